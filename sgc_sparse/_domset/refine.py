"""Local search on a dominating set, one small window of the graph at a time.

Least congestion is a weighted set cover: node v covers N^r[v] at cost |N^r[v]|. A window frees a
few neighboring dominators. What only they covered becomes a small cover problem, which
``cover_search`` improves. A search over the whole graph would lose each local gain in the noise
of the other regions; a window keeps its best. Its work is counted in array steps, so the result
repeats unless a deadline cuts the search short.
"""

import time
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, helper, ints, kernel
from sgc_sparse._base.budget import unless_quick
from sgc_sparse._base.monitor import monitored_step, must_stop, report_done
from sgc_sparse._domset.cover_search import Cover, improve, new_cover
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import Walker, new_walker, walk
from sgc_sparse._graph.rows import Graph

PASSES = 4
"""The windows sweep over the graph this many times."""
WINDOW_DOMINATORS = 10
"""A window frees this many dominators."""
WORK_PER_PAIR = 40
"""A window's search gets this many array steps for each of its (set, element) pairs."""
MOST_PAIRS = 1 << 20
"""A window with more pairs is left as it is."""


class _Domination(NamedTuple):
    graph: Graph
    cost: Ints
    chosen: Bytes
    times: Ints
    """How many dominators reach each node."""
    walker: Walker


class _Window(NamedTuple):
    """Each list has its length at index 0."""

    region: Ints
    elements: Ints
    sets: Ints
    set_of: Ints
    """One more than a node's index among the window's sets; 0 if it is none of them."""
    in_region: Ints
    last_pass: Ints


def refine(
    ball_index: BallIndex, dominators: Array, seed: int, deadline: float, by_congestion: bool = True
) -> Array:
    """A dominating set, ascending, of no greater congestion than this one, or no greater size."""
    (graph, old, new), n = ball_index.renumbered, ball_index.graph.size
    deadline = unless_quick(deadline, int(ball_index.sizes.sum(dtype=np.int64)))
    if time.monotonic() >= deadline:
        return np.sort(dominators)
    chosen = np.zeros(n, np.uint8)
    chosen[new[dominators]] = 1
    cost = ball_index.sizes if by_congestion else ints(n, 1)
    window = _Window(ints(n + 1), ints(n + 1), ints(n + 1), ints(n), ints(n), ints(n))
    with monitored_step("refining", PASSES * n, deadline=deadline) as monitor:
        state = _Domination(graph, cost, chosen, ints(n), new_walker(graph))
        _sweep(state, ball_index.radius, window, new_cover(MOST_PAIRS, monitor), seed)
    return np.sort(old[chosen == 1])


@kernel
def _sweep(state: _Domination, radius: int, window: _Window, cover: Cover, seed: int) -> None:
    n = len(state.chosen)
    for v in range(n):
        if state.chosen[v]:
            _count(state, radius, v, 1, window.elements)
    for turn in range(1, PASSES + 1):
        for i in range(n):
            report_done(cover.monitor, (turn - 1) * n + i)
            v = i if turn % 2 else n - 1 - i
            if state.times[v] == 1 or window.last_pass[v] == turn:
                continue
            if must_stop(cover.monitor):
                return
            _free_dominators(state, radius, window, v, turn)
            pairs = _pose(state, radius, window, cover)
            if pairs:
                improve(
                    cover,
                    window.sets[0],
                    window.elements[0],
                    pairs * WORK_PER_PAIR,
                    seed + turn * n + v,
                )
            for j in range(1, cover.best[0] + 1):
                _count(state, radius, window.sets[cover.best[j] + 1], 1, window.elements)
            for j in range(1, window.sets[0] + 1):
                window.set_of[window.sets[j]] = 0


@helper
def _count(state: _Domination, radius: int, v: int, change: int, bare: Ints) -> None:
    """Add or remove the dominator ``v``, and list the nodes left without one in ``bare``."""
    state.chosen[v] = change > 0
    for i in range(walk(state.graph, v, radius, state.walker)):
        w = state.walker.ball[i]
        state.times[w] += change
        if state.times[w] == 0:
            bare[0] += 1
            bare[bare[0]] = w


@helper
def _free_dominators(
    state: _Domination, radius: int, window: _Window, root: int, turn: int
) -> None:
    """Remove the dominators nearest to ``root``. They become the window's first sets."""
    graph, region, sets = state.graph, window.region, window.sets
    region[0], region[1], sets[0], window.elements[0] = 1, root, 0, 0
    window.in_region[root] = 1
    done = 0
    while done < region[0] and sets[0] < WINDOW_DOMINATORS:
        done += 1
        v = region[done]
        window.last_pass[v] = turn
        if state.chosen[v]:
            _count(state, radius, v, -1, window.elements)
            _number(window, v)
        for arc in range(graph.start[v], graph.start[v + 1]):
            w = graph.items[arc]
            if not window.in_region[w]:
                window.in_region[w] = 1
                region[0] += 1
                region[region[0]] = w
    for i in range(1, region[0] + 1):
        window.in_region[region[i]] = 0


@helper
def _number(window: _Window, v: int) -> int:
    if window.set_of[v] == 0:
        window.sets[0] += 1
        window.sets[window.sets[0]] = v
        window.set_of[v] = window.sets[0]
    return window.set_of[v] - 1


@helper
def _pose(state: _Domination, radius: int, window: _Window, cover: Cover) -> int:
    """Write the window's cover problem. Return its number of pairs, or 0 to skip the search."""
    holders, members = cover.holders, cover.members
    cover.best[0] = window.sets[0] if window.elements[0] else 0
    for s in range(cover.best[0]):
        cover.best[s + 1] = s
    pairs = 0
    for e in range(window.elements[0]):
        size = walk(state.graph, window.elements[e + 1], radius, state.walker)
        if pairs + size + cover.best[0] > len(holders.items):
            return 0
        for i in range(size):
            holders.items[pairs + i] = _number(window, state.walker.ball[i])
        pairs += size
        holders.start[e + 1] = pairs
    for s in range(window.sets[0]):
        cover.sets[s].cost = state.cost[window.sets[s + 1]]
        members.start[s] = 0
    members.start[window.sets[0]] = 0
    for i in range(pairs):
        members.start[holders.items[i]] += 1
    for s in range(window.sets[0]):
        members.start[s + 1] += members.start[s]
    for e in range(window.elements[0]):
        for i in range(holders.start[e], holders.start[e + 1]):
            members.start[holders.items[i]] -= 1
            members.items[members.start[holders.items[i]]] = e
    return pairs
