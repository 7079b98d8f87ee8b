"""Counting the k-mers at each junction of some runs, in a hash table that fits the cache.

A junction is kept on its lesser strand. Each of its two *sides* has a count for each base that can
extend it to a k-mer there: counts 0 to 3 are for the base before it, and 4 to 7 for the one after.
A junction that is its own reverse complement has only the second side.

Most runs occur many times, so equal runs are added up first.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, signed
from sgc_sparse._base.intrinsics import leading_zeros
from sgc_sparse._compaction.runs import HAS_AFTER_SHIFT, HAS_BEFORE_SHIFT, junctions_of
from sgc_sparse._compaction.words import (
    COMPLEMENT,
    Pair,
    U,
    Width,
    hashed,
    is_less,
    is_same,
    lesser,
    reverse_complement,
    stepped,
    stretch_at,
    word_at,
)

AFTER = 4
"""Where the counts of a junction's second side begin."""
_MOST_COUNT = 2**32 - 2
"""Counts stop here, and do not wrap around."""


class Table(NamedTuple):
    """Junctions, numbered as they were first seen."""

    slots: Ints
    """A junction's number plus 1, at or after the place of its hash, or 0 for an empty slot."""
    keys: Words
    """One word or two for each junction."""
    counts: Ints
    """Eight for each junction."""


@helper
def slot_shift(entries: int) -> np.uint64:
    """A table for this many entries has its places in the bits of a hash from this one up."""
    return U(leading_zeros(U(2 * entries + 2)))


@helper
def clear_slots(slots: Ints, shift: np.uint64) -> None:
    for i in range(1 << (64 - signed(shift))):
        slots[i] = 0


@helper
def key_at(keys: Words, entry: int, width: Width) -> Pair:
    if len(width.second_word):
        return keys[U(2 * entry)], keys[U(2 * entry + 1)]
    return keys[U(entry)], U(0)


@helper
def put_key(keys: Words, entry: int, key: Pair, width: Width) -> None:
    if len(width.second_word):
        keys[U(2 * entry)], keys[U(2 * entry + 1)] = key
    else:
        keys[U(entry)] = key[0]


@helper
def find_slot(slots: Ints, keys: Words, key: Pair, width: Width, shift: np.uint64) -> np.uint64:
    """The slot that holds a key, or else the empty one in which it belongs."""
    slot, last = hashed(key) >> shift, ~U(0) >> shift
    while slots[slot] and not is_same(key_at(keys, slots[slot] - 1, width), key):
        slot = (slot + U(1)) & last
    return slot


@helper
def merge_equal_runs(
    runs: Words, weights: Ints, first: int, stop: int, words: int, slots: Ints, copies: Ints
) -> int:
    """Move the distinct ones of these runs to their start, and note how often each occurs.

    Each stands for its weight in runs, or for one if there are no ``weights``. Return how many are
    distinct.
    """
    shift, distinct = slot_shift(stop - first), 0
    clear_slots(slots, shift)
    for run in range(first, stop):
        value = U(0)
        for word in range(words):
            value = hashed((runs[U(run * words + word)], value >> U(7)))
        slot = value >> shift
        while slots[slot]:
            earlier, differences = first + slots[slot] - 1, U(0)
            for word in range(words):
                differences |= runs[U(run * words + word)] ^ runs[U(earlier * words + word)]
            if not differences:
                break
            slot = (slot + U(1)) & ~U(0) >> shift
        if not slots[slot]:
            for word in range(words):
                runs[U((first + distinct) * words + word)] = runs[U(run * words + word)]
            copies[U(distinct)], distinct = 0, distinct + 1
            slots[slot] = distinct
        copies[U(slots[slot] - 1)] += weights[run] if len(weights) else 1
    return distinct


@helper
def count_runs(
    runs: Words, first: int, copies: Ints, words: int, width: Width, table: Table, shift: np.uint64
) -> int:
    """Count the k-mers of the runs from ``first`` on, which have these numbers of copies.

    Return the number of distinct junctions.
    """
    size = 0
    clear_slots(table.slots, shift)
    for i in range(len(copies)):
        at, note = 32 * words * (first + i), runs[U(words * (first + i + 1) - 1)]
        forward = stretch_at(runs, at + 1, width)
        reverse = reverse_complement(forward, width)
        befores, afters = word_at(runs, at), word_at(runs, at + 1 + width.bases)
        weight, junctions = signed(copies[i]), junctions_of(note)
        weight_before = weight * signed(note >> U(HAS_BEFORE_SHIFT) & U(1))
        last_weight = weight * signed(note >> U(HAS_AFTER_SHIFT) & U(1))
        for step in range(junctions):
            key = lesser(forward, reverse)
            slot = find_slot(table.slots, table.keys, key, width, shift)
            junction = signed(table.slots[slot]) - 1
            if junction < 0:
                put_key(table.keys, size, key, width)
                for count in range(8):
                    table.counts[U(8 * size + count)] = 0
                junction, size = size, size + 1
                table.slots[slot] = size
            counts, after = U(8 * junction), afters & U(3)
            before = side_before(forward, reverse, befores & U(3))
            _add(table.counts, counts + before, weight_before)
            weight_after = weight if step + 1 < junctions else last_weight
            _add(table.counts, counts + side_after(forward, reverse, after), weight_after)
            forward, reverse = stepped(forward, reverse, after, width)
            befores, afters, weight_before = befores >> U(2), afters >> U(2), weight
    return size


@helper
def side_before(forward: Pair, reverse: Pair, base: np.uint64) -> np.uint64:
    """Which of a junction's eight counts is that of the base before its strand ``forward``."""
    return base ^ U(0 if is_less(forward, reverse) else AFTER + COMPLEMENT)


@helper
def side_after(forward: Pair, reverse: Pair, base: np.uint64) -> np.uint64:
    return base ^ U(COMPLEMENT if is_less(reverse, forward) else AFTER)


@helper
def _add(counts: Ints, at: np.uint64, weight: int) -> None:
    counts[at] = min(signed(counts[at]) + weight, _MOST_COUNT)
