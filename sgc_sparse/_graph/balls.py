"""r-balls N^r[v], walked on demand so that memory does not grow with the radius."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import spans, thread_count, threaded
from sgc_sparse._graph.rows import Graph, Rows, starts_of, where


class Walker(NamedTuple):
    """Room for one walk at a time."""

    seen: Array
    ball: Array


def new_walker(graph: Graph) -> Walker:
    return Walker(np.zeros(graph.size, np.uint8), ints(graph.size + 1))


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
        ball[size] = graph.items[arc]
        size += 1
    if radius == 1:
        return size
    for i in range(size):
        seen[ball[i]] = 1
    done = 1
    for _ in range(radius - 1):
        rim = size
        if done == rim or rim == len(seen):
            break
        for i in range(done, rim):
            for arc in range(graph.start[ball[i]], graph.start[ball[i] + 1]):
                w = graph.items[arc]
                ball[size] = w
                size += 1 - seen[w]
                seen[w] = 1
        done = rim
    for i in range(size):
        seen[ball[i]] = 0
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


def ball_sizes(graph: Graph, radius: int, centers: Array | None = None) -> Array:
    """|N^r[v]| for each of ``centers``, or for every node."""
    if radius == 1:
        return (graph.lengths() if centers is None else graph.lengths()[centers]) + 1
    twin = twins(graph, radius) if centers is None else twins(graph, radius)[centers]
    wanted = np.zeros(graph.size, bool)
    wanted[twin] = True
    distinct, size = where(wanted), ints(graph.size)

    def measure(span: tuple[int, int]) -> None:
        _measure(graph, radius, distinct[span[0] : span[1]], new_walker(graph), size)

    list(threaded(measure, spans(len(distinct), len(distinct) // (4 * thread_count()) + 1000)))
    return size[twin]


def total_congestion(graph: Graph, radius: int, dominators: Array) -> int:
    """The sum over all nodes of the dominators within ``radius``: n times the average."""
    return int(ball_sizes(graph, radius, dominators).sum(dtype=np.int64))


def all_balls(graph: Graph, radius: int, sizes: Array) -> Rows:
    """The closed neighborhoods of G^r, each ascending. Only the exact solvers store them."""
    balls = Rows(starts_of(sizes), ints(int(sizes.sum())))
    _list_balls(graph, radius, new_walker(graph), balls.start.copy(), balls.items)
    return balls


@kernel
def _measure(graph: Graph, radius: int, centers: Array, walker: Walker, size: Array) -> None:
    for i in range(len(centers)):
        fetch_ahead(graph, centers, i, len(centers), graph.start)
        size[centers[i]] = walk(graph, centers[i], radius, walker)


@kernel
def _list_balls(graph: Graph, radius: int, walker: Walker, end: Array, items: Array) -> None:
    for v in range(len(walker.seen)):
        for i in range(walk(graph, v, radius, walker)):
            w = walker.ball[i]  # v is in the ball of w too, and filing it there keeps rows sorted
            items[end[w]] = v
            end[w] += 1
