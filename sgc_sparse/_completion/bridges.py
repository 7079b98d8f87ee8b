"""The fragments that lie across a gap in coverage.

A thin genome's path through the graph breaks wherever no read has some k-mer without an error. No
walk can cross such a gap, but a pair may lie on both sides of it, or a read with an error in it.
That *bridge* tells growth that the sequence beyond is the same genome's.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, helper, lean_kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import in_spans
from sgc_sparse._completion.fragments import Fragments
from sgc_sparse._completion.walk_graph import WalkGraph, ways_after

_FRAGMENTS_AT_ONCE = 1 << 16
"""One thread takes this many at a time."""


def bridged_nodes(graph: WalkGraph, fragments: Fragments) -> Ints:
    """A row for each bridge, with the two nodes whose dead ends it ties together."""

    def of_some(first: int, stop: int) -> Ints:
        visits = fragments.start[2 * stop] - fragments.start[2 * first]
        bridges = np.empty((visits + 1, 2), np.int32)
        return bridges[: _list_bridges(graph, fragments, 2 * first, 2 * stop, bridges)].copy()

    found = in_spans(of_some, len(fragments.lot), _FRAGMENTS_AT_ONCE, "finding bridges", "pairs")
    return np.concatenate([np.empty((0, 2), np.int32), *found])


@helper
def _note(graph: WalkGraph, one: int, other: int, bridges: Ints, count: int) -> int:
    """Add a bridge if two entries both lead to a dead end, and return the new count."""
    if one >> 1 == other >> 1 or len(ways_after(graph, one)) or len(ways_after(graph, other)):
        return count
    bridges[count, 0], bridges[count, 1] = one >> 1, other >> 1
    return count + 1


@lean_kernel
def _list_bridges(
    graph: WalkGraph, fragments: Fragments, first: int, stop: int, bridges: Ints
) -> int:
    """List those of some reads, and return their number, which is less than that of the visits."""
    start, entry, at, count = fragments.start, fragments.entry, fragments.at, 0
    for read in range(first, stop):
        for visit in range(start[read], start[read + 1] - 1):
            prefetch(graph.kmers, entry[min(visit + 2 * AHEAD, len(entry) - 1)] >> 1)
            if at[visit] + graph.kmers[entry[visit] >> 1] < at[visit + 1]:
                count = _note(graph, entry[visit], entry[visit + 1] ^ 1, bridges, count)
        if read & 1 and start[read - 1] < start[read] < start[read + 1]:
            one, other = start[read] - 1, start[read + 1] - 1
            ahead = (
                at[one] + graph.kmers[entry[one] >> 1] + at[other] + graph.kmers[entry[other] >> 1]
            )
            if ahead < fragments.libraries.longest[fragments.library[read >> 1]]:
                count = _note(graph, entry[one], entry[other], bridges, count)
    return count
