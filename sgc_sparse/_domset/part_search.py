"""Bounding and searching the independent parts of a set cover, on all threads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, kernel
from sgc_sparse._base.monitor import monitor_until, must_stop
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first
from sgc_sparse._domset.bounds import Prices, relax
from sgc_sparse._domset.cover_search import Effort, Search, improve
from sgc_sparse._domset.covers import PAIRS_AT_ONCE, Parts, one_part


class Searched(NamedTuple):
    """The parts with their best solutions, a lower bound for each, and each set's reduced cost."""

    parts: Parts
    bounds: Floats
    reduced_cost: Floats


def search_parts(parts: Parts, seed: int, effort: Effort, deadline: float) -> Searched:
    """Each part is searched until it meets its bound, or has had its share of the work."""
    found = Searched(parts, np.zeros(parts.size), np.zeros(len(parts.whole.cost)))
    pairs, costs, effort = parts.pairs(), parts.costs(), Effort(*map(float, effort))
    before = np.append(0, pairs.cumsum())
    is_cut = np.diff(before // PAIRS_AT_ONCE, prepend=-1) > 0
    is_cut[:-1] |= pairs > PAIRS_AT_ONCE
    batches = list(pairwise(np.union1d(np.flatnonzero(is_cut), parts.size).tolist()))

    def search(batch: tuple[int, int]) -> None:
        first, stop = batch
        sets, elements = (np.diff(x[first : stop + 1]).max() for x in parts[1:])
        room = (
            Prices.with_room(sets, elements),
            Search.with_room(sets, elements, pairs[first:stop].max()),
        )
        _search(found, batch, costs, pairs, effort, seed, *room, monitor)

    with step("refining", len(batches), minor=True) as meter, monitor_until(deadline) as monitor:
        largest_first(search, batches, lambda x: before[x[1]] - before[x[0]], meter)
    return found


@kernel
def _search(
    found: Searched,
    batch: tuple[int, int],
    costs: Ints,
    pairs: Ints,
    effort: Effort,
    seed: int,
    prices: Prices,
    search: Search,
    monitor: Ints,
) -> None:
    for number in range(*batch):
        cover = one_part(found.parts, number)
        bound = relax(cover, costs[number], effort.bounding * pairs[number], prices, monitor)
        found.bounds[number], known = bound, (int(np.ceil(bound)), costs[number])
        for s in range(len(cover.cost)):
            found.reduced_cost[found.parts.first_set[number] + s] = prices.reduced_cost[s]
        if known[0] < known[1] and not must_stop(monitor):
            improve(cover, prices, known, effort, seed, search, monitor)
