"""Counting k-mers by *segments*, the stretches between the cuts of the pieces.

A run that touches a segment passes through all of it. So the k-mers within a segment share one
count, and the graph can branch only at its ends. There it has eight more counts: 0 to 3 for each
base that extends its first junction to the left, and 4 to 7 for those after its last junction.

A junction is *simple* if it has just one k-mer on each side, and a unitig passes through those and
no others. As in BCALM, a k-mer that is its own reverse complement has both of its ends on one side
of one junction, so it is a unitig by itself.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Structs, Words, helper, signed
from sgc_sparse._base.intrinsics import count_ones, trailing_zeros
from sgc_sparse._compaction.overlaps import Overlaps
from sgc_sparse._compaction.parts import DEAD
from sgc_sparse._compaction.runs import ABSENT, PALINDROME, PLAIN, Layout, run_at
from sgc_sparse._compaction.words import U

AFTER = 4
"""Where the counts of the k-mers after a segment begin."""
WITHIN = 8
"""In a set of a segment's k-mers, this bit stands for those between its own junctions."""
SIMPLE = -5
SEGMENT = np.dtype(
    [("weight", np.int64)]
    + [(x, np.int32) for x in ("piece", "entry", "exit")]
    + [(x, np.int16) for x in ("kept", "linked", "palindromes", "starts")]
    + [(x, np.int8) for x in ("first", "stop", "is_palindrome")],
    align=True,
)
"""A segment has the places from ``first`` up to ``stop`` of its ``piece``, and runs of this
``weight`` pass it. ``entry`` and ``exit`` are for its first and its last junction: ``SIMPLE``, or
how a part ends on its left side. Four fields are sets of its k-mers: those that are frequent enough
to be ``kept``, that are ``linked`` to another segment, that are ``palindromes``, and with which a
part ``starts``."""
_MOST_COUNT = 2**32 - 2
"""Counts stop here, and do not wrap around."""


class Segments(NamedTuple):
    """The last segment is a spare one, which comes before each run's first."""

    table: Structs
    counts: Ints
    """Eight for each. They and the table must be blank at first."""
    following: Ints
    """Four for each: the segment that each linked k-mer after it leads to."""


@helper
def count_runs(
    runs: Words, first: int, stop: int, layout: Layout, overlaps: Overlaps, segments: Segments
) -> None:
    step = -1
    for number in range(first, stop):
        run, entered = run_at(runs, number, layout), overlaps.entered[U(number - first)]
        place, link, before = run.first, len(segments.following) - 1, run.before
        while place < run.stop:
            step += entered >> place & 1
            piece = overlaps.pieces[U(overlaps.route[U(step)])]
            here = piece.first_segment + count_ones(U(piece.cuts & (1 << place) - 1))
            end = place + 1 + trailing_zeros(U(piece.cuts >> place + 1))
            left = signed(run.left >> U(2 * (layout.places - 1 - place)) & U(3))
            right = AFTER + signed(run.right >> U(2 * (end - 1)) & U(3))
            after = run.after if end == run.stop else PLAIN
            _add(segments.counts, 8 * here + left, run.weight * (before != ABSENT))
            _add(segments.counts, 8 * here + right, run.weight * (after != ABSENT))
            segment = segments.table[U(here)]
            segment.weight += run.weight
            segment.piece, segment.first, segment.stop = overlaps.route[U(step)], place, end
            segment.linked |= (place > run.first) << left | (end < run.stop) << right
            segment.palindromes |= (before == PALINDROME) << left | (after == PALINDROME) << right
            segment.is_palindrome = run.is_palindrome
            segments.following[U(link)] = here
            place, link, before = end, 4 * here + right - AFTER, PLAIN


@helper
def classify(segments: Segments, min_count: int, numbered: Ints) -> int:
    """Tell which k-mers are kept and which start a part, and return the number of parts.

    The junctions at which ends meet are numbered on from ``numbered[0]``.
    """
    parts, count = 0, numbered[0]
    for number in range(len(segments.table) - 1):
        segment, kept = segments.table[number], 0
        for side in range(8):
            kept |= (segments.counts[U(8 * number + side)] >= min_count) << side
        is_long = segment.stop - segment.first > 1
        within = signed(is_long & (segment.weight >= min_count))
        before, after = count_ones(U(kept & 15)), count_ones(U(kept >> AFTER))
        doubled = kept & segment.palindromes
        entry, count = _end_of(
            before,
            within if is_long else after,
            (doubled & 15 if is_long else doubled) > 0,
            segment.is_palindrome,
            count,
        )
        last, further = _end_of(within, after, doubled >> AFTER > 0, 0, count)
        last, count = (last, further) if is_long else (entry, count)
        starts = kept & ~segment.linked & 15 | (within & (entry != SIMPLE)) << WITHIN
        starts |= kept & 15 * (last != SIMPLE) << AFTER
        segment.kept, segment.starts, segment.entry, segment.exit = kept, starts, entry, last
        parts += count_ones(U(starts))
    numbered[0] = count
    return parts


@helper
def _end_of(
    before: int, after: int, has_doubled: bool, is_palindrome: int, count: int
) -> tuple[int, int]:
    """How a part ends at a junction with so many k-mers on its sides, and the new ``count``."""
    is_simple = (before == 1) & (after == 1) & (not has_doubled)
    is_linked = (before + after + (has_doubled | is_palindrome) > 1) & (not is_simple)
    unlinked = SIMPLE if is_simple else DEAD
    return 4 * count + is_palindrome if is_linked else unlinked, count + is_linked


@helper
def _add(counts: Ints, at: int, weight: int) -> None:
    counts[U(at)] = min(signed(counts[U(at)]) + weight, _MOST_COUNT)
