"""Filling the empty tables and indexes of a new SQLite file, by writing their pages directly.

Inserting millions of rows through SQLite took over half of the time of ``prepare``, on one core.
Rows that are already in order need no searching, so their B-tree can be written from the leaves up.
SQLite itself makes the file and its schema, does all reading, and checks the result in the tests.
The format is that of https://www.sqlite.org/fileformat2.html, which is frozen.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, helper, kernel
from sgc_sparse._base.intrinsics import copy_bytes

PAGE = 16384
"""The size of a page in bytes."""
_LONGEST_VARINT = 8
"""In bytes, for numbers below 2^56. No larger one is written here."""
_LOCK_PAGE = 2**30 // PAGE + 1
"""SQLite locks the bytes of this page, and never stores anything in it."""
_INDEX_INTERIOR, _TABLE_INTERIOR, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_LEAF_HEADER, _PAGE_COUNT_AT = 8, 28
_MOST_LOCAL, _LEAST_LOCAL = PAGE - 35, (PAGE - 12) * 32 // 255 - 23
"""A longer record keeps only a part in its leaf, of at least the second length."""
_MOST_CHILDREN = 800
"""An interior page gets at most this many children, which fit even with the longest keys."""
_INDEX_CELL = 13, 3, 4, 5
"""The start of an index's cell: 13 bytes follow, with a 4-byte key and a 6-byte row id."""


class Records(NamedTuple):
    """Rows of a table in SQLite's record format. Row ``i`` is ``text[start[i]:start[i + 1]]``."""

    text: Bytes
    start: Ints
    row_ids: Ints
    """These ascend."""


class PageWriter:
    """Appends to a database that has no free pages. Call ``finish`` at the end."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._count = file, file.seek(0, 2) // PAGE

    def fill_table(self, root: int, parts: Iterable[Records]) -> None:
        """Give the empty table with this root page its rows, of which there is at least one."""
        leaves: list[int] = []
        last_ids: list[int] = []
        for records in parts:
            sizes, overflow = np.diff(records.start), np.zeros(len(records.row_ids), np.int64)
            for row in np.flatnonzero(sizes > _MOST_LOCAL).tolist():
                record = records.text[records.start[row] : records.start[row + 1]]
                local = _LEAST_LOCAL + (len(record) - _LEAST_LOCAL) % (PAGE - 4)
                sizes[row] = local if local <= _MOST_LOCAL else _LEAST_LOCAL
                overflow[row] = self._overflow(record[sizes[row] :].tobytes())
            room = 2 * int(sizes.sum() + (2 * _LONGEST_VARINT + 6) * len(sizes)) // PAGE + 2
            pages, last = np.zeros(room * PAGE, np.uint8), np.empty(room, np.int64)
            count = _fill_leaves(records, sizes, overflow, pages, last)
            leaves += [self._append(page.data) for page in pages.reshape(-1, PAGE)[:count]]
            last_ids += last[:count].tolist()
        self._add_interior(root, _TABLE_INTERIOR, leaves, list(map(_varint, last_ids)))

    def fill_index(self, root: int, row_ids: Ints) -> None:
        """Fill an empty index whose keys are 0, 1, 2 and so on, in the rows with these ids."""
        size = 1 + _INDEX_CELL[0]
        cells = np.empty((len(row_ids), size), np.uint8)
        cells[:, :4] = _INDEX_CELL
        cells[:, 4:8] = np.arange(len(row_ids), dtype=">u4").view(np.uint8).reshape(-1, 4)
        cells[:, 8:] = row_ids.astype(">u8").view(np.uint8).reshape(-1, 8)[:, 2:]
        leaves, dividers = [], []
        # The cell between two leaves stands in the page above them, and in neither of them.
        for first, stop in _even_spans(len(cells) + 1, (PAGE - _LEAF_HEADER) // (size + 2) + 1):
            page = _page(
                _INDEX_LEAF, cells[first : stop - 1].tobytes(), np.full(stop - 1 - first, size)
            )
            leaves.append(self._append(page))
            dividers.append(cells[stop - 1 : stop].tobytes())
        self._add_interior(root, _INDEX_INTERIOR, leaves, dividers)

    def finish(self) -> None:
        self._file.truncate(self._count * PAGE)
        self._file.seek(_PAGE_COUNT_AT)
        self._file.write(self._count.to_bytes(4))

    def _add_interior(self, root: int, kind: int, pages: list[int], dividers: list[bytes]) -> None:
        """Add levels above these pages until one is left, and move that one to the root's place."""
        while len(pages) > 1:
            spans, above = _even_spans(len(pages), _MOST_CHILDREN), []
            for first, stop in spans:
                cells = [pages[i].to_bytes(4) + dividers[i] for i in range(first, stop - 1)]
                sizes = np.array(list(map(len, cells)))
                above.append(self._append(_page(kind, b"".join(cells), sizes, pages[stop - 1])))
            pages, dividers = above, [dividers[stop - 1] for _, stop in spans]
        self._file.seek((pages[0] - 1) * PAGE)
        self._write(root, self._file.read(PAGE))
        self._count = pages[0] - 1 - (pages[0] - 1 == _LOCK_PAGE)

    def _overflow(self, rest: bytes) -> int:
        """Write a chain of overflow pages, and return the number of the first."""
        first = _after(self._count)
        for at in range(0, len(rest), PAGE - 4):
            following = _after(_after(self._count)) if at + PAGE - 4 < len(rest) else 0
            self._append((following.to_bytes(4) + rest[at : at + PAGE - 4]).ljust(PAGE, b"\0"))
        return first

    def _append(self, page: bytes | memoryview) -> int:
        self._count = _after(self._count)
        self._write(self._count, page)
        return self._count

    def _write(self, number: int, page: bytes | memoryview) -> None:
        self._file.seek((number - 1) * PAGE)
        self._file.write(page)


