"""``qp``: the paper's integer quadratic program, made linear for HiGHS.

A binary ``x[bag, piece]`` exists for each piece that a free bag can reach. A piece's load above
its landmark's bag is a sum of unit steps ``y``, and the step from load j to j + 1 costs 2j + 1.
Those costs rise, so the cheap steps fill first and their sum is exactly the growth of the square.

Reference: Mizutani, Staker and Sullivan, KDD 2022, section 4.1.4.
"""

import time
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.budget import Budget, has_time_for
from sgc_sparse._base.monitor import OutOfTimeError, check_time
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.programs import Program, solve
from sgc_sparse._graph.rows import Graph, Rows, from_pairs, pack, starts_of, totals, where
from sgc_sparse._partition.bags import Bags, sum_of_squares
from sgc_sparse._partition.parts import solve_by_parts

MOST_STEPS = 20_000_000
"""A part that needs more is left at its heuristic start, and reported as not proven."""


def qp(graph: Graph, landmarks: Array, weights: Array, budget: Budget) -> Outcome:
    return solve_by_parts(graph, landmarks, weights, budget, _solve_part)


def _solve_part(part: Bags, start: Array, seconds: float) -> tuple[Array, int]:
    deadline = time.monotonic() + seconds
    try:
        bag, piece = _choices(part, deadline)
    except OutOfTimeError:
        return start, 0
    base = part.weight[: part.landmarks]
    room = totals(piece, part.weight[bag], part.landmarks)
    if room.sum() > MOST_STEPS or not has_time_for(room.sum() + 4 * len(bag), deadline):
        return start, 0
    steps = Rows(starts_of(room), np.arange(room.sum(), dtype=np.int32))
    step_piece = steps.owners()
    step_from = base[step_piece] + steps.items - steps.start[step_piece]
    x, y = np.arange(len(bag)), len(bag) + steps.items

    # Rows: a piece's steps equal its bags' weight; a bag has one piece; and so does a parent.
    one_piece = part.landmarks <= np.arange(len(start))
    follower, rule, leader = _parent_rules(part, bag, piece)
    rules = len(start) + np.arange(len(follower))
    entries: list[tuple[Any, Any, Any]] = [
        (piece, x, part.weight[bag]),
        (step_piece, y, -1),
        (bag, x, 1),
        (rules, follower, -1),
        (rules[rule], leader, 1),
    ]
    rows, columns, values = (
        np.concatenate(side)
        for side in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    by_row = np.argsort(rows, kind="stable")
    program = Program(
        cost=np.concatenate([np.zeros(len(x)), 2 * step_from + 1]),
        integers=len(x),
        matrix=Rows(starts_of(np.bincount(rows)), columns[by_row].astype(np.int32)),
        coefficients=values[by_row].astype(float),
        at_least=np.concatenate([one_piece, np.zeros(len(rules))]),
        at_most=np.concatenate([one_piece, np.full(len(rules), np.inf)]),
        presolve=False,  # on the presolved form, HiGHS can overrun its time limit tenfold
    )
    load = totals(start, part.weight, part.landmarks)
    warm = np.concatenate([start[bag] == piece, step_from < load[step_piece]])
    solution, bound = solve(program, warm, max(deadline - time.monotonic(), 1e-3))
    taken, found = solution[: len(x)] > 0.5, start.copy()
    found[bag[taken]] = piece[taken]
    return found, bound + sum_of_squares(base)


def _choices(part: Bags, deadline: float) -> tuple[Array, Array]:
    """Every (free bag, piece that it can join), sorted."""
    size = len(part.weight)
    own = np.arange(part.landmarks, dtype=np.int32)
    children, reach, known = part.parents.owners(), from_pairs(size, own, own), 0
    while len(reach.items) > known:
        check_time(deadline)
        if not has_time_for(int(reach.lengths()[part.parents.items].sum()), deadline):
            raise OutOfTimeError
        known, inherited = len(reach.items), reach.take(part.parents.items)
        bags = np.concatenate([own, children[inherited.owners()]])
        reach = from_pairs(size, bags, np.concatenate([own, inherited.items]))
    return reach.owners()[part.landmarks :], reach.items[part.landmarks :]


def _parent_rules(part: Bags, bag: Array, piece: Array) -> tuple[Array, Array, Array]:
    """The choices that need a free parent to choose alike, and (rule, parent's choice) pairs."""
    parents = part.parents.take(bag)
    choice = parents.owners()
    needs_parent = np.ones(len(bag), bool)
    needs_parent[choice[parents.items == piece[choice]]] = False
    keys, wanted = pack(bag, piece), pack(parents.items, piece[choice])
    leader = np.searchsorted(keys, wanted) % len(keys)
    exists = (keys[leader] == wanted) & needs_parent[choice]
    return where(needs_parent), starts_of(needs_parent)[choice[exists]], leader[exists]
