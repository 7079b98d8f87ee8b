"""The k-mer dictionary: which node holds this k-mer? Exact, at any k, in a few bytes a k-mer.

The nodes' sequences are kept packed, and a table leads from each minimizer to its places in them.
A query is cut into super-k-mers, and one look-up and one comparison of words settle all the
k-mers of each. Some minimizers are in very many nodes, as in repeats and where errors pile up
around an abundant genome. Their k-mers, and those without a minimizer, are entered one by one in
a second table, so no look-up is long.

Reference: Pibiri, "Sparse and skew hashing of k-mers", Bioinformatics 38, 2022.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Mask, Words, kernel, signed
from sgc_sparse._base.growing_array import GrowingArray
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._dna.anchors import Matches, Table, entries_of, look_up, new_table, position
from sgc_sparse._dna.marks import mark, new_marks
from sgc_sparse._dna.minimizers import (
    TIED,
    SuperKmers,
    kmers_of_minimizer,
    minimizer_length,
    super_kmers,
)
from sgc_sparse._dna.packed import CELL, PADDING, fetch_around, pack
from sgc_sparse._dna.sequences import Sequences, windows
from sgc_sparse._graph.rows import ranges

LETTERS_AT_ONCE = 1 << 18
"""So much text is looked up at a time, and its working arrays still fit in the cache."""
MOST_IN_BUCKET = 32
"""At about this many places, trying them all costs as much as looking up each k-mer."""

_U = np.uint64
_BUCKETS_AT_ONCE = 1 << 16
"""One thread looks through this many buckets for crowded ones at a time."""


class Runs(NamedTuple):
    """Stretches of a text's k-mers, each within one node. No k-mer is in two of them."""

    at: Ints
    """Where the first k-mer starts in the text."""
    kmers: Ints
    node: Ints
    place: Ints
    """The stretch's k-mers are numbered from this up. A k-mer of the graph has one number."""
    flipped: Mask
    """Whether the text runs along the other strand of the node."""


class Part(NamedTuple):
    """Some nodes made ready for the dictionary, with positions counted within the part."""

    ids: Ints
    cells: Words
    entries: Words
    tied: Ints
    """The positions of the k-mers without a minimizer."""


class Plan(NamedTuple):
    """The size of a dictionary, which its parts must know beforehand."""

    k: int
    nodes: int
    kmers: int

    @property
    def m(self) -> int:
        return minimizer_length(self.k, self.kmers)

    @property
    def positions(self) -> int:
        """A bound on the positions of the packed text, in which each part fills whole cells."""
        return self.kmers + (self.k + CELL) * self.nodes + 4 * CELL

    @property
    def hash_shift(self) -> int:
        return self.positions.bit_length() + 1

    def part(self, ids: Ints, sequences: Sequences) -> Part:
        """The part of some sequences of A, C, G and T. Parts can be made side by side."""
        cells = pack(sequences.text)
        first, stop, anchor = super_kmers(cells, self.k, self.m)
        entries = entries_of(cells, anchor[anchor >= 0], self.m, self.hash_shift)
        tied = np.flatnonzero(anchor == TIED)
        return Part(ids, cells[2:-4], entries, ranges(first[tied], stop[tied] - first[tied]))


