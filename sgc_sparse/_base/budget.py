"""The seconds that the searches of one command share."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUICK_ITEMS = 20_000
_SECONDS_PER_ITEM = 2e-7
"""Generous, for the few passes of numpy that set up a search."""


class Budget:
    """A time limit for searching. The plain greedy result is always made, and comes on top."""

    def __init__(self, seconds: float | None = None, share: float = 1) -> None:
        """Each search may take ``share`` of the seconds that are left."""
        self._left, self._share = math.inf if seconds is None else seconds, share

    @contextmanager
    def spending(self) -> Iterator[float]:
        """The deadline of one search, as a value of ``time.monotonic``."""
        started = time.monotonic()
        yield started + self._share * max(self._left, 0)
        self._left -= time.monotonic() - started


def unless_quick(deadline: float, items: int) -> float:
    """The deadline for heuristics on so many items: none if they end in a moment."""
    return deadline if items > _QUICK_ITEMS else math.inf


def has_time_for(items: int, deadline: float) -> bool:
    """Whether work on so many items, which cannot be interrupted, will end by the deadline."""
    return time.monotonic() + items * _SECONDS_PER_ITEM < unless_quick(deadline, items)
