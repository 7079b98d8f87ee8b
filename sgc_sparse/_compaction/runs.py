"""Cutting reads into *runs*: neighboring junctions that share a minimizer, and so a bucket.

A run is stored with the base before it and the base after it, so it holds every k-mer that touches
its junctions. It takes a fixed number of words: first its bases, and in the last 20 bits the number
of its junctions, whether it has those two bases, and its share of the bucket.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, mixed, signed
from sgc_sparse._compaction.storage import Chunk
from sgc_sparse._compaction.words import U
from sgc_sparse._kmers.minimizers import BROKEN, TIED, SuperKmers, rank_at, super_kmers
from sgc_sparse._kmers.packed import CELL, bases, breaks, pack
from sgc_sparse._reads.read_files import Block

BUCKETS, SHARES = 256, 4096
"""Each bucket is cut into up to this many shares, so that the counts of one fit the cache."""
SHARE_SHIFT, JUNCTIONS_SHIFT, HAS_BEFORE_SHIFT, HAS_AFTER_SHIFT = 52, 46, 45, 44
_NOTE_BASES = 10
"""The room, in bases, that a run's record keeps for the fields above."""
_LONGEST_MINIMIZER = 11
"""A minimizer has this many bases, unless k is too small for that."""
_FEWEST_WINDOWS = 4
"""A junction must have about this many minimizers to choose from, or runs get too short."""


class Layout(NamedTuple):
    """The shape of the runs for one k."""

    k: int
    minimizer: int
    """Its length, which is odd."""
    words: int
    most_junctions: int
    each_word: tuple[int, ...]
    """A kernel is compiled for each length of a tuple, so its loops over this one are unrolled."""

    @classmethod
    def of(cls, k: int) -> "Layout":
        minimizer = min(_LONGEST_MINIMIZER, (k - 1 - _FEWEST_WINDOWS) | 1)
        words = -(-(k + min(k - minimizer, CELL) // 2 + 4 + _NOTE_BASES) // CELL)
        return cls(k, minimizer, words, min(CELL * words - _NOTE_BASES - k, CELL), (0,) * words)


def runs_of(blocks: Sequence[Block], layout: Layout) -> Chunk:
    """The runs of some reads, sorted by bucket."""
    start, parts = np.zeros(BUCKETS + 1, np.int64), []
    for block in blocks:
        cells = pack(block.dna().text)
        cut = super_kmers(cells, layout.k - 1, layout.minimizer)
        sizes = cut.stop - cut.first
        most = len(sizes) + int(sizes.sum(where=cut.anchor == TIED))
        most += int(sizes.sum()) // layout.most_junctions
        runs, buckets = np.empty(most * layout.words, np.uint64), np.empty(most, np.uint8)
        parts.append((runs, buckets[: _write_runs(cells, cut, layout, runs, buckets, start[1:])]))
    np.cumsum(start * layout.words, out=start)
    words, filled = np.empty(start[-1], np.uint64), start.copy()
    for runs, buckets in parts:
        _deal(runs, buckets, layout, filled, words)
    return Chunk(words, start, len(words) // layout.words)


@helper
def junctions_of(last_word: np.uint64) -> int:
    return signed(last_word >> U(JUNCTIONS_SHIFT) & U(63))


@helper
def _least_rank(cells: Words, junction: int, layout: Layout) -> np.uint32:
    rank = rank_at(cells, junction, layout.minimizer)
    for at in range(junction + 1, junction + layout.k - layout.minimizer):
        rank = min(rank, rank_at(cells, at, layout.minimizer))
    return rank


@kernel
def _write_runs(
    cells: Words, cut: SuperKmers, layout: Layout, runs: Words, buckets: Ints, sizes: Ints
) -> int:
    """Write the runs and the bucket of each, and add to the buckets' sizes. Return their number."""
    count, width = 0, layout.k - 1
    for i in range(len(cut.anchor)):
        first, stop, anchor = signed(cut.first[i]), signed(cut.stop[i]), signed(cut.anchor[i])
        while first < stop and anchor != BROKEN:
            if anchor == TIED:  # its least rank still is the same on both strands
                size, rank = 1, _least_rank(cells, first, layout)
                most = min(stop - first, layout.most_junctions)
                while size < most and _least_rank(cells, first + size, layout) == rank:
                    size += 1
            else:
                size = min(stop - first, layout.most_junctions)
                rank = rank_at(cells, anchor, layout.minimizer)
            has_before = ~breaks(cells, first - 1) & U(1)
            has_after = ~breaks(cells, first + size - 1 + width) & U(1)
            if size == 1 and not has_before | has_after:  # a junction without a k-mer
                first += 1
                continue
            place = mixed(U(rank))
            note = place >> U(SHARE_SHIFT) << U(SHARE_SHIFT) | U(size) << U(JUNCTIONS_SHIFT)
            note |= has_before << U(HAS_BEFORE_SHIFT) | has_after << U(HAS_AFTER_SHIFT)
            for word in range(len(layout.each_word)):
                wanted = min(max(width + size + 1 - CELL * word, 0), CELL)
                value = bases(cells, first - 1 + CELL * word * (wanted > 0), False)
                value &= ~(~U(0) << U(wanted) << U(wanted))
                is_last = word == len(layout.each_word) - 1
                runs[U(count * len(layout.each_word) + word)] = value | note * U(is_last)
            buckets[U(count)] = bucket = place >> U(40) & U(BUCKETS - 1)
            sizes[bucket] += 1
            count, first = count + 1, first + size
    return count


@kernel
def _deal(runs: Words, buckets: Ints, layout: Layout, filled: Ints, dealt: Words) -> None:
    words = len(layout.each_word)
    for i, bucket in enumerate(buckets):
        to = filled[bucket]
        for word in range(words):
            dealt[U(to + word)] = runs[U(i * words + word)]
        filled[bucket] = to + words
