"""What a run says on stderr. The library only logs; the command line makes it visible.

A step is announced when it begins: by a bar on a terminal, and by a line elsewhere. One that is
part of another, or runs beside it, shows itself only if it takes long.
"""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, TypeVar

log = logging.getLogger("sgc_sparse")
Item = TypeVar("Item")

BYTES = "bytes"
_SECONDS_TO_A_BAR, _SECONDS_TO_A_LINE, _SECONDS_BETWEEN_LINES = 1, 10, 30
_TICK = 0.2


class Meter:
    """How far a step has got. Without a unit, only the share of the total is shown."""

    def __init__(self, doing: str, total: float | None, unit: str = "") -> None:
        self.doing, self.total, self.unit = doing, total, unit
        self.done: float = 0
        self.gauge: Callable[[], float] | None = None
        """Tells what is done, for work that cannot call ``advance``."""
        self.started = time.monotonic()
        self.next_line = self.started + _SECONDS_TO_A_LINE
        self._lock = threading.Lock()

    def advance(self, amount: float = 1) -> None:
        with self._lock:
            self.done += amount

    def counting(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            yield item
            self.advance()

    def share(self) -> float | None:
        if not self.total:
            return None
        return min((self.gauge() if self.gauge else self.done) / self.total, 1)

    def status(self, now: float) -> str:
        """Its state in words, such as ``25% of 1,000 nodes, about 0:02:00 left``."""
        seconds, share = now - self.started, self.share()
        if share is None or self.total is None:
            return f"{timedelta(seconds=round(seconds))} so far"
        amount = _in_bytes(self.total) if self.unit == BYTES else f"{self.total:,.0f} {self.unit}"
        total = f" of {amount}" if self.unit else ""
        left = (
            f", about {timedelta(seconds=round(seconds / share - seconds))} left" if share else ""
        )
        return f"{int(100 * share)}%{total}{left}"


def _in_bytes(size: float) -> str:
    scale, unit = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{size / scale:.1f} {unit}"


@contextmanager
def step(
    doing: str, total: float | None = None, unit: str = "", minor: bool = False
) -> Iterator[Meter]:
    """A piece of work that may take long. A ``minor`` one is shown only if it does."""
    meter = Meter(doing, total, unit)
    if not log.isEnabledFor(logging.INFO):
        yield meter
        return
    on_main_thread = threading.current_thread() is threading.main_thread()
    announced = on_main_thread and not (minor or _display.announced)
    if announced and not sys.stderr.isatty():
        log.info("%s", doing)
    with _display.showing(meter, announced):
        yield meter
    if announced and sys.stderr.isatty():
        log.info("%s (%.1f s)", doing, time.monotonic() - meter.started)


class _Display:
    """The steps under way, and the thread that tells of them."""

    def __init__(self) -> None:
        self.announced: Meter | None = None
        self._tasks: dict[Meter, Any] = {}
        self._bars: Any = None
        self._lock, self._idle = threading.RLock(), threading.Event()

    @contextmanager
    def showing(self, meter: Meter, announced: bool) -> Iterator[None]:
        with self._lock:
            if not self._tasks:
                self._idle = threading.Event()
                threading.Thread(target=self._tick, args=[self._idle], daemon=True).start()
            self._tasks[meter] = None
            if announced:
                self.announced = meter
                self._refresh()
        try:
            yield
        finally:
            self._close(meter)

    def close_all(self) -> None:
        for meter in list(self._tasks):
            self._close(meter)

    def _close(self, meter: Meter) -> None:
        with self._lock:
            if meter is self.announced:
                self._refresh()
                self.announced = None
            if (task := self._tasks.pop(meter, None)) is not None:
                self._bars.remove_task(task)
                if not self._bars.tasks:
                    self._bars.stop()
                    self._bars = None
            if not self._tasks:
                self._idle.set()

    def _tick(self, idle: threading.Event) -> None:
        while not idle.wait(_TICK):
            with self._lock:
                self._refresh()

    def _refresh(self) -> None:
        now = time.monotonic()
        for meter in list(self._tasks):
            if not (self._bars or sys.stderr.isatty()):
                if now >= meter.next_line:
                    meter.next_line = now + _SECONDS_BETWEEN_LINES
                    log.info("%s: %s", meter.doing, meter.status(now))
            elif meter is self.announced or now - meter.started >= _SECONDS_TO_A_BAR:
                self._draw(meter, now)

    def _draw(self, meter: Meter, now: float) -> None:
        self._bars = self._bars or _new_bars()
        state = {"completed": meter.share() or 0, "status": meter.status(now)}
        if self._tasks.get(meter) is None:
            total = 1 if meter.total else None
            self._tasks[meter] = self._bars.add_task(meter.doing, total=total, **state)
        self._bars.update(self._tasks[meter], **state, refresh=True)


_display = _Display()


def _new_bars() -> Any:
    from rich import console, progress

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[status]}"),
        console=console.Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    bars.start()
    return bars


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "warning: " if record.levelno >= logging.WARNING else ""
        print(label + record.getMessage(), file=sys.stderr)


def end_progress() -> None:
    """Take down the bars of steps that an error left suspended in a generator."""
    _display.close_all()


def show_progress() -> None:
    log.handlers = [_Stderr()]
    log.setLevel(logging.INFO)
    log.propagate = False
