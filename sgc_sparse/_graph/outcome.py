"""``Outcome``, the result that every dominator algorithm and partition algorithm returns."""

from typing import NamedTuple

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.progress import log


class Outcome(NamedTuple):
    """A solution and, from an exact algorithm, its cost and a lower bound on any cost."""

    values: Ints
    cost: int | None = None
    bound: int | None = None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost == self.bound

    def report(self, algorithm: str) -> None:
        """Log how far an exact algorithm got."""
        if self.proven:
            log.info("%s: cost %d, proven optimal", algorithm, self.cost)
        elif self.cost is not None:
            log.warning(
                "%s: cost %d, lower bound %d, not proven optimal", algorithm, self.cost, self.bound
            )
