"""One summary, one report and one folder of genomes for the completed bins of many samples."""

import csv
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from sgc_sparse._base.accelerate import Words
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion import folder
from sgc_sparse._completion.lenders import sketch_of
from sgc_sparse._completion.names import genome_names
from sgc_sparse._completion.pages import write_page
from sgc_sparse._completion.species import numbered_species
from sgc_sparse._completion.study_folder import PARTIAL, SPECIES_BY_SAMPLE, folder_of
from sgc_sparse._dna.queries import read_query
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.spreadsheet import as_written, write_csv
from sgc_sparse._query.layout import numbered_if_taken

Row = dict[str, Any]
_DOUBLED_COST = 5
"""As in the usual score of a bin, a doubled marker costs as much as so many missing ones."""


def write_study(directory: Path, samples: Sequence[str], failed: Sequence[str]) -> None:
    """Put together what ``complete`` wrote for these samples, each in its folder."""
    with folder.replacing(directory, [folder.GENOMES]) as draft:
        rows = [row for name in samples for row in _rows_of(directory / folder_of(name), name)]
        names = genome_names([(x["sample"], x["bin"]) for x in rows])
        rows = [x | {"genome": f"{name}.fa.gz"} for x, name in zip(rows, names, strict=True)]

        def copied(row: Row) -> Words:
            bins = directory / folder_of(row["sample"]) / folder.BINS
            path = bins / (row["bin"] + folder.BIN_ENDING)
            sketch = sketch_of([read_query(str(path)).text])
            (draft / folder.GENOMES / row["genome"]).write_bytes(compress(path.read_bytes()))
            return sketch

        with step("comparing the bins of all samples", len(rows), "bins") as meter:
            sketches = list(meter.counting(threaded(copied, rows)))
        species = {}
        for number, members in numbered_species(sketches, directory, draft).items():
            species[number] = [rows[i] for i in _ranked(members, rows, sketches)]
            for rank, row in enumerate(species[number]):
                row |= {"species": number, "best": "no" if rank else "yes"}
        columns = ["sample", "bin", "species", "best", *(x for row in rows for x in row)]
        columns = sorted(dict.fromkeys(columns), key=lambda x: x == "genome")
        write_csv(draft / folder.SUMMARY, columns, rows, "\t")
        _write_depths(draft / SPECIES_BY_SAMPLE, species, samples)
        write_page(
            draft / folder.REPORT,
            "study.html.jinja",
            species=list(species.values()),
            samples={name: list(some) for name, some in groupby(rows, lambda x: x["sample"])},
            bins=rows,
            failed=failed,
            link=lambda x: f"./{quote(folder_of(x), errors='surrogateescape')}/{folder.REPORT}",
        )
        if failed:
            (draft / PARTIAL).touch()


def _write_depths(path: Path, species: Mapping[int, list[Row]], samples: Sequence[str]) -> None:
    """Each species' depth in each sample, which is that of its largest bin there."""
    first, *columns = numbered_if_taken(["species", *samples])
    column_of, rows = dict(zip(samples, columns, strict=True)), []
    for number, bins in species.items():
        rising = sorted(bins, key=lambda x: (x["size_after"], x["best"] == "yes"))
        rows.append({first: number} | {column_of[x["sample"]]: x["depth"] for x in rising})
    write_csv(path, [first, *columns], rows, "\t")


def _rows_of(path: Path, sample: str) -> list[Row]:
    with (path / folder.SUMMARY).open(
        newline="", encoding="utf-8", errors="surrogateescape"
    ) as file:
        rows = list(csv.DictReader(file, delimiter="\t"))

    def typed(column: str, cell: str) -> tuple[str, Any]:
        if column.startswith("depth_"):
            return "depth", float(cell)
        is_count = cell.isdecimal() and column not in ("bin", "merged")
        return column, int(cell) if is_count else as_written(cell)

    return [{"sample": sample} | dict(typed(*x) for x in row.items()) for row in rows]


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
