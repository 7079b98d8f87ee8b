"""The last pass over the reads, which lays them onto the graph and hands them out to the bins.

A bin's nodes are not quite final then, since the walks, which need the laid reads, may still add
some and leave others out. So a fragment that lies largely in such *open* nodes is set aside, and
handed out at the end.
"""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Mask
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.coverage import Coverage
from sgc_sparse._completion.fragments import Fragments, Laying
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import GraphIndex
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._files.reading import total_size
from sgc_sparse._query.assignment import LEAST_MATCHED
from sgc_sparse._query.handing_out import (
    NodeLists,
    Rules,
    Selection,
    Written,
    fragment_sizes,
    fragments_of_runs,
    selected_reads,
    write_selections,
)
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads

_RULES = Rules(best_match=True, split=True)


class ReadPass:
    """Writes the bins' reads as new files in a folder. Call ``run``, and then ``finish``."""

    def __init__(
        self,
        samples: DeclaredSamples,
        index: GraphIndex,
        coverage: Coverage,
        folder: Path,
        scratch: Path,
        settings: Settings,
    ) -> None:
        """The reads are added to the ``coverage`` on the way."""
        self._coverage, self._settings = coverage, settings
        self._samples, self._index, self._folder = samples, index, folder
        scratch.mkdir(parents=True, exist_ok=True)
        self._aside = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115 (finish closes it)
        self._waiting = 0

    def run(
        self, lists: NodeLists, is_open: Mask, graph: WalkGraph | None, left_out: Sequence[str]
    ) -> Fragments | None:
        """Nothing is laid without a ``graph``, and nor are the samples that are ``left_out``."""
        reads = ReadSet.of(self._samples)
        is_laid = [x not in left_out for x, some in self._samples.items() for _ in some]
        laying = Laying(graph, sum(is_laid), self._settings) if graph else None

        def work(item: tuple[int, Batch]) -> tuple[Selection, Batch | None]:
            library, batch = item
            dna = batch.dna()
            self._coverage.add(runs := self._index.runs(dna))
            if laying and is_laid[library]:
                laying.add(
                    sum(is_laid[:library]), batch.fragments, dna, self._index.visits(dna, runs)
                )
            of_run = fragments_of_runs(batch.fragments, dna, runs)
            in_open = np.bincount(of_run, runs.kmers * is_open[runs.node], batch.fragments.size)
            waits = in_open > LEAST_MATCHED * fragment_sizes(batch.fragments, dna, self._index.k)
            runs = runs.take(~waits[of_run])
            selection = selected_reads(
                batch, dna, runs, self._index.k, lists, _RULES, self._as_fasta
            )
            return selection, batch.take(np.flatnonzero(waits)) if waits.any() else None

        def selections() -> Iterator[Selection]:
            for selection, waiting in threaded(work, opened.numbered_batches()):
                if waiting:
                    pickle.dump(waiting, self._aside, pickle.HIGHEST_PROTOCOL)
                    self._waiting += 1
                yield selection

        with step("laying the reads and handing them out", total_size(reads.files), BYTES) as meter:
            opened = Reads(reads, meter)
            self._as_fasta, self._written = (
                opened.are_mixed,
                Written.of_reads(lists, opened, _RULES),
            )
            write_selections(self._folder, selections(), self._written)
        return laying.finished() if laying else None

    def finish(self, lists: NodeLists) -> Written:
        """Hand out what was set aside, now that the bins' nodes are final."""

        def select(batch: Batch) -> Selection:
            runs = self._index.runs(dna := batch.dna())
            return selected_reads(batch, dna, runs, self._index.k, lists, _RULES, self._as_fasta)

        with self._aside, step("handing out the last reads", self._waiting, minor=True) as meter:
            self._aside.seek(0)
            batches = (pickle.load(self._aside) for _ in meter.counting(range(self._waiting)))
            write_selections(self._folder, threaded(select, batches), self._written)
        return self._written