def _after(number: int) -> int:
    return number + 1 + (number + 1 == _LOCK_PAGE)


def _even_spans(size: int, most: int) -> list[tuple[int, int]]:
    count = -(-size // most)
    return list(pairwise(size * i // count for i in range(count + 1)))


def _page(kind: int, cells: bytes, sizes: Ints, last_child: int | None = None) -> bytes:
    """A page with these cells end to end at its end."""
    first = PAGE - len(cells)
    header = bytes([kind, 0, 0]) + len(sizes).to_bytes(2) + first.to_bytes(2) + b"\0"
    header += b"" if last_child is None else last_child.to_bytes(4)
    pointers = (first + sizes.cumsum() - sizes).astype(">u2").tobytes()
    return (header + pointers).ljust(first, b"\0") + cells


def _varint(number: int) -> bytes:
    shifts = range(7 * ((max(number.bit_length(), 1) - 1) // 7), -1, -7)
    return bytes(number >> shift & 127 | 128 * (shift > 0) for shift in shifts)


@helper
def varint_size(number: int) -> int:
    size = 1
    while number >> 7 * size:
        size += 1
    return size


@helper
def put_varint(text: Bytes, at: int, number: int) -> int:
    """Write seven bits a byte, the highest first. Return the position after them."""
    size = varint_size(number)
    for i in range(size):
        text[at + i] = (number >> 7 * (size - 1 - i)) & 127 | 128 * (i < size - 1)
    return at + size


@helper
def put_integer(text: Bytes, at: int, number: int, size: int) -> int:
    """Write so many bytes, the highest first. Return the position after them."""
    for i in range(size):
        text[at + i] = (number >> 8 * (size - 1 - i)) & 255
    return at + size


@kernel
def _fill_leaves(records: Records, local: Ints, overflow: Ints, pages: Bytes, last: Ints) -> int:
    """Pack the rows into zeroed pages. Note each page's last row id, and return their number."""
    count = cells = top = 0
    for row, row_id in enumerate(records.row_ids):
        whole = records.start[row + 1] - records.start[row]
        size = varint_size(whole) + varint_size(row_id) + local[row] + 4 * (overflow[row] > 0)
        if top - size < _LEAF_HEADER + 2 * (cells + 1):
            count, cells, top = count + 1, 0, PAGE
        page, top, cells, last[count - 1] = (count - 1) * PAGE, top - size, cells + 1, row_id
        pages[page] = _TABLE_LEAF
        put_integer(pages, page + 3, cells << 16 | top, 4)
        put_integer(pages, page + _LEAF_HEADER + 2 * (cells - 1), top, 2)
        at = put_varint(pages, put_varint(pages, page + top, whole), row_id)
        copy_bytes(pages, at, records.text, records.start[row], local[row])
        if overflow[row]:
            put_integer(pages, at + local[row], overflow[row], 4)
    return count
