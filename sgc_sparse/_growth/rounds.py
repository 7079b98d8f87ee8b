"""The rounds in which all bins are traced, each against what the others found in the round before.

The first round is cautious. Nothing is known yet of the organisms without a bin, so no chain counts
for a bin merely because it fits, and only what the junctions tie to the contigs is added. What that
leaves is clustered, and later rounds weigh every chain against those clusters and the other bins.
Within a round the bins are independent, so neither their order nor the number of threads matters.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.depth import Levels
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.progress import Meter
from sgc_sparse._base.threads import largest_first, threaded
from sgc_sparse._cdbg.junctions import connected_parts
from sgc_sparse._graph.rows import group, values_at
from sgc_sparse._growth.clusters import Clustering, find_clusters
from sgc_sparse._growth.connection import connected
from sgc_sparse._growth.flows import own_exits
from sgc_sparse._growth.halves import relate
from sgc_sparse._growth.likelihood import Claims, Rivals, Subject
from sgc_sparse._growth.organisms import Organism, Organisms, background_of
from sgc_sparse._growth.overlaps import ChainOverlaps
from sgc_sparse._growth.propagation import propagate
from sgc_sparse._growth.species import Species
from sgc_sparse._growth.strays import Judge
from sgc_sparse._tuning.model import Model

_LEAST_PROBABILITY = 0.005
"""A less likely chain is forgotten. No confidence that a user can ask for is this low."""
_CHAINS_AT_ONCE = 1 << 12
"""The compositions of this many chains are copied at a time."""
_COVER_THAT_TAKES = 1 / 3
"""Before any tracing, a chain is left out of the clusters if contigs cover this share of it."""


class Traced(NamedTuple):
    """The chains that may be a bin's, ascending."""

    chains: Ints
    passes: Floats
    """A row for each, with the probability of each number of copies from 1 on."""
    within_reach: Floats
    """How surely the bin has the chain, or would have it if only the junctions were asked."""
    is_unlike: Mask
    """Whether it holds none of the bin's contigs, and by itself fits other organisms better."""

    @property
    def probability(self) -> Floats:
        return self.passes.sum(axis=1)

    @property
    def copies(self) -> Floats:
        return self.passes @ np.arange(1, self.passes.shape[1] + 1)


class Tracing:
    """The result of the rounds.

    A query that proves to be a small part of a genome is left out, of ``traced`` and of the later
    rounds, unless it has several contigs and another bin has the rest. The meter advances by one
    for each bin and round.
    """

    def __init__(
        self, species: Sequence[Species], evidence: Evidence, model: Model, meter: Meter
    ) -> None:
        self.traced: dict[Species, Traced] = {}
        relate({x: x.covers()[0] for x in species}, evidence, model)
        covers = [(x, y / _COVER_THAT_TAKES) for x, y in map(Species.covers, species)]
        clusters = _cluster(species, evidence, _greatest(evidence, covers), model).clusters
        for number in range(model.rounds):
            clusters = _revise(self.traced, evidence, model) if number else clusters
            judge = Judge(species, clusters, evidence, model)
            largest_first(judge.sort_out, range(len(species)), _sizes(species).item)
            current = _Round(species, clusters if number else [], self.traced, evidence, model)
            results = largest_first(current.trace, range(len(species)), _sizes(species).item, meter)
            self.traced = {
                x: found
                for x, found in zip(species, results, strict=True)
                if found.probability @ evidence.chains.kmers[found.chains]
                <= model.most_growth * x.bin.kmers
                or (x.partners and len(x.bin.records) > 1)
            }
            judged = species
            if not (species := list(self.traced)):
                break
            relate({x: _likely(x, y, model) for x, y in self.traced.items()}, evidence, model)
        self.clusters = clusters
        if parts := [x for x in self.traced if x.partners and not x.is_kept.all()]:
            # The last round may have shown that what they seemed to lose to is their own genome.
            judge = Judge(judged, clusters, evidence, model)
            for one in parts:
                before = one.is_kept
                judge.sort_out(number := judged.index(one))
                if (before != one.is_kept).any():
                    self.traced[one] = current.trace(number)


def _by_genome(traced: dict[Species, Traced]) -> Iterator[tuple[Ints, Floats, Floats]]:
    """What each bin claims. The parts of one genome claim each chain only once between them."""
    order = {x: i for i, x in enumerate(traced)}
    for one, found in traced.items():
        is_own = np.ones(len(found.chains), bool)
        for other in one.other_parts() & traced.keys():
            theirs = values_at(traced[other].chains, traced[other].probability, found.chains)
            is_own &= (
                found.probability >= theirs
                if order[one] < order[other]
                else found.probability > theirs
            )
        yield found.chains[is_own], found.probability[is_own], found.copies[is_own]


def _likely(one: Species, traced: Traced, model: Model) -> Ints:
    """The chains that are likely to be a bin's, or that its kept contigs lie in all the same."""
    chains, cover = one.covers()
    likely = traced.chains[traced.probability > model.likely_node]
    return np.union1d(likely, chains[cover > model.anchor_cover])


def _greatest(evidence: Evidence, values: Sequence[tuple[Ints, Floats]]) -> Floats:
    """For each chain, the greatest of the values that any bin gives it, up to 1."""
    greatest = np.zeros(evidence.chains.size)
    for chains, some in values:
        greatest[chains] = np.maximum(greatest[chains], some)
    return np.minimum(greatest, 1)


def _sizes(species: Sequence[Species]) -> Floats:
    return np.array([x.bin.kmers for x in species], float)


