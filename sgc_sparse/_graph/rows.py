"""Ragged arrays in compressed sparse row form. A graph is one row of neighbors per node."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch


class Rows(NamedTuple):
    """Row ``i`` is ``items[start[i]:start[i + 1]]``. Both arrays are int32 and never change."""

    start: Array
    items: Array

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def row(self, i: int) -> Array:
        return self.items[self.start[i] : self.start[i + 1]]

    def lengths(self) -> Array:
        return np.diff(self.start)

    def owners(self) -> Array:
        """The row of each item."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.lengths())

    def take(self, rows: Array) -> "Rows":
        """The given rows, in the given order."""
        lengths = self.start[rows + 1] - self.start[rows]
        return Rows(starts_of(lengths), self.items[ranges(self.start[rows], lengths)])


Graph = Rows
"""Undirected and simple: rows ascend, and every edge stands in both its ends' rows."""


def starts_of(lengths: Array) -> Array:
    start = ints(len(lengths) + 1)
    np.cumsum(lengths, out=start[1:])
    return start


def ranges(firsts: Array, lengths: Array) -> Array:
    """``range(first, first + length)`` for each pair, end to end, of the type of ``firsts``."""
    shift = np.repeat(firsts - (np.cumsum(lengths, dtype=firsts.dtype) - lengths), lengths)
    return shift + np.arange(len(shift), dtype=firsts.dtype)


def where(mask: Array) -> Array:
    return np.flatnonzero(mask).astype(np.int32)


def group(keys: Array, size: int) -> Rows:
    """Row ``k`` lists, ascending, the positions that hold key ``k``. Negative keys are dropped."""
    kept = where(keys >= 0)
    return from_pairs(size, keys[kept], kept)


def from_pairs(size: int, rows: Array, items: Array) -> Rows:
    """Sorted rows without repeats, from (row, item) pairs in any order. A counting sort."""
    start, filled = ints(size + 1), np.empty(len(items), np.int32)
    _scatter(compact(rows), compact(items), start, filled)
    _sort_rows(start, filled)
    return Rows(start, filled[: start[-1]])


def compact(values: Array) -> Array:
    """Contiguous int32, so that a kernel is compiled for one type only."""
    return np.ascontiguousarray(values, np.int32)


def pack(rows: Array, items: Array) -> Array:
    """Pairs as single numbers in the same order, to be searched."""
    packed = rows.astype(np.int64)
    packed <<= 32
    packed |= items
    return packed


@kernel
def _scatter(rows: Array, items: Array, start: Array, filled: Array) -> None:
    last = len(rows) - 1
    for i in range(len(rows)):
        prefetch(start, rows[min(i + 2 * AHEAD, last)])
        start[rows[i]] += 1
    for row in range(1, len(start)):
        start[row] += start[row - 1]
    for i in range(last, -1, -1):
        prefetch(start, rows[max(i - 2 * AHEAD, 0)])
        prefetch(filled, start[rows[max(i - AHEAD, 0)]] - 1)
        start[rows[i]] -= 1
        filled[start[rows[i]]] = items[i]


@kernel
def _sort_rows(start: Array, items: Array) -> None:
    """Shellsort, which on the short rows of a cDBG is an insertion sort; then drop repeats."""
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


def totals(keys: Array, values: Array, size: int) -> Array:
    """The sum of the values of each key."""
    sums = np.zeros(size, np.int64)
    np.add.at(sums, keys, values.astype(np.int64, copy=False))
    return sums
