"""The compact neighborhood kernel: bags of nodes that share a piece in every partition."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._graph.balls import fetch_ahead
from sgc_sparse._graph.layers import Layers, layers
from sgc_sparse._graph.rows import Graph, Rows, totals


class Bags(NamedTuple):
    """Bag ``i`` below ``landmarks`` is landmark ``i``'s. The free bags follow, breadth-first."""

    landmarks: int
    of_node: Array
    weight: Array
    parents: Rows
    """A free bag joins the piece of one of its parents. It has two or more, all before it."""

    def tied_nodes(self) -> int:
        """How many nodes have more than one closest landmark."""
        return int(np.count_nonzero(self.of_node >= self.landmarks))

    def cost(self, piece: Array) -> int:
        """The sum of squared piece weights, given the piece of each bag."""
        return sum_of_squares(totals(piece, self.weight, self.landmarks))


def sum_of_squares(loads: Array) -> int:
    """Exact even where the sum passes 64 bits, as weights in k-mers can make it."""
    fits = int(loads.sum()) < 2**31
    return int(loads @ loads) if fits else sum(load * load for load in loads.tolist())


def compact_kernel(graph: Graph, landmarks: Array, weights: Array) -> Bags:
    """A node whose in-neighbors all lie in one bag joins it; any other opens a bag. O(n + m)."""
    n, count = graph.size, len(landmarks)
    of_node = ints(n)
    of_node[landmarks] = np.arange(count)
    start, items = ints(n + 1), np.empty(len(graph.items) // 2, np.int32)
    size = _fill(graph, layers(graph, landmarks), count, of_node, Rows(start, items), ints(n, -1))
    parents = Rows(start[: size + 1], items[: start[size]])
    return Bags(count, of_node, totals(of_node, weights, size), parents)


@kernel
def _fill(
    graph: Graph, around: Layers, count: int, bag: Array, parents: Rows, listed: Array
) -> int:
    depth, order = around
    end = 0
    for i in range(count, len(order)):
        fetch_ahead(graph, order, i, len(order), depth)
        fetch_ahead(graph, order, i, len(order), bag)
        v, first = order[i], end
        for arc in range(graph.start[v], graph.start[v + 1]):
            w = graph.items[arc]
            if depth[w] < depth[v] and listed[bag[w]] != v:
                listed[bag[w]] = v
                parents.items[end] = bag[w]
                end += 1
        if end - first == 1:
            bag[v] = parents.items[first]
            end = first
        else:
            bag[v] = count
            count += 1
            parents.start[count] = end
    return count
