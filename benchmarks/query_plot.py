"""The paper's figure of piece sizes and similarity: query_plot.py QUERIES.csv PICTURE.svg

The table is that of `compare`, and the folders of its catlases are in the working folder.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper_plots import COLORS
from benchmarks.piece_plot import save
from benchmarks.report import read_table

KINDS = {"original": "sgc", "degree": "degree+", "sparse": "ratio+"}
RADII = 1, 2


def main(queries: str, picture: str) -> None:
    figure, rows = Figure((9.5, 3.2), layout="constrained"), read_table(queries)
    *of_sizes, of_queries = figure.subplots(1, len(RADII) + 1)
    for place, (radius, axes) in enumerate(zip(RADII, of_sizes, strict=True)):
        for shift, (kind, name) in enumerate(KINDS.items()):
            lines = Path(catlas := f"{kind}_r{radius}", "first_doms.txt").read_text().splitlines()
            sizes, counts = np.unique([x.count(" ") for x in lines], return_counts=True)
            axes.plot(sizes, counts, ".-", color=COLORS[name], label=name, linewidth=1)
            values = [float(x["similarity"]) for x in rows if x["catlas"] == catlas]
            places = [place + (shift - 1) / 5] * len(values)
            of_queries.plot(places, values, "o", color=COLORS[name], markersize=4)
        axes.set(yscale="log", xlabel=f"nodes in a piece, at r={radius}", ylabel="pieces")
    of_queries.set_xticks(range(len(RADII)), [f"r={x}" for x in RADII])
    of_queries.set(ylabel="Jaccard similarity of each query")
    of_sizes[0].legend(frameon=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    save(figure, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
