"""Which algorithms build a catlas, and which combinations make sense."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from sgc_sparse import _domset, _partition
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_PIECE_KMERS, MAX_RADIUS, MAX_SEED

if TYPE_CHECKING:
    from sgc_sparse._base.accelerate import Array
    from sgc_sparse._graph.ball_index import BallIndex
    from sgc_sparse._graph.outcome import Outcome
    from sgc_sparse._graph.rows import Graph

BALANCES = ("nodes", "kmers")
PARTITION_NAMES = (*_partition.ALGORITHMS, *_partition.ALIASES)


@dataclass(frozen=True)
class Recipe:
    """The algorithms and their settings, checked when made. It can be imported without numba."""

    domset: str = "ratio+"
    partition: str = "weight"
    refine: bool = False
    balance_by: str = "nodes"
    seed: int = 0
    time_limit: float | None = None
    piece_kmers: int | None = field(default=None, repr=False)
    """With this, the first level's pieces are merged and evened out to about so many k-mers."""

    def __post_init__(self) -> None:
        check_choice("the dominator algorithm", self.domset, _domset.ALGORITHMS)
        check_choice("the partition algorithm", self.partition, PARTITION_NAMES)
        check_choice("the balance", self.balance_by, BALANCES)
        check_integer("the seed", self.seed, 0, MAX_SEED)
        object.__setattr__(self, "seed", int(self.seed))  # JSON holds none of numpy's numbers
        if self.piece_kmers is not None:
            check_integer("the size of the pieces", self.piece_kmers, 1, MAX_PIECE_KMERS)
            object.__setattr__(self, "piece_kmers", int(self.piece_kmers))
        name = _partition.ALIASES.get(self.partition, self.partition)
        object.__setattr__(self, "partition", name)
        if self.time_limit == math.inf:  # which JSON cannot hold
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"the time limit is {self.time_limit}; it must be 0 seconds or more")
        if self.refine and self.domset in _domset.EXACT:
            raise InputError(f"refinement is for heuristic sets, and {self.domset} is exact")
        if self.balance_by != "nodes" and name not in _partition.WEIGHTED:
            raise InputError(
                f"the partition {name} balances by nodes only; "
                f"for k-mers or other weights choose {' or '.join(_partition.WEIGHTED)}"
            )

    @property
    def label(self) -> str:
        refined = " refined" if self.refine else ""
        weighted = " by k-mers" if self.balance_by == "kmers" else ""
        sized = f", pieces of {self.piece_kmers:,} k-mers" if self.piece_kmers else ""
        return f"{self.domset}{refined}, {self.partition}{weighted}{sized}"

    def dominators(
        self, ball_index: "BallIndex", budget: Budget | None = None, is_thorough: bool = True
    ) -> "Outcome":
        """An r-dominating set, ascending. A refinement that is not thorough is one quick pass."""
        budget = budget or Budget(self.time_limit)
        found: Outcome = resolve_name(_domset.ALGORITHMS[self.domset])(
            ball_index, self.seed, budget
        )
        if not self.refine:
            return found
        from sgc_sparse._domset.refine import refine

        with budget.spending() as deadline:
            return found._replace(
                values=refine(ball_index, found.values, self.seed, deadline, is_thorough)
            )

    def pieces(
        self, graph: "Graph", landmarks: "Array", weights: "Array", budget: Budget | None = None
    ) -> "Outcome":
        """For each node, the position in ``landmarks`` of the one whose piece it joins."""
        algorithm = resolve_name(_partition.ALGORITHMS[self.partition])
        return algorithm(graph, landmarks, weights, budget or Budget(self.time_limit))


def check_choice(what: str, value: object, choices: Iterable[str]) -> None:
    if value not in list(choices):
        raise InputError(f"{what} is {value!r}; choose from {', '.join(choices)}")


def check_integer(what: str, value: Any, least: int, most: int) -> None:
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not whole or not least <= value <= most:
        raise InputError(f"{what} is {value!r}; it must be a whole number from {least} to {most}")


def check_radius(radius: object) -> None:
    check_integer("the radius", radius, 1, MAX_RADIUS)
