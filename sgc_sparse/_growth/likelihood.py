"""How well a chain's depth and composition fit each number of passes of a bin's genome.

Let ``ρ`` be the relative fit of the chain's composition to the bin (see ``organisms.py``). Let
``f`` be the fit of its depth to a mixture of the bin's levels, and ``g`` that to a level with any
excess above it (see ``depth.py``). With ``d`` the main strain's depth, the likelihoods are

    one pass      L₁ = ρ · ((1 - excess) · f(d, alone or with companions) + excess · g(d))
    two or more   L₂ = ρ · repeat · ((1 - repeat_excess) · f(2 or 3 passes) + repeat_excess · g(2d))
    none          L₀ = (1 - companion) · B + companion · ρ · f(the companions alone)

``B`` is the background without the bin itself, plus the clusters that may be next-door rivals. The
weights ``excess``, ``repeat`` and ``companion`` depend on the chain's length and on whether it
forks.

Another bin may *claim* the chain, with the probability ``q`` from the round before. Then L₀ moves
by the share ``q`` to that bin's own likelihood, and L₁ to that of both genomes with their depths
added. The result is ``U(x) = chain_odds · L_x / L₀``, held between ``least_odds`` and
``most_odds``.

Real sequencers read some short stretches poorly, so a genome's depth has dips. A short chain that
is too shallow, but is the deepest way at both of its ends, has at least the odds ``dip_odds``.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper
from sgc_sparse._growth.composition import composition_fit
from sgc_sparse._growth.depth import Levels, depth_fit, excess_fit
from sgc_sparse._growth.evidence import ChainEvidence
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.organisms import (
    COMPANIONS,
    LEVELS,
    ONCE,
    REPEATED,
    Background,
    Organisms,
    mixture_fit,
    relative_fit,
)

_LEAST_CLAIM = 0.02
"""Another bin's claim on a chain is skipped, to save time, if it is less likely than this."""
_LEAST_REST = 1e-4
"""The least share of the background that is left without the bin, whatever rounding does."""


class Claims(NamedTuple):
    """A row for each chain, with the two bins that are likeliest to pass through it."""

    owner: Ints
    probability: Floats

    @classmethod
    def of(cls, size: int, traced: Iterable[tuple[Ints, Floats]]) -> "Claims":
        """The claims on so many chains, from each bin's chains and their probabilities."""
        claims = cls(np.zeros((size, 2), np.int32), np.zeros((size, 2), np.float32))
        for number, (chains, probability) in enumerate(traced):
            for rank in (1, 0):
                is_stronger = probability > claims.probability[chains, rank]
                some = chains[is_stronger]
                for table, value in zip(claims, (number, probability[is_stronger]), strict=True):
                    table[some, 1] = table[some, rank]
                    table[some, rank] = value
        return claims


class Rivals(NamedTuple):
    """What all bins are weighed against in one round."""

    chains: ChainEvidence
    organisms: Organisms
    background: Background
    claims: Claims


class Subject(NamedTuple):
    """The bin that chains are weighed for."""

    number: int
    """Its place among the organisms."""
    trust: float
    """The power to which the bound on a chain's odds is raised. At 0, no fit counts for the bin."""
    closeness: Floats
    is_same_genome: Mask
    """These two are as in ``overlaps.Kin``."""
    together: Levels
    """Two rows for each bin: its main depth added to this one's, and their usual depths added."""


