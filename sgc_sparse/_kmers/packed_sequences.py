"""The sequences of a whole graph as one packed text, in half a byte for each base."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Floats, Ints, Mask, Words, helper, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, count_ones, prefetch, store_word
from sgc_sparse._dna.sequences import NEWLINE, Sequences, spans_of
from sgc_sparse._kmers.packed import CELL, PADDING, bases, pack

_U = np.uint64
LETTERS = np.frombuffer(b"ACTG", np.uint8)
"""The letter of each code of two bits."""
_FOUR_LETTERS = LETTERS[np.arange(256)[:, None] >> [0, 2, 4, 6] & 3]
FOUR_LETTERS = np.ascontiguousarray(_FOUR_LETTERS).view("<u4").ravel().astype(np.uint64)
"""The text of each byte of four bases."""


class PackedSequences(NamedTuple):
    """As ``Sequences`` of A, C, G and T alone, with the text packed as ``packed.py`` describes."""

    cells: Words
    start: Ints

    @classmethod
    def of(cls, sequences: Sequences) -> "PackedSequences":
        return cls(pack(sequences.text), sequences.start.astype(np.int64, copy=False))

    @classmethod
    def finished(cls, cells: Words, start: Ints) -> "PackedSequences":
        """Add the breaks to ``blank_cells`` into which all bases have been put."""
        _mark_breaks(cells, start)
        cells[:2] = cells[-4:-2] = cells[-2:] = PADDING
        return cls(cells, start)

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def lengths(self) -> Ints:
        return np.diff(self.start) - 1

    def spans(self, letters: int) -> list[tuple[int, int]]:
        return spans_of(self.start, letters)

    def get(self, i: int) -> bytes:
        return self.part(i, i + 1).get(0)

    def part(self, first: int, stop: int) -> Sequences:
        return self.take(np.arange(first, stop))

    def take(self, some: Ints) -> Sequences:
        first = self.start[some]
        start = np.concatenate([[0], np.cumsum(self.start[some + 1] - first)])
        text = np.empty(start[-1] + CELL, np.uint8)
        _unpack(self.cells, first, start, FOUR_LETTERS, text)
        return Sequences(text[: start[-1]], start)

    def gc_contents(self) -> Floats:
        """The share of G and C in each."""
        shares = np.empty(self.size)
        _measure_gc(self, shares)
        return shares


def blank_cells(letters: int) -> Words:
    """Room for a text of so many letters, with the newlines counted."""
    return np.zeros(2 * (-(-letters // CELL) + 3), np.uint64)


@kernel
def copy_stretches(cells: Words, to: Ints, source: PackedSequences, flipped: Mask) -> None:
    """Put each of the source's sequences at its position in blank cells, unless that is negative.

    Sequences may overlap where they agree.
    """
    for i in range(len(to)):
        prefetch(cells, 2 * (to[min(i + AHEAD, len(to) - 1)] >> 5) + 2)
        first, length = CELL + source.start[i], source.start[i + 1] - source.start[i] - 1
        for done in range(0, length if to[i] >= 0 else 0, CELL):
            at = first + length - done if flipped[i] else first + done
            put_bases(cells, to[i] + done, bases(source.cells, at, flipped[i]), length - done)


@helper
def put_bases(cells: Words, at: int, word: np.uint64, count: int) -> None:
    """Add the first ``count`` of 32 bases, or all of them, at a position of the text."""
    word &= ~_U(0) >> _U(2 * max(CELL - count, 0))
    i, shift = _U(2 * (at >> 5) + 2), _U(2 * (at & 31))
    cells[i] |= word << shift
    cells[i + _U(2)] |= word >> _U(1) >> (_U(63) - shift)


@helper
def base_at(sequences: PackedSequences, at: int) -> int:
    """The code of the base at a position of the text."""
    return signed(sequences.cells[_U(2 * (at >> 5) + 2)] >> _U(2 * (at & 31)) & _U(3))


@helper
def spell_word(word: np.uint64, letters: Words, text: Bytes, at: int) -> None:
    """Write the 32 letters of a word. ``letters`` is ``FOUR_LETTERS``."""
    for eighth in range(4):
        low, high = word >> _U(16 * eighth) & _U(255), word >> _U(16 * eighth + 8) & _U(255)
        store_word(text, at + 8 * eighth, letters[low] | letters[high] << _U(32))


@kernel
def _mark_breaks(cells: Words, start: Ints) -> None:
    for stop in start[1:]:
        cells[2 * ((stop - 1) >> 5) + 3] |= _U(1) << _U((stop - 1) & 31)
    for at in range(start[-1], CELL * (len(cells) // 2 - 3)):
        cells[2 * (at >> 5) + 3] |= _U(1) << _U(at & 31)
    earlier = 0
    for i in range(3, len(cells) - 4, 2):
        own = count_ones(cells[i])
        cells[i] |= _U(earlier << 32)
        earlier += own


@kernel
def _unpack(cells: Words, first: Ints, start: Ints, letters: Words, text: Bytes) -> None:
    for i in range(len(first)):
        for done in range(0, start[i + 1] - start[i] - 1, CELL):
            spell_word(bases(cells, CELL + first[i] + done, False), letters, text, start[i] + done)
        text[start[i + 1] - 1] = NEWLINE


@kernel
def _measure_gc(sequences: PackedSequences, shares: Floats) -> None:
    for v in range(len(shares)):
        first, stop, strong = CELL + sequences.start[v], CELL + sequences.start[v + 1] - 1, 0
        for at in range(first, stop, CELL):
            low_bits = _U(0x5555555555555555) >> _U(2 * max(CELL - (stop - at), 0))
            strong += count_ones(bases(sequences.cells, at, False) & low_bits)  # set in C and G
        shares[v] = strong / (stop - first)
