"""A hash table from short stretches of a packed text, its *anchors*, to their positions.

An entry is one word: the top bits of the anchor's hash, its position, and its strand. The entries
of a bucket lie together. A hash only proposes a place; what counts is how far the
bases agree on both sides of it. Look-ups go in batches, so that their cache misses overlap.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Mask, Words, helper, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import in_spans
from sgc_sparse._kmers.minimizers import SuperKmers
from sgc_sparse._kmers.packed import agreement, breaks_before, canonical_hash, fetch_around

_U = np.uint64
_DEALT_AT_ONCE = 1 << 18
"""This many entries are sorted into blocks at a time, which fits the cache."""
_MOST_BLOCK_BITS = 10
"""The blocks are told apart by at most this many of a hash's top bits."""


class Table(NamedTuple):
    entries: Words
    first: Ints
    """For each value of a hash's top bits, where the entries with them begin."""
    bucket_shift: int
    hash_shift: int
    """How many bits of an entry hold its position and strand."""
    width: int
    """Of an anchor, in bases."""
    most: int
    """A bucket of more entries is *crowded*, and is never searched."""


class Matches(NamedTuple):
    """Stretches of k-mers that a query shares with the text, on either strand."""

    at: Ints
    """Where the first starts in the query."""
    kmers: Ints
    place: Ints
    """Where the first starts in the text."""
    sequence: Ints
    flipped: Mask
    """Whether the query runs along the text's other strand."""


_MATCH_TYPES = np.int32, np.int32, np.int64, np.int32, bool


class _Blocks(NamedTuple):
    entries: Words
    cuts: Ints
    """By block and stretch of the entries: where that block begins in it."""
    before: Ints
    """How many entries the earlier blocks have in all."""


def entries_of(cells: Words, anchors: Ints, width: int, hash_shift: int) -> Words:
    entries = np.empty(len(anchors), np.uint64)
    _make_entries(cells, anchors.astype(np.int64, copy=False), width, hash_shift, entries)
    return entries


def new_table(entries: Words, hash_shift: int, width: int, most: int | None = None) -> Table:
    """A table of the entries, which it shuffles. Without ``most``, no bucket is crowded.

    They are dealt out twice by their top bits, each time within the cache: a stretch of them into
    blocks, and then each block into its buckets.
    """
    size = len(entries)
    bits = max(1, min(size.bit_length() - 1, 64 - hash_shift))
    block_bits = max(1, min(bits - 15, _MOST_BLOCK_BITS))
    first: Array = np.zeros((1 << bits) + 1, np.uint32 if size < 2**32 else np.int64)
    table = Table(np.empty_like(entries), first, 64 - bits, hash_shift, width, 0)

    def deal(begin: int, stop: int) -> Ints:
        ends, some = np.zeros((1 << block_bits) + 1, np.int64), entries[begin:stop]
        _deal(some.copy(), 64 - block_bits, ends, some)
        return begin + ends

    doing, none = "sorting the index", np.zeros((1 << block_bits) + 1, np.int64)
    cuts = np.stack([none, *in_spans(deal, size, _DEALT_AT_ONCE, doing, "entries")], axis=1)
    blocks = _Blocks(entries, cuts, cuts.sum(axis=1) - cuts[0].sum())
    largest = in_spans(partial(_fill_buckets, blocks, table), 1 << block_bits, 16, doing, "")
    first[-1] = size
    return table._replace(most=most or max(largest))


def look_up(
    table: Table, text: Words, query: Words, probes: SuperKmers, k: int
) -> tuple[Matches, Mask]:
    """The matches of the probes' k-mers, and a mask of the probes that met a crowded bucket."""
    hashes, first, size = np.empty((3, len(probes.anchor)), np.int64)
    _hash_anchors(query, probes.anchor, table.width, hashes.view(np.uint64))
    _find_buckets(table, hashes.view(np.uint64), first, size)
    size[crowded := size > table.most] = 0
    whose, places = np.empty((2, size.sum() + 1), np.int64)
    count = _propose(table, hashes.view(np.uint64), first, size, whose, places)
    found = Matches(*(np.empty(count, kind) for kind in _MATCH_TYPES))
    _compare(text, query, probes, table.width, k, whose, places, found)
    real = np.flatnonzero(found.kmers > 0)
    kept: list[Array] = [column.take(real) for column in found]
    return Matches(*kept), crowded


@helper
def position(table: Table, entry: np.uint64) -> int:
    return signed((entry & ((_U(1) << _U(table.hash_shift)) - _U(1))) >> _U(1))


