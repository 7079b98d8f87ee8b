"""The paper's experiments on dominators and partitions. Also writes paper.csv."""

import csv
import re
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.processes import SGC_SPARSE, side_by_side
from benchmarks.report import Report

RADII = 1, 2, 3, 5
DOMSETS = "sgc", "degree", "degree+", "ratio", "ratio+", "ratio+ --refine", "mds", "mac"
# Each partition on `ratio+` dominators, and `weight` on the others that the paper compares.
PARTITIONS = [
    *(("ratio+", name) for name in ("sgc", "weight", "layer", "branch", "qp")),
    *((name, "weight") for name in ("sgc", "degree+")),
]
SOLVER_SECONDS, PROCESS_SECONDS = 5, 30
_FIGURES = {
    "dominators": r"(\d+) dominators",
    "congestion": r"average ([\d.]+)",
    "sd": r"sd ([\d.]+)",
    "cv": r"cv ([\d.]+)",
    "cost": r"cost (\d+)",
    "lower_bound": r"lower bound (\d+)",
}
Figures = dict[str, str]


def measure(inputs: Inputs, report: Report) -> None:
    graphs = {name: inputs.network(name) for name in ("ca-GrQc", "ca-CondMat")}
    graphs["strains"] = Path(inputs.cdbg("strains"), "cdbg.gxt")
    with open("paper.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, ["graph", "domset", "partition", "radius", *_FIGURES])
        writer.writeheader()
        for name, path in graphs.items():
            jobs = [(x, "", r) for x in DOMSETS for r in RADII]
            found = dict(zip(jobs, side_by_side(partial(_run, path), jobs), strict=True))
            jobs = [(x, y, r) for x, y in PARTITIONS for r in RADII if found[x, "", r]]
            found |= zip(jobs, side_by_side(partial(_run, path), jobs), strict=True)
            for job, figures in found.items():
                writer.writerow(dict(zip(writer.fieldnames, (name, *job), strict=False)) | figures)

            radii = [f"r={r}" for r in RADII]
            form = "{dominators} / {congestion}"
            rows = ([f"`{x}`", *(_cell(found[x, "", r], form) for r in RADII)] for x in DOMSETS)
            report.table(f"{name}-dominators", [name, *radii], rows)
            rows = (
                [f"`{y}` on `{x}`", *(_cell(found.get((x, y, r)), "{sd} / {cv}") for r in RADII)]
                for x, y in PARTITIONS
            )
            report.table(f"{name}-partitions", [name, *radii], rows)


def _run(graph: Path, job: tuple[str, str, int]) -> Figures:
    """The figures that `domset`, or else `partition`, reports; none if it runs out of time."""
    domset, partition, radius = job
    landmarks = f"sets/{domset} {radius}"
    if partition:
        arguments = ["partition", graph, landmarks, "-a", partition, "-o", "/dev/null"]
    else:
        arguments = ["domset", graph, "-r", radius, "-a", *domset.split(), "-o", landmarks]
    command = [*SGC_SPARSE, *map(str, arguments), f"--time-limit={SOLVER_SECONDS}"]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=PROCESS_SECONDS
        )
    except subprocess.TimeoutExpired:
        return {}
    found = {name: re.search(pattern, done.stderr) for name, pattern in _FIGURES.items()}
    return {name: match[1] for name, match in found.items() if match}


def _cell(figures: Figures | None, form: str) -> str:
    return form.format(**figures) + " †" * ("lower_bound" in figures) if figures else "-"
