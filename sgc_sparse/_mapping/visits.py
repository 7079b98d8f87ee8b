"""Laying reads or contigs onto the simplified graph, as the nodes that each visits in turn.

A node has two *entries*: ``2v`` reads node ``v`` as it is stored, and ``2v + 1`` reads its other
strand. Positions count k-mers, so k-mer ``i`` of a sequence is the one that begins at base ``i``.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Structs, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import starts_of
from sgc_sparse._kmers.dictionary import Dictionary, Runs
from sgc_sparse._kmers.following import follow
from sgc_sparse._kmers.packed import CELL

if TYPE_CHECKING:
    from sgc_sparse._assembly_graph.simplify import Simplified, SourceGraph

_HOME = np.dtype(
    [("first_place", np.int64), ("entry", np.int32), ("along", np.int32), ("back", np.int32)],
    align=True,
)
"""For a node of the sample's graph: the dictionary's place for its first k-mer, the entry of the
simplified graph that runs along it, and that k-mer's offset in this entry and in the other one."""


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
    """The one index of a sample's graph. It also tells where a k-mer lies in the simplified one."""

    def __init__(
        self, dictionary: Dictionary, source: "SourceGraph", simplified: "Simplified"
    ) -> None:
        self.k, self._dictionary, self._depth = dictionary.k, dictionary, simplified.source_depth
        entry, at = simplified.moves
        self.nodes = len(entry)
        self._homes = np.empty(len(entry), _HOME)
        self._homes["first_place"], self._homes["entry"] = source.sequences.start[:-1] + CELL, entry
        kmers = np.append(simplified.graph.kmers, 0)[entry >> 1]
        self._homes["along"] = np.where(entry & 1, kmers - 1 - at, at)
        self._homes["back"] = kmers - 1 - self._homes["along"]

    def runs(self, sequences: Sequences) -> Runs:
        """Where some sequences lie in the sample's graph."""
        return follow(self._dictionary, sequences.text)

    def visits(self, sequences: Sequences, runs: Runs | None = None) -> Visits:
        """Where they lie in the simplified graph. Their ``runs`` are found if not given."""
        runs = runs or self.runs(sequences)
        counts, columns = ints(sequences.size), np.empty((4, len(runs.at)), np.int32)
        total = _merge(runs, sequences.start, self._homes, counts, columns)
        return Visits(starts_of(counts), *columns[:, :total])

    def depths(self, sequences: Sequences, runs: Runs | None = None) -> Floats:
        """The geometric mean of each sequence's k-mer counts, which repeats hardly move."""
        runs = runs or self.runs(sequences)
        holder, logs = sequences.holders(runs.at), np.log(np.maximum(self._depth[runs.node], 1))
        sums, kmers = (np.bincount(holder, x * runs.kmers, sequences.size) for x in (logs, 1.0))
        return np.where(kmers > 0, np.exp(sums / np.maximum(kmers, 1)), 0)


@kernel
def _merge(runs: Runs, start: Ints, homes: Structs, counts: Ints, table: Ints) -> int:
    """Join the runs that continue each other. Fill in the rows of ``Visits``, and count them."""
    total = holder = 0
    for run in range(len(runs.at)):
        prefetch(homes, runs.node[min(run + AHEAD, len(runs.at) - 1)])
        while start[holder + 1] <= runs.at[run]:
            holder += 1
        home, first = homes[runs.node[run]], runs.at[run] - start[holder]
        if home.entry < 0:
            continue
        offset = runs.place[run] - home.first_place
        if runs.flipped[run]:
            entry, at = home.entry ^ 1, first - (home.back - (offset + runs.kmers[run] - 1))
        else:
            entry, at = home.entry, first - (home.along + offset)
        if not (counts[holder] and table[0, total - 1] == entry and table[1, total - 1] == at):
            table[0, total], table[1, total], table[2, total] = entry, at, first
            total, counts[holder] = total + 1, counts[holder] + 1
        table[3, total - 1] = first + runs.kmers[run]
    return total