@kernel
def _make_entries(cells: Words, anchors: Ints, width: int, hash_shift: int, entries: Words) -> None:
    kept = ~_U(0) << _U(hash_shift) | _U(1)
    for i in range(len(anchors)):
        entries[i] = (canonical_hash(cells, anchors[i], width) & kept) | _U(anchors[i] << 1)


@kernel
def _deal(entries: Words, shift: int, first: Ints, dealt: Words) -> None:
    """Sort entries by their top bits, and note where each value of those begins."""
    for entry in entries:
        first[entry >> _U(shift)] += 1
    for block in range(1, len(first)):
        first[block] += first[block - 1]
    for entry in entries:
        first[entry >> _U(shift)] -= 1
        dealt[_U(first[entry >> _U(shift)])] = entry


@kernel
def _fill_buckets(blocks: _Blocks, table: Table, first_block: int, stop: int) -> int:
    """Move some blocks into the table. Return the size of their largest bucket."""
    first, shift, largest = table.first, _U(table.bucket_shift), 0
    per_block = (len(first) - 1) // (len(blocks.cuts) - 1)
    for block in range(first_block, stop):
        for stretch in range(blocks.cuts.shape[1]):
            for i in range(blocks.cuts[block, stretch], blocks.cuts[block + 1, stretch]):
                first[blocks.entries[_U(i)] >> shift] += 1
        end = blocks.before[block]
        for bucket in range(block * per_block, (block + 1) * per_block):
            largest, end = max(largest, signed(first[bucket])), end + signed(first[bucket])
            first[bucket] = end
        for stretch in range(blocks.cuts.shape[1]):
            for i in range(blocks.cuts[block, stretch], blocks.cuts[block + 1, stretch]):
                entry = blocks.entries[_U(i)]
                first[entry >> shift] -= 1
                table.entries[first[entry >> shift]] = entry
    return largest


@kernel
def _hash_anchors(cells: Words, anchors: Ints, width: int, hashes: Words) -> None:
    for i in range(len(anchors)):
        hashes[i] = canonical_hash(cells, signed(anchors[i]), width)


@kernel
def _find_buckets(table: Table, hashes: Words, first: Ints, size: Ints) -> None:
    shift, last = _U(table.bucket_shift), len(hashes) - 1
    for i in range(len(hashes)):
        prefetch(table.first, hashes[_U(min(i + 2 * AHEAD, last))] >> shift)
        first[i] = table.first[hashes[i] >> shift]
        size[i] = table.first[(hashes[i] >> shift) + _U(1)] - first[i]


@kernel
def _propose(
    table: Table, hashes: Words, first: Ints, size: Ints, whose: Ints, places: Ints
) -> int:
    """List the probes' places, doubled and plus 1 for the other strand. Return how many."""
    count, last = 0, len(hashes) - 1
    for probe in range(len(hashes)):
        later = _U(min(probe + AHEAD, last))
        prefetch(table.entries, first[later])
        prefetch(table.entries, first[later] + size[later])
        value = hashes[probe]
        for slot in range(first[probe], first[probe] + size[probe]):
            entry = table.entries[_U(slot)]
            whose[_U(count)] = probe
            places[_U(count)] = 2 * position(table, entry) + signed((entry ^ value) & _U(1))
            count += (entry ^ value) >> _U(table.hash_shift) == 0
    return count


@kernel
def _compare(
    text: Words,
    query: Words,
    probes: SuperKmers,
    width: int,
    k: int,
    whose: Ints,
    places: Ints,
    found: Matches,
) -> None:
    """Extend each proposal both ways. Where fewer than k bases agree, it has no k-mers or fewer."""
    last = len(found.at) - 1
    for i in range(len(found.at)):
        fetch_around(text, places[_U(min(i + 2 * AHEAD, last))] >> 1)
        probe, place, flipped = _U(whose[i]), places[i] >> 1, places[i] & 1 == 1
        pivot = signed(probes.anchor[probe]) + width * flipped
        before, after = pivot - probes.first[probe], probes.stop[probe] + (k - 1) - pivot
        on = agreement(text, place, False, query, pivot, flipped, before if flipped else after)
        back = agreement(text, place, True, query, pivot, not flipped, after if flipped else before)
        found.at[i], found.kmers[i] = pivot - (on if flipped else back), on + back - k + 1
        found.place[i], found.flipped[i] = place - back, flipped
        found.sequence[i] = breaks_before(text, place)
