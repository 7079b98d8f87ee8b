"""Who is in the sample: a depth and a composition for each organism, learned from example nodes.

Some organisms are *anchored* to nodes that are known to be theirs. The others are found by
clustering the rest (expectation maximization), so that no query is offered sequence that an
organism without a query explains better.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel
from sgc_sparse._query.grow.evidence import WORDS, Examples, composition_fit, depth_fit

_LEAST_SPREAD, _MOST_SPREAD = 0.045, 0.07
"""Of the root depth along a genome, as from origin to terminus: half that of the depth."""
DEPTH_RANGE = 0.55
"""An anchor counts where the logarithm of its depth is this near the usual."""
_LONGEST_VOTE = 3000
_LEAST_WEIGHT, _FEWEST_KMERS = 0.02, 1000
_ALIKE_COMPOSITION, _ALIKE_DEPTH = 0.002, np.log(1.4)
"""Parts of one genome differ by less: in nats a base, and as a ratio."""
_KMERS_PER_CLUSTER, _FEWEST_CLUSTERS, _MOST_CLUSTERS = 1_000_000, 2, 64
_ITERATIONS, _BEFORE_MERGING = 10, 3


class Organism(NamedTuple):
    root: float
    """Of its depth at 50% GC."""
    spread: float
    gc: float
    size: float
    """The k-mers that it was learned from."""
    shares: Array
    log_odds: Array
    """Of each word's last base, given the others."""


class Bias(NamedTuple):
    """How the logarithm of the root depth varies with GC content, in the whole sample."""

    slope: float = 0.0
    curve: float = 0.0


@helper
def expected_depth(organism: Organism, bias: Bias, gc: float, gc_weight: float) -> float:
    off = organism.gc + (gc - organism.gc) * gc_weight - 0.5
    return organism.root**2 * np.exp(2 * off * (bias.slope + bias.curve * off))


