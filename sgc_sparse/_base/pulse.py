"""How a long kernel tells its progress, and learns that its time is up.

It shares two numbers with Python, its *pulse*, and looks at them as it goes.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sgc_sparse._base.accelerate import Array, helper
from sgc_sparse._base.intrinsics import load_shared
from sgc_sparse._base.progress import step

_DONE, _STOP = range(2)


class OutOfTimeError(Exception):
    """A deadline came before there was any result."""


@contextmanager
def pulsing(doing: str, total: int, unit: str = "", deadline: float = math.inf) -> Iterator[Array]:
    """A minor step, and the pulse for its kernel."""
    with step(doing, total, unit, minor=True) as meter, alarmed(deadline) as pulse:
        meter.gauge = lambda: int(pulse[_DONE])
        yield pulse


@contextmanager
def alarmed(deadline: float) -> Iterator[Array]:
    """A pulse that says to stop from ``deadline`` on, a value of ``time.monotonic``."""
    pulse, left = np.zeros(2, np.int64), deadline - time.monotonic()
    pulse[_STOP] = left <= 0
    alarm = threading.Timer(left, pulse.put, (_STOP, 1))
    if 0 < left < threading.TIMEOUT_MAX:
        alarm.start()
    try:
        yield pulse
    finally:
        alarm.cancel()


def check_time(deadline: float) -> None:
    if time.monotonic() >= deadline:
        raise OutOfTimeError


@helper
def tell(pulse: Array, done: int) -> None:
    pulse[_DONE] = done


@helper
def must_stop(pulse: Array) -> bool:
    return load_shared(pulse, _STOP) != 0
