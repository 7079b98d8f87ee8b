"""Sets of k-mers as ascending arrays of hashes.

Hashes are spread evenly, so their top bits tell where each belongs. Dealing them out by those bits
twice, the second time within the cache, sorts them several times faster than comparing does.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, kernel
from sgc_sparse._kmers.hashing import NO_KMER

_BLOCK_BITS = 9
"""The first pass sorts the hashes by this many of their top bits."""


def distinct(parts: list[Words]) -> Words:
    """The k-mer hashes of all parts, ascending and each once."""
    sizes, shift = np.zeros(1 << _BLOCK_BITS, np.int64), 64 - _BLOCK_BITS
    for part in parts:
        _tally(part, shift, sizes)
    blocks, ends = np.empty(sizes.sum(), np.uint64), sizes.cumsum() - sizes
    for part in parts:
        _deal(part, shift, ends, blocks)

    bits, kept = (len(blocks) >> _BLOCK_BITS).bit_length() + 1, 0
    dealt = np.empty(sizes.max(), np.uint64)
    for end, size in zip(ends[sizes > 0].tolist(), sizes[sizes > 0].tolist(), strict=True):
        counts = np.zeros(1 << bits, np.int64)
        _tally(blocks[end - size : end], shift - bits, counts)
        _deal(blocks[end - size : end], shift - bits, counts.cumsum() - counts, dealt)
        kept = _insert(dealt[:size], blocks, kept)
    return blocks[:kept]


@kernel
def _tally(hashes: Words, shift: int, counts: Ints) -> None:
    for value in hashes:
        counts[(value >> np.uint64(shift)) & np.uint64(len(counts) - 1)] += value != NO_KMER


@kernel
def _deal(hashes: Words, shift: int, ends: Ints, dealt: Words) -> None:
    for value in hashes:
        if value != NO_KMER:
            block = (value >> np.uint64(shift)) & np.uint64(len(ends) - 1)
            dealt[ends[block]] = value
            ends[block] += 1


@kernel
def _insert(nearly_sorted: Words, result: Words, size: int) -> int:
    """Insertion sort onto the end of ``result``, without repeats."""
    for value in nearly_sorted:
        at = size
        while at and result[at - 1] > value:
            at -= 1
        if at == 0 or result[at - 1] != value:
            for i in range(size, at, -1):
                result[i] = result[i - 1]
            result[at] = value
            size += 1
    return size
