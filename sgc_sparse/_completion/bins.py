"""From the bins of a sample and its graph to each bin's nodes and contigs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import ints
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first, threaded
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._completion.assembly import Assembly, Limits
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.chimeras import unspanned
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.fragments import lay_fragments
from sgc_sparse._completion.genome import Genome
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.holdings import Holdings
from sgc_sparse._completion.outcome import Outcome, with_new_homes
from sgc_sparse._completion.scaffolds import Piece, pieces_of
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._dna.libraries import DeclaredSamples, ReadSet, sample_files
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._dna.sketches import DEFAULT_SCALED
from sgc_sparse._growth.bins import Bin
from sgc_sparse._growth.cautions import Sizes
from sgc_sparse._growth.growth import BinBeliefs, trace_bins
from sgc_sparse._growth.samples import NamedCounts
from sgc_sparse._query.abundance import counts_for_growth
from sgc_sparse._query.matching import Matcher

_STRAY = "its depth and composition fit another organism of the sample better than they fit the bin"


class _Laid(NamedTuple):
    """The kept contigs of one bin, on the simplified graph."""

    pieces: list[Piece]
    visits: Visits
    strays: set[int]
    """The records that are not kept."""
    closed_ends: set[int]
    """The ends of pieces that lie in the foreign part of a chimera."""


class GrownBins:
    """All bins of a sample, grown together. Bins are known by their places in the given list."""

    def __init__(
        self,
        cdbg: CdbgDirectory,
        bins: Sequence[GivenBin],
        samples: DeclaredSamples,
        confidence: float,
    ) -> None:
        self._bins, self._confidence = bins, confidence
        self.growth = growth = trace_bins(cdbg, *_match(cdbg, bins, samples))
        even = {x: y for x, y in samples.items() if x not in growth.uneven_samples}
        self._reads, self.index = ReadSet.of(even), GraphIndex(growth.simplified.graph)

    def assemble(self, merges: bool, settings: Settings = Settings()) -> list[Outcome]:  # noqa: B008
        """The outcome of each bin, but for those that were merged into another."""
        growth = self.growth
        outcomes = {i: x for i in range(len(self._bins)) if (x := self._refused(i))}
        if numbers := [i for i in range(len(self._bins)) if i not in outcomes]:
            graph = WalkGraph.of(growth.evidence)
            fragments = lay_fragments(self._reads, self.index, graph, settings)
            guide = partial(Guide.of, graph, fragments, settings=settings)
            leaders = [i for i in numbers if i in growth.species]
            for number, cuts in zip(
                leaders, list(threaded(partial(self._unspanned, guide), leaders)), strict=True
            ):
                growth.reconsider(number, cuts)
            laid = dict(zip(numbers, threaded(self._laid, numbers), strict=True))
            depths = {i: growth.main_depth(i) for i in numbers}
            holdings = Holdings({i: x.visits for i, x in laid.items()}, depths, graph)

            def assemble(group: list[int]) -> dict[int, Outcome]:
                return self._assemble({i: laid[i] for i in group}, holdings, guide, merges)

            groups = self._genomes(numbers)
            with step("assembling the bins", len(groups), "genomes") as meter:
                for some in largest_first(
                    assemble, groups, lambda x: growth.bins[x[0]].kmers, meter
                ):
                    outcomes |= some
        return with_new_homes([outcomes[i] for i in sorted(outcomes)], growth.simplified.graph.k)

    def _refused(self, number: int) -> Outcome | None:
        """The outcome of a bin that is not completed."""
        growth, present = self.growth, self.growth.bins[number].present
        if number not in growth.refusals and present >= growth.model.least_exact:
            return None
        grown = growth.neighborhood(number, self._confidence)
        warnings = (
            [growth.refusals[number]]
            if number in growth.refusals
            else [
                # Joining two strains would make a genome of neither.
                f"not completed: the reads hold only {present:.0%} of its k-mers, so it was not "
                "assembled from them, or not from them alone"
            ]
        )
        return replace(Outcome.unchanged(self._bins[number], warnings), nodes=grown.nodes)

    def _unspanned(self, guide: Callable[[Genome], Guide], number: int) -> list[int]:
        if not (steps := self.growth.steps(number)):
            return []
        genome = Genome.of([self.growth.beliefs(number)], ints(0))
        return list(unspanned(self._bins[number], steps, self.index, guide(genome)))

    def _laid(self, number: int) -> _Laid:
        strays, records = (
            set(self.growth.stray_records(number).tolist()),
            self._bins[number].records,
        )
        kept = ((i, x.cased) for i, x in enumerate(records) if i not in strays)
        pieces = [piece for record in kept for piece in pieces_of(*record)]
        species = self.growth.species.get(number)
        closed = {
            2 * i + side
            for record, first, stop in (species.chimeras() if species else [])
            for i, piece in enumerate(pieces)
            for side in (0, 1)
            if piece.record == record
            and first <= piece.first + side * (len(piece.sequence) - 1) < stop
        }
        visits = self.index.visits(Sequences.of_texts(x.sequence.upper() for x in pieces))
        return _Laid(pieces, visits, strays, closed)

    def _genomes(self, numbers: Sequence[int]) -> list[list[int]]:
        """The bins that are assembled together, in order of falling size."""
        growth, groups = self.growth, dict[int, list[int]]()
        for number in (i for i in growth.leaders if i in numbers):
            same = growth.same_genome(number) if number in growth.species else []
            hosts = (
                x
                for i, x in groups.items()
                if i in same and not any(growth.overlap(number, y) for y in x)
            )
            (next(hosts, None) or groups.setdefault(number, [])).append(number)
        return list(groups.values())

    def _assemble(
        self,
        laid: dict[int, _Laid],
        holdings: Holdings,
        guide_of: Callable[[Genome], Guide],
        merges: bool,
    ) -> dict[int, Outcome]:
        """Complete the bins of one genome. Their records are numbered through, bin after bin."""
        growth, numbers = self.growth, list(laid)
        counts = np.cumsum([0, *(len(self._bins[i].records) for i in numbers)]).tolist()
        pieces, bin_of, closed = list[Piece](), list[int](), set[int]()
        for (number, one), offset in zip(laid.items(), counts, strict=False):
            closed |= {2 * len(pieces) + end for end in one.closed_ends}
            pieces += [x._replace(record=x.record + offset) for x in one.pieces]
            bin_of += [numbers[0] if merges else number] * len(one.pieces)
        visits = Visits.end_to_end([x.visits for x in laid.values()])
        beliefs = [growth.beliefs(i) for i in numbers]
        guide = guide_of(Genome.of(beliefs, visits.entry >> 1))
        barred = holdings.within(guide.genome, growth.versions(numbers[0]), guide.settings)
        assembly = Assembly(pieces, visits, guide, Limits(closed, bin_of, barred, self._confidence))
        contigs, outcomes = assembly.complete(), {}
        for i, members in enumerate([numbers] if merges else [[x] for x in numbers]):
            first, stop = counts[i], counts[i + len(members)]
            own = [
                x.renumbered(-first)
                for x in contigs
                if first <= (x.held[0].record if x.held else 0) < stop
            ]
            strays = [
                counts[i + j] - first + x for j, y in enumerate(members) for x in laid[y].strays
            ]
            outcome = self._outcome(members, own, strays, beliefs[i])
            added = np.intersect1d(self._nodes_of(own).entry >> 1, assembly.added_nodes)
            grown = [
                growth.nodes_of(x, y.grown, self._confidence)
                for x, y in zip(members, beliefs[i:], strict=False)
            ]
            nodes = np.unique(np.concatenate([growth.simplified.parts.take(added).items, *grown]))
            outcomes[members[0]] = replace(outcome, nodes=nodes)
        return outcomes

    def _nodes_of(self, contigs: Sequence[Contig]) -> Visits:
        return self.index.visits(Sequences.of_texts(x.sequence.upper() for x in contigs))

    def _outcome(
        self, members: Sequence[int], contigs: list[Contig], strays: list[int], beliefs: BinBeliefs
    ) -> Outcome:
        """That of a bin, with which the later ``members`` were merged."""
        bins, visits = [self._bins[i] for i in members], self._nodes_of(contigs)
        given = bins[0]._replace(records=[record for x in bins for record in x.records])
        sizes = Sizes(
            sum(len(x.sequence) for x in contigs) / sum(len(x.dna) for x in given.records),
            self.growth.doubled_share(members[0], visits.entry >> 1, visits.stop - visits.first),
        )
        warnings = self.growth.warnings(members[0], sizes, beliefs.grown, members[1:])
        made = [(x.sequence, x.is_circular) for x in sorted(contigs, key=lambda x: x.held)]
        if len(bins) == 1 and made == [(x.cased, False) for x in given.records]:
            return Outcome.unchanged(given, warnings)
        added = sum(len(stretch) for contig in contigs for stretch in contig.added())
        merged = [x.name for x in bins[1:]]
        return Outcome(
            given, contigs, dict.fromkeys(strays, _STRAY), warnings, added=added, merged=merged
        )


def _match(
    cdbg: CdbgDirectory, bins: Sequence[GivenBin], samples: DeclaredSamples
) -> tuple[list[Bin], NamedCounts]:
    """The bins' places in the graph, and its nodes' k-mer counts in each of several samples."""
    matcher = Matcher(cdbg, DEFAULT_SCALED)
    with step("finding the bins in the graph", len(bins), "bins") as meter:
        matches = threaded(lambda x: matcher.match_bin(x.query())[1], bins)
        placed = list(meter.counting(matches))
    return placed, counts_for_growth(matcher, sample_files(samples) if len(samples) > 1 else None)
