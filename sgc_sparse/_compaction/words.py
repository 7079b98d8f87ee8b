"""DNA as 64-bit words of 32 bases, with the first base in the lowest two bits.

A, C, T and G are 0 to 3, so a base's complement is the base with its upper bit flipped. A stretch
of up to 64 bases is a pair of words, of which the second is 0 for up to 32 bases. Positions count
in bases from the start of an array of words, which must have one spare word at its end.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Words, helper, signed
from sgc_sparse._base.intrinsics import leading_zeros
from sgc_sparse._kmers.packed import CELL, other_strand

U = np.uint64
Pair = tuple[np.uint64, np.uint64]
_ALL = U(2**64 - 1)


class Width(NamedTuple):
    """The constants for stretches of one length."""

    bases: int
    low_mask: np.uint64
    high_mask: np.uint64
    second_word: tuple[int, ...]
    """This has an item only for over 32 bases. A kernel is compiled for each length of a tuple, so
    the one for the usual k does no work on second words."""

    @classmethod
    def of(cls, bases: int) -> "Width":
        high_mask, low_mask = divmod(4**bases - 1, 2**64)
        return cls(bases, U(low_mask), U(high_mask), (1,) * (bases > CELL))


@helper
def words_for(bases: int) -> int:
    return (bases + CELL - 1) >> 5


@helper
def first_bases(word: np.uint64, count: int) -> np.uint64:
    """The word with all but so many of its bases cleared."""
    return word & ~(_ALL << U(count) << U(count))


@helper
def word_at(words: Words, at: int) -> np.uint64:
    """The 32 bases from a position on."""
    i, shift = U(at >> 5), U(2 * (at & 31))
    return words[i] >> shift | words[i + U(1)] << U(1) << (U(63) - shift)


@helper
def stretch_at(words: Words, at: int, width: Width) -> Pair:
    high = word_at(words, at + CELL) & width.high_mask if len(width.second_word) else U(0)
    return word_at(words, at) & width.low_mask, high


@helper
def reverse_complement(stretch: Pair, width: Width) -> Pair:
    if not len(width.second_word):
        return other_strand(stretch[0]) >> U(2 * (CELL - width.bases)), U(0)
    low, high, shift = (
        other_strand(stretch[1]),
        other_strand(stretch[0]),
        U(2 * (2 * CELL - width.bases)),
    )
    return low >> shift | high << U(1) << (U(63) - shift), high >> shift


@helper
def is_less(one: Pair, other: Pair) -> bool:
    return (one[1] < other[1]) | ((one[1] == other[1]) & (one[0] < other[0]))


@helper
def is_same(one: Pair, other: Pair) -> bool:
    return (one[0] == other[0]) & (one[1] == other[1])


@helper
def lesser(one: Pair, other: Pair) -> Pair:
    is_other = is_less(other, one)
    return other[0] if is_other else one[0], other[1] if is_other else one[1]


@helper
def hashed(stretch: Pair) -> np.uint64:
    """A hash whose upper bits are good."""
    word = stretch[0] + stretch[1] * U(0xBF58476D1CE4E5B9)
    return (word ^ word >> U(29)) * U(0x9E3779B97F4A7C15)


@helper
def slot_shift(entries: int) -> np.uint64:
    """A table for this many entries has its slots in the bits of a hash from this one up."""
    return U(leading_zeros(U(2 * entries + 2)))


@helper
def clear_slots(slots: Array, shift: np.uint64) -> None:
    for i in range(1 << (64 - signed(shift))):
        slots[i] = 0


@helper
def put_word(words: Words, at: int, word: np.uint64) -> None:
    """Write 32 bases at a position. What follows them, up to the next word's end, is spoiled."""
    i, shift = U(at >> 5), U(2 * (at & 31))
    words[i] = words[i] & ~(_ALL << shift) | word << shift
    words[i + U(1)] = word >> U(1) >> (U(63) - shift)


@helper
def copy_bases(
    target: Words, to: int, source: Words, first: int, count: int, flipped: bool
) -> None:
    """Copy ``count`` bases, or their reverse complement. The source needs a spare word before."""
    for done in range(0, count, CELL):
        word = word_at(source, first + (count - done - CELL if flipped else done))
        put_word(target, to + done, other_strand(word) if flipped else word)
