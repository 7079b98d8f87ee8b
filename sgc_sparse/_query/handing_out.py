"""Handing blocks of records out to the files of node lists, in order and in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, ints
from sgc_sparse._base.progress import log
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.records import FASTA, joined
from sgc_sparse._dna.sequences import Sequences, gathered
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.reading import check_readable
from sgc_sparse._graph.rows import Rows, group
from sgc_sparse._kmers.dictionary import Hits
from sgc_sparse._query import layout
from sgc_sparse._query.assignment import any_match, best_match
from sgc_sparse._query.node_lists import read_lists
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads

_GATHERED_AT_ONCE = 1 << 22
"""About this many bytes of output are copied together at a time."""
_SINGLE = layout.MATES.index("single")


class NodeLists(NamedTuple):
    names: Sequence[str]
    """Those of the lists that get files. Any further lists only compete for the best match."""
    of_node: Rows
    """The numbers of the lists that hold each node of the graph."""
    size: int
    """The number of all lists."""

    @classmethod
    def read(
        cls, cdbg: CdbgDirectory, paths: Sequence[Path], rivals: Sequence[Path] = ()
    ) -> "NodeLists":
        check_readable(everything := [*paths, *rivals])
        return cls(layout.list_names(paths), read_lists(everything, cdbg.size), len(everything))


class Rules(NamedTuple):
    """How reads are handed out. The defaults are those of spacegraphcats."""

    best_match: bool = False
    split: bool = False
    """Whether first mates, second mates and single reads get a file each."""


class Selection(NamedTuple):
    """A block of records, and which of them each output file gets."""

    text: Bytes
    first: Ints
    """Where each record begins in the text."""
    size: Ints
    bases: Ints
    chosen: Rows
    source: str = ""
    """The file that the block begins in."""
    singles: int = 0
    """How many of the chosen reads have no mate."""


class Written:
    """The records and bases that have gone to each list's files."""

    def __init__(self, names: Sequence[str], endings: Sequence[str]) -> None:
        self.files = [name + ending for name in names for ending in endings]
        self.records = np.zeros((len(names), len(endings)), np.int64)
        self.bases: dict[str, Ints] = {}
        """For each source, an array with the bases that it gave each list."""
        self.singles = 0

    @classmethod
    def of_reads(
        cls, lists: NodeLists, reads: Reads, rules: Rules, kind: layout.Extract = layout.READS
    ) -> "Written":
        if reads.are_mixed:
            log.warning("some reads are FASTA and some FASTQ, so all are written as FASTA")
        return cls(
            lists.names, layout.split_endings(reads.are_fastq) if rules.split else [kind.suffix]
        )

    def add(self, block: Selection) -> None:
        self.records += block.chosen.lengths().reshape(self.records.shape)
        bases = np.diff(_sums(block.bases, block.chosen)).reshape(self.records.shape).sum(axis=1)
        self.bases[block.source] = self.bases.get(block.source, 0) + bases
        self.singles += block.singles


def fragments_of_runs(fragments: Rows, dna: Sequences, runs: Hits) -> Ints:
    fragment_of = ints(dna.size)
    fragment_of[fragments.items] = fragments.owners()
    return fragment_of[dna.holders(runs.at)]


def fragment_sizes(fragments: Rows, dna: Sequences, k: int) -> Ints:
    """The k-mers of each fragment."""
    return np.diff(_sums(np.maximum(dna.lengths() - (k - 1), 0), fragments))


def selected_reads(
    batch: Batch,
    dna: Sequences,
    runs: Hits,
    k: int,
    lists: NodeLists,
    rules: Rules,
    no_qualities: bool,
) -> Selection:
    """Choose the files for a batch of reads, whose ``dna`` has these ``runs`` in the graph."""
    fragments = batch.fragments
    of_run = fragments_of_runs(fragments, dna, runs)
    if rules.best_match:
        taken = best_match(
            runs, of_run, fragment_sizes(fragments, dna, k), lists.of_node, lists.size
        )
    else:
        taken = any_match(runs, of_run, lists.of_node, lists.size)
    taken = taken.take(np.arange(len(lists.names)))

    members = fragments.take(taken.items)
    chosen = Rows(members.start[taken.start], members.items)
    if rules.split:
        mate = ints(dna.size, 1)
        mate[fragments.items[fragments.start[:-1]]] = np.where(fragments.lengths() > 1, 0, _SINGLE)
        file = len(layout.MATES) * chosen.owners() + mate[chosen.items]
        places = group(file, len(layout.MATES) * chosen.size)
        chosen = Rows(places.start, chosen.items[places.items])
    records = joined([block.records for block in batch.blocks])
    first, stop = records.start[:-1], records.start[1:]
    if no_qualities:
        records.text[first], stop = FASTA, records.sequence + records.length + 1
    source, singles = batch.blocks[0].path, 2 * members.size - len(members.items)
    return Selection(records.text, first, stop - first, dna.lengths(), chosen, source, singles)


def write_selections(folder: Path, blocks: Iterable[Selection], written: Written) -> None:
    def pieces() -> Iterator[tuple[int, memoryview]]:
        for block in blocks:
            written.add(block)
            yield from _texts(block)

    write_gzipped([folder / file for file in written.files], pieces())


def _sums(values: Ints, chosen: Rows) -> Ints:
    """The sum of the chosen values before each row, and that of all."""
    return np.concatenate([[0], np.cumsum(values[chosen.items])])[chosen.start]


def _texts(block: Selection) -> Iterator[tuple[int, memoryview]]:
    """Each file's text, gathered for a few files at a time, since all may want the whole block."""
    start, items = block.chosen
    offset, first = _sums(block.size, block.chosen), 0
    while first < block.chosen.size:
        stop = max(int(np.searchsorted(offset, offset[first] + _GATHERED_AT_ONCE)) - 1, first + 1)
        some = items[start[first] : start[stop]]
        text = gathered(block.text, block.first[some], block.size[some]).data
        ends = offset[first : stop + 1] - offset[first]
        for i in np.flatnonzero(np.diff(ends)).tolist():
            yield first + i, text[ends[i] : ends[i + 1]]
        first = stop
