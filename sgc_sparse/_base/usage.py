"""Measuring the time and the peak memory of a command."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

USAGE_FILE = "build-usage.json"


class Usage(NamedTuple):
    seconds: float
    peak_mb: float


def measure(command: Sequence[str], **options: Any) -> Usage:
    """Run a command that must succeed. Its peak is never below the size of this process."""
    started = time.perf_counter()
    with subprocess.Popen(command, **options) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - started, peak_bytes / 1e6)
