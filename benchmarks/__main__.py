"""Run the benchmarks as whole processes, and print their tables and targets in Markdown.

Usage, from the checkout: .venv/bin/python -m benchmarks [SECTION...]
Exits 1 if a target is missed or a result differs from the original's.
"""

import argparse
import os
import shutil
import sys
from functools import partial
from pathlib import Path

from benchmarks import (
    ablation,
    algorithms,
    annotation,
    compaction,
    completion,
    context,
    differential,
    growth,
    interfaces,
    job,
    original,
    paper,
    pieces,
    real_size,
    recovery,
    refinement,
    scale,
    scorecard,
    stability,
    startup,
    study,
)
from benchmarks.headlines import headlines
from benchmarks.inputs import GIVEN, Inputs
from benchmarks.processes import ROOT, warm_up
from benchmarks.report import Report
from benchmarks.sources import Sources

SECTIONS = {
    module.__name__.rpartition(".")[2]: module.measure
    for module in (
        original,
        compaction,
        scale,
        startup,
        algorithms,
        refinement,
        stability,
        job,
        interfaces,
        annotation,
        recovery,
        growth,
        completion,
        context,
        pieces,
        differential,
        paper,
    )
} | {
    "job-mock": job.measure_mock,
    "baseline": completion.measure_baseline,
    "satellites": completion.measure_satellites,
    "genes": completion.measure_genes,
    "lenders": study.measure_lenders,
    "study": study.measure,
    "per-sample": study.measure_per_sample,
    "catlas-threads": scale.measure_catlas,
    "context-gut": context.measure_in_gut,
    "gut": real_size.measure,
    "gut-threads": real_size.measure_threads,
    "gut-largest": real_size.measure_largest,
}
TRIALS = {
    "scorecard": scorecard.measure,
    "ablation": ablation.measure,
    "numbers": ablation.measure_numbers,
}
"""These sections are for changing `complete`, and run only when they are named."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    path = {"type": lambda name: Path(name).resolve(), "metavar": "DIR"}
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--data", **path, help="genomes and networks, which are else fetched")
    for name, content in GIVEN.items():
        parser.add_argument(f"--{name}", **path, help=content)
    parser.add_argument("--work", **path, default=ROOT / "benchmarks" / "work")
    parser.add_argument("--write-docs", action="store_true", help="put the tables into the manual")
    trial = parser.add_argument_group("for the scorecard, the ablation and the numbers")
    trial.add_argument("--on", nargs="+", help="such as rough, mda/kin, or small for all cases")
    trial.add_argument("--seeds", nargs="+", type=int, default=[1])
    trial.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="other settings")
    given = parser.parse_args()
    overrides = {name: float(value) for name, value in (x.split("=") for x in given.set)}
    trials = {"seeds": given.seeds, "overrides": overrides} | (
        {"kinds": given.on} if given.on else {}
    )
    sections = SECTIONS | {name: partial(x, **trials) for name, x in TRIALS.items()}
    if unknown := set(given.sections) - set(sections):
        parser.error(f"there is no section {unknown.pop()}")
    folders = {name: getattr(given, name) for name in GIVEN if getattr(given, name)}
    for folder in given.data, *folders.values():
        if folder and not folder.is_dir():
            parser.error(f"{folder} is no folder")

    given.work.mkdir(parents=True, exist_ok=True)
    os.chdir(given.work)
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    if not given.sections or set(given.sections) - set(TRIALS):
        warm_up()
    inputs, report = Inputs(Sources(given.data), **folders), Report()
    try:
        for name in given.sections or SECTIONS:
            print(f"## {name}\n", flush=True)
            sections[name](inputs, report)
    finally:
        report.print_targets()
    if given.write_docs:
        for page in (ROOT / "docs").glob("*.md"):
            report.write_into(page)
        for picture in report.pictures:
            shutil.copy(picture, ROOT / "docs")
        headlines(ROOT / "docs").write_into(ROOT / "README.md")
    return 1 if report.misses else 0


if __name__ == "__main__":
    sys.exit(main())
