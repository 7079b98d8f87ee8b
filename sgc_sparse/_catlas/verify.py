"""Checking that a catlas is a hierarchy of neighborhood partitions of its graph."""

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, ints, kernel
from sgc_sparse._catlas.build import UPPER_RADIUS
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._graph.edges import contract, from_edges
from sgc_sparse._graph.layers import layers
from sgc_sparse._graph.rows import Graph, totals, where


def find_fault(graph: Graph, catlas: Hierarchy, radius: int) -> str | None:
    """The first fault from the bottom up. Reading has already checked the shape of the tree."""
    return find_level_1_fault(graph, catlas, radius) or _find_upper_fault(graph, catlas)


def find_sized_fault(graph: Graph, catlas: Hierarchy, kmers: Array, aim: int) -> str | None:
    """As ``find_fault``, for first-level pieces of a chosen size.

    Each must be connected, and have at most twice the aim unless it is a single node.
    """
    if (cut_off := _depths_within_pieces(graph, catlas.dominators(), catlas.leaf) < 0).any():
        return f"level 1: the piece of node {cut_off.argmax()} is not connected"
    sizes, nodes = (
        totals(catlas.leaf, kmers, catlas.root),
        np.bincount(catlas.leaf, None, catlas.root),
    )
    if (wrong := (sizes > 2 * aim) & (nodes > 1)).any():
        piece = wrong.argmax()
        return f"level 1: piece {piece} has {sizes[piece]:,} k-mers, which is over twice {aim:,}"
    return _find_upper_fault(graph, catlas)


def _find_upper_fault(graph: Graph, catlas: Hierarchy) -> str | None:
    parent, size = catlas.parents(), len(catlas.level)
    graph = contract(graph, catlas.leaf, size)  # from here on nodes are catlas ids
    for level in range(2, catlas.levels + 1):
        below = catlas.level == level - 1
        early = below & (parent == catlas.root)
        if (wrong := early & (graph.lengths() > 0)).any():
            return f"level {level}: node {wrong.argmax()} has a neighbor, but is in no piece"
        nodes = where(below & ~early)
        leads = nodes[catlas.vertex[nodes] == catlas.vertex[parent[nodes]]]
        if len(unled := np.setdiff1d(catlas.ids_at(level), parent[leads])):
            return f"level {level}: the vertex of piece {unled[0]} is that of none of its children"
        piece = ints(size, -1)
        piece[nodes] = parent[nodes]
        if fault := find_partition_fault(graph, leads, piece, UPPER_RADIUS):
            return f"level {level}: {fault}"
        graph = contract(graph, piece, size)
    return None


def find_level_1_fault(graph: Graph, catlas: Hierarchy, radius: int | None) -> str | None:
    fault = find_partition_fault(graph, catlas.dominators(), catlas.leaf, radius)
    return fault and f"level 1: {fault}"


def find_partition_fault(
    graph: Graph, dominators: Ints, piece: Ints, radius: int | None
) -> str | None:
    """Each piece holds one of the dominators. Nodes of piece -1 take no part."""
    depth = layers(graph, dominators).depth
    if (wrong := (piece >= 0) & ((depth < 0) | (depth > (radius or graph.size)))).any():
        within = f" within radius {radius}" if radius else ""
        return f"node {wrong.argmax()} is not dominated{within}"
    if _all_follow_a_neighbor(graph, depth, piece):
        return None
    inside = _depths_within_pieces(graph, dominators, piece)
    if (wrong := inside < np.minimum(depth, 0)).any():
        return f"the piece of node {wrong.argmax()} is not connected"
    node = (inside > depth).argmax()
    return (
        f"node {node} is not with a closest dominator: its own is {inside[node]} steps away "
        f"within the piece, and the closest {depth[node]}"
    )


def _depths_within_pieces(graph: Graph, dominators: Array, piece: Array) -> Array:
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
