"""Node numbers as spacegraphcats gives them: by each unitig's least hash, compared as text."""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._kmers.hashing import LETTERS_AT_ONCE, SOURMASH_SEED, kmer_hashes, sketched
from sgc_sparse._kmers.packed_sequences import PackedSequences

_ONE = np.uint64(1)
_POWERS = np.array([10**exponent for exponent in range(20)], np.uint64)


def hash_unitigs(
    sequences: Sequences | PackedSequences, k: int, seed: int, scaled: int
) -> tuple[Words, Words]:
    """Each unitig's least hash under ``seed``, and the hashes for a sketch of them all."""

    def hash_part(span: tuple[int, int]) -> tuple[Words, Words]:
        part = sequences.part(*span)
        hashes = kmer_hashes(part.text, k)
        sketch = sketched(hashes, scaled)
        if seed != SOURMASH_SEED:
            hashes = kmer_hashes(part.text, k, seed)
        return _least(hashes, part), sketch

    parts = sequences.spans(LETTERS_AT_ONCE)
    with step("hashing the unitigs", len(parts)) as meter:
        least, sketch = zip(*meter.counting(threaded(hash_part, parts)), strict=True)
    return np.concatenate(least), np.concatenate(sketch)


def least_hashes(sequences: Sequences, k: int) -> Words:
    return _least(kmer_hashes(sequences.text, k), sequences)


def _least(hashes: Words, sequences: Sequences) -> Words:
    hashes -= _ONE  # which wraps the positions without a k-mer around to the top
    return np.minimum.reduceat(hashes, sequences.start[:-1]) + _ONE


def text_order(values: Words) -> Ints:
    """The order that sorts uint64 values by their decimal digits, so 10 before 9."""
    digits = np.searchsorted(_POWERS, values, side="right")
    leading = np.where(digits == 20, values // np.uint64(10), values * _POWERS[19 - digits])
    order = np.argsort(leading)
    ranked = leading[order]
    return np.lexsort((values, leading)) if (ranked[1:] == ranked[:-1]).any() else order
