"""DNA at two bits a base, read 32 bases at a time on either strand.

A packed text is an array of cells, two words each. The first word holds 32 bases, the first of
them in the lowest bits. The second has a bit for each of them that is a *break*, which is anything
but A, C, G or T, and above those the number of breaks before the cell. Where the only breaks are
the newlines after sequences, one cache line thus tells the bases at a position, how far their
sequence goes, and which sequence it is.

A cell of breaks comes first and two come last, so reading near the ends needs no care.
"""

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Words, helper, kernel
from sgc_sparse._base.intrinsics import (
    count_ones,
    leading_zeros,
    load_word,
    prefetch,
    swap_bytes,
    trailing_zeros,
)
from sgc_sparse._dna.sequences import is_base

CELL = 32
"""The bases in a cell, and so the position of a text's first letter."""

_U = np.uint64
_LOW_HALF, _ALL = _U(2**32 - 1), _U(2**64 - 1)
_EACH_BYTE = 0x0101010101010101
_BREAK = 4
PADDING = np.array([0, _LOW_HALF], np.uint64)


def pack(text: Bytes) -> Words:
    """The cells of upper-case text."""
    count = -(-len(text) // CELL)
    cells = np.empty(2 * (count + 3), np.uint64)
    cells[:2] = cells[-4:-2] = cells[-2:] = PADDING
    _pack(text, np.empty(CELL * count, np.uint8), cells[2:-4])
    return cells


@kernel
def _pack(text: Bytes, codes: Bytes, cells: Words) -> None:
    for i in range(len(text)):
        codes[i] = (text[i] >> 1) & 3 if is_base(text[i]) else _BREAK  # A, C, T, G: 0 to 3
    for i in range(len(text), len(codes)):
        codes[i] = _BREAK
    earlier = 0
    for cell in range(len(cells) // 2):
        bases, breaks = _U(0), lowest_bits(codes, CELL * cell, 2)
        for part in range(4):
            bases |= _pairs_together(load_word(codes, CELL * cell + 8 * part)) << _U(16 * part)
        cells[2 * cell], cells[2 * cell + 1] = bases, breaks | _U(earlier << 32)
        earlier += count_ones(breaks)


@helper
def lowest_bits(values: Bytes, at: int, shift: int) -> np.uint64:
    """The lowest bit of each of 32 bytes, once they are shifted down."""
    bits = _U(0)
    for part in range(4):
        eight = load_word(values, at + 8 * part) >> _U(shift) & _U(_EACH_BYTE)
        bits |= (eight * _U(0x0102040810204080)) >> _U(56) << _U(8 * part)
    return bits


@helper
def _pairs_together(word: np.uint64) -> np.uint64:
    """The two lowest bits of each byte."""
    word &= _U(3 * _EACH_BYTE)
    word = (word | word >> _U(6)) & _U(0x000F000F000F000F)
    return (word * _U(0x0001001001001000)) >> _U(48)


@helper
def bases(cells: Words, at: int, backward: bool) -> np.uint64:
    """The 32 bases from ``at`` on, or the reverse complement of those before it."""
    at -= CELL * backward
    i, shift = _U(2 * (at >> 5)), _U(2 * (at & 31))
    word = (cells[i] >> shift) | (cells[i + _U(2)] << _U(1) << (_U(63) - shift))
    return other_strand(word) if backward else word


@helper
def other_strand(word: np.uint64) -> np.uint64:
    """The reverse complement of 32 bases."""
    return _swapped(_swapped(swap_bytes(word), 4, 0x0F), 2, 0x33) ^ _U(0xAA * _EACH_BYTE)


@helper
def _swapped(word: np.uint64, bits: int, lower: int) -> np.uint64:
    mask = _U(lower) * _U(_EACH_BYTE)
    return (word >> _U(bits) & mask) | (word & mask) << _U(bits)


@helper
def breaks(cells: Words, at: int) -> np.uint64:
    """A bit for each position from ``at`` to the end of the next cell."""
    i = _U(2 * (at >> 5) + 1)
    return ((cells[i] & _LOW_HALF) | cells[i + _U(2)] << _U(32)) >> _U(at & 31)


@helper
def breaks_before(cells: Words, at: int) -> int:
    word = cells[_U(2 * (at >> 5) + 1)]
    return np.int64(word >> _U(32)) + count_ones(word & ((_U(1) << _U(at & 31)) - _U(1)))


@helper
def fetch_around(cells: Words, at: int) -> None:
    """Start loading the cells that a comparison in both directions from ``at`` reads first."""
    prefetch(cells, 2 * (at >> 5) - 2)
    prefetch(cells, 2 * (at >> 5) + 3)


@helper
def agreement(
    text: Words, at: int, backward: bool, other: Words, there: int, other_backward: bool, most: int
) -> int:
    """For how many bases two strands agree, up to ``most`` or a break in ``text``."""
    done = 0
    while True:
        if backward:
            unbroken = leading_zeros(breaks(text, at - CELL) << _U(32))
        else:
            unbroken = trailing_zeros(breaks(text, at))
        differences = bases(text, at, backward) ^ bases(other, there, other_backward)
        same = min(trailing_zeros(differences) >> 1, unbroken)
        done += same
        if (same < CELL) | (done >= most):
            return min(done, most)
        at += -CELL if backward else CELL
        there += -CELL if other_backward else CELL


@helper
def canonical_hash(cells: Words, at: int, width: int) -> np.uint64:
    """A hash of ``width`` bases that both strands share, but for its lowest bit."""
    forward, reverse = strand_hashes(cells, at, width)
    return ((forward + reverse) & ~_U(1)) | _U(forward > reverse)


@helper
def strand_hashes(cells: Words, at: int, width: int) -> tuple[np.uint64, np.uint64]:
    forward = reverse = _U(0)
    for done in range(0, width, CELL):
        mask = _ALL >> _U(2 * max(CELL + done - width, 0))
        forward = _mixed(forward ^ (bases(cells, at + done, False) & mask))
        reverse = _mixed(reverse ^ (bases(cells, at + width - done, True) & mask))
    return forward, reverse


@helper
def _mixed(word: np.uint64) -> np.uint64:
    word = (word + _U(1)) * _U(0x9E3779B97F4A7C15)
    return (word ^ word >> _U(32)) * _U(0xBF58476D1CE4E5B9)
