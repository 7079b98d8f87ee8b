"""Row-weighting local search for a weighted set cover, guided by Lagrangian prices.

The search keeps a selection that costs less than the best cover so far. It adds a set for an
uncovered element, drops the sets that earn their cost least, and raises the penalty of whatever is
still uncovered, which in time drives it out of any local optimum. The penalties begin in proportion
to the prices, and sets of a high reduced cost are left out.

Reference: Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the
unicost set covering problem", European Journal of Operational Research, 2015. Here sets have costs.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Structs, helper, ints, random_below, subroutine
from sgc_sparse._base.monitor import must_stop
from sgc_sparse._domset import heap
from sgc_sparse._domset.bounds import Prices
from sgc_sparse._domset.covers import Cover
from sgc_sparse._graph.rows import Rows

_SET = np.dtype(
    [
        ("worth", np.int64),
        ("changed", np.int64),
        ("thrift", np.float32),
        ("place", np.int32),
        ("is_selected", np.bool_),
        ("is_noted", np.bool_),
    ],
    align=True,
)
"""A set's *worth* sums the penalties of the elements that it alone covers or, if it is not
selected, would be alone to cover. ``changed`` is the step at which it was last added or dropped,
``thrift`` is 1 over its cost, and ``place`` is its place in the heap, or 0."""
_ELEMENT = np.dtype([(field, np.int32) for field in ("times", "sole", "penalty", "place")])
"""``sole`` is the xor of the selected sets that cover it, which is the only one if ``times`` is 1.
``place`` is its place among the uncovered ones."""
_LONGEST_REST = 8
"""A dropped set is not added again for up to so many steps. The number varies, against cycles."""
_PATIENCE = 5
"""A search ends when it has found nothing for half of its time, and for this much work times the
square of its pairs. So a small part, which is soon solved, takes only a moment."""
_WORK_OF_A_STEP = 20
"""Work is counted in the items that are read. The heap takes about this much more."""
_U = np.uint64


class Effort(NamedTuple):
    """How much work a search gets, and how far it trusts the prices that this work can find."""

    bounding: float
    searching: float
    """These two are the array steps for each (set, element) pair."""
    usual_penalty: float = 300.0
    """That of an element with the mean price, at first. Each step adds 1 to the uncovered ones'."""
    most_reduced: float = 0.3
    """A set is left out if its reduced cost is over this share of its cost."""


class Search(NamedTuple):
    """Room for one search at a time. Each list has its length at index 0."""

    sets: Structs
    elements: Structs
    core: Rows
    """For each element, those of its sets that the search may use."""
    selected: Structs
    """A heap of the selected sets, with the one that earns its cost least on top."""
    uncovered: Ints
    noted: Ints
    """The sets that were added or dropped since the best cover was found."""

    @classmethod
    def with_room(cls, sets: int, elements: int, pairs: int) -> "Search":
        states = np.zeros(sets, _SET), np.zeros(elements, _ELEMENT)
        core = Rows(ints(elements + 1), ints(pairs + 1))
        return cls(*states, core, heap.with_room(sets), ints(elements + 1), ints(sets + 1))


@subroutine
def improve(
    cover: Cover,
    prices: Prices,
    costs: tuple[int, int],
    effort: Effort,
    seed: int,
    search: Search,
    monitor: Ints,
) -> int:
    """Change ``cover.chosen`` to a cheaper cover, if one is found, and return what it costs.

    ``costs`` has a lower bound, and what it costs now.
    """
    (bound, least), sets, uncovered = costs, search.sets, search.uncovered
    cost, step, done, last = least, 0, 0, 0
    if effort.bounding:
        cost = _begin(cover, prices, effort, search, np.bool_(True))
    if cost >= least:
        cost = _begin(cover, prices, effort, search, np.bool_(False))
    pairs = cover.members.start[len(cover.cost)] - cover.members.start[0]
    work, patience = effort.searching * pairs, _PATIENCE * float(pairs) ** 2
    while done < work and least > bound and not must_stop(monitor) and done < 2 * last + patience:
        step += 1
        added = -1
        if uncovered[0]:
            added = _most_useful(
                search, uncovered[1 + random_below(uncovered[0], seed, step)], step
            )
            done += _add(cover, search, added, step)
            cost += cover.cost[added]
        if not uncovered[0] and cost <= least:  # an equal cover may lead further in other windows
            least, last = cost, done if cost < least else last
            _keep(cover, search)
        while cost >= least and search.selected[0].item:
            dropped = heap.pop(search.selected, sets)
            done += _drop(cover, search, dropped, step)
            cost -= cover.cost[dropped]
        if added >= 0:
            heap.push(search.selected, sets, added)
        for i in range(1, uncovered[0] + 1):
            search.elements[_U(uncovered[i])].penalty += 1
            done += _credit(search, uncovered[i], 1)
        done += _WORK_OF_A_STEP
    return least


