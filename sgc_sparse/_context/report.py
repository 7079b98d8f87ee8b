"""The page on which each locus is drawn to scale, among its open reading frames."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pyrodigal
from dna_features_viewer import GraphicFeature, GraphicRecord
from matplotlib.figure import Figure

from sgc_sparse._completion.pages import write_page
from sgc_sparse._context.loci import Locus
from sgc_sparse._context.results import Row

_MOST_DRAWN = 100
_STYLE: Any = {"svg.hashsalt": "", "svg.fonttype": "none", "font.size": 8}
_INCHES = 11, 0.8


def write_report(
    path: Path, loci: Sequence[Locus], rows: Sequence[Row], tangled: Sequence[str], flank: int
) -> None:
    finder, drawn = pyrodigal.GeneFinder(meta=True), loci[:_MOST_DRAWN]
    longest = max((x.match.stop - x.match.first for x in drawn), default=0)
    with matplotlib.rc_context(_STYLE):
        pictures = [_picture(x, finder, flank + longest) for x in drawn]
    shown = [(x, len(y.context)) for x, y in zip(rows, loci, strict=True)]
    write_page(path, "loci.html.jinja", loci=shown, pictures=pictures, tangled=tangled)


def _picture(locus: Locus, finder: pyrodigal.GeneFinder, usual: int) -> str:
    """An SVG file in base64. The gene begins at 0, and all but long circles have one scale."""
    first, stop, size = locus.match.first, locus.match.stop, len(locus.context)
    features = [GraphicFeature(0, stop - first, 1, color="#d55e00", linewidth=0.5)]
    for orf in finder.find_genes(locus.context):
        if 2 * (min(orf.end, stop) - max(orf.begin, first)) < orf.end - orf.begin:
            span = orf.begin - 1 - first, orf.end - first
            features.append(GraphicFeature(*span, orf.strand, color="#c8c8c8", linewidth=0.5))
    figure = Figure(_INCHES)
    axes = figure.add_axes((0.02, 0.28, 0.96, 0.72))
    record = GraphicRecord(sequence_length=size, features=features, first_index=-first)
    for feature in features:
        record.plot_feature(axes, feature, level=0)
    axes.plot([-first, size - first], [0, 0], color="#222", linewidth=1, zorder=-1)
    axes.set(xlim=(min(-first, -usual), max(size - first, usual)), ylim=(-1, 1), yticks=[])
    axes.spines[["left", "right", "top"]].set_visible(False)
    figure.savefig(text := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return base64.b64encode(text.getvalue()).decode()
