"""Finding the contigs that a binner put into the wrong bin.

Each contig of a bin comes from one of the sample's organisms. With ``Λ_tk`` the likelihood of the
depth and composition of contig ``t`` under organism ``k``, and ``π_k`` the share of the bin's
contigs that come from it,

    P(contig t is the bin's own) = π_own · Λ_t,own / Σ_k π_k · Λ_tk

The shares are learned by expectation maximization. So one odd contig in a clean bin needs strong
evidence against it, but in a bin that is a quarter *E. coli*, a modest fit to *E. coli* is enough.
A contig is judged by the chain that it lies in where that is longer.

A contig of several parts (see ``parts.py``) is judged in the same way as a whole. But a run of its
parts may also come from an organism ``k`` of weight ``w_k`` while the rest is the bin's own:

    odds = (the odds of the cuts at the run's ends) · Σ_k w_k · ∏_{t in the run} Λ_tk / Λ_t,own

Such a *chimera* stays in its bin, unless hardly any of it is the bin's.
"""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._assembly_graph.composition import composition_fits, squared_distances
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._graph.rows import values_at
from sgc_sparse._growth.organisms import Organism, Organisms, falling
from sgc_sparse._growth.overlaps import ChainOverlaps, Kin
from sgc_sparse._growth.species import Species
from sgc_sparse._tuning.model import Model

_ITERATIONS = 15
"""The number of rounds of expectation maximization."""
_FORK_DISCOUNT = 0.7
"""A chain that forks may be shared, so it is the less likely to stand for a contig."""
_MOST_LOG_RATIO = 500.0
"""Sums of log likelihood ratios are cut off here, so that their exponentials do not overflow."""
_OF_UNJUDGED = 0.5
"""The likelihood ratio of a part that lies only in chains too short to judge."""
_MOST_LEFT_OUT = 0.6
"""No contig counts for more than this share of a bin, when the bin's mean is taken without it."""


class Judge:
    """Weighs the contigs of some bins against all organisms of the sample."""

    def __init__(
        self,
        species: Sequence[Species],
        clusters: Sequence[Organism],
        evidence: Evidence,
        model: Model,
    ) -> None:
        self._species, self._evidence, self._model = species, evidence, model
        self._organisms = Organisms.of([*(x.organism for x in species), *clusters], model)
        self._sizes = np.array([x.bin.kmers for x in species] + [x.weight for x in clusters], float)
        self._overlaps = ChainOverlaps(species, evidence, model)

    def sort_out(self, number: int) -> None:
        """Let a bin keep only its own contigs, or all of them if those are the lesser part."""
        one, kin = self._species[number], self._overlaps.kin_of(number)
        if not one.is_exact:
            return
        is_alike = np.array([x in one.lookalikes for x in self._species])
        kin = kin._replace(is_same_genome=kin.is_same_genome | is_alike)
        given = self._evidence, self._organisms, self._sizes, kin, self._model
        is_own, one.contig_fits = _own_contigs(self._species, number, *given)
        stray = one.on_nodes.kmers @ ~is_own[one.on_nodes.contig]
        one.seems_mixed = bool(stray > self._model.most_dropped * one.on_nodes.kmers.sum())
        one.keep_only(is_own | one.seems_mixed)


def _own_contigs(
    bins: Sequence[Species],
    number: int,
    evidence: Evidence,
    organisms: Organisms,
    sizes: Floats,
    kin: Kin,
    model: Model,
) -> tuple[Mask, Floats]:
    """A mask of the contigs that seem to be the bin's own, and each one's fit to the bin.

    That fit is relative to the rest of the sample, and infinite for a contig that was not judged.

    The bin is organism ``number``, and ``sizes`` has the k-mers of every organism.
    """
    species = bins[number]
    is_own, fit = np.ones(len(species.lengths), bool), np.full(len(species.lengths), np.inf)
    contigs, chains, kmers = _main_chains(species, evidence)
    if len(contigs) < 2:
        return is_own, fit
    sources = np.append(sizes / sizes.sum(), model.unknown_source)
    sources[np.flatnonzero(kin.is_same_genome)] = 0
    fits = _fits(
        species, number, contigs, chains, evidence, organisms, sources, kin.closeness, model
    )
    fits[:, number] *= _company(species, chains, kmers, evidence, model)
    # Where depth says little, a like composition must not give a contig to a genome that has no
    # way to it.
    likeliest = fits[:, : len(bins)].argmax(axis=1)
    for other in set(likeliest.tolist()) - {number}:
        fits[:, other] *= _on_its_way(bins[other], chains, model) ** model.local_share

    is_source = sources > 0
    sources[number] = 0
    fit[contigs] = fits[:, number] / (fits @ sources)
    shares = sources * 0.05
    shares[number] = 1
    for _ in range(_ITERATIONS):
        counts = shares * ((1 / (fits @ shares)) @ fits)
        mixed_in = np.maximum(counts - model.chance_strays, 0) / len(contigs)
        shares = (mixed_in + sources * model.stray_odds) * is_source
        shares[number] = max(mixed_in[number], 1 - model.most_dropped)
    is_own[contigs] = shares[number] * fits[:, number] / (fits @ shares) > model.least_own

    of_whole = shares * (sources > 0) / shares[number]
    weights, parts = sources / sources.sum(), species.parts
    weights[-1] += 1  # a chimera's other organism is as likely to be unknown as not
    weights /= 2
    for contig in np.flatnonzero(np.bincount(parts.contig) > 1):
        some = slice(*np.searchsorted(parts.contig, [contig, contig + 1]))
        judged = slice(*np.searchsorted(contigs, [some.start, some.stop]))
        ratios = np.full((some.stop - some.start, len(sources)), _OF_UNJUDGED)
        ratios[contigs[judged] - some.start] = fits[judged] / fits[judged, number, None]
        is_own[some] = _own_parts(np.log(ratios), parts.odds[some], weights, of_whole, model)
        if (
            species.lengths[some] @ is_own[some]
            < model.least_own_part * species.lengths[some].sum()
        ):
            is_own[some] = False
    return is_own, fit


