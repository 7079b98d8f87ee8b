"""Reading a sample sheet, as a spreadsheet saves it, into the form of the key ``samples``."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._files.delimited import Row, read_rows
from sgc_sparse._files.listing import matches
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
_LONG_READS = "long_reads"


def read_sheet(
    path: Path, start: str, note: Callable[[str], object] = log.info
) -> dict[str, dict[str, list[str] | str]]:
    """Each sample's files. Rows of one name are further runs of that sample.

    A relative path starts from the folder ``start``, or else from that of the sheet. ``note`` is
    told of the rows that are skipped.
    """
    check_readable([path])
    rows = read_rows(path, read_text(path), names_may_begin_oddly=True)
    first = next((i for i, x in enumerate(rows) if _is_header(x)), None)
    if first is None:
        cause = "has no header with the column `sample`, and with r1 and r2, interleaved or single"
        raise bad_file(path, cause)
    headings = rows[first].as_headings()
    named = [_COLUMNS[x] for x in headings if x in _COLUMNS]
    if twice := next((x for x in named if named.count(x) > 1), None):
        raise bad_file(path, f"has two columns for {twice}", rows[first].line)
    samples: dict[str, Files] = {}
    lines: dict[str, int] = {}
    for each in rows[first + 1 :]:
        line, cells = each
        row = {x: y for x, y in zip(headings, cells, strict=False) if y}
        reads = [y for x, y in row.items() if _COLUMNS.get(x) in SAMPLE_KEYS]
        if each.may_be_comment and not any("." in x or os.path.exists(x) for x in reads):
            continue
        if _LONG_READS in row and not reads:
            note(f"{path}, line {line}: skipped a row that has only long reads")
            continue
        try:
            if any(cells[len(headings) :]):
                raise InputError("this row has more cells than the header")
            row = {x: y for x, y in row.items() if x in _COLUMNS}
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


def _is_header(row: Row) -> bool:
    found = {_COLUMNS.get(x) for x in row.as_headings()}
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
    files = {key: _paths(cell, start, beside, key == "bins") for key, cell in cells.items()}
    libraries_of(name, {key: x for key, x in files.items() if key in SAMPLE_KEYS}, start)
    if not keys.fits("samples", {name: {key: x[0] for key, x in files.items()}}):
        raise InputError(
            f"the sample {excerpt(name)} has a slash in its name, or a brace in a path"
        )
    return name, files


def _paths(cell: str, start: str, beside: str, takes_patterns: bool) -> list[str]:
    """A cell holds one path, or several with commas or semicolons between them."""

    def found(path: str) -> str | None:
        places = path, os.path.relpath(os.path.join(beside, path), start or ".")
        exists = matches if takes_patterns else os.path.exists
        return next((x for x in places if exists(os.path.join(start, x))), None)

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
