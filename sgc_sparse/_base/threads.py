"""Running kernels side by side. Results come back in order, so thread count never shows."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from sgc_sparse._base.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "SGC_SPARSE_THREADS"
_MOST_BY_DEFAULT = 4  # each thread holds a block of input, and reading soon becomes the limit


def thread_count() -> int:
    if asked := os.environ.get(THREADS_VARIABLE):
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"{THREADS_VARIABLE} is {asked!r}; it must be a number from 1 up")
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


def threaded(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like ``map``, on threads, and never more than one item ahead of them."""
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """Call independent functions at once."""
    return list(threaded(lambda job: job(), jobs))


def spans(size: int, most: int) -> list[tuple[int, int]]:
    """Cut ``range(size)`` into (start, stop) pairs of at most ``most``."""
    return [(start, min(start + most, size)) for start in range(0, size, most)]
