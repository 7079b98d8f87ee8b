"""From the bins of a sample and its graph to each bin's nodes and contigs."""

from collections.abc import Iterable, Sequence

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._completion.assembly import Assembly
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.fragments import Fragments, lay_fragments
from sgc_sparse._completion.genome import Genome
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.outcome import Outcome
from sgc_sparse._completion.scaffolds import pieces_of
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import GraphIndex
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._dna.libraries import DeclaredSamples, ReadSet, sample_files
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._dna.sketches import DEFAULT_SCALED
from sgc_sparse._growth.bins import Bin
from sgc_sparse._growth.growth import trace_bins
from sgc_sparse._query.abundance import counts_for_growth
from sgc_sparse._query.matching import Matcher

_STRAY = "its depth and composition fit another organism of the sample better than they fit the bin"


class GrownBins:
    """All bins of a sample, grown together. Bins are known by their places in the given list."""

    def __init__(
        self,
        cdbg: CdbgDirectory,
        bins: Sequence[GivenBin],
        samples: DeclaredSamples,
        confidence: float,
    ) -> None:
        self._bins, self._confidence, self._reads = bins, confidence, ReadSet.of(samples)
        self.growth = growth = trace_bins(cdbg, *_match(cdbg, bins, samples))
        self._grown = list(threaded(lambda i: growth.neighborhood(i, confidence), range(len(bins))))
        self.index = GraphIndex(growth.simplified.graph)
        self.nodes = [grown.nodes for grown in self._grown]
        """The nodes of the cDBG that each bin has. Assembly adds the repeats that it finds."""

    def assemble(self, settings: Settings = Settings()) -> list[Outcome]:  # noqa: B008
        growth, least = self.growth, self.growth.model.least_exact
        warnings = [[x.warning] if x.warning else [] for x in self._grown]
        outcomes = list(map(Outcome.unchanged, self._bins, warnings))
        numbers = []
        for number, placed in enumerate(growth.bins):
            if number not in growth.refusals and placed.present >= least:
                numbers.append(number)
            elif (
                number not in growth.refusals
            ):  # joining two strains would make a genome of neither
                warnings[number].append(
                    f"not completed: the reads hold only {placed.present:.0%} of its k-mers, so it "
                    "was not assembled from them, or not from them alone"
                )
        if not numbers:
            return outcomes

        graph = WalkGraph.of(growth.evidence)
        fragments = lay_fragments(self._reads, self.index, graph, settings)
        with step("assembling the bins", len(numbers), "bins") as meter:
            results = threaded(
                lambda i: self._assemble(i, outcomes[i], graph, fragments, settings), numbers
            )
            for number, outcome in zip(numbers, meter.counting(results), strict=True):
                outcomes[number] = outcome
        return outcomes

    def _assemble(
        self,
        number: int,
        unchanged: Outcome,
        graph: WalkGraph,
        fragments: Fragments,
        settings: Settings,
    ) -> Outcome:
        growth, given = self.growth, self._bins[number]
        strays = set(growth.stray_records(number).tolist())
        kept = ((i, x.cased) for i, x in enumerate(given.records) if i not in strays)
        pieces = [piece for record in kept for piece in pieces_of(*record)]
        visits = self.index.visits(Sequences.of_texts(x.sequence.upper() for x in pieces))
        genome = Genome.of(growth.beliefs(number), visits.entry >> 1)
        guide = Guide.of(graph, fragments, genome, settings)
        assembly = Assembly(pieces, visits, guide, self._confidence)
        contigs = assembly.complete()
        walked = growth.simplified.parts.take(assembly.added_nodes).items
        self.nodes[number] = np.union1d(self.nodes[number], walked)
        if [(x.sequence, x.is_circular) for x in sorted(contigs, key=lambda x: x.held)] == [
            (x.cased, False) for x in given.records
        ]:
            return unchanged
        added = sum(len(stretch) for contig in contigs for stretch in contig.added())
        return Outcome(
            given, contigs, dict.fromkeys(strays, _STRAY), unchanged.warnings, added=added
        )


def _match(
    cdbg: CdbgDirectory, bins: Sequence[GivenBin], samples: DeclaredSamples
) -> tuple[list[Bin], Iterable[Ints]]:
    """The bins' places in the graph, and its nodes' k-mer counts in each of several samples."""
    matcher = Matcher(cdbg, DEFAULT_SCALED)
    with step("finding the bins in the graph", len(bins), "bins") as meter:
        matches = threaded(lambda x: matcher.match_bin(x.name, x.text())[1], bins)
        placed = list(meter.counting(matches))
    return placed, counts_for_growth(matcher, sample_files(samples) if len(samples) > 1 else None)