@helper
def chain_odds(rivals: Rivals, subject: Subject, chain: int, model: Model) -> tuple[float, float]:
    """U(1) and U(2) for a chain."""
    depths, organisms, first = rivals.chains.depths, rivals.organisms, subject.number * LEVELS
    kmers, fork = rivals.chains.kmers[chain], rivals.chains.fork[chain]
    shortness = 1 / (1 + kmers / model.fork_length)
    excess = _between(model.excess, model.excess_at_fork, fork * shortness)
    repeat = _between(model.repeat, model.repeat_at_fork, fork) * shortness
    companion = model.companion * organisms.companion[subject.number] * (1 - fork / 2)
    companion /= 1 + kmers / model.companion_length

    composition = _relative_fit(rivals, subject.number, chain, model)
    single = mixture_fit(depths, chain, organisms, first + ONCE, first + REPEATED, model)
    double = mixture_fit(depths, chain, organisms, first + REPEATED, first + COMPANIONS, model)
    others = mixture_fit(depths, chain, organisms, first + COMPANIONS, first + LEVELS, model)
    above_single = excess_fit(depths, chain, organisms.levels, first + ONCE, model)
    above_double = excess_fit(depths, chain, organisms.levels, first + REPEATED, model)
    once = composition * _between(single, above_single, excess)
    twice = composition * repeat * _between(double, above_double, model.repeat_excess)
    unknown_depth = _between(model.unknown_depth, model.unknown_depth_at_fork, fork * shortness)
    rest = _background(rivals, subject.number, chain, composition, single, unknown_depth, model)
    never = _between(rest, composition * others, companion)

    rank = int(rivals.claims.owner[chain, 0] == subject.number)
    rival = rivals.claims.owner[chain, rank]
    claim = model.claim_trust * rivals.claims.probability[chain, rank]
    if claim > _LEAST_CLAIM and not subject.is_same_genome[rival]:
        alone, together = _claim_fits(rivals, subject, rival, chain, excess, model)
        theirs = _relative_fit(rivals, rival, chain, model)
        sharing = model.sharing / (1 + kmers / model.sharing_length)
        sharing = _between(sharing, 1.0, model.sharing_of_relatives * subject.closeness[rival])
        never = _between(never, theirs * alone, claim)
        sharing *= np.sqrt(theirs / composition)  # the composition of shared sequence suits both
        once = _between(once, composition * together * sharing, claim)
        twice = _between(twice, twice * sharing, claim)

    most = model.most_short_odds * (1 + (kmers / model.most_odds_length) ** 2)
    most = min(most, model.most_odds) ** subject.trust
    scale = min(model.chain_odds / never, most / (once + twice + 1e-300))
    least, share = model.least_odds, depths.depth[chain] / organisms.levels.total[first]
    if rivals.chains.is_deepest[chain] and model.deepest_dip < share < model.dip_depth:
        least += model.dip_odds * (1 - claim) * np.exp(-kmers / model.fragment_length)
    return max(once * scale, least), max(twice * scale, model.least_odds * model.repeat)


@helper
def _between(first: float, second: float, share: float) -> float:
    """The value that lies this share of the way from the first to the second."""
    return first * (1 - share) + second * share


@helper
def _relative_fit(rivals: Rivals, organism: int, chain: int, model: Model) -> float:
    row, distance = rivals.chains.row[chain], 0.0
    if row < 0:
        return 1.0
    for axis, value in enumerate(rivals.chains.composition[row]):
        distance += (value - rivals.organisms.composition[organism, axis]) ** 2
    kmers = rivals.chains.kmers[chain]
    fit = composition_fit(distance, kmers, rivals.organisms.learned_from[organism], model)
    return relative_fit(fit, rivals.background.mean_fit[row], kmers, model)


@helper
def _background(
    rivals: Rivals,
    organism: int,
    chain: int,
    composition: float,
    depth: float,
    unknown_depth: float,
    model: Model,
) -> float:
    """B, given how well the chain's composition and depth fit the organism that is left out."""
    sums, row, weight = (
        rivals.background,
        rivals.chains.row[chain],
        rivals.organisms.weight[organism],
    )
    if row < 0:
        return 1.0
    own = weight * composition
    by_composition = max(sums.by_composition[row] - own, _LEAST_REST * sums.by_composition[row])
    by_both = sums.by_both[row] - own * (depth + model.other_depth)
    by_both = max(by_both, _LEAST_REST * sums.by_both[row])
    return (
        _between(by_both, by_composition, unknown_depth) / (sums.weight - weight) + sums.rival[row]
    )


@helper
def _claim_fits(
    rivals: Rivals,
    subject: Subject,
    rival: int,
    chain: int,
    excess: float,
    model: Model,
) -> tuple[float, float]:
    """The fits of the depth of a chain that is a rival's, without the subject, and with it.

    If the two are close relatives, the rival's companion is the subject itself. So without the
    subject, the rival must explain the depth alone, and their usual depths must not be added.
    """
    depths, organisms, first = rivals.chains.depths, rivals.organisms, rival * LEVELS
    above = excess_fit(depths, chain, organisms.levels, first, model)
    usual = mixture_fit(depths, chain, organisms, first + ONCE, first + REPEATED, model)
    main = depth_fit(depths, chain, organisms.levels, first, model)
    alone = _between(
        _between(usual, above, excess), _between(main, above, excess / 2), subject.closeness[rival]
    )
    mains = depth_fit(depths, chain, subject.together, 2 * rival, model)
    usuals = depth_fit(depths, chain, subject.together, 2 * rival + 1, model)
    summed = _between(mains, usuals, (1 - subject.closeness[rival]) / 2)
    above = excess_fit(depths, chain, subject.together, 2 * rival, model)
    return alone, _between(summed, above, model.excess_at_fork)