class Learner:
    """What learns organisms from weighted examples.

    Weights have a row for each organism, with the odds that each example is its own.
    """

    def __init__(self, examples: Examples) -> None:
        self.examples, self.bias = examples, Bias()
        overall = (examples.words.sum(axis=0) + 1).reshape(-1, 4)
        self._prior = (20 * overall / overall.sum(axis=1, keepdims=True)).ravel()

    def core(self, shares: Array) -> Array:
        """Weights for the examples that are well covered, and about as deep as most such."""
        kmers, log_depth = self.examples.evidence.kmers, 2 * np.log(self.examples.evidence.root)
        votes = shares**2 * np.minimum(kmers, _LONGEST_VOTE)
        steps = ((log_depth - log_depth.min()) * 20).astype(int)
        smoothed = np.convolve(np.bincount(steps, votes), [1, 2, 3, 4, 3, 2, 1])[3:-3]
        usual = log_depth.min() + (smoothed.argmax() + 0.5) / 20
        covered = np.minimum(shares / np.average(shares, weights=votes), 1) ** 2
        return covered * (np.abs(log_depth - usual) < DEPTH_RANGE)

    def organism(self, weights: Array) -> Organism:
        return self._fit(weights)[0]

    def organisms(self, weights: Iterable[Array]) -> list[Organism]:
        """The organism of each row. The bias is learned anew, from how depth varies within each."""
        organisms, products, moments = zip(*map(self._fit, weights), strict=True)
        old, ridge = self.bias, np.diag([10, 0.1])
        self.bias = Bias(*np.linalg.solve(sum(products) + ridge, sum(moments)).tolist())
        return [
            x._replace(root=x.root * _factor(old, x.gc) / _factor(self.bias, x.gc))
            for x in organisms
        ]

    def are_learnable(self, weights: Array) -> Array:
        return (
            np.where(weights > _LEAST_WEIGHT, weights, 0) @ self.examples.evidence.kmers
            > _FEWEST_KMERS
        )

    def depth_of(self, organism: Organism) -> float:
        return float(organism.root * _factor(self.bias, organism.gc)) ** 2

    def discover(self, anchors: Array) -> Array:
        """The anchors' weights, and below them those of the other organisms."""
        fixed = len(anchors)
        weights = np.concatenate([anchors, self._first_clusters() * (1 - anchors.max(axis=0))])
        for iteration in range(_ITERATIONS):
            weights = weights[self.are_learnable(weights) | (np.arange(len(weights)) < fixed)]
            organisms = self.organisms(weights)
            weights = self._likelihoods(organisms) * [[x.size] for x in organisms]
            weights[:fixed] *= 0.3 + 10 * anchors
            weights /= weights.sum(axis=0)
            weights[:fixed] = np.maximum(weights[:fixed], 0.3 * anchors)
            if _BEFORE_MERGING <= iteration < _ITERATIONS - 1:
                merge_alike(organisms, weights, fixed)
        return weights[self.are_learnable(weights) | (np.arange(len(weights)) < fixed)]

    def _fit(self, weights: Array) -> tuple[Organism, Array, Array]:
        """The organism, and its terms of the least-squares problem for the bias."""
        used = np.flatnonzero(weights > _LEAST_WEIGHT)
        kmers, root, noise, gc, gc_weight = (x[used] for x in self.examples.evidence[:5])
        weights = weights[used]
        votes = weights * np.minimum(kmers, _LONGEST_VOTE)
        usual_gc = float(np.average(gc, weights=votes))
        gc = usual_gc + (gc - usual_gc) * gc_weight
        factor = _factor(self.bias, gc)
        level, noise = root / factor, noise / factor**2
        order = np.argsort(level)
        mean = level[order[np.searchsorted(votes[order].cumsum(), votes.sum() / 2)]]
        spread = _MOST_SPREAD
        for _ in range(2):  # outliers count for less, as under Student's t
            error = level - mean
            robust = votes * 5 / (4 + error**2 / (noise + (spread * mean) ** 2))
            mean += np.average(error, weights=robust)
            excess = max(robust @ error**2 - votes @ noise, 0) / votes.sum()
            spread = float(np.clip(np.sqrt(excess) / mean, _LEAST_SPREAD, _MOST_SPREAD))

        counts = (weights.astype(np.float32) @ self.examples.words[used] + self._prior).reshape(
            -1, 4
        )
        log_odds = np.log(counts / counts.sum(axis=1, keepdims=True)).ravel().astype(np.float32)
        shares = (counts.ravel() / counts.sum()).astype(np.float32)
        organism = Organism(float(mean), spread, usual_gc, float(weights @ kmers), shares, log_odds)
        terms = np.stack([gc - 0.5, (gc - 0.5) ** 2])
        terms -= np.average(terms, axis=1, weights=robust)[:, None]
        return organism, (terms * robust) @ terms.T, (terms * robust) @ np.log(root)

    def _first_clusters(self) -> Array:
        """Seeded k-means++ on composition and depth."""
        evidence, words = self.examples.evidence, self.examples.words
        count = np.clip(
            evidence.kmers.sum() // _KMERS_PER_CLUSTER, _FEWEST_CLUSTERS, _MOST_CLUSTERS
        )
        level = 4 * np.log(evidence.root / _factor(self.bias, evidence.gc))
        shape = 8 * np.sqrt(words / np.maximum(words.sum(axis=1, keepdims=True), 1))
        points = np.column_stack([shape, level.astype(np.float32)])
        norms, rng = (points**2).sum(axis=1), np.random.default_rng(0)
        appeal = np.minimum(evidence.kmers, 20_000) * np.minimum(evidence.kmers, 5000)
        nearest, cluster = np.full(len(points), 1e3), np.zeros(len(points), int)
        for i in range(int(count)):
            odds = appeal * (nearest + 1e-9)
            center = rng.choice(len(points), p=odds / odds.sum())
            distance = np.maximum(norms + norms[center] - 2 * (points @ points[center]), 0)
            cluster[distance < nearest] = i
            nearest = np.minimum(nearest, distance)
        return (cluster == np.arange(count)[:, None]).astype(float)

    def _likelihoods(self, organisms: list[Organism]) -> Array:
        scores = np.stack([x.log_odds for x in organisms]) @ self.examples.words.T
        shortfalls, result = scores.max(axis=0) - scores, np.empty(scores.shape)
        for organism, shortfall, row in zip(organisms, shortfalls, result, strict=True):
            _likelihood(self.examples, organism, self.bias, shortfall, row)
        return result


def distance(one: Organism, other: Organism) -> float:
    """How unlike two organisms are.

    Below 1 they may well be one. GC content alone, and chance, do not set them apart.
    """
    difference = one.shares - other.shares
    divergence = difference @ (one.log_odds - other.log_odds) / 2 - 2 * difference[1::2].sum() ** 2
    chance = 3 * WORDS / 8 * (1 / one.size + 1 / other.size)
    depths = abs(2 * np.log(one.root / other.root))
    return float(max((divergence - chance) / _ALIKE_COMPOSITION, depths / _ALIKE_DEPTH))


def merge_alike(organisms: list[Organism], weights: Array, fixed: int) -> None:
    """Move the weights of free organisms to others that are like them, the closest pairs first."""
    pairs = (pair for pair in combinations(range(len(organisms)), 2) if pair[1] >= fixed)
    merged: set[int] = set()
    for apart, one, other in sorted((distance(organisms[a], organisms[b]), a, b) for a, b in pairs):
        if apart < 1 and merged.isdisjoint((one, other)):
            merged.update((one, other))
            weights[one] += weights[other]
            weights[other] = 0


def _factor(bias: Bias, gc: Any) -> Any:
    return np.exp((gc - 0.5) * (bias.slope + bias.curve * (gc - 0.5)))


@kernel
def _likelihood(
    examples: Examples, organism: Organism, bias: Bias, shortfall: Array, result: Array
) -> None:
    node = examples.evidence
    for i in range(len(result)):
        depth = expected_depth(organism, bias, node.gc[i], node.gc_weight[i])
        fit = depth_fit(node.root[i], node.noise[i], depth, organism.spread)
        result[i] = fit * composition_fit(shortfall[i], node.trust[i])
