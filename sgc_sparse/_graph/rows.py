"""Ragged arrays in compressed sparse row form. A graph is one row of neighbors per node."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Floats, Ints, Mask, helper, ints, kernel
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.limits import MAX_ITEMS
from sgc_sparse._base.threads import in_spans


class Rows(NamedTuple):
    """Row ``i`` is ``items[start[i]:start[i + 1]]``. Both arrays are int32 and never change."""

    start: Ints
    items: Ints

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def row(self, i: int) -> Ints:
        return self.items[self.start[i] : self.start[i + 1]]

    def lengths(self) -> Ints:
        return np.diff(self.start)

    def owners(self) -> Ints:
        """The row of each item."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.lengths())

    def take(self, rows: Ints) -> "Rows":
        """The given rows, in the given order."""
        start = starts_of(self.start[rows + 1] - self.start[rows])
        taken = Rows(start, np.empty(start[-1], self.items.dtype))
        _copy_rows(self, compact(rows), taken)
        return taken


Graph = Rows
"""Undirected and simple: rows ascend, and every edge stands in both its ends' rows."""


def starts_of(lengths: Array) -> Array:
    """Where each row begins if rows of these lengths lie end to end, and where the last ends."""
    _refuse_too_many(int(lengths.sum(dtype=np.int64)))
    start = ints(len(lengths) + 1)
    np.cumsum(lengths, dtype=np.int32, out=start[1:])
    return start


def _refuse_too_many(items: int) -> None:
    if items > MAX_ITEMS:
        raise InputError(
            f"this job needs a table of {items:,} items, and the limit is {MAX_ITEMS:,}; "
            "give fewer reads, queries or lists at a time"
        )


def ranges(firsts: Array, lengths: Array) -> Array:
    """``range(first, first + length)`` for each pair, end to end, of the type of ``firsts``."""
    shift = np.repeat(firsts - (np.cumsum(lengths, dtype=firsts.dtype) - lengths), lengths)
    return shift + np.arange(len(shift), dtype=firsts.dtype)


def where(mask: Mask) -> Ints:
    """The positions at which a mask is true, as the 32-bit integers that number nodes."""
    return np.flatnonzero(mask).astype(np.int32)


def group(keys: Ints, size: int) -> Rows:
    """Row ``k`` lists, ascending, the positions that hold key ``k``. Negative keys are dropped."""
    _refuse_too_many(len(keys))
    start, filled = ints(size + 1), np.empty(len(keys), np.int32)
    _scatter(compact(keys), None, start, filled)
    return Rows(start, filled[: start[-1]])


def from_pairs(size: int, rows: Ints, items: Ints) -> Rows:
    """Sorted rows without repeats, from (row, item) pairs in any order. A counting sort."""
    _refuse_too_many(len(items))
    start, filled = ints(size + 1), np.empty(len(items), np.int32)
    _scatter(compact(rows), compact(items), start, filled)
    return sorted_rows(start, filled)


def sorted_rows(start: Ints, items: Ints) -> Rows:
    """The rows ascending and without repeats. They take over both arrays."""
    _sort_rows(start, items)
    return Rows(start, items[: start[-1]])


def end_to_end(parts: list[Rows]) -> Rows:
    """The rows of all parts, in turn."""
    lengths = np.concatenate([ints(0), *(part.lengths() for part in parts)])
    return Rows(starts_of(lengths), np.concatenate([ints(0), *(part.items for part in parts)]))


def totals(keys: Array, values: Array, size: int) -> Array:
    """The sum of the values of each key."""
    sums, kind = np.zeros(size, np.int64), np.int32 if values.dtype == np.int32 else np.int64
    _add_up(compact(keys), np.ascontiguousarray(values, kind), sums)
    return sums


def looked_up(table: Array, keys: Array) -> Array:
    """``table[keys]``, on threads and with many cache misses under way at once."""
    found = np.empty(len(keys), table.dtype)
    in_spans(partial(_look_up, table, compact(keys), found), len(keys), 1 << 18, "looking up", "")
    return found


def compact(values: Array) -> Array:
    """The values as contiguous int32, so that a kernel is compiled for one type only."""
    return np.ascontiguousarray(values, np.int32)


def pack(rows: Ints, items: Ints) -> Ints:
    """Pairs as single numbers in the same order, to be searched."""
    packed = rows.astype(np.int64)
    packed <<= 32
    packed |= items
    return packed


@helper
def first_from(values: Ints, length: int, least: int) -> int:
    """The first place at which ``length`` ascending values reach ``least``, or else ``length``."""
    low, high = 0, length
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low


@kernel
def _look_up(table: Array, keys: Array, found: Array, first: int, stop: int) -> None:
    for i in range(first, stop):
        prefetch(table, keys[np.uint64(min(i + 4 * AHEAD, stop - 1))])
        found[np.uint64(i)] = table[np.uint64(keys[np.uint64(i)])]


@kernel
def _add_up(keys: Ints, values: Ints, sums: Ints) -> None:
    for i in range(len(keys)):
        prefetch(sums, keys[min(i + 2 * AHEAD, len(keys) - 1)])
        sums[keys[i]] += values[i]


@kernel
def _copy_rows(source: Rows, rows: Ints, taken: Rows) -> None:
    last = len(rows) - 1
    for i in range(len(rows)):
        prefetch(source.start, rows[min(i + 2 * AHEAD, last)])
        prefetch(source.items, source.start[rows[min(i + AHEAD, last)]])
        shift = source.start[rows[i]] - taken.start[i]
        for to in range(taken.start[i], taken.start[i + 1]):
            taken.items[np.uint64(to)] = source.items[np.uint64(to + shift)]


@kernel
def _scatter(rows: Ints, items: Ints | None, start: Ints, filled: Ints) -> None:
    """File each item, or else its position, in its row, unless that is negative."""
    last = len(rows) - 1
    for i in range(len(rows)):
        prefetch(start, rows[min(i + 2 * AHEAD, last)])
        if rows[i] >= 0:
            start[rows[i]] += 1
    for row in range(1, len(start)):
        start[row] += start[row - 1]
    for i in range(last, -1, -1):
        prefetch(start, rows[max(i - 4 * AHEAD, 0)])
        prefetch(filled, start[max(rows[max(i - 2 * AHEAD, 0)], 0)] - 1)
        if rows[i] >= 0:
            start[rows[i]] -= 1
            filled[start[rows[i]]] = i if items is None else items[i]


@kernel
def _sort_rows(start: Ints, items: Ints) -> None:
    """Sort each row and drop repeats. On a cDBG's short rows, this Shellsort is insertion."""
    kept = 0
    for row in range(len(start) - 1):
        first, end = np.int64(start[row]), np.int64(start[row + 1])
        gap = 1
        while 9 * gap < end - first:
            gap = 3 * gap + 1
        while gap:
            for i in range(first + gap, end):
                item, at = items[i], i
                while at - gap >= first and items[at - gap] > item:
                    items[at] = items[at - gap]
                    at -= gap
                items[at] = item
            gap //= 3
        start[row], previous = kept, -1
        for i in range(first, end):
            item = items[kept] = items[i]
            kept += item != previous
            previous = item
    start[-1] = kept


def values_at(places: Ints, values: Array, wanted: Ints) -> Floats:
    """Look up the ``wanted`` places among some that ascend. Any other has the value 0."""
    at = np.searchsorted(places, wanted)
    return np.where(np.append(places, -1)[at] == wanted, np.append(values, 0)[at], 0)
