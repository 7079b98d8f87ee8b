"""The report's figures, as SVG. A catlas has one color and one marker in all of them."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from sgc_sparse._catlas.statistics import piece_sizes
from sgc_sparse._report.comparison import Comparison
from sgc_sparse._report.entries import Entry

_WIDTH = 9.0
"""The width of a figure in inches."""
_COLORS = ("#444444", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#6a3d9a", "#56b4e9")
_GROWN: dict[str, Any] = {"color": "#e69f00", "marker": "*", "markersize": 11, "alpha": 0.9}
_MOST_LABELS = 24
"""With more queries than this, their points are not labelled."""
_MARKERS = "os^Dv<>PX*"
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "sgc-sparse",
    "text.parse_math": False,  # a dollar sign in a file name is no formula
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "axes.axisbelow": True,
}
_THOUSANDS = "{:,.0f}".format


def draw_all(comparison: Comparison) -> dict[str, bytes]:
    drawings: dict[str, Callable[[Comparison], Figure]] = {
        "similarity": _similarity,
        "sizes": _sizes,
    }
    if any(row["average_congestion"] is not None for row in comparison.catlases):
        drawings["congestion"] = _congestion
    if comparison.has_truth:
        drawings["recovery"] = _recovery
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        return {
            name: _svg(draw(comparison), comparison, with_grown=name in ("similarity", "recovery"))
            for name, draw in drawings.items()
        }


def _svg(figure: Figure, comparison: Comparison, with_grown: bool) -> bytes:
    entries = comparison.methods if with_grown else [entry.name for entry in comparison.entries]
    labels = list(map(_shortened, entries))
    handles = [Line2D([], [], linestyle="none", **_marks_by_name(comparison, x)) for x in entries]
    columns = max(1, min(len(entries), 100 // (max(map(len, labels)) + 8), 4))
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(entries) // columns))
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"])
    )
    return buffer.getvalue()


def _shortened(name: str) -> str:
    name = "".join(x if x.isprintable() else " " for x in name)
    return name if len(name) <= 40 else f"{name[:18]}…{name[-21:]}"


def _marks(comparison: Comparison, entry: Entry) -> dict[str, Any]:
    """A catlas's style: a color among those of its radius, and a marker for the radius."""
    groups = _by_radius(comparison)
    place = [x.name for x in groups[entry.radius]].index(entry.name)
    color = _COLORS[place % len(_COLORS)]
    marker = _MARKERS[
        (list(groups).index(entry.radius) + len(groups) * (place // len(_COLORS))) % len(_MARKERS)
    ]
    return {"color": color, "marker": marker, "markersize": 6, "alpha": 0.85}


def _marks_by_name(comparison: Comparison, name: str) -> dict[str, Any]:
    entry = next((x for x in comparison.entries if x.name == name), None)
    return _marks(comparison, entry) if entry else _GROWN


def _by_radius(comparison: Comparison) -> dict[int, list[Entry]]:
    radii = sorted({entry.radius for entry in comparison.entries})
    return {radius: [x for x in comparison.entries if x.radius == radius] for radius in radii}


def _dots(axes: Axes, comparison: Comparison, methods: list[str], column: str) -> None:
    """A row per query, with the catlases a little apart so that equal values all show."""
    offsets = np.linspace(-0.5, 0.5, len(methods) + 2)[1:-1] * 0.8
    for method, offset in zip(methods, offsets, strict=True):
        values = np.array([row.get(column) for row in comparison.of(method)], float)
        rows = np.arange(len(values))
        axes.plot(
            values,
            rows + offset,
            linestyle="none",
            clip_on=False,
            **_marks_by_name(comparison, method),
        )
    axes.set_yticks(rows, [_shortened(row["query"]) for row in comparison.of(methods[0])])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    for row in rows[::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="#000000", alpha=0.04, linewidth=0)


def _dot_figure(comparison: Comparison, panels: int, per_row: int) -> tuple[Figure, Any]:
    queries = len(comparison.results) // len(comparison.methods)
    height = min(1.1 + queries * (0.14 + 0.05 * per_row), 100)
    figure = Figure((_WIDTH, max(height, 1.7)), layout="constrained")
    return figure, figure.subplots(1, panels, sharey=True, squeeze=False)[0]


def _similarity(comparison: Comparison) -> Figure:
    """A panel for each radius. Grown neighborhoods have no radius, so they are in every panel."""
    grown = [comparison.grown] if comparison.grown else []
    groups = {r: [x.name for x in some] + grown for r, some in _by_radius(comparison).items()}
    figure, panels = _dot_figure(comparison, len(groups), max(map(len, groups.values())))
    for axes, (radius, methods) in zip(panels, groups.items(), strict=True):
        _dots(axes, comparison, methods, "similarity")
        axes.set(title=f"radius {radius}", xlabel="Jaccard similarity", xlim=(0, 1))
    return figure


def _recovery(comparison: Comparison) -> Figure:
    figure = Figure((_WIDTH, 4.6), layout="constrained")
    axes, starts = figure.subplots(), {}
    for method in comparison.methods:
        marks = _marks_by_name(comparison, method)
        for row in comparison.of(method):
            start: Any = row.get("query_contamination"), row.get("query_completeness")
            end: Any = row.get("contamination"), row.get("completeness")
            if None not in (*start, *end):
                starts[row["query"]] = start
                arrow = {"arrowstyle": "->", "color": marks["color"], "alpha": 0.5, "shrinkB": 4}
                axes.annotate("", end, start, arrowprops=arrow)
                axes.plot(*end, clip_on=False, **marks)
    for query, start in starts.items():
        axes.plot(*start, "o", color="#444444", fillstyle="none", markersize=5, clip_on=False)
        if len(starts) <= _MOST_LABELS:
            axes.annotate(_shortened(query), start, (3, -9), textcoords="offset points", size=8)
    axes.set(xlabel="contamination (less is better)", ylabel="completeness (more is better)")
    axes.set(xlim=(0, max(axes.get_xlim()[1], 0.1)), ylim=(min(axes.get_ylim()[0], 0.9), 1))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))  # so at whole percentages
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure


