"""From the bins of a sample and its graph to each bin's nodes and contigs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, ints
from sgc_sparse._base.memory import release_freed_memory
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first, threaded
from sgc_sparse._completion.assembly import Assembly, Limits
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.bridges import bridged_nodes
from sgc_sparse._completion.chimeras import overturned
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.evidence import with_evidence
from sgc_sparse._completion.fragments import Fragments
from sgc_sparse._completion.genome import Genome
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.holdings import Holdings, without_others_repeats
from sgc_sparse._completion.outcome import CompletedBin, with_new_homes
from sgc_sparse._completion.read_pass import ReadPass
from sgc_sparse._completion.reassembly import hashes_of
from sgc_sparse._completion.repeats import guessed_repeats
from sgc_sparse._completion.scaffolds import Piece, pieces_of
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.surroundings import open_nodes
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._growth.bins import followed_bin
from sgc_sparse._growth.cautions import Sizes
from sgc_sparse._growth.growth import BinBeliefs, Growth
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.simplify import SourceGraph, simplify
from sgc_sparse._growth.thickets import thickets
from sgc_sparse._kmers.dictionary import Dictionary
from sgc_sparse._kmers.following import follow
from sgc_sparse._query.abundance import sample_counts
from sgc_sparse._query.handing_out import NodeLists
from sgc_sparse._query.node_lists import lists_of_nodes
from sgc_sparse._query.samples import Samples

_STRAY = "its depth and composition fit another organism of the sample better than they fit the bin"


class _Laid(NamedTuple):
    """The kept contigs of one bin, on the simplified graph."""

    pieces: list[Piece]
    visits: Visits
    strays: set[int]
    """The records that are not kept."""
    closed_ends: set[int]
    """The ends of pieces that lie in the foreign part of a chimera."""


class _Assembled(NamedTuple):
    """The bins of one genome. Their records are numbered through, bin after bin."""

    laid: dict[int, _Laid]
    counts: list[int]
    """The number of each bin's first record, and that of all records."""
    beliefs: list[BinBeliefs]
    contigs: list[Contig]
    added_nodes: Ints


