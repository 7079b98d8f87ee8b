"""Lower bounds for a weighted set cover, by Lagrangian relaxation.

Give each element a *price* u ≥ 0, and let the *reduced cost* of a set be its cost less the prices
of its elements. No cover costs less than the sum of all prices and of all negative reduced costs.
One that takes a set of positive reduced cost pays that much more. Subgradient steps look for the
prices that make this bound highest, which is nearly that of the linear program.

Reference: Beasley, "A Lagrangian heuristic for set-covering problems", Naval Research Logistics 37,
1990.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, helper, subroutine
from sgc_sparse._base.monitor import must_stop
from sgc_sparse._domset.covers import Cover

_MOST_STEPS = 1500
_HALVINGS = 60
"""The steps become half as long once this fraction of those allowed brings no higher bound."""
_SHORTEST_STEP = 1e-3
"""The search ends once the steps have shrunk to this share of their first length."""
_MOMENTUM = 0.7
"""Each step keeps this share of the direction before it, which damps the zigzag."""
_ROUNDING = 1e-9
"""A bound is lowered by this share of a cover's cost, which is more than rounding can add."""


class Prices(NamedTuple):
    price: Floats
    """That of each element."""
    reduced_cost: Floats
    """That of each set."""
    trial: Floats
    direction: Floats
    """These two are room for the search, with an item for each element."""

    @classmethod
    def with_room(cls, sets: int, elements: int) -> "Prices":
        return cls(np.zeros(elements), np.zeros(sets), np.zeros(elements), np.zeros(elements))


@subroutine
def relax(cover: Cover, most: int, work: float, prices: Prices, monitor: Ints) -> float:
    """Fill in the best prices that so much work finds, and return their bound.

    A known cover costs ``most``.
    """
    (members, holders, cost, _, _), (best, reduced, price, direction) = cover, prices
    size = len(holders.start) - 1
    for element in range(size):  # at first, the least cost per element of a set that holds it
        price[element], direction[element] = np.inf, 0.0
        for s in holders.items[holders.start[element] : holders.start[element + 1]]:
            price[element] = min(
                price[element], cost[s] / (members.start[s + 1] - members.start[s])
            )
    steps = min(int(work / (holders.start[size] - holders.start[0] + 1) / 2) + 1, _MOST_STEPS)
    highest, length, waited = -np.inf, 1.0, 0
    for _ in range(steps):
        bound, waited = _bound(cover, price, reduced), waited + 1
        if bound > highest:
            highest, waited = bound, 0
            for element in range(size):
                best[element] = price[element]
        elif waited > steps // _HALVINGS + 2:
            length, waited = length / 2, 0
        if length < _SHORTEST_STEP or highest > most - 0.99 or must_stop(monitor):
            break
        norm = 0.0
        for element in range(size):
            lacking = 1
            for i in range(holders.start[element], holders.start[element + 1]):
                lacking -= reduced[np.uint64(holders.items[np.uint64(i)])] < 0
            slope = _MOMENTUM * direction[element] + lacking
            direction[element] = slope if slope > 0 or price[element] > 0 else 0.0
            norm += direction[element] ** 2
        stride = length * (most - bound) / max(norm, 1.0)
        for element in range(size):
            price[element] = max(price[element] + stride * direction[element], 0.0)
    return _bound(cover, best, reduced) - _ROUNDING * (most + 1)


@helper
def _bound(cover: Cover, price: Floats, reduced: Floats) -> float:
    """Fill in the reduced costs at these prices, and return the bound."""
    members, bound = cover.members, 0.0
    for element in range(len(cover.holders.start) - 1):
        bound += price[element]
    for s in range(len(cover.cost)):
        left = float(cover.cost[s])
        for i in range(members.start[s], members.start[s + 1]):
            left -= price[np.uint64(members.items[np.uint64(i)])]
        reduced[s] = left
        bound += min(left, 0.0)
    return bound
