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

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel
from sgc_sparse._base.intrinsics import trailing_zeros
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
    """The rank of the m-mer at a position of a packed text."""
    return _rank(bases(cells, at, False), bases(cells, at + m, True), breaks(cells, at), m)


@helper
def _rank(forward: np.uint64, reverse: np.uint64, broken: np.uint64, m: int) -> np.uint32:
    """An m-mer's rank, or 0 if it has a break. The lowest bits stay free for its place."""
    mask = _U((1 << 2 * min(m, _GROUP)) - 1)
    mixed = _U32(((forward & mask) + (reverse & mask)) * _U(0x9E3779B1))
    rank = _U32((mixed & ~_PLACES) | (_PLACES + 1))
    return _U32(0) if _U32(broken & _U((1 << m) - 1)) else rank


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
        for i in range(kmers):
            place = tile + (leftmost[i] & _PLACES)
            place = place if leftmost[i] == rightmost[i] ^ _PLACES else TIED
            found[i + 1] = place if leftmost[i] > _PLACES else BROKEN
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
def _rank_all(cells: Words, first: int, count: int, m: int, ranks: Ints) -> None:
    for group in range(0, count, _GROUP):
        at, some = first + group, ranks[group : group + _GROUP]
        forward, broken = bases(cells, at, False), breaks(cells, at)
        reverse = bases(cells, at + m + _GROUP, True)
        for i in range(len(some)):
            some[i] = _rank(
                forward >> _U(2 * i), reverse >> _U(2 * (_GROUP - i)), broken >> _U(i), m
            )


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
