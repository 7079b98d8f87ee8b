"""Splitting a partition problem into independent parts, which an exact solver takes one by one.

Each part starts from the better of two heuristic partitions, and has a lower bound on its cost.
A part whose start already meets its bound needs no solver.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.budget import Budget, has_time_for
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.monitor import OutOfTimeError
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.programs import smallest_first
from sgc_sparse._graph.rows import Graph, Rows, group, totals, where
from sgc_sparse._partition.bags import Bags, compact_kernel
from sgc_sparse._partition.greedy import lightest_pieces
from sgc_sparse._partition.layer import layered_pieces

MOST_WEIGHT = 2**31 - 1
"""Keeps every sum of squares within 64 bits."""

Solver = Callable[[Bags, Array, float], tuple[Array, int]]
"""(one part, the starting piece of each of its bags, seconds) -> (pieces, lower bound)"""


def solve_by_parts(
    graph: Graph, landmarks: Array, weights: Array, budget: Budget, solver: Solver
) -> Outcome:
    """The best partition that ``solver`` finds in time, and at worst the greedy one."""
    if weights.sum() > MOST_WEIGHT:
        raise InputError(f"an exact partition takes a total weight of at most {MOST_WEIGHT:,}")
    bags = compact_kernel(graph, landmarks, weights)
    greedy = lightest_pieces(bags, bags.weight)
    with budget.spending() as deadline:
        if not has_time_for(len(graph.items), deadline):
            even = -(-(int(weights.sum()) ** 2) // bags.landmarks)
            return Outcome(greedy[bags.of_node], bags.cost(greedy), even)
        layered = greedy.copy()
        with suppress(OutOfTimeError):
            layered[bags.of_node] = layered_pieces(graph, landmarks, deadline)
        piece, bound = _improved(bags, greedy, layered, deadline, solver)
    return Outcome(piece[bags.of_node], bags.cost(piece), bound)


def _improved(
    bags: Bags, greedy: Array, layered: Array, deadline: float, solver: Solver
) -> tuple[Array, int]:
    """The piece of each bag, from the better start of each part, and a lower bound.

    Two landmarks are in one part if a chain of free bags ties them together.
    """
    part = components(len(bags.weight), bags.parents.owners(), bags.parents.items)
    members = group(part, int(part.max(initial=-1)) + 1)

    def costs(piece: Array) -> Array:
        loads = totals(piece, bags.weight, bags.landmarks)
        return totals(part[: bags.landmarks], loads * loads, members.size)

    piece = np.where((costs(layered) < costs(greedy))[part], layered, greedy)

    free_bags = np.bincount(part[bags.landmarks :], minlength=members.size)
    bounds = np.where(free_bags > 1, _lower_bounds(bags, part, members.size), costs(piece))
    for p, seconds in smallest_first(where(bounds < costs(piece)), free_bags, deadline):
        own = members.row(p)
        if not has_time_for(2 * len(own), deadline):
            break
        start = np.searchsorted(own, piece[own]).astype(np.int32)
        found, bound = solver(_restrict(bags, own), start, seconds)
        piece[own] = own[found]
        bounds[p] = max(bounds[p], bound)
    return piece, int(bounds.sum())


def _restrict(bags: Bags, own: Array) -> Bags:
    """The kernel of one part, in which each bag is a single node."""
    parents = bags.parents.take(own)
    parents = Rows(parents.start, np.searchsorted(own, parents.items).astype(np.int32))
    landmarks = int(np.searchsorted(own, bags.landmarks))
    return Bags(landmarks, np.arange(len(own), dtype=np.int32), bags.weight[own], parents)


def _lower_bounds(bags: Bags, part: Array, parts: int) -> Array:
    """The better of two bounds: all pieces equal, or each free bag alone on its lightest piece."""
    pieces = np.bincount(part[: bags.landmarks], minlength=parts)
    share, extra = np.divmod(totals(part, bags.weight, parts), pieces)
    even = pieces * share * share + extra * (2 * share + 1)
    lightest = np.full(parts, MOST_WEIGHT)
    np.minimum.at(lightest, part[: bags.landmarks], bags.weight[: bags.landmarks])
    under = lightest[part]
    under[: bags.landmarks] = 0
    return np.maximum(even, totals(part, bags.weight * (bags.weight + 2 * under), parts))
