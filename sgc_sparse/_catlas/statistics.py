"""The figures that describe a catlas's first level: its dominators, congestion and piece sizes."""

from dataclasses import dataclass

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._graph.balls import total_congestion
from sgc_sparse._graph.rows import Graph, totals
from sgc_sparse._partition.bags import compact_kernel


@dataclass(frozen=True)
class Spread:
    """How the sizes of some pieces are distributed."""

    mean: float
    sd: float
    """The population standard deviation. It falls simply by having more, smaller pieces."""
    cv: float
    """The coefficient of variation, sd / mean, which does not."""
    max: int

    @classmethod
    def of(cls, sizes: Ints) -> "Spread":
        mean, sd = float(sizes.mean()), float(sizes.std())
        return cls(mean, sd, sd / mean, int(sizes.max()))

    def __str__(self) -> str:
        return f"mean {self.mean:.2f}, sd {self.sd:.2f}, cv {self.cv:.3f}, max {self.max:,}"


@dataclass(frozen=True)
class Summary:
    nodes: int
    dominators: int
    average_congestion: float | None
    """This and ``tied_share`` are None where the pieces do not lie around dominators."""
    levels: int
    tied_share: float | None
    """The share of nodes with more than one closest dominator."""
    piece_nodes: Spread
    piece_kmers: Spread | None


def piece_sizes(catlas: Hierarchy, weights: Ints | None = None) -> Ints:
    """The weight of each level-1 piece; by default its number of nodes."""
    sizes = (
        np.bincount(catlas.leaf) if weights is None else totals(catlas.leaf, weights, catlas.root)
    )
    return sizes[catlas.ids_at(1)]


def tied_share(graph: Graph, landmarks: Ints) -> float:
    """The share of the nodes that have more than one closest landmark."""
    return compact_kernel(graph, landmarks, ints(graph.size, 1)).tied_nodes() / graph.size


def summarize(graph: Graph, catlas: Hierarchy, radius: int | None, kmers: Ints | None) -> Summary:
    """The figures of a catlas of this radius, or of none if its pieces have a chosen size."""
    dominators = catlas.dominators()
    return Summary(
        nodes=graph.size,
        dominators=len(dominators),
        average_congestion=total_congestion(graph, radius, dominators) / graph.size
        if radius
        else None,
        levels=catlas.levels,
        tied_share=tied_share(graph, dominators) if radius else None,
        piece_nodes=Spread.of(piece_sizes(catlas)),
        piece_kmers=None if kmers is None else Spread.of(piece_sizes(catlas, kmers)),
    )
