"""The paths of the reads and pairs through the graph.

A *fragment* is a pair or a single read. One that lies within a single node tells nothing about
the way, so it is only counted. Of those that visit nothing but deep nodes, a share is kept that
falls with the depth. Each fragment's own bases draw its *lot*, which decides this, so neither the
order of the reads nor that of the samples does.
"""

import threading
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Ints, helper, ints, kernel, mixed, signed
from sgc_sparse._base.intrinsics import AHEAD, load_word, prefetch
from sgc_sparse._base.threads import thread_count, threaded, together
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import Rows, group, starts_of
from sgc_sparse._mapping.inserts import Lengths, Libraries
from sgc_sparse._mapping.visits import Visits
from sgc_sparse._tuning.settings import Settings

LOTS = 1 << 16
"""Lots are spread evenly below this."""
PROBE_SPACING = 32
"""Within a node, the fragments are counted at every k-mer whose offset this divides."""
_STEPS_OF_PRIOR = 100
"""As if so many more fragments had shown no duplicates, for a graph without long nodes."""
_COLUMN_TYPES = np.int32, np.int32, np.int32, np.uint16, np.int16
"""Those of the first four fields of ``_Kept``, and that of the fragments' libraries."""


class Fragments(NamedTuple):
    """The visits of the kept reads. Reads ``2i`` and ``2i + 1`` are mates; one may be empty."""

    start: Ints
    entry: Ints
    at: Ints
    """These three are as in ``Visits``."""
    read: Ints
    """The read of each visit."""
    of_node: Rows
    """The visits to each node. Where they are too many to look at, the lowest lots come first."""
    library: Ints
    lot: Ints
    """These two have an item for each fragment."""
    first_probe: Ints
    inside: Ints
    """For each probe of each node, the fragments that span it and lie within that node."""
    libraries: Libraries
    duplication: float
    """The variance of a count of fragments, over its mean. Copies made by PCR raise it above 1."""


class _Kept(NamedTuple):
    """What one batch of reads adds."""

    visits: Ints
    """The number of visits of each read."""
    entry: Ints
    at: Ints
    lot: Ints
    spans: Ints
    """A row for each fragment within one node, with its first probe and the one after its last."""


