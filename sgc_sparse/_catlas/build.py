"""Building the hierarchy: pick dominators, partition around them, contract, and repeat."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Mask, Words, ints
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.progress import step
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._graph.ball_index import BallIndex, Hashes
from sgc_sparse._graph.edges import contract, without_isolated
from sgc_sparse._graph.rows import Graph, Rows, group, starts_of, totals, where

UPPER_RADIUS = 1
"""The radius of the pieces at every level above the first, as in spacegraphcats."""
FEWEST_PIECES = 10
"""Building stops when no more pieces than this have a neighbor, as in spacegraphcats."""
_SHARE_OF_A_SEARCH = 2 / 3
"""One search may take this share of the time that is left, since lower levels matter most."""
Resize = Callable[[Array], tuple[Array, Array]]
"""Given each node's piece, it returns a new piece for each, and a node to stand for each piece."""


class Level(NamedTuple):
    """The pieces of one graph. Those with a neighbor are the nodes of the next."""

    dominators: Ints
    piece: Ints
    """Of each node."""
    members: Rows
    """Of each piece."""
    linked: Mask
    """Whether each piece has a neighbor."""
    account: dict[str, Any]


def levels(
    graph: Graph,
    radius: int,
    recipe: Recipe,
    kmers: Array | None,
    resize: Resize | None = None,
    hashes: Hashes | None = None,
) -> Iterator[Level]:
    """The levels from the bottom up. Nodes weigh their ``kmers`` if given, else 1.

    A piece stands in the order of its dominator, and has its hash, so ties are local at all levels.
    """
    budget = Budget(recipe.time_limit, _SHARE_OF_A_SEARCH)
    for number in range(1, graph.size + 1):
        with step(f"level {number}: {graph.size:,} nodes at radius {radius}"):
            ball_index = BallIndex(graph, radius, hashes)
            found = recipe.dominators(ball_index, budget, is_thorough=number == 1)
            count, congestion = len(found.values), ball_index.congestion(found.values) / graph.size
            del ball_index
            weights = ints(graph.size, 1) if kmers is None else kmers
            split = recipe.pieces(graph, found.values, weights, budget)
            piece, dominators = split.values, found.values
            if resize and number == 1:
                piece, dominators = resize(piece)
            members = group(piece, len(dominators))
            contracted = contract(graph, piece, len(dominators), members)
        found.report(recipe.domset)
        split.report(recipe.partition)
        account: dict[str, Any] = {
            "nodes": graph.size,
            "dominators": count,
            "average_congestion": congestion,
        }
        if resize and number == 1:
            account["pieces"] = len(dominators)
        for stage, outcome in ("domset", found), ("partition", split):
            if outcome.cost is not None:
                account[stage] = {"cost": outcome.cost, "lower_bound": outcome.bound}
        yield Level(dominators, piece, members, contracted.lengths() > 0, account)

        smaller, kept = without_isolated(contracted)
        if smaller.size <= FEWEST_PIECES or smaller.size == graph.size:
            return
        graph, radius = smaller, UPPER_RADIUS
        hashes = hashes and partial(_picked, hashes, dominators[kept])
        if kmers is not None:
            kmers = totals(piece, kmers, len(dominators))[kept]


def _picked(hashes: Hashes, nodes: Ints) -> Words:
    return hashes()[nodes]


def stacked(built: Sequence[Level]) -> Hierarchy:
    """The levels as one tree. A piece without a neighbor is a child of the root."""
    vertex = ids = ints(0)  # the cDBG node and the catlas id of each node of a level's graph
    vertices, child_counts, children, under_root = [], [], [], []
    next_id = 0
    for level in built:
        count, kept = len(level.dominators), where(level.linked)
        vertices.append(vertex[level.dominators] if next_id else level.dominators)
        child_counts.append(level.members.lengths() if next_id else ints(count))
        children.append(ids[level.members.items] if next_id else ints(0))
        under_root.append(next_id + where(~level.linked))
        vertex, ids = vertices[-1][kept], next_id + kept
        next_id += count

    top = np.concatenate([*under_root, ids])
    vertices.append((vertex if len(vertex) else vertices[-1])[:1])
    numbers = np.arange(1, len(vertices) + 1, dtype=np.int32).repeat(list(map(len, vertices)))
    start = starts_of(np.concatenate([*child_counts, ints(1, len(top))]))
    tree = Rows(start, np.concatenate([*children, top]))
    return Hierarchy(np.concatenate(vertices), numbers, tree, built[0].piece)
