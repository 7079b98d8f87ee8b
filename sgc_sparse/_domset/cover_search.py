"""Row-weighting local search for small weighted set covers.

The search keeps a selection that costs no more than the best cover so far. It adds a set for an
uncovered element, drops the sets that earn their cost least, and raises the penalty of whatever
is still uncovered, which in time drives it out of any local optimum.

Reference: Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the
unicost set covering problem", European Journal of Operational Research, 2015. Here sets have costs.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Structs, helper, ints, random_below
from sgc_sparse._base.monitor import must_stop
from sgc_sparse._graph.rows import Rows

# `worth` sums the penalties of the elements that the set alone covers or, if it is not
# selected, that it would be alone to cover. `place` is its index in the selection, or -1.
_SET = np.dtype([(field, np.int64) for field in ("cost", "worth", "changed", "place")])
# `sole` is the xor of the selected sets that cover the element: the only one, if `times` is 1.
_ELEMENT = np.dtype([(field, np.int32) for field in ("times", "sole", "penalty", "place")])

_SWEEPS = 2
"""How often each set is offered for an exchange before the search."""


class Cover(NamedTuple):
    """Room for an instance and for the state of a search. Each list has its length at index 0."""

    members: Rows
    holders: Rows
    sets: Structs
    elements: Structs
    selected: Ints
    uncovered: Ints
    best: Ints
    monitor: Ints


def new_cover(room: int, monitor: Ints) -> Cover:
    """Room for instances of at most ``room`` (set, element) pairs."""
    members, holders = (Rows(ints(room + 2), ints(room)) for _ in range(2))
    states = np.zeros(room, _SET), np.zeros(room, _ELEMENT)
    selected, uncovered, best = (ints(room + 1) for _ in range(3))
    return Cover(members, holders, *states, selected, uncovered, best, monitor)


@helper
def improve(cover: Cover, set_count: int, element_count: int, budget: int, seed: int) -> None:
    """Replace the cover listed in ``cover.best`` with one that costs no more."""
    sets, selected, uncovered, best = cover.sets, cover.selected, cover.uncovered, cover.best
    _reset(cover, set_count, element_count)
    cost = 0
    for i in range(1, best[0] + 1):
        _add(cover, best[i])
        cost += sets[best[i]].cost
    for turn in range(_SWEEPS * set_count):
        if must_stop(cover.monitor):
            break
        cost -= _exchange(cover, (turn + seed) % set_count)
    least, step, work = cost, 0, 0
    while work < budget and not (step and must_stop(cover.monitor)):
        step += 1
        added = -1
        if uncovered[0]:
            added = _most_useful(cover, uncovered[1 + random_below(uncovered[0], seed, step)], step)
            work += _add(cover, added)
            cost += sets[added].cost
            sets[added].changed = step
        else:  # an equal cost is accepted too, so that the next window starts from elsewhere
            least = cost
            for i in range(selected[0] + 1):
                best[i] = selected[i]
        while cost > least or (cost == least and (uncovered[0] or added < 0)):
            dropped = _least_useful(cover, added)
            work += _drop(cover, dropped) + selected[0]
            cost -= sets[dropped].cost
            sets[dropped].changed = step
        work += _raise_penalties(cover)


@helper
def _exchange(cover: Cover, s: int) -> int:
    """Add a set to a whole cover and drop what it makes needless, unless that costs more.

    No element is ever bare, so this is far cheaper than a step of the search. Returns the saving.
    """
    sets, selected, dropped = cover.sets, cover.selected, cover.best  # `best` is rewritten later
    if sets[s].place >= 0:
        return 0
    _add(cover, s)
    saving, count = -sets[s].cost, 0
    for i in range(selected[0] - 1, 0, -1):
        if sets[selected[i]].worth == 0:
            count += 1
            dropped[count] = selected[i]
            saving += sets[selected[i]].cost
            _drop(cover, selected[i])
    if saving >= 0:
        return saving
    for i in range(1, count + 1):
        _add(cover, dropped[i])
    _drop(cover, s)
    return 0


@helper
def _reset(cover: Cover, set_count: int, element_count: int) -> None:
    cover.selected[0], cover.uncovered[0] = 0, element_count
    for s in range(set_count):
        state = cover.sets[s]
        state.worth = cover.members.start[s + 1] - cover.members.start[s]
        state.changed, state.place = -2, -1
    for e in range(element_count):
        state = cover.elements[e]
        state.times, state.sole, state.penalty, state.place = 0, 0, 1, e + 1
        cover.uncovered[e + 1] = e


@helper
def _most_useful(cover: Cover, element: int, step: int) -> int:
    """The set for ``element`` with most worth for its cost, unless it was dropped just now."""
    sets, holders = cover.sets, cover.holders
    pick, most = holders.items[holders.start[element]], -1.0
    for i in range(holders.start[element], holders.start[element + 1]):
        s = holders.items[i]
        value = sets[s].worth / sets[s].cost if sets[s].changed < step - 1 else 0.0
        if value > most or (value == most and sets[s].changed < sets[pick].changed):
            pick, most = s, value
    return pick


@helper
def _least_useful(cover: Cover, spared: int) -> int:
    """The selected set with least worth for its cost, and of those the longest unchanged."""
    sets, selected = cover.sets, cover.selected
    pick, least = selected[1], np.inf
    for i in range(1, selected[0] + 1):
        s = selected[i]
        value = sets[s].worth / sets[s].cost
        if value <= least and s != spared:  # noqa: SIM102
            if value < least or sets[s].changed < sets[pick].changed:
                pick, least = s, value
    return pick


@helper
def _add(cover: Cover, s: int) -> int:
    """Select a set, and return the work done."""
    work = 0
    _enlist(cover.selected, cover.sets, s)
    worth = cover.sets[s].worth
    for i in range(cover.members.start[s], cover.members.start[s + 1]):
        e = cover.members.items[i]
        state = cover.elements[e]
        if state.times == 0:
            _delist(cover.uncovered, cover.elements, e)
            work += _credit(cover, e, -state.penalty)
        elif state.times == 1:
            cover.sets[state.sole].worth -= state.penalty
        state.times += 1
        state.sole ^= s
    cover.sets[s].worth = worth
    return work + cover.members.start[s + 1] - cover.members.start[s]


@helper
def _drop(cover: Cover, s: int) -> int:
    """Deselect a set, and return the work done."""
    work = 0
    _delist(cover.selected, cover.sets, s)
    worth = cover.sets[s].worth
    for i in range(cover.members.start[s], cover.members.start[s + 1]):
        e = cover.members.items[i]
        state = cover.elements[e]
        state.times -= 1
        state.sole ^= s
        if state.times == 0:
            _enlist(cover.uncovered, cover.elements, e)
            work += _credit(cover, e, state.penalty)
        elif state.times == 1:
            cover.sets[state.sole].worth += state.penalty
    cover.sets[s].worth = worth
    return work + cover.members.start[s + 1] - cover.members.start[s]


@helper
def _raise_penalties(cover: Cover) -> int:
    work = 0
    for i in range(1, cover.uncovered[0] + 1):
        cover.elements[cover.uncovered[i]].penalty += 1
        work += _credit(cover, cover.uncovered[i], 1)
    return work


@helper
def _credit(cover: Cover, element: int, amount: int) -> int:
    holders = cover.holders
    for i in range(holders.start[element], holders.start[element + 1]):
        cover.sets[holders.items[i]].worth += amount
    return holders.start[element + 1] - holders.start[element]


@helper
def _enlist(listed: Ints, states: Structs, x: int) -> None:
    listed[0] += 1
    listed[listed[0]] = x
    states[x].place = listed[0]


@helper
def _delist(listed: Ints, states: Structs, x: int) -> None:
    last = listed[listed[0]]
    listed[0] -= 1
    listed[states[x].place] = last
    states[last].place = states[x].place
    states[x].place = -1
