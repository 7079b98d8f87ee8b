"""Running kernels side by side. Results come back in order, so thread count never shows."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import Queue
from threading import Event, Thread
from typing import Any, TypeVar

from sgc_sparse._base.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "SGC_SPARSE_THREADS"
_MOST_BY_DEFAULT = 4  # each thread holds a block of input, and reading soon becomes the limit
_WORTH_SPLITTING = 1 << 18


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


def ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The items, made on a thread of their own that starts now and keeps two in hand."""
    waiting: Queue[tuple[Any, BaseException | None]] = Queue(2)
    unwanted = Event()

    def make() -> None:
        try:
            for item in items:
                waiting.put((item, None))
                if unwanted.is_set():
                    return
            raise StopIteration
        except BaseException as ending:
            waiting.put((None, ending))

    def take() -> Iterator[Any]:
        try:
            yield  # from here on, closing this generator ends the thread
            while (taken := waiting.get())[1] is None:
                yield taken[0]
            if not isinstance(taken[1], StopIteration):
                raise taken[1]
        finally:
            unwanted.set()
            while not waiting.empty():
                waiting.get()

    Thread(target=make, daemon=True).start()
    next(taking := take())
    return taking


def sort_in_place(values: Any) -> None:
    """Sort an array: split it at medians, and give each thread a part."""
    parts = [values]
    while len(parts) < thread_count() and len(parts[0]) >= _WORTH_SPLITTING:
        list(threaded(lambda part: part.partition(len(part) // 2), parts))
        parts = [half for x in parts for half in (x[: len(x) // 2], x[len(x) // 2 :])]
    list(threaded(lambda part: part.sort(), parts))


def spans(size: int, most: int) -> list[tuple[int, int]]:
    """Cut ``range(size)`` into (start, stop) pairs of at most ``most``."""
    return [(start, min(start + most, size)) for start in range(0, size, most)]
