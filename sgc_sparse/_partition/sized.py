"""Pieces of about a chosen number of k-mers, which each hold one organism as far as can be told.

Given connected pieces and an *aim* N, the result is connected pieces of which none has over 2N
k-mers, unless it is a single node. As many k-mers as possible should lie in pieces of at least N/2.
That is NP-hard in general, since bin packing is a special case, so this is a heuristic:

1. A given piece that is already large falls apart into its nodes, to leave room for choice. A
   component of the graph below N/2 becomes one piece.
2. In rounds, each piece below a size that doubles from round to round joins a neighbor. It takes
   the one that is most alike and least full, and waits if none is alike.
3. A piece that is still below N/2 joins its best neighbor that has room, alike or not.
4. One that finds no room takes some of a neighbor's nodes; see ``evening.py``.

Two pieces are *alike* if their mean log depths and their GC contents differ by no more than their
sizes explain. A round takes time linear in the graph of the pieces, which shrinks as they merge.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, helper, ints, kernel
from sgc_sparse._graph.edges import components, contract, without_isolated
from sgc_sparse._graph.rows import Graph, looked_up, starts_of, totals
from sgc_sparse._partition.evening import even_out

_DISSOLVED = 0.25
"""A given piece with more than this share of the aim falls apart."""
_FIRST_SIZE = 128
"""In the first round, the pieces below this many k-mers join a neighbor."""
_LAST_SIZE = 0.6
"""The rounds end with the pieces below this share of the aim."""
_USUAL_LIMIT = 1.2
"""Until the last round, no merge makes a piece of more than this many times the aim."""
_MOST_UNLIKE = 4.0
"""Two pieces are alike up to this sum of their squared differences, in standard deviations."""
_FAR_UNLIKE = 10.0
"""The pieces that are still too small then merge up to this, and last without any bound."""
_FULLNESS_COST = 2.0
"""A neighbor of the size of the aim counts as this much more unlike than an empty one."""
_DEPTH_SPREAD = 0.12
"""The standard deviation of the log depth among long stretches of one genome."""
_GC_SPREAD = 0.04
"""The standard deviation of the GC content among long stretches of one genome."""
_DEPTH_NOISE = 40.0
"""Divided by a piece's k-mers, this is the variance that its shortness adds to its log depth."""
_GC_NOISE = 0.5
"""Divided by a piece's k-mers, this is the variance that its shortness adds to its GC content."""
_MOST_REPEATS = 12
"""A round is played again while pieces merge in it, but at most so often."""
_KMERS, _OCCURRENCES, _LOG_DEPTH, _GC = range(4)


class Traits(NamedTuple):
    """What is known of each node."""

    kmers: Ints
    depth: Floats
    """The mean count of its k-mers, or 0 if unknown."""
    gc: Floats
    """The share of G and C among its bases, or 0 if unknown."""


class _Round(NamedTuple):
    small: float
    """A piece below this size joins a neighbor."""
    limit: float
    """No merge makes a larger piece."""
    most_unlike: float
    aim: float


def resize(graph: Graph, piece: Ints, traits: Traits, aim: int) -> tuple[Ints, Ints]:
    """Each node's new piece, and the largest node of each piece. Those nodes ascend."""
    is_large = totals(piece, traits.kmers, int(piece.max()) + 1) > _DISSOLVED * aim
    apart = looked_up(is_large, piece)
    piece = _renumbered(np.where(apart, len(is_large) + starts_of(apart)[:-1], piece))
    piece = _merged(graph, piece, traits, aim)
    even_out(graph, piece, traits.kmers, aim)
    largest = ints(int(piece.max()) + 1, -1)
    _find_largest(piece, traits.kmers, largest)
    order, number = np.argsort(largest), ints(len(largest))
    number[order] = np.arange(len(order))
    return looked_up(number, piece), largest[order]