class GrownBins:
    """All bins of a sample, grown together. Bins are known by their places in the given list."""

    def __init__(
        self,
        source: SourceGraph,
        bins: Sequence[GivenBin],
        samples: Samples,
        lenders: Samples,
        confidence: float,
        merges: bool,
    ) -> None:
        """The graph is that of the ``samples``. Their depths help to tell the bins apart if there
        are several, and so do those of the ``lenders``."""
        self._bins, self._confidence, self._merges, model = (
            bins,
            confidence,
            merges,
            Model().with_lenders(len(lenders)),
        )
        release_freed_memory()
        dictionary = Dictionary.of_packed(source.sequences, source.graph.k)
        with step("finding the bins in the graph", len(bins), "bins") as meter:
            placed = largest_first(
                lambda x: followed_bin(x.query(), dictionary, model), bins, GivenBin.bases, meter
            )
        simplified = simplify(source, placed, model)
        release_freed_memory()
        self.index = GraphIndex(dictionary, source, simplified)
        counts = sample_counts(source.graph.size, partial(follow, dictionary), samples | lenders)
        named = (x[:2] for x in counts) if len(samples | lenders) > 1 else ()
        self.growth = Growth(simplified, placed, named, model)
        self._refusals = {i: x for i in range(len(bins)) if (x := self._refused(i))}
        self._numbers = [i for i in range(len(bins)) if i not in self._refusals]
        self._groups = self._genomes(self._numbers)
        self._settings = Settings()

    @cached_property
    def graph(self) -> WalkGraph:
        return WalkGraph.of(self.growth.evidence)

    @property
    def any_is_grown(self) -> bool:
        """If none is, there is no ``graph``."""
        return bool(self.growth.species)

    def lay_reads(self, reads: ReadPass) -> Fragments | None:
        """Lay the reads, and hand out those that the assembly cannot change the bin of."""
        growth, numbers = self.growth, self._numbers
        nodes = {i: x.nodes for i, x in self._refusals.items()}
        is_open = np.zeros(len(growth.simplified.node_of), bool)

        def grown(number: int) -> tuple[Ints, Ints, float, Ints]:
            beliefs = growth.beliefs(number)
            own = growth.nodes_of(number, beliefs.grown, self._confidence)
            likely = beliefs.grown.nodes[beliefs.grown.probability >= self._confidence]
            beyond = np.setdiff1d(growth.nodes_beyond_gaps(number), likely)
            doubted = np.append(growth.nodes_in_doubt(number, self._confidence), beyond)
            return own, likely, beliefs.usual_depth, doubted

        if numbers:
            own, likely, depths, doubted = zip(
                *largest_first(grown, numbers, self._size), strict=True
            )
            nodes |= dict(zip(numbers, own, strict=True))
            is_open = open_nodes(self.graph, likely, depths, self._settings)
            is_open[np.concatenate(doubted)] = True
            is_open = np.append(is_open, False)[growth.simplified.node_of]
        for first, *others in self._groups if self._merges else ():
            nodes[first] = np.unique(np.concatenate([nodes[first], *map(nodes.pop, others)]))
        lists = self.node_lists({self._bins[i].name: nodes[i] for i in sorted(nodes)})
        return reads.run(lists, is_open, self.graph if numbers else None, growth.uneven_samples)

    def node_lists(self, nodes: Mapping[str, Ints]) -> NodeLists:
        of_node = lists_of_nodes(list(nodes.values()), len(self.growth.simplified.node_of))
        return NodeLists(list(nodes), of_node, len(nodes))

    def assemble(self, fragments: Fragments | None) -> list[CompletedBin]:
        """Each bin's result, but for those that were merged into another."""
        growth, numbers, outcomes = self.growth, self._numbers, dict(self._refusals)
        if fragments:
            guide = partial(Guide.of, self.graph, fragments, settings=self._settings)
            leaders = [i for i in numbers if i in growth.species]
            found = largest_first(partial(self._overturned, guide), leaders, self._size)
            for number, cuts in zip(leaders, found, strict=True):
                growth.reconsider(number, cuts)
            growth.bridge(bridged_nodes(self.graph, fragments))
            laid = dict(zip(numbers, largest_first(self._laid, numbers, self._size), strict=True))
            depths = {i: growth.main_depth(i) for i in numbers}
            holdings = Holdings({i: x.visits for i, x in laid.items()}, depths, self.graph)
            smallest = self._settings.smallest_thicket
            in_thickets = thickets(self.graph.port, self.graph.kmers, smallest, growth.model)[0]

            def assemble(group: list[int]) -> _Assembled:
                return self._assemble({i: laid[i] for i in group}, holdings, in_thickets, guide)

            with step("assembling the bins", len(self._groups), "genomes") as meter:
                made = largest_first(assemble, self._groups, lambda x: self._size(x[0]), meter)
            genomes = [(x.contigs, x.beliefs[0].depth) for x in made]
            kept = without_others_repeats(genomes, self._nodes_of, self.graph, self._settings)
            made = [x._replace(contigs=y) for x, y in zip(made, kept, strict=True)]
            for some in threaded(self._outcomes, made):
                outcomes |= some
        return with_new_homes([outcomes[i] for i in sorted(outcomes)], self.index.k)

    def kmer_hashes(self, outcome: CompletedBin) -> Words:
        """Those of the nodes whose reads a bin got, ascending."""
        simplified = self.growth.simplified
        nodes = np.unique(simplified.node_of[outcome.nodes])
        return hashes_of(
            [simplified.sequences.take(nodes[nodes >= 0]).text.tobytes()], self.index.k
        )

    def _size(self, number: int) -> int:
        return self.growth.bins[number].kmers

    def _refused(self, number: int) -> CompletedBin | None:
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
        return replace(CompletedBin.unchanged(self._bins[number], warnings), nodes=grown.nodes)

    def _overturned(self, guide: Callable[[Genome], Guide], number: int) -> list[int]:
        if not (cuts := self.growth.open_cuts(number)):
            return []
        genome = Genome.of([self.growth.beliefs(number)], ints(0))
        return list(overturned(self._bins[number], cuts, self.index, guide(genome)))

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
        in_thickets: Ints,
        guide_of: Callable[[Genome], Guide],
    ) -> _Assembled:
        growth, numbers, merges = self.growth, list(laid), self._merges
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
        limits = Limits(closed, bin_of, barred, in_thickets, self._confidence)
        assembly = Assembly(pieces, visits, guide, limits)
        contigs = [with_evidence(x, self.index, guide) for x in assembly.complete()]
        return _Assembled(laid, counts, beliefs, contigs, assembly.added_nodes)

    def _outcomes(self, assembled: _Assembled) -> dict[int, CompletedBin]:
        laid, counts, beliefs, contigs, added_nodes = assembled
        growth, numbers, merges, outcomes = self.growth, list(laid), self._merges, {}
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
            added = np.intersect1d(self._nodes_of(own).entry >> 1, added_nodes)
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
    ) -> CompletedBin:
        """That of a bin, with which the later ``members`` were merged."""
        bins, visits = [self._bins[i] for i in members], self._nodes_of(contigs)
        given = bins[0]._replace(records=[record for x in bins for record in x.records])
        sizes = Sizes(
            sum(len(x.sequence) for x in contigs) / sum(len(x.dna) for x in given.records),
            self.growth.doubled_share(members[0], visits.entry >> 1, visits.stop - visits.first),
        )
        warnings = self.growth.warnings(members[0], sizes, beliefs.grown, members[1:])
        warnings += self.growth.of_other_samples(
            members[0], visits.entry >> 1, visits.stop - visits.first
        )
        warnings += guessed_repeats(contigs, self._settings)
        made = [(x.sequence, x.is_circular) for x in sorted(contigs, key=lambda x: x.held)]
        if len(bins) == 1 and made == [(x.cased, False) for x in given.records]:
            return CompletedBin.unchanged(given, warnings)
        merged = [x.name for x in bins[1:]]
        return CompletedBin(given, contigs, dict.fromkeys(strays, _STRAY), warnings, merged=merged)
