"""What the shortcut into numba saves each time that a command starts."""

import sys
from statistics import median

from benchmarks.inputs import Inputs
from benchmarks.processes import run
from benchmarks.report import Report

REPEATS = 7
CACHES = {
    "our cache": "pass",
    "numba's own cache": "from sgc_sparse._base import cache; cache.fits_numba = False",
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
    report.table("startup", ["`search` on the demo's graph, with", "time"], rows)
