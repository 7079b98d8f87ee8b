"""The paper's four greedy algorithms.

Each step takes a node ``v`` with the best score, judged by how many nodes of N^r[v] are not yet
dominated. Remaining ties are broken at random. Scores only fall, so a node is looked at again only
when its bucket comes up. There are two ways to know its score then, with the same result:

* where balls are small, as in a cDBG at radius 1 or 2, count its ball anew in a set of bits;
* elsewhere, keep all counts up to date, which walks every ball at most three times.

Both take O(n + m) memory.

Reference: Mizutani, Staker and Sullivan, "Minimizing Congestion for Balanced Dominators",
KDD 2022, section 3.2.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, ints, kernel, signed
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.monitor import OutOfTimeError, monitored_step, must_stop, report_done
from sgc_sparse._domset.buckets import (
    DEGREE,
    DEGREE_PLUS,
    RATIO,
    RATIO_PLUS,
    Queue,
    compare_scores,
    enqueue,
    new_queue,
    take_best,
)
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import Walker, fetch_ahead, new_walker, twins, walk
from sgc_sparse._graph.bits import fetch_bit, include, lacks, no_nodes
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, looked_up, where

MOST_RECOUNTS = 32
"""A ball is counted again at most once for each of its nodes. On average, that must stay below."""
_U = np.uint64


class _Counts(NamedTuple):
    """The scores that are kept up to date, as arrays by node."""

    fresh: Ints
    size: Ints
    stands_for: Ints
    """How many undominated nodes have their ball walked from it."""


def _algorithm(rule: int) -> Callable[[BallIndex, int, Budget], Outcome]:
    def dominators(ball_index: BallIndex, seed: int, budget: Budget) -> Outcome:
        chosen = np.zeros(ball_index.graph.size, bool)
        chosen[picks(ball_index, rule, seed)] = True
        return Outcome(where(chosen))

    return dominators


degree, degree_plus, ratio, ratio_plus = map(_algorithm, (DEGREE, DEGREE_PLUS, RATIO, RATIO_PLUS))


def picks(ball_index: BallIndex, rule: int, seed: int, deadline: float = math.inf) -> Ints:
    """The dominators in the order that ``rule`` chooses them.

    >>> from sgc_sparse._graph.edges import from_edges
    >>> path = from_edges(3, np.array([0, 1]), np.array([1, 2]))
    >>> picks(BallIndex(path, 1), RATIO_PLUS, seed=0).tolist()
    [1]
    """
    graph, sizes, n = ball_index.renumbered.graph, ball_index.sizes, ball_index.graph.size
    queue, chosen = new_queue(n, rule, seed), ints(n)
    with monitored_step("choosing dominators", n, "nodes", deadline) as monitor:
        if ball_index.power and _are_small(sizes):
            count = _choose_by_recounting(ball_index.power, queue, no_nodes(n), chosen, monitor)
        else:
            stands_for = np.bincount(twins(graph, ball_index.radius), minlength=n).astype(np.int32)
            counts, walkers = (
                _Counts(sizes.copy(), sizes, stands_for),
                (new_walker(graph), new_walker(graph)),
            )
            count = _choose_by_updating(
                graph, ball_index.radius, queue, counts, walkers, chosen, monitor
            )
    if count < 0:
        raise OutOfTimeError
    return looked_up(ball_index.renumbered.old, chosen[:count])


def _are_small(sizes: Ints) -> bool:
    recounts = np.einsum("i,i", sizes, sizes, dtype=np.int64)
    return bool(recounts <= MOST_RECOUNTS * sizes.sum(dtype=np.int64))


@kernel
def _choose_by_recounting(
    power: Graph, queue: Queue, dominated: Words, chosen: Ints, monitor: Ints
) -> int:
    """Fill ``chosen`` and return its length, or -1 if told to stop."""
    start, items = power
    count = done = 0
    for v in range(len(chosen)):
        size = signed(start[v + 1] - start[v]) + 1
        enqueue(queue, v, (size, size))
    while queue.heap[0]:
        tied, best = take_best(queue)
        for i in range(tied):
            if must_stop(monitor):
                return -1
            prefetch(start, queue.tied[min(i + 2 * AHEAD, tied - 1)])
            later = _U(queue.tied[min(i + AHEAD, tied - 1)])
            prefetch(items, start[later])
            prefetch(items, start[later + _U(1)] - 1)
            fetch_bit(dominated, signed(later))
            v = queue.tied[i]
            first, stop, fresh = start[_U(v)], start[_U(v + 1)], lacks(dominated, v)
            for arc in range(first, stop):
                fresh += lacks(dominated, items[_U(arc)])
            score = fresh, signed(stop - first) + 1
            if compare_scores(queue.rule, score, best):
                enqueue(queue, v, score)
                continue
            include(dominated, v)
            for arc in range(first, stop):
                include(dominated, items[_U(arc)])
            chosen[count], count, done = v, count + 1, done + fresh
            report_done(monitor, done)
    return count


@kernel
def _choose_by_updating(
    graph: Graph,
    radius: int,
    queue: Queue,
    counts: _Counts,
    walkers: tuple[Walker, Walker],
    chosen: Ints,
    monitor: Ints,
) -> int:
    """Fill ``chosen`` and return its length, or -1 if told to stop."""
    (fresh, size, stands_for), (outer, inner) = counts, walkers
    count = done = 0
    for v in range(len(chosen)):
        enqueue(queue, v, (signed(size[v]), signed(size[v])))
    while queue.heap[0]:
        tied, best = take_best(queue)
        for i in range(tied):
            fetch_ahead(graph, queue.tied, i, tied, graph.start)
            prefetch(fresh, queue.tied[min(i + AHEAD, tied - 1)])
            prefetch(size, queue.tied[min(i + AHEAD, tied - 1)])
            v = queue.tied[i]
            score = signed(fresh[v]), signed(size[v])
            if compare_scores(queue.rule, score, best):
                enqueue(queue, v, score)
                continue
            chosen[count], count = v, count + 1
            for j in range(walk(graph, v, radius, outer)):
                w = outer.ball[j]
                if must_stop(monitor):
                    return -1
                if stands_for[w]:
                    for x in range(walk(graph, w, radius, inner)):
                        fresh[inner.ball[x]] -= stands_for[w]
                    done, stands_for[w] = done + stands_for[w], 0
                    report_done(monitor, done)
    return count
