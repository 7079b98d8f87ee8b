"""The reads or the contigs of any number of node lists, from one pass and with nothing on disk.

Only the listed nodes go into the dictionary. Blocks of reads are matched on threads, and come
back in order with the stretches of their text that each list gets.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import BYTES, log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.dictionary import Dictionary, Runs
from sgc_sparse._dna.reads import Batch, Reads
from sgc_sparse._dna.records import FASTA, joined
from sgc_sparse._dna.sequences import Sequences, gathered
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import publishing, publishing_file
from sgc_sparse._files.reading import check_readable, total_size
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._graph.rows import Rows, from_pairs
from sgc_sparse._query import layout
from sgc_sparse._query.node_lists import read_lists

_GATHERED_AT_ONCE = 1 << 22
Summary = list[dict[str, Any]]


class _Dealt(NamedTuple):
    """A block of records, and which of them each list gets."""

    text: Array
    first: Array
    size: Array
    bases: Array
    chosen: Rows


class Extraction:
    """Writes a file for each list into ``directory``, and a summary of all."""

    def __init__(self, cdbg: Cdbg, lists: Sequence[Path], directory: Path) -> None:
        check_readable(lists)
        self._cdbg, self._directory = cdbg, directory
        self._names = layout.list_names(lists)
        self._lists_of = read_lists(lists, cdbg.size)

    def reads(
        self,
        paths: Sequence[str],
        paired: bool,
        kind: layout.Extract = layout.READS,
        obsolete: Sequence[str] = (),
    ) -> Summary:
        """Every read that shares a k-mer with a listed node, and its mate, in input order."""
        check_readable(paths)
        return self._write(kind, self._deal_reads(paths, paired) if self._names else (), obsolete)

    def contigs(self, kind: layout.Extract = layout.CONTIGS) -> Summary:
        """The listed nodes' sequences under their ids, in the order of the database."""
        parts = self._cdbg.map_sequences(self._deal_contigs, "extracting contigs")
        return self._write(kind, parts)

    def _deal_reads(self, paths: Sequence[str], paired: bool) -> Iterator[_Dealt]:
        dictionary = self._cdbg.dictionary(self._lists_of.lengths() > 0)
        with step("extracting reads", total_size(paths), BYTES) as meter:
            reads = Reads(paths, paired, meter)
            if reads.are_mixed:
                log.warning("some reads are FASTA and some FASTQ, so all are written as FASTA")
            yield from threaded(
                lambda batch: self._deal_batch(dictionary, batch, reads.are_mixed), reads.batches()
            )

    def _deal_batch(self, dictionary: Dictionary, batch: Batch, no_qualities: bool) -> _Dealt:
        dna = Sequences.joined([block.dna() for block in batch.blocks])
        fragment = ints(dna.size)
        fragment[batch.fragments.items] = batch.fragments.owners()
        touched = _touched(
            dictionary.find(dna.text), dna, fragment, self._lists_of, len(self._names)
        )
        members = batch.fragments.take(touched.items)
        records = joined([block.records for block in batch.blocks])
        first, stop = records.start[:-1], records.start[1:]
        if no_qualities:
            records.text[first], stop = FASTA, records.sequence + records.length + 1
        chosen = Rows(members.start[touched.start], members.items)
        return _Dealt(records.text, first, stop - first, dna.lengths(), chosen)

    def _deal_contigs(self, ids: Array, sequences: Sequences) -> _Dealt:
        lists = self._lists_of.take(ids)
        wanted = np.flatnonzero(lists.lengths())
        text, start = _as_fasta(ids[wanted], sequences.take(wanted))
        lists = lists.take(wanted)
        chosen = from_pairs(len(self._names), lists.items, lists.owners())
        return _Dealt(text, start[:-1], np.diff(start), sequences.lengths()[wanted], chosen)

    def _write(
        self, kind: layout.Extract, blocks: Iterable[_Dealt], obsolete: Sequence[str] = ()
    ) -> Summary:
        counts, bases = np.zeros((2, len(self._names)), np.int64)

        def pieces() -> Iterator[tuple[int, memoryview]]:
            for block in blocks:
                counts[:] += block.chosen.lengths()
                bases[:] += np.diff(_sums(block.bases, block.chosen))
                yield from _texts(block)

        with publishing(self._directory, obsolete) as draft:
            files = [name + kind.suffix for name in self._names]
            write_gzipped([draft / file for file in files], pieces())
            nodes = np.bincount(self._lists_of.items, minlength=len(files))
            columns = "name", "nodes", kind.records, "bases"
            rows = zip(self._names, nodes.tolist(), counts.tolist(), bases.tolist(), strict=True)
            summary = [dict(zip(columns, row, strict=True)) for row in rows]
            if kind.summary:
                write_csv(draft / kind.summary, columns, summary)
        return summary


def dump_contigs(cdbg: Cdbg, path: Path) -> None:
    """All nodes' sequences, as gzipped FASTA."""
    texts = cdbg.map_sequences(lambda ids, part: _as_fasta(ids, part)[0], "writing the contigs")
    with publishing_file(path) as draft:
        write_gzipped([draft], ((0, text.data) for text in texts))


def _as_fasta(ids: Array, sequences: Sequences) -> tuple[Array, Array]:
    """The text of the sequences under their ids, and where each record starts."""
    lines = (b">" + b"".join(format_lines([ids], b"\0")).replace(b"\n", b"\n>"))[:-1]
    both = Sequences.joined([Sequences.of_lines(np.frombuffer(lines, np.uint8)), sequences])
    text, start = both.take(np.arange(both.size).reshape(2, len(ids)).T.ravel())
    return text, start[::2]


def _sums(values: Array, chosen: Rows) -> Array:
    """The sum of the chosen values before each row, and that of all."""
    return np.concatenate([[0], np.cumsum(values[chosen.items])])[chosen.start]


def _texts(block: _Dealt) -> Iterator[tuple[int, memoryview]]:
    """Each list's text, gathered for a few lists at a time, since all may want the whole block."""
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


def _touched(runs: Runs, dna: Sequences, fragment: Array, lists_of: Rows, lists: int) -> Rows:
    """For each list, the fragments that share a k-mer with it."""
    holder = fragment[dna.holders(runs.at)]
    room = 2 * dna.size + lists
    while True:
        pairs = np.empty((2, room), np.int32)
        count = _pair_up(runs.node, holder, lists_of, ints(lists, -1), pairs)
        if count <= room:
            return from_pairs(lists, *pairs[:, :count])
        room = count


@kernel
def _pair_up(nodes: Array, fragments: Array, lists_of: Rows, latest: Array, pairs: Array) -> int:
    """List (list, fragment) pairs, few of them twice. Return their number, even if beyond room."""
    start, items = lists_of
    count, last, room = 0, len(nodes) - 1, pairs.shape[1]
    for i in range(len(nodes)):
        prefetch(start, nodes[min(i + 2 * AHEAD, last)])
        prefetch(items, start[nodes[min(i + AHEAD, last)]])
        for j in range(start[nodes[i]], start[nodes[i] + 1]):
            number = items[np.uint64(j)]
            if count < room:
                pairs[0, count], pairs[1, count] = number, fragments[i]
            count += latest[number] != fragments[i]
            latest[number] = fragments[i]
    return count
