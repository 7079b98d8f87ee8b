"""Sharing one time limit among the searches of a command.

The exact algorithms and local search can take any time, so each gets a deadline from a
``Budget``. Work that cannot be interrupted is begun only if it is expected to end in time.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUICK_ITEMS = 20_000
"""Work on at most this many items takes a moment, and is done whatever the time limit."""
_SECONDS_PER_ITEM = 2e-7
"""A generous estimate of the time that setting up a search takes for each item."""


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


def is_quick(items: int) -> bool:
    return items <= _QUICK_ITEMS


def unless_quick(deadline: float, items: int) -> float:
    """The deadline for heuristics on so many items: none if they end in a moment."""
    return math.inf if is_quick(items) else deadline


def has_time_for(items: int, deadline: float) -> bool:
    """Whether work on so many items, which cannot be interrupted, will end by the deadline."""
    return time.monotonic() + items * _SECONDS_PER_ITEM < unless_quick(deadline, items)


def share_of(deadline: float, share: float) -> float:
    """The earlier deadline at which this share of the time that is left has passed."""
    now = time.monotonic()
    return now + share * (deadline - now)
