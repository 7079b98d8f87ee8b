"""The whole job: build the graph, map the reads, grow the bins, find the loci, and report."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.memory import Allowance, release_freed_memory
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import using_threads
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._compaction.compact import Options
from sgc_sparse._completion import folder
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.checks import check_bins_fit_reads, check_read_files, read_length
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.results import described_samples, write_run
from sgc_sparse._completion.sample_graph import check_graph_fits, graph_for
from sgc_sparse._completion.stages import graph_and_mapping, inference
from sgc_sparse._context import results
from sgc_sparse._context.database import read_database
from sgc_sparse._context.hosts import Hosts
from sgc_sparse._context.loci import Finder, Wanted
from sgc_sparse._context.matching import Matcher
from sgc_sparse._context.report import write_report
from sgc_sparse._growth.cautions import listed
from sgc_sparse._growth.growth import require_abundances
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet
from sgc_sparse._tuning import DEFAULT


class Job(NamedTuple):
    queries: Sequence[str]
    bins: Sequence[GivenBin]
    samples: DeclaredSamples
    """There may be no bins, and with an existing graph no samples."""
    graph: CdbgDirectory | Options
    wanted: Wanted
    memory: float | None


def find_loci(job: Job, directory: Path) -> list[results.Row]:
    """Write all results into a directory, and return the rows of ``loci.tsv``."""
    database, reads = read_database(job.queries), ReadSet.of(job.samples)
    if isinstance(job.graph, CdbgDirectory):
        require_abundances(job.graph)
    bases = sum(x.bases() for x in job.bins)
    footprint = Footprint.of(Allowance.of(job.memory), bases, len(job.samples), DEFAULT)
    tuning = DEFAULT
    if job.samples:
        check_read_files(reads)
        tuning = tuning.for_reads(read_length(reads), 0)
    inputs = [*job.queries, *reads.files, *(x.source for x in job.bins)]
    with using_threads(footprint.threads), folder.draft_of_loci(directory, inputs) as top:
        if job.samples and job.bins:
            check_bins_fit_reads(job.bins, reads, job.graph.k)
        surveyed, mapped = graph_and_mapping(
            graph_for(job.graph, reads.files, directory, footprint),
            job.bins,
            job.samples,
            {},
            tuning,
            always_walks=True,
        )
        if job.samples:
            check_graph_fits(job.graph, directory, mapped.coverage)
        release_freed_memory()
        graph = mapped.graph
        assert graph
        tuning = tuning._replace(model=surveyed.model)
        hosts = Hosts(inference(job.bins, surveyed, mapped, tuning), graph, tuning.walks)
        matcher = Matcher(database, job.wanted.identity)
        finder = Finder(matcher, mapped, hosts, job.wanted, tuning)
        found = set(finder.loci(matcher.hits(graph.sequences)))
        loci = sorted(found, key=lambda x: (database.names[x.match.gene], -x.depth, x.context))
        rows, tangled = (
            results.rows_of(loci, database.names),
            [database.names[x] for x in dict.fromkeys(finder.tangled)],
        )
        with step(f"writing the results to {directory}"):
            results.write_tables(top, loci, rows)
            for locus, row in zip(loci, rows, strict=True):
                path = top / folder.GRAPHS / (row["context"] + folder.GRAPH_ENDING)
                results.write_graph(path, locus, row, graph, mapped.index, hosts)
            write_report(top / folder.REPORT, loci, rows, tangled, job.wanted.flank)
            given = {"queries": job.queries, "bins": {x.name: x.source for x in job.bins}}
            write_run(
                top,
                job.wanted._asdict() | {"k": graph.k},
                given | {"samples": described_samples(job.samples)},
            )
    if tangled:
        log.warning("too many organisms share %s to tell their loci apart", listed(tangled))
    return rows
