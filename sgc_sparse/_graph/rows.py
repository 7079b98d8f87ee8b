"""Ragged arrays in compressed sparse row form. A graph is one row of neighbors per node."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._accelerate import Array, ints, kernel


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
        start = starts_of(self.start[rows + 1] - self.start[rows])
        shift = np.repeat(self.start[rows] - start[:-1], np.diff(start))
        return Rows(start, self.items[shift + np.arange(len(shift), dtype=np.int32)])


Graph = Rows
"""Undirected and simple: rows ascend, and every edge stands in both its ends' rows."""


def starts_of(lengths: Array) -> Array:
    start = ints(len(lengths) + 1)
    np.cumsum(lengths, out=start[1:])
    return start


def where(mask: Array) -> Array:
    return np.flatnonzero(mask).astype(np.int32)


def group(keys: Array, size: int) -> Rows:
    """Row ``k`` lists, ascending, the positions that hold key ``k``. Negative keys are dropped."""
    kept = where(keys >= 0)
    return from_pairs(size, keys[kept], kept)


def from_pairs(size: int, rows: Array, items: Array) -> Rows:
    """Sorted rows without repeats, from (row, item) pairs in any order."""
    return from_packed(size, pack(rows, items))


def pack(rows: Array, items: Array) -> Array:
    """Pairs as single numbers, which numpy sorts far faster than anything can scatter them."""
    packed = rows.astype(np.int64)
    packed <<= 32
    packed |= items
    return packed


def from_packed(size: int, packed: Array) -> Rows:
    """As ``from_pairs``, sorting ``packed`` in place."""
    packed.sort()
    start, items = ints(size + 1), np.empty(len(packed), np.int32)
    _unpack(packed, start, items)
    return Rows(start, items[: start[-1]])


@kernel
def _unpack(packed: Array, start: Array, items: Array) -> None:
    kept, previous = 0, -1
    for pair in packed:
        if pair != previous:
            start[(pair >> 32) + 1] += 1
            items[kept] = pair & 0xFFFFFFFF
            kept += 1
            previous = pair
    for row in range(1, len(start)):
        start[row] += start[row - 1]


def totals(keys: Array, values: Array, size: int) -> Array:
    """The sum of the values of each key."""
    sums = np.zeros(size, np.int64)
    np.add.at(sums, keys, values.astype(np.int64, copy=False))
    return sums
