"""sourmash's k-mer hash, for every position of a text at once.

sourmash hashes the lesser of a k-mer and its reverse complement with MurmurHash3 x64-128, and
keeps the first 64 bits. Its Python interface costs a call per sequence; this costs one per block.
"""

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel
from sgc_sparse._base.intrinsics import load_word, swap_bytes
from sgc_sparse._dna.sequences import complement

SOURMASH_SEED = 42
LETTERS_AT_ONCE = 1 << 19
"""A good amount of text for one call: the hashes still fit in the cache."""
NO_KMER = 0

_U = np.uint64
_C1, _C2 = _U(0x87C37B91114253D5), _U(0x4CF5AD432745937F)
_IS_BASE = np.isin(np.arange(256), list(b"ACGT"))


def kmer_hashes(text: Array, k: int, seed: int = SOURMASH_SEED) -> Array:
    """The hash of the k-mer at each position; ``NO_KMER`` where one has a letter not in ACGT."""
    both_strands = np.empty(2 * len(text) + 16, np.uint8)
    both_strands[: len(text)] = text
    hashes = np.zeros(len(text), np.uint64)
    _hash_all(both_strands, k, seed, hashes)
    return hashes


def sketched(hashes: Array, scaled: int) -> Array:
    """The positions of the hashes that a scaled sketch keeps, and at most a hair more."""
    return np.flatnonzero(hashes - _U(1) < _U(min(2**64 // scaled + 4096, 2**64 - 1)))


@kernel
def _hash_all(text: Array, k: int, seed: int, hashes: Array) -> None:
    size, run = len(hashes), 0
    for i in range(size):
        text[2 * size - 1 - i] = complement(text[i])
    for i in range(size):
        run = run + 1 if _IS_BASE[text[i]] else 0
        if run >= k:
            hashes[i + 1 - k] = _murmur(
                text, _lesser(text, i + 1 - k, 2 * size - 1 - i, k), k, seed
            )


@helper
def _lesser(text: Array, one: int, other: int, k: int) -> int:
    at = 0
    while at + 8 < k and load_word(text, one + at) == load_word(text, other + at):
        at += 8
    # Bytes past the k-th can only decide between equal k-mers.
    before = swap_bytes(load_word(text, one + at)) < swap_bytes(load_word(text, other + at))
    return other + (one - other) * before


@helper
def _murmur(text: Array, at: int, k: int, seed: int) -> np.uint64:
    h1 = h2 = _U(seed)
    tail = at + k - k % 16
    for i in range(at, tail, 16):
        h1 ^= _rotate(load_word(text, i) * _C1, 31) * _C2
        h1 = (_rotate(h1, 27) + h2) * _U(5) + _U(0x52DCE729)
        h2 ^= _rotate(load_word(text, i + 8) * _C2, 33) * _C1
        h2 = (_rotate(h2, 31) + h1) * _U(5) + _U(0x38495AB5)
    h1 ^= _rotate(_first_bytes(load_word(text, tail), k % 16) * _C1, 31) * _C2
    h2 ^= _rotate(_first_bytes(load_word(text, tail + 8), max(k % 16 - 8, 0)) * _C2, 33) * _C1
    h1 ^= _U(k)
    h2 ^= _U(k)
    h1 += h2
    h2 += h1
    return _finish(h1) + _finish(h2)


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
