"""``report.html`` of ``complete``: one page without scripts, which works offline.

Its plots are written as plain SVG by the template, since a plotting library would take about a
second for each bin. A plot shows only the longest sequences, so the page stays small.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.outcome import COMPLETED, UNCHANGED, CompletedBin, Doubt
from sgc_sparse._completion.pages import write_page
from sgc_sparse._completion.removals import Stretch
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.spreadsheet import printable
from sgc_sparse._mapping.visits import GraphIndex

MOST_POINTS = 150
"""A plot has at most this many points of each kind."""
SHORTEST_POINT = 200
"""A sequence of fewer bases gets no point."""
MOST_CONTIGS, MOST_JOINS = 400, 300
"""So many of a bin's contigs are drawn, and so many of its joins are listed."""
_MOST_PLACES = 5
"""So many of a warning's places are listed."""
WEAK_JOIN = 3
"""A join that fewer fragments span is marked."""
_WIDTH, _LINES, _LINE_HEIGHT, _BETWEEN_CONTIGS, _THINNEST = 340, 6, 13, 2, 0.05
"""The drawing of a bin's contigs, in the units of its SVG. Their bases fill so many lines."""
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 330, 10, 180
"""The edges of a plot's area, in the units of the template's SVG."""
_LEAST_GC_RANGE = 15
"""A plot spans at least this many percentage points of GC content."""
_LEAST_DEPTH_RATIO = 4
"""A plot spans at least this factor in depth."""
_LEAST_DEPTH = 0.5
"""A lower depth is drawn as this one, since the axis is logarithmic."""


class Point(NamedTuple):
    kind: str
    label: str
    bases: int
    gc: float
    """In percent."""
    depth: float


def write_report(
    path: Path, outcomes: Sequence[CompletedBin], rows: Sequence[dict[str, Any]], index: GraphIndex
) -> None:
    plots = threaded(lambda outcome: _plot(_points(outcome, index)), outcomes)
    bins: list[dict[str, Any]] = [
        row
        | {"bin": printable(row["bin"]), "number": i, "plot": plot}
        | {"dropped": list(outcome.dropped_rows()), "drawing": _drawing(outcome)}
        | {"warnings": [_shown(x, outcome) for x in outcome.warnings]}
        | _joins(outcome)
        for i, (outcome, row, plot) in enumerate(zip(outcomes, rows, plots, strict=True))
    ]
    bins.sort(key=lambda x: (not x["warning"], -x["bases_added"] / max(x["size_before"], 1)))
    write_page(
        path,
        "report.html.jinja",
        bins=bins,
        samples=[x for x in rows[0] if x.startswith("depth_")],
        most_points=MOST_POINTS,
        shortest_point=SHORTEST_POINT,
        most_contigs=MOST_CONTIGS,
        weak=WEAK_JOIN,
    )


def _shown(warning: Doubt, outcome: CompletedBin) -> dict[str, Any]:
    names, (_, text, places) = outcome.contig_names(), warning
    listed = [f"{names[x.contig]}:{x.first + 1}-{x.stop}" for x in places[:_MOST_PLACES]]
    return {"text": text, "places": listed, "more": len(places) - len(listed)}


