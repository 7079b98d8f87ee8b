"""The depth of nodes and chains, and how well it fits an expected one.

Sampling noise is the same at any depth on the scale of square roots. So the root of the depth ``D``
of ``L`` k-mers, where ``m`` is expected, follows Student's t with six degrees of freedom:

    √D ~ t₆(√m, 0.25 / (1 + L / read_kmers) + depth_spread² · m)

With several samples, their shares in the depth are multinomial, and that likelihood is a second
factor. The total is always the graph's own depth, so the samples need not be the reads that the
graph was made from. Every fit here is a ratio to the likelihood under an unknown organism, whose
log depth is uniform and whose shares follow a Dirichlet distribution.
"""

import math
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, helper, kernel
from sgc_sparse._tuning.model import Model

_T6_PEAK = 0.383
"""The density of Student's t with six degrees of freedom at its mean."""
_LEAST_DEPTH = 0.1
"""Depths are raised to this, so that their logarithms exist."""
_LEAST_SHARE = 1e-3
"""Even a sample that an organism is absent from may hold a few of its k-mers by error."""
_MOST_LOG_FIT = 50.0
"""Log likelihood ratios are cut off here, so that their exponentials do not overflow."""


class Depths(NamedTuple):
    """What was observed, for each node or for each chain."""

    depth: Floats
    """The mean k-mer count, corrected for GC bias."""
    sqrt_depth: Floats
    noise: Floats
    """The variance that sampling gives ``sqrt_depth``."""
    unknown: Floats
    """The density of ``sqrt_depth`` under an unknown organism."""
    shares: Floats
    """A row with each sample's share in the depth. Without samples, a single share of 1."""
    reads: Floats
    """How many independent reads the shares rest on. Without samples, 0."""
    log_unknown_shares: Floats
    """The log-likelihood of the shares under an unknown organism."""


class Levels(NamedTuple):
    """Expected depths, a row for each."""

    total: Floats
    by_sample: Floats
    log_shares: Floats

    @classmethod
    def of(cls, by_sample: Floats) -> "Levels":
        levels = cls(np.empty(len(by_sample)), by_sample.astype(float), np.empty(by_sample.shape))
        _complete_levels(levels)
        return levels


def observed_depths(
    kmers: Floats, depth: Floats, bias: Floats, counts: Floats, model: Model
) -> Depths:
    """Describe nodes or chains. ``counts`` has their k-mer counts, a column for each sample."""
    independent = 1 + kmers / model.read_kmers
    depth = np.maximum(depth, _LEAST_DEPTH) / bias
    sqrt_depth, noise = np.sqrt(depth), 0.25 / (independent * bias)
    unknown = 2 / (sqrt_depth * math.log(model.depth_range))
    if counts.shape[1] < 2:
        shares, nothing = np.ones((len(depth), 1), np.float32), np.zeros(len(depth))
        return Depths(depth, sqrt_depth, noise, unknown, shares, nothing, nothing)
    usual = counts.sum(axis=0, dtype=float) + 1
    usual /= usual.sum()
    total = counts.sum(axis=1, dtype=float)
    shares = counts / np.maximum(total, 1).astype(np.float32)[:, None]
    shares[total == 0] = usual
    reads = total / kmers * independent
    reads /= 1 + reads / model.most_sample_reads
    depths = Depths(depth, sqrt_depth, noise, unknown, shares, reads, np.empty(len(depth)))
    _score_unknown_shares(depths, model.sample_evenness * len(usual) * usual)
    return depths


def depth_distances(some: Floats, others: Floats) -> Floats:
    """How far apart two sets of depths by sample are: in log depth, plus in their shares."""
    one, other = some.sum(axis=1, keepdims=True), others.sum(axis=1, keepdims=True)
    affinity = np.sqrt(some / one) @ np.sqrt(others / other).T
    return np.abs(np.log(one / other.T)) + 2 * np.sqrt(np.maximum(2 - 2 * affinity, 0))


