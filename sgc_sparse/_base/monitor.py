"""How a long kernel reports its progress, and learns that its time is up.

Compiled code cannot call back into Python. So it shares an array of two numbers with Python, its
*monitor*. It writes into the first how much it has done, and it reads the second to see whether
it must stop.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, helper
from sgc_sparse._base.intrinsics import load_shared
from sgc_sparse._base.progress import step

_DONE, _STOP = range(2)


class OutOfTimeError(Exception):
    """A deadline came before there was any result."""


@contextmanager
def monitored_step(
    doing: str, total: int, unit: str = "", deadline: float = math.inf
) -> Iterator[Array]:
    """A minor step, and the monitor for its kernel."""
    with step(doing, total, unit, minor=True) as meter, monitor_until(deadline) as monitor:
        meter.gauge = lambda: int(monitor[_DONE])
        yield monitor


@contextmanager
def monitor_until(deadline: float) -> Iterator[Array]:
    """A monitor that says to stop from ``deadline`` on, a value of ``time.monotonic``."""
    monitor, left = np.zeros(2, np.int64), deadline - time.monotonic()
    monitor[_STOP] = left <= 0
    alarm = threading.Timer(left, monitor.put, (_STOP, 1))
    if 0 < left < threading.TIMEOUT_MAX:
        alarm.start()
    try:
        yield monitor
    finally:
        alarm.cancel()


def check_time(deadline: float) -> None:
    if time.monotonic() >= deadline:
        raise OutOfTimeError


@helper
def report_done(monitor: Ints, done: int) -> None:
    monitor[_DONE] = done


@helper
def must_stop(monitor: Ints) -> bool:
    return load_shared(monitor, _STOP) != 0
