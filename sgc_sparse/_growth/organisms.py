"""The organisms of a sample as one table, and how well each of them fits a chain.

An organism is a bin's species, or a cluster of the sequence that no bin holds. Together they are
the *background*: what a chain is expected to look like if it is not a given bin's. Let ``r_k`` be
the fit of a chain's composition to organism ``k``, ``f_k`` that of its depth, and ``w_k`` the
organism's weight. A genome also holds islands, which fit no organism, and sequence borrowed from
others. So the fit that counts, relative to the sample's mean ``r̄ = Σ w_k r_k / Σ w_k``, is

    ρ_k = (r_k + island_share) / r̄ + borrowed_share

where both shares fall with the chain's length. An unknown organism, with r = f = 1, is in all sums.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.composition import composition_fits, squared_distances
from sgc_sparse._assembly_graph.depth import Depths, Levels, depth_fit, fit_all_levels
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, helper, ints, kernel
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._growth.strains import MEMBERS, WITH_MAIN, Strains
from sgc_sparse._tuning.model import Model

LEVELS = len(MEMBERS)
"""An organism's levels are the sums of its strains: first those with the main strain."""
_LEAST_LEVEL_WEIGHT = 0.02
"""A depth level of less weight is skipped, to save time."""
_CELLS_AT_ONCE = 1 << 18
"""This many pairs of a chain and an organism are scored at a time."""
_LEAST_SHARE = 1e-6
"""This is added to a prior share, so that it is never 0."""


class Organism(NamedTuple):
    composition: Floats
    strains: Strains
    weight: float
    """The k-mers that it is expected to have outside all bins."""


class _Mixture(NamedTuple):
    """The levels that count for one pass, or for other strains alone, of all organisms."""

    levels: Levels
    organism: Ints
    weight: Floats


