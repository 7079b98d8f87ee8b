"""Proteins: six-frame translation, and finding the k-mers that two sets of proteins share.

As in sourmash, translation uses the standard code and reads through stops, and k-mers are compared
by 64-bit hashes.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Words, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._dna.sequences import NEWLINE, Sequences

FRAMES = 6
_U = np.uint64
_BASE = _U(0x9E3779B97F4A7C15)
_STANDARD_CODE = b"FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_T, _C, _A, _G, _N, _OTHER = range(6)


def _codons() -> tuple[Array, Array, Array]:
    """The number of each letter, and what each codon gives on its own strand and on the other."""
    number = np.full(256, _OTHER, np.uint8)
    number[list(b"TCAGN")] = _T, _C, _A, _G, _N
    forward = np.full((8, 8, 8), ord("X"), np.uint8)
    forward[:4, :4, :4] = np.frombuffer(_STANDARD_CODE, np.uint8).reshape(4, 4, 4)
    for first, second in product(range(4), repeat=2):
        if len(set(forward[first, second, :4])) == 1:  # the third base is no matter
            forward[first, second, _N] = forward[first, second, _T]
    other = [_A, _G, _T, _C, _N, *[_OTHER] * 3]
    return number, forward.ravel(), forward[np.ix_(other, other, other)].T.ravel()


_NUMBER, _FORWARD, _REVERSE = _codons()


def translated(dna: Sequences) -> Sequences:
    """The six-frame translations. Frame ``f`` of sequence ``i`` is protein ``6 * i + f``."""
    text = np.empty(2 * len(dna.text) + FRAMES * dna.size, np.uint8)
    start = np.zeros(FRAMES * dna.size + 1, np.int64)
    _translate(dna, text, start)
    return Sequences(text[: start[-1]], start)


def hashed(proteins: Sequences, k: int) -> tuple[Words, Ints]:
    """The hash of every k-mer, and the number of its protein."""
    hashes, owners = np.empty(len(proteins.text), np.uint64), np.empty(len(proteins.text), np.int32)
    count = _hash(proteins, k, _U(pow(int(_BASE), k, 2**64)), hashes, owners)
    return hashes[:count], owners[:count]


def places_of(proteins: Sequences, k: int, owners: Ints) -> Ints:
    """Where in the text each of the k-mers begins that ``hashed`` gave with these owners."""
    counts = np.maximum(proteins.lengths() - k + 1, 0)
    skipped = (proteins.start[:-1] - (counts.cumsum() - counts)).astype(np.int32)
    return np.arange(len(owners), dtype=np.int32) + skipped[owners]


class ProteinIndex(NamedTuple):
    """Some k-mers' hashes in ascending order, and an owner for each."""

    hashes: Words
    owners: Ints
    first: Ints
    """For each value of a hash's top bits, where the hashes with them begin."""
    shift: int

    @classmethod
    def of(cls, hashes: Array, owners: Array) -> "ProteinIndex":
        order, bits = np.argsort(hashes), len(hashes).bit_length() + 1
        first = np.zeros((1 << bits) + 1, np.int32)
        first[1:] = np.bincount((hashes >> _U(64 - bits)).astype(np.int64), minlength=1 << bits)
        return cls(hashes[order], owners[order], np.cumsum(first, out=first), 64 - bits)

    def shared(self, hashes: Words, others: Ints) -> Ints:
        """Two rows: an owner, and one of ``others`` that has a hash of it. Few pairs repeat."""
        room = len(hashes) // 8 + 1
        while True:
            pairs = np.empty((2, room), np.int32)
            if (count := _share(self, hashes, others, pairs)) < room:
                return pairs[:, :count]
            room = count + 1


@kernel
def _translate(dna: Sequences, text: Bytes, start: Ints) -> None:
    to = 0
    for i in range(len(dna.start) - 1):
        first, codons = dna.start[i], dna.start[i + 1] - dna.start[i] - 3
        for frame in range(FRAMES):
            for offset in range(frame % 3, codons, 3):
                at = _U(first + (offset if frame < 3 else codons - 1 - offset))
                codon = _NUMBER[dna.text[at]] * 8 + _NUMBER[dna.text[at + _U(1)]]
                codon = codon * 8 + _NUMBER[dna.text[at + _U(2)]]
                text[_U(to)] = _FORWARD[_U(codon)] if frame < 3 else _REVERSE[_U(codon)]
                to += 1
            text[to] = NEWLINE
            to += 1
            start[FRAMES * i + frame + 1] = to


@kernel
def _hash(proteins: Sequences, k: int, oldest: np.uint64, hashes: Words, owners: Ints) -> int:
    """A rolling polynomial, in which the letter that leaves has the weight ``oldest``."""
    count = 0
    for i in range(len(proteins.start) - 1):
        first, value = proteins.start[i], _U(0)
        for at in range(first, proteins.start[i + 1] - 1):
            value = value * _BASE + _U(proteins.text[_U(at)])
            if at - first >= k:
                value -= oldest * _U(proteins.text[_U(at - k)])
            if at - first >= k - 1:
                hashes[_U(count)], owners[_U(count)] = value * _BASE, i
                count += 1
    return count


@kernel
def _share(index: ProteinIndex, hashes: Words, others: Ints, pairs: Ints) -> int:
    """Return the number of pairs, even if beyond room."""
    shift, last, count, latest = _U(index.shift), len(hashes) - 1, 0, (-1, -1)
    for i in range(len(hashes)):
        prefetch(index.first, hashes[_U(min(i + 2 * AHEAD, last))] >> shift)
        prefetch(index.hashes, index.first[hashes[_U(min(i + AHEAD, last))] >> shift])
        top = hashes[i] >> shift
        for slot in range(index.first[top], index.first[top + _U(1)]):
            if index.hashes[_U(slot)] == hashes[i]:
                pair = signed(index.owners[slot]), signed(others[i])
                if pair != latest and count < pairs.shape[1]:
                    pairs[0, count], pairs[1, count] = pair
                count, latest = count + (pair != latest), pair
    return count
