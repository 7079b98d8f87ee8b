"""The organisms that have no bin, found by clustering the chains that no bin holds.

Without them, a bin would be offered any neighbor's sequence that fits it better than chance does.
Clusters begin at the longest chains that are unlike all earlier ones, so there are as many as the
sample needs. They are refined by expectation maximization, in which the bins take part with their
own depth and composition held fixed. That also tells how much sequence each bin still lacks.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.composition import DIMENSIONS, squared_distances
from sgc_sparse._assembly_graph.depth import depth_distances
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._growth.organisms import Organism, Organisms, falling
from sgc_sparse._growth.strains import Strains
from sgc_sparse._tuning.model import Model

_MOST_EXAMPLES = 200_000
"""Only the longest free chains are clustered, which bounds the time on a very large graph."""
_POINTS_AT_ONCE = 1 << 10
"""This many are compared with the seeds of the clusters at a time."""
_LEAST_FREE = 0.1
"""Chains that are less likely than this to be in no bin would weigh little, and are skipped."""


class Clustering(NamedTuple):
    clusters: list[Organism]
    bin_weights: Floats
    """The weight of each bin among the organisms."""
    lookalikes: Floats
    """For each bin, the k-mers outside all bins that cannot be told from its own."""


def find_clusters(
    evidence: Evidence, taken: Floats, bins: Sequence[Organism], sizes: Floats, model: Model
) -> Clustering:
    """Cluster what is left when this share of each chain is ``taken`` by bins of these sizes."""
    kmers, depths = evidence.of_chains.kmers[evidence.composed], evidence.of_chains.depths
    free = 1 - taken[evidence.composed]
    rows = np.flatnonzero((free > _LEAST_FREE) & (kmers >= model.shortest_clustered))
    rows = rows[np.argsort(-(kmers * free)[rows], kind="stable")[:_MOST_EXAMPLES]]
    if not len(rows):
        return Clustering([], model.least_weight * sizes, np.zeros(len(bins)))
    chains, weights, kmers = evidence.composed[rows], (kmers * free)[rows], kmers[rows]
    composition, log_depth = evidence.of_chains.composition[rows], np.log(depths.depth[chains])
    # A cluster's sums over these columns give its size, composition, log depth and shares.
    columns = np.column_stack([np.ones(len(rows)), composition, log_depth, depths.shares[chains]])
    columns *= weights[:, None]
    points = np.column_stack(
        [composition, log_depth / model.cluster_depth, 2 * np.sqrt(depths.shares[chains])]
    )
    first = _first_clusters(points.astype(np.float32), model.window / kmers, weights, model)
    sums: Floats = np.stack([np.bincount(first, column) for column in columns.T], axis=1)

    unknown = model.unknown_weight * weights.sum() + 1
    bin_weights = np.sqrt(model.least_weight * model.most_weight) * sizes
    clusters: list[Organism] = []
    for iteration in range(model.cluster_iterations):
        smallest = model.smallest_cluster * min((iteration + 1) / 3, 1)
        is_kept = sums[:, 0] > smallest
        too_small = sums[:, 0] * ~is_kept
        if too_small.sum() > model.smallest_cluster and iteration + 1 < model.cluster_iterations:
            is_kept[too_small.argmax()] = True  # they may be parts of a genome, which it can gather
        clusters = [_cluster(x) for x in sums[is_kept]]
        if iteration and clusters:
            is_leftover = _are_leftovers(
                clusters, bins, model.most_leftover * sizes - bin_weights, model
            )
            clusters = [x for x, gone in zip(clusters, is_leftover, strict=True) if not gone]
        weighted = [x._replace(weight=y) for x, y in zip(bins, bin_weights, strict=True)]
        organisms = Organisms.of([*weighted, *clusters], model)

        def shared_out(some: slice, organisms: Organisms = organisms) -> Floats:
            """The organisms' sums over the columns, and last their k-mers that are no islands."""
            by_composition, by_depth = organisms.fits(evidence, rows[some], model)
            islands = falling(model.island_share, kmers[some], model.island_length)[:, None]
            by_depth += model.other_depth  # the tables are large, so they are used again
            by_depth *= organisms.weight
            odds = by_composition + islands
            odds *= by_depth
            scale = 1 / (odds.sum(axis=1) + unknown)
            by_composition *= by_depth
            typical = (weights[some] * scale) @ by_composition
            return np.column_stack([odds.T @ (columns[some] * scale[:, None]), typical])

        sums = reduce(np.add, threaded(shared_out, organisms.blocks(len(rows))))
        fitting, alike, sums = sums[: len(bins), 0], sums[: len(bins), -1], sums[len(bins) :, :-1]
        bin_weights = np.minimum(fitting + model.least_weight * sizes, model.most_weight * sizes)
    return Clustering(clusters, bin_weights, alike + _twin_kmers(clusters, bins, sizes, model))


