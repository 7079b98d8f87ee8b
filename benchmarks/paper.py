"""The paper's experiments on dominators and partitions. Every run is kept in paper.json."""

import json
from collections.abc import Callable, Iterator
from math import inf
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.inputs import Inputs
from benchmarks.processes import figures, run, script, side_by_side
from benchmarks.refinement import OPTIMA
from benchmarks.report import Report

RADII, CDBG_RADII = (1, 2, 3, 5, 10), (1, 2, 3, 5)
SECONDS = {"networks": 10, "meshes": 10, "cDBGs": 60}
"""The time that a run may take, for each class of graph."""
CLASSES = tuple(SECONDS)
PICTURES = "paper-dominators.svg", "paper-partitions.svg"
Run = dict[str, Any]
Case = dict[tuple[str, str], Run]
"""The runs on one graph at one radius, by their dominators and their partition."""

CLAIMS = {
    "`degree+` is sparser than `degree`": ("congestion", "degree+", "degree"),
    "`ratio+` is sparser than `ratio`": ("congestion", "ratio+", "ratio"),
    "`ratio+` is sparser than `degree+`": ("congestion", "ratio+", "degree+"),
    "`ratio+` is sparser than `sgc`": ("congestion", "ratio+", "sgc"),
    "`degree+` is smaller than `ratio+`": ("dominators", "degree+", "ratio+"),
    "`degree+` is smaller than `sgc`": ("dominators", "degree+", "sgc"),
    "`weight` has a lower SD than `sgc`": ("sd", "ratio+ weight", "ratio+ sgc"),
    "`layer` has a lower SD than `weight`": ("sd", "ratio+ layer", "ratio+ weight"),
    "`ratio+` gives a lower SD than `degree+`": ("sd", "ratio+ weight", "degree+ weight"),
    "`ratio+` gives a lower CV than `degree+`": ("cv", "ratio+ weight", "degree+ weight"),
    "`sgc` dominators give a lower SD than `ratio+`": ("sd", "sgc weight", "ratio+ weight"),
    "`sgc` dominators give a lower CV than `ratio+`": ("cv", "sgc weight", "ratio+ weight"),
}
"""Each says that a figure is lower for one choice of algorithms than for another."""


def measure(inputs: Inputs, report: Report) -> None:
    graphs = [
        (name, "networks" if name in OPTIMA else "meshes", path, RADII)
        for name, path in inputs.corpus().items()
    ]
    crowd = f"{inputs.community('crowd', 11).name}_clean"
    for name in "strains", crowd:
        graphs.insert(0, (name, "cDBGs", Path(inputs.cdbg(name), "cdbg.gxt"), CDBG_RADII))

    def runs_on(graph: tuple[str, str, Path, tuple[int, ...]]) -> list[Run]:
        name, kind, path, radii = graph
        found = figures(*script("paper_runs"), path, SECONDS[kind], *radii)
        return [x | {"graph": name, "class": kind} for x in found]

    runs = [x for some in side_by_side(runs_on, graphs) for x in some]
    Path("paper.json").write_text(json.dumps(runs))
    tabulate(runs, report)


def tabulate(runs: list[Run], report: Report) -> None:
    cases = {kind: cases_of([x for x in runs if x["class"] == kind]) for kind in CLASSES}
    rows = [[text, *(_held(x, *claim) for x in cases.values())] for text, claim in CLAIMS.items()]
    rows.append(["`layer` is within 1% of a proven least SD", *map(_near_optimum, cases.values())])
    report.table("claims", ["cases in which", *CLASSES], rows)
    report.table("partition-times", ["partition", *CLASSES], _partition_times(cases))
    run(*script("paper_plots"), "paper.json", *PICTURES)
    report.pictures += [Path(x).absolute() for x in PICTURES]


def cases_of(runs: list[Run]) -> list[Case]:
    cases: dict[tuple[str, int], Case] = {}
    for x in runs:
        cases.setdefault((x["graph"], x["radius"]), {})[x["domset"], x["partition"]] = x
    return list(cases.values())


def _held(cases: list[Case], figure: str, one: str, other: str) -> str:
    """Of the cases in which both have a result, and these differ."""

    def of(name: str) -> Callable[[Case], float | None]:
        domset, _, partition = name.partition(" ")
        return lambda case: case.get((domset, partition), {}).get(figure)

    pairs = zip(map(of(one), cases), map(of(other), cases), strict=True)
    is_lower = [x < y for x, y in pairs if None not in (x, y) and abs(x - y) > 1e-9]
    return f"{sum(is_lower)} of {len(is_lower)}"


def _near_optimum(cases: list[Case]) -> str:
    """Of the cases in which an exact partition finished, and the pieces cannot be all alike."""
    is_near = []
    for case in cases:
        exact = (case.get(("ratio+", name), {}) for name in ("branch", "qp"))
        if least := next((x["sd"] for x in exact if x.get("finished")), 0):
            is_near.append(case["ratio+", "layer"].get("sd", inf) <= 1.01 * least)
    return f"{sum(is_near)} of {len(is_near)}"


def _partition_times(cases: dict[str, list[Case]]) -> Iterator[list[str]]:
    def cell(some: list[Case], name: str) -> str:
        pairs = [(x["ratio+", name], x["ratio+", "weight"]) for x in some if ("ratio+", name) in x]
        times = [x["seconds"] / base["seconds"] for x, base in pairs if x["finished"]]
        unfinished = f"; {1 - len(times) / len(pairs):.0%}" if len(times) < len(pairs) else ""
        return (f"{geometric_mean(times):.1f}" if times else "none") + unfinished

    for name in "sgc", "layer", "branch", "qp":
        yield [f"`{name}`", *(cell(x, name) for x in cases.values())]
