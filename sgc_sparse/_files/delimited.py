"""Tables of text as people save them: any common delimiter, comments, quotes and empty rows."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file

_COMMENTS = ("#", "%", "//")
_SAMPLE = 200
"""The delimiter is inferred from this many of the last lines."""


class Row(NamedTuple):
    line: int
    cells: list[str]


def data_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines that are neither comments nor empty rows."""
    return [
        (line, row)
        for line, row in enumerate(text.split("\n"), 1)
        if row.strip(' \t,;"\xa0') and not row.lstrip().startswith(_COMMENTS)
    ]


def read_rows(path: Path, text: str) -> list[Row]:
    lines = data_lines(re.sub(r"(?m) \{('.*)?\} *$", "", text))  # networkx's attribute column
    if lines and (declared := re.fullmatch(r"sep=([\t;,|])\s*", lines[0][1])):
        lines, delimiter = lines[1:], declared[1]
    else:
        delimiter = _delimiter([row for _, row in lines[-_SAMPLE:]])
    return [Row(line, split(path, line, row, delimiter)) for line, row in lines]


def split(path: Path, line: int, text: str, delimiter: str) -> list[str]:
    """The delimiter " " stands for any run of white space."""
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        text = text.strip().replace("\t", " ") if delimiter == " " else text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise bad_file(path, str(error), line) from None
    return [cell.strip() for cell in cells]


def _delimiter(lines: list[str]) -> str:
    """The first of tab, semicolon and comma that most lines have; else white space."""
    unquoted = [re.sub(r'"[^"]*"', "x", text.strip()) for text in lines]
    if 2 * sum(bool(re.match(r"\d+\s+\d+(\s|$)", text)) for text in unquoted) > len(lines):
        return " "  # two numbers lead, whatever the further columns hold
    common = (x for x in "\t;," if sum(x in text for text in unquoted) >= max(1, len(lines) / 2))
    return next(common, " ")
