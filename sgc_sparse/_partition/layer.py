"""``layer``: the nodes at each distance from the landmarks are shared out in turn, each time
optimally.

Each layer is a balanced assignment problem. At radius 1 there is only one layer, so the whole
partition is optimal.

Reference: Mizutani, Staker and Sullivan, KDD 2022, algorithm 3.
"""

import math
from itertools import pairwise

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.monitor import check_time
from sgc_sparse._base.progress import step
from sgc_sparse._graph.layers import layers
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, from_pairs, starts_of
from sgc_sparse._partition.assignment import balance

_QUICK_LAYERS = 100
"""So many are done whatever the time, which the caller has already weighed against their size."""


def layer(graph: Graph, landmarks: Array, weights: Array, budget: Budget) -> Outcome:
    return Outcome(layered_pieces(graph, landmarks, math.inf))


def layered_pieces(graph: Graph, landmarks: Array, deadline: float) -> Array:
    """The piece of each node, unless the deadline comes first."""
    depth, order = layers(graph, landmarks)
    piece = ints(graph.size, -1)
    piece[landmarks] = np.arange(len(landmarks))
    load = np.ones(len(landmarks), np.int64)
    ends = starts_of(np.bincount(depth))
    with step("balancing the layers", graph.size - len(landmarks), "nodes", minor=True) as meter:
        for number, (first, end) in enumerate(pairwise(ends[1:])):
            if number >= _QUICK_LAYERS:
                check_time(deadline)
            nodes = order[first:end]
            around = graph.take(nodes)
            offered = piece[around.items]  # only the layer before has pieces yet
            agents, agent = np.unique(offered[offered >= 0], return_inverse=True)
            options = from_pairs(len(nodes), around.owners()[offered >= 0], agent)
            piece[nodes] = agents[balance(options, load[agents])]
            np.add.at(load, piece[nodes], 1)
            meter.advance(len(nodes))
    return piece
