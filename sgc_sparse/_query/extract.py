"""The reads or the contigs of any number of node lists, from one pass and with nothing on disk.

Only the listed nodes go into the dictionary. Blocks of reads are matched on threads, and come
back in order with the stretches of their text that each output file gets.
"""

import glob
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, ints
from sgc_sparse._base.progress import BYTES, log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.dictionary import Dictionary
from sgc_sparse._dna.libraries import ReadSet
from sgc_sparse._dna.read_files import Batch
from sgc_sparse._dna.reads import Reads, check_reads
from sgc_sparse._dna.records import FASTA, joined
from sgc_sparse._dna.sequences import Sequences, gathered
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import publishing, publishing_file
from sgc_sparse._files.reading import check_readable, total_size
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._graph.rows import Rows, from_pairs, group
from sgc_sparse._query import layout
from sgc_sparse._query.assignment import any_match, best_match
from sgc_sparse._query.node_lists import read_lists

_GATHERED_AT_ONCE = 1 << 22
"""About this many bytes of output are copied together at a time."""
_SINGLE = layout.MATES.index("single")
Summary = list[dict[str, Any]]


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


class _Selection(NamedTuple):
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

    def __init__(self, lists: int, files_per_list: int) -> None:
        self.files: list[str] = []
        self.records = np.zeros((lists, files_per_list), np.int64)
        self.bases: dict[str, Ints] = {}
        """For each source, an array with the bases that it gave each list."""
        self.singles = 0

    def add(self, block: _Selection) -> None:
        self.records += block.chosen.lengths().reshape(self.records.shape)
        bases = np.diff(_sums(block.bases, block.chosen)).reshape(self.records.shape).sum(axis=1)
        self.bases[block.source] = self.bases.get(block.source, 0) + bases
        self.singles += block.singles


def extract_reads(
    cdbg: CdbgDirectory,
    lists: NodeLists,
    reads: ReadSet,
    directory: Path,
    rules: Rules = Rules(),  # noqa: B008
    kind: layout.Extract = layout.READS,
    obsolete: Sequence[str] = (),
) -> Summary:
    """Write each list's reads into a directory, with their mates and in input order."""
    check_reads(reads)
    if kind.summary:  # the summary stands for the files of one form, so those of another must go
        forms = (x for name in lists.names for x in layout.all_read_files(name, kind))
        obsolete = [*obsolete, *map(glob.escape, forms)]
    with publishing(directory, obsolete) as draft:
        written = write_reads(cdbg, lists, reads, draft, rules, kind)
        has_pairs = 0 < written.singles < written.records.sum()
        if has_pairs and not rules.split and (reads.libraries or reads.guesses_mates):
            log.warning(
                "%s reads without a mate stand among the pairs, so an assembler must not take "
                "these files as interleaved; --split, or split_reads: true in a config, gives "
                "them files of their own",
                f"{written.singles:,}",
            )
        return _summarize(lists, written, kind, draft)


def write_reads(
    cdbg: CdbgDirectory,
    lists: NodeLists,
    reads: ReadSet,
    folder: Path,
    rules: Rules,
    kind: layout.Extract = layout.READS,
) -> Written:
    """Write each list's reads as new files in a folder."""
    written = Written(len(lists.names), len(layout.MATES) if rules.split else 1)
    if not lists.names:
        return written
    dictionary = cdbg.dictionary(lists.of_node.lengths() > 0)
    with step("extracting reads", total_size(reads.files), BYTES) as meter:
        opened = Reads(reads, meter)
        if opened.are_mixed:
            log.warning("some reads are FASTA and some FASTQ, so all are written as FASTA")
        endings = layout.split_endings(opened.are_fastq) if rules.split else [kind.suffix]
        written.files = [name + ending for name in lists.names for ending in endings]
        blocks = threaded(
            lambda batch: _select_reads(batch, dictionary, lists, rules, opened.are_mixed),
            opened.batches(),
        )
        _write(folder, blocks, written)
    return written