def _cluster(sums: Floats) -> Organism:
    size, means = float(sums[0]), sums[1:] / sums[0]
    depth = np.exp(means[DIMENSIONS]) * means[DIMENSIONS + 1 :] + 1e-6
    return Organism(means[:DIMENSIONS], Strains.single(depth), size)


def _distances(
    clusters: Sequence[Organism], bins: Sequence[Organism], model: Model
) -> tuple[Floats, Floats]:
    """Two tables with a row for each cluster and a column for each bin: of composition and
    depth."""
    compositions = (np.stack([x.composition for x in some]) for some in (clusters, bins))
    noise = np.array([[model.window / x.weight] for x in clusters])
    depths = np.stack([x.strains.main for x in clusters])
    return squared_distances(*compositions) - noise, np.minimum(
        depth_distances(depths, np.stack([x.strains.main for x in bins])),
        depth_distances(depths, np.stack([x.strains.usual for x in bins])),
    )


def _are_leftovers(
    clusters: Sequence[Organism], bins: Sequence[Organism], room: Floats, model: Model
) -> Mask:
    """Whether each cluster is like a bin that has ``room`` for all the clusters that are like
    it."""
    by_composition, by_depth = _distances(clusters, bins, model)
    is_alike = (by_composition < model.leftover_distance) & (by_depth < model.leftover_depth)
    fits_in = np.array([x.weight for x in clusters]) @ is_alike < room
    return np.asarray((is_alike & fits_in).any(axis=1))


def _twin_kmers(
    clusters: Sequence[Organism], bins: Sequence[Organism], sizes: Floats, model: Model
) -> Floats:
    """For each bin, the size of the clusters that cannot be told from it."""
    if not clusters:
        return np.zeros(len(bins))
    by_composition, by_depth = _distances(clusters, bins, model)
    likeness = np.clip(2 - (by_composition - model.window / sizes) / model.twin_distance, 0, 1)
    likeness *= np.clip(2 - by_depth / model.twin_depth, 0, 1)
    return np.array([x.weight for x in clusters]) @ likeness


def _first_clusters(points: Floats, noise: Floats, weights: Floats, model: Model) -> Ints:
    """Each point's nearest seed. The points are in order of falling weight."""
    seeds, norms = [0], (points**2).sum(axis=1)

    def distances(some: Ints | slice, others: list[int]) -> Floats:
        products = points[some] @ points[others].T
        return norms[some, None] - 2 * products + (norms[others] - noise[others])

    for span in spans(
        int(np.count_nonzero(weights >= model.shortest_cluster_seed)), _POINTS_AT_ONCE
    ):
        far, latest = np.arange(*span), seeds
        while len(
            far := far[distances(far, latest).min(axis=1) > noise[far] + model.cluster_radius]
        ):
            latest, far = [int(far[0])], far[1:]
            seeds += latest
    blocks = (slice(*x) for x in spans(len(points), _POINTS_AT_ONCE))
    return np.concatenate(list(threaded(lambda x: distances(x, seeds).argmin(axis=1), blocks)))
