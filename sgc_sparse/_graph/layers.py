"""Breadth-first search: layers around landmarks, and an order that keeps neighbors close."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import prefetch
from sgc_sparse._graph.balls import fetch_ahead
from sgc_sparse._graph.rows import Graph


class Layers(NamedTuple):
    """The paper's neighborhood kernel: its arcs are the edges from one depth to the next."""

    depth: Array
    """Distance to the closest landmark; -1 where none reaches."""
    order: Array
    """The reached nodes in breadth-first order, from the landmarks in their given order."""


def layers(graph: Graph, landmarks: Array) -> Layers:
    depth, order = ints(graph.size, -1), ints(graph.size + 1)
    depth[landmarks] = 0
    order[: len(landmarks)] = landmarks
    return Layers(depth, order[: _spread(graph, depth, order, len(landmarks))])


def first_unreached(graph: Graph, landmarks: Array, radius: int | None = None) -> int | None:
    """A node that has no landmark within ``radius``, or at any distance."""
    depth = layers(graph, landmarks).depth
    missed = (depth < 0) | (depth > (radius or graph.size))
    return int(missed.argmax()) if missed.any() else None


def localized(graph: Graph) -> tuple[Graph, Array]:
    """The graph renumbered so that neighbors lie close in memory, and each node's old number.

    cDBG nodes are numbered by hash, so every step of a walk misses the cache. The rows of the
    result are not sorted, which walks do not need.
    """
    close = Graph(ints(graph.size + 1), np.empty_like(graph.items))
    old = ints(graph.size)
    _renumber(graph, close, old, ints(graph.size, -1), ints(graph.size))
    return close, old


@kernel
def _spread(graph: Graph, depth: Array, order: Array, size: int) -> int:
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


@kernel
def _renumber(graph: Graph, close: Graph, old: Array, new: Array, stack: Array) -> None:
    count = 0
    for root in range(len(old)):
        if new[root] >= 0:
            continue
        new[root], old[count], stack[0] = count, root, root
        count += 1
        height = 1
        while height:
            height -= 1
            v = stack[height]
            for arc in range(graph.start[v], graph.start[v + 1]):
                w = graph.items[arc]
                prefetch(graph.items, graph.start[w])
                if new[w] < 0:
                    new[w], old[count], stack[height] = count, w, w
                    count += 1
                    height += 1
    end = 0
    for i in range(count):
        fetch_ahead(graph, old, i, count, new)
        for arc in range(graph.start[old[i]], graph.start[old[i] + 1]):
            close.items[end] = new[graph.items[arc]]
            end += 1
        close.start[i + 1] = end
