"""Cutting a packed text into super-k-mers: stretches of k-mers that share a minimizer.

Every m-mer has a pseudo-random rank, the same on both strands. A k-mer's *minimizer* is the one
of least rank among its m-mers. Neighboring k-mers mostly share it, so a text has about
2 / (k - m + 2) super-k-mers for each k-mer. Where two m-mers tie for the least rank, as in a
short repeat or a palindrome, the k-mer has no minimizer, since the strands would choose apart.

All passes but the last are plain loops over a tile that fits the cache, and compile to vector
instructions.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, signed
from sgc_sparse._base.intrinsics import store_windows, trailing_zeros
from sgc_sparse._kmers.packed import CELL, bases, breaks, lowest_bits

TIED, BROKEN = -1, -2
"""In place of a minimizer's position: the k-mers have none, or they hold a break."""

_U, _U32 = np.uint64, np.uint32
_TILE = 2048
"""The minimizers of this many k-mers are found together."""
_PLACE_BITS = 12
"""A tile, and the k - m positions beyond it, are numbered in this many bits."""
_PLACES = (1 << _PLACE_BITS) - 1
_GROUP = 16
"""An m-mer is ranked by this many bases of each strand, and so many are ranked at once."""


class SuperKmers(NamedTuple):
    """The i-th has the k-mers that start from ``first[i]`` up to ``stop[i]``."""

    first: Ints
    stop: Ints
    anchor: Ints
    """Where their minimizer starts, or ``TIED`` or ``BROKEN``."""


