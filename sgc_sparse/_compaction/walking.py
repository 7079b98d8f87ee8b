"""From one bucket of runs to its parts of unitigs.

A junction is *simple* if it has just one k-mer on each side, and a unitig passes through those and
no others. As in BCALM, a k-mer that is its own reverse complement has both of its ends on one side
of one junction, so it is a unitig by itself. The table of a bucket holds all k-mers at its
junctions, so a part is walked until it reaches a junction that is not simple, or one of another
bucket. Each k-mer is struck off as it is walked, and so takes one look-up.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, signed
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.intrinsics import count_ones, trailing_zeros
from sgc_sparse._base.limits import MAX_NODES
from sgc_sparse._compaction.counting import (
    AFTER,
    Table,
    count_runs,
    find_slot,
    merge_equal_runs,
    side_after,
    side_before,
    slot_shift,
)
from sgc_sparse._compaction.parts import CIRCLE, DEAD, HEADER, OPEN, Destinations, close_record
from sgc_sparse._compaction.runs import BUCKETS, SHARE_SHIFT, SHARES, Layout, junctions_of
from sgc_sparse._compaction.storage import SPARE_WORDS, Buckets
from sgc_sparse._compaction.words import (
    COMPLEMENT,
    Pair,
    U,
    Width,
    copy_bases,
    is_same,
    lesser,
    put_word,
    reverse_complement,
    stepped,
    words_for,
)
from sgc_sparse._dna.packed import CELL

_SIMPLE = -5
_RUNS_AT_ONCE = 3000
"""About this many runs are counted in one table."""
_PART_WORDS = 1 << 19
"""Parts are sent on when they fill this many words."""
_MOST_JUNCTIONS = 2**29 // BUCKETS
"""With more linked junctions in one bucket, an end would not fit its 32 bits."""


class _Junctions(NamedTuple):
    table: Table
    shift: np.uint64
    unwalked: Ints
    """For each junction, a bit for each of its eight k-mers that is kept and not yet in a part."""
    ends: Ints
    """For each junction, ``_SIMPLE``, or how a part ends on its first side."""


class _Job(NamedTuple):
    words: int
    """Those of one run."""
    junction: Width
    min_count: int
    bucket: int
    numbered: Ints
    """One number: how many of the bucket's junctions have been given a number."""


