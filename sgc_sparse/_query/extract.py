"""The reads or the contigs of any number of node lists, from one pass and with nothing on disk.

Only the listed nodes go into the dictionary. Blocks of reads are matched on threads, and come
back in order with the stretches of their text that each output file gets.
"""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints
from sgc_sparse._base.progress import BYTES, log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import publishing, publishing_file
from sgc_sparse._files.reading import total_size
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._graph.rows import from_pairs
from sgc_sparse._query import layout
from sgc_sparse._query.handing_out import (
    NodeLists,
    Rules,
    Selection,
    Written,
    selected_reads,
    write_selections,
)
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads, check_reads

Summary = list[dict[str, Any]]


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
        written = _write_reads(cdbg, lists, reads, draft, rules, kind)
        has_pairs = 0 < written.singles < written.records.sum()
        if has_pairs and not rules.split:
            log.warning(
                "%s reads without a mate stand among the pairs, so an assembler must not take "
                "these files as interleaved; --split, or split_reads: true in a config, gives "
                "them files of their own",
                f"{written.singles:,}",
            )
        return _summarize(lists, written, kind, draft)


def _write_reads(
    cdbg: CdbgDirectory,
    lists: NodeLists,
    reads: ReadSet,
    folder: Path,
    rules: Rules,
    kind: layout.Extract,
) -> Written:
    """Write each list's reads as new files in a folder."""
    if not lists.names:
        return Written([], [])
    dictionary = cdbg.dictionary(lists.of_node.lengths() > 0)

    def select(batch: Batch) -> Selection:
        runs = dictionary.find((dna := batch.dna()).text).hits
        return selected_reads(batch, dna, runs, dictionary.k, lists, rules, opened.are_mixed)

    with step("extracting reads", total_size(reads.files), BYTES) as meter:
        written = Written.of_reads(lists, opened := Reads(reads, meter), rules, kind)
        write_selections(folder, threaded(select, opened.batches()), written)
    return written


def extract_contigs(
    cdbg: CdbgDirectory, lists: NodeLists, directory: Path, kind: layout.Extract = layout.CONTIGS
) -> Summary:
    """Write the listed nodes' sequences under their ids, in the order of the database."""

    def select(ids: Ints, sequences: Sequences) -> Selection:
        holders = lists.of_node.take(ids)
        wanted = np.flatnonzero(holders.lengths())
        text, start = _as_fasta(ids[wanted], sequences.take(wanted))
        holders = holders.take(wanted)
        chosen = from_pairs(lists.size, holders.items, holders.owners())
        return Selection(text, start[:-1], np.diff(start), sequences.lengths()[wanted], chosen)

    written = Written(lists.names, [kind.suffix])
    with publishing(directory) as draft:
        write_selections(draft, cdbg.map_sequences(select, "extracting contigs"), written)
        return _summarize(lists, written, kind, draft)


def dump_contigs(cdbg: CdbgDirectory, path: Path) -> None:
    """Write all nodes' sequences, as gzipped FASTA."""
    texts = cdbg.map_sequences(lambda ids, part: _as_fasta(ids, part)[0], "writing the contigs")
    with publishing_file(path) as draft:
        write_gzipped([draft], ((0, text.data) for text in texts))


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
