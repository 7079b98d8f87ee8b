"""How long the first demo compiles, and what the shortcut into numba saves at each later start."""

import shutil
import sys
from statistics import median

from benchmarks.inputs import Inputs
from benchmarks.processes import SGC_SPARSE, run
from benchmarks.report import Report

REPEATS = 7
CACHES = {
    "`search` on its graph": "pass",
    "with numba's own cache": "from sgc_sparse._base import cache; cache.fits_numba = False",
}
"""The code that chooses each."""


def measure(inputs: Inputs, report: Report) -> None:
    search = "search", "warm/demo_k31", "warm/demo_k31_r1", "trial", "--query", "warm/data/bin-a.fa"
    rows = []
    for title, code in CACHES.items():
        program = sys.executable, "-c", f"{code}\nfrom sgc_sparse._cli import main; main()"
        # The two kinds of cache would overwrite each other's files in one folder.
        command = "env", f"NUMBA_CACHE_DIR=startup-{'cache' in code}", *program, *search
        times = [run(*command).seconds for _ in range(1 + REPEATS)][1:]  # the first one compiles
        rows.append([title, f"{median(times):.2f} s"])
    shutil.rmtree("startup-first", ignore_errors=True)
    first = run("env", "NUMBA_CACHE_DIR=startup-first", *SGC_SPARSE, "demo", "startup-first/demo")
    seconds = report.at_most("the first `demo`: seconds", first.seconds, 60, ".0f")
    report.table("startup", ["command", "time"], [["the first `demo`", f"{seconds} s"], *rows])
