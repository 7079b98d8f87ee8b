"""The public functions that run the paper's algorithms on any graph, such as one of networkx."""

import os
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array, ints
from sgc_sparse._base.errors import InputError
from sgc_sparse._catlas.recipe import Recipe, check_integer, check_radius
from sgc_sparse._files.graph_files import label_hashes, read_graph
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import total_congestion
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.layers import first_unreached
from sgc_sparse._graph.outcome import Outcome
from sgc_sparse._graph.rows import group


class _Result:
    cost: int | None
    lower_bound: int | None
    proven_optimal: bool

    def _note(self, outcome: Outcome, algorithm: str) -> None:
        self.cost, self.lower_bound, self.proven_optimal = (
            outcome.cost,
            outcome.bound,
            outcome.proven,
        )
        outcome.report(algorithm)


class _DominatingSet(set[Hashable], _Result):
    def __repr__(self) -> str:
        return repr(set(self))


class _Partition(dict[Hashable, set[Hashable]], _Result):
    pass


class Labeled:
    """A graph as arrays, with its nodes numbered in sorted order if they can be sorted."""

    _are_ordered = False
    """If not, the labels may be objects whose text differs from run to run, and are not hashed."""

    def __init__(self, nodes: Iterable[Any], edges: Iterable[tuple[Any, Any]]) -> None:
        self.labels = list(nodes)
        with suppress(TypeError):
            self.labels, self._are_ordered = sorted(self.labels), True
        ends = np.fromiter((self._number[end] for edge in edges for end in edge), np.int32)
        self.graph = from_edges(len(self.labels), ends[0::2], ends[1::2])

    @classmethod
    def of(cls, graph: Any, form: str | None, header: bool | None) -> "Labeled":
        """That of a networkx graph, or of the path of a file."""
        if not isinstance(graph, str | os.PathLike):
            return cls(graph, graph.edges())
        labeled = cls.__new__(cls)  # the file's own numbers break ties, as they do in the commands
        labeled.graph, labels = read_graph(Path(graph), header, form)
        labeled.labels, labeled._are_ordered = list(labels), True
        return labeled

    @cached_property
    def _number(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def ball_index(self, radius: int) -> BallIndex:
        hashes = partial(label_hashes, self.labels) if self._are_ordered else None
        return BallIndex(self.graph, radius, hashes)

    def numbers(self, labels: Iterable[Hashable]) -> Array:
        try:
            return np.unique(np.fromiter((self._number[label] for label in labels), np.int32))
        except KeyError as error:
            raise InputError(f"{error} is not a vertex of the graph") from None

    def names(self, numbers: Array) -> list[Any]:
        return [self.labels[v] for v in numbers.tolist()]

    def partition(
        self, landmarks: Array, recipe: Recipe, weights: Array, radius: int | None = None
    ) -> tuple[_Partition, Array]:
        if (missed := first_unreached(self.graph, landmarks, radius)) is not None:
            within = f" within radius {radius}" if radius else ""
            raise InputError(f"no landmark reaches the vertex {self.labels[missed]!r}{within}")
        found = recipe.pieces(self.graph, landmarks, weights)
        members = group(found.values, len(landmarks))
        pieces = _Partition(
            (name, set(self.names(members.row(i)))) for i, name in enumerate(self.names(landmarks))
        )
        pieces._note(found, recipe.partition)
        return pieces, found.values


def dominating_set(
    graph: Any,
    radius: int = 1,
    *,
    algorithm: str = Recipe.domset,
    refine: bool = False,
    seed: int = Recipe.seed,
    time_limit: float | None = None,
    format: str | None = None,
    header: bool | None = None,
) -> _DominatingSet:
    """A set of nodes of a networkx graph such that every node is within ``radius`` of one.

    In place of the graph, each of these functions takes the path of a file, whose ``format`` is
    told from its content unless it is given. ``header`` settles a doubt about an edge list's first
    row.

    The greedy algorithms take time linear in the total size of all balls of that radius. After
    ``mds`` or ``mac`` the set's ``cost``, ``lower_bound`` and ``proven_optimal`` tell how far the
    solver got within ``time_limit`` seconds.

    >>> import networkx as nx
    >>> dominating_set(nx.path_graph("abc"))
    {'b'}

    Reference: Mizutani, Staker and Sullivan, "Minimizing Congestion for Balanced Dominators",
    KDD 2022.
    """
    check_radius(radius)
    recipe = Recipe(domset=algorithm, refine=refine, seed=seed, time_limit=time_limit)
    labeled = Labeled.of(graph, format, header)
    found = recipe.dominators(labeled.ball_index(radius))
    dominators = _DominatingSet(labeled.names(found.values))
    dominators._note(found, algorithm)
    return dominators


def neighborhood_partition(
    graph: Any,
    landmarks: Iterable[Hashable],
    *,
    algorithm: str = Recipe.partition,
    weight: str | None = None,
    time_limit: float | None = None,
    format: str | None = None,
    header: bool | None = None,
) -> _Partition:
    """Each landmark's piece: connected, of nodes that have no closer landmark, and even in size.

    ``weight`` names a node attribute, a whole number from 1 up, to balance instead of the number
    of nodes. After ``branch`` or ``qp`` the dict's ``cost`` (the sum of squared sizes),
    ``lower_bound`` and ``proven_optimal`` tell how far the solver got.

    >>> import networkx as nx
    >>> pieces = neighborhood_partition(nx.path_graph(4), [1, 3])
    >>> sorted(pieces[1]), sorted(pieces[3])
    ([0, 1], [2, 3])
    """
    balance = "nodes" if weight is None else "kmers"
    recipe = Recipe(partition=algorithm, balance_by=balance, time_limit=time_limit)
    labeled = Labeled.of(graph, format, header)
    weights = ints(len(labeled.labels), 1)
    for i, label in enumerate(labeled.labels if weight is not None else ()):
        value = graph.nodes[label].get(weight) if hasattr(graph, "nodes") else None
        check_integer(f"the {weight!r} of the vertex {label!r}", value, 1, 2**31 - 1)
        weights[i] = value
    return labeled.partition(labeled.numbers(landmarks), recipe, weights)[0]


def average_congestion(
    graph: Any,
    dominators: Iterable[Hashable],
    radius: int = 1,
    *,
    format: str | None = None,
    header: bool | None = None,
) -> float:
    """The mean number of ``dominators`` within ``radius`` of a node; 1 for a perfect code.

    >>> import networkx as nx
    >>> average_congestion(nx.path_graph(4), [1, 2])
    1.5
    """
    check_radius(radius)
    labeled = Labeled.of(graph, format, header)
    total = total_congestion(labeled.graph, int(radius), labeled.numbers(dominators))
    return total / max(len(labeled.labels), 1)