@subroutine
def _begin(
    cover: Cover, prices: Prices, effort: Effort, search: Search, by_prices: np.bool_
) -> int:
    """Select a first cover, and return its cost. It is built from the prices, or is the best."""
    holders, core, sets, size = (
        cover.holders,
        search.core,
        search.sets,
        len(cover.holders.start) - 1,
    )
    search.selected[0].item, search.noted[0], search.uncovered[0] = 0, 0, size
    for s in range(len(cover.cost)):
        state = sets[s]
        state.worth, state.changed, state.thrift, state.place = 0, -2, 1 / cover.cost[s], 0
        state.is_selected = state.is_noted = False
    usual, end = 0.0, 0
    for element in range(size):
        usual += prices.price[element] / size
    for element in range(size):
        for s in holders.items[holders.start[element] : holders.start[element + 1]]:
            core.items[end] = s
            end += cover.chosen[s] or prices.reduced_cost[s] <= effort.most_reduced * cover.cost[s]
        core.start[element + 1], search.uncovered[element + 1] = end, element
        state = search.elements[element]
        state.times, state.sole, state.place = 0, 0, element + 1
        state.penalty = 1 + effort.usual_penalty * prices.price[element] / max(usual, 1e-9)
        _credit(search, element, state.penalty)
    cost = 0
    for s in range(len(cover.cost)):
        if cover.chosen[s]:
            _note(search, s)
        if prices.reduced_cost[s] < 0 if by_prices else cover.chosen[s]:
            _add(cover, search, s, -2)
            heap.push(search.selected, sets, s)
            cost += cover.cost[s]
    for element in range(size):
        if not search.elements[element].times:
            added = _most_useful(search, element, 0)
            _add(cover, search, added, -2)
            heap.push(search.selected, sets, added)
            cost += cover.cost[added]
    while search.selected[0].item and not sets[search.selected[1].item].worth:
        dropped = heap.pop(search.selected, sets)
        _drop(cover, search, dropped, -2)
        cost -= cover.cost[dropped]
    return cost


@helper
def _keep(cover: Cover, search: Search) -> None:
    """Make the selection the best cover."""
    for s in search.noted[1 : search.noted[0] + 1]:
        cover.chosen[s], search.sets[s].is_noted = search.sets[s].is_selected, False
    search.noted[0] = 0


@helper
def _note(search: Search, s: int) -> None:
    if not search.sets[s].is_noted:
        search.noted[0] += 1
        search.noted[search.noted[0]], search.sets[s].is_noted = s, True


@helper
def _most_useful(search: Search, element: int, step: int) -> int:
    """The set for an element with most worth for its cost, unless it was dropped just now."""
    sets, core = search.sets, search.core
    pick, most, rested = core.items[core.start[element]], -1.0, step - 1 - step % _LONGEST_REST
    for i in range(core.start[element], core.start[element + 1]):
        state = sets[_U(core.items[_U(i)])]
        value = state.worth * state.thrift if state.changed < rested else 0.0
        if value > most or (value == most and state.changed < sets[pick].changed):
            pick, most = core.items[i], value
    return pick


@helper
def _add(cover: Cover, search: Search, s: int, step: int) -> int:
    """Select a set, without putting it into the heap. Return the work done."""
    members, sets, uncovered = cover.members, search.sets, search.uncovered
    work, worth, unsorted = members.start[s + 1] - members.start[s], sets[s].worth, s
    for i in range(members.start[s], members.start[s + 1]):
        element = members.items[_U(i)]
        state = search.elements[_U(element)]
        if state.times == 0:
            last = uncovered[state.place] = uncovered[uncovered[0]]
            search.elements[_U(last)].place = state.place
            uncovered[0] -= 1
            work += _credit(search, element, -state.penalty)
        elif state.times == 1:
            unsorted = _change_worth(search, state.sole, -state.penalty, unsorted)
        state.times += 1
        state.sole ^= s
    heap.update(search.selected, sets, unsorted)
    sets[s].worth, sets[s].changed, sets[s].is_selected = worth, step, True
    _note(search, s)
    return work


@helper
def _drop(cover: Cover, search: Search, s: int, step: int) -> int:
    """Deselect a set that has left the heap. Return the work done."""
    members, sets, uncovered = cover.members, search.sets, search.uncovered
    work, worth, unsorted = members.start[s + 1] - members.start[s], sets[s].worth, s
    for i in range(members.start[s], members.start[s + 1]):
        element = members.items[_U(i)]
        state = search.elements[_U(element)]
        state.times -= 1
        state.sole ^= s
        if state.times == 0:
            uncovered[0] += 1
            uncovered[uncovered[0]], state.place = element, uncovered[0]
            work += _credit(search, element, state.penalty)
        elif state.times == 1:
            unsorted = _change_worth(search, state.sole, state.penalty, unsorted)
    heap.update(search.selected, sets, unsorted)
    sets[s].worth, sets[s].changed, sets[s].is_selected = worth, step, False
    _note(search, s)
    return work


@helper
def _change_worth(search: Search, s: int, amount: int, unsorted: int) -> int:
    """Change a selected set's worth, and return that set, which is now out of order in the heap.

    ``unsorted`` is the set that was so before. A run of elements often has the same sole set, which
    thus moves only once.
    """
    if s != unsorted:
        heap.update(search.selected, search.sets, unsorted)
    search.sets[_U(s)].worth += amount
    return s


@helper
def _credit(search: Search, element: int, amount: int) -> int:
    start, items = search.core
    for i in range(start[_U(element)], start[_U(element + 1)]):
        search.sets[_U(items[_U(i)])].worth += amount
    return start[_U(element + 1)] - start[_U(element)]
