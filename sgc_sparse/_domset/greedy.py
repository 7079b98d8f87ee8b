"""The paper's four greedy algorithms, on one kernel.

Each step takes a node ``v`` with the best score, judged by ``fresh``, the number of undominated
nodes in N^r[v], and ``size``, which is |N^r[v]|. Remaining ties are broken at random.

Scores only fall, so nodes wait in buckets of equal score and are checked again only when their
bucket comes up. Every ball is walked at most three times, in O(n) memory.

Reference: Mizutani, Staker and Sullivan, "Minimizing Congestion for Balanced Dominators",
KDD 2022, section 3.2.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, ints, kernel, random_below
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._graph.balls import Walker, ball_sizes, fetch_ahead, new_walker, twins, walk
from sgc_sparse._graph.layers import localized
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph

DEGREE = 0
"""Most undominated nodes."""
DEGREE_PLUS = 1
"""Most undominated nodes, then their greatest share."""
RATIO = 2
"""Greatest share of undominated nodes."""
RATIO_PLUS = 3
"""Greatest share of undominated nodes, then most of them."""

# `filed` is what `fresh` was when the node entered its bucket; `next` links the bucket.
_NODE = np.dtype([(field, np.int32) for field in ("fresh", "size", "filed", "next")])
_RECENT = 4093


class _Queue(NamedTuple):
    nodes: Array
    heap: Array
    """The first node of each bucket, from index 1; index 0 holds their number."""
    recent: Array
    """First nodes by a hash of their score. A miss only opens a second bucket of that score."""


def _algorithm(rule: int) -> Callable[[Graph, int, int, float], Outcome]:
    return lambda graph, radius, seed, _: Outcome(np.sort(picks(graph, radius, rule, seed)))


degree, degree_plus, ratio, ratio_plus = map(_algorithm, (DEGREE, DEGREE_PLUS, RATIO, RATIO_PLUS))


def picks(graph: Graph, radius: int, rule: int, seed: int) -> Array:
    """The dominators in the order that ``rule`` chooses them.

    >>> from sgc_sparse._graph.edges import from_edges
    >>> path = from_edges(3, np.array([0, 1]), np.array([1, 2]))
    >>> picks(path, 1, RATIO_PLUS, seed=0).tolist()
    [1]
    """
    graph, old = localized(graph)
    n = graph.size
    nodes = np.empty(n, _NODE)
    nodes["fresh"] = nodes["size"] = ball_sizes(graph, radius)
    stands_for = np.bincount(twins(graph, radius), minlength=n).astype(np.int32)
    queue, chosen = _Queue(nodes, ints(n + 2), ints(_RECENT, -1)), ints(n)
    walkers = new_walker(graph), new_walker(graph)
    count = _choose(graph, radius, rule, seed, queue, stands_for, *walkers, ints(n), chosen)
    return old[chosen[:count]]


@kernel
def _choose(
    graph: Graph,
    radius: int,
    rule: int,
    seed: int,
    queue: _Queue,
    stands_for: Array,
    outer: Walker,
    inner: Walker,
    bucket: Array,
    chosen: Array,
) -> int:
    """``stands_for[w]`` counts the undominated nodes whose ball is walked from ``w``."""
    nodes, count, draws = queue.nodes, 0, 0
    for v in range(len(nodes)):
        _file(queue, rule, v)
    while queue.heap[0]:
        tied = _take_best(queue, rule, bucket)
        for i in range(tied):
            j = i + random_below(tied - i, seed, draws + i)
            bucket[i], bucket[j] = bucket[j], bucket[i]
        draws += tied
        for i in range(tied):
            fetch_ahead(graph, bucket, i, tied, graph.start)
            prefetch(nodes, bucket[min(i + AHEAD, tied - 1)])
            v = bucket[i]
            if nodes[v].fresh != nodes[v].filed:
                _file(queue, rule, v)
                continue
            chosen[count] = v
            count += 1
            for j in range(walk(graph, bucket[i], radius, outer)):
                w = outer.ball[j]
                if stands_for[w]:
                    for x in range(walk(graph, w, radius, inner)):
                        nodes[inner.ball[x]].fresh -= stands_for[w]
                    stands_for[w] = 0
    return count


@helper
def _lead(nodes: Array, rule: int, u: int, v: int) -> int:
    """Positive if ``u`` was filed with a better score than ``v``, zero if with the same."""
    by_count = np.int64(nodes[u].filed) - nodes[v].filed
    by_share = np.int64(nodes[u].filed) * nodes[v].size - np.int64(nodes[v].filed) * nodes[u].size
    first, second = (by_count, by_share) if rule in (DEGREE, DEGREE_PLUS) else (by_share, by_count)
    return second if first == 0 and rule in (DEGREE_PLUS, RATIO_PLUS) else first


@helper
def _file(queue: _Queue, rule: int, v: int) -> None:
    nodes, heap, recent = queue
    fresh, size = nodes[v].fresh, nodes[v].size
    if fresh == 0:
        return
    nodes[v].filed = fresh
    slot = (size * 64 + fresh) % _RECENT
    first = recent[slot]
    if first >= 0 and nodes[first].filed == fresh and nodes[first].size == size:
        nodes[v].next = nodes[first].next
        nodes[first].next = v
        return
    nodes[v].next = -1
    recent[slot] = v
    heap[0] += 1
    at = np.int64(heap[0])
    while at > 1 and _lead(nodes, rule, v, heap[at // 2]) > 0:
        heap[at] = heap[at // 2]
        at //= 2
    heap[at] = v


@helper
def _take_best(queue: _Queue, rule: int, bucket: Array) -> int:
    """Empty all buckets of the best score into ``bucket``."""
    nodes, heap, recent = queue
    best, size = heap[1], 0
    while heap[0] and _lead(nodes, rule, heap[1], best) == 0:
        v = heap[1]
        slot = (nodes[v].size * 64 + nodes[v].filed) % _RECENT
        if recent[slot] == v:
            recent[slot] = -1
        while v >= 0:
            bucket[size] = v
            size += 1
            v = nodes[v].next
        last = heap[heap[0]]
        heap[0] -= 1
        at, child = 1, 2
        while child <= heap[0]:
            if child < heap[0] and _lead(nodes, rule, heap[child + 1], heap[child]) > 0:
                child += 1
            if _lead(nodes, rule, heap[child], last) <= 0:
                break
            heap[at] = heap[child]
            at, child = child, 2 * child
        heap[at] = last
    return size
