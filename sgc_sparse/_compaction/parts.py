"""Parts of unitigs as records of words, and sending each to the bucket in which it is needed next.

A record has three words and then its bases. The first word is its number of bases. The second is
twice the sum of its k-mers' counts, in which the k-mer at an open end counts half, since two parts
hold it. The third says how it ends, in 32 bits for its start and 32 for its end.

Two ends that lie at one junction must find each other again once their unitigs are finished. So
each end notes its junction ``j``, and by which of the two ports it meets that, as
``_cdbg/junctions.py`` defines them. An open end, and one that meets no other, is negative instead.

    bits 31 to 2    bit 1       bit 0
    j               the port    set if the junction is a palindrome, which has one port
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, mixed, signed
from sgc_sparse._compaction.storage import SPARE_WORDS, Buckets, Chunk
from sgc_sparse._compaction.words import (
    Pair,
    U,
    Width,
    copy_bases,
    hashed,
    is_less,
    lesser,
    reverse_complement,
    stretch_at,
    words_for,
)
from sgc_sparse._kmers.packed import CELL

HEADER = 3
DEAD, CIRCLE, OPEN, OFFERED = -1, -2, -3, -4
"""The ends without a port. A circle's ends are linked to each other alone. Of a part's open ends,
the one that is *offered* decides its bucket in the next round of joining."""


class Destinations(NamedTuple):
    """Where the parts of one pass go."""

    unfinished: Buckets
    finished: Buckets
    """Unitigs, by the top bits of the hash that puts them in order."""
    kmer: Width
    round: int

    def send(self, words: Words, size: int) -> None:
        """Deal out the records that fill ``size`` words. They are changed, and not needed again."""
        counts = self.unfinished.count, self.finished.count
        start, places = np.zeros(sum(counts) + 1, np.int64), np.empty(size // HEADER, np.int32)
        records, longest = _choose_buckets(
            words, size, self.kmer, self.round, *counts, places, start[1:]
        )
        np.cumsum(start, out=start)
        middle = int(start[counts[0]])
        unfinished, finished = np.empty(middle, np.uint64), np.empty(size - middle, np.uint64)
        spare = np.empty(2 * longest + SPARE_WORDS, np.uint64)
        _deal(words, size, self.kmer, places, start.copy(), spare, unfinished, finished)
        unitigs = int(np.count_nonzero(places[:records] >= counts[0]))
        self.unfinished.add(Chunk(unfinished, start[: counts[0] + 1], records - unitigs))
        self.finished.add(Chunk(finished, start[counts[0] :] - middle, unitigs))


@helper
def record_words(words: Words, record: int) -> int:
    return HEADER + words_for(signed(words[U(record)]))


@helper
def end_of(words: Words, record: int, side: int) -> int:
    """How a record ends at its start, which is side 0, or at its end."""
    return signed(words[U(record + 2)] << U(32 - 32 * side)) >> 32


@helper
def set_ends(words: Words, record: int, first: int, last: int) -> None:
    words[U(record + 2)] = U(first & 0xFFFFFFFF) | U(last & 0xFFFFFFFF) << U(32)


@helper
def close_record(words: Words, record: int, bases: int, total: int, first: int, last: int) -> int:
    """Write the header of a record whose bases are in place. Return where the next one begins."""
    words[U(record)], words[U(record + 1)] = bases, total
    set_ends(words, record, first, last)
    return record + HEADER + words_for(bases)


@helper
def end_kmer(words: Words, record: int, side: int, kmer: Width) -> Pair:
    """The lesser strand of a record's first or last k-mer."""
    at = CELL * (record + HEADER) + side * (signed(words[U(record)]) - kmer.bases)
    forward = stretch_at(words, at, kmer)
    return lesser(forward, reverse_complement(forward, kmer))


@helper
def order_key(words: Words, record: int, kmer: Width) -> np.uint64:
    """The hash by which unitigs are put in order. It is the same on both strands."""
    if end_of(words, record, 0) == CIRCLE:
        at = _least_kmer(words, record, kmer)
        forward = stretch_at(words, CELL * (record + HEADER) + at, kmer)
        return mixed(hashed(lesser(forward, reverse_complement(forward, kmer))))
    return mixed(hashed(lesser(end_kmer(words, record, 0, kmer), end_kmer(words, record, 1, kmer))))


