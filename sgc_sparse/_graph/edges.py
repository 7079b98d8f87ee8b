"""Making graphs: from edges, by contraction, and by splitting into components."""

from functools import partial

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, helper, ints, kernel, mixed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import in_spans
from sgc_sparse._graph.rows import (
    Graph,
    Rows,
    compact,
    end_to_end,
    from_pairs,
    group,
    looked_up,
    pack,
    sorted_rows,
    starts_of,
    where,
)

_NODES_AT_ONCE = 1 << 15
"""One thread takes this many nodes at a time."""
_ARCS_AT_ONCE = 1 << 19
"""One thread takes this many arcs at a time."""
_U = np.uint64


def from_edges(size: int, sources: Ints, targets: Ints) -> Graph:
    """The simple undirected graph with these edges. Self-loops and repeats are dropped."""
    proper = sources != targets
    sources, targets = sources[proper], targets[proper]
    return from_pairs(size, np.append(sources, targets), np.append(targets, sources))


def from_sorted_arcs(size: int, pairs: Ints) -> Graph | None:
    """The graph of (source, target) pairs that ascend and hold each edge both ways; else None."""
    graph = Graph(ints(size + 1), np.empty(len(pairs) // 2, np.int32))
    work = partial(_file_sorted, pairs, graph)
    in_order = in_spans(work, len(graph.items), _ARCS_AT_ONCE, "checking the edges", "")
    return graph if in_order and all(in_order) and _is_symmetric(graph) else None


def _is_symmetric(arcs: Graph) -> bool:
    """Do the arcs' 64-bit hashes add up to those of their reverses?"""
    sums = in_spans(partial(_imbalance, arcs), arcs.size, _NODES_AT_ONCE, "checking the edges")
    return sum(sums) % 2**64 == 0


def one_way_arcs(arcs: Graph) -> tuple[Array, Array]:
    """The sources and targets of the arcs whose reverse is missing."""
    if _is_symmetric(arcs):
        return ints(0), ints(0)
    sources = arcs.owners()
    reverse = from_pairs(arcs.size, arcs.items, sources)
    forward, backward = pack(sources, arcs.items), pack(reverse.owners(), reverse.items)
    lone = backward[np.searchsorted(backward, forward) % len(backward)] != forward
    return sources[lone], arcs.items[lone]


def contract(graph: Graph, piece: Ints, pieces: int, members: Rows | None = None) -> Graph:
    """The graph with one node per piece. Nodes of piece -1 are left out."""
    own, nodes = compact(piece), members or group(piece, pieces)

    def rows_of(first: int, stop: int) -> Rows:
        around = graph.take(nodes.items[nodes.start[first] : nodes.start[stop]])
        start = around.start[nodes.start[first : stop + 1] - nodes.start[first]]
        _to_other_pieces(Rows(start, around.items), first, own)
        return sorted_rows(start, around.items)

    return end_to_end(in_spans(rows_of, pieces, _NODES_AT_ONCE, "joining the pieces", "pieces"))


def without_isolated(graph: Graph) -> tuple[Graph, Ints]:
    """The graph on the nodes that have a neighbor, and their former numbers."""
    degree = graph.lengths()
    kept = where(degree > 0)
    number = starts_of(degree > 0)
    return Graph(starts_of(degree[kept]), looked_up(number, graph.items)), kept


def components(size: int, sources: Ints, targets: Ints) -> Ints:
    """Number the connected components, in order of their least nodes."""
    label = np.arange(size, dtype=np.int32)
    _join(label, sources, targets)
    return label


@kernel
def _file_sorted(pairs: Ints, graph: Graph, first: int, stop: int) -> bool:
    """Fill in the arcs of a span, and the starts of their rows. False at one that is amiss."""
    size = len(graph.start) - 1
    row, previous = (pairs[2 * first - 2], pairs[2 * first - 1]) if first else (-1, -1)
    for arc in range(first, stop):
        u, v = pairs[_U(2 * arc)], pairs[_U(2 * arc + 1)]
        if (u < row) | ((u == row) & (v <= previous)) | (u == v) | (max(u, v) >= size):
            return False
        for begun in range(row + 1, u + 1):
            graph.start[_U(begun)] = arc
        graph.items[_U(arc)] = v
        row, previous = u, v
    if stop == len(graph.items):
        for after in range(row + 1, size + 1):
            graph.start[after] = stop
    return True


@kernel
def _imbalance(arcs: Graph, first: int, stop: int) -> np.uint64:
    total = _U(0)
    for u in range(first, stop):
        for arc in range(arcs.start[u], arcs.start[u + 1]):
            total += _arc_hash(u, arcs.items[_U(arc)]) - _arc_hash(arcs.items[_U(arc)], u)
    return total


@helper
def _arc_hash(u: int, v: int) -> np.uint64:
    word = mixed(_U(u) << _U(32) | _U(v))
    return word ^ word >> _U(31)


@kernel
def _to_other_pieces(rows: Rows, first: int, piece: Ints) -> None:
    """Replace the nodes in the rows of the pieces from ``first`` on by their pieces, if others."""
    start, items = rows
    for i in range(len(items)):
        prefetch(piece, items[_U(min(i + 2 * AHEAD, len(items) - 1))])
        items[i] = piece[_U(items[i])]
    kept = 0
    for row in range(len(start) - 1):
        begin, start[row] = start[row], kept
        for i in range(begin, start[row + 1]):
            other = items[_U(kept)] = items[_U(i)]
            kept += (other != first + row) & (other >= 0)
    start[-1] = kept


@kernel
def _join(parent: Ints, sources: Ints, targets: Ints) -> None:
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
