"""Reductions that shrink a weighted domination problem and keep an optimum.

Each node is both a set (its ball) and an element (to be covered), and since distance is
symmetric one table of balls serves both roles. Three rules run until none applies:

* an element that only one set covers forces that set;
* a set goes if another that costs no more covers all of its elements;
* an element goes if covering some other element is sure to cover it.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Mask, helper, kernel, signed
from sgc_sparse._base.monitor import monitored_step, must_stop, report_done
from sgc_sparse._graph.rows import Rows, first_from


class Reduced(NamedTuple):
    """One flag per node in each array."""

    sets: Mask
    elements: Mask
    forced: Mask
    chosen: Mask
    """A cover of what remains. With ``forced``, it costs no more than the starting set."""


def reduce(balls: Rows, cost: Array, start: Array, deadline: float) -> Reduced:
    """What is left of the problem when no rule applies, or at the deadline."""
    n = balls.size
    state = Reduced(np.ones(n, bool), np.ones(n, bool), np.zeros(n, bool), np.zeros(n, bool))
    state.chosen[start] = True
    changes = 1
    while changes:
        with monitored_step("a round of reductions", n, "nodes", deadline) as monitor:
            changes = _apply_rules(balls, cost, state, monitor)
    return state


@kernel
def _apply_rules(balls: Rows, cost: Ints, state: Reduced, monitor: Ints) -> int:
    changes = 0
    for v in range(len(cost)):
        if must_stop(monitor):
            break
        if state.elements[v]:
            changes += _use_element(balls, state, v)
        if state.sets[v]:
            changes += _drop_set(balls, cost, state, v)
        report_done(monitor, v)
    return changes


@helper
def _use_element(balls: Rows, state: Reduced, element: int) -> int:
    smallest, count = _smallest(balls, element, state.sets)
    changes = 0
    for i in range(balls.start[smallest], balls.start[smallest + 1]):
        other = balls.items[i]
        if not state.elements[other] or (other == element and count > 1):
            continue
        if count == 1 or _within(balls, element, other, state.sets):
            state.elements[other] = False
            changes += 1
    if count == 1:
        state.forced[smallest] = True
        state.sets[smallest] = state.chosen[smallest] = False
    return changes


@helper
def _drop_set(balls: Rows, cost: Ints, state: Reduced, v: int) -> int:
    rarest, count = _smallest(balls, v, state.elements)
    if count == 0:
        state.sets[v] = state.chosen[v] = False
        return 1
    for i in range(balls.start[rarest], balls.start[rarest + 1]):
        other = balls.items[i]
        if other == v or not state.sets[other] or cost[other] > cost[v]:
            continue
        if _within(balls, v, other, state.elements):
            state.chosen[other] |= state.chosen[v]
            state.sets[v] = state.chosen[v] = False
            return 1
    return 0


@helper
def _smallest(balls: Rows, v: int, alive: Mask) -> tuple[int, int]:
    """Of the live nodes in the ball of ``v``: the one whose own ball is least, and their number."""
    pick, least, count = -1, len(alive) + 1, 0
    for i in range(balls.start[v], balls.start[v + 1]):
        w = balls.items[i]
        if alive[w]:
            count += 1
            if balls.start[w + 1] - balls.start[w] < least:
                pick, least = w, balls.start[w + 1] - balls.start[w]
    return pick, count


@helper
def _within(balls: Rows, inner: int, outer: int, alive: Mask) -> bool:
    """Are the live nodes of one ball all in the other?"""
    low, end = signed(balls.start[outer]), signed(balls.start[outer + 1])
    for i in range(balls.start[inner], balls.start[inner + 1]):
        w = balls.items[i]
        if not alive[w]:
            continue
        low += first_from(balls.items[low:end], end - low, w)
        if low == end or balls.items[low] != w:
            return False
    return True
