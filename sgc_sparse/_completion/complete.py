"""The whole job: check, compact, grow, assemble, extract the reads, and report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.simplify import Simplified
from sgc_sparse._base.memory import Allowance, release_freed_memory, resident_bytes
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import largest_first, using_threads
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._compaction.compact import Options
from sgc_sparse._completion import folder, results
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.bin_reads import hand_out_reads
from sgc_sparse._completion.checks import (
    check_bins_fit_reads,
    check_lenders,
    check_read_files,
    read_length,
)
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.genes import genes_in
from sgc_sparse._completion.grown_bins import GrownBins
from sgc_sparse._completion.names import stems_of
from sgc_sparse._completion.outcome import UNCHANGED, CompletedBin
from sgc_sparse._completion.reassembly import (
    Assembler,
    find_assembler,
    hashes_of,
    reassembled,
    working_folder,
)
from sgc_sparse._completion.report import write_report
from sgc_sparse._completion.sample_graph import check_graph_fits, graph_for
from sgc_sparse._completion.stages import graph_and_mapping, inference
from sgc_sparse._growth.growth import require_abundances
from sgc_sparse._mapping.run_file import run_file
from sgc_sparse._query.handing_out import Written
from sgc_sparse._query.layout import MATES
from sgc_sparse._query.samples import Samples, files_of
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet, sample_files
from sgc_sparse._tuning import DEFAULT, Tuning

_LEAST_TO_ASSEMBLE = 5e8
"""An assembler is never told to keep to fewer bytes than this."""


class Job(NamedTuple):
    bins: Sequence[GivenBin]
    samples: DeclaredSamples
    graph: CdbgDirectory | Options
    """An existing graph, or how to compact the reads."""
    confidence: float
    assembler: str | None
    other_inputs: Sequence[str]
    """Further files that must not be replaced."""
    merges: bool
    """Whether the bins that are parts of one genome become one."""
    scratch: Path | None
    memory: float | None
    """In gigabytes. By default, all that the machine or the job allows."""
    lenders: Samples
    """The other samples whose depths help, and which add nothing else."""
    prefix: str | None
    genes: bool
    min_bin_size: int | None
    """The bins were chosen by this."""
    tuning: Tuning = DEFAULT


def complete_bins(job: Job, directory: Path) -> list[dict[str, Any]]:
    """Write all results into a directory, and return the rows of the summary."""
    reads, names = ReadSet.of(job.samples), [x.name for x in job.bins]
    inputs = [
        *reads.files,
        *files_of(job.lenders),
        *(x.source for x in job.bins),
        *job.other_inputs,
    ]
    footprint = _checked(job, directory)
    tuning = job.tuning.for_reads(read_length(reads), len(job.lenders))
    with (
        using_threads(footprint.threads),
        folder.drafts(directory, names, inputs) as drafts,
        run_file(job.scratch or drafts.top) as runs,
    ):
        surveyed, mapped = graph_and_mapping(
            graph_for(job.graph, reads.files, directory, footprint),
            job.bins,
            job.samples,
            job.lenders,
            tuning,
            kept=runs,
        )
        check_graph_fits(job.graph, directory, mapped.coverage)
        release_freed_memory()
        tuning = tuning._replace(model=surveyed.model)
        growth = inference(job.bins, surveyed, mapped, tuning)
        outcomes = GrownBins(
            job.bins, growth, mapped, job.confidence, job.merges, tuning.walks
        ).assemble()
        index, graph = mapped.index, mapped.graph
        learned = {"duplication": mapped.fragments.duplication if mapped.fragments else None}
        del growth, mapped
        release_freed_memory()
        written = hand_out_reads(reads, runs, outcomes, index, drafts.reads)
        if job.assembler:
            scratch = working_folder(job.assembler, job.scratch or drafts.reads)
            assembler = Assembler(
                job.assembler,
                scratch,
                max(footprint.allowance.size - resident_bytes(), _LEAST_TO_ASSEMBLE),
                tuning.walks.shortest_new,
            )
            outcomes = _reassemble(outcomes, assembler, surveyed.simplified, written, drafts)
        outcomes = _named(outcomes, job.prefix)
        if job.genes:
            with using_threads(footprint.threads_for_genes()):
                outcomes = _with_genes(outcomes)
        with step(f"writing the results to {directory}"):
            rows = [
                x.summary(_bases(written, job.samples, i), job.merges)
                for i, x in enumerate(outcomes)
            ]
            results.write_bins(drafts, outcomes, index, graph)
            results.write_summaries(drafts.top, rows, job.prefix or "+".join(job.samples))
            settings, given = _account(job, footprint, tuning)
            results.write_run(drafts.top, settings | learned, given)
            write_report(drafts.top / folder.REPORT, outcomes, rows, index)
    for outcome in outcomes:
        name = f"{job.prefix} {outcome.given.name}" if job.prefix else outcome.given.name
        for warning in outcome.warnings:
            log.warning("%s: %s", name, warning.text)
    return rows


def _checked(job: Job, directory: Path) -> Footprint:
    """Refuse all that can be found wrong before any long work."""
    if job.assembler:
        find_assembler(job.assembler)
        working_folder(job.assembler, job.scratch or directory)
    if isinstance(job.graph, CdbgDirectory):
        require_abundances(job.graph)
    check_read_files(reads := ReadSet.of(job.samples))
    check_lenders(job.lenders, job.samples)
    bases, samples = sum(x.bases() for x in job.bins), len(job.samples) + len(job.lenders)
    footprint = Footprint.of(Allowance.of(job.memory), bases, samples, job.tuning)
    with using_threads(footprint.threads):
        check_bins_fit_reads(job.bins, reads, job.graph.k)
    return footprint


def _account(
    job: Job, footprint: Footprint, tuning: Tuning
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings and the inputs, for ``run.json``."""
    settings = {
        "k": job.graph.k,
        "confidence": job.confidence,
        "merge_bins": job.merges,
        "min_bin_size": job.min_bin_size,
        "reassemble": job.assembler,
        "prefix": job.prefix,
        "genes": job.genes,
        "memory": job.memory,
        "scratch": job.scratch,
        "threads": footprint.threads,
        "growth": tuning.model._asdict(),
        "walks": tuning.walks._asdict(),
    }
    inputs = {
        "bins": {x.name: x.source for x in job.bins},
        "bin_table": job.other_inputs,
        "samples": results.described_samples(job.samples),
        "depths_from": job.lenders,
        "graph": [str(job.graph.directory)] if isinstance(job.graph, CdbgDirectory) else [],
    }
    return settings, inputs


