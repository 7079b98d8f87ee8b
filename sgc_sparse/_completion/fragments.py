"""The paths of the reads and pairs through the graph.

A *fragment* is a pair or a single read. One that lies within a single node tells nothing about
the way, so it is only counted. Of those that visit nothing but deep nodes, a share is kept that
falls with the depth. Each fragment's own bases draw its *lot*, which decides this, so neither the
order of the reads nor that of the samples does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, helper, ints, kernel, mixed, signed
from sgc_sparse._base.progress import BYTES, Meter, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.inserts import Lengths, Libraries
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._dna.libraries import ReadSet
from sgc_sparse._dna.read_files import Batch
from sgc_sparse._dna.reads import Reads
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import total_size
from sgc_sparse._graph.rows import Rows, group, starts_of

LOTS = 1 << 16
"""Lots are spread evenly below this."""
PROBE_SPACING = 32
"""Within a node, the fragments are counted at every k-mer whose offset this divides."""


class Fragments(NamedTuple):
    """The visits of the kept reads. Reads ``2i`` and ``2i + 1`` are mates; one may be empty."""

    start: Ints
    entry: Ints
    at: Ints
    """These three are as in ``Visits``."""
    read: Ints
    """The read of each visit."""
    of_node: Rows
    """The visits to each node."""
    library: Ints
    lot: Ints
    """These two have an item for each fragment."""
    first_probe: Ints
    inside: Ints
    """For each probe of each node, the fragments that span it and lie within that node."""
    libraries: Libraries


class _Kept(NamedTuple):
    """What one batch of reads adds."""

    visits: Ints
    """The number of visits of each read."""
    entry: Ints
    at: Ints
    lot: Ints
    spans: Ints
    """A row for each fragment within one node, with its first probe and the one after its last."""


def lay_fragments(
    reads: ReadSet, index: GraphIndex, graph: WalkGraph, settings: Settings
) -> Fragments:
    """Lay all reads onto the graph."""
    first_probe = starts_of(-(-graph.kmers // PROBE_SPACING))

    def lay(item: tuple[int, Batch]) -> tuple[int, Lengths, _Kept]:
        (library, batch), lengths = item, Lengths.blank(settings)
        visits = index.visits(dna := batch.dna())
        lengths.add(visits, batch.fragments, dna.lengths(), graph.kmers, graph.k)
        count, total = batch.fragments.size, len(visits.entry)
        room = _Kept(
            ints(2 * count), ints(total), ints(total), np.empty(count, np.uint16), ints(2 * count)
        )
        sizes = _keep(visits, batch.fragments, dna, graph, first_probe, settings, room)
        return library, lengths, _Kept(*(x[:n].copy() for x, n in zip(room, sizes, strict=True)))

    counted = [Lengths.blank(settings) for _ in reads.libraries]
    inside, libraries = ints(first_probe[-1] + 1), [np.zeros(0, np.int16)]
    columns = [[ints(0)], [ints(0)], [ints(0)], [np.zeros(0, np.uint16)]]
    with step("laying the reads onto the graph", total_size(reads.files), BYTES) as meter:
        for library, lengths, kept in threaded(lay, _batches(reads, meter)):
            for total, more in zip(counted[library], lengths, strict=True):
                total += more
            for column, more in zip(columns, kept, strict=False):
                column.append(more)
            libraries.append(np.full(len(kept.lot), library, np.int16))
            _add_spans(kept.spans, inside)
    visits, entry, at, lot = (np.concatenate(columns.pop(0)) for _ in range(len(columns)))
    start = starts_of(visits)
    return Fragments(
        *(start, entry, at, Rows(start, entry).owners(), group(entry >> 1, len(graph.kmers))),
        *(np.concatenate(libraries), lot, first_probe, inside.cumsum(out=inside)),
        Libraries.of(counted, graph.k, settings),
    )


def _batches(reads: ReadSet, meter: Meter) -> Iterator[tuple[int, Batch]]:
    for number, library in enumerate(reads.libraries):
        for batch in Reads(ReadSet([library]), meter, is_quiet=True).batches():
            yield number, batch


@helper
def kept_share(graph: WalkGraph, node: int, settings: Settings) -> float:
    """The share of the fragments that are kept if this is the shallowest node that they visit."""
    return min(settings.ample_depth / (graph.depth[node] * graph.gc_bias[node]), 1.0)


@kernel
def _add_spans(spans: Ints, differences: Ints) -> None:
    for i, probe in enumerate(spans):
        differences[probe] += 1 - 2 * (i & 1)


@helper
def _lot(dna: Sequences, reads: Ints) -> int:
    """It is the same whichever mate comes first."""
    total = np.uint64(0)
    for read in reads:
        word = np.uint64(0)
        for letter in dna.text[dna.start[read] : dna.start[read + 1]]:
            word = word * np.uint64(31) + np.uint64(letter)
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
            for entry in visits.entry[visits.start[read] : visits.start[read + 1]]:
                node = entry >> 1
                share = max(share, kept_share(graph, node, settings))
        if node < 0:
            continue
        lot = _lot(dna, reads)
        if lot >= share * LOTS:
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
        kept.lot[count], count = lot, count + 1
    return 2 * count, total, total, count, spans
