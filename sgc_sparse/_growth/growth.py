"""From bins and any cDBG with abundances to the nodes of each bin's genome."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin, Placement
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._assembly_graph.samples import NamedCounts
from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._assembly_graph.survey import TOO_SMALL, Survey, survey
from sgc_sparse._base.accelerate import Array, Ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first, one_for_blas, threaded
from sgc_sparse._cdbg.directory import INFO, CdbgDirectory
from sgc_sparse._growth import cautions
from sgc_sparse._growth.hosts import Hosts, hosts_of
from sgc_sparse._growth.likeness import Looks
from sgc_sparse._growth.overlaps import ChainOverlaps
from sgc_sparse._growth.parts import Parts, parts_of
from sgc_sparse._growth.rounds import Tracing
from sgc_sparse._growth.sides import NodeBeliefs, node_probabilities
from sgc_sparse._growth.species import Species
from sgc_sparse._tuning.model import Model


class Grown(NamedTuple):
    nodes: Ints
    """The nodes of the cDBG, ascending."""
    depth: float | None
    """The mean k-mer count of its main strain, if the query was grown."""
    warning: str


class ReadPairs(NamedTuple):
    """What the read pairs add to the graph, where the reads are at hand."""

    links: Ints
    """For each end of a chain, the one that they link it to."""
    parts: Mapping[int, Parts]
    """Those of the contigs of each bin that is grown, with the cuts as they judge them."""
    duplication: float
    """The factor by which copies of fragments raise the variance of a count."""


class BinBeliefs(NamedTuple):
    """What is believed of one bin, in the terms of the simplified graph."""

    grown: NodeBeliefs
    depth: float
    usual_depth: float
    """The depth of the main strain, and that of most of its chains, without GC bias."""
    local_share: float
    """As in ``Model``."""


def require_abundances(cdbg: CdbgDirectory) -> None:
    if not cdbg.info.abundance.any():
        cause = "has no abundances, and growing needs them; prepare it from unitigs with counts"
        raise bad_file(cdbg.directory / INFO, cause)


@one_for_blas()
def grow(
    cdbg: CdbgDirectory, bins: Sequence[Bin], confidence: float, samples: NamedCounts, model: Model
) -> list[Grown]:
    """The nodes that are each bin's with at least this probability, given all the bins."""
    require_abundances(cdbg)
    model = model._replace(repeat_at_fork=model.unchecked_repeat)
    growth = Growth(survey(SourceGraph.read(cdbg), bins, samples, model))
    return largest_first(
        lambda number: growth.neighborhood(number, confidence),
        range(len(bins)),
        lambda number: bins[number].kmers,
    )


