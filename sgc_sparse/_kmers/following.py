"""Finding reads in the dictionary of a cleaned graph, by following each along its node.

There, a read seldom leaves the node that it begins in. So one look-up finds its first k-mers, and
comparing the bases that follow settles all others, up to an error or the node's end. Only from
there on is another look-up needed. That is a few for each read, where ``Dictionary.find`` makes one
for each super-k-mer. It relies on each k-mer's being in the graph once.

Many reads take their turns together, so that their cache misses overlap.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Mask, Words, helper, lean_kernel, signed
from sgc_sparse._base.intrinsics import prefetch
from sgc_sparse._dna.sequences import windows
from sgc_sparse._kmers.anchors import Table, position
from sgc_sparse._kmers.dictionary import LETTERS_AT_ONCE, Dictionary, Runs
from sgc_sparse._kmers.minimizers import BROKEN, TIED, SuperKmers, super_kmers
from sgc_sparse._kmers.packed import (
    CELL,
    agreement,
    breaks_before,
    canonical_hash,
    fetch_around,
    pack,
)

_U = np.uint64
_LANES = 32
"""So many reads are followed at once."""
_RUN_TYPES = np.int64, np.int32, np.int32, np.int64, bool


class _Lanes(NamedTuple):
    """Each lane follows one stretch of k-mers without a break."""

    at: Ints
    """The first k-mer that is not settled."""
    stop: Ints
    """The end of the stretch. The lane is free once ``at`` is there."""
    super_kmer: Ints
    """The one that ``at`` lies in."""
    is_single: Mask
    """Whether the k-mers of that are looked up one by one."""
    hash: Words
    first: Ints
    last: Ints
    """The look-up under way, and the bounds of its bucket."""


def follow(dictionary: Dictionary, text: Bytes) -> Runs:
    """As ``dictionary.find``, in the order of the text. The dictionary must be ``of_packed``."""
    k, tables, parts = dictionary.k, (dictionary.by_minimizer, dictionary.by_kmer), []
    numbers: Array = np.zeros((7, _LANES), np.int64)
    at, stop, super_kmer, hashes, first, last, is_single = numbers
    lanes = _Lanes(at, stop, super_kmer, is_single != 0, hashes.view(np.uint64), first, last)
    room = Runs(*(np.empty(min(len(text), LETTERS_AT_ONCE), kind) for kind in _RUN_TYPES))
    for offset, window in windows(text, k, LETTERS_AT_ONCE):
        query = pack(window)
        cut = super_kmers(query, k, tables[0].width)
        count = _follow(*tables, dictionary.text, query, cut, lanes, room)
        room.at[:count] += offset - CELL
        parts.append(room.take(np.argsort(room.at[:count])))
    return parts[0] if len(parts) == 1 else Runs(*map(np.concatenate, zip(*parts, strict=True)))


@lean_kernel
def _follow(
    by_minimizer: Table,
    by_kmer: Table,
    text: Words,
    query: Words,
    cut: SuperKmers,
    lanes: _Lanes,
    found: Runs,
) -> int:
    """Fill in the runs in any order, and return their number. All lanes are left free."""
    count, waiting, size, is_busy = 0, 0, len(cut.anchor), True
    while is_busy:
        is_busy = False
        for i in range(_LANES):
            if lanes.at[i] >= lanes.stop[i]:
                while waiting < size and cut.anchor[waiting] == BROKEN:
                    waiting += 1
                if waiting == size:
                    continue
                lanes.at[i], lanes.super_kmer[i] = cut.first[waiting], waiting
                lanes.is_single[i] = cut.anchor[waiting] == TIED
                while waiting < size and cut.anchor[waiting] != BROKEN:
                    waiting += 1
                lanes.stop[i] = cut.stop[waiting - 1]
            is_busy = True
            if lanes.is_single[i]:
                _begin(by_kmer, query, lanes.at[i], lanes, i)
            else:
                _begin(by_minimizer, query, signed(cut.anchor[lanes.super_kmer[i]]), lanes, i)
        for stage in range(3):
            for i in range(_LANES):
                if lanes.at[i] >= lanes.stop[i]:
                    continue
                if lanes.is_single[i]:
                    count = _go_on(
                        by_kmer, by_kmer.width, stage, text, query, cut, lanes, i, found, count
                    )
                else:
                    count = _go_on(
                        by_minimizer, by_kmer.width, stage, text, query, cut, lanes, i, found, count
                    )
    return count


@helper
def _begin(table: Table, query: Words, anchor: int, lanes: _Lanes, i: int) -> None:
    lanes.hash[i] = canonical_hash(query, anchor, table.width)
    prefetch(table.first, lanes.hash[i] >> _U(table.bucket_shift))


@helper
def _go_on(
    table: Table,
    k: int,
    stage: int,
    text: Words,
    query: Words,
    cut: SuperKmers,
    lanes: _Lanes,
    i: int,
    found: Runs,
    count: int,
) -> int:
    """Take a lane's look-up one stage on: to its bucket, to its places, or to its runs.

    Return the number of runs so far.
    """
    value = lanes.hash[i]
    if stage == 0:
        bucket = value >> _U(table.bucket_shift)
        lanes.first[i], lanes.last[i] = table.first[bucket], table.first[bucket + _U(1)]
        prefetch(table.entries, lanes.first[i])
        prefetch(table.entries, lanes.last[i])
        return count
    if lanes.last[i] - lanes.first[i] > table.most:
        lanes.is_single[i] = stage == 2
        return count
    at, number = lanes.at[i], lanes.super_kmer[i]
    anchor = at if lanes.is_single[i] else signed(cut.anchor[number])
    reached = settled = at + 1 if lanes.is_single[i] else signed(cut.stop[number])
    for slot in range(lanes.first[i], lanes.last[i]):
        entry = table.entries[_U(slot)]
        if (entry ^ value) >> _U(table.hash_shift):
            continue
        place, flipped = position(table, entry), (entry ^ value) & _U(1) == 1
        if stage == 1:
            fetch_around(text, place)
            continue
        pivot = anchor + table.width * flipped
        before, after = pivot - at, lanes.stop[i] + (k - 1) - pivot
        on = agreement(text, place, False, query, pivot, flipped, before if flipped else after)
        back = agreement(text, place, True, query, pivot, not flipped, after if flipped else before)
        first, kmers = pivot - (on if flipped else back), on + back - k + 1
        if kmers > 0 and first < settled and count < len(found.at):
            found.at[count], found.kmers[count], found.flipped[count] = first, kmers, flipped
            found.place[count], found.node[count] = place - back, breaks_before(text, place)
            count, reached = count + 1, max(reached, first + kmers)
    if stage == 2:
        lanes.at[i] = reached
        while reached < lanes.stop[i] and cut.stop[lanes.super_kmer[i]] <= reached:
            lanes.super_kmer[i] += 1
            lanes.is_single[i] = cut.anchor[lanes.super_kmer[i]] == TIED
    return count
