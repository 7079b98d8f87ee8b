"""Run the benchmarks as whole processes, and print their tables in Markdown.

Usage, from the checkout: .venv/bin/python -m benchmarks [SECTION...]
Exits 1 if a target is missed or a result differs from the original's.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import algorithms, annotation, growth, job, original, paper, recovery, scale
from benchmarks.bench import Bench

ROOT = Path(__file__).resolve().parent.parent
SECTIONS = {
    "job": job.run,
    "annotation": annotation.run,
    "growth": growth.run,
    "original": original.run,
    "algorithms": algorithms.run,
    "scale": scale.run,
    "recovery": recovery.run,
    "paper": paper.run,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--work", type=Path, default=ROOT / "benchmarks" / "work")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    bench = Bench(arguments.shared.resolve(), arguments.work.resolve())
    for name in arguments.sections or SECTIONS:
        print(f"## {name}\n", flush=True)
        SECTIONS[name](bench)
    return 1 if bench.misses else 0


if __name__ == "__main__":
    sys.exit(main())
