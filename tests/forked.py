"""Running a module of spacegraphcats in a process of its own, without importing it anew each time.

Its imports take seconds, which is longer than its work on the tests' graphs. So one server process
imports them, and each run is a fork of that.
"""

import multiprocessing
import os
import runpy
import sys
from tempfile import NamedTemporaryFile

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["sourmash", "khmer", "pandas", "spacegraphcats.search"])


def run_module(module, *arguments):
    """Do what `python -m` does, and fail with the module's output unless it succeeds."""
    with NamedTemporaryFile("r") as log:
        process = _CONTEXT.Process(target=_main, args=(module, [*map(str, arguments)], log.name))
        process.start()
        process.join()
        assert process.exitcode == 0, log.read()[-3000:]


def _main(module, arguments, log):
    descriptor = os.open(log, os.O_WRONLY)
    for stream in sys.stdout, sys.stderr:
        os.dup2(descriptor, stream.fileno())
    sys.argv[1:] = arguments
    runpy.run_module(module, run_name="__main__", alter_sys=True)
