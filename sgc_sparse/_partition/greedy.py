"""The two linear-time partitions. Both visit the bags breadth-first, and never go back."""

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, kernel
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, Rows, looked_up
from sgc_sparse._partition.bags import Bags, compact_kernel


def weight(graph: Graph, landmarks: Ints, weights: Ints, budget: Budget) -> Outcome:
    """The paper's greedy: each bag joins the lightest piece it can, the first among equals.

    Reference: Mizutani, Staker and Sullivan, KDD 2022, section 4.1.2.
    """
    bags = compact_kernel(graph, landmarks, weights)
    return Outcome(looked_up(lightest_pieces(bags, bags.weight), bags.of_node))


def first_come(graph: Graph, landmarks: Array, weights: Array, budget: Budget) -> Outcome:
    """The partition of spacegraphcats, whose search reaches each node from its least landmark.

    That is the greedy partition of a graph in which nothing weighs anything.
    """
    bags = compact_kernel(graph, landmarks, weights)
    return Outcome(looked_up(lightest_pieces(bags, np.zeros_like(bags.weight)), bags.of_node))


def lightest_pieces(bags: Bags, weights: Ints) -> Ints:
    """The piece of each bag."""
    piece = np.arange(len(weights), dtype=np.int32)
    _join_lightest(bags.parents, weights, weights[: bags.landmarks].copy(), piece)
    return piece


@kernel
def _join_lightest(parents: Rows, weights: Ints, load: Ints, piece: Ints) -> None:
    for bag in range(len(load), len(piece)):
        for ahead in range(2 * AHEAD, 2 * AHEAD + 3):
            later = parents.items[min(parents.start[bag] + ahead, len(parents.items) - 1)]
            prefetch(piece, later)
            prefetch(load, later)  # a landmark's bag is its piece
        best = piece[parents.items[parents.start[bag]]]
        for i in range(parents.start[bag] + 1, parents.start[bag + 1]):
            other = piece[parents.items[i]]
            if load[other] < load[best] or (load[other] == load[best] and other < best):
                best = other
        piece[bag] = best
        load[best] += weights[bag]
