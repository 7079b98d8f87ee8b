"""What is known of one bin's species: its contigs, its strains and its composition."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin, Placement
from sgc_sparse._assembly_graph.composition import composition_fits, frequencies
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._cdbg.merging import Moves
from sgc_sparse._graph.rows import values_at
from sgc_sparse._growth.organisms import Organism
from sgc_sparse._growth.parts import Parts
from sgc_sparse._growth.strains import fit_strains
from sgc_sparse._tuning.model import Model

_WORTH_LEARNING_AGAIN = 0.02
"""The strains are fitted again when the kept contigs have changed by this share."""


class Anchors(NamedTuple):
    """The chains that hold a bin's k-mers."""

    chains: Ints
    strength: Floats
    """From 0 to 1. The contigs that were dropped count for nothing."""


class Chimera(NamedTuple):
    """The bases of one of a bin's records that seem to be another organism's."""

    record: int
    first: int
    stop: int


class Species:
    """A bin, and the estimates that are revised from round to round.

    Here each part of a contig (see ``parts.py``) counts as a contig of its own.
    """

    def __init__(
        self, query: Bin, parts: Parts, moves: Moves, evidence: Evidence, model: Model
    ) -> None:
        """``moves`` tell where the nodes of the cDBG lie in the simplified graph."""
        self.bin, self._evidence, self._model = query, evidence, model
        self.parts, track = parts, query.track
        self.part_of_run = self.parts.holders(track.contig, track.at)
        self.on_nodes = Placement.of(self.part_of_run, moves.entry[track.place] >> 1, track.kmers)
        self.on_chains, words = (
            self.on_nodes.moved(evidence.chains.of_node),
            self.parts.words(query),
        )
        self.is_exact = query.present >= model.least_exact
        """Whether the query was assembled from these reads, and is not just a relative."""
        self.lengths = words.sum(axis=1, dtype=float)
        self.contig_compositions = frequencies(words) @ evidence.whitening
        self.is_kept: Mask = np.ones(len(self.lengths), bool)
        self.contig_fits: Floats = np.full(len(self.lengths), np.inf)
        """How many times better each contig fits the bin than it fits the rest of the sample."""
        self.seems_mixed = False
        """Whether so much of it seems stray that nothing could be dropped."""
        self.weight = model.most_weight * query.kmers
        self.dead_ends: float | None = None
        """How many dead ends of the graph its genome reaches, once it has been traced."""
        self.support: tuple[Ints, Floats] | None = None
        """The chains that it was traced through, and the odds that their junctions gave each."""
        self.partners: set[Species] = set()
        """The bins that have proved to be other parts of its genome."""
        self.lookalikes: set[Species] = set()
        """Those, and the bins that could be. None of them is a reason to drop a contig."""
        self.exits: Ints = self.on_nodes.place[:0]
        """The chains that the round before showed to be ways out of its repeats."""
        self.twin = 0.0
        """From 0 to 1, how surely the sample has another genome that looks just like this one."""
        self._learn()

    @property
    def organism(self) -> Organism:
        return Organism(self.composition, self.strains, self.weight)

    @property
    def is_dropped(self) -> Mask:
        """Whether each part lies in a contig of which no part is kept."""
        return np.bincount(self.parts.contig, self.is_kept)[self.parts.contig] == 0

    @property
    def is_odd(self) -> Mask:
        """Whether each part is kept although it fits poorly, if those are worth naming."""
        is_odd = self.is_kept & (self.contig_fits < self._model.poor_fit)
        return is_odd & (self.lengths @ is_odd > self._model.doubtful_share * self.lengths.sum())

    def odd_records(self) -> list[int]:
        """The positions in the bin's file of the contigs that have such parts."""
        return self.bin.records[np.unique(self.parts.contig[self.is_odd])].tolist()

    def fit_of(self, compositions: Floats, kmers: Floats) -> Floats:
        """How many times as well sequences of these lengths fit it as an unknown organism."""
        distances = ((compositions - self.composition) ** 2).sum(axis=1, keepdims=True)
        return composition_fits(distances, kmers, self._model)[:, 0]

    def chimeras(self) -> list[Chimera]:
        """The stretches of the kept contigs that seem to be other organisms', in order."""
        (contig, first, _), blocks = self.parts, self.bin.blocks
        lengths = blocks.stop[np.diff(blocks.contig, append=-1) != 0]
        stop = np.where(np.diff(contig, append=-1), lengths[contig], np.roll(first, -1))
        found: list[Chimera] = []
        for part in np.flatnonzero(~self.is_kept & ~self.is_dropped).tolist():
            record, begins = int(self.bin.records[contig[part]]), int(first[part])
            if found and (found[-1].record, found[-1].stop) == (record, begins):
                begins = found.pop().first
            found.append(Chimera(record, begins, int(stop[part])))
        return found

    def other_parts(self) -> set["Species"]:
        """The bins of its genome: its partners, and theirs."""
        found = [self]
        for species in found:
            found += species.partners - set(found)
        return set(found[1:])

    def keep_only(self, is_kept: Mask) -> None:
        """Drop the other contigs, and learn again if that makes a difference."""
        self.is_kept = is_kept
        if abs(self.lengths @ is_kept / self.learned_from - 1) > _WORTH_LEARNING_AGAIN:
            self._learn()

    def covers(self) -> tuple[Ints, Floats]:
        """The chains that hold its k-mers, and the share of each that the kept contigs cover."""
        chains, kmers = self.on_chains.by_place(self.is_kept)
        return chains, np.minimum(kmers / self._evidence.chains.kmers[chains], 1)

    def anchors(self) -> Anchors:
        """A short chain is anchored if it is covered, and a long one if it holds enough k-mers."""
        model, (chains, kmers) = self._model, self.on_chains.by_place()
        cover = np.minimum(kmers / self._evidence.chains.kmers[chains], 1)
        by_count = np.minimum(kmers / model.anchor_kmers, 1)
        strength = np.maximum(cover**2, by_count * np.minimum(cover / model.anchor_cover, 1))
        if not self.is_exact:
            strength *= np.minimum(model.relative_anchor + 2 * by_count, 1)
        _, kept = self.on_chains.by_place(self.is_kept)
        return Anchors(chains, strength * kept / kmers)

    def roots(self) -> Ints:
        """The anchored chains of the contigs that fit it better than they fit the rest of the
        sample. Its genome is connected to these."""
        chains, strength = self.anchors()
        _, typical = self.on_chains.by_place(self.is_kept & (self.contig_fits > 1))
        return chains[(strength > self._model.least_cover) & (typical > 0)]

    def learn_from_growth(self, chains: Ints, probability: Floats) -> None:
        """Add the surest chains to its composition, and count its dead ends.

        The contigs of a bin are a biased sample of its genome, since a binner chose them for being
        alike. But a chain that is far from them must not count, or what grew from one stray contig
        would come to vouch for that contig. A genome with many dead ends has many parts that are
        cut off from the rest.
        """
        model, evidence = self._model, self._evidence
        rows = evidence.of_chains.row[chains]
        is_sure = (probability > model.sure_chain) & (rows >= 0)
        added = (probability * evidence.chains.kmers[chains])[is_sure]
        added *= 1 - values_at(*self.covers(), chains[is_sure])
        points = evidence.of_chains.composition[rows[is_sure]]
        distances = ((points - self._own_composition) ** 2).sum(axis=1, keepdims=True)
        fits = composition_fits(distances, evidence.chains.kmers[chains[is_sure]], model)[:, 0]
        added *= fits / (fits + 1 / model.least_cut_off_fit)
        sums = self._own_composition * self.learned_from + added @ points
        self.composition = sums / (self.learned_from + added.sum())
        self.dead_ends = float(probability @ (evidence.chains.ways[chains] == 0).sum(axis=1))

    def dead_end_odds(self, all_weight: float) -> float:
        """The odds for each dead end. Their square is the prior odds for a chain that is cut
        off."""
        model = self._model
        if self.dead_ends is None:
            return model.first_dead_end
        gaps = max(self.dead_ends - 2, 0)  # a linear genome has two ends of its own
        cut_off = min(self.weight, gaps * model.kmers_per_dead_end)
        return float(
            np.clip(np.sqrt(cut_off / (all_weight - self.weight)), model.least_dead_end, 1)
        )

    def _learn(self) -> None:
        nodes, matched = self.on_nodes.by_place(self.is_kept)
        self.strains = fit_strains(
            self._evidence, nodes[matched > 0], matched[matched > 0], self.is_exact, self._model
        )
        self.learned_from = float(self.lengths @ self.is_kept)
        self.shares = self.lengths * self.is_kept / self.learned_from
        """The weight of each contig in the composition that was learned from the contigs."""
        self.composition = self._own_composition = self.shares @ self.contig_compositions