def _own_parts(
    log_ratios: Floats, cut_odds: Floats, weights: Floats, of_whole: Floats, model: Model
) -> Mask:
    """A mask of the parts of one contig that are the bin's own. The likeliest runs go first.

    ``weights`` are those of the organisms for a run, and ``of_whole`` their odds for the contig.
    """
    size, cuts = len(log_ratios), np.append(cut_odds, 1)
    sums = np.concatenate([np.zeros_like(log_ratios[:1]), log_ratios.cumsum(axis=0)])
    first, stop = np.triu_indices(size + 1, 1)
    ratios = np.exp(np.minimum(sums[stop] - sums[first], _MOST_LOG_RATIO))
    odds = np.where(stop - first == size, ratios @ of_whole, ratios @ weights)
    odds *= cuts[first] * cuts[stop]
    is_own = np.ones(size, bool)
    for run in np.argsort(-odds, kind="stable")[: np.count_nonzero(odds > 1 / model.least_own - 1)]:
        is_last_own = is_own.sum() == stop[run] - first[run] < size
        if is_own[first[run] : stop[run]].all() and not is_last_own:
            is_own[first[run] : stop[run]] = False
    return is_own


def _main_chains(species: Species, evidence: Evidence) -> tuple[Ints, Ints, Floats]:
    """The contigs that can be judged, the chain that stands for each, and their k-mers in it."""
    contig, chain, kmers = species.on_chains
    usable = (evidence.of_chains.row[chain] >= 0) & (contig < len(species.lengths) - 1)
    contig, chain, kmers = contig[usable], chain[usable], kmers[usable]
    order = np.lexsort((-kmers * (1 - _FORK_DISCOUNT * evidence.of_chains.fork[chain]), contig))
    best = order[np.diff(contig[order], prepend=-1) > 0]
    return contig[best], chain[best], kmers[best]


def _fits(
    species: Species,
    number: int,
    contigs: Ints,
    chains: Ints,
    evidence: Evidence,
    organisms: Organisms,
    sources: Floats,
    closeness: Floats,
    model: Model,
) -> Floats:
    """Λ, with a row for each contig, a column for each organism, and a last for an unknown one."""
    of_chains, lengths = evidence.of_chains, species.lengths[contigs]
    own = species.contig_compositions[contigs]
    is_in_longer = of_chains.kmers[chains] > lengths
    points = np.where(is_in_longer[:, None], of_chains.composition[of_chains.row[chains]], own)
    kmers = np.maximum(of_chains.kmers[chains], lengths)
    distances = squared_distances(points, organisms.composition)

    # A contig must not vouch for itself, so it is compared with the rest of its bin.
    share = np.minimum(species.shares[contigs], _MOST_LEFT_OUT)
    rest = (species.composition - share[:, None] * own) / (1 - share[:, None])
    noise = model.window / (species.learned_from * (1 - share))
    distances[:, number] = np.maximum(((points - rest) ** 2).sum(axis=1) - noise, 0)

    fits = np.ones((len(contigs), len(sources)))
    fits[:, :-1] = composition_fits(distances, kmers, model)
    # Composition cannot tell close relatives apart, and the one with the fuller bin would win.
    relatives = fits[:, : len(closeness)]
    relatives *= np.minimum(fits[:, [number]] / (relatives + 1e-300), 1) ** closeness
    fits[:, :-1] += falling(model.stray_island_share, kmers, model.island_length)[:, None]
    fits /= (fits @ sources)[:, None]
    fits += falling(model.stray_borrowed_share, kmers, model.borrowed_length)[:, None]
    by_depth = organisms.depth_fits(of_chains.depths, chains, model) + model.other_depth
    # A repeat of the bin's may have any greater depth, as an unknown organism may.
    is_repeat = of_chains.depths.depth[chains] > model.least_repeat * species.strains.usual.sum()
    is_repeat &= of_chains.kmers[chains] < model.longest_shared
    by_depth[:, number] = np.maximum(by_depth[:, number], is_repeat)
    fits[:, :-1] *= by_depth
    return fits


def _company(
    species: Species, chains: Ints, kmers: Floats, evidence: Evidence, model: Model
) -> Floats:
    """The odds for each contig from its surroundings.

    The rest of its chain should hold more of the bin, and the genome should go on from there.
    """
    length = evidence.chains.kmers[chains]
    of_lookalikes = sum(values_at(*x.on_chains.by_place(), chains) for x in species.lookalikes)
    of_bin = values_at(*species.on_chains.by_place(), chains) + of_lookalikes
    empty = np.clip((length - of_bin) / model.lonely_length, 0, 1)
    others = (of_bin - kmers) / np.maximum(length - kmers, 1)
    odds = np.exp(-model.lonely_log_odds * empty * np.clip(1 - others / model.least_cover, 0, 1))
    return odds if species.lookalikes else odds * _on_its_way(species, chains, model)


def _on_its_way(species: Species, chains: Ints, model: Model) -> Floats:
    """The odds that a genome has each chain, from what its junctions gave it. They are at most
    1."""
    if not species.support:
        return np.ones(len(chains))
    support = values_at(*species.support, chains)
    return np.where(support > 0, np.minimum(support / model.unsupported, 1), 1)
