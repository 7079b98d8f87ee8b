"""sourmash's k-mer hash, for every position of a text at once.

sourmash hashes the lesser of a k-mer and its reverse complement with MurmurHash3 x64-128, and
keeps the first 64 bits. Its Python interface costs a call per sequence; this costs one per block.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Words, helper, kernel
from sgc_sparse._base.intrinsics import load_word, swap_bytes
from sgc_sparse._dna.sequences import complement

SOURMASH_SEED = 42
"""The seed with which sourmash hashes by default."""
LETTERS_AT_ONCE = 1 << 19
"""A good amount of text for one call: the hashes still fit in the cache."""
NO_KMER = 0
"""This stands in place of a hash where the text has no k-mer."""

_U = np.uint64
_C1, _C2 = _U(0x87C37B91114253D5), _U(0x4CF5AD432745937F)
_IS_BASE = -np.isin(np.arange(256), list(b"ACGT")).astype(np.int64)
"""All ones for a base, as a mask."""
_TILE = 512
"""This many k-mers are hashed together."""


class _Tile(NamedTuple):
    """Some k-mers whose hashes are worked out together, a round at a time, in vector registers."""

    at: Ints
    """Where each starts in the text."""
    lesser: Ints
    """Where it starts on the strand that is hashed."""
    words: Words
    """Two rows: the sixteen letters that are next to be mixed in."""
    state: Words
    """Two rows, the first of which ends as the hashes."""


def kmer_hashes(text: Bytes, k: int, seed: int = SOURMASH_SEED) -> Words:
    """The hash of the k-mer at each position; ``NO_KMER`` where one has a letter not in ACGT."""
    hashes = np.zeros(len(text), np.uint64)
    _hash_all(_with_room(text), k, seed, _new_tile(), _U(0), np.zeros(0, np.int64), hashes)
    return hashes


def sampled_hashes(text: Bytes, k: int, scaled: int) -> tuple[Ints, Words]:
    """The positions and hashes of the k-mers that a sketch keeps, and at most a hair more."""
    at, hashes = np.empty(len(text) + 1, np.int64), np.empty(len(text), np.uint64)
    count = _hash_all(_with_room(text), k, SOURMASH_SEED, _new_tile(), _most(scaled), at, hashes)
    return at[:count].copy(), hashes[:count].copy()


def sketched(hashes: Words, scaled: int) -> Words:
    """Those of the hashes that ``sampled_hashes`` would give."""
    kept = np.empty_like(hashes)
    return kept[: _keep(hashes, _most(scaled), kept)].copy()


def _most(scaled: int) -> np.uint64:
    return _U(min(2**64 // scaled + 4096, 2**64 - 1))


def _with_room(text: Bytes) -> Bytes:
    """A copy with room for the other strand, and for reading whole words at its end."""
    both_strands = np.empty(2 * len(text) + 16, np.uint8)
    both_strands[: len(text)] = text
    return both_strands


def _new_tile() -> _Tile:
    return _Tile(*np.empty((2, _TILE + 1), np.int64), *np.empty((2, 2, _TILE), np.uint64))


@kernel
def _keep(hashes: Words, most: np.uint64, kept: Words) -> int:
    count = 0
    for value in hashes:
        if value - _U(1) < most:  # which NO_KMER is not
            kept[count], count = value, count + 1
    return count


@kernel
def _hash_all(
    text: Bytes, k: int, seed: int, tile: _Tile, most: np.uint64, at: Ints, hashes: Words
) -> int:
    """Put each hash at its position. Given ``most``, list those up to it, and return how many."""
    size, found = len(hashes), tile.state[0]
    for i in range(size):
        text[_U(2 * size - 1 - i)] = complement(text[_U(i)])
    done = run = kept = 0
    while done < size:
        count = 0
        while count < _TILE // 2 and done < size:
            stop = min(done + _TILE - count, size)
            for end in range(done, stop):
                run = (run + 1) & _IS_BASE[text[_U(end)]]
                tile.at[_U(count)] = end + 1 - k
                count += run >= k
            done = stop
        for i in range(count):
            tile.lesser[i] = _lesser(text, tile.at[i], 2 * size - k - tile.at[i], k)
        _murmur(text, tile, count, k, seed)
        for i in range(count):
            if not most:
                hashes[_U(tile.at[i])] = found[i]
            elif found[i] - _U(1) < most:
                at[kept], hashes[kept], kept = tile.at[i], found[i], kept + 1
    return kept


@helper
def _lesser(text: Bytes, one: int, other: int, k: int) -> int:
    at = 0
    while load_word(text, one + at) == load_word(text, other + at) and at + 8 < k:
        at += 8
    # Bytes past the k-th can only decide between equal k-mers.
    before = swap_bytes(load_word(text, one + at)) < swap_bytes(load_word(text, other + at))
    return other + (one - other) * before


@helper
def _murmur(text: Bytes, tile: _Tile, count: int, k: int, seed: int) -> None:
    low, high, first, second = tile.words[0], tile.words[1], tile.state[0], tile.state[1]
    for i in range(count):
        first[i] = second[i] = _U(seed)
    for offset in range(0, k - 15, 16):
        _load_words(text, tile, count, offset)
        for i in range(count):
            h1 = first[i] ^ _rotate(low[i] * _C1, 31) * _C2
            first[i] = h1 = (_rotate(h1, 27) + second[i]) * _U(5) + _U(0x52DCE729)
            h2 = second[i] ^ _rotate(high[i] * _C2, 33) * _C1
            second[i] = (_rotate(h2, 31) + h1) * _U(5) + _U(0x38495AB5)
    _load_words(text, tile, count, k - k % 16)
    of_low, of_high = _first_bytes(~_U(0), k % 16), _first_bytes(~_U(0), max(k % 16 - 8, 0))
    for i in range(count):
        h1 = first[i] ^ _rotate((low[i] & of_low) * _C1, 31) * _C2 ^ _U(k)
        h2 = second[i] ^ _rotate((high[i] & of_high) * _C2, 33) * _C1 ^ _U(k)
        first[i] = _finish(h1 + h2) + _finish(h1 + h2 + h2)


@helper
def _load_words(text: Bytes, tile: _Tile, count: int, offset: int) -> None:
    low, high = tile.words[0], tile.words[1]
    for i in range(count):
        at = tile.lesser[i] + offset
        low[i], high[i] = load_word(text, at), load_word(text, at + 8)


@helper
def _first_bytes(word: np.uint64, count: int) -> np.uint64:
    return word if count >= 8 else word & ((_U(1) << _U(8 * count)) - _U(1))


@helper
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << _U(bits)) | (word >> _U(64 - bits))


@helper
def _finish(h: np.uint64) -> np.uint64:
    h = (h ^ (h >> _U(33))) * _U(0xFF51AFD7ED558CCD)
    h = (h ^ (h >> _U(33))) * _U(0xC4CEB9FE1A85EC53)
    return h ^ (h >> _U(33))
