"""Cutting reads into *runs*: neighboring junctions that share a minimizer, their *anchor*.

A run is kept on the strand on which its anchor is the lesser, as the anchor and its two flanks.
Both flanks are read away from the anchor, so the left one is reversed and complemented. A junction
is then known by its *place*, which is the number of its bases in the right flank:

    left flank    anchor    right flank
     . G A T T   A C A G T   C C A .        a run of 3 junctions, with a base before and after
         A T T   A C A G T                  its junction at place 0
           T T   A C A G T   C              place 1
             T   A C A G T   C C            place 2

With the base before and the base after, a run holds every k-mer that touches its junctions. A
junction whose least m-mers tie is a run by itself, anchored at the start of its lesser strand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, mixed, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._compaction.storage import Chunk
from sgc_sparse._compaction.words import U, clear_slots, first_bases, hashed, slot_shift
from sgc_sparse._kmers.minimizers import TIED, SuperKmers, super_kmers
from sgc_sparse._kmers.packed import CELL, agreement, bases, breaks, pack
from sgc_sparse._reads.read_files import Block

BUCKET_BITS = 8
BUCKETS = 1 << BUCKET_BITS
ABSENT, PLAIN, PALINDROME = 0, 1, 2
"""The kinds of k-mer at the end of a run."""
_USUAL_ANCHOR = 11
"""An anchor has this many bases, unless k is too small or too large for that."""
_FEWEST_PLACES = 4
"""A junction must have about this many anchors to choose from, or runs get too short."""
_SHORT_FLANK = 20
"""With flanks of up to so many bases, a run takes two words. Otherwise it takes four."""
_NOTE_SHIFT, _WEIGHT_SHIFT = U(2 * _SHORT_FLANK), U(55)
"""A run's last word has its small fields from the first of these bits on, and its weight last."""
_MOST_WEIGHT = 2**9 - 1


class Layout(NamedTuple):
    """The shape of the runs for one k."""

    k: int
    anchor: int
    """Its length, which is odd, so that no anchor is a palindrome."""
    places: int
    """The number of places, which is also the length of the longest flank."""
    each_word: tuple[int, ...]
    """A kernel is compiled for each length of a tuple, so its loops over this one are unrolled."""

    @classmethod
    def of(cls, k: int) -> "Layout":
        anchor = max(min(_USUAL_ANCHOR, (k - 1 - _FEWEST_PLACES) | 1), (k - CELL) | 1)
        return cls(k, anchor, k - anchor, (0,) * (2 if k - anchor <= _SHORT_FLANK else 4))

    @property
    def words(self) -> int:
        return len(self.each_word)


class Run(NamedTuple):
    left: np.uint64
    anchor: np.uint64
    right: np.uint64
    first: int
    stop: int
    """It has the junctions at the places from ``first`` up to ``stop``."""
    before: int
    after: int
    """The kinds of its first and its last k-mer."""
    is_palindrome: int
    """1 if its junction is one. That has no first k-mer, since its two sides are the same."""
    weight: int
    """How often the reads have this run."""


@helper
def run_at(runs: Words, number: int, layout: Layout) -> Run:
    at = number * len(layout.each_word)
    left, right = runs[U(at)], runs[U(at + 1)]
    if len(layout.each_word) == 2:
        anchor, last = left >> _NOTE_SHIFT, right
        left, right = first_bases(left, _SHORT_FLANK), first_bases(right, _SHORT_FLANK)
    else:
        anchor, last = runs[U(at + 2)], runs[U(at + 3)]
    note = signed(last >> _NOTE_SHIFT)
    first, stop, before, after = note & 31, (note >> 5 & 31) + 1, note >> 10 & 3, note >> 12 & 3
    return Run(left, anchor, right, first, stop, before, after, note >> 14 & 1, note >> 15)


