"""Replacements for two functions of spacegraphcats, which take and return its objects."""

from collections.abc import Iterable, Mapping
from typing import Any

from sgc_sparse._api.graphs import Labeled
from sgc_sparse._base.accelerate import ints
from sgc_sparse._base.install import require_original
from sgc_sparse._catlas.recipe import Recipe, check_radius
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.edges import contract


def rdomset(graph: Any, radius: int) -> Any:
    """As ``spacegraphcats.catlas.rdomset.rdomset``, with ``ratio+``. Leaves ``graph`` unchanged."""
    check_radius(radius)
    labeled = Labeled(graph, graph.arcs(1))
    return _as_sorted_set(
        labeled.names(Recipe().dominators(BallIndex(labeled.graph, radius)).values)
    )


def domination_graph(graph: Any, domset: Iterable[int], radius: int) -> tuple[Any, Any]:
    """As ``spacegraphcats.catlas.rdomset.domination_graph``, with ``weight``."""
    check_radius(radius)
    labeled = Labeled(graph, graph.arcs(1))
    landmarks = labeled.numbers(domset)
    pieces, piece = labeled.partition(landmarks, Recipe(), ints(labeled.graph.size, 1), radius)
    between = contract(labeled.graph, piece, len(landmarks))
    ends = (labeled.names(landmarks[side]) for side in (between.owners(), between.items))
    return _as_domination_graph(pieces, zip(*ends, strict=True))


def _as_sorted_set(nodes: Iterable[int]) -> Any:
    require_original("the objects of its Python functions")
    from sortedcontainers import SortedSet

    return SortedSet(nodes)


def _as_domination_graph(
    pieces: Mapping[Any, Any], arcs: Iterable[tuple[int, int]]
) -> tuple[Any, Any]:
    """The graph of the pieces that have a neighbor, and every piece by its dominator."""
    require_original("the objects of its Python functions")
    from sortedcontainers import SortedDict
    from spacegraphcats.catlas.graph import DictGraph

    graph = DictGraph()
    for u, v in arcs:
        graph.add_node(u)
        graph.add_arc(u, v)
    return graph, SortedDict({name: _as_sorted_set(nodes) for name, nodes in pieces.items()})
