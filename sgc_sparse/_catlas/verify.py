"""Checking that a catlas is a valid hierarchy of pieces of its graph.

At each level, the nodes are cut into *pieces*, each around one node, its *dominator*. A piece
must be connected, and each node must be with a closest dominator, within the radius. The pieces
are the nodes of the next level. Each function returns the first fault in words, or None.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints, kernel
from sgc_sparse._catlas.build import UPPER_RADIUS
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._graph.edges import contract, from_edges
from sgc_sparse._graph.layers import layers
from sgc_sparse._graph.rows import Graph, totals, where


def find_fault(graph: Graph, catlas: Hierarchy, radius: int) -> str | None:
    """The first fault from the bottom up. The shape of the tree was checked when it was loaded."""
    return find_level_1_fault(graph, catlas, radius) or _find_upper_fault(graph, catlas)


def find_sized_fault(graph: Graph, catlas: Hierarchy, node_kmers: Ints, aim: int) -> str | None:
    """As ``find_fault``, for a first level whose pieces should have about ``aim`` k-mers each.

    Each must be connected, and have at most twice the aim unless it is a single node.
    """
    piece_of_node, piece_count = catlas.leaf, len(catlas.level)
    if (cut_off := _depths_within_pieces(graph, catlas.dominators(), piece_of_node) < 0).any():
        return f"level 1: the piece of node {cut_off.argmax()} is not connected"
    kmers = totals(piece_of_node, node_kmers, piece_count)
    nodes = np.bincount(piece_of_node, minlength=piece_count)
    if (wrong := (kmers > 2 * aim) & (nodes > 1)).any():
        piece = wrong.argmax()
        return f"level 1: piece {piece} has {kmers[piece]:,} k-mers, which is over twice {aim:,}"
    return _find_upper_fault(graph, catlas)


def _find_upper_fault(graph: Graph, catlas: Hierarchy) -> str | None:
    """The first fault from level 2 up.

    Here the nodes are pieces of the level below, known by their ids in the catlas. A piece's
    ``vertex`` is the cDBG node that stands for it, and it inherits that from its dominator.
    """
    parent, piece_count = catlas.parents(), len(catlas.level)
    graph = contract(graph, catlas.leaf, piece_count)
    for level in range(2, catlas.levels + 1):
        is_below = catlas.level == level - 1
        joins_root = is_below & (parent == catlas.root)
        if (wrong := joins_root & (graph.lengths() > 0)).any():
            return f"level {level}: node {wrong.argmax()} has a neighbor, but is in no piece"
        nodes = where(is_below & ~joins_root)
        dominators = nodes[catlas.vertex[nodes] == catlas.vertex[parent[nodes]]]
        if len(lacking := np.setdiff1d(catlas.ids_at(level), parent[dominators])):
            cause = f"the vertex of piece {lacking[0]} is that of none of its children"
            return f"level {level}: {cause}"
        piece = ints(piece_count, -1)
        piece[nodes] = parent[nodes]
        if fault := _find_partition_fault(graph, dominators, piece, UPPER_RADIUS):
            return f"level {level}: {fault}"
        graph = contract(graph, piece, piece_count)
    return None


def find_level_1_fault(graph: Graph, catlas: Hierarchy, radius: int | None) -> str | None:
    """The first fault of level 1. If the radius is None, any distance is allowed."""
    fault = _find_partition_fault(graph, catlas.dominators(), catlas.leaf, radius)
    return fault and f"level 1: {fault}"


def _find_partition_fault(
    graph: Graph, dominators: Ints, piece: Ints, radius: int | None
) -> str | None:
    """Find a node that is beyond the radius, cut off from its piece, or not with a closest
    dominator.

    Each piece must hold one of the dominators. Nodes of piece -1 must have no neighbor.
    """
    depth = layers(graph, dominators).depth
    if (wrong := (piece >= 0) & ((depth < 0) | (depth > (radius or graph.size)))).any():
        within = f" within radius {radius}" if radius else ""
        return f"node {wrong.argmax()} is not dominated{within}"
    if _all_follow_a_neighbor(graph, depth, piece):
        return None
    # That quick check has failed. The rest only finds out what to say.
    inside = _depths_within_pieces(graph, dominators, piece)
    if (wrong := (inside < 0) & (depth >= 0)).any():
        return f"the piece of node {wrong.argmax()} is not connected"
    node = (inside > depth).argmax()
    return (
        f"node {node} is not with a closest dominator: its own is {inside[node]} steps away "
        f"within the piece, and the closest {depth[node]}"
    )


def _depths_within_pieces(graph: Graph, dominators: Ints, piece: Ints) -> Ints:
    """Each node's distance from its dominator without leaving their piece, or -1."""
    sources = graph.owners()
    inner = piece[sources] == piece[graph.items]
    return layers(from_edges(graph.size, sources[inner], graph.items[inner]), dominators).depth


@kernel
def _all_follow_a_neighbor(graph: Graph, depth: Ints, piece: Ints) -> bool:
    """Has every node but the dominators a neighbor in its piece that is one step closer?"""
    for v in range(len(depth)):
        follows = depth[v] <= 0
        for arc in range(graph.start[v], graph.start[v + 1]):
            if follows:
                break
            w = graph.items[arc]
            follows = piece[w] == piece[v] and depth[w] < depth[v]
        if not follows:
            return False
    return True
