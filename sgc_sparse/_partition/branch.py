"""``branch``: exact branch and bound over the free bags of the compact kernel.

Only *hard* bags are branched on. The others weigh 1 and have no children, so once the hard ones
are placed they form a balanced assignment, which is solved exactly. At radius 1 without weights
no bag is hard. The worst case is exponential in the number of hard bags of a part.

Reference: Mizutani, Staker and Sullivan, KDD 2022, section 4.1.3.
"""

import time
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, ints, kernel
from sgc_sparse._base.budget import Budget
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, Rows, from_pairs, totals, where
from sgc_sparse._partition.assignment import balance
from sgc_sparse._partition.bags import Bags
from sgc_sparse._partition.parts import solve_by_parts

_WORK_BETWEEN_CLOCKS = 2_000_000
"""The search looks at the clock after this many steps."""


class _Search(NamedTuple):
    parents: Rows
    weight: Array
    hard: Array
    piece: Array
    """The piece of each bag; -1 for one not placed."""
    load: Array
    tried: Array
    """For each depth, how many of its bag's parents have had their turn."""
    lightest: Array


def branch(graph: Graph, landmarks: Array, weights: Array, budget: Budget) -> Outcome:
    return solve_by_parts(graph, landmarks, weights, budget, _solve_part)


def _solve_part(part: Bags, start: Array, seconds: float) -> tuple[Array, int]:
    deadline, size = time.monotonic() + seconds, len(start)
    is_hard = part.weight != 1
    is_hard[part.parents.items] = True
    is_hard[: part.landmarks] = False
    hard = where(is_hard)
    easy = where(~is_hard)[part.landmarks :]
    best = _place_easy(part, start, easy)
    least = part.cost(best)
    if not len(hard):
        return best, least

    piece = ints(size, -1)
    piece[: part.landmarks] = start[: part.landmarks]
    load, lightest = part.weight[: part.landmarks].copy(), np.zeros(size, np.int64)
    search = _Search(part.parents, part.weight, hard, piece, load, ints(len(hard) + 1), lightest)
    depth = 0
    while time.monotonic() < deadline:
        depth = _advance(search, depth, least)
        if depth < 0:
            return best, least
        if depth == len(hard):
            whole = _place_easy(part, piece, easy)
            if (cost := part.cost(whole)) < least:
                best, least = whole, cost
            depth -= 1
    return best, 0


def _place_easy(part: Bags, piece: Array, easy: Array) -> Array:
    """The best partition that keeps the hard bags where ``piece`` has them."""
    piece = piece.copy()
    if len(easy):
        piece[easy] = 0
        base = totals(piece, part.weight, part.landmarks)
        base[0] -= len(easy)
        parents = part.parents.take(easy)
        piece[easy] = balance(from_pairs(len(easy), parents.owners(), piece[parents.items]), base)
    return piece


@kernel
def _advance(search: _Search, depth: int, least: int) -> int:
    """Search on until all hard bags are placed, the tree is spent (-1), or it is time to pause."""
    parents, piece, work = search.parents, search.piece, 0
    while 0 <= depth < len(search.hard) and work < _WORK_BETWEEN_CLOCKS:
        bag = search.hard[depth]
        if piece[bag] >= 0:
            search.load[piece[bag]] -= search.weight[bag]
            piece[bag] = -1
        turn = parents.start[bag] + search.tried[depth]
        if turn == parents.start[bag + 1]:
            depth -= 1
            continue
        search.tried[depth] += 1
        target, seen_before = piece[parents.items[turn]], False
        for i in range(parents.start[bag], turn):
            seen_before |= piece[parents.items[i]] == target
        if seen_before:
            continue
        piece[bag] = target
        search.load[target] += search.weight[bag]
        work += len(piece)
        if _bound(search) < least:
            depth += 1
            search.tried[depth] = 0
    return depth


@helper
def _bound(search: _Search) -> int:
    """A lower bound on any completion: each bag left adds what it would to its lightest option.

    The paper's bound, which spreads the weight left evenly over empty pieces, is added where it
    is the stronger.
    """
    parents, load, lightest = search.parents, search.load, search.lightest
    placed = cross = squares = left = 0
    for bag in range(len(search.piece)):
        if bag < len(load):
            placed += load[bag] * load[bag]
        if search.piece[bag] >= 0:
            lightest[bag] = load[search.piece[bag]]
            continue
        lightest[bag] = lightest[parents.items[parents.start[bag]]]
        for i in range(parents.start[bag] + 1, parents.start[bag + 1]):
            lightest[bag] = min(lightest[bag], lightest[parents.items[i]])
        cross += 2 * search.weight[bag] * lightest[bag]
        squares += search.weight[bag] * search.weight[bag]
        left += search.weight[bag]
    return placed + cross + max(squares, left * left // len(load))
