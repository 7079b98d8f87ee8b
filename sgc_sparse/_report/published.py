"""Reading an earlier ``results.csv``, such as a published one, and pairing its rows with ours."""

import csv
import math
from pathlib import Path, PurePosixPath
from typing import Any

from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._files.reading import read_text

_FIGURES = ("containment", "similarity")
Published = dict[str, dict[str, float]]


def read_published(path: Path) -> Published:
    """Containment and similarity by the base name of each query."""
    lines = read_text(path).split("\n")
    header = next((i for i, line in enumerate(lines) if "similarity" in line.lower()), 0)
    delimiter = max(",;\t", key=lines[header].count)
    reader, published = csv.reader(lines[header:], delimiter=delimiter), {}
    try:
        names = [name.strip().lower() for name in next(reader, [])]
        if not {"query", *_FIGURES} <= set(names):
            raise ValueError("expected the columns query, containment and similarity")
        for cells in reader:
            row = dict(zip(names, map(str.strip, cells), strict=False))
            if any(row.values()):
                name = PurePosixPath(row.get("query", "")).name
                published[name] = {key: _share(row.get(key, "")) for key in _FIGURES}
    except (ValueError, csv.Error) as error:
        raise bad_file(path, str(error), header + max(reader.line_num, 1)) from None
    if not published:
        raise bad_file(path, "holds no results")
    return published


def _share(text: str) -> float:
    try:
        value = float(text.replace(",", "."))  # below 1, a comma can only be the decimal mark
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise ValueError(f"expected a number from 0 to 1, not {excerpt(text)}")
    return value


def beside_published(results: list[dict[str, Any]], published: Published) -> list[dict[str, Any]]:
    rows = []
    for result in results:
        if theirs := published.get(PurePosixPath(result["query"]).name):
            row = {key: result[key] for key in ("query", "catlas", *_FIGURES)}
            rows.append(row | {f"published_{key}": value for key, value in theirs.items()})
        else:
            log.warning("the published results have no row for %s", result["query"])
    return rows
