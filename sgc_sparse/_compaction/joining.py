"""Joining parts of unitigs at their open ends.

The k-mer at an open end stands in exactly two parts. In each round, every part goes to the bucket
of one of its open ends, and two parts that offer the same k-mer are joined there. That removes
about a third of the open ends, so all rounds together cost about three passes over the parts, and
no round needs more than one bucket in memory.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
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
from sgc_sparse._compaction.words import (
    Pair,
    U,
    Width,
    clear_slots,
    copy_bases,
    hashed,
    is_same,
    slot_shift,
)
from sgc_sparse._kmers.packed import CELL

_ALONE, _TAKEN = -1, -2
"""In place of a part's partner: it has none, or it is written with that one."""
_NUMBER = U(2**32 - 1)
"""A slot has a part's number plus 1 in these bits, and the lower half of its hash above them."""


def join_bucket(parts: Buckets, bucket: int, destinations: Destinations) -> None:
    words, kmer = parts.read(bucket), destinations.kmer
    most = len(words) // (HEADER + 1)
    records, hashes = np.empty(most, np.int64), np.empty(most, np.uint64)
    count = _list_parts(words, kmer, records, hashes)
    records, partners = records[:count], np.full(count, _ALONE, np.int64)
    _match(words, kmer, records, hashes, np.empty(4 * (count + 1), np.uint64), partners)
    del hashes
    joined = np.empty_like(words)
    destinations.send(joined, _write_all(words, kmer, records, partners, joined))


@helper
def _offered_side(words: Words, record: int) -> int:
    return signed(end_of(words, record, 1) == OFFERED)


@helper
def _offered_kmer(words: Words, record: int, kmer: Width) -> Pair:
    return end_kmer(words, record, _offered_side(words, record), kmer)


@kernel
def _list_parts(words: Words, kmer: Width, records: Ints, hashes: Words) -> int:
    """Note where each part begins, and the hash of the k-mer that it offers. Return how many."""
    count = record = 0
    while record < len(words) - SPARE_WORDS:
        records[count], hashes[count] = record, hashed(_offered_kmer(words, record, kmer))
        count, record = count + 1, record + record_words(words, record)
    return count


@kernel
def _match(
    words: Words, kmer: Width, records: Ints, hashes: Words, slots: Words, partners: Ints
) -> None:
    """Where two parts offer the same k-mer, tell the later one where the earlier one begins."""
    shift, last = slot_shift(len(records)), len(records) - 1
    clear_slots(slots, shift)
    for part in range(len(records)):
        prefetch(slots, hashes[U(min(part + 2 * AHEAD, last))] >> shift)
        slot, tag = hashes[part] >> shift, hashes[part] << U(32)
        while slots[slot]:
            other = (slots[slot] & _NUMBER) - U(1)
            is_match = slots[slot] & ~_NUMBER == tag and hashes[other] == hashes[part]
            if is_match and len(kmer.second_word):  # only of one word is a hash one to one
                own = _offered_kmer(words, records[part], kmer)
                is_match = is_same(own, _offered_kmer(words, records[other], kmer))
            if is_match:
                partners[part], partners[other] = records[other], _TAKEN
                break
            slot = (slot + U(1)) & ~U(0) >> shift
        else:
            slots[slot] = tag | U(part + 1)


@kernel
def _write_all(words: Words, kmer: Width, records: Ints, partners: Ints, joined: Words) -> int:
    """Write each pair of parts as one, and the others as they are. Return the words filled."""
    filled = 0
    for part, record in enumerate(records):
        later = partners[U(min(part + AHEAD, len(records) - 1))]
        prefetch(words, later)
        prefetch(words, later + HEADER + 1)
        if partners[part] >= 0:
            filled = _write_pair(words, record, partners[part], kmer.bases, joined, filled)
        elif partners[part] == _ALONE:
            for i in range(record_words(words, record)):
                joined[U(filled + i)] = words[U(record + i)]
            bases, total = signed(words[U(record)]), signed(words[U(record + 1)])
            are_open = max(end_of(words, record, 0), end_of(words, record, 1)) <= OPEN
            ends = end_kmer(words, record, 0, kmer), end_kmer(words, record, 1, kmer)
            if are_open & is_same(*ends):  # its first k-mer has come again at its end
                close_record(joined, filled, bases - 1, total, CIRCLE, CIRCLE)
            filled += record_words(joined, filled)
    return filled


@helper
def _write_pair(words: Words, one: int, other: int, k: int, joined: Words, filled: int) -> int:
    """Write one part up to its offered end, and the other from its own on. Return the end."""
    side, other_side = _offered_side(words, one), _offered_side(words, other)
    bases, more, to = signed(words[U(one)]), signed(words[U(other)]), CELL * (filled + HEADER)
    copy_bases(joined, to, words, CELL * (one + HEADER), bases, side == 0)
    first = CELL * (other + HEADER) + k * (1 - other_side)
    copy_bases(joined, to + bases, words, first, more - k, other_side == 1)
    ends = end_of(words, one, 1 - side), end_of(words, other, 1 - other_side)
    total = signed(words[U(one + 1)] + words[U(other + 1)])
    return close_record(joined, filled, bases + more - k, total, *ends)