def _named(outcomes: list[CompletedBin], prefix: str | None) -> list[CompletedBin]:
    numbered = [f"{prefix}_{i + 1}" for i in range(len(outcomes))]
    stems = numbered if prefix else stems_of([x.given.name for x in outcomes])
    pairs = zip(outcomes, stems, strict=True)
    return [replace(x, stem=stem, has_bare_names=bool(prefix)) for x, stem in pairs]


def _with_genes(outcomes: list[CompletedBin]) -> list[CompletedBin]:
    def judged(outcome: CompletedBin) -> CompletedBin:
        before = genes_in([x.dna for x in outcome.given.records])
        is_same = outcome.result == UNCHANGED
        return outcome.with_genes(
            before, before if is_same else genes_in([x.sequence.upper() for x in outcome.contigs])
        )

    with step("counting the genes", len(outcomes), "bins") as meter:
        return largest_first(judged, outcomes, lambda x: x.given.bases(), meter)


def _bases(written: Written, samples: DeclaredSamples, number: int) -> dict[str, int]:
    """The bases of the reads that one bin got from each sample."""
    return {
        sample: sum(int(written.bases[x][number]) for x in files if x in written.bases)
        for sample, files in sample_files(samples).items()
    }


def _reassemble(
    outcomes: list[CompletedBin],
    assembler: Assembler,
    simplified: Simplified,
    written: Written,
    drafts: folder.Drafts,
) -> list[CompletedBin]:
    kept = []
    with step(f"assembling each bin's reads with {assembler.name}", len(outcomes), "bins") as meter:
        for i, outcome in enumerate(meter.counting(outcomes)):
            files = zip(written.files[len(MATES) * i :], written.records[i], strict=False)
            paths = [drafts.reads / name if count else None for name, count in files]
            nodes, k = np.unique(simplified.node_of[outcome.nodes]), simplified.graph.k
            kmers = hashes_of([simplified.sequences.take(nodes[nodes >= 0]).text.tobytes()], k)
            its_log = drafts.logs / (outcome.given.name + folder.LOG_ENDING)
            kept.append(reassembled(outcome, assembler, paths, kmers, k, its_log))
    return kept
