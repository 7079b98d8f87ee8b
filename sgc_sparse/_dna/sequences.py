"""Holding many DNA sequences in one array, and checking that the ends of linked ones overlap."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Floats, Ints, Mask, helper, kernel
from sgc_sparse._base.intrinsics import AHEAD, copy_bytes, load_word, prefetch, swap_bytes
from sgc_sparse._base.threads import in_spans

SOURCE_REVERSED, TARGET_REVERSED = 1, 2
"""The bits of a link's strands."""
NEWLINE = ord("\n")
_A, _C, _G, _T = b"ACGT"
_U, _EACH_BYTE = np.uint64, 0x0101010101010101
_CODES, _PARTNERS = b"ACGTRYKMBVDH", b"TGCAYRMKVBHD"
_COMPLEMENT = bytes.maketrans(_CODES + _CODES.lower(), _PARTNERS + _PARTNERS.lower())


class Sequences(NamedTuple):
    """Upper-case sequences, each followed by a newline. The i-th begins at ``start[i]``."""

    text: Bytes
    start: Ints

    @classmethod
    def of_lines(cls, text: Bytes) -> "Sequences":
        return cls(text, np.concatenate([[0], np.flatnonzero(text == NEWLINE) + 1]))

    @classmethod
    def of_texts(cls, texts: Iterable[bytes]) -> "Sequences":
        return cls.of_lines(np.frombuffer(bytearray(b"\n".join([*texts, b""])), np.uint8))

    @classmethod
    def joined(cls, parts: list["Sequences"]) -> "Sequences":
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
        return cls(np.concatenate([part.text for part in parts]), np.cumsum(lengths))

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def lengths(self) -> Ints:
        return np.diff(self.start) - 1

    def get(self, i: int) -> bytes:
        return self.text[self.start[i] : self.start[i + 1] - 1].tobytes()

    def part(self, first: int, stop: int) -> "Sequences":
        start = self.start[first : stop + 1]
        return Sequences(self.text[start[0] : start[-1]], start - start[0])

    def take(self, some: Ints) -> "Sequences":
        lengths = self.start[some + 1] - self.start[some]
        text = gathered(self.text, self.start[some], lengths)
        return Sequences(text, np.concatenate([[0], np.cumsum(lengths)]))

    def holders(self, positions: Ints) -> Ints:
        """The sequence at each position of the text. Quick where the positions mostly ascend."""
        found = np.empty(len(positions), np.int32)
        _find_holders(self.start, positions, found)
        return found

    def gc_contents(self) -> Floats:
        """The share of G and C in each. They must hold no other letters than A, C, G and T."""
        shares = np.empty(self.size)
        _measure_gc(self, shares)
        return shares

    def are_plain(self) -> bool:
        """Do they hold nothing but A, C, G and T?"""
        return not _any_other_letter(self.text)

    def spans(self, letters: int) -> list[tuple[int, int]]:
        """(first, stop) pairs that cut the sequences into parts of about this many letters."""
        return spans_of(self.start, letters)


def spans_of(start: Ints, letters: int) -> list[tuple[int, int]]:
    """As ``Sequences.spans``, for sequences that begin at these positions."""
    cuts = np.searchsorted(start, np.arange(0, start[-1], letters)).tolist()
    return [(a, b) for a, b in zip(cuts, [*cuts[1:], len(start) - 1], strict=False) if a < b]


class _Links(NamedTuple):
    sources: Ints
    targets: Ints
    strands: Bytes


def gathered(text: Bytes, firsts: Ints, lengths: Ints) -> Bytes:
    """These stretches of a text, end to end. Both arrays are int64."""
    result = np.empty(lengths.sum(), np.uint8)
    _gather(text, firsts, lengths, result)
    return result


@kernel
def _gather(text: Bytes, firsts: Ints, lengths: Ints, result: Bytes) -> None:
    to = 0
    for i in range(len(firsts)):
        copy_bytes(result, to, text, firsts[i], lengths[i])
        to += lengths[i]


@kernel
def _find_holders(start: Ints, positions: Ints, found: Ints) -> None:
    holder = 0
    for i in range(len(positions)):
        while start[holder] > positions[i]:
            holder -= 1
        while start[holder + 1] <= positions[i]:
            holder += 1
        found[i] = holder


@kernel
def _measure_gc(sequences: Sequences, shares: Floats) -> None:
    for v in range(len(shares)):
        bases, strong = sequences.text[sequences.start[v] : sequences.start[v + 1] - 1], 0
        for letter in bases:
            strong += letter >> 1 & 1  # this bit is set in C and G
        shares[v] = strong / len(bases)


@kernel
def _any_other_letter(text: Bytes) -> bool:
    other = np.uint8(0)
    for i in range(len(text)):
        other = np.uint8(other | (not (is_base(text[i]) | (text[i] == NEWLINE))))
    return other != 0


@helper
def is_base(letter: int) -> bool:
    return (letter == _A) | (letter == _C) | (letter == _G) | (letter == _T)


def windows(text: Bytes, k: int, size: int) -> Iterator[tuple[int, Bytes]]:
    """Parts of a text and where they start, such that each k-mer is whole in just one."""
    for first in range(0, max(len(text) - k + 1, 1), size):
        yield first, text[first : first + size + k - 1]


def reverse_complement(sequence: bytes) -> bytes:
    """The other strand of DNA, which may hold ambiguity codes. Letters keep their case."""
    return sequence.translate(_COMPLEMENT)[::-1]


@helper
def complement(base: int) -> int:
    return base ^ (4 if base & 2 else 21)  # C and G differ in one bit, A and T in three


def overlapping(
    sequences: Sequences, sources: Ints, targets: Ints, strands: Bytes, width: int
) -> Mask:
    """For each link: are the source's last ``width`` bases the target's first? None is shorter."""
    found = np.zeros(len(sources), bool)

    check = partial(_compare_ends, sequences, _Links(sources, targets, strands), width, found)
    in_spans(check, len(sources), 1 << 18, "checking the overlaps", "links")
    return found


@kernel
def _compare_ends(
    sequences: Sequences, links: _Links, width: int, found: Mask, first: int, stop: int
) -> None:
    text, start = sequences
    for link in range(first, stop):
        prefetch(start, links.targets[min(link + 2 * AHEAD, stop - 1)])
        later = links.targets[min(link + AHEAD, stop - 1)]
        prefetch(text, start[later])
        prefetch(text, start[later + 1] - 2)
        u, v, strands = links.sources[link], links.targets[link], links.strands[link]
        here = start[u] if strands & SOURCE_REVERSED else start[u + 1] - 1 - width
        there = start[v + 1] - 1 - width if strands & TARGET_REVERSED else start[v]
        found[link] = _are_equal(text, here, there, width, (strands ^ strands >> 1) & 1)


@helper
def _are_equal(text: Bytes, here: int, there: int, width: int, flipped: int) -> bool:
    """Are two stretches the same, or if ``flipped`` each other's reverse complement?"""
    differs = _U(0)
    for i in range(width if width < 8 else 0):
        other = complement(text[there + width - 1 - i]) if flipped else text[there + i]
        differs |= _U(text[here + i] ^ other)
    for step in range(0, width if width >= 8 else 0, 8):
        i = min(step, width - 8)
        word = load_word(text, there + (width - 8 - i if flipped else i))
        strong = word >> _U(1) & _U(_EACH_BYTE)
        mirrored = swap_bytes(word ^ _U(21 * _EACH_BYTE) ^ strong * _U(21 ^ 4))
        differs |= load_word(text, here + i) ^ (mirrored if flipped else word)
    return differs == 0
