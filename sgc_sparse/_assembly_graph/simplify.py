"""The simplified copy of a cDBG on which bins are grown.

Most nodes of a cDBG are sequencing errors, which cut every genome into stretches too short to have
a composition or a reliable depth. The copy lacks those, as well as a sequencer's other artifacts
and short dead ends, and is compacted again. Results are translated back to the nodes of the cDBG.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.artifacts import artifacts
from sgc_sparse._assembly_graph.bins import Bin
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.progress import step
from sgc_sparse._cdbg.cleaning import Spared, are_spared, cleaned, misreads
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._cdbg.junctions import Stranded, by_first_place, stranded
from sgc_sparse._cdbg.merging import Moves, compacted, rearranged
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.edges import contract
from sgc_sparse._graph.rows import Rows, group, looked_up, where
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._tuning.model import Model

_TIP_ROUNDS = 3
"""Dead ends are removed this many times, since removing one may lay bare another."""


class SourceGraph(NamedTuple):
    """A cDBG that bins are placed on. All but ``position`` are in the order of its sequences."""

    graph: Stranded
    sequences: PackedSequences
    misreads: Ints
    """For each node, how many reads leave or join it with a base that was seen only once."""
    position: Ints
    """The place in that order of the node with each id."""

    @classmethod
    def read(cls, cdbg: CdbgDirectory) -> "SourceGraph":
        sequences, position = cdbg.packed()
        depth = np.empty(cdbg.size)
        depth[position] = cdbg.info.abundance
        with step("linking the nodes' ends", minor=True):
            graph = stranded(sequences, depth, cdbg.k)
        return cls(graph, sequences, misreads(graph), position)


class Simplified(NamedTuple):
    graph: Stranded
    sequences: PackedSequences
    moves: Moves
    """Where the node of the cDBG with each id lies in ``graph``."""
    node_of: Ints
    """For each node of the cDBG, the node of ``graph`` that holds it, or -1 if it was removed."""
    parts: Rows
    """For each node of ``graph``, the nodes of the cDBG that it holds."""
    source_kmers: Ints
    source_depth: Floats
    misreads: Ints
    """These three are those of the ``SourceGraph``, by id."""


def simplify(source: SourceGraph, bins: Sequence[Bin], model: Model) -> Simplified:
    (graph, sequences, _, position), own = source, source.graph
    with step("setting sequencing errors aside"):
        spared = list(_rare_sides(graph, position, bins, model))
        graph, moves = cleaned(graph, artifacts(sequences, model), spared)
        for find in [partial(_faint_branches, spared=spared)] + [_tips] * _TIP_ROUNDS:
            if (unwanted := find(graph, model)).any():
                graph, later = compacted(graph, ~unwanted)
                moves = moves.then(later)
        graph, later = _in_standard_form(graph, moves.node[position])
        moves = moves.then(later)
        sequences = moves.spelled(sequences, graph)
        moves = Moves(moves.entry[position], moves.at[position])
        by_id = own.kmers[position], own.depth[position], source.misreads[position]
        return Simplified(
            graph, sequences, moves, moves.node, group(moves.node, graph.size), *by_id
        )


def _rare_sides(
    graph: Stranded, position: Ints, bins: Sequence[Bin], model: Model
) -> Iterator[Spared]:
    """How the branches look that each bin takes beside a far deeper relative, if it has one."""
    deepest = graph.greatest_at_ports(graph.depth)
    for query in bins:
        nodes = position[np.unique(query.track.place)]
        depths, rivals = graph.depth[nodes], deepest[graph.port.reshape(-1, 2)[nodes]].max(axis=1)
        is_faint = (depths < 2 * model.faint_share * rivals) & (depths >= model.least_rare_depth)
        if (
            query.present >= model.least_exact
            and is_faint.sum() > 10 + model.rare_forks * query.kmers
        ):
            depth, rival = (float(np.median(x[is_faint])) for x in (depths, rivals))
            least = max(depth / model.rare_range, model.least_rare_depth)
            yield Spared(least, rival / model.rare_range, rival * model.rare_range)


def _faint_branches(graph: Stranded, model: Model, spared: Sequence[Spared]) -> Mask:
    """A mask of the short nodes that have a far deeper rival at each end that leads anywhere.

    A real sequencer repeats some of its errors, so in a deep genome they outlast cleaning.
    """
    deepest = graph.greatest_at_ports(graph.depth)
    depth, rival = np.repeat(graph.depth, 2), looked_up(deepest, graph.port)
    is_faint = (depth < model.faint_share * rival) & ~are_spared(depth, rival, spared)
    is_settled = is_faint | looked_up(deepest == 0, graph.opposite())
    is_short = graph.kmers <= model.longest_tip
    return (is_faint[::2] | is_faint[1::2]) & is_settled[::2] & is_settled[1::2] & is_short


def _tips(graph: Stranded, model: Model) -> Mask:
    """A mask of the short dead ends beside which another way goes on, or goes further."""
    is_used = np.zeros(2 * len(graph.is_palindrome), bool)
    is_used[graph.port] = True
    leads_on = looked_up(is_used, graph.opposite())
    is_tip = (leads_on[::2] != leads_on[1::2]) & (graph.kmers <= model.longest_tip)
    support, tips = np.where(is_tip, graph.kmers * graph.depth, np.inf), where(is_tip)
    joining = graph.port[2 * tips + leads_on[1::2][tips]]
    is_tip[tips] = support[tips] < graph.greatest_at_ports(support)[joining]
    return is_tip


def _in_standard_form(graph: Stranded, node_of: Ints) -> tuple[Stranded, Moves]:
    """The graph in depth-first order from its least ids, and where each node lies in that.

    A compactor's threads decide the order and the strands of its unitigs, and these must not show
    in a result. With neighbors close in memory, the passes that follow are faster too.
    """
    size, edges = graph.size, graph.graph()
    by_id, rank = by_first_place(node_of[node_of >= 0], size)
    close = BallIndex(contract(edges, rank, size), 1).renumbered
    # The order in which depths were added up shows in their last bits, so those are dropped.
    graph = graph._replace(depth=graph.depth.astype(np.float32).astype(float))
    return rearranged(graph, by_id[close.old])
