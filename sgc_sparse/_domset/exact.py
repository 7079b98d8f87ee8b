"""``mds`` and ``mac``: the paper's integer programs, solved with HiGHS.

Both minimize the sum of ``cost[v] * x[v]`` such that every ball holds a chosen node. The cost is
1 for ``mds`` and |N^r[v]| for ``mac``. The problem is reduced, split into components, and each
is started from the best heuristic set, so the result is never worse than that set. A Lagrangian
bound comes first, which settles some components and rules out many sets of the others. One greedy
set is made whatever the time limit: that of ``degree+`` for ``mds``, and of ``ratio+`` for ``mac``.
"""

import math
import time
from contextlib import suppress

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.budget import Budget, has_time_for, unless_quick
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.monitor import OutOfTimeError, check_time
from sgc_sparse._domset.bounds import relax
from sgc_sparse._domset.buckets import DEGREE, DEGREE_PLUS, RATIO, RATIO_PLUS
from sgc_sparse._domset.greedy import picks
from sgc_sparse._domset.reduce import Reduced, reduce
from sgc_sparse._domset.refine import refine
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import all_balls
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.programs import Program, smallest_first, solve
from sgc_sparse._graph.rows import Rows, group, starts_of, totals, where

_RULES = RATIO_PLUS, DEGREE_PLUS, RATIO, DEGREE
_ROUNDING = 1e-9
"""A bound is lowered by this share, which is more than rounding can have raised it."""
_SHARE_OF_HEURISTICS = 0.4
"""Under a time limit, the rest is left for the bound and the solver."""
MOST_NONZEROS = 100_000_000
"""An integer program with more nonzero coefficients would not fit a usual machine's memory."""


def mds(ball_index: BallIndex, seed: int, budget: Budget) -> Outcome:
    """A dominating set of fewest nodes."""
    return _optimize(ball_index, seed, budget, by_congestion=False)


def mac(ball_index: BallIndex, seed: int, budget: Budget) -> Outcome:
    """A dominating set of least total, and so least average, congestion."""
    return _optimize(ball_index, seed, budget, by_congestion=True)


def _optimize(ball_index: BallIndex, seed: int, budget: Budget, by_congestion: bool) -> Outcome:
    n, sizes = ball_index.graph.size, ball_index.sizes[ball_index.renumbered.new]
    cost, nonzeros = sizes if by_congestion else ints(n, 1), int(sizes.sum(dtype=np.int64))
    plain_bound = n if by_congestion else -(-n // int(sizes.max(initial=1)))
    rule = RATIO_PLUS if by_congestion else DEGREE_PLUS
    greedy = {rule: picks(ball_index, rule, seed)}
    with budget.spending() as deadline:
        now = time.monotonic()
        share = _SHARE_OF_HEURISTICS if nonzeros <= MOST_NONZEROS else 1
        until = now + share * (deadline - now)
        best = _best_heuristic(ball_index, greedy, seed, cost, by_congestion, until)
        heuristic = Outcome(best, int(cost[best].sum()), plain_bound)
        if heuristic.proven or not has_time_for(nonzeros, deadline):
            return heuristic
        if nonzeros > MOST_NONZEROS:
            if deadline < math.inf:
                return heuristic
            raise InputError(
                f"at radius {ball_index.radius} the integer program has {nonzeros:,} nonzeros, "
                f"past the limit of {MOST_NONZEROS:,}; lower the radius, or give a time limit to "
                "accept a heuristic set"
            )
        try:
            balls = all_balls(
                ball_index.graph, ball_index.radius, sizes, unless_quick(deadline, nonzeros)
            )
        except OutOfTimeError:
            return heuristic
        reduced, bound = reduce(balls, cost, best, deadline), 0
        if has_time_for(nonzeros // 4, deadline):
            bound = _solve_components(balls, cost, reduced, deadline)
    best, bound = where(reduced.forced | reduced.chosen), bound + int(cost[reduced.forced].sum())
    return Outcome(best, int(cost[best].sum()), max(bound, plain_bound))


def _best_heuristic(
    ball_index: BallIndex,
    greedy: dict[int, Array],
    seed: int,
    cost: Array,
    by_congestion: bool,
    deadline: float,
) -> Array:
    """The best of the greedy sets, refined. Given time, what ``--refine`` gives is a candidate."""
    hurry = unless_quick(deadline, int(ball_index.sizes.sum(dtype=np.int64)))
    with suppress(OutOfTimeError):
        for rule in (rule for rule in _RULES if rule not in greedy):
            check_time(hurry)
            greedy[rule] = picks(ball_index, rule, seed, hurry)
    best = min((rule for rule in _RULES if rule in greedy), key=lambda x: cost[greedy[x]].sum())
    ways = dict.fromkeys([(RATIO_PLUS, by_congestion), (best, by_congestion), (RATIO_PLUS, True)])
    refined = {
        (rule, aim): refine(ball_index, greedy[rule], seed, deadline, aim)
        for rule, aim in sorted(ways, key=lambda way: way != (best, by_congestion))
        if rule in greedy
    }
    return min((refined[way] for way in ways if way in refined), key=lambda s: cost[s].sum())


def _solve_components(balls: Rows, cost: Array, reduced: Reduced, deadline: float) -> int:
    """Improve ``reduced.chosen`` in place, and return a lower bound on its cost."""
    n, elements, sets = balls.size, balls.owners(), balls.items
    live = reduced.elements[elements] & reduced.sets[sets]
    elements, sets = elements[live], sets[live]
    holders = Rows(starts_of(np.bincount(elements, minlength=n)), sets)
    part = components(n, holders.items[holders.start[elements]], sets)
    used = np.bincount(sets, minlength=n)
    reduced.chosen[used == 0] = False

    open_elements = where(reduced.elements)
    if not len(open_elements):
        return 0
    part_of_element = ints(n, -1)
    part_of_element[open_elements] = part[holders.items[holders.start[open_elements]]]
    known, now = totals(part, cost * reduced.chosen, n), time.monotonic()
    price, reduced_cost = relax(
        holders.take(open_elements), cost, int(known.sum()), now + (deadline - now) / 2
    )
    least = np.bincount(part_of_element[open_elements], price, n)
    least += np.bincount(part, np.minimum(reduced_cost, 0), n)
    least -= _ROUNDING * (known + 1)
    bounds = np.ceil(np.maximum(least, 0)).astype(np.int64)

    # A set that no cheaper cover can hold is of no use, unless the known cover holds it.
    is_useful = reduced.chosen | (least[part] + reduced_cost <= known[part] - 1)
    elements, sets = elements[is_useful[sets]], sets[is_useful[sets]]
    holders = Rows(starts_of(np.bincount(elements, minlength=n)), sets)
    columns, rows = group(np.where(is_useful, part, -1), n), group(part_of_element, n)
    unproven = where(bounds < known)
    for p, seconds in smallest_first(unproven, columns.lengths(), deadline):
        nodes, needs = columns.row(p), holders.take(rows.row(p))
        matrix = Rows(needs.start, np.searchsorted(nodes, needs.items).astype(np.int32))
        program = Program(
            cost=cost[nodes],
            integers=len(nodes),
            matrix=matrix,
            coefficients=np.ones(len(matrix.items)),
            at_least=np.ones(matrix.size),
            at_most=np.full(matrix.size, np.inf),
        )
        x, bound = solve(program, reduced.chosen[nodes], seconds)
        reduced.chosen[nodes] = x > 0.5
        bounds[p] = max(bounds[p], bound)
    return int(bounds.sum())
