"""The fourth stage for all bins of a sample: from their inferred nodes to their outcomes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.survey import TOO_SMALL
from sgc_sparse._assembly_graph.thickets import thickets
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first, threaded
from sgc_sparse._completion.bin_files import GivenBin, GivenContig
from sgc_sparse._completion.contradictions import contradiction
from sgc_sparse._completion.outcome import UNCHANGED, CompletedBin, Doubt, with_new_homes
from sgc_sparse._completion.remarks import with_remarks
from sgc_sparse._completion.removals import CHIMERIC, STRAY, Stretch, remaining
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.additions import with_evidence
from sgc_sparse._extension.assembly import Assembly, Limits
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._extension.genome import Genome
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.holdings import Holdings, without_others_repeats
from sgc_sparse._extension.scaffolds import Piece, pieces_of
from sgc_sparse._extension.single_reads import confirmed
from sgc_sparse._growth.cautions import MIXED, MOSTLY_STRAY
from sgc_sparse._growth.growth import BinBeliefs, Growth
from sgc_sparse._mapping.read_mapping import Mapped
from sgc_sparse._mapping.visits import Visits
from sgc_sparse._tuning.settings import Settings


class _Laid(NamedTuple):
    """What one bin keeps of its records, on the simplified graph."""

    kept: list[Stretch]
    removed: list[Stretch]
    pieces: list[Piece]
    """Those of the kept stretches, which count as records here."""
    visits: Visits


class _Assembled(NamedTuple):
    """The bins of one genome. Their kept stretches are numbered through, bin after bin."""

    laid: dict[int, _Laid]
    counts: list[int]
    """The number of each bin's first one, and that of all."""
    beliefs: list[BinBeliefs]
    contigs: list[Contig]


