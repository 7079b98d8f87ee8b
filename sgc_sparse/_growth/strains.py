"""The depths of a bin's main strain, and of up to two *companions* that run beside it.

A companion is another strain of the species, or a close relative. If the main strain has the depth
``d`` and its companions ``e`` and ``f``, then a node of the bin's contigs has the depth d, d + e,
d + f or d + e + f, and the other side of one of their bubbles has e, f or e + f. This mixture is
fitted by expectation maximization, from three starts. Depths are vectors with an item for each
sample, and since they add up, each is updated by the ratio of observed to expected depth in the
components that it takes part in.

A query that is only a relative of the sample's organism often matches the companion's side of a
bubble. Its mixture has one companion, and a component on each side for such swapped labels.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.depth import Depths, Levels, complete_levels, depth_fit
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, kernel
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._tuning.model import Model

MEMBERS = np.array(
    [[1, 0, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0], [0, 0, 1], [0, 1, 1]], float
)
"""Which of the three strains each component holds. The main strain is in the first four."""
WITH_MAIN = 4
_MAIN, _COMPANION, _UNKNOWN = 0, 4, 7
_OWN, _BESIDE, _FORKED = 0, 1, 2
# Each table has a row for the bin's own nodes, one for those beside them, and one for its nodes
# that fork at both ends, which are seldom the main strain's alone. It has a column for each
# component, and a last one for any other depth.
_FIRST_WEIGHTS = np.array(
    [
        [0.6, 0.1, 0.1, 0.1, 0.05, 0, 0, 0.05],
        [0.05, 0, 0, 0, 0.4, 0.3, 0.15, 0.1],
        [0.1, 0.4, 0.2, 0.2, 0, 0, 0, 0.1],
    ]
)
_PRIOR_COUNTS = np.array(
    [
        [2, 0.2, 0.2, 0.2, 0.01, 0, 0, 0.2],
        [0.01, 0, 0, 0, 0.3, 0.3, 0.3, 1],
        [0.2, 0.2, 0.2, 0.2, 0, 0, 0, 0.2],
    ]
)
_OF_AN_EXACT_BIN = np.array([[1, 1, 1, 1, 0, 0, 0, 1], [0, 0, 0, 0, 1, 1, 1, 1], [1] * 8])
_OF_A_RELATIVE = np.array([[1, 1, 0, 0, 1, 0, 0, 1]] * 3)
_PRIOR_CHAINS = np.array([0.5, 0.1, 0.1, 0.1, 0.5])
_FULL_EXAMPLE = 100
"""A node with this many k-mers counts as a whole example."""


class Strains(NamedTuple):
    depths: Floats
    """A row for the main strain and for each companion, with a column for each sample."""
    own: Floats
    """The share of each component with the main strain among the bin's nodes."""
    beside: Floats
    """The share of each other component among the nodes beside them, and last of any depth."""
    in_chains: Floats
    """As ``own``, for the bin's chains, in which the sides of bubbles add up."""
    bubbles: float
    """The nodes beside the bin's own, as a share of those."""
    swapped: float
    """For a relative, the share of its sides of bubbles that are the companion's."""

    @classmethod
    def single(cls, depth: Floats) -> "Strains":
        """An organism of this depth by sample, of which no strains are known."""
        alone = np.eye(WITH_MAIN)[0]
        return cls(np.stack([depth] * 3), alone, alone[::-1], alone, 0.0, 0.0)

    @property
    def main(self) -> Floats:
        return self.depths[0]

    @property
    def usual(self) -> Floats:
        """The depth of most of its chains, with the companions that share them."""
        return MEMBERS[self.in_chains.argmax()] @ self.depths


class _Examples(NamedTuple):
    item: Ints
    """A node or a chain."""
    side: Ints
    weight: Floats


