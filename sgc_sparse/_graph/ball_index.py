"""A graph that is made ready for walking all of its balls of one radius.

The nodes of a cDBG are numbered by hash, so every step of a walk would miss the cache. A
``BallIndex`` numbers them again in depth-first order, which takes O(n + m), and measures the
balls once for all the algorithms that follow.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, ints, kernel, scrambled, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.monitor import monitored_step, report_done
from sgc_sparse._base.threads import in_spans
from sgc_sparse._graph.balls import ball_sizes, power, total_congestion
from sgc_sparse._graph.bits import include, lacks, no_nodes
from sgc_sparse._graph.rows import Graph, compact, looked_up

MOST_STORED = 8
"""G^r is stored up to this mean degree."""
_NODES_AT_ONCE = 1 << 16
"""One thread takes this many nodes at a time."""
_U = np.uint64
Hashes = Callable[[], Words]
"""It gives a hash of each node's sequence or label. That takes time, and is seldom needed."""


class Renumbered(NamedTuple):
    graph: Graph
    """Its rows are not sorted, which walks do not need."""
    old: Ints
    new: Ints


class BallIndex:
    """A graph and a radius, with what is known of the balls. Each part is worked out when
    needed.
    """

    def __init__(self, graph: Graph, radius: int, hashes: Hashes | None = None) -> None:
        """Without ``hashes``, a node is known by its number alone."""
        self.graph, self.radius, self._hashes = graph, int(radius), hashes

    def draws(self, seed: int) -> Words:
        """A random word for each node, which depends only on that node and the seed."""
        words = self._hashes() if self._hashes else np.arange(self.graph.size, dtype=np.uint64)
        return scrambled(words, seed)

    def tie_order(self, seed: int) -> Ints:
        """The nodes in the order in which they win ties. With the seed 0, that of their numbers.

        Numbers ascend with a label or with a hash of the sequence. So whether one node goes before
        another never depends on a third, and a change in the graph has only local effects.
        """
        if seed:
            return compact(np.argsort(self.draws(seed), kind="stable"))
        return np.arange(self.graph.size, dtype=np.int32)

    @cached_property
    def renumbered(self) -> Renumbered:
        """The graph with neighbors close in memory."""
        graph, size = self.graph, self.graph.size
        jumps, old = looked_up(graph.start, graph.items), ints(size + 1)
        with monitored_step("ordering the nodes", size, "nodes") as monitor:
            _depth_first(graph, jumps, no_nodes(size), ints(size + 1), old, monitor)
        renumbered = Renumbered(Graph(ints(size + 1), jumps), old[:-1], np.empty(size, np.int32))
        in_spans(partial(_invert, graph, renumbered), size, _NODES_AT_ONCE, "renumbering")
        np.cumsum(renumbered.graph.start, dtype=np.int32, out=renumbered.graph.start)
        in_spans(partial(_copy_rows, graph, renumbered), size, _NODES_AT_ONCE, "renumbering")
        return renumbered

    @cached_property
    def sizes(self) -> Ints:
        """|N^r[v]| for each node of ``renumbered``."""
        if self.power:
            return self.power.lengths() + np.int32(1)
        return ball_sizes(self.renumbered.graph, self.radius)

    @cached_property
    def power(self) -> Graph | None:
        """G^r in the numbers of ``renumbered``, if it is sparse enough to store."""
        if self.radius == 1:
            return self.renumbered.graph
        return power(
            self.renumbered.graph, self.radius, min(MOST_STORED * self.graph.size, 2**31 - 1)
        )

    def congestion(self, dominators: Ints) -> int:
        """The sum over all nodes of the dominators within the radius."""
        if self.radius == 1:
            return total_congestion(self.graph, 1, dominators)
        return int(
            looked_up(self.sizes, looked_up(self.renumbered.new, dominators)).sum(dtype=np.int64)
        )


@kernel
def _depth_first(
    graph: Graph, jumps: Ints, seen: Words, stack: Ints, old: Ints, monitor: Ints
) -> None:
    """List the nodes as a search first sees them.

    Each step down waits for memory. It waits only once, since ``jumps`` tells for each arc where
    its target's row starts, and is made to mark the last arc of each row by its sign.
    """
    start, items = graph
    for v in range(len(start) - 1):
        if start[v] < start[v + 1]:
            jumps[start[v + 1] - 1] = ~jumps[start[v + 1] - 1]
    count = 0
    for root in range(len(start) - 1):
        if not lacks(seen, root):
            continue
        include(seen, root)
        old[count], stack[0] = root, start[root]
        count, height = count + 1, signed(start[root] < start[root + 1])
        while height:
            height -= 1
            arc, is_last = _U(stack[_U(height)]), False
            prefetch(items, stack[_U(max(height - AHEAD // 2, 0))])
            prefetch(jumps, stack[_U(max(height - AHEAD // 2, 0))])
            while not is_last:
                w, is_last = items[arc], jumps[arc] < 0
                row = ~jumps[arc] if is_last else jumps[arc]
                prefetch(items, row)
                prefetch(jumps, row)
                old[_U(count)], stack[_U(height)] = w, row
                is_new = lacks(seen, w)
                include(seen, w)
                count, height, arc = count + is_new, height + is_new, arc + _U(1)
            report_done(monitor, count)


@kernel
def _invert(graph: Graph, renumbered: Renumbered, first: int, stop: int) -> None:
    """Fill in the new numbers, and in place of each row's end its length."""
    for i in range(first, stop):
        prefetch(renumbered.new, renumbered.old[min(i + 2 * AHEAD, stop - 1)])
        prefetch(graph.start, renumbered.old[min(i + 2 * AHEAD, stop - 1)])
        v = renumbered.old[i]
        renumbered.new[v], renumbered.graph.start[i + 1] = i, graph.start[v + 1] - graph.start[v]


@kernel
def _copy_rows(graph: Graph, renumbered: Renumbered, first: int, stop: int) -> None:
    start, items = renumbered.graph
    for i in range(first, stop):
        prefetch(graph.start, renumbered.old[min(i + 2 * AHEAD, stop - 1)])
        prefetch(graph.items, graph.start[renumbered.old[min(i + AHEAD, stop - 1)]])
        shift = graph.start[renumbered.old[i]] - start[i]
        for arc in range(start[i], start[i + 1]):
            items[_U(arc)] = graph.items[_U(arc + shift)]
    for arc in range(start[first], start[stop]):
        prefetch(renumbered.new, items[_U(min(arc + 2 * AHEAD, start[stop] - 1))])
        items[_U(arc)] = renumbered.new[_U(items[_U(arc)])]
