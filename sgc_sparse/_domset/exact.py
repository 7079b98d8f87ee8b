"""``mds`` and ``mac``: the paper's integer programs, solved with HiGHS.

Both minimize the sum of ``cost[v] * x[v]`` such that every ball holds a chosen node. The cost is
1 for ``mds`` and |N^r[v]| for ``mac``. The problem is reduced, split into components, and each
is started from the best heuristic set, so the result is never worse than that set.
"""

import math

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.errors import InputError
from sgc_sparse._domset import greedy
from sgc_sparse._domset.reduce import Reduced, reduce
from sgc_sparse._domset.refine import refine
from sgc_sparse._graph.balls import all_balls, ball_sizes
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.programs import Program, smallest_first, solve
from sgc_sparse._graph.rows import Graph, Rows, group, starts_of, totals, where

MOST_NONZEROS = 100_000_000


def mds(graph: Graph, radius: int, seed: int, deadline: float) -> Outcome:
    """A dominating set of fewest nodes."""
    return _optimize(graph, radius, seed, deadline, by_congestion=False)


def mac(graph: Graph, radius: int, seed: int, deadline: float) -> Outcome:
    """A dominating set of least total, and so least average, congestion."""
    return _optimize(graph, radius, seed, deadline, by_congestion=True)


def _optimize(
    graph: Graph, radius: int, seed: int, deadline: float, by_congestion: bool
) -> Outcome:
    sizes = ball_sizes(graph, radius)
    cost = sizes if by_congestion else ints(graph.size, 1)
    best = _best_heuristic(graph, radius, seed, cost, by_congestion)
    plain_bound = graph.size if by_congestion else -(-graph.size // int(sizes.max(initial=1)))
    heuristic = Outcome(best, int(cost[best].sum()), plain_bound)
    if heuristic.proven:
        return heuristic
    if (nonzeros := int(sizes.sum())) > MOST_NONZEROS:
        if deadline < math.inf:
            return heuristic
        raise InputError(
            f"at radius {radius} the integer program has {nonzeros:,} nonzeros, past the limit of "
            f"{MOST_NONZEROS:,}; lower the radius, or give a time limit to accept a heuristic set"
        )
    balls = all_balls(graph, radius, sizes)
    reduced = reduce(balls, cost, best, deadline)
    bound = _solve_components(balls, cost, reduced, deadline) + int(cost[reduced.forced].sum())
    best = where(reduced.forced | reduced.chosen)
    return Outcome(best, int(cost[best].sum()), max(bound, plain_bound))


def _best_heuristic(
    graph: Graph, radius: int, seed: int, cost: Array, by_congestion: bool
) -> Array:
    """The best of the greedy sets, refined. What ``--refine`` gives is always a candidate."""
    rules = greedy.RATIO_PLUS, greedy.DEGREE_PLUS, greedy.RATIO, greedy.DEGREE
    sets = [greedy.picks(graph, radius, rule, seed) for rule in rules]
    starts = sorted({0, int(np.argmin([cost[s].sum() for s in sets]))})
    ways = dict.fromkeys([*((i, by_congestion) for i in starts), (0, True)])
    refined = (refine(graph, radius, sets[i], seed, aim) for i, aim in ways)
    return min(refined, key=lambda s: cost[s].sum())


def _solve_components(balls: Rows, cost: Array, reduced: Reduced, deadline: float) -> int:
    """Improve ``reduced.chosen`` in place, and return a lower bound on its cost."""
    n, elements, sets = balls.size, balls.owners(), balls.items
    live = reduced.elements[elements] & reduced.sets[sets]
    elements, sets = elements[live], sets[live]
    holders = Rows(starts_of(np.bincount(elements, minlength=n)), sets)
    part = components(n, holders.items[holders.start[elements]], sets)
    used = np.bincount(sets, minlength=n)
    reduced.chosen[used == 0] = False

    # No cover pays less for an element than the least cost per element of a set that holds it.
    open_elements = where(reduced.elements)
    price = np.full(n, np.inf)
    np.minimum.at(price, elements, cost[sets] / used[sets])
    part_of_element = ints(n, -1)
    part_of_element[open_elements] = part[holders.items[holders.start[open_elements]]]
    prices = np.bincount(part_of_element[open_elements], price[open_elements], n)
    bounds = np.ceil(prices * (1 - 1e-9)).astype(np.int64)

    columns, rows = group(part, n), group(part_of_element, n)
    unproven = where(bounds < totals(part, cost * reduced.chosen, n))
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
