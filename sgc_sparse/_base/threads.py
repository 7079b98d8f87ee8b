"""Running work on several threads. Results come back in order, so they never depend on the
number.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from queue import Queue
from threading import Event, Thread
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import allowed_cores
from sgc_sparse._base.progress import Meter, step

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "SGC_SPARSE_THREADS"
MOST_BY_DEFAULT = 4
"""A machine is often shared, and each thread holds a block of input."""
MOST_FOR_LONG_WORK = 16
"""The same for compacting reads and for completing bins."""
_RESULTS_PER_THREAD = 4
"""So many results for each thread may wait for an earlier one."""
_asked = ContextVar[int | None]("threads", default=None)


def asked_threads() -> int | None:
    """The number of threads that a caller or the user has asked for, if any."""
    if (count := _asked.get()) or not (text := os.environ.get(THREADS_VARIABLE)):
        return count
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"{THREADS_VARIABLE} is {text!r}; it must be a number from 1 up")
    return int(text)


def thread_count() -> int:
    """The number of threads that was asked for, or else that of the cores, up to a few."""
    return asked_threads() or min(allowed_cores(), MOST_BY_DEFAULT)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Set the number of threads for the work in this block, and for no other caller's."""
    before = _asked.set(count)
    try:
        yield
    finally:
        _asked.reset(before)


@contextmanager
def using_many_threads() -> Iterator[None]:
    """Unless a number was asked for, use the job's cores, for work that is long enough to gain."""
    with using_threads(asked_threads() or min(allowed_cores(), MOST_FOR_LONG_WORK)), one_for_blas():
        yield


@contextmanager
def one_for_blas() -> Iterator[None]:
    """Our own threads each call BLAS. Its sums would also depend on its number of threads."""
    with threadpool_limits(1, "blas"):
        yield


def _pool(size: int) -> ThreadPoolExecutor:
    """Its threads know the number that was asked for."""
    return ThreadPoolExecutor(size, initializer=_asked.set, initargs=(_asked.get(),))


def largest_first(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    size: Callable[[Item], float],
    meter: Meter | None = None,
) -> list[Result]:
    """The results of a list of uneven jobs, in its order. No thread waits for another's job."""
    if len(items) < 2:
        return [function(x) for x in (meter.counting(items) if meter else items)]
    order = sorted(range(len(items)), key=lambda i: -size(items[i]))
    pool = _pool(thread_count())
    try:
        futures = {i: pool.submit(function, items[i]) for i in order}
        for future in futures.values():
            future.result()
            if meter:
                meter.advance(1)
        return [futures[i].result() for i in range(len(items))]
    finally:
        pool.shutdown(cancel_futures=True)


def threaded(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like ``map``, on threads. It takes an item only when a thread is about to be free for it.

    While one item is slow, the threads go on with later ones, up to a few results for each.
    """
    threads = thread_count()
    if threads == 1 or (isinstance(items, Sized) and len(items) < 2):
        yield from map(function, items)
        return
    pool, is_abandoned = _pool(threads), False
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(unfinished := [x for x in running if not x.done()]) > threads:
                wait(unfinished, return_when=FIRST_COMPLETED)
            while running and (running[0].done() or len(running) > _RESULTS_PER_THREAD * threads):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except GeneratorExit:
        is_abandoned = True  # perhaps to the garbage collector, in which waiting can deadlock
        raise
    finally:
        pool.shutdown(wait=not is_abandoned, cancel_futures=True)


@contextmanager
def team(size: int) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]]:
    """A ``map`` over so many items, whose threads last through many short rounds."""

    def each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        others = [pool.submit(function, x) for x in items[1:]]
        return [*map(function, items[:1]), *(x.result() for x in others)]

    with _pool(max(size - 1, 1)) as pool:
        yield each


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """Call independent functions at once."""
    return list(threaded(lambda job: job(), jobs))


def helping() -> Executor:
    """A thread for jobs beside the caller's own work. If only one is allowed, they run at once."""
    return _pool(1) if thread_count() > 1 else _AtOnce()


class _AtOnce(Executor):
    def submit(self, job: Any, /, *arguments: Any, **options: Any) -> Future[Any]:
        with _pool(1) as pool:
            return pool.submit(job, *arguments, **options)


def ahead(*sources: Iterable[Item]) -> Iterator[Item]:
    """The items of a source, made on a thread of its own that starts now and keeps two in hand.

    Those of several sources come in the order in which they are ready.
    """
    waiting: Queue[tuple[Any, BaseException | None]] = Queue(2 * len(sources))
    unwanted = Event()

    def make(items: Iterable[Item]) -> None:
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
            for _ in sources:
                while (taken := waiting.get())[1] is None:
                    yield taken[0]
                if not isinstance(taken[1], StopIteration):
                    raise taken[1]
        finally:
            unwanted.set()
            while not waiting.empty():
                waiting.get()

    for source in sources:
        Thread(target=copy_context().run, args=[make, source], daemon=True).start()
    next(taking := take())
    return taking


def in_spans(
    function: Callable[[int, int], Result], size: int, most: int, doing: str, unit: str = "nodes"
) -> list[Result]:
    """``function(first, stop)`` for each of ``spans(size, most)``, on threads, as a minor step."""
    results, all_spans = [], spans(size, most)
    with step(doing, size, unit, minor=True) as meter:
        calls = threaded(lambda span: function(*span), all_spans)
        for (first, stop), result in zip(all_spans, calls, strict=True):
            results.append(result)
            meter.advance(stop - first)
    return results


def spans(size: int, most: int) -> list[tuple[int, int]]:
    """Cut ``range(size)`` into (start, stop) pairs of at most ``most``."""
    return [(start, min(start + most, size)) for start in range(0, size, most)]
