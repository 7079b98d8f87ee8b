"""From one bucket of runs to its parts of unitigs.

The bucket is cut into *shares* that fit the cache, each with all the runs of its anchors. A part
goes from left to right through the segments of one anchor, until it comes to a junction that is not
simple, or to one of another anchor. So its bases are the left flank of its first segment, the
anchor, and the right flank of its last.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Structs, Words, helper, kernel, signed
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.intrinsics import trailing_zeros
from sgc_sparse._base.limits import MAX_NODES
from sgc_sparse._compaction.overlaps import (
    PIECE,
    TOO_CROWDED,
    Overlaps,
    find_overlaps,
    number_segments,
    zones_of,
)
from sgc_sparse._compaction.parts import (
    HEADER,
    OPEN,
    Destinations,
    close_record,
    end_of,
    record_words,
    set_ends,
)
from sgc_sparse._compaction.runs import BUCKET_BITS, Layout, dealt, merge_equal_runs, merged, run_at
from sgc_sparse._compaction.segments import (
    AFTER,
    SEGMENT,
    SIMPLE,
    WITHIN,
    Segments,
    classify,
    count_runs,
)
from sgc_sparse._compaction.storage import SPARE_WORDS, Buckets
from sgc_sparse._compaction.words import U, first_bases, put_word, words_for
from sgc_sparse._kmers.packed import CELL, other_strand

_RUNS_AT_ONCE = 1000
"""A share has up to about this many runs."""
_MOST_SHARE_BITS = 12
"""Dealing runs into more shares than these bits tell apart would be slow."""
_PART_WORDS = 1 << 19
"""Parts are sent on when they fill this many words."""


class _Job(NamedTuple):
    layout: Layout
    zones: Structs
    min_count: int
    numbered: Ints
    """One number: how many junctions have been given one since parts were last sent."""


class JunctionNumbers:
    """Hands out the numbers of junctions without gaps, however unevenly the buckets are filled."""

    def __init__(self) -> None:
        self.count, self._lock = 0, threading.Lock()

    def reserve(self, count: int) -> int:
        """The first of so many new numbers."""
        with self._lock:
            first, self.count = self.count, self.count + count
        if first + count > MAX_NODES:  # a graph has no more junctions with links than unitigs
            raise InputError(f"these reads have more unitigs than the limit of {MAX_NODES:,}")
        return first


def walk_bucket(
    runs: Buckets,
    bucket: int,
    layout: Layout,
    min_count: int,
    most_bytes: int,
    numbers: JunctionNumbers,
    parts: Destinations,
) -> None:
    """Send on the parts of a bucket, holding about ``most_bytes`` of its runs at a time."""
    job, size = _Job(layout, zones_of(layout), min_count, np.zeros(1, np.int64)), runs.sizes[bucket]
    portion_bits = min(int(8 * size // most_bytes).bit_length(), _MOST_SHARE_BITS)
    shares = int(size >> portion_bits) // (layout.words * _RUNS_AT_ONCE)
    bits = BUCKET_BITS + portion_bits, min(shares.bit_length(), _MOST_SHARE_BITS)
    for portion in range(1 << portion_bits):
        held = _portion(runs.slices(bucket), layout, portion, portion_bits, most_bytes)
        (some, start), share = dealt(held, layout, *bits), 0
        del held
        while share < len(start) - 1:
            job.numbered[0] = 0
            words, filled, share = _walk_shares(some, start, share, job)
            _renumber(words, filled, numbers.reserve(int(job.numbered[0])))
            parts.send(words, filled)


def _portion(
    slices: Iterator[Words], layout: Layout, number: int, bits: int, most_bytes: int
) -> list[Words]:
    """One of the ``2 ** bits`` portions of a bucket. Where its runs are too many, they are merged.

    No cut into portions parts the copies of one run, of which an amplicon has millions.
    """
    held, size = list[Words](), 0
    for runs in slices:
        if bits:
            runs, start = dealt([runs], layout, BUCKET_BITS, bits)
            runs = runs[slice(*start[number : number + 2] * layout.words)].copy()
        held.append(runs)
        if (size := size + runs.nbytes) > max(2 * most_bytes, held[0].nbytes):
            held, size = [merged(np.concatenate(held), layout)], 0
    return held


@kernel
def _renumber(parts: Words, size: int, first: int) -> None:
    """Count the junctions at the ends of some parts from ``first`` on, and not from 0."""
    record = 0
    while record < size:
        one, other = end_of(parts, record, 0), end_of(parts, record, 1)
        set_ends(parts, record, one + 4 * first * (one >= 0), other + 4 * first * (other >= 0))
        record += record_words(parts, record)


@kernel
def _walk_shares(runs: Words, start: Ints, share: int, job: _Job) -> tuple[Words, int, int]:
    """Walk the shares from this one on, until there are enough parts to send.

    Return the parts, the words that they fill, and the next share.
    """
    layout, parts, size = job.layout, np.empty(2 * _PART_WORDS, np.uint64), 0
    longest = HEADER + words_for(layout.anchor + 2 * layout.places)
    while share < len(start) - 1 and size < _PART_WORDS:
        first, stop, share = start[share], start[share + 1], share + 1
        slots, junctions = np.empty(4 * (stop - first + 1), np.int32), 0
        stop = merge_equal_runs(runs, first, stop, layout, slots)
        for number in range(first, stop):
            run = run_at(runs, number, layout)
            junctions += run.stop - run.first
        overlaps = Overlaps(
            np.empty(junctions, PIECE),
            np.empty(stop - first, np.int64),
            np.empty(junctions, np.int32),
            np.empty(4 * (max(junctions, 2 * (stop - first)) + 1), np.int32),
            np.empty(2 * (junctions + 1), np.int32),
            np.empty(65, np.int32),
        )
        pieces = TOO_CROWDED
        for row, keys in enumerate((2 * (stop - first), junctions)):
            if pieces == TOO_CROWDED:
                pieces = find_overlaps(runs, first, stop, layout, job.zones[row], keys, overlaps)

        count = number_segments(overlaps.pieces, pieces) + 1
        segments = Segments(
            np.zeros(count, SEGMENT), np.zeros(8 * count, np.uint32), np.empty(4 * count, np.int32)
        )
        count_runs(runs, first, stop, layout, overlaps, segments)
        needed = size + classify(segments, job.min_count, job.numbered) * longest + SPARE_WORDS
        if needed > len(parts):
            earlier, parts = parts, np.empty(needed, np.uint64)
            for i in range(size):
                parts[i] = earlier[i]
        for number in range(count - 1):
            starts = signed(segments.table[number].starts)
            while starts:
                side, starts = trailing_zeros(U(starts)), starts & starts - 1
                size = _write_part(overlaps.pieces, segments, number, side, layout, parts, size)
    return parts, size, share


@helper
def _write_part(
    pieces: Structs,
    segments: Segments,
    number: int,
    side: int,
    layout: Layout,
    parts: Words,
    size: int,
) -> int:
    """Write the part that starts with this k-mer of a segment after ``size`` words.

    Return where it ends.
    """
    segment, total = segments.table[U(number)], 0
    piece = pieces[U(segment.piece)]
    is_palindrome = segment.palindromes >> side & 1
    place = signed(segment.stop - 1 if AFTER <= side < WITHIN else segment.first)
    left_bases = layout.places - 1 - place
    left = first_bases(piece.left, left_bases)
    if side < AFTER:
        left, left_bases = left | U(side) << U(2 * left_bases), left_bases + 1
        first, total = OPEN, signed(segments.counts[U(8 * number + side)])
    else:
        first = signed(segment.entry if side == WITHIN else segment.exit)
        first += 2 * (first >= 0)
    right, right_bases, more, last = _walk(pieces, segments, number, side)
    total += more
    if is_palindrome:  # it is this one k-mer, whose open end is the same as its other end
        first = last = max(first, last)
        total *= 2
    at = CELL * (size + HEADER)
    put_word(parts, at, other_strand(left) >> U(CELL - left_bases) >> U(CELL - left_bases))
    put_word(parts, at + left_bases, piece.anchor)
    put_word(parts, at + left_bases + layout.anchor, right)
    return close_record(parts, size, left_bases + layout.anchor + right_bases, total, first, last)


@helper
def _walk(
    pieces: Structs, segments: Segments, number: int, side: int
) -> tuple[np.uint64, int, int, int]:
    """Follow a part from this k-mer of a segment to its end.

    Return its right flank, that flank's length, twice the sum of its counts, and how it ends. A
    k-mer before the segment is not counted.
    """
    total = 0
    while True:
        segment = segments.table[U(number)]
        right, last_place = pieces[U(segment.piece)].right, signed(segment.stop - 1)
        if side < AFTER and segment.entry != SIMPLE:
            return right, signed(segment.first), total, signed(segment.entry)
        if side < AFTER or side == WITHIN:
            total += 2 * segment.weight * (last_place - segment.first)
            if segment.exit != SIMPLE:
                return right, last_place, total, signed(segment.exit)
            side = AFTER + trailing_zeros(U(segment.kept >> AFTER))
        count = signed(segments.counts[U(8 * number + side)])
        if not segment.linked >> side & 1:
            right = first_bases(right, last_place) | U(side - AFTER) << U(2 * last_place)
            return right, last_place + 1, total + count, OPEN
        number, side = signed(segments.following[U(4 * number + side - AFTER)]), 0
        total += 2 * count