def fit_strains(
    evidence: Evidence, nodes: Ints, matched: Floats, is_exact: bool, model: Model
) -> Strains:
    """The strains of a bin that has this many ``matched`` k-mers in each of these nodes."""
    depths = evidence.node_depths
    examples = _examples(evidence, nodes, matched, model)
    best = None
    for strain_depths in _starts(depths, examples):
        weights = _FIRST_WEIGHTS * (_OF_AN_EXACT_BIN if is_exact else _OF_A_RELATIVE)
        score = _fit(depths, examples, strain_depths, weights, _PRIOR_COUNTS, MEMBERS, True, model)
        score += model.main_strain_prior * np.log(weights[_OWN, _MAIN])
        if best is None or score > best[0]:
            best = score, strain_depths, weights
    assert best
    _, strain_depths, (unforked, beside, forked) = best
    totals = np.bincount(examples.side, examples.weight, 3)
    own = unforked * totals[_OWN] + forked * totals[_FORKED]
    return Strains(
        strain_depths,
        own[:WITH_MAIN] / own[:WITH_MAIN].sum(),
        beside[WITH_MAIN:] / beside[WITH_MAIN:].sum(),
        _shares_in_chains(evidence, nodes, matched, strain_depths, model),
        totals[_BESIDE] / (totals[_OWN] + totals[_FORKED]),
        unforked[_COMPANION] / (unforked[_MAIN] + unforked[_COMPANION]),
    )


