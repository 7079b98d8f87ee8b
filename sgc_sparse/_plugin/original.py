"""To and from the objects of spacegraphcats."""

import os
from collections.abc import Iterable, Mapping
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import Graph
from sgc_sparse._plugin.install import original_package


def dominators(graph: Graph, radius: int, seed: int, deadline: float) -> Outcome:
    """The installed original's dominating set: Dvořák's approximation, which takes no seed."""
    original_package()
    from spacegraphcats.catlas import graph as their_graphs
    from spacegraphcats.catlas.rdomset import rdomset

    theirs = their_graphs.Graph(graph.size, radius)
    for u, v in zip(graph.owners().tolist(), graph.items.tolist(), strict=True):
        theirs.add_arc(u, v)
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        return Outcome(np.fromiter(rdomset(theirs, radius), np.int32))


def as_sorted_set(nodes: Iterable[int]) -> Any:
    original_package()
    from sortedcontainers import SortedSet

    return SortedSet(nodes)


def as_domination_graph(
    pieces: Mapping[Any, Any], arcs: Iterable[tuple[int, int]]
) -> tuple[Any, Any]:
    """The graph of the pieces that have a neighbor, and every piece by its dominator."""
    original_package()
    from sortedcontainers import SortedDict
    from spacegraphcats.catlas.graph import DictGraph

    graph = DictGraph()
    for u, v in arcs:
        graph.add_node(u)
        graph.add_arc(u, v)
    return graph, SortedDict({name: as_sorted_set(nodes) for name, nodes in pieces.items()})
