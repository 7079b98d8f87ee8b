"""Finding the nodes that hold the queries' k-mers, with no index of the graph.

A batch of queries' k-mers is held in one sorted table, and the unitigs stream past it. K-mers are
compared by their 64-bit hashes, as spacegraphcats compares them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.hashing import NO_KMER, kmer_hashes, sketched
from sgc_sparse._dna.kmer_sets import distinct
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._dna.sketches import Sketch, new_sketch
from sgc_sparse._graph.rows import where

BATCH_KMERS = 20_000_000
"""A batch is closed once it holds this many, at about 25 bytes each."""
_ABSENT, _IN_TWO_NODES = -1, -2

Item = TypeVar("Item")
Result = TypeVar("Result")


class Hits(NamedTuple):
    nodes: Array
    counts: Array
    """How many k-mers of the query each of those nodes holds."""


class _Table(NamedTuple):
    hashes: Array
    """Ascending."""
    first: Array
    """For each value of a hash's top bits, where the hashes with them begin."""
    shift: int


class Matcher:
    def __init__(self, cdbg: Cdbg, scaled: int) -> None:
        self.cdbg, self.scaled = cdbg, scaled
        self._sketch_nodes, self._sketch_hashes = ints(0), np.zeros(0, np.uint64)

    def map(
        self,
        items: Iterable[Item],
        kmer_sets: Callable[[Item], Sequence[Array]],
        finish: Callable[[Item, list[Hits]], Result],
    ) -> Iterator[Result]:
        """Call ``finish`` on each item with the hits of each of its sets of k-mers."""
        batch: list[Item] = []
        size = done = 0
        for item in items:
            batch.append(item)
            size += sum(map(len, kmer_sets(item)))
            if size >= BATCH_KMERS:
                yield from self._map_batch(batch, kmer_sets, finish)
                batch, size, done = [], 0, done + len(batch)
                log.info("queries done: %d", done)
        if batch:
            yield from self._map_batch(batch, kmer_sets, finish)

    def sketch(self, chosen: Array) -> Sketch:
        """The sketch of the nodes that a mask picks. For ``finish`` to call."""
        return new_sketch(self.cdbg.k, self.scaled, self._sketch_hashes[chosen[self._sketch_nodes]])

    def _map_batch(
        self,
        batch: list[Item],
        kmer_sets: Callable[[Item], Sequence[Array]],
        finish: Callable[[Item, list[Hits]], Result],
    ) -> list[Result]:
        table = _table(distinct([kmers for item in batch for kmers in kmer_sets(item)]))
        with step(f"matching {len(table.hashes):,} query k-mers"):
            holder = self._holders(table)

        def hits(kmers: Array) -> Hits:
            counts = ints(self.cdbg.graph.size)
            _count(table.hashes, table.first, table.shift, holder, kmers, counts)
            nodes = where(counts > 0)
            return Hits(nodes, counts[nodes])

        return list(threaded(lambda item: finish(item, list(map(hits, kmer_sets(item)))), batch))

    def _holders(self, table: _Table) -> Array:
        """The node that holds each k-mer of the table. One found in two nodes counts for none."""
        k = self.cdbg.k

        def scan(ids: Array, sequences: Sequences) -> tuple[Array, Array, Array, Array]:
            hashes = kmer_hashes(sequences.text, k)
            at = sketched(hashes, self.scaled)
            sampled = ids[np.searchsorted(sequences.start, at, side="right") - 1], hashes[at]
            slots, nodes = np.empty(len(hashes), np.int32), np.empty(len(hashes), np.int32)
            found = _look_up(*table, hashes, ids, sequences.start, slots, nodes)
            return slots[:found], nodes[:found], *sampled

        holder, samples = ints(len(table.hashes), _ABSENT), []
        for slots, nodes, *sample in self.cdbg.map_sequences(scan):
            _note(holder, slots, nodes)
            samples.append(sample)
        self._sketch_nodes, self._sketch_hashes = map(np.concatenate, zip(*samples, strict=True))
        return holder


def _table(hashes: Array) -> _Table:
    bits = max(1, len(hashes).bit_length())
    first = ints((1 << bits) + 1)
    _index(hashes, 64 - bits, first)
    return _Table(hashes, first, 64 - bits)


@kernel
def _index(hashes: Array, shift: int, first: Array) -> None:
    for value in hashes:
        first[np.int64(value >> np.uint64(shift)) + 1] += 1
    for i in range(1, len(first)):
        first[i] += first[i - 1]


@kernel
def _look_up(
    table: Array,
    first: Array,
    shift: int,
    hashes: Array,
    ids: Array,
    start: Array,
    slots: Array,
    nodes: Array,
) -> int:
    """List the slots of the table that ``hashes`` hit, and the nodes that hit them."""
    size, found, down = 0, 0, np.uint64(shift)
    for sequence in range(len(ids)):
        for i in range(start[sequence], start[sequence + 1]):
            hashes[size], nodes[size] = hashes[i], ids[sequence]
            size += hashes[i] != NO_KMER
    for i in range(size):
        prefetch(first, hashes[min(i + 2 * AHEAD, size - 1)] >> down)
        prefetch(table, first[hashes[min(i + AHEAD, size - 1)] >> down])
        top = np.int64(hashes[i] >> down)
        for slot in range(first[top], first[top + 1]):
            if table[slot] == hashes[i]:
                slots[found], nodes[found] = slot, nodes[i]
                found += 1
    return found


@kernel
def _note(holder: Array, slots: Array, nodes: Array) -> None:
    for i in range(len(slots)):
        prefetch(holder, slots[min(i + AHEAD, len(slots) - 1)])
        known = holder[slots[i]]
        holder[slots[i]] = nodes[i] if (known == _ABSENT) | (known == nodes[i]) else _IN_TWO_NODES


@kernel
def _count(
    table: Array, first: Array, shift: int, holder: Array, kmers: Array, counts: Array
) -> None:
    for value in kmers:
        slot = first[value >> np.uint64(shift)]
        while table[slot] != value:
            slot += 1
        if holder[slot] >= 0:
            counts[holder[slot]] += 1