class Dictionary:
    def __init__(self, plan: Plan, parts: Iterable[Part]) -> None:
        self.k, m, shift = plan.k, plan.m, plan.hash_shift
        ids, cells = (
            GrowingArray(plan.nodes, np.int32),
            GrowingArray(2 * plan.positions // CELL, np.uint64),
        )
        entries = GrowingArray(plan.nodes + 2 * plan.kmers // (plan.k - m + 1), np.uint64)
        singles = GrowingArray(plan.kmers // 64, np.uint64)
        tied = GrowingArray(plan.kmers // 1024, np.int64)
        cells.add(PADDING)
        self.part_places: list[int] = []
        """The place of the first k-mer of each part. Its later places follow its text."""
        for part in parts:
            offset = CELL * (cells.size // 2 - 1)
            self.part_places.append(offset + CELL)
            cells.add(part.cells)[1::2] += _U(ids.size << 32)
            entries.add(part.entries)[:] += _U(2 * offset)
            tied.add(part.tied)[:] += offset
            ids.add(part.ids)
        cells.add(np.tile(PADDING, 2))
        self._ids, self._text = ids.whole(), cells.whole()
        self.places = CELL * len(self._text) // 2
        self._by_minimizer = new_table(entries.whole(), shift, m, MOST_IN_BUCKET)

        del entries
        singles.add(entries_of(self._text, tied.whole(), self.k, shift))
        buckets = spans(len(self._by_minimizer.first) - 1, _BUCKETS_AT_ONCE)
        with step("indexing the repeats", len(buckets), minor=True) as meter:
            for some in meter.counting(threaded(self._crowded_entries, buckets)):
                singles.add(some)
        self._by_kmer = new_table(singles.whole(), shift, self.k)

    @property
    def nbytes(self) -> int:
        tables = *self._by_minimizer[:2], *self._by_kmer[:2]
        return sum(array.nbytes for array in (self._ids, self._text, *tables))

    def find(self, text: Bytes) -> Runs:
        """The k-mers of upper-case text that are in the dictionary.

        One that is in two nodes, as none of a true cDBG is, counts for neither.
        """
        parts = [self._find(*window) for window in windows(text, self.k, LETTERS_AT_ONCE)]
        return Runs(*map(np.concatenate, zip(*parts, strict=True)))

    def _find(self, offset: int, text: Bytes) -> Runs:
        query = pack(text)
        cut = super_kmers(query, self.k, self._by_minimizer.width)
        anchored = np.flatnonzero(cut.anchor >= 0)
        probes = SuperKmers(*(column[anchored] for column in cut))
        found, crowded = look_up(self._by_minimizer, self._text, query, probes, self.k)

        apart = cut.anchor == TIED
        apart[anchored[crowded]] = True
        if len(starts := ranges(cut.first[apart], cut.stop[apart] - cut.first[apart])):
            probes = SuperKmers(starts, starts + np.int32(1), starts)
            more, _ = look_up(self._by_kmer, self._text, query, probes, self.k)
            both: list[Array] = list(map(np.concatenate, zip(found, more, strict=True)))
            found = Matches(*both)

        if _any_twice(found, new_marks(CELL * len(query) // 2)):
            found = _each_once(found)
        _to_nodes(found.sequence, self._ids)
        at = found.at.astype(np.int64) + (offset - CELL)
        return Runs(at, found.kmers, found.sequence, found.place, found.flipped)

    def _crowded_entries(self, buckets: tuple[int, int]) -> Array:
        """An entry for each k-mer whose minimizer is in a crowded one of these buckets."""
        table = self._by_minimizer
        first = table.first[buckets[0] : buckets[1] + 1].astype(np.int64)
        crowded = np.flatnonzero(np.diff(first) > table.most)
        entries = table.entries[ranges(first[crowded], first[crowded + 1] - first[crowded])]
        starts = np.empty(len(entries) * (self.k - table.width + 1), np.int64)
        count = _list_kmers(table, self._text, entries, self.k, starts)
        return entries_of(self._text, starts[:count], self.k, table.hash_shift)


@kernel
def _list_kmers(table: Table, text: Words, entries: Words, k: int, starts: Ints) -> int:
    count = 0
    for i in range(len(entries)):
        fetch_around(text, position(table, entries[min(i + AHEAD, len(entries) - 1)]))
        first, stop = kmers_of_minimizer(text, position(table, entries[i]), k, table.width)
        for start in range(first, stop):
            starts[count] = start
            count += 1
    return count


@kernel
def _any_twice(found: Matches, seen: Words) -> bool:
    """Do two matches share a position of the query?"""
    repeats = 0
    for i in range(len(found.at)):
        repeats += found.kmers[i] - mark(seen, signed(found.at[i]), found.kmers[i])
    return repeats > 0


def _each_once(found: Matches) -> Matches:
    """One match for each k-mer whose matches are all in one sequence: that of its first place."""
    at = ranges(found.at, found.kmers)
    steps = at - np.repeat(found.at, found.kmers)
    backward = np.repeat(found.kmers - 1, found.kmers) - steps
    place = np.repeat(found.place, found.kmers) + np.where(
        np.repeat(found.flipped, found.kmers), backward, steps
    )
    order = np.lexsort((place, at))
    at, place, sequence = at[order], place[order], np.repeat(found.sequence, found.kmers)[order]
    first = np.flatnonzero(np.diff(at, prepend=-1))
    kept = first[sequence[first] == sequence[np.append(first[1:], len(at)) - 1]]
    ones = np.ones(len(kept), np.int32)
    flipped = np.repeat(found.flipped, found.kmers)[order[kept]]
    return Matches(at[kept], ones, place[kept], sequence[kept], flipped)


@kernel
def _to_nodes(sequences: Ints, ids: Ints) -> None:
    for i in range(len(sequences)):
        prefetch(ids, sequences[min(i + 2 * AHEAD, len(sequences) - 1)])
        sequences[i] = ids[sequences[i]]