def extract_contigs(
    cdbg: CdbgDirectory, lists: NodeLists, directory: Path, kind: layout.Extract = layout.CONTIGS
) -> Summary:
    """Write the listed nodes' sequences under their ids, in the order of the database."""

    def select(ids: Ints, sequences: Sequences) -> _Selection:
        holders = lists.of_node.take(ids)
        wanted = np.flatnonzero(holders.lengths())
        text, start = _as_fasta(ids[wanted], sequences.take(wanted))
        holders = holders.take(wanted)
        chosen = from_pairs(lists.size, holders.items, holders.owners())
        return _Selection(text, start[:-1], np.diff(start), sequences.lengths()[wanted], chosen)

    written = Written(lists.size, 1)
    written.files = [name + kind.suffix for name in lists.names]
    with publishing(directory) as draft:
        _write(draft, cdbg.map_sequences(select, "extracting contigs"), written)
        return _summarize(lists, written, kind, draft)


def dump_contigs(cdbg: CdbgDirectory, path: Path) -> None:
    """Write all nodes' sequences, as gzipped FASTA."""
    texts = cdbg.map_sequences(lambda ids, part: _as_fasta(ids, part)[0], "writing the contigs")
    with publishing_file(path) as draft:
        write_gzipped([draft], ((0, text.data) for text in texts))


def _select_reads(
    batch: Batch, dictionary: Dictionary, lists: NodeLists, rules: Rules, no_qualities: bool
) -> _Selection:
    dna, fragments = batch.dna(), batch.fragments
    fragment_of, runs = ints(dna.size), dictionary.find(dna.text)
    fragment_of[fragments.items] = fragments.owners()
    of_run = fragment_of[dna.holders(runs.at)]
    if rules.best_match:
        kmers = np.maximum(dna.lengths() - (dictionary.k - 1), 0)
        sizes = np.bincount(fragment_of, kmers, fragments.size).astype(np.int64)
        taken = best_match(runs, of_run, sizes, lists.of_node, lists.size)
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
    return _Selection(records.text, first, stop - first, dna.lengths(), chosen, source, singles)


def _write(folder: Path, blocks: Iterable[_Selection], written: Written) -> None:
    def pieces() -> Iterator[tuple[int, memoryview]]:
        for block in blocks:
            written.add(block)
            yield from _texts(block)

    write_gzipped([folder / file for file in written.files], pieces())


def _summarize(lists: NodeLists, written: Written, kind: layout.Extract, folder: Path) -> Summary:
    """A row for each list. They are also written, if this kind of extract has a summary."""
    columns = "name", "nodes", kind.records, "bases"
    nodes = np.bincount(lists.of_node.items, minlength=lists.size)[: len(lists.names)]
    bases = sum(written.bases.values(), np.zeros(len(lists.names), np.int64))
    figures = (x.tolist() for x in (nodes, written.records.sum(axis=1), bases))
    rows = zip(lists.names, *figures, strict=True)
    summary = [dict(zip(columns, row, strict=True)) for row in rows]
    if kind.summary:
        write_csv(folder / kind.summary, columns, summary)
    return summary


def _as_fasta(ids: Ints, sequences: Sequences) -> tuple[Bytes, Ints]:
    """The text of the sequences under their ids, and where each record starts."""
    lines = (b">" + b"".join(format_lines([ids], b"\0")).replace(b"\n", b"\n>"))[:-1]
    both = Sequences.joined([Sequences.of_lines(np.frombuffer(lines, np.uint8)), sequences])
    text, start = both.take(np.arange(both.size).reshape(2, len(ids)).T.ravel())
    return text, start[::2]


def _sums(values: Ints, chosen: Rows) -> Ints:
    """The sum of the chosen values before each row, and that of all."""
    return np.concatenate([[0], np.cumsum(values[chosen.items])])[chosen.start]


def _texts(block: _Selection) -> Iterator[tuple[int, memoryview]]:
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
