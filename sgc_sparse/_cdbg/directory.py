"""Reading a cDBG directory, whether sgc-sparse or spacegraphcats wrote it.

It holds the edges, each node's size and abundance, and a database of the nodes' sequences.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Mask, Words, ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import MAX_K, MIN_K
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg import database
from sgc_sparse._cdbg.info import Info, read_info
from sgc_sparse._cdbg.numbering import least_hashes
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gxt import read_gxt, read_size
from sgc_sparse._files.publishing import watch
from sgc_sparse._graph.rows import Graph, looked_up
from sgc_sparse._kmers.dictionary import Dictionary, Part, Plan
from sgc_sparse._kmers.packed_sequences import PackedSequences, blank_cells, copy_stretches
from sgc_sparse._kmers.sketches import NodeSketches

GXT, INFO, DATABASE, SIGNATURE = "cdbg.gxt", "contigs.info.csv", "bcalm.unitigs.db", "contigs.sig"
INPUT_SIGNATURE = "bcalm.unitigs.fa.sig"
Result = TypeVar("Result")


class CdbgDirectory:
    """A cDBG directory. Each file is read when first needed, and checked against the others."""

    def __init__(
        self, directory: Path, contigs_db: Path | None = None, k: int | None = None
    ) -> None:
        if (directory / "catlas.csv").exists() and not (directory / GXT).exists():
            raise bad_file(directory, "is a catlas, and the folder of its graph belongs here")
        if (directory / "graph" / GXT).exists() and not (directory / GXT).exists():
            raise bad_file(directory, f"is no graph; did you mean {directory / 'graph'}?")
        self._given_k = k
        self.directory, self.database = directory, contigs_db or directory / DATABASE
        self._check_unchanged = watch(directory, [GXT, INFO, DATABASE])

    @cached_property
    def graph(self) -> Graph:
        graph = read_gxt(self.directory / GXT, prepared=(self.directory / INFO).exists())
        self._check_unchanged()
        return graph

    @cached_property
    def size(self) -> int:
        """The number of nodes, which needs none of the edges."""
        size = read_size(self.directory / GXT)
        self._check_unchanged()
        return size

    @cached_property
    def info(self) -> Info:
        info = read_info(self.directory / INFO, self.size)
        self._check_unchanged()
        return info

    @cached_property
    def k(self) -> int:
        k = database.first_length(self.database) - int(self.info.kmers[0]) + 1
        if not MIN_K <= k <= MAX_K:
            raise bad_file(self.database, f"does not belong with {INFO}: node 0 implies k={k}")
        if self._given_k not in (None, k):
            raise bad_file(
                self.directory, f"k={self._given_k} contradicts the data, which has k={k}"
            )
        return k

    def map_sequences(
        self, function: Callable[[Array, Sequences], Result], doing: str = "reading the sequences"
    ) -> Iterator[Result]:
        """Call ``function(ids, sequences)`` on threads, for the nodes in parts."""
        kmers, k = self.info.kmers, self.k
        mismatch = bad_file(self.database, f"is damaged, or does not hold the nodes of {INFO}")
        seen = np.zeros(len(kmers), bool)

        def work(first: int) -> tuple[int, Result]:
            ids, sequences = database.read_part(self.database, first)
            known = ids.max(initial=0) < len(kmers)
            if not known or not np.array_equal(
                sequences.lengths(), looked_up(kmers, ids) + (k - 1)
            ):
                raise mismatch
            if not sequences.are_plain():
                cause = "is damaged: a sequence holds other letters than ACGT"
                raise bad_file(self.database, cause)
            seen[ids] = True
            return len(ids), function(ids, sequences)

        with step(doing, len(kmers), "nodes") as meter:
            for count, result in threaded(work, database.parts(self.database)):
                meter.advance(count)
                yield result
        self._check_unchanged()
        if meter.done != len(kmers) or not seen.all():
            raise mismatch

    def sequences(self, chosen: Mask) -> tuple[Sequences, Ints]:
        """The sequences of the nodes that a mask picks, and each node's position among them."""
        ids, parts = zip(*self.map_sequences(partial(_picked, chosen)), strict=True)
        sequences, position = Sequences.joined(list(parts)), ints(self.size, -1)
        position[np.concatenate(ids)] = np.arange(sequences.size)
        return sequences, position

    def packed(self) -> tuple[PackedSequences, Ints]:
        """All sequences in the order of the database, and each node's position among them."""
        cells = blank_cells(int(self.info.kmers.sum()) + self.k * self.size)
        start, position, done = np.zeros(self.size + 1, np.int64), ints(self.size), 0
        for ids, part in self.map_sequences(lambda x, y: (x, PackedSequences.of(y))):
            if done + len(ids) <= self.size:  # else the database is damaged, and will be refused
                start[done : done + len(ids) + 1] = start[done] + part.start
                copy_stretches(cells, start[done : done + len(ids)], part, np.zeros(len(ids), bool))
                position[ids], done = np.arange(done, done + len(ids)), done + len(ids)
        return PackedSequences.finished(cells, start), position

    def least_hashes(self) -> Words:
        """The least hash of each node's k-mers, which it mostly keeps when its unitig grows."""
        least = np.empty(self.size, np.uint64)
        for ids, found in self.map_sequences(lambda x, y: (x, least_hashes(y, self.k))):
            least[ids] = found
        return least

    def sequences_by_id(self, nodes: Array) -> dict[int, str]:
        found = database.sequences_of(self.database, nodes.tolist())
        self._check_unchanged()
        return found

    def dictionary(
        self, chosen: Mask | None = None, sample: NodeSketches | None = None
    ) -> Dictionary:
        """The dictionary of the nodes that a mask picks, or of all. This also fills ``sample``."""
        kmers = self.info.kmers if chosen is None else self.info.kmers[chosen]
        plan = Plan(self.k, len(kmers), int(kmers.sum()))

        def prepare(ids: Ints, sequences: Sequences) -> Part:
            if chosen is not None:
                ids, sequences = _picked(chosen, ids, sequences)
            if sample is not None:
                sample.add(ids, sequences)
            return plan.part(ids, sequences)

        return Dictionary.of_parts(
            plan, self.map_sequences(prepare, f"indexing {plan.kmers:,} k-mers")
        )


def _picked(chosen: Mask, ids: Ints, sequences: Sequences) -> tuple[Ints, Sequences]:
    picked = np.flatnonzero(chosen[ids])
    return ids[picked], sequences.take(picked)