@helper
def _least_kmer(words: Words, record: int, kmer: Width) -> int:
    """The position in a record of the k-mer whose lesser strand is the least of all."""
    best, least = 0, (~U(0), ~U(0))
    for at in range(signed(words[U(record)]) - kmer.bases + 1):
        forward = stretch_at(words, CELL * (record + HEADER) + at, kmer)
        key = lesser(forward, reverse_complement(forward, kmer))
        if is_less(key, least):
            best, least = at, key
    return best


@helper
def _scaled(value: np.uint64, count: int) -> int:
    """A number below ``count``, from the top bits of a hash."""
    return signed((value >> U(32)) * U(count) >> U(32))


@kernel
def _choose_buckets(
    words: Words,
    size: int,
    kmer: Width,
    salt: int,
    unfinished: int,
    finished: int,
    places: Ints,
    sizes: Ints,
) -> tuple[int, int]:
    """Note each record's bucket and add up their sizes.

    Return the number of records, and the words of the longest unitig.

    The buckets of unitigs follow those of unfinished parts. Such a part offers the open end with
    the lesser hash, so about one open end in three is offered by both of its parts.
    """
    record = count = longest = 0
    while record < size:
        first, last = max(end_of(words, record, 0), OPEN), max(end_of(words, record, 1), OPEN)
        if min(first, last) > OPEN:
            place = unfinished + _scaled(order_key(words, record, kmer), finished)
            longest = max(longest, record_words(words, record))
        else:
            at_first = at_last = ~U(0)
            if first == OPEN:
                at_first = mixed(hashed(end_kmer(words, record, 0, kmer)) + U(salt)) >> U(1)
            if last == OPEN:
                at_last = mixed(hashed(end_kmer(words, record, 1, kmer)) + U(salt)) >> U(1)
            is_first = at_first < at_last
            set_ends(words, record, OFFERED if is_first else first, last if is_first else OFFERED)
            place = _scaled(min(at_first, at_last) << U(24), unfinished)
        places[U(count)], count = place, count + 1
        sizes[U(place)] += record_words(words, record)
        record += record_words(words, record)
    return count, longest


@kernel
def _deal(
    words: Words,
    size: int,
    kmer: Width,
    places: Ints,
    filled: Ints,
    spare: Words,
    unfinished: Words,
    finished: Words,
) -> None:
    record = count = 0
    while record < size:
        length, to = record_words(words, record), filled[U(places[U(count)])]
        filled[U(places[U(count)])], count = to + length, count + 1
        if to < len(unfinished):
            for i in range(length):
                unfinished[U(to + i)] = words[U(record + i)]
        else:
            _standardize(words, record, kmer, spare)
            for i in range(length):
                finished[U(to - len(unfinished) + i)] = spare[U(i)]
        record += length


@helper
def _standardize(words: Words, record: int, kmer: Width, result: Words) -> None:
    """Copy a unitig on the strand that begins with the lesser k-mer, and a circle from its
    least."""
    bases, source, to = signed(words[U(record)]), CELL * (record + HEADER), CELL * HEADER
    first, last = end_of(words, record, 0), end_of(words, record, 1)
    if first == CIRCLE:
        period, at = bases - kmer.bases + 1, _least_kmer(words, record, kmer)
        forward = stretch_at(words, source + at, kmer)
        if is_less(reverse_complement(forward, kmer), forward):
            copy_bases(result, to, words, source, at + kmer.bases, True)
            copy_bases(result, to + at + 1, words, source + at + 1, bases - at - 1, True)
        else:
            copy_bases(result, to, words, source + at, bases - at, False)
            copy_bases(result, to + period - at, words, source, at + kmer.bases - 1, False)
    else:
        backward = reverse_complement(stretch_at(words, source + bases - kmer.bases, kmer), kmer)
        flipped = is_less(backward, stretch_at(words, source, kmer))
        copy_bases(result, to, words, source, bases, flipped)
        first, last = (last, first) if flipped else (first, last)
    close_record(result, 0, bases, signed(words[U(record + 1)]), first, last)
