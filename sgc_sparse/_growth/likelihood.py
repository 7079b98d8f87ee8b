"""How well a chain's depth and composition fit each number of copies in a bin's genome.

Let ``ρ`` be the relative fit of the chain's composition to the bin (see ``organisms.py``). Let
``f`` be the fit of its depth to a mixture of the bin's levels, and ``g`` that to a level with any
excess above it (see ``depth.py``). With ``d`` the main strain's depth, the likelihoods are

    one copy   L₁ = ρ · ((1 - excess) · f(d, alone or with companions) + excess · g(d))
    x copies   Lₓ = ρ · repeat · ((1 - repeat_excess) · f(x times those) + repeat_excess · g(x · d))
    none       L₀ = (1 - companion) · B + companion · ρ · f(the companions alone)

``B`` is the background without the bin itself, plus the clusters that may be next-door rivals. The
weights ``excess``, ``repeat`` and ``companion`` depend on the chain's length and on whether it
forks.

Other bins may *claim* the chain, the likeliest with the probability ``q`` from the round before.
Then L₀ moves by the share ``q`` to the fit of the depth that their copies add up to, and Lₓ to that
with ``x · d`` added. The result is ``U(x) = chain_odds · Lₓ / L₀``, held between ``least_odds`` and
``most_odds``.

Real sequencers read some short stretches poorly, so a genome's depth has dips. A short chain that
is too shallow, but is the deepest way at both of its ends, has at least the odds ``dip_odds``.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.composition import composition_fit
from sgc_sparse._assembly_graph.depth import Depths, Levels, complete_levels, depth_fit, excess_fit
from sgc_sparse._assembly_graph.evidence import ChainEvidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper
from sgc_sparse._growth.organisms import LEVELS, Background, Organisms, mixture_fit, relative_fit
from sgc_sparse._growth.strains import WITH_MAIN
from sgc_sparse._tuning.model import Model

_OWNERS = 3
"""So many bins are remembered for each chain."""
_LEAST_CLAIM = 0.02
"""Another bin's claim on a chain is skipped, to save time, if it is less likely than this."""
_LEAST_REST = 1e-4
"""The least share of the background that is left without the bin, whatever rounding does."""


class Claims(NamedTuple):
    """A row for each chain, with the bins that are likeliest to pass through it, in order."""

    owner: Ints
    probability: Floats
    copies: Floats
    """The expected number."""

    @classmethod
    def of(cls, size: int, traced: Iterable[tuple[Ints, Floats, Floats]]) -> "Claims":
        """The claims on so many chains, from each bin's chains, probabilities and copies."""
        claims = cls(np.zeros((size, _OWNERS), np.int32), *np.zeros((2, size, _OWNERS), np.float32))
        for number, (chains, probability, copies) in enumerate(traced):
            for rank in range(_OWNERS - 1, -1, -1):
                is_stronger = probability > claims.probability[chains, rank]
                some, values = chains[is_stronger], (probability[is_stronger], copies[is_stronger])
                for table, value in zip(claims, (number, *values), strict=True):
                    table[some, min(rank + 1, _OWNERS - 1)] = table[some, rank]
                    table[some, rank] = value
        return claims


class Rivals(NamedTuple):
    """What all bins are weighed against in one round."""

    chains: ChainEvidence
    organisms: Organisms
    background: Background
    claims: Claims
    strain_depths: Floats
    """For each bin, two rows with a depth for each sample: its main strain's, and its usual one."""


class Subject(NamedTuple):
    """The bin that chains are weighed for."""

    number: int
    """Its place among the organisms."""
    trust: float
    """The power to which the bound on a chain's odds is raised. At 0, no fit counts for the bin."""
    closeness: Floats
    is_same_genome: Mask
    """These two are as in ``overlaps.Kin``."""
    expected: Levels
    """A scratch buffer for the depth that is expected of a chain, as main strains and as usual."""