@helper
def _put_run(runs: Words, number: int, run: Run, layout: Layout) -> None:
    note = run.first | run.stop - 1 << 5 | run.before << 10 | run.after << 12
    last = U(note | run.is_palindrome << 14 | run.weight << 15) << _NOTE_SHIFT
    at = number * len(layout.each_word)
    if len(layout.each_word) == 2:
        runs[U(at)], runs[U(at + 1)] = run.left | run.anchor << _NOTE_SHIFT, run.right | last
    else:
        runs[U(at)], runs[U(at + 1)] = run.left, run.right
        runs[U(at + 2)], runs[U(at + 3)] = run.anchor, last


def runs_of(blocks: Sequence[Block], layout: Layout) -> Chunk:
    """The runs of some reads, sorted by bucket."""
    parts = []
    for block in blocks:
        cells = pack(block.dna().text)
        cut = super_kmers(cells, layout.k - 1, layout.anchor)
        tied = int((cut.stop - cut.first).sum(where=cut.anchor == TIED))
        runs = np.empty((len(cut.anchor) + 2 * tied) * layout.words, np.uint64)
        runs = runs[: _write_runs(cells, cut, layout, runs) * layout.words]
        parts.append(merged(runs, layout) if tied > len(cut.anchor) else runs)
    words, start = dealt(parts, layout, 0, BUCKET_BITS)
    return Chunk(words, start * layout.words, int(start[-1]))


def dealt(parts: Sequence[Words], layout: Layout, skipped: int, bits: int) -> tuple[Words, Ints]:
    """Sort runs by so many bits of their anchors' hash, which follow its ``skipped`` top bits.

    Also return the number of the first run with each value, and last the number of all.
    """
    start = np.zeros((1 << bits) + 1, np.int64)
    for runs in parts:
        _count(runs, layout, skipped, bits, start[1:])
    words, filled = np.empty(start.cumsum(out=start)[-1] * layout.words, np.uint64), start.copy()
    for runs in parts:
        _deal(runs, layout, skipped, bits, filled, words)
    return words, start


def merged(runs: Words, layout: Layout) -> Words:
    """A copy of some runs in which equal ones are added up. The given ones are spoiled."""
    count = len(runs) // layout.words
    slots = np.empty(4 * (count + 1), np.int32)
    return runs[: _merge(runs, count, layout, slots) * layout.words].copy()


@helper
def merge_equal_runs(runs: Words, first: int, stop: int, layout: Layout, slots: Ints) -> int:
    """Add up the weights of equal runs, as far as a weight goes. Return where those left end."""
    words, shift, end = len(layout.each_word), slot_shift(stop - first), first
    without_weight = (U(1) << _WEIGHT_SHIFT) - U(1)
    clear_slots(slots, shift)
    for run in range(first, stop):
        last = runs[U((run + 1) * words - 1)]
        value = last & without_weight
        for word in range(words - 1):
            value = hashed((runs[U(run * words + word)], value))
        slot, earlier = value >> shift, 0
        while slots[slot]:
            earlier = (first + slots[slot] - 1) * words
            differences = (runs[U(earlier + words - 1)] ^ last) & without_weight
            for word in range(words - 1):
                differences |= runs[U(run * words + word)] ^ runs[U(earlier + word)]
            if not differences:
                break
            slot = (slot + U(1)) & ~U(0) >> shift
        together = (runs[U(earlier + words - 1)] >> _WEIGHT_SHIFT) + (last >> _WEIGHT_SHIFT)
        if slots[slot] and together <= _MOST_WEIGHT:
            runs[U(earlier + words - 1)] += last & ~without_weight
        else:
            for word in range(words):
                runs[U(end * words + word)] = runs[U(run * words + word)]
            end += 1
            slots[slot] = end - first
    return end


@kernel
def _merge(runs: Words, count: int, layout: Layout, slots: Ints) -> int:
    return merge_equal_runs(runs, 0, count, layout, slots)