def _sizes(comparison: Comparison) -> Figure:
    groups = _by_radius(comparison)
    figure = Figure((_WIDTH, 0.3 + 2.6 * len(groups)), layout="constrained")
    grid = figure.subplots(len(groups), 2, squeeze=False)
    for pair, (radius, entries) in zip(grid, groups.items(), strict=True):
        for axes, unit, weights in zip(
            pair, ("nodes", "k-mers"), (None, comparison.kmers), strict=True
        ):
            for entry in entries:
                sizes, counts = np.unique(piece_sizes(entry.catlas, weights), return_counts=True)
                at_least = counts[::-1].cumsum()[::-1]
                axes.step(sizes, at_least, markevery=[-1], **_marks(comparison, entry))
            axes.set(xscale="log", yscale="log", title=f"radius {radius}, in {unit}")
            axes.set(xlabel=f"piece size ({unit})", ylabel="pieces at least this large")
            for axis in axes.xaxis, axes.yaxis:
                _plain_log_ticks(axis)
    return figure


def _plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    steps = range(1, 10) if high / low < 12 else (1, 2, 5) if high / low < 300 else (1,)
    ticks = [step * 10**power for power in range(12) for step in steps]
    axis.set_ticks([tick for tick in ticks if low <= tick <= high])
    axis.set_ticks([], minor=True)
    axis.set_major_formatter(FuncFormatter(lambda value, _: _THOUSANDS(value)))


def _congestion(comparison: Comparison) -> Figure:
    figure = Figure((_WIDTH, 3.2), layout="constrained")
    axes, points = figure.subplots(), []
    for entry in (x for x in comparison.entries if x.row["average_congestion"] is not None):
        points.append((entry.row["dominators"], entry.row["average_congestion"]))
        ring = points.count(points[-1]) - 1  # catlases that differ only in partition coincide
        look: dict[str, Any] = {
            "markersize": 8 + 6 * ring,
            "fillstyle": "none" if ring else "full",
            "markeredgewidth": 1.6,
        }
        axes.plot(*points[-1], **_marks(comparison, entry) | look)
    most_dominators, most_congestion = np.max(points, axis=0)
    axes.set(xlabel="dominators", xlim=(0, 1.1 * most_dominators))
    axes.set(ylabel="average congestion", ylim=(1, 1.02 + 1.15 * (most_congestion - 1)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _THOUSANDS(value)))
    return figure
