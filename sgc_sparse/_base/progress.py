"""What a run says on stderr. The library only logs; the command line makes it visible."""

import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, TypeVar

log = logging.getLogger("sgc_sparse")
Item = TypeVar("Item")
BYTES = "bytes"
_SECONDS_BETWEEN_LINES = 30


class Meter:
    """How far a step has got. Where there is no bar, it says so in a line now and then."""

    def __init__(self, doing: str, total: int | None) -> None:
        self.doing, self.total, self.done = doing, total, 0
        self.started = self._last_said = time.monotonic()
        self.bar: Any = None
        self._lock = threading.Lock()

    def advance(self, amount: int = 1) -> None:
        with self._lock:
            self.done, now = self.done + amount, time.monotonic()
            if self.bar is not None:
                self.bar.update(self.bar.task_ids[0], completed=self.done)
            elif self.total and self.done and now - self._last_said >= _SECONDS_BETWEEN_LINES:
                self._last_said, share = now, min(self.done / self.total, 1)
                left = timedelta(seconds=round((now - self.started) * (1 / share - 1)))
                log.info("%s: %d%%, about %s left", self.doing, 100 * share, left)

    def counting(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            yield item
            self.advance()


@contextmanager
def step(doing: str, total: int | None = None, unit: str = "") -> Iterator[Meter]:
    """Announce a step that may be long: a moving bar on a terminal, a line elsewhere."""
    meter = Meter(doing, total)
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        log.info("%s", doing)
        yield meter
        return
    from rich import console, progress

    columns: list[Any] = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
    ]
    if unit == BYTES:
        columns.append(progress.DownloadColumn())
    elif total:
        columns.append("{task.completed:,}/{task.total:,} " + unit)
    columns += [progress.TimeRemainingColumn(), "left"] if total else [progress.TimeElapsedColumn()]
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        bar.add_task(doing, total=total)
        meter.bar = bar
        yield meter
    log.info("%s (%.1f s)", doing, time.monotonic() - meter.started)


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "warning: " if record.levelno >= logging.WARNING else ""
        print(label + record.getMessage(), file=sys.stderr)


def show_progress() -> None:
    log.handlers = [_Stderr()]
    log.setLevel(logging.INFO)
    log.propagate = False
