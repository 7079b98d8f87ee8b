"""The whole job: check, compact, grow, assemble, extract the reads, and report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sgc_sparse._base.memory import Allowance, release_freed_memory
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import using_threads
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._compaction.compact import Options
from sgc_sparse._completion import folder
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.checks import check_bins_fit_reads, check_read_files
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.grown_bins import GrownBins
from sgc_sparse._completion.outcome import DROPPED_COLUMNS, CompletedBin
from sgc_sparse._completion.read_pass import ReadPass
from sgc_sparse._completion.reassembly import find_assembler, reassembled, working_folder
from sgc_sparse._completion.report import write_report
from sgc_sparse._completion.sample_graph import graph_in, graph_of_reads
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._growth.growth import require_abundances
from sgc_sparse._growth.simplify import SourceGraph
from sgc_sparse._query.handing_out import Written
from sgc_sparse._query.layout import MATES
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet, sample_files


class Job(NamedTuple):
    bins: Sequence[GivenBin]
    samples: DeclaredSamples
    graph: CdbgDirectory | Options
    """An existing graph, or how to compact the reads."""
    confidence: float
    assembler: str | None
    other_inputs: Sequence[str]
    """Further files that must not be replaced."""
    merges: bool = False
    """Whether the bins that are parts of one genome become one."""
    scratch: Path | None = None
    memory: float | None = None
    """In gigabytes. By default, all that the machine or the job allows."""


def complete_bins(job: Job, directory: Path) -> list[dict[str, Any]]:
    """Write all results into a directory, and return the rows of the summary."""
    reads, names = ReadSet.of(job.samples), [x.name for x in job.bins]
    inputs = [*reads.files, *(x.source for x in job.bins), *job.other_inputs]
    output = folder.OutputFolder(directory, names, inputs)
    if job.assembler:
        find_assembler(job.assembler)
        working_folder(job.assembler, job.scratch or directory)
    if isinstance(job.graph, CdbgDirectory):
        require_abundances(job.graph)
    check_read_files(reads)
    bases = sum(x.bases() for x in job.bins)
    footprint = Footprint.of(Allowance.of(job.memory), bases, len(job.samples))
    check_bins_fit_reads(job.bins, reads, job.graph.k)

    with using_threads(footprint.threads), output.drafts() as drafts:
        grown = GrownBins(
            _graph(job, directory, footprint),
            *(job.bins, sample_files(job.samples), job.confidence, job.merges),
        )
        release_freed_memory()
        read_pass = ReadPass(job.samples, grown.index, drafts.reads, job.scratch or drafts.reads)
        outcomes = grown.assemble(grown.lay_reads(read_pass))
        written = read_pass.finish(grown.node_lists({x.given.name: x.nodes for x in outcomes}))
        release_freed_memory()
        if job.assembler:
            scratch = working_folder(job.assembler, job.scratch or drafts.reads)
            outcomes = _reassemble(outcomes, job.assembler, grown, written, drafts.reads, scratch)
        with step(f"writing the results to {directory}"):
            rows = [
                x.summary(_bases(written, job.samples, i), job.merges)
                for i, x in enumerate(outcomes)
            ]
            for outcome in outcomes:
                outcome.write_fasta(drafts.bins / (outcome.given.name + folder.BIN_ENDING))
            dropped = [row for outcome in outcomes for row in outcome.dropped_rows()]
            write_csv(drafts.top / folder.DROPPED, DROPPED_COLUMNS, dropped, "\t")
            write_csv(drafts.top / folder.SUMMARY, list(rows[0]), rows, "\t")
            write_report(drafts.top / folder.REPORT, outcomes, rows, grown.index)
    for row in rows:
        if row["warning"]:
            log.warning("%s: %s", row["bin"], row["warning"])
    return rows


def _graph(job: Job, directory: Path, footprint: Footprint) -> SourceGraph:
    if isinstance(job.graph, CdbgDirectory):
        return graph_in(job.graph, footprint)
    options = job.graph._replace(taken=footprint.while_compacting)
    return graph_of_reads(
        ReadSet.of(job.samples).files, options, directory / folder.GRAPH, footprint
    )


def _bases(written: Written, samples: DeclaredSamples, number: int) -> dict[str, int]:
    """The bases of the reads that one bin got from each sample."""
    return {
        sample: sum(int(written.bases[x][number]) for x in files if x in written.bases)
        for sample, files in sample_files(samples).items()
    }


def _reassemble(
    outcomes: list[CompletedBin],
    assembler: str,
    grown: GrownBins,
    written: Written,
    reads: Path,
    scratch: Path,
) -> list[CompletedBin]:
    results = []
    with step(f"assembling each bin's reads with {assembler}", len(outcomes), "bins") as meter:
        for i, outcome in enumerate(meter.counting(outcomes)):
            files = zip(written.files[len(MATES) * i :], written.records[i], strict=False)
            paths = [reads / name if count else None for name, count in files]
            kmers = grown.kmer_hashes(outcome)
            results.append(reassembled(outcome, assembler, paths, kmers, grown.index.k, scratch))
    return results