@helper
def depth_fit(
    depths: Depths, i: int, levels: Levels, level: int, model: Model, copies: int
) -> float:
    """The likelihood of item ``i`` at an expected depth, over that under an unknown organism."""
    observed = depths.sqrt_depth[i], depths.noise[i], depths.unknown[i]
    fit = _total_fit(observed, copies * levels.total[level], model)
    return fit * _shares_fit(depths, i, levels, level, model) if depths.reads[i] else fit


@helper
def fit_all_levels(depths: Depths, i: int, levels: Levels, model: Model, fits: Floats) -> None:
    """Fill in the ``depth_fit`` of item ``i`` at each level, by a loop that becomes vector code."""
    observed = depths.sqrt_depth[i], depths.noise[i], depths.unknown[i]
    for level in range(len(fits)):
        fits[level] = _total_fit(observed, levels.total[level], model)
    for level in range(len(fits) if depths.reads[i] else 0):
        fits[level] *= _shares_fit(depths, i, levels, level, model)


@helper
def _total_fit(observed: tuple[float, float, float], total: float, model: Model) -> float:
    sqrt_depth, noise, unknown = observed
    variance = noise + model.depth_spread**2 * total
    base = 1 + (sqrt_depth - np.sqrt(total)) ** 2 / (6 * variance)
    return _T6_PEAK / (np.sqrt(variance * base) * base * base * base * unknown)


@helper
def _shares_fit(depths: Depths, i: int, levels: Levels, level: int, model: Model) -> float:
    per_read = 0.0
    for sample in range(depths.shares.shape[1]):
        per_read += depths.shares[i, sample] * levels.log_shares[level, sample]
    log_fit = min(per_read * depths.reads[i] - depths.log_unknown_shares[i], _MOST_LOG_FIT)
    return np.exp(log_fit) + model.sample_outliers


@helper
def excess_fit(
    depths: Depths, i: int, levels: Levels, level: int, model: Model, copies: int
) -> float:
    """As ``depth_fit``, if unknown organisms add to the expected depth in every sample."""
    total = copies * levels.total[level]
    above = (depths.sqrt_depth[i] - np.sqrt(total)) / np.sqrt(
        depths.noise[i] + model.depth_spread**2 * total
    )
    shortfall = 0.0
    for sample in range(depths.shares.shape[1] if depths.reads[i] else 0):
        expected = copies * levels.by_sample[level, sample]
        lack = max(np.sqrt(expected) - np.sqrt(depths.shares[i, sample] * depths.depth[i]), 0.0)
        shortfall += lack * lack / (depths.noise[i] + model.depth_spread**2 * expected)
    return model.excess_density * np.exp(-shortfall / 2) / (1 + np.exp(min(1 - 2 * above, 100.0)))


@helper
def complete_levels(levels: Levels) -> None:
    """Work out the totals and the shares from the depths by sample."""
    for level in range(len(levels.total)):
        total = 0.0
        for depth in levels.by_sample[level]:
            total += depth
        levels.total[level] = total
        for sample, depth in enumerate(levels.by_sample[level]):
            least = _LEAST_SHARE / levels.by_sample.shape[1]
            levels.log_shares[level, sample] = np.log(depth / total + least)


@kernel
def _complete_levels(levels: Levels) -> None:
    complete_levels(levels)


@kernel
def _score_unknown_shares(depths: Depths, prior: Floats) -> None:
    """The Dirichlet-multinomial log-likelihood, without the coefficient that every fit shares."""
    total = constant = 0.0
    for weight in prior:
        total, constant = total + weight, constant - math.lgamma(weight)
    for i, reads in enumerate(depths.reads):
        score = constant + math.lgamma(total) - math.lgamma(total + reads)
        for sample, weight in enumerate(prior):
            score += math.lgamma(weight + reads * depths.shares[i, sample])
        depths.log_unknown_shares[i] = score
