"""The compact neighborhood kernel, which leaves only the real choices of a partition.

A node must join the piece of a neighbor that is one step closer to the landmarks. If all such
neighbors are bound to share a piece, the node has no choice. A *bag* is a set of nodes that so
share a piece in every partition. Each landmark has a bag, and a node with a choice opens a
*free* one. One breadth-first search finds all bags, in O(n + m).

Reference: Mizutani, Staker and Sullivan, KDD 2022, section 4.1.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, helper, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.monitor import monitored_step, report_done
from sgc_sparse._graph.balls import fetch_ahead
from sgc_sparse._graph.rows import Graph, Rows, totals

_UNSEEN, _TIED = -1, -(2**31)
_U = np.uint64


class Bags(NamedTuple):
    """The bags. Landmark ``i`` has bag ``i``, and the free ones follow, breadth-first."""

    landmarks: int
    of_node: Ints
    weight: Ints
    parents: Rows
    """A free bag joins the piece of one of its parents. It has two or more, all before it."""

    def tied_nodes(self) -> int:
        """How many nodes have more than one closest landmark."""
        return int(np.count_nonzero(self.of_node >= self.landmarks))

    def cost(self, piece: Array) -> int:
        """The sum of squared piece weights, given the piece of each bag."""
        return sum_of_squares(totals(piece, self.weight, self.landmarks))


class _Search(NamedTuple):
    state: Ints
    """Each node's bag. In the newest layer: ``_TIED``, or -2 minus its in-neighbors' bag."""
    order: Ints
    """The nodes, breadth-first."""
    bag: Ints
    """Of each of those."""
    scratch: Ints
    """By bag: its first node while it is opened; later, minus the last bag that listed it."""
    parents: Rows


def sum_of_squares(loads: Array) -> int:
    """Their sum of squares, exact even past the 64 bits that weights in k-mers can exceed."""
    fits = int(loads.sum()) < 2**31
    return int(loads @ loads) if fits else sum(load * load for load in loads.tolist())


def compact_kernel(graph: Graph, landmarks: Ints, weights: Ints) -> Bags:
    """The bags. A node joins the one of all its in-neighbors, or else opens one. O(n + m)."""
    n, count = graph.size, len(landmarks)
    parents = Rows(ints(n + 1), np.empty(len(graph.items) // 2, np.int32))
    search = _Search(ints(n, _UNSEEN), ints(n + 1), ints(n), ints(n), parents)
    search.state[landmarks] = search.bag[:count] = np.arange(count)
    search.order[:count] = landmarks
    with monitored_step("finding each node's closest dominators", n, "nodes") as monitor:
        size = _fill(graph, search, count, monitor)
    parents = Rows(parents.start[: size + 1], parents.items[: parents.start[size]])
    return Bags(count, search.state, totals(search.state, weights, size), parents)


@kernel
def _fill(graph: Graph, search: _Search, count: int, monitor: Ints) -> int:
    """Go out from the ``count`` landmarks, layer by layer. Return the number of bags."""
    first, stop = 0, count
    while first < stop < len(search.state):
        first, stop = stop, _reach(graph, search, first, stop)
        count = _settle(graph, search, first, stop, count)
        report_done(monitor, stop)
    return count


@helper
def _reach(graph: Graph, search: _Search, first: int, stop: int) -> int:
    """List the next layer, and note which bag reaches each of its nodes. Return where it ends."""
    state, order, end = search.state, search.order, stop
    for i in range(first, stop):
        fetch_ahead(graph, order, i, stop, state)
        mark = _UNSEEN - 1 - search.bag[i]
        for arc in range(graph.start[_U(order[i])], graph.start[_U(order[i] + 1)]):
            w = order[_U(end)] = graph.items[_U(arc)]
            before = state[_U(w)]
            kept = before if (before >= 0) | (before == mark) else _TIED
            state[_U(w)] = mark if before == _UNSEEN else kept
            end += before == _UNSEEN
    return end


@helper
def _settle(graph: Graph, search: _Search, first: int, stop: int, count: int) -> int:
    """Give a layer's nodes their bags, of which there were ``count``. Return how many are now."""
    state, order, bag, _, parents = search
    opened, are_distinct = count, first == count  # so far, each node has a bag of its own
    for i in range(first, stop):
        prefetch(state, order[min(i + 2 * AHEAD, stop - 1)])
        is_tied = state[_U(order[i])] == _TIED
        bag[i] = count if is_tied else _UNSEEN - 1 - state[_U(order[i])]
        search.scratch[_U(count)] = order[i]
        count += is_tied
    for tied in range(opened, count):
        fetch_ahead(graph, search.scratch, tied, count, state)
        v, end = search.scratch[tied], parents.start[tied]
        for arc in range(graph.start[v], graph.start[v + 1]):
            parent = state[_U(graph.items[_U(arc)])]
            if parent >= 0 and (are_distinct or search.scratch[parent] != -tied):
                if not are_distinct:
                    search.scratch[parent] = -tied
                parents.items[end], end = parent, end + 1
        parents.start[tied + 1] = end
    for i in range(first, stop):
        prefetch(state, order[min(i + 2 * AHEAD, stop - 1)])
        state[_U(order[i])] = bag[i]
    return count
