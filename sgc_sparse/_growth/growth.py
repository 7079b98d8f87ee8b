"""From bins and any cDBG with abundances to the nodes of each bin's genome."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import INFO, CdbgDirectory
from sgc_sparse._cdbg.junctions import Stranded, stranded
from sgc_sparse._graph.rows import totals
from sgc_sparse._growth import cautions
from sgc_sparse._growth.bins import Bin
from sgc_sparse._growth.evidence import Evidence, gather_evidence
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.overlaps import ChainOverlaps, containers
from sgc_sparse._growth.rounds import Traced, trace_all
from sgc_sparse._growth.sides import NodeBeliefs, node_probabilities
from sgc_sparse._growth.simplify import Simplified, simplify
from sgc_sparse._growth.species import Species


class Grown(NamedTuple):
    nodes: Ints
    """The nodes of the cDBG, ascending."""
    depth: float | None
    """The mean k-mer count of its main strain, if the query was grown."""
    warning: str


class BinBeliefs(NamedTuple):
    """What is believed of one bin, in the terms of the simplified graph."""

    grown: NodeBeliefs
    of_other_parts: Ints
    """The nodes that hold the contigs of other bins of the same genome."""
    depth: float
    usual_depth: float
    """The depth of the main strain, and that of most of its chains, without GC bias."""


def require_abundances(cdbg: CdbgDirectory) -> None:
    if not cdbg.info.abundance.any():
        cause = "has no abundances, and growing needs them; prepare it from unitigs with counts"
        raise bad_file(cdbg.directory / INFO, cause)


def grow(
    cdbg: CdbgDirectory, bins: Sequence[Bin], confidence: float, samples: Iterable[Ints] = ()
) -> list[Grown]:
    """The nodes that are each bin's with at least this probability, given all the bins."""
    growth = trace_bins(cdbg, bins, samples)
    return list(threaded(lambda number: growth.neighborhood(number, confidence), range(len(bins))))


def trace_bins(cdbg: CdbgDirectory, bins: Sequence[Bin], samples: Iterable[Ints]) -> "Growth":
    """Trace all bins through the graph. The result does not depend on their order.

    ``samples`` yields the k-mer counts of all nodes for each sample in turn.
    """
    require_abundances(cdbg)
    with step("setting sequencing errors aside"):
        simplified = simplify(partial(_stranded, cdbg), model := Model())
    return Growth(simplified, cdbg.info.kmers, cdbg.info.abundance, bins, samples, model)


def _stranded(cdbg: CdbgDirectory) -> tuple[Stranded, Ints]:
    """The graph in the order of its database, and each node's position in that."""
    sequences, position = cdbg.sequences(np.ones(cdbg.size, bool))
    depth = np.empty(cdbg.size)
    depth[position] = cdbg.info.abundance
    with step("linking the nodes' ends", minor=True):
        return stranded(sequences, depth, cdbg.k), position


