"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._files.publishing import create_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LINE_ENDS = {",": "\r\n", "\t": "\n"}
"""CSV files end their lines as those of spacegraphcats do, and TSV files as shell tools expect."""


def write_csv(
    path: Path,
    columns: Sequence[str],
    rows: Iterable[Mapping[str, Any]],
    delimiter: str = ",",
    preamble: str = "",
) -> None:
    """Write a table. Text that would be read as a formula gets an apostrophe before it."""
    with create_text(path) as file:
        file.write(preamble)
        writer = csv.writer(file, delimiter=delimiter, lineterminator=_LINE_ENDS[delimiter])
        writer.writerow(map(_as_text, columns))
        writer.writerows([_as_text(row.get(column)) for column in columns] for row in rows)


def csv_line(cells: Iterable[Any]) -> bytes:
    """One row as ``write_csv`` writes it."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_as_text, cells))
    return line.getvalue().encode(errors="surrogateescape")


def path_as_text(path: str) -> str:
    """The same path, spelled so that it cannot be read as a formula."""
    if path == "-":
        return "/dev/stdin"
    return f"./{path}" if path.lstrip(" ").startswith(_FORMULA_STARTS) else path


def printable(name: str) -> str:
    """A file name with any bytes that are not UTF-8 replaced, for formats that refuse them."""
    return name.encode(errors="surrogateescape").decode(errors="replace").replace("\0", " ")


def as_written(cell: str) -> str:
    """The text of a cell that ``write_csv`` wrote, without any apostrophe that it added."""
    return cell[1:] if cell[:1] == "'" and _as_text(cell[1:]) == cell else cell


def _as_text(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value