class Organisms(NamedTuple):
    """The fields of ``Organism`` as arrays, for kernels. The bins come first."""

    composition: Floats
    levels: Levels
    """The depths that each organism's chains may have, in ``LEVELS`` rows for each."""
    level_weights: Floats
    weight: Floats
    companion: Floats
    """From 0 to 1, how common the sides of other strains are beside each one's contigs."""

    @classmethod
    def of(cls, organisms: Sequence[Organism], model: Model) -> "Organisms":
        levels = MEMBERS @ np.stack([x.strains.depths for x in organisms])
        own, in_chains, beside = (
            np.stack([getattr(x.strains, field) for x in organisms])
            for field in ("own", "in_chains", "beside")
        )
        shares = in_chains + model.node_mixture * (own - in_chains)
        companions = beside[:, :-1] / np.maximum(beside[:, :-1].sum(axis=1, keepdims=True), 1e-9)
        weights = shares, companions
        return cls(
            np.stack([x.composition for x in organisms]).astype(np.float32),
            Levels.of(levels.reshape(-1, levels.shape[2])),
            np.concatenate(weights, axis=1).ravel(),
            np.array([x.weight for x in organisms], float),
            np.minimum([x.strains.bubbles / model.full_companion for x in organisms], 1),
        )

    def blocks(self, rows: int) -> Iterator[slice]:
        """Cut so many rows into blocks whose tables of fits stay small."""
        return (slice(*x) for x in spans(rows, max(_CELLS_AT_ONCE // len(self.weight), 1)))

    def depth_fits(self, depths: Depths, chains: Ints, model: Model) -> Floats:
        """A table of f, with a row for each of these chains. An organism's other strains count too,
        since they have sequence of their own."""
        weights = self.level_weights.reshape(-1, LEVELS).copy()
        weights[:, WITH_MAIN:] *= model.companion * self.companion[:, None]
        owners, columns = np.nonzero(weights > _LEAST_LEVEL_WEIGHT)
        levels = Levels(*(x[owners * LEVELS + columns] for x in self.levels))
        mixture = _Mixture(levels, owners.astype(np.uint32), weights[owners, columns])
        fits = np.zeros((len(chains), len(self.weight)))
        _fit_depths(depths, chains, mixture, model, np.empty(len(owners)), fits)
        return fits

    def fits(self, evidence: Evidence, rows: Ints, model: Model) -> tuple[Floats, Floats]:
        """The tables of r and f for the chains of these rows of compositions."""
        of_chains, chains = evidence.of_chains, evidence.composed[rows]
        distances = squared_distances(of_chains.composition[rows], self.composition)
        return (
            composition_fits(distances, of_chains.kmers[chains], model),
            self.depth_fits(of_chains.depths, chains, model),
        )


class Background(NamedTuple):
    """Sums over all organisms. Each array has an item for each chain that has a composition."""

    weight: float
    """Σ w"""
    mean_fit: Floats
    """r̄"""
    best_fit: Floats
    """The greatest r."""
    by_composition: Floats
    """Σ w · ρ"""
    by_both: Floats
    """Σ w · ρ · (f + other_depth)"""
    rival: Floats
    """Σ ρ · f over the clusters, each by the chance that it is a whole genome. Such a genome may
    lie right next to a bin, so its small share of the sample must not count against it."""
    best_bin: Ints
    """The bin that the chain fits so well that it is a seed for it, or -1."""


def background_of(
    evidence: Evidence, organisms: Organisms, bins: int, usual_size: float, model: Model
) -> Background:
    """The background of these organisms, of which the first are ``bins`` of this usual size."""
    weights, rows = organisms.weight, np.arange(len(evidence.composed))
    unknown = model.unknown_weight * weights.sum() + model.least_unknown
    total = weights.sum() + unknown
    is_whole = weights[bins:] ** 2 / (weights[bins:] ** 2 + (model.rival_size * usual_size) ** 2)
    sums = np.empty((5, len(rows)))
    result = Background(total, sums[0], sums[1], sums[2], sums[3], sums[4], ints(len(rows)))

    def fill(some: slice) -> None:
        by_composition, by_depth = organisms.fits(evidence, rows[some], model)
        kmers = evidence.of_chains.kmers[evidence.composed[some]]
        borrowed = falling(model.borrowed_share, kmers, model.borrowed_length)
        islands = falling(model.island_share, kmers, model.island_length)
        result.mean_fit[some] = mean = (by_composition @ weights + unknown) / total
        result.best_fit[some] = by_composition.max(axis=1)
        relative, both = by_composition, by_depth  # the tables are large, so they are used again
        relative += islands[:, None]
        relative /= mean[:, None]
        relative += borrowed[:, None]
        both *= relative
        result.by_composition[some] = (known := relative @ weights) + unknown * (
            1 / mean + borrowed
        )
        result.by_both[some] = both @ weights + model.other_depth * known
        result.by_both[some] += unknown * (1 / mean + borrowed)
        result.rival[some] = both[:, bins:] @ is_whole
        best = both[:, :bins].argmax(axis=1)
        fit = both[np.arange(len(best)), best]
        rest = (result.by_both[some] - weights[best] * fit) / (total - weights[best])
        is_seed = fit * model.chain_odds > model.seed_odds * (rest + result.rival[some])
        result.best_bin[some] = np.where(is_seed, best, -1)

    list(threaded(fill, organisms.blocks(len(rows))))
    return result


def falling(share: float, kmers: Floats, length: float) -> Floats:
    """A share that falls by a factor of e with each ``length`` of a chain, but never to 0."""
    return share * np.exp(-kmers / length) + _LEAST_SHARE


@helper
def relative_fit(fit: float, mean_fit: float, kmers: float, model: Model) -> float:
    """ρ, from r and r̄."""
    islands = model.island_share * np.exp(-kmers / model.island_length) + _LEAST_SHARE
    borrowed = model.borrowed_share * np.exp(-kmers / model.borrowed_length) + _LEAST_SHARE
    return (fit + islands) / mean_fit + borrowed


@helper
def mixture_fit(
    depths: Depths,
    chain: int,
    organisms: Organisms,
    first: int,
    stop: int,
    model: Model,
    copies: int,
) -> float:
    """The fit of a chain's depth to the mixture of the levels from ``first`` up to ``stop``."""
    fit = 0.0
    for level in range(first, stop):
        if organisms.level_weights[level] > _LEAST_LEVEL_WEIGHT:
            own = depth_fit(depths, chain, organisms.levels, level, model, copies)
            fit += organisms.level_weights[level] * own
    return fit


@kernel
def _fit_depths(
    depths: Depths, chains: Ints, mixture: _Mixture, model: Model, room: Floats, fits: Floats
) -> None:
    for i, chain in enumerate(chains):
        fit_all_levels(depths, chain, mixture.levels, model, room)
        for level in range(len(room)):
            fits[i, mixture.organism[level]] += mixture.weight[level] * room[level]