def _examples(evidence: Evidence, nodes: Ints, matched: Floats, model: Model) -> _Examples:
    """Some of the nodes that the bin covers well, and some of the other sides of their bubbles."""
    kmers, chains = evidence.node_kmers, evidence.chains
    is_own = (2 * matched > kmers[nodes]) | (matched > 3 * _FULL_EXAMPLE)
    is_own |= not is_own.any()
    own, own_kmers = nodes[is_own], matched[is_own]
    at_ports = evidence.node_ends.take(evidence.graph.port.reshape(-1, 2)[own].ravel()).items
    beside = np.setdiff1d(at_ports >> 1, nodes)
    chain = chains.of_node[beside]
    beside = beside[chains.paths.start[chain + 1] - chains.paths.start[chain] > 1]
    weights = (
        np.minimum(own_kmers / _FULL_EXAMPLE, 1) + own_kmers / model.anchor_kmers,
        np.minimum(kmers[beside] / _FULL_EXAMPLE, 1),
    )
    is_forked = evidence.node_ways[own].min(axis=1) > 1
    kinds = np.where(is_forked, _FORKED, _OWN), np.full(len(beside), _BESIDE)
    sides = []
    for items, side, weight in zip((own, beside), kinds, weights, strict=True):
        every = max(len(items) // model.strain_examples, 1)
        sides.append((items[::every], side[::every], weight[::every] * every))
    return _Examples(*map(np.concatenate, zip(*sides, strict=True)))


def _starts(depths: Depths, examples: _Examples) -> list[Floats]:
    """First guesses: the bin's usual depth is the main strain's alone, or is shared."""

    def usual(chosen: Mask) -> tuple[float, Floats]:
        items, weights = examples.item[chosen], examples.weight[chosen]
        shares = (weights * depths.depth[items]) @ depths.shares[items]
        return weighted_median(depths.depth[items], weights), shares / shares.sum()

    total, own_shares = usual(~(is_beside := examples.side == _BESIDE))
    other, other_shares = usual(is_beside) if is_beside.any() else (0.3 * total, own_shares)
    guesses = (
        (total, 1.1 * other, 0.5 * other),
        (max(total - other, 0.25 * total), 1.1 * other, 0.5 * other),
        (max(total - 0.6 * other, 0.3 * total), 0.6 * other, 0.4 * other),
    )
    shares = np.stack([own_shares, other_shares, other_shares])
    return [np.array(guess)[:, None] * shares + 1e-3 for guess in guesses]


def _shares_in_chains(
    evidence: Evidence, nodes: Ints, matched: Floats, strain_depths: Floats, model: Model
) -> Floats:
    chains, index = np.unique(evidence.chains.of_node[nodes], return_inverse=True)
    weight = np.minimum(np.bincount(index, matched), model.companion_length) / model.anchor_kmers
    examples = _Examples(chains, np.zeros(len(chains), int), weight)
    prior = np.zeros((1, _UNKNOWN + 1))
    prior[0, [*range(WITH_MAIN), _UNKNOWN]] = _PRIOR_CHAINS
    weights = (prior > 0) / len(_PRIOR_CHAINS)
    _fit(evidence.of_chains.depths, examples, strain_depths, weights, prior, MEMBERS, False, model)
    return weights[0, :WITH_MAIN] / weights[0, :WITH_MAIN].sum()


@kernel
def _fit(
    depths: Depths,
    examples: _Examples,
    strain_depths: Floats,
    weights: Floats,
    prior_counts: Floats,
    members: Floats,
    moves_depths: bool,
    model: Model,
) -> float:
    """Improve the weights, and perhaps the strains' depths, in place. Return the log-likelihood."""
    shape = len(members), strain_depths.shape[1]
    levels = Levels(np.empty(len(members)), np.empty(shape), np.empty(shape))
    observed, counts, fits = np.empty(shape), np.empty(weights.shape), np.empty(len(members) + 1)
    score = 0.0
    for _ in range(model.strain_iterations):
        for component, sample in np.ndindex(shape):
            observed[component, sample] = levels.by_sample[component, sample] = 0
            for strain in range(len(strain_depths)):
                added = members[component, strain] * strain_depths[strain, sample]
                levels.by_sample[component, sample] += added
        complete_levels(levels)
        counts.fill(0)
        score = _assign(depths, examples, levels, weights, fits, counts, observed, model)
        if moves_depths:
            _move_depths(strain_depths, members, levels, counts, observed)
        for side in range(len(weights)):
            total = 0.0
            for component in range(len(fits)):
                if weights[side, component]:
                    weights[side, component] = (
                        counts[side, component] + prior_counts[side, component]
                    )
                if side == _OWN and component == _COMPANION:  # the main strain matches most
                    weights[side, component] = min(weights[side, component], weights[side, _MAIN])
                total += weights[side, component]
            for component in range(len(fits)):
                weights[side, component] /= total
    return score


@helper
def _assign(
    depths: Depths,
    examples: _Examples,
    levels: Levels,
    weights: Floats,
    fits: Floats,
    counts: Floats,
    observed: Floats,
    model: Model,
) -> float:
    """The expectation step: share each example's weight, and its depth, among the components."""
    score = 0.0
    for i, item in enumerate(examples.item):
        side = examples.side[i]
        total = fits[_UNKNOWN] = weights[side, _UNKNOWN]
        for component in range(_UNKNOWN):
            weight = weights[side, component]
            fits[component] = weight and weight * depth_fit(
                depths, item, levels, component, model, 1
            )
            total += fits[component]
        score += examples.weight[i] * np.log(total)
        for component, fit in enumerate(fits):
            share = examples.weight[i] * fit / total
            counts[side, component] += share
            for sample in range(observed.shape[1] if share and component < _UNKNOWN else 0):
                observed[component, sample] += (
                    share * depths.depth[item] * depths.shares[item, sample]
                )
    return score


@helper
def _move_depths(
    strain_depths: Floats, members: Floats, levels: Levels, counts: Floats, observed: Floats
) -> None:
    """The maximization step. A strain with next to no examples stays where it is."""
    for strain, sample in np.ndindex(strain_depths.shape):
        found = expected = 0.1
        for component in range(len(members)):
            if members[component, strain]:
                found += observed[component, sample] / levels.by_sample[component, sample]
                for side in range(len(counts)):
                    expected += counts[side, component]
        strain_depths[strain, sample] = strain_depths[strain, sample] * found / expected + 1e-4
