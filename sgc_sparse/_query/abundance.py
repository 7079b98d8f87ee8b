"""Counting samples' k-mers in every node and piece, for differential abundance.

One dictionary serves all samples. Each sample's counts for the level-1 pieces wait in a file until
the table of all is written, so memory does not grow with the number of samples.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import BYTES, Meter, log, step
from sgc_sparse._base.threads import ahead, spans, threaded
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import link_or_copy, publishing
from sgc_sparse._files.reading import check_readable, total_size
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._graph.rows import ranges
from sgc_sparse._kmers.dictionary import Runs
from sgc_sparse._query import layout
from sgc_sparse._query.matching import Matcher
from sgc_sparse._query.samples import Samples, files_of
from sgc_sparse._reads.read_files import Block
from sgc_sparse._reads.streaming import blocks_of

_COLUMN, _PIECE_IDS = ".column", "pieces"
_ANY_SAMPLES = ["*" + suffix for suffix in layout.PER_SAMPLE]
_CELLS_AT_ONCE = 1 << 23
"""This many counts are held at a time while the table of all samples is written."""


def count_samples(
    cdbg: CdbgDirectory,
    catlas_dir: Path,
    samples: Samples,
    directory: Path,
    is_part: bool = False,
    replace: bool = False,
) -> list[dict[str, Any]]:
    """Write each sample's tables, and return its summary. A part leaves out the table of all.

    With ``replace``, the tables of any other samples are removed.
    """
    check_readable(files_of(samples))
    with publishing(directory, _ANY_SAMPLES if replace else ()) as draft:
        tables = _Tables(cdbg.info.kmers, open_catlas(catlas_dir, cdbg)[0])
        summary = []
        for name, counts, figures in sample_counts(cdbg.size, cdbg.dictionary().find, samples):
            tables.write(draft, name, counts)
            summary.append({"sample": name} | figures)
        tables.pieces.astype(np.int64).tofile(draft / _PIECE_IDS)
        if not is_part:
            columns = [draft / _PIECE_IDS, *(draft / (name + _COLUMN) for name in samples)]
            _write_table(draft, list(samples), columns)
            for column in columns:
                column.unlink()
    layout.warn_of_leftovers(directory, layout.NODE_COUNTS, samples, "samples")
    return summary


def sample_counts(
    nodes: int, find: Callable[[Bytes], Runs], samples: Samples
) -> Iterator[tuple[str, Array, dict[str, int]]]:
    """For each sample in turn: its name, its k-mer count in each node, and its summary."""
    with step("counting k-mers", total_size(files_of(samples)), BYTES) as meter:
        for name, files in samples.items():
            counts = np.zeros(nodes, np.int64)
            figures = add_counts(find, files, counts, meter)
            if not figures["in graph"]:
                log.warning("no k-mer of the sample %s is in the graph", name)
            yield name, counts, figures


def counts_for_growth(matcher: Matcher, samples: Samples | None) -> Iterable[tuple[str, Array]]:
    """Each sample's name and k-mer counts, when asked for. Call it once all bins are matched.

    Growing needs the most memory of all stages, so without samples the dictionary is freed.
    """
    if samples:
        return (x[:2] for x in sample_counts(matcher.cdbg.size, matcher.dictionary.find, samples))
    matcher.free_dictionary()
    return ()


def merge_parts(parts: Sequence[Path], names: Sequence[str], directory: Path) -> None:
    """Join the directories of several jobs, which between them counted these samples."""
    part_of = {file.name: part for part in parts for file in part.iterdir()}
    with publishing(directory, _ANY_SAMPLES) as draft:
        for file in (name + suffix for name in names for suffix in layout.PER_SAMPLE):
            link_or_copy(part_of[file] / file, draft / file)
        files = [_PIECE_IDS, *(name + _COLUMN for name in names)]
        _write_table(draft, names, [part_of[file] / file for file in files])


def add_counts(
    find: Callable[[Bytes], Runs], files: Sequence[str], counts: Array, meter: Meter
) -> dict[str, int]:
    """Add the files' k-mers to the counts of their nodes. Return the sample's summary."""

    def match(block: Block) -> tuple[Runs, Ints]:
        dna = block.dna()
        return find(dna.text), dna.lengths()

    reads = bases = 0
    for runs, lengths in threaded(match, ahead(blocks_of(files, meter))):
        _add(runs, counts)
        reads, bases = reads + len(lengths), bases + int(lengths.sum())
    return {"reads": reads, "bases": bases, "in graph": int(counts.sum())}


@kernel
def _add(runs: Runs, counts: Ints) -> None:
    for i in range(len(runs.node)):
        prefetch(counts, runs.node[min(i + 2 * AHEAD, len(runs.node) - 1)])
        counts[runs.node[i]] += runs.kmers[i]


class _Tables:
    """The two files that spacegraphcats writes for a sample, line for line."""

    def __init__(self, kmers: Array, catlas: Hierarchy) -> None:
        self.kmers, self.catlas, self.pieces = kmers, catlas, catlas.ids_at(1)
        # A piece that joined the root early stands again for each level that it skipped, so that
        # every level adds up to the whole. The original lists those in the order of a Python set.
        early = np.fromiter(set(set(catlas.children.row(catlas.root).tolist())), np.int32)  # noqa: C414
        skipped = catlas.levels - catlas.level[early]
        self.ids = np.append(np.arange(catlas.root + 1, dtype=np.int32), np.repeat(early, skipped))
        self.levels = np.append(catlas.level, ranges(catlas.level[early] + 1, skipped))
        self.sizes = catlas.totals(kmers)[self.ids]

    def write(self, folder: Path, name: str, counts: Array) -> None:
        sums, nodes = self.catlas.totals(counts), np.arange(len(counts), dtype=np.int32)
        by_node = {"cdbg_id": nodes, "abund": counts, "node_size": self.kmers}
        by_piece = {"dom_id": self.ids, "level": self.levels, "abund": sums[self.ids]}
        for suffix, columns in zip(
            layout.PER_SAMPLE, (by_node, by_piece | {"size": self.sizes}), strict=True
        ):
            write_csv(folder / (name + suffix), list(columns), [])
            _append_rows(folder / (name + suffix), list(columns.values()))
        sums[self.pieces].tofile(folder / (name + _COLUMN))


def _write_table(folder: Path, names: Sequence[str], columns: Sequence[Path]) -> None:
    path, rows = folder / layout.PIECES_BY_SAMPLE, columns[0].stat().st_size // 8
    write_csv(path, ["dom_id", *names], [])
    with step(f"writing {layout.PIECES_BY_SAMPLE}", rows, "pieces") as meter:
        for first, stop in spans(rows, max(_CELLS_AT_ONCE // len(columns), 1)):
            some = [np.fromfile(x, np.int64, stop - first, offset=8 * first) for x in columns]
            _append_rows(path, some)
            meter.advance(stop - first)


def _append_rows(path: Path, columns: Sequence[Array]) -> None:
    with path.open("ab") as file:
        file.writelines(format_lines(columns, b"," * (len(columns) - 1) + b"\r"))
