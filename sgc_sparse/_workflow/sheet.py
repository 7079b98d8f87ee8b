"""Reading a sample sheet, as a spreadsheet saves it, into the form of the key ``samples``."""

import os
import re
from pathlib import Path

from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._files.delimited import Row, read_rows
from sgc_sparse._files.reading import check_readable, read_text
from sgc_sparse._reads.libraries import SAMPLE_KEYS, libraries_of
from sgc_sparse._workflow import keys
from sgc_sparse._workflow.study import BIN_KEYS, check_bin_keys

Files = dict[str, list[str]]
_COLUMNS = {key: key for key in (*SAMPLE_KEYS, *BIN_KEYS)} | {
    **dict.fromkeys(("sample", "sample_id", "sampleid", "sample_name"), "sample"),
    **dict.fromkeys(("fastq_1", "short_reads_1"), "r1"),
    **dict.fromkeys(("fastq_2", "short_reads_2"), "r2"),
}
"""The key for each heading, which may be that of nf-core."""
_FIRST_MATES_ALONE = "fastq_1", "short_reads_1"
"""In nf-core's sheets, these columns hold single reads if the row has no second file."""


def read_sheet(path: Path, start: str) -> dict[str, dict[str, list[str] | str]]:
    """Each sample's files. Rows of one name are further runs of that sample.

    A relative path starts from the folder ``start``, or else from that of the sheet.
    """
    check_readable([path])
    rows = read_rows(path, read_text(path))
    first = next((i for i, x in enumerate(rows) if _is_header(x)), None)
    if first is None:
        cause = "has no header with the column `sample`, and with r1 and r2, interleaved or single"
        raise bad_file(path, cause)
    headings = _headings(rows[first])
    named = [_COLUMNS[x] for x in headings if x in _COLUMNS]
    if twice := next((x for x in named if named.count(x) > 1), None):
        raise bad_file(path, f"has two columns for {twice}", rows[first].line)
    samples: dict[str, Files] = {}
    lines: dict[str, int] = {}
    for line, cells in rows[first + 1 :]:
        try:
            if any(cells[len(headings) :]):
                raise InputError("this row has more cells than the header")
            row = {x: y for x, y in zip(headings, cells, strict=False) if y and x in _COLUMNS}
            name, files = _sample_in(row, start, str(path.parent))
            for file in (x for key in SAMPLE_KEYS for x in files.get(key, [])):
                if lines.setdefault(os.path.realpath(os.path.join(start, file)), line) != line:
                    earlier = lines[os.path.realpath(os.path.join(start, file))]
                    raise InputError(f"{file} stands in line {earlier} too")
            _add(samples.setdefault(name, {}), files)
            check_bin_keys(name, samples[name])
        except InputError as error:
            raise bad_file(path, str(error), line) from None
    if not samples:
        raise bad_file(path, "lists no samples")
    return {
        name: {key: x[0] if key in ("assembly", "bin_table") else x for key, x in files.items()}
        for name, files in samples.items()
    }


def _headings(row: Row) -> list[str]:
    return [re.sub(r"[\s-]+", "_", x.lower()) for x in row.cells]


def _is_header(row: Row) -> bool:
    found = {_COLUMNS.get(x) for x in _headings(row)}
    return "sample" in found and not found.isdisjoint(SAMPLE_KEYS)


def _sample_in(row: dict[str, str], start: str, beside: str) -> tuple[str, Files]:
    cells = {_COLUMNS[heading]: cell for heading, cell in row.items()}
    if not (name := cells.pop("sample", "")):
        raise InputError("this row names no sample")
    if (
        "r2" not in cells
        and "single" not in cells
        and not row.keys().isdisjoint(_FIRST_MATES_ALONE)
    ):
        cells["single"] = cells.pop("r1")
    files = {key: _paths(cell, start, beside) for key, cell in cells.items()}
    libraries_of(name, {key: x for key, x in files.items() if key in SAMPLE_KEYS}, start)
    if not keys.fits("samples", {name: {key: x[0] for key, x in files.items()}}):
        raise InputError(
            f"the sample {excerpt(name)} has a slash in its name, or a brace in a cell"
        )
    return name, files


def _paths(cell: str, start: str, beside: str) -> list[str]:
    """A cell holds one path, or several with commas or semicolons between them."""

    def found(path: str) -> str | None:
        places = path, os.path.relpath(os.path.join(beside, path), start or ".")
        return next((x for x in places if os.path.exists(os.path.join(start, x))), None)

    paths = [cell] if found(cell) else [x.strip() for x in re.split("[,;]", cell)]
    if (missing := next((x for x in paths if not (x and found(x))), None)) is not None:
        raise InputError(f"there is no file {missing or cell}")
    return [found(x) or x for x in paths]


def _add(files: Files, more: Files) -> None:
    for key, paths in more.items():
        own = files.setdefault(key, [])
        own += [x for x in paths if x not in own]
        if key in ("assembly", "bin_table") and len(own) > 1:
            raise InputError(f"a sample has one {key}, and this one has {own[0]} and {own[1]}")
