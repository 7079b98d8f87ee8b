"""The last lines of a run: where its results are, and what they say about each query."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from sgc_sparse._base.printing import print_rows
from sgc_sparse._context import GENES_BY_SAMPLE
from sgc_sparse._query import layout

_MOST_ROWS = 10
"""At most this many queries are shown."""
_REPORT = "report.html"
_STUDY = "summary.tsv"
_PLACES = {
    "bcalm.unitigs.db": "The graph is in {folder}",
    "catlas.csv": "The catlas is in {folder}",
    layout.RESULTS: "The neighborhoods are in {folder}, and their figures in its {name}",
    layout.READS.summary: "The reads are in {folder}, listed in its {name}",
    layout.CONTIGS.summary: "The contigs are in {folder}, listed in its {name}",
    layout.PIECES_BY_SAMPLE: "The table of pieces by samples is {path}",
    layout.CONTAINMENT: "The results of all samples are in {folder}, as results.csv and {name}",
    GENES_BY_SAMPLE: "The table of genes by samples is {path}, beside a folder for each sample",
    _REPORT: "The report is {path}",
    _STUDY: "The bins of all samples are listed in {path}, and shown in {folder}/report.html",
}
"""What to say of a stage, by the name of its first output."""


class _Expected:
    """What the workflow of this process has said of its results."""

    folder = Path()
    outputs: ClassVar[list[str]] = []


def expect(output: str) -> None:
    """Note the first output of a stage that the targets need, be it up to date or not."""
    _Expected.folder = Path.cwd()
    _Expected.outputs.append(output)


def print_results(others: Sequence[str], start: str) -> None:
    """Tell of the expected outputs and of these others, with paths from the folder ``start``.

    The ``others`` are relative to the folder that the workflow ran in.
    """
    paths = dict.fromkeys(_Expected.folder / x for x in [*_Expected.outputs, *others])
    # The files of a study's samples are no news.
    studies = {x.parent for x in paths if x.name in (_STUDY, GENES_BY_SAMPLE)}
    found = [x for x in paths if x.exists() and x.parent.parent not in studies]
    found = [x for x in found if ".snakemake" not in x.parts[-4:]]
    for results in (x for x in found if x.name == layout.RESULTS):
        _print_queries(results, results.with_name(str(layout.READS.summary)) in found)
    for report in (x for x in found if x.name == _REPORT):
        from sgc_sparse._report.report import read_verdicts  # slow to import, and seldom needed

        print("", *read_verdicts(report), "", sep="\n")
    known = [x for name in _PLACES for x in found if x.name == name]
    for path in [*known, *(x for x in found if x not in known and x.name != "bcalm.inputlist.txt")]:
        shown = Path(os.path.relpath(path, start))
        text = _PLACES.get(path.name, "A further result is {path}")
        # The report stands for all catlases of a grid, and a download is no result.
        if path.parent.parent.name != "catlases" and path.parent.name != "downloads":
            print(text.format(path=shown, folder=shown.parent, name=shown.name))


def _print_queries(results: Path, has_reads: bool) -> None:
    """A row for each of the first queries, with what growth and extraction found for it."""
    growth = results.with_name(layout.GROWTH)
    growths = _read(growth) if growth.exists() else []
    rows: list[dict[str, object]] = [
        {"query": os.path.basename(x["query"])}
        | {key: float(x[key]) for key in ("containment", "similarity")}
        | {"nodes": int(x["contigs"])}
        for x in _read(results)
    ]
    if growths:
        for row, grown in zip(rows, growths, strict=False):
            row["k-mers added"] = int(grown["added_kmers"])
            row["warning"] = f"see {layout.GROWTH}" if grown["warning"] else ""
    if has_reads:
        for row, reads in zip(
            rows, _read(results.with_name(str(layout.READS.summary))), strict=False
        ):
            row["reads"] = int(reads["reads"])
    if rows:
        print()
        print_rows(rows, _MOST_ROWS)
        print("Containment is the share of a query that its neighborhood holds. Similarity is the")
        print("Jaccard index of the two, which falls as the neighborhood adds sequence.")
        print()


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        return list(csv.DictReader(file))
