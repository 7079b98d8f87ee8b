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
from sgc_sparse._completion.bin_files import GivenBin, GivenContig, tiny_clusters
from sgc_sparse._completion.bridges import bridged_nodes
from sgc_sparse._completion.chimeras import overturned
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.contradictions import contradiction
from sgc_sparse._completion.coverage import Coverage
from sgc_sparse._completion.evidence import with_evidence
from sgc_sparse._completion.fragments import Fragments
from sgc_sparse._completion.genome import Genome
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.holdings import Holdings, without_others_repeats
from sgc_sparse._completion.outcome import UNCHANGED, CompletedBin, Doubt, with_new_homes
from sgc_sparse._completion.read_pass import ReadPass
from sgc_sparse._completion.reassembly import hashes_of
from sgc_sparse._completion.remarks import with_remarks
from sgc_sparse._completion.removals import CHIMERIC, STRAY, Stretch, remaining
from sgc_sparse._completion.scaffolds import Piece, pieces_of
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.single_reads import confirmed
from sgc_sparse._completion.surroundings import open_nodes
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.rows import Graph
from sgc_sparse._growth.bins import followed_bin
from sgc_sparse._growth.cautions import TOO_SMALL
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
        source: SourceGraph,
        bins: Sequence[GivenBin],
        samples: Samples,
        lenders: Samples,
        confidence: float,
        merges: bool,
        model: Model,
        settings: Settings,
    ) -> None:
        """The graph is that of the ``samples``. Their depths help to tell the bins apart if there
        are several, and so do those of the ``lenders``."""
        self._bins, self._confidence, self._merges = bins, confidence, merges
        release_freed_memory()
        dictionary = Dictionary.of_packed(source.sequences, source.graph.k)
        with step("finding the bins in the graph", len(bins), "bins") as meter:
            placed = largest_first(
                lambda x: followed_bin(x.query(), dictionary, model), bins, GivenBin.bases, meter
            )
        simplified = simplify(source, placed, model)
        release_freed_memory()
        self.index, self._settings = GraphIndex(dictionary, source, simplified), settings
        self.coverage = Coverage(source)
        counts = sample_counts(source.graph.size, partial(follow, dictionary), samples | lenders)
        named = (x[:2] for x in counts) if len(samples | lenders) > 1 else ()
        self.growth = Growth(simplified, placed, named, model, tiny_clusters(bins))
        self._refusals = {
            i: x for i, x in enumerate(threaded(self._refused, range(len(bins)))) if x
        }
        self._numbers = [i for i in range(len(bins)) if i not in self._refusals]
        self._groups = self._genomes(self._numbers)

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
            likely = beliefs.grown.nodes[beliefs.grown.probability >= self._confidence]
            own = growth.nodes_of_contigs(number)
            beyond = np.setdiff1d(growth.nodes_beyond_gaps(number), likely)
            doubted = np.append(growth.nodes_in_doubt(number, self._confidence), beyond)
            return own, likely, beliefs.usual_depth, np.append(doubted, np.setdiff1d(likely, own))

        if numbers:
            own, likely, depths, doubted = zip(
                *largest_first(grown, numbers, self._size), strict=True
            )
            nodes |= {
                i: growth.simplified.parts.take(x).items for i, x in zip(numbers, own, strict=True)
            }
            is_open = open_nodes(self.graph, likely, depths, self._settings)
            is_open[np.concatenate(doubted)] = True
            is_open = np.append(is_open, False)[growth.simplified.node_of]
        for first, *others in self._groups if self._merges else ():
            nodes[first] = np.concatenate([nodes[first], *map(nodes.pop, others)])
        lists = self.node_lists({self._bins[i].name: np.unique(nodes[i]) for i in sorted(nodes)})
        return reads.run(lists, is_open, self.graph if numbers else None, growth.uneven_samples)

    def node_lists(self, nodes: Mapping[str, Ints]) -> NodeLists:
        """Each bin's nodes, by its name. One that is too small to be a genome yields to others."""
        small = {self._bins[i].name for i, x in self.growth.refusals.items() if x == TOO_SMALL}
        is_taken = np.zeros(len(self.growth.simplified.node_of), bool)
        for name in nodes.keys() - small:
            is_taken[nodes[name]] = True
        lists = [y[~is_taken[y]] if x in small else y for x, y in nodes.items()]
        of_node = lists_of_nodes(lists, len(is_taken))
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
            growth.bridge(bridged := bridged_nodes(self.graph, fragments))
            bridges = from_edges(len(self.graph.kmers), *bridged.T)
            laid = dict(zip(numbers, largest_first(self._laid, numbers, self._size), strict=True))
            depths = {i: growth.main_depth(i) for i in numbers}
            holdings = Holdings({i: x.visits for i, x in laid.items()}, depths, self.graph)
            smallest = self._settings.smallest_thicket
            in_thickets = thickets(self.graph.port, self.graph.kmers, smallest, growth.model)[0]

            def assemble(group: list[int]) -> _Assembled:
                return self._assemble(
                    {i: laid[i] for i in group}, holdings, in_thickets, bridges, guide
                )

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
        growth, given, present = self.growth, self._bins[number], self.growth.bins[number].present
        # Completing it would join two strains, and make a genome of neither.
        if number in growth.refusals:
            why = growth.refusals[number]
        elif present < growth.model.least_exact:
            why = f"not completed: the reads hold only {present:.0%} of its k-mers"
        elif why := contradiction(given.text(), self.index, self._settings):
            why = f"not completed: {why}"
        else:
            return None
        nodes = growth.neighborhood(number, self._confidence).nodes
        if why == TOO_SMALL:
            return replace(CompletedBin.unchanged(given), nodes=nodes, notes=[why])
        warning = Doubt("not-completed", why)
        return replace(CompletedBin.unchanged(given), nodes=nodes, warnings=[warning])

    def _overturned(self, guide: Callable[[Genome], Guide], number: int) -> list[int]:
        if not (cuts := self.growth.open_cuts(number)):
            return []
        genome = Genome.of([self.growth.beliefs(number)], ints(0))
        return list(overturned(self._bins[number], cuts, self.index, guide(genome)))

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
        bridges: Graph,
        guide_of: Callable[[Genome], Guide],
    ) -> _Assembled:
        growth, numbers, merges = self.growth, list(laid), self._merges
        counts = np.cumsum([0, *(len(x.kept) for x in laid.values())]).tolist()
        pieces, bin_of = list[Piece](), list[int]()
        for (number, one), offset in zip(laid.items(), counts, strict=False):
            pieces += [x._replace(record=x.record + offset) for x in one.pieces]
            bin_of += [numbers[0] if merges else number] * len(one.pieces)
        visits = Visits.end_to_end([x.visits for x in laid.values()])
        beliefs = [growth.beliefs(i) for i in numbers]
        guide = guide_of(Genome.of(beliefs, visits.entry >> 1))
        barred = holdings.within(guide.genome, growth.versions(numbers[0]), guide.settings)
        looks = growth.looks(numbers[0])
        limits = Limits(bin_of, barred, in_thickets, self._confidence, looks, bridges)
        contigs = Assembly(pieces, visits, guide, limits).complete()
        contigs = [
            with_evidence(x, self.index, guide)
            for x in confirmed(contigs, self.index, self.coverage)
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
