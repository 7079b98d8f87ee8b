"""Domination as a weighted set cover, and the independent parts of such a problem.

Each node is a *set*, which covers its ball, and an *element*, which must be covered. A set costs 1
if the dominators are to be few, and the size of its ball if their congestion is to be low.
"""

from typing import NamedTuple, cast

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, ints, kernel, viewer
from sgc_sparse._base.threads import threaded
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import Rows, compact, group, totals

PAIRS_AT_ONCE = 1 << 16
"""Fewer (set, element) pairs are not worth a thread of their own."""
_U = np.uint64


class Cover(NamedTuple):
    """A problem, and the best solution that is known."""

    members: Rows
    """The elements of each set."""
    holders: Rows
    """The sets of each element. The rows of both tables ascend."""
    cost: Ints
    node: Ints
    chosen: Mask
    """These three have an item for each set."""

    @classmethod
    def of(cls, holders: Rows, cost: Ints, node: Ints, chosen: Mask) -> "Cover":
        """The rows of these ``holders`` may be in any order."""
        members = _transposed(holders, len(cost))
        return cls(members, _transposed(members, holders.size), cost, node, chosen)

    def keeping(self, sets: Ints, elements: Ints) -> "Cover":
        """The problem of these sets and elements alone, which are numbered in the given order."""
        rows = (Rows(np.array([0, len(x)], np.int32), compact(x)) for x in (sets, elements))
        return Parts.made_of(self, *rows).whole

    def nodes(self) -> Ints:
        """Those of the solution."""
        return self.node[self.chosen]

    def keep_gains_over(self, earlier: Mask) -> None:
        """Go back to an earlier solution in each place where this one is no cheaper.

        A place is a connected group of the sets in which the two differ.
        """
        sets, elements, size = self.holders.items, self.holders.owners(), len(self.cost)
        is_settled = totals(elements, (self.chosen & earlier)[sets], self.holders.size) > 0
        is_link = (self.chosen != earlier)[sets] & ~is_settled[elements]
        count = size + self.holders.size
        place = components(count, sets[is_link], size + elements[is_link])[:size]
        gain = totals(place, self.cost * earlier - self.cost * self.chosen, size)
        np.copyto(self.chosen, earlier, where=gain[place] <= 0)


class Parts(NamedTuple):
    """Independent parts of a problem, end to end. Each numbers its own items from 0."""

    whole: Cover
    first_set: Ints
    first_element: Ints

    @classmethod
    def of(cls, cover: Cover) -> "Parts":
        """Its connected components. A set without elements is in none."""
        holders = cover.holders
        one_holder = holders.items[holders.start[:-1]]
        part = components(len(cover.cost), np.repeat(one_holder, holders.lengths()), holders.items)
        is_needed = np.bincount(part[one_holder], minlength=len(part)) > 0
        part = np.where(is_needed, is_needed.cumsum() - 1, -1)[part]
        return cls.made_of(cover, *(group(x, is_needed.sum()) for x in (part, part[one_holder])))

    @classmethod
    def made_of(cls, cover: Cover, sets: Rows, elements: Rows) -> "Parts":
        """Each part has a row of both tables. No pair of two different parts is kept."""
        sides = (
            (cover.members, sets, elements, cover.holders.size),
            (cover.holders, elements, sets, cover.members.size),
        )
        each = threaded if len(cover.members.items) > PAIRS_AT_ONCE else map
        members, holders = each(lambda side: _within_parts(*side), sides)
        kept = sets.items
        whole = Cover(members, holders, cover.cost[kept], cover.node[kept], cover.chosen[kept])
        return cls(whole, sets.start, elements.start)

    @property
    def size(self) -> int:
        return len(self.first_set) - 1

    def part(self, number: int) -> Cover:
        return cast(Cover, one_part.py_func(self, number))  # type: ignore[attr-defined]

    def pairs(self) -> Ints:
        """The number of (set, element) pairs in each part."""
        return np.diff(self.whole.members.start[self.first_set])

    def costs(self) -> Ints:
        """That of each part's best solution."""
        costs = np.append(0, (self.whole.cost * self.whole.chosen).cumsum())
        return np.diff(costs[self.first_set])


@viewer
def one_part(parts: Parts, number: int) -> Cover:
    """It shares its arrays with the whole, so the ``start`` of its rows does not begin at 0."""
    members, holders, cost, node, chosen = parts.whole
    first, stop = parts.first_set[number], parts.first_set[number + 1]
    element_starts = holders.start[
        parts.first_element[number] : parts.first_element[number + 1] + 1
    ]
    return Cover(
        Rows(members.start[first : stop + 1], members.items),
        Rows(element_starts, holders.items),
        cost[first:stop],
        node[first:stop],
        chosen[first:stop],
    )


def _transposed(rows: Rows, size: int) -> Rows:
    """Twice as fast as ``from_pairs``, since it neither lists the owners nor sorts the rows."""
    transposed = Rows(ints(size + 1), np.empty(len(rows.items), np.int32))
    _transpose(rows, transposed)
    return transposed


@kernel
def _transpose(rows: Rows, transposed: Rows) -> None:
    """Each new row is filled from its end, so its ``start`` comes to rest at its first item."""
    start, items = transposed
    for item in rows.items:
        start[_U(item)] += 1
    for row in range(1, len(start)):
        start[row] += start[row - 1]
    for row in range(len(rows.start) - 2, -1, -1):
        for i in range(rows.start[row], rows.start[row + 1]):
            item = _U(rows.items[_U(i)])
            start[item] -= 1
            items[_U(start[item])] = row


def _within_parts(table: Rows, rows: Rows, items: Rows, size: int) -> Rows:
    kept = Rows(ints(len(rows.items) + 1), np.empty(table.start[-1] - table.start[0] + 1, np.int32))
    _copy_within_parts(table, rows, items, ints(size, -1), kept)
    return Rows(kept.start, kept.items[: kept.start[-1]])


@kernel
def _copy_within_parts(table: Rows, rows: Rows, items: Rows, place: Ints, kept: Rows) -> None:
    """The places of a part's items are set just before its rows are copied, and only ascend."""
    end = 0
    for part in range(len(rows.start) - 1):
        first = items.start[part]
        for i in range(first, items.start[part + 1]):
            place[items.items[i]] = i
        for i in range(rows.start[part], rows.start[part + 1]):
            row = rows.items[i]
            for j in range(table.start[row], table.start[row + 1]):
                kept.items[_U(end)] = number = place[_U(table.items[_U(j)])] - first
                end += number >= 0
            kept.start[i + 1] = end
