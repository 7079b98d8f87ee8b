"""One summary and one report for the completed bins of many samples.

Bins are of one species if their average nucleotide identity is 95% or more, as estimated from the
share of the smaller one's sourmash hashes that the other has.
"""

import csv
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from sgc_sparse._base.accelerate import Words
from sgc_sparse._base.progress import step
from sgc_sparse._completion import folder
from sgc_sparse._completion.lenders import SKETCH_K, Holders, sketch_of
from sgc_sparse._completion.pages import write_page
from sgc_sparse._dna.queries import read_query
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.spreadsheet import as_written, write_csv

Row = dict[str, Any]
SAME_SPECIES = 0.95
_FEWEST_SHARED = 5
"""Fewer common hashes could be those of one mobile element."""
_DOUBLED_COST = 5
"""As in the usual score of a bin, a doubled marker costs as much as so many missing ones."""


def write_study(directory: Path, samples: Sequence[str], failed: Sequence[str]) -> None:
    """Put together what ``complete`` wrote for these samples, each in its folder."""
    rows = [row for name in samples for row in _rows_of(directory / name, name)]
    with step("comparing the bins of all samples", len(rows), "bins") as meter:
        paths = (
            directory / x["sample"] / folder.BINS / (x["bin"] + folder.BIN_ENDING) for x in rows
        )
        sketches = [sketch_of([read_query(str(x)).text]) for x in meter.counting(paths)]
    species = _species_of(sketches)
    for number, members in enumerate(species, 1):
        members[:] = _ranked(members, rows, sketches)
        for i in members:
            rows[i] |= {"species": number, "best": "yes" if i == members[0] else "no"}
    columns = ["sample", "bin", "species", "best", *(x for row in rows for x in row), "warning"]
    columns = sorted(dict.fromkeys(columns), key=lambda x: x in ("warning", "merged", "note"))
    with publishing(directory) as draft:
        write_csv(draft / folder.SUMMARY, columns, rows, "\t")
        by_sample = groupby(rows, lambda x: x["sample"])
        write_page(
            draft / folder.REPORT,
            "study.html.jinja",
            species=[[rows[i] for i in members] for members in species],
            samples={name: list(some) for name, some in by_sample},
            bins=rows,
            failed=failed,
            link=lambda name: f"./{quote(name, errors='surrogateescape')}/{folder.REPORT}",
        )


def _rows_of(path: Path, sample: str) -> list[Row]:
    with (path / folder.SUMMARY).open(
        newline="", encoding="utf-8", errors="surrogateescape"
    ) as file:
        rows = list(csv.DictReader(file, delimiter="\t"))

    def typed(column: str, cell: str) -> tuple[str, Any]:
        if column.startswith("depth_"):
            return "depth", float(cell)
        return column, int(cell) if column not in (
            "bin",
            "merged",
        ) and cell.isdecimal() else as_written(cell)

    return [{"sample": sample} | dict(typed(*x) for x in row.items()) for row in rows]


def _species_of(sketches: Sequence[Words]) -> list[list[int]]:
    """The bins of each species, the commonest first. Each bin, from the largest down, joins the
    earlier founder that it is most like, or founds a species."""
    holders, species = Holders(sketches), dict[int, list[int]]()
    is_founder = np.zeros(len(sketches), bool)
    for i in np.argsort(-holders.sizes, kind="stable").tolist():
        shared = holders.shared_with(sketches[i]) * is_founder
        founder = int(shared.argmax())
        if shared[founder] < max(SAME_SPECIES**SKETCH_K * holders.sizes[i], _FEWEST_SHARED):
            founder, is_founder[i] = i, True
        species.setdefault(founder, []).append(i)
    return sorted(species.values(), key=len, reverse=True)


def _ranked(members: Sequence[int], rows: Sequence[Row], sketches: Sequence[Words]) -> list[int]:
    """The bins of a species, the best first: by their marker genes if those were counted, then by
    the whole percentage that they hold of the k-mers that most of them have, and then by N50."""
    hashes, counts = np.unique(np.concatenate([sketches[i] for i in members]), return_counts=True)
    common = hashes[2 * counts >= len(members)]

    def quality(i: int) -> tuple[int, int, int]:
        row, held = rows[i], len(np.intersect1d(common, sketches[i], True)) / max(len(common), 1)
        markers = row.get("markers_after", 0) - _DOUBLED_COST * row.get("markers_doubled_after", 0)
        return markers, round(100 * held), row["n50_after"]

    return sorted(sorted(members), key=quality, reverse=True)
