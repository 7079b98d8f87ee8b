"""Finished unitigs as the shape of a graph, with their bases left in the buckets.

Errors can be told from the shape alone. So they are dropped before any sequence is in memory, and
only what is left is copied out of the buckets.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, Words, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._cdbg.merging import Moves, text_starts
from sgc_sparse._compaction.numbering import number_unitigs
from sgc_sparse._compaction.parts import CIRCLE, HEADER
from sgc_sparse._compaction.storage import Buckets
from sgc_sparse._compaction.words import Width, word_at
from sgc_sparse._compaction.writing import mean_tenths
from sgc_sparse._kmers.packed import CELL, other_strand
from sgc_sparse._kmers.packed_sequences import PackedSequences, blank_cells, put_bases


class BucketedUnitigs:
    def __init__(self, unitigs: Buckets, k: int) -> None:
        self._unitigs, self._k = unitigs, k

    def shape(self) -> Stranded:
        """The graph in the order of ``compact``. This is called once, before ``spelled``."""
        size = self._unitigs.records
        kmers, depth = np.empty(size, np.int32), np.empty(size)

        def measure(first: int, words: Words, records: Ints) -> None:
            some = slice(first, first + len(records))
            kmers[some] = words[records].view(np.int64) - (self._k - 1)
            depth[some] = mean_tenths(words[records + 1].view(np.int64) // 2, kmers[some]) / 10

        self._records, self._first, ends = number_unitigs(self._unitigs, Width.of(self._k), measure)
        linked = (int(ends.max(initial=0)) >> 2) + 1
        is_palindrome = np.zeros(linked + np.count_nonzero(ends < 0), bool)
        count = _to_ports(ends, linked, is_palindrome)
        return Stranded(self._k, kmers, depth, ends, is_palindrome[:count])

    def spelled(self, moves: Moves, graph: Stranded) -> PackedSequences:
        """The sequences of a graph into which the unitigs have moved."""
        start = text_starts(graph)
        cells = blank_cells(int(start[-1]))

        def gather(bucket: int) -> tuple[Words, Ints, Ints, Mask]:
            words, records = self._unitigs.read(bucket), self._records[bucket]
            kmers = words[records].view(np.int64) - (self._k - 1)
            nodes = slice(*self._first[bucket : bucket + 2])
            return words, records, *moves.targets(nodes, kmers, start)

        with step("spelling the graph", self._unitigs.count, minor=True) as meter:
            for some in meter.counting(threaded(gather, range(self._unitigs.count))):
                _copy_unitigs(*some, cells)
        return PackedSequences.finished(cells, start)


@kernel
def _to_ports(ends: Ints, count: int, is_palindrome: Mask) -> int:
    """Turn ends into their ports. Those without a junction get new ones from ``count`` on.

    Return the number of all junctions.
    """
    for end, kind in enumerate(ends):
        if kind >= 0:
            ends[end] = kind >> 2 << 1 if kind & 1 else kind >> 1
            if kind & 1:
                is_palindrome[kind >> 2] = True
        elif kind == CIRCLE and end & 1:
            ends[end] = ends[end - 1] + 1
        else:
            ends[end], count = 2 * count, count + 1
    return count


@kernel
def _copy_unitigs(words: Words, records: Ints, to: Ints, flipped: Mask, cells: Words) -> None:
    for i, record in enumerate(records):
        later = min(i + AHEAD, len(to) - 1)
        prefetch(cells, 2 * (to[later] >> 5) + 2)
        prefetch(words, records[later])
        first, length = CELL * (signed(record) + HEADER), signed(words[record])
        for done in range(0, length if to[i] >= 0 else 0, CELL):
            if flipped[i]:
                word = other_strand(word_at(words, first + length - done - CELL))
            else:
                word = word_at(words, first + done)
            put_bases(cells, to[i] + done, word, length - done)
