"""The greedy choice where balls are small: each is counted anew in a set of bits, on all threads.

Nodes go in the order of their *places*, and each thread has the queue of one span of places. A
round takes all nodes that wait with the best score. The threads count their balls again, which is
most of the work and leaves few *candidates*. One thread then goes through these in order, and takes
each that no earlier one has robbed. So the result is that of choosing one node at a time.
"""

from functools import cmp_to_key, partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, ints, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.monitor import check_time
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans, team, thread_count
from sgc_sparse._domset.buckets import (
    Queue,
    Score,
    best_score,
    compare_scores,
    enqueue,
    new_queue,
    take_best,
)
from sgc_sparse._graph.bits import include, lacks, no_nodes
from sgc_sparse._graph.rows import Graph

NODES_A_THREAD = 1 << 17
"""Fewer nodes are not worth a thread of their own."""
_PLACE, _FRESH, _SIZE, _HEAD = range(4)
"""A candidate is listed as these three numbers, which its undominated nodes follow."""
_U = np.uint64


class _Span(NamedTuple):
    first: int
    nodes: Ints
    """The node at each place, counted from ``first``."""
    queue: Queue
    candidates: Ints
    robbed: Ints
    """Index 0 has the number of candidates that lost some nodes, and their heads follow."""


def choose_by_recounting(power: Graph, nodes: Ints, rule: int, deadline: float) -> Ints:
    """The places in ``nodes`` of the dominators, in the order in which they are chosen."""

    def new_span(first: int, stop: int) -> _Span:
        room = np.empty(len(power.items) + (_HEAD + 1) * (stop - first), np.int32)
        robbed = ints(1 + _HEAD * (stop - first))
        span = _Span(first, nodes[first:stop], new_queue(stop - first, rule), room, robbed)
        _enqueue_all(power, span)
        return span

    bounds = spans(len(nodes), max(-(-len(nodes) // thread_count()), NODES_A_THREAD))
    dominated, chosen, count = no_nodes(len(nodes)), ints(len(nodes)), 0
    by_rule = cmp_to_key(partial(compare_scores.py_func, rule))  # type: ignore[attr-defined]
    with team(len(bounds)) as each, step("choosing dominators", len(nodes), minor=True) as meter:
        parts = each(lambda x: new_span(*x), bounds)
        while scores := [x for x in map(_next_score, parts) if x[0]]:
            check_time(deadline)
            best = max(scores, key=by_rule)
            ends = each(partial(_find_candidates, power, dominated, best), parts)
            for span, end in zip(parts, ends, strict=True):
                count, done = _choose(span, end, dominated, chosen, count)
                meter.advance(done)
    return chosen[:count]


@kernel
def _enqueue_all(power: Graph, span: _Span) -> None:
    for place, v in enumerate(span.nodes):
        size = signed(power.start[_U(v + 1)] - power.start[_U(v)]) + 1
        enqueue(span.queue, place, (size, size))


@kernel
def _next_score(span: _Span) -> Score:
    """Let the robbed candidates wait again, and return the best score that waits, or zeros."""
    robbed = span.robbed
    for at in range(1, 1 + _HEAD * robbed[0], _HEAD):
        score = signed(robbed[at + _FRESH]), signed(robbed[at + _SIZE])
        enqueue(span.queue, robbed[at + _PLACE], score)
    robbed[0] = 0
    return best_score(span.queue) if span.queue.heap[0] else (0, 0)


@kernel
def _find_candidates(power: Graph, dominated: Words, best: Score, span: _Span) -> int:
    """List the nodes that still have the best score, and return where the list ends."""
    (start, items), queue, listed, end = power, span.queue, span.candidates, 0
    tied = take_best(queue, best)
    for i in range(tied):
        fetch_rows(power, span.nodes, queue.tied, i, tied)
        place = queue.tied[i]
        v = listed[_U(end + _HEAD)] = span.nodes[_U(place)]
        fresh, first, stop = lacks(dominated, v), start[_U(v)], start[_U(v + 1)]
        for arc in range(first, stop):
            w = listed[_U(end + _HEAD + fresh)] = items[_U(arc)]
            fresh += lacks(dominated, w)
        size = signed(stop - first) + 1
        if compare_scores(queue.rule, (fresh, size), best):
            enqueue(queue, place, (fresh, size))
        else:
            listed[_U(end + _PLACE)], listed[_U(end + _FRESH)] = place, fresh
            listed[_U(end + _SIZE)] = size
            end += _HEAD + fresh
    return end


@kernel
def _choose(span: _Span, end: int, dominated: Words, chosen: Ints, count: int) -> tuple[int, int]:
    """Add to the ``count`` chosen places. Return their number, and that of the nodes dominated."""
    listed, robbed, at, done = span.candidates, span.robbed, 0, 0
    while at < end:
        first, stop, fresh = at + _HEAD, at + _HEAD + listed[_U(at + _FRESH)], 0
        for i in range(first, stop):
            fresh += lacks(dominated, listed[_U(i)])
        if fresh == stop - first:
            for i in range(first, stop):
                include(dominated, listed[_U(i)])
            chosen[_U(count)] = span.first + listed[_U(at + _PLACE)]
            count, done = count + 1, done + fresh
        else:
            to = 1 + _HEAD * robbed[0]
            robbed[_U(to + _PLACE)], robbed[_U(to + _FRESH)] = listed[_U(at + _PLACE)], fresh
            robbed[_U(to + _SIZE)] = listed[_U(at + _SIZE)]
            robbed[0] += fresh > 0
        at = stop
    return count, done


@helper
def fetch_rows(graph: Graph, nodes: Ints, places: Ints, at: int, end: int) -> int:
    """Prefetch the rows of the nodes whose places follow ``places[at]``, and return one of them."""
    prefetch(nodes, places[_U(min(at + 3 * AHEAD, end - 1))])
    prefetch(graph.start, nodes[_U(places[_U(min(at + 2 * AHEAD, end - 1))])])
    later = nodes[_U(places[_U(min(at + AHEAD, end - 1))])]
    prefetch(graph.items, graph.start[_U(later)])
    prefetch(graph.items, graph.start[_U(later + 1)] - 1)
    return later
