"""The paper's experiments on dominators and partitions, at its radii. Also writes paper.csv."""

import csv
import re
import subprocess
import time
from pathlib import Path

from benchmarks.bench import SGC_SPARSE, Bench, print_table

RADII = (1, 2, 3, 5, 10)
DOMSETS = ("sgc", "degree", "degree+", "ratio", "ratio+", "ratio+ --refine", "mds", "mac")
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


def run(bench: Bench) -> None:
    networks = sorted((bench.shared / "data" / "graphs").glob("*.txt.gz"), reverse=True)
    graphs = {path.name.split(".")[0]: path for path in networks}
    graphs["strains"] = Path(bench.cdbg("strains"), "cdbg.gxt")
    with open("paper.csv", "w", newline="") as file:
        writer = csv.DictWriter(
            file, ["graph", "radius", "domset", "partition", "seconds", *_FIGURES]
        )
        writer.writeheader()
        for name, path in graphs.items():
            sets = {(x, r): _dominate(path, x, r) for x in DOMSETS for r in RADII}
            pieces = {
                (x, y, r): sets[x, r]
                and _command("partition", path, f"{x} {r}.set", "-a", y, "-o", "pieces")
                for x, y in PARTITIONS
                for r in RADII
            }
            for (domset, *partition, radius), figures in (sets | pieces).items():
                keys = {
                    "graph": name,
                    "radius": radius,
                    "domset": domset,
                    "partition": "".join(partition),
                }
                writer.writerow(keys | figures)
            radii = [f"r={r}" for r in RADII]
            form = "{dominators} / {congestion} / {seconds} s"
            rows = ([f"`{x}`", *(_cell(sets[x, r], form) for r in RADII)] for x in DOMSETS)
            print_table([f"{name}: dominators", *radii], rows)
            form = "{sd} / {cv}"
            rows = (
                [f"`{y}` on `{x}`", *(_cell(pieces[x, y, r], form) for r in RADII)]
                for x, y in PARTITIONS
            )
            print_table([f"{name}: partition", *radii], rows)


def _dominate(graph: Path, algorithm: str, radius: int) -> dict[str, str]:
    output = f"{algorithm} {radius}.set"
    return _command("domset", graph, "-r", radius, "-a", *algorithm.split(), "-o", output)


def _command(*arguments: object) -> dict[str, str]:
    """The figures that a command reports; none if it runs out of time."""
    command, started = (
        [*SGC_SPARSE, *map(str, arguments), f"--time-limit={SOLVER_SECONDS}"],
        time.perf_counter(),
    )
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=PROCESS_SECONDS
        )
    except subprocess.TimeoutExpired:
        return {}
    found = {name: re.search(pattern, done.stderr) for name, pattern in _FIGURES.items()}
    seconds = f"{time.perf_counter() - started:.1f}"
    return {name: match[1] for name, match in found.items() if match} | {"seconds": seconds}


def _cell(figures: dict[str, str], form: str) -> str:
    return form.format(**figures) + " †" * ("lower_bound" in figures) if figures else "-"
