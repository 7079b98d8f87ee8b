"""Joining parts of unitigs at their open ends.

The k-mer at an open end stands in exactly two parts. In each round, every part goes to the bucket
of one of its open ends, and two parts that offer the same k-mer are joined there. That removes
about a third of the open ends, so all rounds together cost about three passes over the parts, and
no round needs more than one bucket in memory. Once all parts fit one bucket, they are joined at
once.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, signed
from sgc_sparse._compaction.counting import clear_slots, find_slot, put_key, slot_shift
from sgc_sparse._compaction.parts import (
    CIRCLE,
    HEADER,
    OFFERED,
    OPEN,
    Destinations,
    close_record,
    end_kmer,
    end_of,
    record_words,
)
from sgc_sparse._compaction.storage import SPARE_WORDS, Buckets
from sgc_sparse._compaction.words import U, Width, copy_bases
from sgc_sparse._kmers.packed import CELL

_ALONE, _JOINED = -1, -2


class _Matching(NamedTuple):
    """Part ``i`` of a bucket has the ends ``2i`` and ``2i + 1``."""

    record: Ints
    """Where each part begins."""
    partner: Ints
    """For each end, the one that has the same k-mer, or ``_ALONE``. Both ends of a part become
    ``_JOINED`` when it has been written."""


def join_bucket(parts: Buckets, bucket: int, destinations: Destinations) -> None:
    words = parts.read(bucket)
    joined, most_end = np.empty_like(words), OPEN if parts.count == 1 else OFFERED
    size = _join(words, len(words) - SPARE_WORDS, most_end, destinations.kmer, joined)
    destinations.send(joined, size)


@kernel
def _join(words: Words, size: int, most_end: int, kmer: Width, joined: Words) -> int:
    """Join the parts at the ends whose kind is at most ``most_end``. Return the words written."""
    record, count, at = np.empty(size // (HEADER + 1), np.int64), 0, 0
    while at < size:
        record[count], count, at = at, count + 1, at + record_words(words, at)
    matching, most = (
        _Matching(record, np.empty(2 * count, np.int32)),
        count * (1 + (most_end == OPEN)),
    )
    slots, shift = np.empty(4 * (most + 1), np.int32), slot_shift(most)
    keys, owners, entries = np.empty(2 * most, np.uint64), np.empty(most, np.int32), 0
    clear_slots(slots, shift)
    for end in range(2 * count):
        matching.partner[end] = _ALONE
        if end_of(words, record[end >> 1], end & 1) <= most_end:
            key = end_kmer(words, record[end >> 1], end & 1, kmer)
            slot = find_slot(slots, keys, key, kmer, shift)
            if slots[slot]:
                other = owners[slots[slot] - 1]
                matching.partner[end], matching.partner[other] = other, end
            else:
                put_key(keys, entries, key, kmer)
                owners[entries], entries = end, entries + 1
                slots[slot] = entries

    filled = 0
    for circles in (False, True):
        for end in range(2 * count):
            if matching.partner[end] == _ALONE or (circles and matching.partner[end] != _JOINED):
                filled = _write_path(words, matching, end, circles, kmer.bases, joined, filled)
    return filled


@helper
def _write_path(
    words: Words,
    matching: _Matching,
    entry: int,
    is_circle: bool,
    k: int,
    joined: Words,
    filled: int,
) -> int:
    """Write the parts from the end ``entry`` on as one record. Return where that ends."""
    first = end_of(words, matching.record[entry >> 1], entry & 1)
    bases, total, last = k, 0, first
    while entry >= 0 and matching.partner[entry] != _JOINED:
        record, flipped = matching.record[entry >> 1], entry & 1 == 1
        length = signed(words[U(record)])
        copy_bases(
            joined,
            CELL * (filled + HEADER) + bases - k,
            words,
            CELL * (record + HEADER),
            length,
            flipped,
        )
        bases, total = bases + length - k, total + signed(words[U(record + 1)])
        last, following = (
            end_of(words, record, 1 - (entry & 1)),
            signed(matching.partner[entry ^ 1]),
        )
        matching.partner[entry] = matching.partner[entry ^ 1] = _JOINED
        entry = following
    if is_circle:  # its first k-mer has come again at its end
        return close_record(joined, filled, bases - 1, total, CIRCLE, CIRCLE)
    return close_record(joined, filled, bases, total, first, last)
