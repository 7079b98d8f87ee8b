"""From one bucket of runs to its parts of unitigs.

A junction is *simple* if it has just one k-mer on each side, and a unitig passes through those and
no others. As in BCALM, a k-mer that is its own reverse complement has both of its ends on one side
of one junction, so it is a unitig by itself. The table of a bucket holds all k-mers at its
junctions, so a part is walked until it reaches a junction that is not simple, or one of another
bucket. Each k-mer is struck off as it is walked, and so takes one look-up.
"""

import threading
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
    key_at,
    merge_equal_runs,
    side_after,
    side_before,
    slot_shift,
)
from sgc_sparse._compaction.parts import (
    CIRCLE,
    DEAD,
    HEADER,
    OPEN,
    Destinations,
    close_record,
    end_of,
    record_words,
    set_ends,
)
from sgc_sparse._compaction.runs import SHARE_SHIFT, SHARES, Layout, junctions_of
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
from sgc_sparse._kmers.packed import CELL

_SIMPLE = -5
_RUNS_AT_ONCE = 1000
"""About this many runs are counted in one table."""
_PART_WORDS = 1 << 19
"""Parts are sent on when they fill this many words."""
_NO_WEIGHTS: Ints = np.zeros(0, np.int64)


class _Junctions(NamedTuple):
    table: Table
    shift: np.uint64
    unwalked: Ints
    """For each junction, a bit for each of its eight k-mers that is kept and not yet in a part."""
    ends: Ints
    """For each junction, ``_SIMPLE``, or how a part ends on its first side."""


class _Runs(NamedTuple):
    words: Words
    """They are followed by ``SPARE_WORDS``."""
    weights: Ints
    """How often each run occurs. This is empty if each stands for itself alone."""


class _Job(NamedTuple):
    layout: Layout
    junction: Width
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
    job = _Job(layout, Width.of(layout.k - 1), min_count, np.zeros(1, np.int64))
    tables = -(-int(runs.sizes[bucket]) // (layout.words * _RUNS_AT_ONCE))
    shift = SHARE_SHIFT + max(SHARES.bit_length() - 1 - tables.bit_length(), 0)
    for some in _in_portions(runs, bucket, layout.words, most_bytes):
        start = np.zeros(2 ** (64 - shift) + 1, np.int64)
        dealt = _Runs(np.empty_like(some.words), np.empty_like(some.weights))
        _sort_by_share(some, layout, shift, start, dealt)
        del some
        share = 0
        while share < len(start) - 1:
            job.numbered[0] = 0
            words, size, share = _walk_shares(dealt, start, share, job)
            _renumber(words, size, numbers.reserve(int(job.numbered[0])))
            parts.send(words, size)


def _in_portions(runs: Buckets, bucket: int, words: int, most_bytes: int) -> Iterator[_Runs]:
    """A bucket's runs. One that is too large is read several times, for some shares at a time."""
    portions = min(-(-8 * int(runs.sizes[bucket]) // most_bytes), SHARES)
    if portions < 2:
        yield _Runs(runs.read(bucket), _NO_WEIGHTS)
        return
    for portion in range(portions):
        tables = (x.reshape(-1, words) for x in runs.slices(bucket))
        chosen = (
            x[(x[:, -1] >> U(SHARE_SHIFT)) * U(portions) // U(SHARES) == portion] for x in tables
        )
        yield _gathered(chosen, words, most_bytes)


def _gathered(tables: Iterator[Words], words: int, most_bytes: int) -> _Runs:
    """The runs in the rows of some tables. Where they are too many, equal ones are merged.

    No cut into shares parts the copies of one run, of which a poly-G tail or an amplicon has
    millions.
    """
    held, weights, size = [np.zeros(0, np.uint64)], _NO_WEIGHTS, 0

    def joined() -> _Runs:
        runs = np.concatenate([*held, np.zeros(SPARE_WORDS, np.uint64)])
        ones = np.ones((len(runs) - SPARE_WORDS) // words - len(weights), np.int64)
        return _Runs(runs, np.append(weights, ones))

    for table in tables:
        held.append(table.ravel())
        if (size := size + table.nbytes) > max(2 * most_bytes, held[0].nbytes):
            runs = joined()
            copies = np.empty_like(runs.weights)
            weights = copies[: _merge_all(runs, words, copies)].copy()
            held, size = [runs.words[: words * len(weights)].copy()], 0
    return joined()


@kernel
def _merge_all(runs: _Runs, words: int, copies: Ints) -> int:
    slots = np.empty(4 * (len(copies) + 1), np.int32)
    return merge_equal_runs(runs.words, runs.weights, 0, len(copies), words, slots, copies)


@kernel
def _sort_by_share(runs: _Runs, layout: Layout, shift: int, start: Ints, dealt: _Runs) -> None:
    words = len(layout.each_word)
    count = (len(runs.words) - SPARE_WORDS) // words
    for run in range(count):
        start[runs.words[U((run + 1) * words - 1)] >> U(shift)] += 1
    for share in range(1, len(start)):
        start[share] += start[share - 1]
    for run in range(count):
        share = runs.words[U((run + 1) * words - 1)] >> U(shift)
        start[share] = to = start[share] - 1
        for word in range(words):
            dealt.words[U(to * words + word)] = runs.words[U(run * words + word)]
        if len(runs.weights):
            dealt.weights[to] = runs.weights[run]


@kernel
def _renumber(parts: Words, size: int, first: int) -> None:
    """Count the junctions at the ends of some parts from ``first`` on, and not from 0."""
    record = 0
    while record < size:
        one, other = end_of(parts, record, 0), end_of(parts, record, 1)
        set_ends(parts, record, one + 4 * first * (one >= 0), other + 4 * first * (other >= 0))
        record += record_words(parts, record)


@kernel
def _walk_shares(dealt: _Runs, start: Ints, share: int, job: _Job) -> tuple[Words, int, int]:
    """Walk the shares from this one on, until there are enough parts to send.

    Return the parts, the words that they fill, and the next share.
    """
    runs, parts, size = dealt.words, np.empty(2 * _PART_WORDS, np.uint64), 0
    words = len(job.layout.each_word)
    while share < len(start) - 1 and size < _PART_WORDS:
        first, stop, share = start[share], start[share + 1], share + 1
        slots, copies = np.empty(4 * (stop - first + 1), np.int32), np.empty(stop - first, np.int64)
        distinct, most = (
            merge_equal_runs(runs, dealt.weights, first, stop, words, slots, copies),
            0,
        )
        for run in range(first, first + distinct):
            most += junctions_of(runs[U((run + 1) * words - 1)])
        keys, counts = np.empty(2 * most, np.uint64), np.empty(8 * most, np.uint32)
        table, shift = Table(np.empty(4 * (most + 1), np.int32), keys, counts), slot_shift(most)
        count = count_runs(runs, first, copies[:distinct], words, job.junction, table, shift)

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
    forward = key_at(table.keys, junction, width)
    return forward, reverse_complement(forward, width)


@helper
def _classify(junctions: _Junctions, job: _Job) -> int:
    """Tell which k-mers are kept, and number the junctions where ends meet.

    Return a bound on the number of parts.
    """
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
            if before + after + (is_palindrome or kept & doubled > 0) > 1:
                end = 4 * job.numbered[0] + is_palindrome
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
        slot = find_slot(table.slots, table.keys, lesser(forward, reverse), width, junctions.shift)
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
