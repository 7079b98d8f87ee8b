"""The k-mer dictionary: which node holds this k-mer? Exact, at any k, in a few bytes a k-mer.

The nodes' sequences are kept packed, and a table leads from each minimizer to its places in them.
A query is cut into super-k-mers, and one look-up and one comparison of words settle all the
k-mers of each. Some minimizers are in very many nodes, as in repeats and where errors pile up
around an abundant genome. Their k-mers, and those without a minimizer, are entered one by one in
a second table, so no look-up is long.

Reference: Pibiri, "Sparse and skew hashing of k-mers", Bioinformatics 38, 2022.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Mask, Words, kernel, signed
from sgc_sparse._base.growing_array import GrowingArray
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._dna.sequences import Sequences, windows
from sgc_sparse._graph.rows import ranges
from sgc_sparse._kmers.anchors import Matches, Table, entries_of, look_up, new_table, position
from sgc_sparse._kmers.marks import mark, new_marks
from sgc_sparse._kmers.minimizers import (
    BROKEN,
    TIED,
    SuperKmers,
    kmers_of_minimizer,
    minimizer_length,
    super_kmers,
)
from sgc_sparse._kmers.packed import CELL, PADDING, agreement, fetch_around, pack
from sgc_sparse._kmers.packed_sequences import PackedSequences

LETTERS_AT_ONCE = 1 << 18
"""So much text is looked up at a time, and its working arrays still fit in the cache."""
MOST_IN_BUCKET = 32
"""At about this many places, trying them all costs as much as looking up each k-mer."""

_U = np.uint64
_BUCKETS_AT_ONCE = 1 << 16
"""One thread looks through this many buckets for crowded ones at a time."""
_Anchors = tuple[int, Words, Ints]
"""The position that some entries and some tied k-mers are counted from, and those two."""


class Hits(NamedTuple):
    """The first three fields of ``Runs``, which are all that choosing reads needs."""

    at: Ints
    kmers: Ints
    node: Ints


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

    @property
    def hits(self) -> Hits:
        return Hits(self.at, self.kmers, self.node)

    def take(self, some: Ints | Mask) -> "Runs":
        return Runs._make(column[some] for column in self)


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
        return Part(ids, cells[2:-4], *self.anchors(cells, 0, CELL + len(sequences.text)))

    def anchors(self, cells: Words, low: int, high: int) -> tuple[Words, Ints]:
        """The entries and the tied k-mers of the whole sequences between two positions."""
        first, stop, anchor = super_kmers(cells, self.k, self.m)
        anchor[(first < low) | (first >= high)] = BROKEN
        entries = entries_of(cells, anchor[anchor >= 0], self.m, self.hash_shift)
        tied = np.flatnonzero(anchor == TIED)
        return entries, ranges(first[tied], stop[tied] - first[tied])


class Dictionary:
    def __init__(
        self, plan: Plan, text: Callable[[], tuple[Words, Ints | None]], anchors: Iterable[_Anchors]
    ) -> None:
        """Use ``of_parts`` or ``of_packed``. ``text`` gives the cells and the nodes' ids, and is
        called once all ``anchors`` are taken."""
        self.k, m, shift = plan.k, plan.m, plan.hash_shift
        entries = GrowingArray(plan.nodes + 2 * plan.kmers // (plan.k - m + 1), np.uint64)
        singles = GrowingArray(plan.kmers // 64, np.uint64)
        tied = GrowingArray(plan.kmers // 1024, np.int64)
        for offset, some_entries, some_tied in anchors:
            entries.add(some_entries)[:] += _U(2 * offset)
            tied.add(some_tied)[:] += offset
        self.text, self._ids = text()
        self.places = CELL * len(self.text) // 2
        self.by_minimizer = new_table(entries.whole(), shift, m, MOST_IN_BUCKET)

        del entries
        singles.add(entries_of(self.text, tied.whole(), self.k, shift))
        buckets = spans(len(self.by_minimizer.first) - 1, _BUCKETS_AT_ONCE)
        with step("indexing the repeats", len(buckets), minor=True) as meter:
            for some in meter.counting(threaded(self._crowded_entries, buckets)):
                singles.add(some)
        self.by_kmer = new_table(singles.whole(), shift, self.k)

    @classmethod
    def of_parts(cls, plan: Plan, parts: Iterable[Part]) -> "Dictionary":
        ids = GrowingArray(plan.nodes, np.int32)
        cells = GrowingArray(2 * plan.positions // CELL, np.uint64)

        def anchors() -> Iterator[_Anchors]:
            cells.add(PADDING)
            for part in parts:
                yield CELL * (cells.size // 2 - 1), part.entries, part.tied
                cells.add(part.cells)[1::2] += _U(ids.size << 32)
                ids.add(part.ids)
            cells.add(np.tile(PADDING, 2))

        return cls(plan, lambda: (cells.whole(), ids.whole()), anchors())

    @classmethod
    def of_packed(cls, sequences: PackedSequences, k: int) -> "Dictionary":
        """It shares their bases. The k-mer at ``start[v] + i`` has the place ``CELL`` higher."""
        (cells, start), size = sequences, sequences.size
        plan = Plan(k, size, int(start[-1]) - k * size)

        def anchors(span: tuple[int, int]) -> _Anchors:
            low, high = (CELL + int(start[x]) for x in span)
            first, stop = low // CELL - 1, -(-high // CELL) + 2
            offset = CELL * first
            return offset, *plan.anchors(cells[2 * first : 2 * stop], low - offset, high - offset)

        parts = sequences.spans(LETTERS_AT_ONCE)
        with step(f"indexing {plan.kmers:,} k-mers", len(parts)) as meter:
            return cls(plan, lambda: (cells, None), meter.counting(threaded(anchors, parts)))

    @property
    def nbytes(self) -> int:
        tables = *self.by_minimizer[:2], *self.by_kmer[:2]
        return sum(array.nbytes for array in (self._ids, self.text, *tables) if array is not None)

    def find(self, text: Bytes) -> Runs:
        """The k-mers of upper-case text that are in the dictionary.

        One that is in two nodes, as none of a true cDBG is, counts for neither.
        """
        parts = [self._find(*window) for window in windows(text, self.k, LETTERS_AT_ONCE)]
        return Runs(*map(np.concatenate, zip(*parts, strict=True)))

    def offsets(self, places: Ints) -> Ints:
        """How far into its node each of a few places lies."""
        found = np.empty(places.shape, np.int64)
        _measure_offsets(self.text, places.ravel(), found.ravel())
        return found

    def _find(self, offset: int, text: Bytes) -> Runs:
        query = pack(text)
        cut = super_kmers(query, self.k, self.by_minimizer.width)
        anchored = np.flatnonzero(cut.anchor >= 0)
        probes = SuperKmers(*(column[anchored] for column in cut))
        found, crowded = look_up(self.by_minimizer, self.text, query, probes, self.k)

        apart = cut.anchor == TIED
        apart[anchored[crowded]] = True
        if len(starts := ranges(cut.first[apart], cut.stop[apart] - cut.first[apart])):
            probes = SuperKmers(starts, starts + np.int32(1), starts)
            more, _ = look_up(self.by_kmer, self.text, query, probes, self.k)
            both: list[Array] = list(map(np.concatenate, zip(found, more, strict=True)))
            found = Matches(*both)

        if _any_twice(found, new_marks(CELL * len(query) // 2)):
            found = _each_once(found)
        if self._ids is not None:
            _to_nodes(found.sequence, self._ids)
        at = found.at.astype(np.int64) + (offset - CELL)
        return Runs(at, found.kmers, found.sequence, found.place, found.flipped)

    def _crowded_entries(self, buckets: tuple[int, int]) -> Array:
        """An entry for each k-mer whose minimizer is in a crowded one of these buckets."""
        table = self.by_minimizer
        first = table.first[buckets[0] : buckets[1] + 1].astype(np.int64)
        crowded = np.flatnonzero(np.diff(first) > table.most)
        entries = table.entries[ranges(first[crowded], first[crowded + 1] - first[crowded])]
        starts = np.empty(len(entries) * (self.k - table.width + 1), np.int64)
        count = _list_kmers(table, self.text, entries, self.k, starts)
        return entries_of(self.text, starts[:count], self.k, table.hash_shift)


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
def _measure_offsets(text: Words, places: Ints, offsets: Ints) -> None:
    for i, place in enumerate(places):
        offsets[i] = agreement(text, place, True, text, place, True, place)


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