def minimizer_length(k: int, kmers: int) -> int:
    """An m so long that few m-mers recur by chance, and odd, so that none is a palindrome."""
    return min((kmers.bit_length() // 2 + 3) | 1, (k - 1) | 1, 31)


def super_kmers(cells: Words, k: int, m: int) -> SuperKmers:
    size = CELL * (len(cells) // 2 - 2)
    first, anchor = np.empty(size + 1, np.int32), np.empty(size + 1, np.int32)
    count = _cut(cells, k, m, np.empty((5, _PLACES + 1), np.uint32), first, anchor)
    return SuperKmers(first[:count], first[1 : count + 1], anchor[:count])


@helper
def kmers_of_minimizer(cells: Words, at: int, k: int, m: int) -> tuple[int, int]:
    """The first and the stop of the k-mers whose minimizer is the m-mer at ``at``."""
    own, first, last = rank_at(cells, at, m), at, at
    while at - first < k - m and rank_at(cells, first - 1, m) > own:
        first -= 1
    while last - at < k - m and rank_at(cells, last + 1, m) > own:
        last += 1
    return first, last - (k - m) + 1


@helper
def rank_at(cells: Words, at: int, m: int) -> np.uint32:
    """The rank of the m-mer at a position of a packed text, or 0 if it has a break."""
    both = (bases(cells, at, False) & _ranked_bases(m)) + (
        bases(cells, at + m, True) & _ranked_bases(m)
    )
    return _U32(0) if breaks(cells, at) & _U((1 << m) - 1) else _rank(_U32(both))


@helper
def minimizer_from(cells: Words, at: int, stop: int, k: int, m: int, sums: Ints) -> tuple[int, int]:
    """Where the minimizer of one k-mer starts, and the first later k-mer that has another.

    The k-mers up to ``stop`` hold no break. The first number is ``TIED`` if there is no minimizer.
    ``sums`` is room for ``2 * k`` numbers.
    """
    window = k - m + 1
    count = min(2 * window - 1, stop - at + window - 1)
    _add_strands(cells, at, count, m, sums)
    leftmost = rightmost = _U32(0xFFFFFFFF)
    for i in range(window):
        rank = _rank(sums[_U(i)])
        leftmost, rightmost = (
            min(leftmost, _U32(rank | i)),
            min(rightmost, _U32(rank | i ^ _PLACES)),
        )
    if leftmost != rightmost ^ _PLACES:
        return TIED, at + 1
    anchor, later = signed(leftmost & _PLACES), window
    while later < min(count, anchor + window) and _rank(sums[_U(later)]) > leftmost:
        later += 1
    return at + anchor, at + later - window + 1


@helper
def _ranked_bases(m: int) -> np.uint64:
    return _U((1 << 2 * min(m, _GROUP)) - 1)


@helper
def _rank(both_strands: np.uint32) -> np.uint32:
    """An m-mer's rank, from the sum of its strands. The lowest bits stay free for its place."""
    return _U32((_U32(both_strands * _U32(0x9E3779B1)) & ~_PLACES) | (_PLACES + 1))


@kernel
def _cut(cells: Words, k: int, m: int, rows: Ints, first: Ints, anchor: Ints) -> int:
    size, window = CELL * (len(cells) // 2 - 2), k - m + 1
    ranks, leftmost, rightmost = rows[0], rows[1], rows[2]
    count, previous = 0, BROKEN - 1
    for tile in range(CELL, size, _TILE):
        kmers = min(_TILE, size - tile)
        _rank_all(cells, tile, min(kmers + window - 1, size - tile), m, ranks)
        for i in range(size - tile, kmers + window - 1):
            ranks[i] = 0
        _least(ranks, 0, kmers, window, rows[3], rows[4], leftmost)
        _least(ranks, _PLACES, kmers, window, rows[3], rows[4], rightmost)
        found, changes = rows[3].view(np.int32), rows[4].view(np.uint8)
        found[0] = previous
        for i in range(kmers):  # all in 32 bits, so that a vector holds twice as many
            place = np.int32(tile + (leftmost[i] & _PLACES))
            place = place if _U32(leftmost[i] ^ rightmost[i]) == _U32(_PLACES) else np.int32(TIED)
            found[i + 1] = place if leftmost[i] > _U32(_PLACES) else np.int32(BROKEN)
        for i in range(kmers):
            changes[i] = found[i + 1] != found[i]
        for at in range(0, kmers, CELL):
            bits = lowest_bits(changes, at, 0)
            while bits:
                i = at + trailing_zeros(bits)
                first[_U(count)], anchor[_U(count)] = tile + i, found[_U(i + 1)]
                count, bits = count + 1, bits & (bits - _U(1))
        previous = found[kmers]
    first[count] = size
    return count


@helper
def _add_strands(cells: Words, first: int, count: int, m: int, sums: Ints) -> None:
    """For each of some m-mers, and up to 15 more, add the first bases of its two strands."""
    for group in range(0, count, _GROUP):
        forward, reverse = (
            bases(cells, first + group, False),
            bases(cells, first + group + m + _GROUP, True),
        )
        store_windows(sums, group, forward, reverse, _ranked_bases(m))


@helper
def _rank_all(cells: Words, first: int, count: int, m: int, ranks: Ints) -> None:
    """``first`` is the start of a cell."""
    _add_strands(cells, first, count, m, ranks)
    for i in range(count):
        ranks[i] = _rank(ranks[i])
    for cell in range(0, count + m - 1, CELL):
        bits = breaks(cells, first + cell) & _U(0xFFFFFFFF)
        while bits:
            at = cell + trailing_zeros(bits)
            for i in range(max(at - m + 1, 0), min(at + 1, count)):
                ranks[_U(i)] = 0
            bits &= bits - _U(1)


@helper
def _least(
    ranks: Ints, flip: int, count: int, window: int, one: Ints, other: Ints, least: Ints
) -> None:
    """Each window's least rank and its place, with ``flip`` deciding ties. Widths double."""
    for i in range(count + window - 1):
        one[i] = ranks[i] | (i ^ flip)
    width = 1
    while 2 * width < window:
        _lesser(one, one[width:], count + window - 2 * width, other)
        one, other, width = other, one, 2 * width
    _lesser(one, one[window - width :], count, least)


@helper
def _lesser(one: Ints, other: Ints, count: int, result: Ints) -> None:
    for i in range(count):
        result[i] = min(one[i], other[i])