@kernel
def _write_runs(cells: Words, cut: SuperKmers, layout: Layout, runs: Words) -> int:
    """Return their number."""
    count = 0
    for i in range(len(cut.anchor)):
        first, stop, anchor = signed(cut.first[i]), signed(cut.stop[i]), signed(cut.anchor[i])
        if anchor >= 0:
            forward = first_bases(bases(cells, anchor, False), layout.anchor)
            reverse = first_bases(bases(cells, anchor + layout.anchor, True), layout.anchor)
            run = _run_of(cells, first, stop, anchor, bool(reverse < forward), layout)
            _put_run(runs, count, run, layout)
            count += 1
        elif anchor == TIED:
            for junction in range(first, stop):
                count = _write_tied(cells, junction, layout, runs, count)
    return count


@helper
def _write_tied(cells: Words, junction: int, layout: Layout, runs: Words, count: int) -> int:
    """Write a junction on its lesser strand, or on both if they are equal. Return the new count."""
    end = junction + layout.k - 1
    same = agreement(cells, junction, False, cells, end, True, layout.k - 1)
    is_palindrome = same == layout.k - 1
    is_lesser = bases(cells, junction + same, False) & U(3) < bases(cells, end - same, True) & U(3)
    for strand in range(2):
        if is_palindrome or is_lesser != strand:
            anchor = end - layout.anchor if strand else junction
            run = _run_of(cells, junction, junction + 1, anchor, strand == 1, layout)
            if is_palindrome:
                run = Run(U(0), run.anchor, run.right, run.first, run.stop, ABSENT, run.after, 1, 1)
            _put_run(runs, count, run, layout)
            count += 1
    return count


@helper
def _run_of(
    cells: Words, first: int, stop: int, anchor: int, is_flipped: bool, layout: Layout
) -> Run:
    """The run of the junctions that start from ``first`` up to ``stop`` in a text."""
    k, behind, end = layout.k, anchor + layout.anchor, stop + layout.k - 2
    before, after = signed(~breaks(cells, first - 1) & U(1)), signed(~breaks(cells, end) & U(1))
    if not k & 1:  # both ends of a palindrome lie at one junction, and it must count only once
        if before and agreement(cells, first - 1, False, cells, first - 1 + k, True, k) == k:
            before = ABSENT
        if after and agreement(cells, end + 1 - k, False, cells, end + 1, True, k) == k:
            after = PALINDROME
    left = first_bases(bases(cells, anchor, True), anchor - first + (before != ABSENT))
    right = first_bases(bases(cells, behind, False), end - behind + (after != ABSENT))
    forward, reverse = bases(cells, anchor, False), bases(cells, behind, True)
    low, size = first + k - 1 - behind, stop - first
    flip = -signed(is_flipped)  # a branch here would be guessed wrong for every other run
    flanks, kinds = (left ^ right) & U(flip), (before ^ after) & flip
    own = first_bases(forward ^ (forward ^ reverse) & U(flip), layout.anchor)
    low ^= (low ^ layout.places - low - size) & flip
    ends = before ^ kinds, after ^ kinds
    return Run(left ^ flanks, own, right ^ flanks, low, low + size, *ends, 0, 1)


@helper
def _value_of(runs: Words, number: int, layout: Layout, skipped: int, bits: int) -> np.uint64:
    return mixed(run_at(runs, number, layout).anchor) << U(skipped) >> U(1) >> U(63 - bits)


@kernel
def _count(runs: Words, layout: Layout, skipped: int, bits: int, counts: Ints) -> None:
    for run in range(len(runs) // len(layout.each_word)):
        counts[_value_of(runs, run, layout, skipped, bits)] += 1


@kernel
def _deal(runs: Words, layout: Layout, skipped: int, bits: int, filled: Ints, to: Words) -> None:
    words = len(layout.each_word)
    for run in range(len(runs) // words):
        value = _value_of(runs, run, layout, skipped, bits)
        number = filled[value]
        prefetch(to, number * words + AHEAD)
        for word in range(words):
            to[U(number * words + word)] = runs[U(run * words + word)]
        filled[value] = number + 1
