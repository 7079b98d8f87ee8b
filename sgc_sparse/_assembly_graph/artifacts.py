"""Finding the nodes that a sequencer adds to the reads of every organism.

Adapters that no trimmer removed, and the poly-G tails of two-color sequencers, tie unrelated
genomes together and cut each of them into short chains. In a long node they do no such harm, since
nothing else leads into it.
"""

import re

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, helper, kernel
from sgc_sparse._base.threads import in_spans
from sgc_sparse._dna.sequences import Sequences, reverse_complement
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._tuning.model import Model

_ADAPTERS = (
    b"AGATCGGAAGAGCACA",  # Illumina TruSeq and NEBNext, first mate
    b"AGATCGGAAGAGCGTC",  # the same, second mate
    b"CTGTCTCTTATACACA",  # Illumina Nextera and DNA Prep
    b"TGGAATTCTCGGGTGC",  # Illumina small RNA
    b"AAGTCGGAGGCCAAGC",  # MGI, first mate
    b"AAGTCGGATCGTAGCC",  # MGI, second mate
    b"ATGTCGGAAGGTGTGC",  # Element, first mate
    b"ATGTCGGAAGGTGTCT",  # Element, second mate
)
"""The first 16 bases that follow a short fragment. By chance, one stands in every 270 Mb."""
ADAPTER = re.compile(b"|".join(_ADAPTERS))
_WORD_MASK = 4**16 - 1
_LONGEST_PERIOD = 3
"""Sequence is of low complexity if it repeats a unit of at most this many bases."""
_NODES_AT_ONCE = 1 << 16
"""One thread takes this many nodes at a time."""


def artifacts(sequences: PackedSequences, model: Model) -> Mask:
    """A mask of the short nodes with an adapter, or with a long run of a unit of up to 3 bases."""
    found = np.zeros(sequences.size, bool)
    strands = *_ADAPTERS, *map(reverse_complement, _ADAPTERS)
    adapters = np.array([int("".join(str(x >> 1 & 3) for x in text), 4) for text in strands])

    def mark(first: int, stop: int) -> None:
        sizes = np.diff(sequences.start[first : stop + 1])
        short = first + np.flatnonzero(sizes <= model.longest_artifact)
        found[short] = _are_artifacts(sequences.take(short), adapters, model)

    in_spans(mark, sequences.size, _NODES_AT_ONCE, "finding adapters and low-complexity sequence")
    return found


@kernel
def _are_artifacts(sequences: Sequences, adapters: Ints, model: Model) -> Mask:
    found = np.empty(len(sequences.start) - 1, np.bool_)
    for v in range(len(found)):
        found[v] = _has_run(sequences, v, model) or _has_word(sequences, v, adapters)
    return found


@helper
def _has_run(sequences: Sequences, v: int, model: Model) -> bool:
    (text, start), found = sequences, False
    for period in range(1, _LONGEST_PERIOD + 1):
        run = longest = 0
        for at in range(start[v] + period, start[v + 1] - 1):
            run = (run + 1) * (text[np.uint64(at)] == text[np.uint64(at - period)])
            longest = max(longest, run)
        found |= longest >= model.shortest_run + (period - 1) * model.run_per_period
    return found


@helper
def _has_word(sequences: Sequences, v: int, words: Ints) -> bool:
    word, found = 0, False
    for at in range(sequences.start[v], sequences.start[v + 1] - 1):
        word = (4 * word + (sequences.text[np.uint64(at)] >> 1 & 3)) & _WORD_MASK
        for other in words:
            found |= word == other
    return found