class Laying:
    """The fragments of the batches so far. Threads may add batches in any order."""

    def __init__(self, graph: WalkGraph, libraries: int, settings: Settings) -> None:
        self._graph, self._settings, self._lock = graph, settings, threading.Lock()
        self._first_probe = starts_of(-(-graph.kmers // PROBE_SPACING))
        self._inside = ints(self._first_probe[-1] + 1)
        self._within = 0  # the fragments that lie within one node
        self._lengths = [Lengths.blank(settings) for _ in range(libraries)]
        self._columns = [bytearray() for _ in _COLUMN_TYPES]  # these grow without a copy

    def add(self, library: int, fragments: Rows, dna: Sequences, visits: Visits) -> None:
        graph, lengths = self._graph, Lengths.blank(self._settings)
        lengths.add(visits, fragments, dna.lengths(), graph.kmers, graph.k)
        count, total = fragments.size, len(visits.entry)
        room = _Kept(
            ints(2 * count), ints(total), ints(total), np.empty(count, np.uint16), ints(2 * count)
        )
        sizes = _keep(visits, fragments, dna, graph, self._first_probe, self._settings, room)
        *kept, spans = (x[:size] for x, size in zip(room, sizes, strict=True))
        kept.append(np.full(len(kept[-1]), library, np.int16))
        with self._lock:
            for column, more in zip(self._columns, kept, strict=True):
                column += more.data
            for counts, more in zip(self._lengths[library], lengths, strict=True):
                counts += more
            _add_spans(spans, self._inside)
            self._within += len(spans) // 2

    def finished(self) -> Fragments:
        graph, (start, entry, at, lot, library) = self._graph, self._by_first_node()
        of_node, read = group(entry >> 1, len(graph.kmers)), Rows(start, entry).owners()

        def sort_by_lot(nodes: Ints) -> None:
            for row in map(of_node.row, nodes):
                row[:] = row[np.argsort(lot[read[row] >> 1], kind="stable")]

        crowded = np.flatnonzero(of_node.lengths() >= self._settings.most_reads)
        list(threaded(sort_by_lot, np.array_split(crowded, 4 * thread_count())))
        libraries = Libraries.of(self._lengths, graph.k, self._settings)
        inside = self._inside.cumsum(out=self._inside)
        margin, span = libraries.reach // PROBE_SPACING + 1, inside.sum() / max(self._within, 1)
        found, by_chance = _steps(self._first_probe, inside, margin, span)
        duplication = max((found + _STEPS_OF_PRIOR) / (by_chance + _STEPS_OF_PRIOR), 1.0)
        return Fragments(
            *(start, entry, at, read, of_node, library, lot),
            *(self._first_probe, inside, libraries, duplication),
        )

    def _by_first_node(self) -> list[Ints]:
        """Hand over the columns, with each read's start in place of its visits. Neighboring nodes
        have close numbers, so in this order a walk finds its fragments in the cache."""
        visits, entry, at, lot, library = map(np.frombuffer, self._columns, _COLUMN_TYPES)
        of_reads, self._columns = visits.reshape(-1, 2), []
        start = starts_of(of_reads[:, 0] + of_reads[:, 1])
        order = group(entry[start[:-1]] >> 1, len(self._graph.kmers)).items
        return together(
            lambda: starts_of(of_reads.take(order, axis=0).ravel()),
            lambda: Rows(start, entry).take(order).items,
            lambda: Rows(start, at).take(order).items,
            lambda: lot.take(order),
            lambda: library.take(order),
        )


@helper
def kept_share(graph: WalkGraph, node: int, settings: Settings) -> float:
    """The share of the fragments that are kept if this is the shallowest node that they visit."""
    return min(settings.ample_depth / (graph.depth[node] * graph.gc_bias[node]), 1.0)


@helper
def fetch_visits(fragments: Fragments, i: int, stop: int) -> None:
    """Start loading what is needed of the visits after item ``i`` of a row of ``of_node``.

    Reads that begin in other nodes lie elsewhere, so a visit may miss the cache several times.
    """
    visit = fragments.of_node.items[min(i + AHEAD, stop - 1)]
    prefetch(fragments.read, visit)
    prefetch(fragments.entry, visit)
    prefetch(fragments.at, visit)
    read = fragments.read[fragments.of_node.items[min(i + AHEAD // 2, stop - 1)]]
    prefetch(fragments.start, read)
    prefetch(fragments.lot, read >> 1)
    prefetch(fragments.library, read >> 1)


@kernel
def _add_spans(spans: Ints, differences: Ints) -> None:
    for i, probe in enumerate(spans):
        prefetch(differences, spans[min(i + AHEAD, len(spans) - 1)])
        differences[probe] += 1 - 2 * (i & 1)


@kernel
def _steps(first_probe: Ints, inside: Ints, margin: int, span: float) -> tuple[float, float]:
    """The sum of the squared steps from probe to probe, and what independent fragments would give.

    A step is the fragments that begin less those that end, so it hardly feels any slower change of
    depth. ``span`` is a fragment's mean length in probes, and ``margin`` are those near a node's
    ends, which the fragments that reach out of it are missing from.
    """
    squares = total = 0
    for node in range(len(first_probe) - 1):
        for probe in range(first_probe[node] + margin, first_probe[node + 1] - margin - 1):
            squares += (signed(inside[probe + 1]) - inside[probe]) ** 2
            total += inside[probe + 1] + inside[probe]
    return float(squares), total / max(span, 1.0)


@helper
def _lot(dna: Sequences, reads: Ints) -> int:
    """It is the same whichever mate comes first."""
    total = np.uint64(0)
    for read in reads:
        word, first, stop = np.uint64(0), dna.start[read], dna.start[read + 1]
        for at in range(first, stop - 7, 8):
            word = mixed(word) + load_word(dna.text, at)
        total += mixed(word)
    return signed(total >> np.uint64(48))


@helper
def _span_in_node(visits: Visits, reads: Ints, graph: WalkGraph) -> tuple[int, int]:
    """The offsets that a fragment spans, if it lies within one node as a fragment should.

    Otherwise the first is not below the second.
    """
    node, low, high, strands = -1, -1, -1, 0
    for read in reads:
        i, count = visits.start[read], visits.start[read + 1] - visits.start[read]
        if count:
            entry = visits.entry[i]
            if count > 1 or (node >= 0 and node != entry >> 1) or strands & (1 << (entry & 1)):
                return 0, 0
            node, first, stop = entry >> 1, visits.first[i], visits.stop[i]
            first, stop = first - visits.at[i], stop - visits.at[i]
            if entry & 1:
                high, low = graph.kmers[node] - first, low if strands else graph.kmers[node] - stop
            else:
                low, high = first, high if strands else stop
            strands |= 1 << (entry & 1)
    return low, high


@kernel
def _keep(
    visits: Visits,
    fragments: Rows,
    dna: Sequences,
    graph: WalkGraph,
    first_probe: Ints,
    settings: Settings,
    kept: _Kept,
) -> tuple[int, int, int, int, int]:
    """Sort out the fragments of a batch. Return how much of each array of ``kept`` was filled."""
    count = total = spans = 0
    for fragment in range(len(fragments.start) - 1):
        reads = fragments.items[fragments.start[fragment] : fragments.start[fragment + 1]]
        share, node = 0.0, -1
        for read in reads:
            for i in range(visits.start[read], visits.start[read + 1]):
                node = visits.entry[i] >> 1
                later = visits.entry[min(i + AHEAD, len(visits.entry) - 1)] >> 1
                prefetch(graph.depth, later)
                prefetch(graph.gc_bias, later)
                prefetch(graph.kmers, later)
                prefetch(first_probe, later)
                share = max(share, kept_share(graph, node, settings))
        if node < 0:
            continue
        if share < 1 and _lot(dna, reads) >= share * LOTS:
            continue
        low, high = _span_in_node(visits, reads, graph)
        if low < high <= low + settings.longest_insert:
            for offset in low, high:
                kept.spans[spans] = first_probe[node] + -(-offset // PROBE_SPACING)
                spans += 1
            continue
        for mate, read in enumerate(reads):
            kept.visits[2 * count + mate] = visits.start[read + 1] - visits.start[read]
            for i in range(visits.start[read], visits.start[read + 1]):
                kept.entry[total], kept.at[total], total = visits.entry[i], visits.at[i], total + 1
        kept.lot[count], count = _lot(dna, reads), count + 1
    return 2 * count, total, total, count, spans