class Growth:
    """All bins of a sample, traced together. Bins are known by their places in the given list."""

    def __init__(
        self,
        simplified: Simplified,
        kmers: Ints,
        abundance: Floats,
        bins: Sequence[Bin],
        samples: Iterable[Ints],
        model: Model,
    ) -> None:
        self.simplified, self.bins, self.model = simplified, bins, model
        self._kmers, self._abundance = kmers, abundance
        self._placed = list(threaded(lambda x: x.placement.moved(simplified.node_of), bins))
        self.refusals = {i: why for i in range(len(bins)) if (why := self._refusal(i))}
        """The reason for each bin that is not grown."""
        self.leaders = self._leaders()
        """For each other bin, the one that is grown for it, which is most often itself."""
        self.species: dict[int, Species] = {}
        self.traced: dict[Species, Traced] = {}
        self.evidence: Evidence
        self._same_genome: dict[Species, list[Species]] = {}
        self._relatives: dict[Species, list[Species]] = {}
        self._followers: dict[int, list[int]] = {}
        for number, leader in self.leaders.items():
            self._followers.setdefault(leader, []).append(number)
        counts = self._counts(samples)
        if grown := list(self._followers):
            self._trace(grown, counts)

    def beliefs(self, number: int) -> BinBeliefs:
        """What is believed of a bin that was grown."""
        species = self.species[self.leaders[number]]
        parts = [x.on_nodes.place for x in self._same_genome[species]]
        depths = (float(x.sum()) for x in (species.strains.main, species.strains.usual))
        return BinBeliefs(self._beliefs(species), np.concatenate([ints(0), *parts]), *depths)

    def stray_records(self, number: int) -> Ints:
        """The positions in a bin's file of the contigs that seem to be other organisms'."""
        records = self.bins[number].records
        return (
            records[~self.species[number].is_kept[:-1]] if number in self.species else records[:0]
        )

    def _beliefs(self, species: Species) -> NodeBeliefs:
        relatives, traced = self._relatives[species], self.traced[species]
        return node_probabilities(species, relatives, traced, self.evidence, self.model)

    def _doubtful_share(self, species: Species, beliefs: NodeBeliefs) -> float:
        """The k-mers for which the wrong side of a bubble is expected, as a share of all."""
        nodes, probability, of_chain, _ = beliefs
        kmers = self.evidence.node_kmers[nodes]
        is_open = ~np.isin(nodes, species.on_nodes.place) if species.is_exact else True
        is_passed_over = (probability < self.model.likely_node) & (of_chain > self.model.firm_chain)
        missed = kmers @ (probability * is_passed_over * is_open)
        return float(missed) / max(float(kmers @ probability), 1)

    def neighborhood(self, number: int, confidence: float) -> Grown:
        if number in self.refusals:
            nodes, _ = self.bins[number].placement.by_place()
            if self.bins[number].present < self.model.least_present:
                nodes = self._covered(number)
            return Grown(nodes, None, self.refusals[number])
        leader = self.leaders[number]
        species, followers = self.species[leader], self._followers[leader]
        beliefs = self._beliefs(species)
        nodes = self.simplified.parts.take(beliefs.nodes[beliefs.probability >= confidence]).items
        if parts := self._same_genome[species]:
            nodes = np.setdiff1d(nodes, np.concatenate([x.bin.placement.place for x in parts]))
        own = [
            self._covered(i) for i in followers if self.bins[i].present >= self.model.least_exact
        ]
        nodes = np.unique(np.concatenate([nodes, *own]))

        depth, doubtful = self.depth_of(species), self._doubtful_share(species, beliefs)
        kmers = int(self._kmers[nodes].sum())
        warnings = list(cautions.of_grown(species, kmers, depth, doubtful, self.model))
        if others := [self.bins[i] for i in followers if i != number]:
            warnings.append(cautions.merged(others))
        if parts:
            warnings.append(cautions.one_genome([x.bin for x in parts]))
        return Grown(nodes, depth, "; ".join(warnings))

    def depth_of(self, species: Species) -> float:
        """The main strain's depth, at the GC content of its own contigs."""
        nodes, kmers = species.on_nodes.by_place(species.is_kept)
        return float(
            species.strains.main.sum() * np.average(self.evidence.gc_bias[nodes], weights=kmers)
        )

    def _covered(self, number: int) -> Ints:
        """The nodes of the cDBG that are largely, or for a long stretch, in a bin's kept
        contigs."""
        is_kept = self.species[number].is_kept if number in self.species else None
        nodes, kmers = self.bins[number].placement.by_place(is_kept)
        return nodes[(2 * kmers >= self._kmers[nodes]) | (kmers >= self.model.shortest_judged)]

    def _refusal(self, number: int) -> str:
        query, model = self.bins[number], self.model
        if query.present < model.least_present:
            return cautions.absent(query)
        nodes, kmers = query.placement.by_place()
        if kmers.sum() < model.fewest_kmers:
            return cautions.TOO_SMALL
        # A misread base leaves the bin's path and joins it again, so it is counted at two ends.
        misreads = self.simplified.misreads[nodes] @ np.minimum(kmers / self._kmers[nodes], 1) / 2
        occurrences = self._abundance[nodes] @ np.minimum(kmers, self._kmers[nodes])
        if misreads > model.most_error_rate * occurrences:
            return cautions.misread(float(misreads / occurrences))
        return cautions.TOO_SMALL if self._placed[number].kmers.sum() < model.fewest_kmers else ""

    def _leaders(self) -> dict[int, int]:
        """Group the bins that share their sequence. The order is by size, and then by content."""
        order = sorted(
            set(range(len(self.bins))) - set(self.refusals),
            key=lambda i: (
                -self.bins[i].kmers,
                self.bins[i].hashes.tobytes(),
                self.bins[i].words.tobytes(),
            ),
        )
        leaders = {}
        for i, found in zip(
            order, containers([self.bins[i] for i in order], self.model), strict=True
        ):
            if self.bins[order[found]].kmers > self.model.most_growth * self.bins[i].kmers:
                self.refusals[i] = cautions.TOO_SMALL
            else:
                leaders[i] = order[found]
        return leaders

    def _counts(self, samples: Iterable[Ints]) -> Floats:
        """A row for each node of the simplified graph, with its k-mer count in each sample."""
        parts, size = self.simplified.parts, self.simplified.graph.sequences.size
        owners = parts.owners()
        columns = [totals(owners, x[parts.items], size).astype(np.float32) for x in samples]
        return np.stack(columns, axis=1) if columns else np.zeros((size, 0), np.float32)

    def _trace(self, numbers: list[int], counts: Floats) -> None:
        model, bins = self.model, [self.bins[i] for i in numbers]
        placed = [self._placed[i] for i in numbers]
        with step(f"growing {len(bins):,} bins", model.rounds * len(bins)) as meter:
            self.evidence = evidence = gather_evidence(
                self.simplified.graph, counts, bins, placed, model
            )
            pairs = list(zip(bins, placed, strict=True))
            species = list(threaded(lambda pair: Species(*pair, evidence, model), pairs))
            self.traced = trace_all(species, evidence, model, meter)
        self.species = {i: x for i, x in zip(numbers, species, strict=True) if x in self.traced}
        self.refusals |= {
            i: cautions.TOO_SMALL for i, x in self.leaders.items() if x not in self.species
        }
        if species := list(self.traced):
            overlaps = ChainOverlaps(species, evidence, model)
            for number, one in enumerate(species):
                closeness, is_same = overlaps.kin_of(number)
                self._same_genome[one] = [species[i] for i in np.flatnonzero(is_same)]
                close = (species[i] for i in np.flatnonzero((closeness > model.close) & ~is_same))
                self._relatives[one] = [x for x in close if x.is_exact and x is not one]
