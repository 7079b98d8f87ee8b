"""Building the hierarchy: pick dominators, partition around them, contract, and repeat."""

from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.progress import step
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.tree import Catlas
from sgc_sparse._graph.balls import total_congestion
from sgc_sparse._graph.edges import contract, without_isolated
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph, Rows, group, starts_of, totals, where

UPPER_RADIUS = 1
FEWEST_PIECES = 10
"""Building stops when no more pieces than this have a neighbor, as in spacegraphcats."""


def build(
    graph: Graph, radius: int, recipe: Recipe, kmers: Array | None = None
) -> tuple[Catlas, list[dict[str, Any]]]:
    """The catlas and an account of each level. Nodes weigh their ``kmers`` if given, else 1."""
    vertex = np.arange(graph.size, dtype=np.int32)  # of each node of the current graph
    ids = leaf = ints(0)  # the catlas id of each node of the current graph, and of the first
    vertices, child_counts, children, under_root = [], [], [], []
    levels: list[dict[str, Any]] = []
    next_id = 0
    while True:
        with step(f"level {len(levels) + 1}: {graph.size:,} nodes at radius {radius}"):
            found = recipe.dominators(graph, radius)
            dominators, count = found.values, len(found.values)
            split = recipe.pieces(
                graph, dominators, ints(graph.size, 1) if kmers is None else kmers
            )
            piece = split.values
            contracted = contract(graph, piece, count)
            levels.append(_account(graph, radius, found, split))
        found.report(recipe.domset)
        split.report(recipe.partition)
        if next_id:
            members = group(piece, count)
            child_counts.append(members.lengths())
            children.append(ids[members.items])
        else:
            child_counts.append(ints(count))
            leaf = piece
        vertices.append(vertex[dominators])
        under_root.append(next_id + where(contracted.lengths() == 0))
        smaller, kept = without_isolated(contracted)
        vertex, ids = vertices[-1][kept], next_id + kept
        next_id += count
        if smaller.size <= FEWEST_PIECES or smaller.size == graph.size:
            break
        graph, radius = smaller, UPPER_RADIUS
        if kmers is not None:
            kmers = totals(piece, kmers, count)[kept]

    top = np.concatenate([*under_root, ids])
    vertices.append((vertex if len(vertex) else vertices[-1])[:1])
    level = np.repeat(np.arange(1, len(vertices) + 1, dtype=np.int32), list(map(len, vertices)))
    start = starts_of(np.concatenate([*child_counts, [len(top)]]))
    tree = Rows(start, np.concatenate([*children, top]))
    return Catlas(np.concatenate(vertices), level, tree, leaf), levels


def _account(graph: Graph, radius: int, found: Outcome, split: Outcome) -> dict[str, Any]:
    account: dict[str, Any] = {
        "nodes": graph.size,
        "dominators": len(found.values),
        "average_congestion": total_congestion(graph, radius, found.values) / graph.size,
    }
    for stage, outcome in ("domset", found), ("partition", split):
        if outcome.cost is not None:
            account[stage] = {"cost": outcome.cost, "lower_bound": outcome.bound}
    return account