def _cluster(
    species: Sequence[Species], evidence: Evidence, taken: Floats, model: Model
) -> Clustering:
    return find_clusters(evidence, taken, [x.organism for x in species], _sizes(species), model)


def _revise(traced: dict[Species, Traced], evidence: Evidence, model: Model) -> list[Organism]:
    """Learn from a round. Return the clusters of what it left."""
    species = list(traced)
    list(threaded(lambda x: x.learn_from_growth(traced[x].chains, traced[x].probability), species))
    taken = _greatest(evidence, [(x.chains, x.within_reach) for x in traced.values()])
    clusters, weights, lookalikes = _cluster(species, evidence, taken, model)
    twins = np.clip(2 * lookalikes / _sizes(species) / model.twin_size - 1, 0, 1)
    for one, weight, twin in zip(species, weights.tolist(), twins.tolist(), strict=True):
        one.weight, one.twin = weight, max(one.twin, twin)
    return clusters


class _Round:
    """What the tracings of one round share."""

    def __init__(
        self,
        species: Sequence[Species],
        clusters: Sequence[Organism],
        earlier: dict[Species, Traced],
        evidence: Evidence,
        model: Model,
    ) -> None:
        self._species, self._evidence, self._model = species, evidence, model
        self._is_first = not earlier
        organisms = Organisms.of([*(x.organism for x in species), *clusters], model)
        usual_size = float(np.median(_sizes(species)))
        background = background_of(evidence, organisms, len(species), usual_size, model)
        traced = _by_genome(earlier)
        self._depths = np.stack([(x.strains.main, x.strains.usual) for x in species])
        claims = Claims.of(evidence.chains.size, traced)
        self.rivals = Rivals(evidence.of_chains, organisms, background, claims, self._depths)
        self._fitting = group(background.best_bin, len(species))
        self._overlaps = ChainOverlaps(species, evidence, model)

    def subject(self, number: int) -> Subject:
        one, depths = self._species[number], self._depths
        return Subject(
            number,
            0.0 if self._is_first else 1 - one.twin * (1 - self._model.twin_trust),
            *self._overlaps.kin_of(number),
            Levels.of(depths[number]),
        )

    def _fit_alone(self, one: Species, chains: Ints) -> Mask:
        """Whether each chain lies in a connected part of these that has the bin's composition.

        To fit better than the other known organisms is not enough, since one may never have been
        found. A part is judged as a whole, since each of its chains may be too short to tell.
        """
        evidence, rows = self._evidence, self._evidence.of_chains.row[chains]
        part = connected_parts(evidence.chains.links.port, chains)[0]
        kmers = evidence.chains.kmers[chains] * (rows >= 0)
        if not kmers.any():
            return np.zeros(len(chains), bool)
        sizes = np.maximum(np.bincount(part, kmers), 1)
        means = np.zeros((len(sizes), len(one.composition)))
        np.add.at(
            means, part, evidence.of_chains.composition[rows] * (kmers / sizes[part])[:, None]
        )
        return (one.fit_of(means, sizes) > self._model.least_cut_off_fit)[part] & (sizes[part] > 1)

    def trace(self, number: int) -> Traced:
        one, model, chains = self._species[number], self._model, self._evidence.chains
        anchored, strength = one.anchors()
        seeds, subject = anchored[strength > model.least_cover], self.subject(number)
        if model.most_odds**subject.trust > model.seed_odds:
            seeds = np.append(seeds, self._evidence.composed[self._fitting.row(number)])
        dead_end = one.dead_end_odds(self.rivals.background.weight)
        # A chain that holds the bin's contigs is no less the bin's for having dead ends.
        ending = (chains.ways[anchored] == 0).sum(axis=1) * -np.log(dead_end)
        held = np.union1d(anchored, one.exits)
        log_odds = values_at(anchored, (model.anchor + ending) * strength, held)
        anchors = held, log_odds + model.exit_anchor * np.isin(held, one.exits)
        beliefs = propagate(chains.links, self.rivals, subject, anchors, seeds, dead_end, model)

        found, passes, own = beliefs.chains, beliefs.probabilities(), beliefs.own[:, 0]
        probability = passes.sum(axis=1)
        is_anchored = np.isin(found, one.roots())
        tied = connected(
            chains.links, self._evidence.of_chains.pair_link, found, probability, 1.0 * is_anchored
        )
        is_loose = (probability > model.likely_node) & (tied <= model.likely_node)
        is_loose[is_loose] = self._fit_alone(one, found[is_loose])
        if (is_root := is_loose & (chains.ways[found].min(axis=1) == 0) & (own > 1)).any():
            as_root = np.maximum(is_anchored, is_root * min(dead_end / model.sure_dead_end, 1))
            tied = connected(
                chains.links, self._evidence.of_chains.pair_link, found, probability, as_root
            )
        passes *= (tied / probability)[:, None]
        offered = beliefs.context[:, 0] * np.minimum(own * model.within_reach, 1)
        within_reach = np.maximum(offered / (1 + offered), probability) * tied / probability
        dead_ends = (chains.ways[found] == 0).sum(axis=1)
        one.support = found, (beliefs.context * (beliefs.own > 0)).sum(axis=1) / dead_end**dead_ends
        one.exits = own_exits(self._evidence, found, passes, one.strains.main.sum(), model)
        is_held = values_at(anchored, strength, found) >= model.least_cover
        is_unlike = (beliefs.own.sum(axis=1) < 1) & ~is_held
        kept = within_reach > _LEAST_PROBABILITY
        return Traced(found[kept], passes[kept], within_reach[kept], is_unlike[kept])
