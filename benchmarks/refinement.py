"""How near `--refine`, `mds` and `mac` come to the optimum, on the paper's graphs and a cDBG."""

import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import Inputs
from benchmarks.processes import SGC_SPARSE, ours, verified
from benchmarks.report import Report

OPTIMA = {
    "ca-GrQc": (776, 1.32),
    "ca-CondMat": (2990, 1.46),
    "ca-HepPh": (1662, 1.51),
    "ca-AstroPh": (2055, 1.74),
    "email-enron-large": (1972, 1.78),
}
"""The fewest dominators and the least average congestion at r=1, as the authors give them."""
MESH_TARGETS = {"delaunay-n14": 1.14, "fe-sphere": 1.03, "t60k": 1.035}
CDBG_TARGETS = {1: 1.089, 2: 1.128}
LIMIT, CDBG_LIMIT, LONGEST_PROOF = 10, 30, 600


class Found(NamedTuple):
    """A dominating set, whose figures are counted here from the files."""

    dominators: int
    congestion: float
    bound: float
    """On the average congestion, or 0 if the command gives none."""
    is_proven: bool
    seconds: float


def measure(inputs: Inputs, report: Report) -> None:
    corpus = inputs.corpus()
    rows = [_network(report, name, path) for name, path in corpus.items() if name in OPTIMA]
    header = ["network", "`ratio+`", "`--refine`", "times the time", f"bound in {LIMIT} s"]
    report.table("networks", [*header, "`mac`", "seconds", "`mds`", "seconds"], rows)
    rows = [_mesh(report, name, path) for name, path in corpus.items() if name not in OPTIMA]
    header = ["mesh", "`ratio+`", "`--refine`", "times the time", f"`mac` in {LIMIT} s"]
    report.table("meshes", [*header, "its bound", "gap of the best"], rows)
    header = ["r", "`ratio+`", "`--refine`", "times the time", f"bound in {CDBG_LIMIT} s", "gap"]
    report.table("refined-catlas", header, _catlases(inputs.cdbg("reads"), report))


def _network(report: Report, name: str, path: Path) -> list[object]:
    plain, refined, limited = _heuristics(path)
    least, fewest = (_domset(path, "-a", x, "--time-limit", LONGEST_PROOF) for x in ("mac", "mds"))
    found = fewest.dominators, round(least.congestion, 2)
    are_proven = least.is_proven and fewest.is_proven
    report.holds(f"{name}: proves the paper's optima", are_proven and found == OPTIMA[name])
    above, below = refined.congestion / least.congestion, limited.bound / least.congestion
    report.at_most(f"{name}: `--refine`, % above the optimum", 100 * (above - 1), 1)
    report.at_most(f"{name}: the bound, % below the optimum", 100 * (1 - below), 1)
    return [
        name,
        *(f"{x.congestion:.3f}" for x in (plain, refined)),
        report.at_most(f"{name}: times the time", refined.seconds / plain.seconds, 10, ".1f"),
        f"{limited.bound:.3f}",
        f"{least.congestion:.3f}" + " †" * (not least.is_proven),
        f"{least.seconds:.0f}",
        f"{fewest.dominators:,}" + " †" * (not fewest.is_proven),
        f"{fewest.seconds:.0f}",
    ]


def _mesh(report: Report, name: str, path: Path) -> list[object]:
    plain, refined, limited = _heuristics(path)
    if name in MESH_TARGETS:
        report.at_most(f"{name}: `--refine`", refined.congestion, MESH_TARGETS[name], ".3f")
    return [
        name,
        *(f"{x.congestion:.3f}" for x in (plain, refined)),
        f"{refined.seconds / plain.seconds:.1f}",
        f"{limited.congestion:.3f}",
        f"{limited.bound:.3f}",
        f"{min(refined.congestion, limited.congestion) / limited.bound - 1:.1%}",
    ]


def _heuristics(path: Path) -> tuple[Found, Found, Found]:
    plain = [_domset(path) for _ in range(3)]
    return (
        plain[0]._replace(seconds=median(x.seconds for x in plain)),
        _domset(path, "--refine"),
        _domset(path, "-a", "mac", "--time-limit", LIMIT),
    )


def _domset(path: Path, *options: object) -> Found:
    said, seconds = _timed("domset", path, "-r", 1, "--format", "edges", *options, "-o", "set.txt")
    edges = np.loadtxt(path, np.int64)
    is_chosen = np.zeros(edges.max() + 1, bool)
    is_chosen[np.loadtxt("set.txt", np.int64)] = True
    times = is_chosen + np.bincount(edges.ravel(), is_chosen[edges[:, ::-1]].ravel())
    if not times.all():
        raise SystemExit(f"{path}: the set of `domset` with {options} does not dominate")
    return Found(
        is_chosen.sum(), times.mean(), _bound(said) / len(times), "not proven" not in said, seconds
    )


def _timed(*arguments: object) -> tuple[str, float]:
    started, command = time.perf_counter(), [*SGC_SPARSE, *map(str, arguments)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return said, time.perf_counter() - started


def _bound(said: str) -> int:
    found = re.search(r"(\d+), (?:not )?proven optimal", said)
    return int(found[1]) if found else 0


def _catlases(cdbg: str, report: Report) -> Iterator[list[object]]:
    with open(graph := Path(cdbg, "cdbg.gxt")) as file:
        nodes = int(file.readline())
    for radius, target in CDBG_TARGETS.items():
        seconds, congestion = [], []
        for options in [], ["--refine"]:
            command = "catlas", cdbg, "trial", radius, *options
            seconds.append(ours(*command, repeats=3, anew="trial").seconds)
            congestion.append(verified(cdbg, "trial", radius)["average_congestion"])
        exact = "-a", "mac", "--time-limit", CDBG_LIMIT, "-o", "set.txt"
        bound = _bound(_timed("domset", graph, "-r", radius, *exact)[0]) / nodes
        what = f"`catlas --refine` on `reads`, r={radius}"
        yield [
            radius,
            f"{congestion[0]:.3f}",
            report.at_most(what, congestion[1], target, ".3f"),
            report.at_most(f"{what}: times the time", seconds[1] / seconds[0], 5, ".1f"),
            f"{bound:.3f}",
            f"{congestion[1] / bound - 1:.1%}",
        ]