def _merged(graph: Graph, piece: Ints, traits: Traits, aim: int) -> Ints:
    """Each node's piece after all merges."""
    count = int(piece.max()) + 1
    sums = np.zeros((count, 4))
    _add_up(piece, traits, sums)
    # Only the pieces that have a neighbor take part. `leader` has the one that each has joined.
    pieces, active = without_isolated(contract(graph, piece, count))
    leader = np.arange(count, dtype=np.int32)
    component = components(pieces.size, pieces.owners(), pieces.items)
    is_whole = (2 * np.bincount(component, sums[active, _KMERS]) < aim)[component]
    leader[active[is_whole]] = active[np.unique(component, return_index=True)[1]][
        component[is_whole]
    ]
    number = np.where(is_whole, -1, starts_of(~is_whole)[:-1])
    pieces, active = contract(pieces, number, int((~is_whole).sum())), active[~is_whole]

    def merge(this_round: _Round) -> bool:
        """Play a round. Return whether any pieces merged."""
        nonlocal pieces, active
        if not _merge_small(pieces, active, leader, sums, this_round):
            return False
        _follow(leader, active)
        stays, number = leader[active] == active, np.empty(count, np.int32)
        number[active] = starts_of(stays)[:-1]
        pieces, kept = without_isolated(contract(pieces, number[leader[active]], int(stays.sum())))
        active = active[stays][kept]
        return True

    last = _LAST_SIZE * aim
    for halvings in range(max(int(np.log2(last / _FIRST_SIZE)), 0), -1, -1):
        merge(_Round(last / 2**halvings, _USUAL_LIMIT * aim, _MOST_UNLIKE, float(aim)))
    for this_round in (
        _Round(last, _USUAL_LIMIT * aim, _MOST_UNLIKE, float(aim)),
        _Round(aim / 2, _USUAL_LIMIT * aim, _FAR_UNLIKE, float(aim)),
        _Round(aim / 2, 2.0 * aim, np.inf, float(aim)),
    ):
        for _ in range(_MOST_REPEATS):
            if not merge(this_round):
                break
    _follow(leader, np.arange(count, dtype=np.int32))
    return looked_up(_renumbered(leader), piece)


def _renumbered(labels: Ints) -> Ints:
    """The labels in the same order, but without gaps."""
    is_used = np.zeros(int(labels.max()) + 1, bool)
    is_used[labels] = True
    return looked_up(starts_of(is_used), labels)


@kernel
def _add_up(piece: Ints, traits: Traits, sums: Floats) -> None:
    """Depth and GC content are weighted by the k-mers' counts, so errors hardly move them."""
    for node, number in enumerate(piece):
        depth = max(traits.depth[node], 1.0)
        occurrences = depth * traits.kmers[node]
        sums[number, _KMERS] += traits.kmers[node]
        sums[number, _OCCURRENCES] += occurrences
        sums[number, _LOG_DEPTH] += occurrences * np.log(depth)
        sums[number, _GC] += occurrences * traits.gc[node]


@helper
def _leader_of(leader: Ints, piece: int) -> int:
    while leader[piece] != piece:
        leader[piece] = leader[leader[piece]]
        piece = leader[piece]
    return piece


@kernel
def _follow(leader: Ints, pieces: Ints) -> None:
    for piece in pieces:
        leader[piece] = _leader_of(leader, piece)


@helper
def _unlikeness(sums: Floats, one: int, other: int) -> float:
    shortness = 1 / sums[one, _KMERS] + 1 / sums[other, _KMERS]
    weight, other_weight = 1 / sums[one, _OCCURRENCES], 1 / sums[other, _OCCURRENCES]
    depth = sums[one, _LOG_DEPTH] * weight - sums[other, _LOG_DEPTH] * other_weight
    gc = sums[one, _GC] * weight - sums[other, _GC] * other_weight
    by_depth = depth**2 / (2 * _DEPTH_SPREAD**2 + _DEPTH_NOISE * shortness)
    return by_depth + gc**2 / (2 * _GC_SPREAD**2 + _GC_NOISE * shortness)


@kernel
def _merge_small(graph: Graph, active: Ints, leader: Ints, sums: Floats, rules: _Round) -> int:
    """Let each small piece join a neighbor. Node ``i`` of the graph is the piece ``active[i]``."""
    merges = 0
    for i in range(len(active)):
        own = _leader_of(leader, active[i])
        if sums[own, _KMERS] >= rules.small:
            continue
        best, least = -1, np.inf
        for neighbor in graph.items[graph.start[i] : graph.start[i + 1]]:
            other = _leader_of(leader, active[neighbor])
            if other != own and sums[own, _KMERS] + sums[other, _KMERS] <= rules.limit:
                unlike = _unlikeness(sums, own, other)
                cost = unlike + _FULLNESS_COST * sums[other, _KMERS] / rules.aim
                if unlike <= rules.most_unlike and cost < least:
                    best, least = other, cost
        if best >= 0:
            leader[own], merges = best, merges + 1
            for column in range(sums.shape[1]):
                sums[best, column] += sums[own, column]
    return merges


@kernel
def _find_largest(piece: Ints, kmers: Ints, largest: Ints) -> None:
    for node, number in enumerate(piece):
        if largest[number] < 0 or kmers[node] > kmers[largest[number]]:
            largest[number] = node
