"""The paper's four greedy algorithms.

Each step takes a node ``v`` with the best score, judged by how many nodes of N^r[v] are not yet
dominated. Remaining ties go by ``BallIndex.tie_order``, a fixed order that stands for the paper's
"random". Scores only fall, so a node is looked at again only when its bucket comes up. There are
two ways to know its score then, with the same result:

* where balls are small, as in a cDBG at radius 1 or 2, count its ball anew; see ``recounting.py``;
* elsewhere, keep all counts up to date, which walks every ball at most three times.

Both take O(n + m) memory.

Reference: Mizutani, Staker and Sullivan, "Minimizing Congestion for Balanced Dominators",
KDD 2022, section 3.2.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints, kernel, signed
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.intrinsics import prefetch
from sgc_sparse._base.monitor import OutOfTimeError, monitored_step, must_stop, report_done
from sgc_sparse._domset.buckets import (
    DEGREE,
    DEGREE_PLUS,
    RATIO,
    RATIO_PLUS,
    Queue,
    best_score,
    compare_scores,
    enqueue,
    new_queue,
    take_best,
)
from sgc_sparse._domset.recounting import choose_by_recounting, fetch_rows
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import Walker, ball_sizes, new_walker, twins, walk
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, looked_up, where

MOST_RECOUNTS = 32
"""A ball is counted again at most once for each of its nodes. On average, that must stay below."""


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
    n, radius, order = ball_index.graph.size, ball_index.radius, ball_index.tie_order(seed)
    balls: Graph | None
    if radius == 1:  # the rows are the balls, and are read in the order in which they are stored
        graph = balls = ball_index.graph
        nodes, sizes = order, ball_sizes(graph, radius)
    else:
        graph, balls = ball_index.renumbered.graph, ball_index.power
        nodes, sizes = looked_up(ball_index.renumbered.new, order), ball_index.sizes
    if balls and _are_small(sizes):
        return looked_up(order, choose_by_recounting(balls, nodes, rule, deadline))
    stands_for = np.bincount(twins(graph, radius), minlength=n).astype(np.int32)
    counts, walkers = (
        _Counts(sizes.copy(), sizes, stands_for),
        (new_walker(graph), new_walker(graph)),
    )
    queue, chosen = new_queue(n, rule), ints(n)
    with monitored_step("choosing dominators", n, "nodes", deadline) as monitor:
        count = _choose_by_updating(graph, radius, nodes, queue, counts, walkers, chosen, monitor)
    if count < 0:
        raise OutOfTimeError
    return looked_up(order, chosen[:count])


def _are_small(sizes: Ints) -> bool:
    recounts = np.einsum("i,i", sizes, sizes, dtype=np.int64)
    return bool(recounts <= MOST_RECOUNTS * sizes.sum(dtype=np.int64))


@kernel
def _choose_by_updating(
    graph: Graph,
    radius: int,
    nodes: Ints,
    queue: Queue,
    counts: _Counts,
    walkers: tuple[Walker, Walker],
    chosen: Ints,
    monitor: Ints,
) -> int:
    """Fill ``chosen`` with places in ``nodes`` and return its length, or -1 if told to stop."""
    (fresh, size, stands_for), (outer, inner) = counts, walkers
    count = done = 0
    for i, node in enumerate(nodes):
        enqueue(queue, i, (signed(size[node]), signed(size[node])))
    while queue.heap[0]:
        best = best_score(queue)
        tied = take_best(queue, best)
        for i in range(tied):
            later = fetch_rows(graph, nodes, queue.tied, i, tied)
            prefetch(fresh, later)
            prefetch(size, later)
            place = queue.tied[i]
            v = nodes[place]
            score = signed(fresh[v]), signed(size[v])
            if compare_scores(queue.rule, score, best):
                enqueue(queue, place, score)
                continue
            chosen[count], count = place, count + 1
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