class GrownBins:
    """All bins of a sample, grown together. Bins are known by their places in the given list."""

    def __init__(
        self,
        bins: Sequence[GivenBin],
        growth: Growth,
        mapped: Mapped,
        confidence: float,
        merges: bool,
        settings: Settings,
    ) -> None:
        self._bins, self._confidence, self._merges = bins, confidence, merges
        self.growth, self.index, self._mapped, self._settings = (
            growth,
            mapped.index,
            mapped,
            settings,
        )
        self._refusals = {
            i: x for i, x in enumerate(threaded(self._refused, range(len(bins)))) if x
        }
        self._numbers = [i for i in range(len(bins)) if i not in self._refusals]
        self._groups = self._genomes(self._numbers)

    def assemble(self) -> list[CompletedBin]:
        """Each bin's result, but for those that were merged into another."""
        growth, numbers, outcomes = self.growth, self._numbers, dict(self._refusals)
        if numbers and (graph := self._mapped.graph):
            laid = dict(zip(numbers, largest_first(self._laid, numbers, self._size), strict=True))
            depths = {i: growth.main_depth(i) for i in numbers}
            holdings = Holdings({i: x.visits for i, x in laid.items()}, depths, graph)
            smallest = self._settings.smallest_thicket
            in_thickets = thickets(graph.port, graph.kmers, smallest, growth.model)[0]

            def assemble(group: list[int]) -> _Assembled:
                return self._assemble({i: laid[i] for i in group}, holdings, in_thickets)

            with step("assembling the bins", len(self._groups), "genomes") as meter:
                made = largest_first(assemble, self._groups, lambda x: self._size(x[0]), meter)
            genomes = [(x.contigs, x.beliefs[0].depth) for x in made]
            kept = without_others_repeats(genomes, self._nodes_of, graph, self._settings)
            made = [x._replace(contigs=y) for x, y in zip(made, kept, strict=True)]
            for some in threaded(self._outcomes, made):
                outcomes |= some
        return with_new_homes([outcomes[i] for i in sorted(outcomes)], self.index.k)

    def _size(self, number: int) -> int:
        return self.growth.bins[number].kmers

    def _refused(self, number: int) -> CompletedBin | None:
        """The outcome of a bin that is not completed."""
        growth, given, present = self.growth, self._bins[number], self.growth.bins[number].present
        # Completing it would join two strains, and make a genome of neither.
        if number in growth.refusals:
            why = growth.refusals[number]
        elif present < growth.model.least_exact:
            why = f"not completed: the reads hold only {present:.0%} of its k-mers"
        elif why := contradiction(given.text(), self.index, self._settings):
            why = f"not completed: {why}"
        elif growth.species[growth.leaders[number]].seems_mixed:  # it may have grown as another
            why = MOSTLY_STRAY
        else:
            return None
        nodes = growth.neighborhood(number, self._confidence).nodes
        if why == MOSTLY_STRAY:
            nodes = growth.simplified.parts.take(growth.nodes_of_contigs(number)).items
            return replace(CompletedBin.unchanged(given), nodes=nodes, warnings=[Doubt(MIXED, why)])
        if why == TOO_SMALL:
            return replace(CompletedBin.unchanged(given), nodes=nodes, notes=[why])
        warning = Doubt("not-completed", why)
        return replace(CompletedBin.unchanged(given), nodes=nodes, warnings=[warning])

    def _laid(self, number: int) -> _Laid:
        records, species = self._bins[number].records, self.growth.species.get(number)
        strays = self.growth.stray_records(number).tolist()
        removed = [Stretch(i, 0, len(records[i].dna), STRAY) for i in strays]
        removed += [Stretch(*x, CHIMERIC) for x in (species.chimeras() if species else [])]
        kept = list(remaining(records, removed))
        pieces = [piece for i, x in enumerate(kept) for piece in pieces_of(i, x.bases(records))]
        visits = self.index.visits(Sequences.of_texts(x.sequence.upper() for x in pieces))
        return _Laid(kept, sorted(removed), pieces, visits)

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
        in_thickets: Ints,
    ) -> _Assembled:
        growth, numbers, merges = self.growth, list(laid), self._merges
        counts = np.cumsum([0, *(len(x.kept) for x in laid.values())]).tolist()
        pieces, bin_of = list[Piece](), list[int]()
        for (number, one), offset in zip(laid.items(), counts, strict=False):
            pieces += [x._replace(record=x.record + offset) for x in one.pieces]
            bin_of += [numbers[0] if merges else number] * len(one.pieces)
        visits = Visits.end_to_end([x.visits for x in laid.values()])
        beliefs = [growth.beliefs(i) for i in numbers]
        guide = Guide.of(self._mapped, Genome.of(beliefs, visits.entry >> 1), self._settings)
        barred = holdings.within(guide.genome, growth.versions(numbers[0]), guide.settings)
        crowded = growth.model.crowded_thicket * guide.genome.usual_depth
        limits = Limits(
            bin_of,
            barred,
            in_thickets[guide.graph.chain_depth[in_thickets] > crowded],
            self._confidence,
            growth.looks(numbers[0]),
            growth.evidence.of_chains.pair_link,
            growth.has_hidden_relative(numbers[0]),
        )
        contigs = Assembly(pieces, visits, guide, limits).complete()
        contigs = [
            with_evidence(x, self.index, guide)
            for x in confirmed(contigs, self.index, self._mapped.coverage)
            if x.held or len(x.sequence) >= guide.settings.shortest_new
        ]
        contigs.sort(key=lambda contig: (-len(contig.sequence), contig.sequence))
        return _Assembled(laid, counts, beliefs, contigs)

    def _outcomes(self, assembled: _Assembled) -> dict[int, CompletedBin]:
        laid, counts, beliefs, contigs = assembled
        numbers, outcomes = list(laid), {}
        for i, members in enumerate([numbers] if self._merges else [[x] for x in numbers]):
            first, stop = counts[i], counts[i + len(members)]
            own = [
                x.renumbered(-first)
                for x in contigs
                if first <= (x.held[0].record if x.held else 0) < stop
            ]
            outcomes[members[0]] = self._outcome({x: laid[x] for x in members}, own, beliefs[i])
        return outcomes

    def _nodes_of(self, contigs: Sequence[Contig]) -> Visits:
        return self.index.visits(Sequences.of_texts(x.sequence.upper() for x in contigs))

    def _outcome(
        self, laid: dict[int, _Laid], contigs: list[Contig], beliefs: BinBeliefs
    ) -> CompletedBin:
        """That of a bin, with which the later ones were merged."""
        bins, records = [self._bins[i] for i in laid], list[GivenContig]()
        kept, removed = list[Stretch](), list[Stretch]()
        for given, one in zip(bins, laid.values(), strict=True):
            kept += [x._replace(record=x.record + len(records)) for x in one.kept]
            removed += [x._replace(record=x.record + len(records)) for x in one.removed]
            records += given.records
        for i, contig in enumerate(contigs):
            if contig.held and contig.copies > 1:
                stated = records[kept[contig.held[0].record].record].copies
                contigs[i] = contig._replace(copies=stated or contig.copies)
        given, in_order = bins[0]._replace(records=records), sorted(contigs, key=lambda x: x.held)
        outcome = CompletedBin(given, contigs, kept, removed, merged=[x.name for x in bins[1:]])
        made = [(x.sequence, x.is_circular) for x in in_order]
        if len(bins) == 1 and made == [(x.cased, False) for x in records]:
            outcome = replace(outcome, contigs=in_order, result=UNCHANGED)
        visits = self._nodes_of(contigs)
        visited, index = np.unique(visits.entry >> 1, return_inverse=True)
        nodes = self.growth.covered_nodes(visited, np.bincount(index, visits.stop - visits.first))
        outcome = replace(outcome, nodes=np.sort(self.growth.simplified.parts.take(nodes).items))
        return with_remarks(outcome, list(laid), self.growth, beliefs.grown, visits)
