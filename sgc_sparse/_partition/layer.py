"""``layer``: an exactly balanced assignment of each layer in turn. Optimal at radius 1.

Reference: Mizutani, Staker and Sullivan, KDD 2022, algorithm 3.
"""

from itertools import pairwise

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.budget import Budget
from sgc_sparse._graph.layers import layers
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, from_pairs, starts_of
from sgc_sparse._partition.assignment import balance


def layer(graph: Graph, landmarks: Array, weights: Array, budget: Budget) -> Outcome:
    depth, order = layers(graph, landmarks)
    piece = ints(graph.size, -1)
    piece[landmarks] = np.arange(len(landmarks))
    load = np.ones(len(landmarks), np.int64)
    ends = starts_of(np.bincount(depth))
    for first, end in pairwise(ends[1:]):
        nodes = order[first:end]
        around = graph.take(nodes)
        offered = piece[around.items]  # only the layer before has pieces yet
        agents, agent = np.unique(offered[offered >= 0], return_inverse=True)
        options = from_pairs(len(nodes), around.owners()[offered >= 0], agent)
        piece[nodes] = agents[balance(options, load[agents])]
        np.add.at(load, piece[nodes], 1)
    return Outcome(piece)
