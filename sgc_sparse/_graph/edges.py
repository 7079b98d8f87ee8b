"""Making graphs: from edges, by contraction, and by splitting into components."""

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._graph.rows import Graph, from_pairs, pack, starts_of, where


def from_edges(size: int, sources: Array, targets: Array) -> Graph:
    """The simple undirected graph with these edges. Self-loops and repeats are dropped."""
    proper = sources != targets
    sources, targets = sources[proper], targets[proper]
    return from_pairs(size, np.append(sources, targets), np.append(targets, sources))


def one_way_arcs(arcs: Graph) -> tuple[Array, Array]:
    """The sources and targets of the arcs whose reverse is missing."""
    sources = arcs.owners()
    reverse = from_pairs(arcs.size, arcs.items, sources)
    if all(map(np.array_equal, arcs, reverse)):
        return ints(0), ints(0)
    forward, backward = pack(sources, arcs.items), pack(reverse.owners(), reverse.items)
    lone = backward[np.searchsorted(backward, forward) % len(backward)] != forward
    return sources[lone], arcs.items[lone]


def contract(graph: Graph, piece: Array, pieces: int) -> Graph:
    """The graph with one node per piece. Nodes of piece -1 are left out."""
    sources, targets = np.empty((2, len(graph.items)), np.int32)
    count = _arcs_between(graph, piece, sources, targets)
    return from_pairs(pieces, sources[:count], targets[:count])


def without_isolated(graph: Graph) -> tuple[Graph, Array]:
    """The graph on the nodes that have a neighbor, and their former numbers."""
    degree = graph.lengths()
    kept = where(degree > 0)
    number = starts_of(degree > 0)
    return Graph(starts_of(degree[kept]), number[graph.items]), kept


def components(size: int, sources: Array, targets: Array) -> Array:
    """Number the connected components, in order of their least nodes."""
    label = np.arange(size, dtype=np.int32)
    _join(label, sources, targets)
    return label


@kernel
def _arcs_between(graph: Graph, piece: Array, sources: Array, targets: Array) -> int:
    count = 0
    for v in range(len(piece)):
        for arc in range(graph.start[v], graph.start[v + 1]):
            prefetch(piece, graph.items[min(arc + AHEAD, len(sources) - 1)])
            other = piece[graph.items[arc]]
            sources[count], targets[count] = piece[v], other
            count += (other != piece[v]) & (other >= 0) & (piece[v] >= 0)
    return count


@kernel
def _join(parent: Array, sources: Array, targets: Array) -> None:
    """Union-find with splicing (Rem's algorithm): a parent is never above its child."""
    for edge in range(len(sources)):
        u, v = sources[edge], targets[edge]
        while parent[u] != parent[v]:
            if parent[u] < parent[v]:
                u, v = v, u
            above = parent[u]
            parent[u] = parent[v]
            u = above
    count = 0
    for v in range(len(parent)):
        if parent[v] == v:
            parent[v] = count
            count += 1
        else:
            parent[v] = parent[parent[v]]