def _drawing(outcome: CompletedBin) -> dict[str, Any]:
    """A bin's longest contigs to one scale, in lines that wrap as text does."""
    contigs = sorted(enumerate(outcome.contigs), key=lambda x: -len(x[1].sequence))[:MOST_CONTIGS]
    per_unit = max(sum(len(x.sequence) for _, x in contigs) / (_LINES * _WIDTH), 1)
    at, shapes = 0.0, {x: list[str]() for x in ("warned", "old", "added", "join", "weak")}
    warned = [place for warning in outcome.warnings for place in warning.places]
    for number, contig in contigs:
        shapes["old"] += _strokes(at, at + len(contig.sequence) / per_unit)
        for _, begins, ends in (x for x in warned if x.contig == number):
            shapes["warned"] += _strokes(at + begins / per_unit, at + ends / per_unit + 1)
        for addition, support in zip_longest(contig.additions(), contig.supports):
            first, stop = (at + x / per_unit for x in addition[:2])
            shapes["added"] += _strokes(first, stop)
            if addition.is_join and support:
                line, across = divmod((first + stop) / 2, _WIDTH)
                kind = "weak" if support.fragments < WEAK_JOIN else "join"
                shapes[kind].append(f"M{across:.1f} {line * _LINE_HEIGHT + 1:.0f}v4")
        at += len(contig.sequence) / per_unit + _BETWEEN_CONTIGS
    height = (at // _WIDTH + 1) * _LINE_HEIGHT
    return {
        "paths": {x: "".join(y) for x, y in shapes.items()},
        "height": height,
        "width": _WIDTH,
        "line": round(per_unit * _WIDTH),
    }


def _strokes(first: float, stop: float) -> Iterator[str]:
    """A stretch of the drawing, as a stroke on each line that it touches."""
    while stop - first > _THINNEST:
        line, across = divmod(first, _WIDTH)
        length = min(stop - first, _WIDTH - across)
        yield f"M{across:.1f} {line * _LINE_HEIGHT + 8:.0f}h{length:.1f}"
        first += max(length, _THINNEST)


def _joins(outcome: CompletedBin) -> dict[str, Any]:
    """A bin's joins, the weakest first. Its page shows those that it has room for."""
    joins = [(name, x, y) for name, x, y in outcome.supported_additions() if x.is_join and y]
    joins.sort(key=lambda x: (x[2].fragments, x[2].probability))
    figures = [(y.fragments, y.depth) for _, _, y in joins]
    usual = np.median(figures, axis=0).tolist() if joins else None
    return {"joins": joins[:MOST_JOINS], "all_joins": len(joins), "median_join": usual}


def _points(outcome: CompletedBin, index: GraphIndex) -> list[Point]:
    def named(stretches: Sequence[Stretch]) -> list[tuple[str, bytes]]:
        records = outcome.given.records
        return [(records[x.record].name, x.bases(records).upper()) for x in stretches]

    is_ours = outcome.result in (COMPLETED, UNCHANGED)
    added = "added" if is_ours else f"a contig of {outcome.result}"
    kinds = {
        "old": named(outcome.kept),
        "added": [(added, x) for contig in outcome.contigs for x in contig.added()],
        "dropped": named(outcome.removed),
    }
    shown = [
        (kind, label, sequence)
        for kind, some in kinds.items()
        for label, sequence in sorted(some, key=lambda x: -len(x[1]))[:MOST_POINTS]
        if len(sequence) >= SHORTEST_POINT
    ]
    depths = index.depths(Sequences.of_texts(x[2] for x in shown)).tolist()
    return [
        Point(kind, label, len(x), _gc_percent(x), depth)
        for (kind, label, x), depth in zip(shown, depths, strict=True)
    ]


def _gc_percent(sequence: bytes) -> float:
    letters = np.frombuffer(sequence, np.uint8)
    return 100 * int(np.count_nonzero((letters == ord("G")) | (letters == ord("C")))) / len(letters)


def _plot(points: Sequence[Point]) -> dict[str, Any] | None:
    """The circles and the ticks of a plot of depth, on a logarithmic scale, against GC content."""
    if not points:
        return None
    gc = _widened([x.gc for x in points], _LEAST_GC_RANGE)
    logs = [math.log2(max(x.depth, _LEAST_DEPTH)) for x in points]
    depth = _widened(logs, math.log2(_LEAST_DEPTH_RATIO))

    def across(value: float) -> float:
        return round(float(np.interp(value, gc, [_LEFT, _RIGHT])), 1)

    def upward(value: float) -> float:
        return round(float(np.interp(value, depth, [_BOTTOM, _TOP])), 1)

    gc_step, depth_step = 5 * math.ceil((gc[1] - gc[0]) / 35), math.ceil((depth[1] - depth[0]) / 6)
    gc_ticks = range(gc_step * math.ceil(gc[0] / gc_step), math.floor(gc[1]) + 1, gc_step)
    depth_ticks = range(math.ceil(depth[0]), math.floor(depth[1]) + 1, depth_step)
    return {
        "circles": [
            (x, across(x.gc), upward(log), round(min(1 + math.sqrt(x.bases) / 40, 9), 1))
            for x, log in zip(points, logs, strict=True)
        ],
        "gc_ticks": [(tick, across(tick)) for tick in gc_ticks],
        "depth_ticks": [(f"{2.0**tick:g}", upward(tick)) for tick in depth_ticks],
    }


def _widened(values: Sequence[float], least: float) -> tuple[float, float]:
    """A range that holds the values with a margin, and is at least this wide."""
    middle, half = (
        (max(values) + min(values)) / 2,
        max(1.15 * (max(values) - min(values)), least) / 2,
    )
    return middle - half, middle + half
