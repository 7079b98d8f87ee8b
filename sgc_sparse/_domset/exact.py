"""``mds`` and ``mac``: the paper's integer programs, solved with HiGHS.

Both minimize the sum of ``cost[v] * x[v]`` such that every ball holds a chosen node. The cost is
1 for ``mds`` and |N^r[v]| for ``mac``. The best greedy set is refined first (see ``refine.py``),
which settles many parts of the problem. In the others, its bounds rule out many sets, and the rest
go to the solver. One greedy set is made whatever the time limit: that of ``degree+`` for ``mds``,
and of ``ratio+`` for ``mac``.
"""

import math
from contextlib import suppress

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints
from sgc_sparse._base.budget import Budget, has_time_for, share_of, unless_quick
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.monitor import OutOfTimeError, check_time
from sgc_sparse._domset.buckets import DEGREE, DEGREE_PLUS, RATIO, RATIO_PLUS
from sgc_sparse._domset.covers import Parts
from sgc_sparse._domset.greedy import picks
from sgc_sparse._domset.part_search import Searched, search_parts
from sgc_sparse._domset.refine import THOROUGH_WORK, Domination, effort_of
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.programs import Program, smallest_first, solve
from sgc_sparse._graph.rows import where

_RULES = RATIO_PLUS, DEGREE_PLUS, RATIO, DEGREE
_SHARE_OF_GREEDY, _SHARE_OF_REFINING = 0.2, 0.7
"""Each is a share of the time that is left. The rest is for the solver."""
_BOUNDING = 1000
"""The bound gets at least this effort, however large the problem is."""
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
    bound = n if by_congestion else -(-n // int(sizes.max(initial=1)))
    rule = RATIO_PLUS if by_congestion else DEGREE_PLUS
    greedy = {rule: picks(ball_index, rule, seed)}
    with budget.spending() as deadline:
        best = _best_greedy(ball_index, greedy, seed, cost, share_of(deadline, _SHARE_OF_GREEDY))
        if cost[best].sum() == bound:
            return Outcome(best, bound, bound)
        if nonzeros <= MOST_NONZEROS and has_time_for(nonzeros, deadline):
            domination = Domination(ball_index, best, by_congestion, seed)
            until = share_of(deadline, _SHARE_OF_REFINING)
            cover = domination.locally_refined(np.arange(n), until)
            effort = effort_of(THOROUGH_WORK, cover)
            effort = effort._replace(bounding=max(effort.bounding, _BOUNDING))
            found = search_parts(Parts.of(cover), seed, effort, until)
            bound = max(bound, _solve(found, deadline) + domination.total_cost())
            domination.add(found.parts.whole.nodes())
            best = domination.dominators()
        elif deadline < math.inf:
            best = Domination(ball_index, best, by_congestion, seed).refine(deadline)
        else:
            raise InputError(
                f"at radius {ball_index.radius} the integer program has {nonzeros:,} nonzeros, "
                f"past the limit of {MOST_NONZEROS:,}; lower the radius, or give a time limit to "
                "accept a heuristic set"
            )
    return Outcome(best, int(cost[best].sum()), bound)


def _best_greedy(
    ball_index: BallIndex, greedy: dict[int, Ints], seed: int, cost: Ints, deadline: float
) -> Ints:
    """The cheapest of the sets that are given by their rules, and of those there is time for."""
    hurry = unless_quick(deadline, int(ball_index.sizes.sum(dtype=np.int64)))
    with suppress(OutOfTimeError):
        for rule in (rule for rule in _RULES if rule not in greedy):
            check_time(hurry)
            greedy[rule] = picks(ball_index, rule, seed, hurry)
    return np.sort(min(greedy.values(), key=lambda x: int(cost[x].sum())))


def _solve(found: Searched, deadline: float) -> int:
    """Improve the solution of each part in place, and return a lower bound on their cost."""
    parts, known = found.parts, found.parts.costs()
    bounds = np.ceil(np.maximum(found.bounds, 0)).astype(np.int64)
    for number, seconds in smallest_first(where(bounds < known), parts.pairs(), deadline):
        cover = parts.part(number)
        reduced_cost = found.reduced_cost[parts.first_set[number] : parts.first_set[number + 1]]
        # A set that no cheaper cover can hold is of no use, unless the known cover holds it.
        useful = where(cover.chosen | (found.bounds[number] + reduced_cost <= known[number] - 1))
        matrix = cover.keeping(useful, np.arange(cover.holders.size)).holders
        program = Program(
            cost=cover.cost[useful],
            integers=len(useful),
            matrix=matrix,
            coefficients=np.ones(len(matrix.items)),
            at_least=np.ones(matrix.size),
            at_most=np.full(matrix.size, np.inf),
        )
        solution, bound = solve(program, cover.chosen[useful], seconds)
        cover.chosen[useful] = solution > 0.5
        bounds[number] = max(bounds[number], bound)
    return int(bounds.sum())
