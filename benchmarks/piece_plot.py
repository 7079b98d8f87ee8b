"""Plotting the sizes of pieces: piece_plot.py CURVES.json AIM PICTURE.svg

The file maps each title to the sizes at the ``QUANTILES`` of piece_scores.py.
"""

import json
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from benchmarks.piece_scores import QUANTILES

COLORS = "#d55e00", "#0072b2", "#444444"


def main(curves: str, aim: str, picture: str) -> None:
    figure = Figure((7.5, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.axvspan(int(aim) / 2, int(aim) * 2, color="#eeeeee", label="half to twice the aim")
    for (title, sizes), color in zip(
        json.loads(Path(curves).read_text()).items(), COLORS, strict=True
    ):
        axes.plot(sizes, QUANTILES, color=color, label=title)
    axes.set(xscale="log", xlabel="size of a piece, in k-mers", ylim=(0, 1))
    axes.set_ylabel("k-mers in pieces of up to this size")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    save(figure, picture)


def save(figure: Figure, picture: str) -> None:
    """Its text stays text, and the same figure gives the same file."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pieces"}):
        figure.savefig(picture, metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
