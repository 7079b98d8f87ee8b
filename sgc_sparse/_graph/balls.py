"""The balls of a graph. The *ball* N^r[v] is the set of nodes within r steps of the node v.

A ball is found by a breadth-first search from its center, which is called a *walk*, in time
linear in the ball's edges. All balls together can be quadratic in the graph, so they are walked
on demand, and stored only if they are small. G^r is the graph that links each node to all of its
ball.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, helper, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import in_spans, thread_count
from sgc_sparse._graph.rows import Graph, Rows, end_to_end, where

_U = np.uint64
_MOST_SKEW = 4
"""How many times its share of the room one part of G^r may take."""


class Walker(NamedTuple):
    """Room for one walk at a time."""

    seen: Bytes
    ball: Ints


def new_walker(graph: Graph) -> Walker:
    return Walker(np.zeros(graph.size, np.uint8), np.empty(graph.size + 1, np.int32))


@helper
def fetch_ahead(graph: Graph, nodes: Array, at: int, end: int, state: Array) -> None:
    """Prefetch the rows of the nodes that follow ``nodes[at]``, and their neighbors' ``state``."""
    prefetch(graph.start, nodes[min(at + 3 * AHEAD // 2, end - 1)])
    prefetch(graph.items, graph.start[nodes[min(at + AHEAD, end - 1)]])
    soon = nodes[min(at + AHEAD // 2, end - 1)]
    for arc in range(graph.start[soon], min(graph.start[soon + 1], graph.start[soon] + AHEAD)):
        prefetch(state, graph.items[arc])


@helper
def walk(graph: Graph, center: int, radius: int, walker: Walker) -> int:
    """Put the ball around ``center`` at the front of ``walker.ball``, and return its size."""
    seen, ball = walker
    ball[0] = center
    size = 1
    for arc in range(graph.start[center], graph.start[center + 1]):
        ball[_U(size)] = graph.items[_U(arc)]
        size += 1
    if radius == 1:
        return size
    for i in range(size):
        seen[_U(ball[i])] = 1
    done = 1
    for _ in range(radius - 1):
        rim = size
        if done == rim or rim == len(seen):
            break
        for i in range(done, rim):
            v = _U(ball[_U(i)])
            for arc in range(graph.start[v], graph.start[v + _U(1)]):
                w = ball[_U(size)] = graph.items[_U(arc)]
                size += 1 - seen[_U(w)]
                seen[_U(w)] = 1
        done = rim
    for i in range(size):
        seen[_U(ball[i])] = 0
    return size


def twins(graph: Graph, radius: int) -> Array:
    """For each node, a node with the same ball, to be walked in its place.

    From radius 2 on, all leaves of one node have one ball. Walking it once keeps stars linear.
    """
    twin = np.arange(graph.size, dtype=np.int32)
    if radius > 1:
        leaves = where(graph.lengths() == 1)
        hubs = graph.items[graph.start[leaves]]
        some_leaf = ints(graph.size)
        some_leaf[hubs] = leaves
        twin[leaves] = some_leaf[hubs]
    return twin


def ball_sizes(graph: Graph, radius: int, centers: Ints | None = None) -> Ints:
    """|N^r[v]| for each of ``centers``, or for every node."""
    if radius == 1:
        return (graph.lengths() if centers is None else graph.lengths()[centers]) + np.int32(1)
    twin = twins(graph, radius) if centers is None else twins(graph, radius)[centers]
    wanted = np.zeros(graph.size, bool)
    wanted[twin] = True
    distinct, size = where(wanted), ints(graph.size)

    def measure(first: int, stop: int) -> None:
        _measure(graph, radius, distinct[first:stop], new_walker(graph), size)

    in_spans(measure, len(distinct), _share(len(distinct)), "measuring the balls")
    return size[twin]


def _share(balls: int) -> int:
    """How many balls make one job. Each job needs a walker, which is as large as the graph."""
    return balls // (16 * thread_count()) + 100


def total_congestion(graph: Graph, radius: int, dominators: Ints) -> int:
    """The sum over all nodes of the dominators within ``radius``: n times the average."""
    return int(ball_sizes(graph, radius, dominators).sum(dtype=np.int64))


def power(graph: Graph, radius: int, most_items: int) -> Graph | None:
    """G^r with rows in no order, or None if it would take more items."""
    spent = 0

    def fill(first: int, stop: int) -> Rows | None:
        nonlocal spent
        room = min(most_items - spent, _MOST_SKEW * most_items * (stop - first) // graph.size)
        rows = Rows(ints(stop - first + 1), np.empty(max(room, 0), np.int32))
        fits = room >= 0 and _fill_rows(graph, radius, new_walker(graph), first, rows)
        spent += int(rows.start[-1]) if fits else most_items + 1
        return Rows(rows.start, rows.items[: rows.start[-1]]) if fits else None

    parts = in_spans(fill, graph.size, _share(graph.size), "listing the balls")
    whole = [part for part in parts if part]
    fits = len(whole) == len(parts) and sum(len(x.items) for x in whole) <= most_items
    return end_to_end(whole) if fits else None


@kernel
def _measure(graph: Graph, radius: int, centers: Ints, walker: Walker, size: Ints) -> None:
    for i in range(len(centers)):
        fetch_ahead(graph, centers, i, len(centers), graph.start)
        size[centers[i]] = walk(graph, centers[i], radius, walker)


@kernel
def _fill_rows(graph: Graph, radius: int, walker: Walker, first: int, rows: Rows) -> bool:
    """List the balls from that of ``first`` on, without their centers. False if out of room."""
    end = 0
    for row in range(len(rows.start) - 1):
        size = walk(graph, first + row, radius, walker)
        if end + size - 1 > len(rows.items):
            return False
        for i in range(size - 1):
            rows.items[_U(end + i)] = walker.ball[_U(i + 1)]
        rows.start[row + 1] = end = end + size - 1
    return True
