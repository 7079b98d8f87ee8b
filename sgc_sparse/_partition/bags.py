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
from sgc_sparse._base.threads import in_spans
from sgc_sparse._graph.balls import fetch_ahead
from sgc_sparse._graph.rows import Graph, Rows, end_to_end, group, looked_up, totals

_UNSEEN, _TIED = -1, -(2**31)
_NODES_AT_ONCE = 1 << 17
"""One thread takes this many nodes at a time."""
_DOING = "finding each node's closest dominators"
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
    count, position = len(landmarks), ints(graph.size, _UNSEEN)
    position[landmarks] = np.arange(count, dtype=np.int32)
    bag, tied, parents = _beside_landmarks(graph, position)
    by_landmark = group(looked_up(bag, tied), count).items
    tied, parents = looked_up(tied, by_landmark), parents.take(by_landmark)
    are_all_reached = bag.min(initial=0) >= 0
    layer = ints(0) if are_all_reached else group(np.where(position < 0, bag, -1), count).items
    bag[tied] = np.arange(count, count + len(tied), dtype=np.int32)
    parents = Rows(np.append(ints(count), parents.start), parents.items)
    if not are_all_reached:
        parents = _search_on(graph, bag, layer, parents, count)
    return Bags(count, bag, totals(bag, weights, parents.size), parents)


def _beside_landmarks(graph: Graph, position: Ints) -> tuple[Ints, Ints, Rows]:
    """The first layer, which at radius 1 is the only one, on all threads.

    Return each node's least landmark within one step, the nodes that have several, and those.
    """
    least = np.empty(graph.size, np.int32)

    def look(first: int, stop: int) -> tuple[Ints, Rows]:
        tied, arcs = ints(stop - first), graph.start[stop] - graph.start[first]
        rows = Rows(ints(stop - first + 1), np.empty(arcs + 1, np.int32))
        count = _look_around(graph, position, first, stop, least, tied, rows)
        return tied[:count], Rows(rows.start[: count + 1], rows.items[: rows.start[count]])

    found = in_spans(look, graph.size, _NODES_AT_ONCE, _DOING)
    tied = np.concatenate([ints(0), *(x for x, _ in found)])
    return least, tied, end_to_end([x for _, x in found])


def _search_on(graph: Graph, bag: Ints, layer: Ints, known: Rows, landmarks: int) -> Rows:
    """Give the nodes beyond the first ``layer`` their bags, and return the parents of all bags."""
    n = graph.size
    parents = Rows(ints(n + 1), np.empty(len(graph.items) // 2, np.int32))
    parents.start[: len(known.start)], parents.items[: len(known.items)] = known
    search = _Search(bag, ints(n + 1), ints(n), ints(n), parents)
    stop = landmarks + len(layer)
    search.order[landmarks:stop], search.bag[landmarks:stop] = layer, looked_up(bag, layer)
    with monitored_step(_DOING, n, "nodes") as monitor:
        size = _fill(graph, search, landmarks, stop, known.size, monitor)
    return Rows(parents.start[: size + 1], parents.items[: parents.start[size]])


@kernel
def _look_around(
    graph: Graph, position: Ints, first: int, stop: int, least: Ints, tied: Ints, rows: Rows
) -> int:
    start, items = graph
    count = 0
    for v in range(first, stop):
        begin = end = rows.start[_U(count)]
        for arc in range(start[_U(v)], start[_U(v + 1)]):
            prefetch(position, items[_U(min(arc + 4 * AHEAD, len(items) - 1))])
            rows.items[_U(end)] = landmark = position[_U(items[_U(arc)])]
            end += landmark >= 0
        is_free = position[_U(v)] < 0
        least[_U(v)] = rows.items[_U(begin)] if is_free & (end > begin) else position[_U(v)]
        tied[_U(count)], rows.start[_U(count + 1)] = v, end
        count += is_free & (end > begin + 1)
    return count


@kernel
def _fill(graph: Graph, search: _Search, first: int, stop: int, count: int, monitor: Ints) -> int:
    """Go out from a layer, when there are ``count`` bags. Return their number at the end."""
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
    opened = count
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
            if parent >= 0 and search.scratch[parent] != -tied:
                search.scratch[parent] = -tied
                parents.items[end], end = parent, end + 1
        parents.start[tied + 1] = end
    for i in range(first, stop):
        prefetch(state, order[min(i + 2 * AHEAD, stop - 1)])
        state[_U(order[i])] = bag[i]
    return count