def walk_bucket(
    runs: Buckets, bucket: int, layout: Layout, min_count: int, most_bytes: int, parts: Destinations
) -> None:
    """Send on the parts of a bucket, holding about ``most_bytes`` of its runs at a time."""
    job = _Job(layout.words, Width.of(layout.k - 1), min_count, bucket, np.zeros(1, np.int64))
    tables = -(-int(runs.sizes[bucket]) // (layout.words * _RUNS_AT_ONCE))
    shift = SHARE_SHIFT + max(SHARES.bit_length() - 1 - tables.bit_length(), 0)
    for some in _in_portions(runs, bucket, layout.words, most_bytes):
        start, dealt = np.zeros(2 ** (64 - shift) + 1, np.int64), np.empty_like(some)
        _sort_by_share(some[:-SPARE_WORDS], layout.words, shift, start, dealt)
        share = 0
        while share < len(start) - 1:
            words, size, share = _walk_shares(dealt, start, share, job)
            if job.numbered[0] >= _MOST_JUNCTIONS:
                raise InputError(f"these reads have more unitigs than the limit of {MAX_NODES:,}")
            parts.send(words, size)


def _in_portions(runs: Buckets, bucket: int, words: int, most_bytes: int) -> Iterator[Words]:
    """A bucket's runs. One that is too large is read several times, for some shares at a time."""
    portions = min(-(-8 * int(runs.sizes[bucket]) // most_bytes), SHARES)
    if portions < 2:
        yield runs.read(bucket)
        return
    for portion in range(portions):
        tables = (x.reshape(-1, words) for x in runs.slices(bucket))
        chosen = (
            x[(x[:, -1] >> U(SHARE_SHIFT)) * U(portions) // U(SHARES) == portion] for x in tables
        )
        yield np.concatenate([*(x.ravel() for x in chosen), np.zeros(SPARE_WORDS, np.uint64)])


@kernel
def _sort_by_share(runs: Words, words: int, shift: int, start: Ints, dealt: Words) -> None:
    for at in range(words - 1, len(runs), words):
        start[runs[U(at)] >> U(shift)] += 1
    for share in range(1, len(start)):
        start[share] += start[share - 1]
    for at in range(0, len(runs), words):
        share = runs[U(at + words - 1)] >> U(shift)
        start[share] -= 1
        for word in range(words):
            dealt[U(start[share] * words + word)] = runs[U(at + word)]


@kernel
def _walk_shares(runs: Words, start: Ints, share: int, job: _Job) -> tuple[Words, int, int]:
    """Walk the shares from this one on, until there are enough parts to send.

    Return the parts, the words that they fill, and the next share.
    """
    parts, size = np.empty(2 * _PART_WORDS, np.uint64), 0
    while share < len(start) - 1 and size < _PART_WORDS:
        first, stop, share = start[share], start[share + 1], share + 1
        slots, copies = np.empty(4 * (stop - first + 1), np.int32), np.empty(stop - first, np.int64)
        distinct, most = merge_equal_runs(runs, first, stop, job.words, slots, copies), 0
        for run in range(first, first + distinct):
            most += junctions_of(runs[U((run + 1) * job.words - 1)])
        keys, counts = np.empty(2 * most, np.uint64), np.empty(8 * most, np.uint32)
        table, shift = Table(np.empty(4 * (most + 1), np.int32), keys, counts), slot_shift(most)
        count = count_runs(runs, first, copies[:distinct], job.words, job.junction, table, shift)

        junctions = _Junctions(table, shift, np.empty(count, np.uint8), np.empty(count, np.int32))
        needed = size + _classify(junctions, job) * (HEADER + words_for(job.junction.bases + 1)) + 4
        if needed > len(parts):
            earlier, parts = parts, np.empty(needed, np.uint64)
            for i in range(size):
                parts[i] = earlier[i]
        size = _walk_all(
            junctions, job.junction, np.empty(words_for(count) + 6, np.uint64), parts, size
        )
    return parts, size, share


@helper
def _strands(table: Table, junction: int, width: Width) -> tuple[Pair, Pair]:
    forward = table.keys[U(2 * junction)], table.keys[U(2 * junction + 1)]
    return forward, reverse_complement(forward, width)


@helper
def _classify(junctions: _Junctions, job: _Job) -> int:
    """Tell which k-mers are kept, and number the junctions with links. Return a bound on parts."""
    counts, most_parts = junctions.table.counts, 0
    for junction in range(len(junctions.ends)):
        doubled = (
            _halve_palindromes(junctions.table, junction, job.junction)
            if job.junction.bases & 1
            else 0
        )
        kept = 0
        for i in range(8):
            kept |= (counts[U(8 * junction + i)] >= job.min_count) << i
        before, after, end = count_ones(U(kept & 15)), count_ones(U(kept >> AFTER)), _SIMPLE
        if before != 1 or after != 1 or kept & doubled:
            forward, reverse = _strands(junctions.table, junction, job.junction)
            is_palindrome, end = is_same(forward, reverse), DEAD
            if after and (before or is_palindrome):
                end = 4 * (job.numbered[0] * BUCKETS + job.bucket) + is_palindrome
                job.numbered[0] += 1
        junctions.unwalked[junction], junctions.ends[junction] = kept, end
        most_parts += 1 if end == _SIMPLE else before + after
    return most_parts + words_for(len(junctions.ends))


@helper
def _halve_palindromes(table: Table, junction: int, width: Width) -> int:
    """A palindromic k-mer was counted at both of its ends. Mend that, and return a bit for each."""
    (forward, reverse), found = _strands(table, junction, width), 0
    for _ in range(2):
        base = forward[0] & U(3) ^ U(COMPLEMENT)
        if is_same(stepped(forward, reverse, base, width)[0], reverse):
            side = side_after(forward, reverse, base)
            table.counts[U(8 * junction) + side] //= 2
            found |= 1 << signed(side)
        forward, reverse = reverse, forward
    return found


@helper
def _walk_all(junctions: _Junctions, width: Width, backward: Words, parts: Words, size: int) -> int:
    """Write the records of all parts after ``size`` words. Return where they end."""
    for junction in range(len(junctions.ends)):
        while junctions.unwalked[junction]:
            at, total, bases = CELL * (size + HEADER), 0, width.bases
            side = trailing_zeros(U(junctions.unwalked[junction]))
            first = last = _end_at(junctions, junction, side)
            is_inside = first == _SIMPLE
            # From a simple junction, the way back comes first, and is then turned around.
            for way in range(1 + is_inside):
                target, origin = (backward, CELL) if is_inside and not way else (parts, at)
                forward, reverse = _strands(junctions.table, junction, width)
                if side < AFTER:
                    forward, reverse = reverse, forward
                if not way:
                    put_word(target, origin, forward[0])
                    put_word(target, origin + CELL, forward[1])
                steps, more, last = _extend(
                    junctions, junction, side, forward, reverse, width, target, origin + bases
                )
                bases, total = bases + steps, total + more
                if is_inside and not way:
                    copy_bases(parts, at, backward, CELL, bases, True)
                    first, side = last, trailing_zeros(U(junctions.unwalked[junction]))
                    if last == CIRCLE:
                        break
            size = close_record(parts, size, bases, total, first, last)
    return size


@helper
def _end_at(junctions: _Junctions, junction: int, side: int) -> int:
    end = signed(junctions.ends[U(junction)])
    return end + 2 * (side >= AFTER) if end >= 0 else end


@helper
def _extend(
    junctions: _Junctions,
    junction: int,
    side: int,
    forward: Pair,
    reverse: Pair,
    width: Width,
    bases: Words,
    at: int,
) -> tuple[int, int, int]:
    """Walk on from a junction's strand ``forward`` by the k-mer ``side``, writing each new base.

    Return the number of k-mers, twice the sum of their counts, and how the walk ended.
    """
    table, unwalked, steps, total = junctions.table, junctions.unwalked, 0, 0
    while True:
        count = signed(table.counts[U(8 * junction + side)])
        unwalked[U(junction)] &= ~(1 << side)
        base, left_behind = U(side & 3 if side >= AFTER else side ^ COMPLEMENT), forward[0] & U(3)
        put_word(bases, at + steps, base)
        (forward, reverse), steps = stepped(forward, reverse, base, width), steps + 1
        slot = find_slot(table.slots, table.keys, lesser(forward, reverse), junctions.shift)
        junction = signed(table.slots[slot]) - 1
        if junction < 0:
            return steps, total + count, OPEN
        side, total = signed(side_before(forward, reverse, left_behind)), total + 2 * count
        unwalked[U(junction)] &= ~(1 << side)
        if junctions.ends[U(junction)] != _SIMPLE:
            return steps, total, _end_at(junctions, junction, side)
        if not unwalked[U(junction)]:
            return steps, total, CIRCLE
        side = trailing_zeros(U(unwalked[U(junction)]))
