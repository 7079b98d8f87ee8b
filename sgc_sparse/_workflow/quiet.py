"""Running Snakemake with its output in a log file, and a line for each stage on the screen.

``python -m sgc_sparse._workflow.quiet LOG_FOLDER ARGUMENT...`` runs Snakemake in this process, with
those arguments. Its standard output and error, which its jobs inherit, go to a new log in that
folder. A thread reads the log as it grows, and passes on what a user needs to know.
"""

import gc
import os
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from sgc_sparse._base import progress
from sgc_sparse._workflow import summary
from sgc_sparse._workflow.log_lines import LogReader

_SECONDS_BETWEEN_READS = 0.1
_STANDARD_OUTPUT, _STANDARD_ERROR = 1, 2


def command(snakemake: Sequence[str], log_folder: Path) -> list[str]:
    """The quiet form of a command that begins with ``python -m snakemake``."""
    return [*snakemake[:2], __name__, str(log_folder.absolute()), *snakemake[3:]]


def main(log_folder: Path, arguments: Sequence[str]) -> NoReturn:
    path = log_folder / f"{time.strftime('%Y-%m-%dT%H%M%S')}.{os.getpid()}.sgc-sparse.log"
    try:
        log_folder.mkdir(parents=True, exist_ok=True)
        path.touch()
    except OSError:  # without a log, everything has to be shown
        sys.exit(_snakemake(arguments))

    start, reader = os.getcwd(), LogReader()
    # What `showconf` prints is the result that was asked for, and stays on standard output.
    taken = [_STANDARD_ERROR] if "showconf" in arguments else [_STANDARD_OUTPUT, _STANDARD_ERROR]
    progress.send_messages_to(open(os.dup(_STANDARD_ERROR), "w", errors="replace"))  # noqa: SIM115
    progress.show_progress()
    if progress.message_stream().isatty():
        os.environ[progress.WATCHED_VARIABLE] = "1"
    with _following(path, reader), _redirected(taken, path):
        status = _snakemake(arguments)
    log = os.path.relpath(path, start)
    if status:
        progress.log.info("%s\nThe run failed. Its whole log is %s", reader.cause(), log)
    elif "showconf" not in arguments:
        if not reader.has_started_jobs:
            progress.log.info("Nothing to be done: all results are up to date.")
        if "check" in arguments:
            print("The config is valid.")
        summary.print_results(reader.other_results, start)
        sys.stdout.flush()
        progress.log.info("The log is %s", log)
    sys.exit(status)


def _snakemake(arguments: Sequence[str]) -> int:
    """Do what ``python -m snakemake`` does, and return its exit status."""
    sys.argv[1:] = arguments
    try:
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


@contextmanager
def _redirected(descriptors: Sequence[int], path: Path) -> Iterator[None]:
    """Point these file descriptors at the end of a file, for this process and its children."""
    saved = list(map(os.dup, descriptors))
    with path.open("ab") as log:
        for descriptor in descriptors:
            os.dup2(log.fileno(), descriptor)
    try:
        yield
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        for descriptor, original in zip(descriptors, saved, strict=True):
            os.dup2(original, descriptor)


@contextmanager
def _following(path: Path, reader: LogReader) -> Iterator[None]:
    """Hand the reader each line of a growing file, up to the last that the block writes."""
    has_ended = threading.Event()

    def follow() -> None:
        unfinished, is_last = b"", False
        with path.open("rb") as log:
            while not is_last:
                is_last = has_ended.wait(_SECONDS_BETWEEN_READS)
                *lines, unfinished = (unfinished + log.read() + b"\n" * is_last).split(b"\n")
                for line in lines:
                    reader.read(line.decode(errors="replace"))
        reader.close()

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


if __name__ == "__main__":
    gc.set_threshold(200_000)  # importing Snakemake makes many objects and no garbage
    main(Path(sys.argv[1]), sys.argv[2:])
