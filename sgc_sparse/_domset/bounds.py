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

from sgc_sparse._base.accelerate import Floats, Ints, helper, kernel
from sgc_sparse._base.monitor import monitored_step, must_stop, report_done
from sgc_sparse._graph.rows import Rows

STEPS = 1500
_PATIENCE = 25
"""After so many steps without a higher bound, the steps become half as long."""
_SHORTEST_STEP = 1e-4
"""The search ends once the steps have shrunk to this share of their first length."""
_MOMENTUM = 0.7
"""Each step keeps this share of the direction before it, which damps the zigzag."""


class Relaxation(NamedTuple):
    price: Floats
    """That of each element."""
    reduced_cost: Floats
    """That of each set."""


def relax(holders: Rows, cost: Ints, most: int, deadline: float) -> Relaxation:
    """``holders`` has the sets of each element, and a known cover costs ``most``."""
    sizes = np.bincount(holders.items, minlength=len(cost))
    # At first, an element has the least cost per element of a set that holds it.
    price = np.minimum.reduceat((cost / np.maximum(sizes, 1))[holders.items], holders.start[:-1])
    found = Relaxation(price, np.empty(len(cost)))
    with monitored_step("bounding the optimum", STEPS, deadline=deadline) as monitor:
        _ascend(holders, cost.astype(float), float(most), found, monitor)
    return found


@kernel
def _ascend(holders: Rows, cost: Floats, most: float, best: Relaxation, monitor: Ints) -> None:
    price, reduced = best.price.copy(), best.reduced_cost
    direction, highest, length, waited = np.zeros(len(price)), -np.inf, 1.0, 0
    for step in range(STEPS):
        bound, waited = _bound(holders, cost, price, reduced), waited + 1
        if bound > highest:
            highest, waited = bound, 0
            for element in range(len(price)):
                best.price[element] = price[element]
        elif waited == _PATIENCE:
            length, waited = length / 2, 0
        if length < _SHORTEST_STEP or highest > most - 0.99 or must_stop(monitor):
            break
        norm = 0.0
        for element in range(len(price)):
            lacking = 1
            for i in range(holders.start[element], holders.start[element + 1]):
                lacking -= reduced[holders.items[i]] < 0
            slope = _MOMENTUM * direction[element] + lacking
            direction[element] = slope if slope > 0 or price[element] > 0 else 0.0
            norm += direction[element] ** 2
        stride = length * (most - bound) / max(norm, 1.0)
        for element in range(len(price)):
            price[element] = max(price[element] + stride * direction[element], 0.0)
        report_done(monitor, step)
    _bound(holders, cost, best.price, reduced)


@helper
def _bound(holders: Rows, cost: Floats, price: Floats, reduced: Floats) -> float:
    """Fill in the reduced costs at these prices, and return the bound."""
    bound = 0.0
    for s in range(len(cost)):
        reduced[s] = cost[s]
    for element in range(len(price)):
        if price[element] > 0:
            bound += price[element]
            for i in range(holders.start[element], holders.start[element + 1]):
                reduced[holders.items[i]] -= price[element]
    for s in range(len(cost)):
        bound += min(reduced[s], 0.0)
    return bound
