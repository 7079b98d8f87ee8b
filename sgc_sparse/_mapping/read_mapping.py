"""The pass over the reads that aligns them to the assembly graph."""

from collections.abc import Collection
from dataclasses import dataclass

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._files.reading import total_size
from sgc_sparse._mapping.coverage import Coverage
from sgc_sparse._mapping.fragments import Fragments, Laying
from sgc_sparse._mapping.run_file import MappedBatch, RunFile
from sgc_sparse._mapping.visits import GraphIndex
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads
from sgc_sparse._tuning.settings import Settings


@dataclass(frozen=True)
class Mapped:
    index: GraphIndex
    coverage: Coverage
    graph: WalkGraph | None
    fragments: Fragments | None
    """There is neither of these two if no bin can be grown."""


def map_reads(
    samples: DeclaredSamples,
    left_out: Collection[str],
    index: GraphIndex,
    graph: WalkGraph | None,
    coverage: Coverage,
    settings: Settings,
    kept: RunFile | None,
) -> Mapped:
    """Align all samples but those ``left_out``. All reads are added to the blank ``coverage``, and
    their runs are ``kept``."""
    reads = ReadSet.of(samples)
    is_used = [name not in left_out for name, some in samples.items() for _ in some]
    laying = Laying(graph, max(sum(is_used), 1), settings) if graph else None

    def add(item: tuple[int, Batch]) -> MappedBatch:
        library, batch = item
        coverage.add(runs := index.runs(dna := batch.dna()))
        if laying and is_used[library]:
            laying.add(sum(is_used[:library]), batch.fragments, dna, index.visits(dna, runs))
        return MappedBatch.of(dna, runs.hits)

    if samples:
        with step("mapping the reads", total_size(reads.files), BYTES) as meter:
            for batch in threaded(add, Reads(reads, meter).numbered_batches()):
                if kept:
                    kept.add(batch)
    return Mapped(index, coverage, graph, laying.finished() if laying else None)
