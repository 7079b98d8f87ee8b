"""The distance of every node from a set of *landmarks*, by one breadth-first search in O(n + m)."""

from typing import NamedTuple

from sgc_sparse._base.accelerate import Ints, ints, kernel
from sgc_sparse._graph.balls import fetch_ahead
from sgc_sparse._graph.rows import Graph


class Layers(NamedTuple):
    """The paper's neighborhood kernel: its arcs are the edges from one depth to the next."""

    depth: Ints
    """Distance to the closest landmark; -1 where none reaches."""
    order: Ints
    """The reached nodes in breadth-first order, from the landmarks in their given order."""


def layers(graph: Graph, landmarks: Ints) -> Layers:
    """Search outward from all landmarks at once."""
    depth, order = ints(graph.size, -1), ints(graph.size + 1)
    depth[landmarks] = 0
    order[: len(landmarks)] = landmarks
    return Layers(depth, order[: _spread(graph, depth, order, len(landmarks))])


def first_unreached(graph: Graph, landmarks: Ints, radius: int | None = None) -> int | None:
    """A node that has no landmark within ``radius``, or at any distance."""
    depth = layers(graph, landmarks).depth
    missed = (depth < 0) | (depth > (radius or graph.size))
    return int(missed.argmax()) if missed.any() else None


@kernel
def _spread(graph: Graph, depth: Ints, order: Ints, size: int) -> int:
    done = 0
    while done < size < len(depth):
        fetch_ahead(graph, order, done, size, depth)
        v = order[done]
        done += 1
        for arc in range(graph.start[v], graph.start[v + 1]):
            w = graph.items[arc]
            if depth[w] < 0:
                depth[w] = depth[v] + 1
                order[size] = w
                size += 1
    return size
