"""Pendant removal, with the same result as spacegraphcats to the last digit.

A pendant is a dead end seen about once, so most likely a sequencing error. It is cut loose and
stays as an isolated node. A node that this leaves with two neighbors then absorbs those that are
dead ends, unless both attach to the same side of it. Such merges are rare, about one for every
2,000 nodes, so only finding them is done in bulk.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from sgc_sparse._base.accelerate import Array, Floats, Ints, Mask, ints
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import reverse_complement
from sgc_sparse._graph.rows import Graph, group, starts_of, where

MOST_PENDANT_ABUNDANCE = 1.1
"""A dead end is a pendant up to this mean k-mer count, as in spacegraphcats."""


@dataclass
class Nodes:
    """The unitigs, in file order, as pendant removal changes them."""

    graph: Graph
    abundance: Floats
    kmers: Ints
    alive: Mask
    merged: dict[int, bytes] = field(default_factory=dict)
    """The sequences that grew."""


def remove_pendants(nodes: Nodes, unitigs: Unitigs, number: Ints, k: int) -> None:
    graph, sources = nodes.graph, nodes.graph.owners()
    pendant = (graph.lengths() <= 1) & (nodes.abundance <= MOST_PENDANT_ABUNDANCE)
    to_pendant = pendant[graph.items]
    turn = ints(graph.size, -1)  # nodes merge in the order in which they lost their last pendant
    np.maximum.at(turn, sources[to_pendant], number[graph.items[to_pendant]])
    kept = ~(to_pendant | pendant[sources])
    nodes.graph = graph = Graph(starts_of(kept)[graph.start], graph.items[kept])

    degree = graph.lengths()
    turn[degree != 2] = -1
    beside_dead_end = graph.items[graph.start[where(degree == 1)]]
    waiting = [
        (turn[x], x) for x in np.unique(beside_dead_end[turn[beside_dead_end] >= 0]).tolist()
    ]
    heapq.heapify(waiting)
    links = group(np.where(turn[unitigs.sources] >= 0, unitigs.sources, -1), graph.size)
    while waiting:
        now, x = heapq.heappop(waiting)
        if degree[x] != 2:
            continue
        pair = _in_set_order(graph.row(x), unitigs.targets[links.row(x)], x, number)
        one, other = (nodes.merged.get(v) or unitigs.sequences.get(v) for v in pair)
        if _share_an_end(one, other, k - 1):
            continue
        for v, sequence in zip(pair, (one, other), strict=True):
            if degree[v] == 1:
                _absorb(
                    nodes,
                    x,
                    v,
                    _joined(nodes.merged.get(x) or unitigs.sequences.get(x), sequence, k - 1),
                )
                degree[v], degree[x] = 0, degree[x] - 1
            elif turn[v] > now:  # x may have become a dead end by then
                heapq.heappush(waiting, (turn[v], v))


def _in_set_order(pair: Array, linked: Array, x: int, number: Array) -> list[int]:
    """Two neighbors in the order that decides how spacegraphcats rounds a merged abundance.

    That is the order of a Python set, filled from the links and once pickled and loaded. A
    file need not list these links, so the pair follows them.
    """
    by_number = {int(number[v]): int(v) for v in pair}
    filled = {int(number[v]) for v in (*linked, *pair) if v != x}
    return [by_number[v] for v in set(list(filled)) if v in by_number]  # noqa: C414


def _share_an_end(one: bytes, other: bytes, width: int) -> bool:
    strands = other, reverse_complement(other)
    return any(one[:width] == s[:width] or one[-width:] == s[-width:] for s in strands)


def _joined(sequence: bytes, neighbor: bytes, width: int) -> bytes:
    """Every link has been checked to overlap, so one of the four ways fits."""
    strands = neighbor, reverse_complement(neighbor)
    after = [sequence + s[width:] for s in strands if sequence[-width:] == s[:width]]
    before = [s[:-width] + sequence for s in strands if sequence[:width] == s[-width:]]
    return (after + before)[0]


def _absorb(nodes: Nodes, x: int, v: int, sequence: bytes) -> None:
    abundance, kmers = nodes.abundance, nodes.kmers
    abundance[x] = (abundance[x] * kmers[x] + abundance[v] * kmers[v]) / (kmers[x] + kmers[v])
    kmers[x] += kmers[v]
    nodes.merged[x] = sequence
    nodes.merged.pop(v, None)
    nodes.alive[v] = False