class Growth:
    """All bins of a sample, traced together. Bins are known by their places in the given list.

    No result depends on their order.
    """

    def __init__(self, surveyed: Survey, pairs: ReadPairs | None = None) -> None:
        self.simplified, self.bins, self.model = surveyed.simplified, surveyed.bins, surveyed.model
        self.leaders, self.refusals = surveyed.leaders, dict(surveyed.refusals)
        """These two are as in ``Survey``. Tracing may show that more bins are too small."""
        self.species: dict[int, Species] = {}
        self.evidence: Evidence
        self._survey, self._kmers = surveyed, surveyed.simplified.source_kmers
        self._tracing: Tracing
        self._relatives: dict[Species, list[Species]] = {}
        self._followers: dict[int, list[int]] = {}
        for number, leader in self.leaders.items():
            self._followers.setdefault(leader, []).append(number)
        if self._followers and (evidence := surveyed.evidence):
            self.evidence = (
                evidence.with_pairs(pairs.links, pairs.duplication) if pairs else evidence
            )
            self._trace(list(self._followers), pairs.parts if pairs else {})

    def beliefs(self, number: int) -> BinBeliefs:
        """What is believed of a bin that was grown."""
        species = self.species[self.leaders[number]]
        main, usual = (float(x.sum()) for x in (species.strains.main, species.strains.usual))
        return BinBeliefs(self._beliefs(species), main, usual, self.model.local_share)

    def stray_records(self, number: int) -> Ints:
        """The positions in a bin's file of the contigs that seem to be other organisms'."""
        records, species = self.bins[number].records, self.species.get(number)
        return records[np.unique(species.parts.contig[species.is_dropped]) if species else []]

    def nodes_of_contigs(self, number: int) -> Ints:
        """The nodes of the simplified graph that a bin's kept contigs cover."""
        species = self.species.get(number)
        placed = species.on_nodes if species else self._survey.placed[number]
        return self.covered_nodes(*placed.by_place(species.is_kept if species else None))

    def covered_nodes(self, nodes: Ints, kmers: Array, sizes: Ints | None = None) -> Ints:
        """Of some nodes, those in which so many k-mers are the greater part or a long stretch.

        They are the simplified graph's, unless the ``sizes`` of another's nodes are given.
        """
        sizes = self.simplified.graph.kmers if sizes is None else sizes
        return nodes[(2 * kmers >= sizes[nodes]) | (kmers >= self.model.shortest_judged)]

    def looks(self, number: int) -> Looks:
        """A bin's genome beside the other bins and the organisms that have none."""
        one = self.species[self.leaders[number]]
        own = {one, *one.other_parts(), *one.lookalikes}
        others = [
            *(x.organism for x in self.species.values() if x not in own),
            *self._tracing.clusters,
        ]
        return Looks(one.organism, others, self.evidence.whitening, self.model)

    def same_genome(self, number: int) -> list[int]:
        """The other bins that are parts or versions of a bin's genome, the largest first."""
        found = self.species[self.leaders[number]].other_parts()
        return [i for i, x in self.species.items() if x in found] if found else []

    def versions(self, number: int) -> list[int]:
        """All the bins of a bin's genome: itself, its other parts, and those that they contain."""
        leaders = self.leaders[number], *self.same_genome(number)
        return [i for leader in leaders for i in self._followers[leader]]

    def overlap(self, one: int, other: int) -> bool:
        """Whether two bins have much sequence in common, as those of two binners do."""
        hashes = self.bins[one].hashes, self.bins[other].hashes
        return len(np.intersect1d(*hashes)) > self.model.most_common * min(map(len, hashes))

    def has_hidden_relative(self, number: int) -> bool:
        """Whether a bin has many bubbles, in a sample whose depth is too uneven to judge them."""
        bubbles = self.species[self.leaders[number]].strains.bubbles
        return self.model.local_share > 0.5 and bubbles > self.model.full_companion

    def main_depth(self, number: int) -> float:
        return float(self.species[self.leaders[number]].strains.main.sum())

    def _beliefs(self, species: Species) -> NodeBeliefs:
        relatives, traced = self._relatives[species], self._tracing.traced[species]
        hosts = self._hosts(species)
        return node_probabilities(species, relatives, hosts, traced, self.evidence, self.model)

    def _hosts(self, species: Species) -> Hosts | None:
        nodes, kmers = species.on_nodes.by_place(species.is_kept)
        samples = len(self._survey.own_samples) * species.is_exact
        return hosts_of(self.evidence.node_depths, nodes, kmers, samples, self.model)

    def _doubtful_share(self, species: Species, beliefs: NodeBeliefs) -> float:
        """The k-mers for which the wrong side of a bubble is expected, as a share of all."""
        nodes, probability, of_chain, _ = beliefs
        kmers = self.evidence.node_kmers[nodes]
        is_open = ~np.isin(nodes, species.on_nodes.place) if species.is_exact else True
        is_passed_over = (probability < self.model.likely_node) & (of_chain > self.model.firm_chain)
        missed = kmers @ (probability * is_passed_over * is_open)
        return float(missed) / max(float(kmers @ probability), 1)

    def _unlike_share(self, species: Species) -> float:
        """Of the k-mers in its likely chains, those added although they fit others better."""
        traced = self._tracing.traced[species]
        is_likely = traced.probability >= self.model.likely_node
        kmers = self.evidence.chains.kmers[traced.chains] * is_likely
        return float(kmers @ traced.is_unlike) / max(float(kmers.sum()), 1)

    def neighborhood(self, number: int, confidence: float) -> Grown:
        if number in self.refusals:
            nodes, _ = self.bins[number].placement.by_place()
            if self.bins[number].present < self.model.least_present:
                nodes = self._covered(number)
            return Grown(nodes, None, self.refusals[number])
        species = self.species[self.leaders[number]]
        beliefs = self._beliefs(species)
        nodes = self.nodes_of(number, beliefs, confidence)
        sizes = cautions.Sizes(
            int(self._kmers[nodes].sum()) / species.bin.kmers,
            self.doubled_share(number, *species.on_nodes.by_place(species.is_kept)),
        )
        warnings = [
            *cautions.of_contigs(species, self.model),
            *self.cautions(number, sizes, beliefs).values(),
        ]
        # `complete` omits this warning, since it would name sound bins once reads check the joins.
        if (share := self._unlike_share(species)) > self.model.unlike_share:
            warnings.append(cautions.unlike(share))
        return Grown(nodes, self.depth_of(species), "; ".join(warnings))

    def nodes_of(self, number: int, beliefs: NodeBeliefs, confidence: float) -> Ints:
        """The nodes of the cDBG that a grown bin has, given its beliefs."""
        leader = self.leaders[number]
        nodes = self.simplified.parts.take(beliefs.nodes[beliefs.probability >= confidence]).items
        if others := self.same_genome(number):
            nodes = np.setdiff1d(nodes, self._of_others(leader, others, confidence))
        exact = (
            i for i in self._followers[leader] if self.bins[i].present >= self.model.least_exact
        )
        return np.unique(np.concatenate([nodes, *map(self._covered, exact)]))

    def _of_others(self, number: int, others: Sequence[int], confidence: float) -> Ints:
        """The nodes of the cDBG that a bin leaves to other bins of its genome: those of their
        contigs, and those that a larger one has, unless they are repeats."""
        nodes, order = [self.bins[i].track.place for i in others], list(self.species)
        for other in (i for i in others if order.index(i) < order.index(number)):
            theirs = self._beliefs(self.species[other])
            is_theirs = theirs.probability - theirs.repeated >= confidence
            nodes.append(self.simplified.parts.take(theirs.nodes[is_theirs]).items)
        return np.concatenate(nodes)

    def doubled_share(self, number: int, nodes: Ints, kmers: Array) -> float:
        """Of so many k-mers in some nodes, the share that a bin's genome has no room for."""
        chains, index = np.unique(self.evidence.chains.of_node[nodes], return_inverse=True)
        depth = self.species[self.leaders[number]].strains.usual.sum()
        copies = np.maximum(np.round(self.evidence.of_chains.depths.depth[chains] / depth), 1)
        held = np.bincount(index, kmers, len(chains))
        surplus = np.maximum(held - copies * self.evidence.chains.kmers[chains], 0).sum()
        return float(surplus / max(held.sum() - surplus, 1))

    def cautions(
        self, number: int, sizes: cautions.Sizes, beliefs: NodeBeliefs, merged: Sequence[int] = ()
    ) -> dict[str, str]:
        """The doubts of each kind about a grown bin, into which some others may be merged."""
        leader = self.leaders[number]
        species = self.species[leader]
        depth, doubtful = self.depth_of(species), self._doubtful_share(species, beliefs)
        found = dict(cautions.of_grown(species, sizes, depth, doubtful, self.model))
        if others := [self.bins[i] for i in self._followers[leader] if i != number]:
            found[cautions.SHARED] = cautions.shared(others)
        parts = (i for i in self.same_genome(number) if not self.species[i].seems_mixed)
        if others := [self.bins[i] for i in parts if i not in merged]:
            found[cautions.SPLIT] = cautions.one_genome(others)
        return found

    def fitting_samples(self, number: int) -> list[str]:
        """The samples that a bin takes its alleles from, if others have other strains."""
        hosts = self._hosts(self.species[self.leaders[number]])
        return [self._survey.own_samples[i] for i in hosts.samples] if hosts else []

    def depth_of(self, species: Species) -> float:
        """The main strain's depth, at the GC content of its own contigs."""
        nodes, kmers = species.on_nodes.by_place(species.is_kept)
        return float(
            species.strains.main.sum() * np.average(self.evidence.gc_bias[nodes], weights=kmers)
        )

    def _covered(self, number: int) -> Ints:
        """The nodes of the cDBG that are largely, or for a long stretch, in a bin's kept
        contigs."""
        track, species = self.bins[number].track, self.species.get(number)
        is_kept = species.is_kept[species.part_of_run] if species else True
        nodes, kmers = Placement.of(track.contig, track.place, track.kmers * is_kept).by_place()
        return self.covered_nodes(nodes, kmers, self._kmers)

    def _trace(self, numbers: list[int], parts: Mapping[int, Parts]) -> None:
        model, evidence, moves = self.model, self.evidence, self.simplified.moves

        def species_of(number: int) -> Species:
            query = self.bins[number]
            own = parts.get(number) or parts_of(query, moves, evidence, model)
            return Species(query, own, moves, evidence, model)

        with step(f"growing {len(numbers):,} bins", model.rounds * len(numbers)) as meter:
            species = list(threaded(species_of, numbers))
            self._tracing = Tracing(species, evidence, model, meter)
        traced = self._tracing.traced
        self.species = {i: x for i, x in zip(numbers, species, strict=True) if x in traced}
        self.refusals |= {i: TOO_SMALL for i, x in self.leaders.items() if x not in self.species}
        if species := list(traced):
            overlaps = ChainOverlaps(species, evidence, model)
            for number, one in enumerate(species):
                closeness, is_same = overlaps.kin_of(number)
                close = (species[i] for i in np.flatnonzero((closeness > model.close) & ~is_same))
                self._relatives[one] = [x for x in close if x.is_exact and x is not one]
