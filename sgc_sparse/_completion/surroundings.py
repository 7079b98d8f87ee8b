"""The nodes that the walks may yet give to a bin, beyond those that growth gave it."""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.walk_graph import WalkGraph

_LEAST_DEPTH = 0.3
"""No walk keeps to nodes with a smaller share of its genome's depth."""
_ROOM_FOR_ANOTHER = 1.5
"""A bin's node may be another's too if it has this many times the bin's usual depth."""


def open_nodes(
    graph: WalkGraph, grown: Sequence[Ints], depths: Sequence[float], settings: Settings
) -> Mask:
    """Those that can be reached from some bins' ``grown`` nodes, which have these usual depths,
    within the length of a repeat. The way leads through a bin only where it has room for more."""
    room, least = (
        np.zeros(len(graph.kmers), np.float32),
        np.full(len(graph.kmers), np.inf, np.float32),
    )
    for nodes, depth in zip(grown, depths, strict=True):
        room[nodes] = np.maximum(room[nodes], _ROOM_FOR_ANOTHER * depth)
        least[nodes] = np.minimum(least[nodes], _LEAST_DEPTH * depth)
    is_passable = (graph.chain_depth > room) & (graph.kmers <= settings.longest_repeat)
    is_open, nodes = np.zeros(len(room), bool), np.flatnonzero(room)
    distance, least = np.zeros(len(nodes), np.int64), least[nodes]
    while len(nodes):
        linked = graph.ends.take(graph.opposite.reshape(-1, 2)[nodes].ravel())
        source, found = linked.owners() >> 1, linked.items >> 1
        is_new = is_passable[found] & ~is_open[found] & (graph.depth[found] >= least[source])
        nodes, first = np.unique(found[is_new], return_index=True)
        is_open[nodes], source = True, source[is_new][first]
        distance, least = distance[source] + graph.kmers[nodes], least[source]
        nodes, distance, least = (
            x[distance < settings.longest_repeat] for x in (nodes, distance, least)
        )
    return is_open
