"""Telling where a contig *jumps* from one place of the graph to another.

The graph lacks some k-mers of most contigs. Where coverage has a gap, it ends on both sides. Where
the contig has a wrong base, or mixes two strains, a short way leads from one side to the other.
Only where the reads go on from both sides, each to somewhere else, has the assembler joined
sequences that do not belong together.
"""

from collections.abc import Iterator

import numpy as np

from sgc_sparse._assembly_graph.bins import Breaks
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Ints, Mask
from sgc_sparse._cdbg.merging import Moves
from sgc_sparse._tuning.model import Model


def are_jumps(breaks: Breaks, moves: Moves, evidence: Evidence, model: Model) -> Mask:
    """``moves`` tell where the nodes of the cDBG lie in the simplified graph."""
    moved, at = moves.entry[breaks.entry >> 1], moves.at[breaks.entry >> 1]
    entry, offset = (
        moved ^ (breaks.entry & 1),
        np.where(moved & 1, at - breaks.offset, at + breaks.offset),
    )
    left = np.where(entry & 1, offset, evidence.graph.kmers[entry >> 1] - 1 - offset)
    found = np.zeros(len(moved), bool)
    for i in np.flatnonzero((moved >= 0).all(axis=1)).tolist():
        sides = [dict(_ahead(entry[i, x], left[i, x], evidence, model)) for x in (0, 1)]
        go_on = all(max(side.values()) > model.shortest_onward for side in sides)
        found[i] = go_on and not any(x ^ 1 in sides[1] for x in sides[0])
    return found


def _ahead(entry: Ints, left: Ints, evidence: Evidence, model: Model) -> Iterator[tuple[int, int]]:
    """The entries near a place with so many k-mers ``left`` in its own, and where each ends."""
    graph, reached, seen = evidence.graph, [(int(entry), int(left))], {int(entry)}
    for near, distance in reached:
        yield near, distance
        port = graph.port[near ^ 1]
        if distance <= model.shortest_onward:
            ways = evidence.node_ends.row(port ^ (not graph.is_palindrome[port >> 1])).tolist()
            reached += [(x, distance + int(graph.kmers[x >> 1])) for x in ways if x not in seen]
            seen.update(ways)
