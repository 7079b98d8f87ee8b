"""The one graph on which a sample's bins are completed, and the folder in which it is kept.

It is the graph of the reads without their plain errors, which are the branches that a deeper way
outdoes and that hardly any read takes. It does not depend on the bins, so a later run with other
bins takes it as it is. A deeper branch may be a rare bin's, so only growth decides on those.
"""

import io
import json
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.memory import release_freed_memory
from sgc_sparse._base.progress import log, step
from sgc_sparse._cdbg import MISREADS
from sgc_sparse._cdbg.cleaning import Spared, cleaned
from sgc_sparse._cdbg.cleaning import misreads as misreads_of
from sgc_sparse._cdbg.directory import DATABASE, GXT, INFO, CdbgDirectory
from sgc_sparse._cdbg.junctions import Stranded, stranded
from sgc_sparse._cdbg.merging import Moves
from sgc_sparse._cdbg.prepare import write_cleaned
from sgc_sparse._compaction.compact import Compaction, Options
from sgc_sparse._compaction.shape import BucketedUnitigs
from sgc_sparse._completion.folder import GRAPH, GRAPH_SOURCE
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._files.fingerprints import fingerprint
from sgc_sparse._files.publishing import READY, publishing_text
from sgc_sparse._graph.rows import compact, totals
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._mapping.coverage import Coverage
from sgc_sparse._tuning.model import Model


def graph_for(
    source: CdbgDirectory | Options, reads: Sequence[str], directory: Path, footprint: Footprint
) -> SourceGraph:
    """A given graph, or that of the reads, which is kept in a job's output directory."""
    if isinstance(source, CdbgDirectory):
        return graph_in(source, footprint)
    options = source._replace(taken=footprint.while_compacting)
    return graph_of_reads(reads, options, directory / GRAPH, footprint)


def check_graph_fits(source: CdbgDirectory | Options, directory: Path, coverage: Coverage) -> None:
    """Refuse the result of ``graph_for`` if the reads have shown it to be another sample's."""
    if isinstance(source, CdbgDirectory):
        coverage.check_graph(source.directory, "leave out --graph to build theirs")
    else:
        coverage.check_graph(directory / GRAPH, "delete it to build theirs")


def graph_of_reads(
    reads: Sequence[str], options: Options, folder: Path, footprint: Footprint
) -> SourceGraph:
    """The graph of these reads. It is built unless an earlier run has finished it in the folder."""
    source = {"k": options.k, "fingerprints": sorted(str(fingerprint(x)) for x in reads)}
    record, is_unfinished = folder / GRAPH_SOURCE, (folder / READY).exists()
    if not (record.exists() or is_unfinished) and any(folder.glob("[!.]*")):
        cause = "was not written by this command; if it is these reads' graph, name it"
        raise bad_file(folder, f"{cause} with --graph, and else give another output folder")
    is_whole = all((folder / name).exists() for name in (GXT, INFO, DATABASE))
    text = json.dumps(source, indent=2) + "\n"
    if is_whole and not is_unfinished and _migrated(record, text, reads, options.k) == text:
        log.info("keeping the finished graph in %s", folder)
        return graph_in(CdbgDirectory(folder), footprint)

    with ExitStack() as stack:
        unitigs = Compaction(options, stack).unitigs(reads)
        # A word holds 32 bases, and each unitig has some words beside its k-mers.
        most_kmers = max(4 * unitigs.nbytes - (96 + options.k) * unitigs.records, 0)
        unitigs.make_room(footprint.check_cleaning(unitigs.records, most_kmers))
        release_freed_memory()
        bucketed = BucketedUnitigs(unitigs, options.k)
        with step(f"dropping the errors among {unitigs.records:,} unitigs"):
            made = _without_plain_errors(bucketed.shape(), bucketed.spelled, footprint.tuning.model)
        del bucketed
    release_freed_memory()
    np.save(misreads := io.BytesIO(), made.misreads)
    notes = {GRAPH_SOURCE: text.encode(), MISREADS: misreads.getvalue()}
    write_cleaned(folder, made.graph, made.sequences, notes)
    footprint.check_graph(made.graph)
    return made


def _migrated(record: Path, text: str, reads: Sequence[str], k: int) -> str:
    """A graph's record. One that has these reads' paths, sizes and dates becomes this text."""
    files = sorted([os.path.realpath(x), (s := os.stat(x)).st_size, s.st_mtime_ns] for x in reads)
    if record.read_text() == json.dumps({"k": k, "reads": files}, indent=2) + "\n":
        with publishing_text(record) as file:
            file.write(text)
    return record.read_text()


def graph_in(cdbg: CdbgDirectory, footprint: Footprint) -> SourceGraph:
    """The graph of any cDBG directory, with the nodes numbered in the order of its database."""
    if is_cleaned := (cdbg.directory / MISREADS).exists():
        misreads = _read_misreads(cdbg.directory / MISREADS, cdbg.size)
    else:
        footprint.check_cleaning(cdbg.size, int(cdbg.info.kmers.sum()), is_spelled=True)
    graph, sequences, _, _ = SourceGraph.read(cdbg)
    if is_cleaned:
        made = SourceGraph(graph, sequences, misreads, np.arange(graph.size, dtype=np.int32))
    else:
        with step(f"dropping the errors among {graph.size:,} unitigs"):
            made = _without_plain_errors(
                graph, lambda moves, x: moves.spelled(sequences, x), footprint.tuning.model
            )
    footprint.check_graph(made.graph)
    return made


def _without_plain_errors(
    graph: Stranded, spelled: Callable[[Moves, Stranded], PackedSequences], model: Model
) -> SourceGraph:
    """It is just as it will be when it is read again from its folder."""
    misreads = misreads_of(graph)
    graph, moves = cleaned(graph, spared=[Spared(model.least_rare_depth, 0, np.inf)])
    misreads = totals(moves.node + 1, compact(misreads), graph.size + 1)[1:]
    sequences = spelled(moves, graph)
    del moves
    thousandths = np.rint(graph.depth * 1000).astype(np.int64)
    graph = stranded(sequences, thousandths // 1000 + thousandths % 1000 / 1000, graph.k)
    return SourceGraph(graph, sequences, compact(misreads), np.arange(graph.size, dtype=np.int32))


def _read_misreads(path: Path, size: int) -> Ints:
    try:
        misreads = np.load(path)
    except (ValueError, EOFError):
        misreads = np.zeros(0)
    if misreads.shape != (size,) or misreads.dtype != np.int32:
        raise bad_file(
            path, "is damaged, or is another graph's; delete its folder to build it anew"
        )
    return misreads
