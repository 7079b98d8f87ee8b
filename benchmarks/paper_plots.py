"""The paper's figures: paper_plots.py RUNS.json DOMINATORS.svg PARTITIONS.svg"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from benchmarks.paper import CLASSES, Case, cases_of
from benchmarks.piece_plot import save

COLORS = {
    "sgc": "#444444",
    "degree+": "#e69f00",
    "ratio+": "#0072b2",
    "mds": "#d55e00",
    "mac": "#56b4e9",
    "weight": "#0072b2",
    "layer": "#009e73",
}
DOMSETS = "sgc", "degree+", "ratio+", "mds", "mac"
Points = Sequence[tuple[float, float]]


def dots(axes: Axes, points: Points, name: str) -> None:
    xs, ys = ([x[i] for x in points] for i in (0, 1))
    axes.plot(xs, ys, "o", color=COLORS[name], markersize=3.5, alpha=0.7, label=name)


def plainly_logarithmic(axes: Axes, *sides: str) -> None:
    for side in sides:
        axes.set(**{f"{side}scale": "log"})
        axis = getattr(axes, f"{side}axis")
        low, high = axis.get_view_interval()
        marks = (1,) if high > 50 * low else (1, 2, 5) if high > 4 * low else (1, 1.2, 1.5, 2, 3, 7)
        axis.set_major_locator(LogLocator(subs=marks))
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())


def dominators(top: Axes, bottom: Axes, cases: list[Case]) -> None:
    for name in DOMSETS:
        runs = [x[name, ""] for x in cases]
        dots(top, [(x["power_edges"], x["seconds"]) for x in runs if x["finished"]], name)
        points = []
        for case in (x for x in cases if "dominators" in x[name, ""]):
            found = [x for x in case.values() if "dominators" in x]
            figures = "dominators", "congestion"
            size, congestion = (case[name, ""][y] / min(x[y] for x in found) for y in figures)
            points.append((size, congestion))
        dots(bottom, points, name)
    top.set(xscale="log", yscale="log", xlabel="edges in the r-th power", ylabel="seconds")
    top.set_xlim(left=1e4)
    bottom.set(xlabel="size, over the best", ylabel="congestion, over the best")
    plainly_logarithmic(bottom, "x", "y")


def spreads(axes: Axes, cases: list[Case], choices: dict[str, tuple[str, str]]) -> None:
    """Each choice's SD over the least of all of them, with the radii evenly spaced."""
    cases = [x for x in cases if x.get(("ratio+", "weight"), {}).get("sd")]
    radii = sorted({x["ratio+", ""]["radius"] for x in cases})
    for shift, (name, key) in enumerate(choices.items()):
        points = []
        for case in (x for x in cases if "sd" in x.get(key, {})):
            rivals = [case.get(x, {}).get("sd") for x in choices.values()]
            place = radii.index(case[key]["radius"]) + (shift - 1) / 5
            points.append((place, case[key]["sd"] / min(filter(None, rivals))))
        dots(axes, points, name)
    axes.set_xticks(range(len(radii)), list(map(str, radii)))
    axes.set(xlabel="radius")


def partitions(top: Axes, bottom: Axes, cases: list[Case]) -> None:
    spreads(top, cases, {x: (x, "weight") for x in DOMSETS[:3]})
    spreads(bottom, cases, {x: ("ratio+", x) for x in ("sgc", "weight", "layer")})
    top.set(ylabel="SD by dominators, over the best")
    bottom.set(ylabel="SD by partition, over the best")
    plainly_logarithmic(top, "y")


def main(runs: str, *pictures: str) -> None:
    given = json.loads(Path(runs).read_text())
    for draw, picture in zip((dominators, partitions), pictures, strict=True):
        figure = Figure((9.5, 6), layout="constrained")
        grid = figure.subplots(2, len(CLASSES))
        for (top, bottom), kind in zip(grid.T, CLASSES, strict=True):
            draw(top, bottom, cases_of([x for x in given if x["class"] == kind]))
            top.set_title(kind)
        for axes in grid.flat:
            axes.spines[["top", "right"]].set_visible(False)
        for axes in grid[:, 1:].flat:
            axes.set_ylabel("")
        for axes in grid[:, -1]:
            axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        save(figure, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
