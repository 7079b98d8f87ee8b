"""Laying reads or contigs onto the simplified graph, as the nodes that each visits in turn.

A node has two *entries*: ``2v`` reads node ``v`` as it is stored, and ``2v + 1`` reads its other
strand. Positions count k-mers, so k-mer ``i`` of a sequence is the one that begins at base ``i``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, ints, kernel
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._dna.dictionary import Dictionary, Plan, Runs
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import starts_of

_LETTERS_AT_ONCE = 1 << 20
"""One thread takes about this many bases at a time."""


class Visits(NamedTuple):
    """Sequence ``i`` has the visits from ``start[i]`` to ``start[i + 1]``, in its own order."""

    start: Ints
    entry: Ints
    at: Ints
    """The position in the sequence that the entry's first k-mer has, or would have."""
    first: Ints
    stop: Ints
    """The sequence's k-mers from ``first`` up to ``stop`` lie in the node."""

    @classmethod
    def end_to_end(cls, parts: Sequence["Visits"]) -> "Visits":
        start = starts_of(np.concatenate([np.diff(x.start) for x in parts]))
        return cls(
            start, *(np.concatenate([x[i] for x in parts]) for i in range(1, len(cls._fields)))
        )


class GraphIndex:
    """The k-mers of a graph, with the place of each within its node."""

    def __init__(self, graph: Stranded) -> None:
        self.kmers, self._depth = graph.kmers.astype(np.int32), graph.depth
        plan = Plan(graph.k, len(self.kmers), int(self.kmers.sum()))
        spans, text = graph.sequences.spans(_LETTERS_AT_ONCE), graph.sequences
        parts = threaded(lambda x: plan.part(np.arange(*x, dtype=np.int32), text.part(*x)), spans)
        self._dictionary = Dictionary(plan, parts)
        self._first_place = text.start[:-1].astype(np.int64)
        for (first, stop), place in zip(spans, self._dictionary.part_places, strict=True):
            self._first_place[first:stop] += place - text.start[first]

    def visits(self, sequences: Sequences) -> Visits:
        runs = self._dictionary.find(sequences.text)
        order = np.argsort(runs.at, kind="stable")
        counts, columns = ints(sequences.size), np.empty((4, len(order)), np.int32)
        total = _merge(runs, order, sequences.start, self._first_place, self.kmers, counts, columns)
        return Visits(starts_of(counts), *columns[:, :total])

    def depths(self, sequences: Sequences) -> Floats:
        """The geometric mean of each sequence's k-mer counts, which repeats hardly move."""
        runs = self._dictionary.find(sequences.text)
        holder, logs = sequences.holders(runs.at), np.log(np.maximum(self._depth[runs.node], 1))
        sums, kmers = (np.bincount(holder, x * runs.kmers, sequences.size) for x in (logs, 1.0))
        return np.where(kmers > 0, np.exp(sums / np.maximum(kmers, 1)), 0)


@kernel
def _merge(
    runs: Runs, order: Ints, start: Ints, first_place: Ints, kmers: Ints, counts: Ints, table: Ints
) -> int:
    """Join the runs that continue each other. Fill in the rows of ``Visits``, and count them."""
    total = holder = 0
    for run in order:
        while start[holder + 1] <= runs.at[run]:
            holder += 1
        node, first = runs.node[run], runs.at[run] - start[holder]
        offset = runs.place[run] - first_place[node]
        if runs.flipped[run]:
            offset = kmers[node] - offset - runs.kmers[run]
        entry, at = 2 * node + runs.flipped[run], first - offset
        if not (counts[holder] and table[0, total - 1] == entry and table[1, total - 1] == at):
            table[0, total], table[1, total], table[2, total] = entry, at, first
            total, counts[holder] = total + 1, counts[holder] + 1
        table[3, total - 1] = first + runs.kmers[run]
    return total
