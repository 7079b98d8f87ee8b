"""Finding reads in the dictionary of a cleaned graph, by following each along its node.

There, a read seldom leaves the node that it begins in. So one look-up finds its first k-mers, and
comparing the bases that follow settles all others up to the node's end. That takes a look-up or two
for each read, where ``Dictionary.find`` makes one for each super-k-mer.

The graph has no fork within a node. So where a read differs from its node in one base and then goes
on with it, that base is an error, and the k-mers that hold it are not looked up. Apart from a
chance match of those, the result is that of ``find``, if the graph has each k-mer once.

Many reads take turns, each at another stage of its look-up. So while one is compared, the memory
that the next ones need is on its way.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Mask, Words, helper, lean_kernel
from sgc_sparse._base.intrinsics import prefetch, trailing_zeros
from sgc_sparse._dna.sequences import windows
from sgc_sparse._kmers.anchors import Table, position
from sgc_sparse._kmers.dictionary import Dictionary, Runs
from sgc_sparse._kmers.minimizers import TIED, minimizer_from
from sgc_sparse._kmers.packed import (
    CELL,
    agreement,
    breaks,
    breaks_before,
    canonical_hash,
    fetch_around,
    pack,
)

_U = np.uint64
_LETTERS_AT_ONCE = 1 << 21
"""So much text is followed at a time."""
_LANES = 32
"""So many reads are followed at once. It is a power of two."""
_Tables = tuple[Table, Table]
"""That of the minimizers, and that of whole k-mers."""
_RUN_TYPES = np.int64, np.int32, np.int32, np.int64, bool


class _Lanes(NamedTuple):
    """Each lane follows one stretch of k-mers without a break."""

    at: Ints
    """The first k-mer that is not settled."""
    stop: Ints
    """The end of the stretch. The lane is free once ``at`` is there."""
    anchor: Ints
    settles: Ints
    """The look-up under way: where its minimizer starts, and the end of the k-mers that have it."""
    hash: Words
    first: Ints
    last: Ints
    """The bounds of its bucket."""
    is_single: Mask
    """Whether it is for one whole k-mer instead."""
    sums: Ints
    """Room to find a minimizer in."""


def follow(dictionary: Dictionary, text: Bytes) -> Runs:
    """The runs of upper-case text, in its order. The dictionary must be ``of_packed``."""
    k, tables, parts = dictionary.k, (dictionary.by_minimizer, dictionary.by_kmer), []
    at, stop, anchor, settles, hashes, first, last = np.zeros((7, _LANES), np.int64)
    rest = np.zeros(_LANES, bool), np.empty(2 * k + CELL, np.uint32)
    lanes = _Lanes(at, stop, anchor, settles, hashes.view(np.uint64), first, last, *rest)
    room = Runs(*(np.empty(min(len(text), _LETTERS_AT_ONCE), kind) for kind in _RUN_TYPES))
    for offset, window in windows(text, k, _LETTERS_AT_ONCE):
        count = _follow(*tables, dictionary.text, pack(window), lanes, room)
        room.at[:count] += offset - CELL
        parts.append(room.take(np.argsort(room.at[:count])))
    return parts[0] if len(parts) == 1 else Runs(*map(np.concatenate, zip(*parts, strict=True)))


@lean_kernel
def _follow(
    by_minimizer: Table, by_kmer: Table, text: Words, query: Words, lanes: _Lanes, found: Runs
) -> int:
    """Fill in the runs in any order, and return their number. All lanes are left free."""
    tables, size = (by_minimizer, by_kmer), CELL * (len(query) // 2 - 2)
    count, waiting, i, idle = 0, CELL, 0, 0
    while idle < _LANES:
        _find_bucket(tables, lanes, (i - _LANES // 3) & _LANES - 1)
        _fetch_places(tables, text, lanes, (i + _LANES // 3) & _LANES - 1)
        count = _compare(tables, text, query, lanes, i, found, count)
        while lanes.at[i] >= lanes.stop[i] and waiting < size:
            end = _next_break(query, waiting)
            lanes.at[i], lanes.stop[i], lanes.is_single[i] = waiting, end - by_kmer.width + 1, False
            waiting = end + 1
        idle = 0 if _begin_look_up(tables, query, lanes, i) else idle + 1
        i = (i + 1) & _LANES - 1
    return count


@helper
def _next_break(cells: Words, at: int) -> int:
    while not breaks(cells, at):
        at += CELL
    return at + trailing_zeros(breaks(cells, at))


@helper
def _table_of(tables: _Tables, lanes: _Lanes, i: int) -> Table:
    return tables[1] if lanes.is_single[i] else tables[0]


@helper
def _begin_look_up(tables: _Tables, query: Words, lanes: _Lanes, i: int) -> bool:
    """Return whether the lane has any k-mer left to look up."""
    at, k, m = lanes.at[i], tables[1].width, tables[0].width
    if at >= lanes.stop[i]:
        return False
    if not (lanes.is_single[i] and at < lanes.settles[i]):
        lanes.anchor[i], lanes.settles[i] = minimizer_from(
            query, at, lanes.stop[i], k, m, lanes.sums
        )
        lanes.is_single[i] = lanes.anchor[i] == TIED
    table = _table_of(tables, lanes, i)
    lanes.anchor[i] = at if lanes.is_single[i] else lanes.anchor[i]
    lanes.hash[i] = canonical_hash(query, lanes.anchor[i], table.width)
    prefetch(table.first, lanes.hash[i] >> _U(table.bucket_shift))
    return True


@helper
def _find_bucket(tables: _Tables, lanes: _Lanes, i: int) -> None:
    if lanes.at[i] < lanes.stop[i]:
        table = _table_of(tables, lanes, i)
        bucket = lanes.hash[i] >> _U(table.bucket_shift)
        lanes.first[i], lanes.last[i] = table.first[bucket], table.first[bucket + _U(1)]
        prefetch(table.entries, lanes.first[i])
        prefetch(table.entries, lanes.last[i] - 1)


@helper
def _fetch_places(tables: _Tables, text: Words, lanes: _Lanes, i: int) -> None:
    table, value = _table_of(tables, lanes, i), lanes.hash[i]
    if lanes.at[i] < lanes.stop[i] and lanes.last[i] - lanes.first[i] <= table.most:
        for slot in range(lanes.first[i], lanes.last[i]):
            entry = table.entries[_U(slot)]
            if not (entry ^ value) >> _U(table.hash_shift):
                place = position(table, entry)
                fetch_around(text, place)
                prefetch(text, 2 * (place >> 5) + (-8 if (entry ^ value) & _U(1) else 8))


@helper
def _compare(
    tables: _Tables, text: Words, query: Words, lanes: _Lanes, i: int, found: Runs, count: int
) -> int:
    """End a lane's look-up by listing its runs. Return the number of runs so far."""
    table, value, k = _table_of(tables, lanes, i), lanes.hash[i], tables[1].width
    if lanes.at[i] >= lanes.stop[i]:
        return count
    if lanes.last[i] - lanes.first[i] > table.most:
        lanes.is_single[i] = True
        return count
    at, end = lanes.at[i], lanes.stop[i] + k - 1
    reached = settled = at + 1 if lanes.is_single[i] else lanes.settles[i]
    for slot in range(lanes.first[i], lanes.last[i]):
        entry = table.entries[_U(slot)]
        if (entry ^ value) >> _U(table.hash_shift):
            continue
        place, flipped = position(table, entry), (entry ^ value) & _U(1) == 1
        # From here on, `place` is the boundary in the text that lies at the anchor's start.
        node, anchor = breaks_before(text, place), lanes.anchor[i]
        place += table.width * flipped
        first = anchor - agreement(text, place, not flipped, query, anchor, True, anchor - at)
        stop = anchor + agreement(text, place, flipped, query, anchor, False, end - anchor)
        if stop - first < k or first >= settled:
            continue
        sign = -1 if flipped else 1
        while stop - first >= k and count < len(found.at):
            found.at[count], found.kmers[count] = first, stop - first - k + 1
            found.place[count] = place + sign * ((stop if flipped else first) - anchor)
            found.node[count], found.flipped[count] = node, flipped
            count, reached = count + 1, max(reached, stop - k + 1)
            there = place + sign * (stop - anchor)
            if stop == end or breaks(text, there - flipped) & _U(1):
                break
            first = stop + 1
            stop = first + agreement(text, there + sign, flipped, query, first, False, end - first)
            if stop == end or stop - first >= k:
                reached = max(reached, first)
    lanes.at[i] = reached
    return count