@helper
def chain_odds(rivals: Rivals, subject: Subject, chain: int, model: Model, odds: Floats) -> int:
    """Fill in U(1), U(2) and so on for a chain, as far as its depth allows. Return how many."""
    depths, organisms, first = rivals.chains.depths, rivals.organisms, subject.number * LEVELS
    kmers, fork = rivals.chains.kmers[chain], rivals.chains.fork[chain]
    shortness = 1 / (1 + kmers / model.fork_length)
    excess = _between(model.excess, model.excess_at_fork, fork * shortness)
    repeat = _between(model.repeat, model.repeat_at_fork, fork) * shortness
    companion = model.companion * organisms.companion[subject.number] * (1 - fork / 2)
    companion /= 1 + kmers / model.companion_length

    composition = _relative_fit(rivals, subject.number, chain, model)
    single = mixture_fit(depths, chain, organisms, first, first + WITH_MAIN, model, 1)
    others = mixture_fit(depths, chain, organisms, first + WITH_MAIN, first + LEVELS, model, 1)
    unknown_depth = _between(model.unknown_depth, model.unknown_depth_at_fork, fork * shortness)
    rest = _background(rivals, subject.number, chain, composition, single, unknown_depth, model)
    never = _between(rest, composition * others, companion)

    rival, claim = _expect_others(rivals, subject, chain)
    claim, sharing, closeness = model.claim_trust * claim, 1.0, subject.closeness[rival]
    if claim:
        theirs = _relative_fit(rivals, rival, chain, model)
        alone = _expected_fit(
            depths,
            chain,
            subject,
            model.usual_claim * (1 - closeness),
            excess * (1 - closeness / 2),
            model,
        )
        never = _between(never, theirs * alone, claim)
        sharing = model.sharing / (1 + kmers / model.sharing_length)
        sharing = _between(sharing, 1.0, closeness)
        sharing *= np.sqrt(theirs / composition)  # the composition of shared sequence suits both

    share, total = depths.depth[chain] / organisms.levels.total[first], 1e-300
    count = min(int(share) + 2, len(odds))
    for copies in range(1, count + 1):
        fit = mixture_fit(depths, chain, organisms, first, first + WITH_MAIN, model, copies)
        above = excess_fit(depths, chain, organisms.levels, first, model, copies)
        fit = _between(fit, above, excess if copies == 1 else model.repeat_excess)
        if claim:
            _add_to_expected(subject, rivals.strain_depths[subject.number], 1.0)
            together = _expected_fit(
                depths, chain, subject, (1 - closeness) / 2, model.excess_at_fork, model
            )
            fit = _between(fit, together * sharing, claim)
        prior = 1.0 if copies == 1 else repeat
        odds[copies - 1] = composition * prior * fit
        total = max(total, odds[copies - 1] + odds[0] * (copies > 1))

    most = model.most_short_odds * (1 + (kmers / model.most_odds_length) ** 2)
    scale = min(model.chain_odds / never, min(most, model.most_odds) ** subject.trust / total)
    least = model.least_odds
    if rivals.chains.is_deepest[chain] and model.deepest_dip < share < model.dip_depth:
        least += model.dip_odds * (1 - claim) * np.exp(-kmers / model.fragment_length)
    for i in range(count):
        odds[i], least = max(odds[i] * scale, least), model.least_odds * model.repeat
    return count


@helper
def _expect_others(rivals: Rivals, subject: Subject, chain: int) -> tuple[int, float]:
    """Return the likeliest other bin of a chain, and its probability, or 0 if there is none.

    The subject's ``expected`` becomes the depth of all the other bins, given that this one is
    there.
    """
    claims, rival, claim = rivals.claims, 0, 0.0
    for row, sample in np.ndindex(subject.expected.by_sample.shape):
        subject.expected.by_sample[row, sample] = 0
    for rank, owner in enumerate(claims.owner[chain]):
        is_other = owner != subject.number and not subject.is_same_genome[owner]
        if is_other and claims.probability[chain, rank] > _LEAST_CLAIM:
            copies = claims.copies[chain, rank]
            if not claim:
                rival, claim = owner, claims.probability[chain, rank]
                copies /= claim
            _add_to_expected(subject, rivals.strain_depths[owner], copies)
    return rival, claim


@helper
def _add_to_expected(subject: Subject, depths: Floats, copies: float) -> None:
    for row, sample in np.ndindex(depths.shape):
        subject.expected.by_sample[row, sample] += copies * depths[row, sample]
    complete_levels(subject.expected)


@helper
def _expected_fit(
    depths: Depths, chain: int, subject: Subject, as_usual: float, excess: float, model: Model
) -> float:
    """The fit of a chain's depth to the subject's ``expected``.

    Close relatives are each other's companions, so their usual depths must not be added.
    """
    mains = depth_fit(depths, chain, subject.expected, 0, model, 1)
    summed = _between(mains, depth_fit(depths, chain, subject.expected, 1, model, 1), as_usual)
    return _between(summed, excess_fit(depths, chain, subject.expected, 0, model, 1), excess)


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
    fit = composition_fit(distance, kmers, model)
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
