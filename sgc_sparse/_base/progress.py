"""What a run says on stderr. The library only logs; the command line makes it visible.

A step is announced when it begins: by a bar on a terminal, and by a line elsewhere. One that is
part of another, or runs beside it, shows itself only if it takes long.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any, TextIO, TypeVar

from rich.filesize import decimal

log = logging.getLogger("sgc_sparse")
Item = TypeVar("Item")

BYTES = "bytes"
WARNING = "warning: "
"""Every warning's line begins with this."""
WATCHED_VARIABLE = "SGC_SPARSE_WATCHED"
"""This is set for the jobs of a run whose bars on a terminal follow their lines."""
COPIES_VARIABLE = "SGC_SPARSE_MESSAGES"
"""For a cluster job, this names the folder in which its run looks for its warnings and errors."""
_SECONDS_TO_A_BAR = 1
"""On a terminal, a step that was not announced gets a bar once it has taken this long."""
_SECONDS_TO_A_LINE = 1 if os.environ.get(WATCHED_VARIABLE) else 10
"""Elsewhere, a step first tells how far it has got after this long."""
_SECONDS_BETWEEN_LINES = 2 if os.environ.get(WATCHED_VARIABLE) else 30
_SECONDS_BETWEEN_REFRESHES = 0.2
_other_stream: TextIO | None = None


def message_stream() -> TextIO:
    """Where messages and bars go. That is standard error, unless a run has taken it for its log."""
    return _other_stream or sys.stderr


def send_messages_to(stream: TextIO) -> None:
    global _other_stream
    _other_stream = stream


class Meter:
    """How far a step has got. Without a unit, only the share of the total is shown."""

    def __init__(self, doing: str, total: float | None, unit: str = "") -> None:
        self.doing, self.total, self.unit = doing, total, unit
        self.done: float = 0
        self.gauge: Callable[[], float] | None = None
        """Tells what is done, for work that cannot call ``advance``."""
        self.reported = ""
        """Its state in words, for work in another process that tells of itself."""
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
            return self.reported or f"{timedelta(seconds=round(seconds))} so far"
        amount = (
            decimal(int(self.total)) if self.unit == BYTES else f"{self.total:,.0f} {self.unit}"
        )
        total = f" of {amount}" if self.unit else ""
        left = (
            f", about {timedelta(seconds=round(seconds / share - seconds))} left" if share else ""
        )
        return f"{int(100 * share)}%{total}{left}"


@contextmanager
def bar(doing: str) -> Iterator[Meter]:
    """A bar on a terminal, for work that is announced otherwise. Elsewhere it shows nothing."""
    meter = Meter(doing, None)
    meter.next_line = float("inf")
    with _display.showing(meter, announced=False):
        yield meter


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
    if announced and not message_stream().isatty():
        log.info("%s", doing)
    with _display.showing(meter, announced):
        yield meter
    if announced and message_stream().isatty():
        log.info("%s (%.1f s)", doing, time.monotonic() - meter.started)


class _Display:
    """The steps under way, and the thread that tells of them."""

    def __init__(self) -> None:
        self.announced: Meter | None = None
        self._meters: list[Meter] = []
        self._live: Any = None
        self._lock, self._idle = threading.RLock(), threading.Event()

    @contextmanager
    def showing(self, meter: Meter, announced: bool) -> Iterator[None]:
        with self._lock:
            self.announced = meter if announced else self.announced
            self._meters.append(meter)
            if len(self._meters) == 1:
                self._idle = threading.Event()
                threading.Thread(target=self._tick, args=[self._idle], daemon=True).start()
            if announced:
                self._refresh()
        try:
            yield
        finally:
            self._close(meter)

    def say(self, line: str) -> None:
        """Print a line, above the bars if there are any."""
        with self._lock:
            if self._live:
                self._live.console.out(line, highlight=False)
            else:
                print(line, file=message_stream(), flush=True)

    def close_all(self) -> None:
        for meter in list(self._meters):
            self._close(meter)

    def _close(self, meter: Meter) -> None:
        with self._lock:
            if meter is self.announced:
                self._refresh()
                self.announced = None
            self._meters = [x for x in self._meters if x is not meter]
            if not self._meters:
                self._idle.set()
                if self._live:
                    self._live = self._live.stop()

    def _tick(self, idle: threading.Event) -> None:
        while not idle.wait(_SECONDS_BETWEEN_REFRESHES):
            with self._lock:
                self._refresh()

    def _refresh(self) -> None:
        now = time.monotonic()
        if self._live or message_stream().isatty():
            late = now - _SECONDS_TO_A_BAR
            self._draw([x for x in self._meters if x is self.announced or x.started <= late], now)
            return
        for meter in (x for x in self._meters if now >= x.next_line):
            meter.next_line = now + _SECONDS_BETWEEN_LINES
            log.info("%s: %s", meter.doing, meter.status(now))

    def _draw(self, meters: list[Meter], now: float) -> None:
        from rich import console, live, progress_bar, table, text

        rows = table.Table.grid(padding=(0, 1))
        for x in meters:
            drawn = progress_bar.ProgressBar(1 if x.total else None, x.share() or 0, width=40)
            rows.add_row(text.Text(x.doing), drawn, x.status(now))
        if meters and not self._live:
            self._live = live.Live(
                console=console.Console(file=message_stream()),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        if self._live:
            self._live.update(rows, refresh=True)


_display = _Display()


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = WARNING if record.levelno >= logging.WARNING else ""
        _display.say(label + record.getMessage())
        if label:
            leave_for_the_run(label + record.getMessage())


def leave_for_the_run(line: str) -> None:
    """In a cluster job, keep a copy of a message."""
    if folder := os.environ.get(COPIES_VARIABLE):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            with open(
                f"{folder}/{os.uname().nodename}-{os.getpid()}", "a", errors="replace"
            ) as file:
                print(line, file=file)


def end_progress() -> None:
    """Take down the bars of steps that an error left suspended in a generator."""
    _display.close_all()


def show_progress() -> None:
    log.handlers = [_Stderr()]
    log.setLevel(logging.INFO)
    log.propagate = False
