"""Tables of text as people save them: any common delimiter, comments, quotes and empty rows."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file

COMMENTS = ("#", "%", "//")
_SAMPLE = 200
"""The delimiter is inferred from this many of the last lines."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def may_be_comment(self) -> bool:
        return self.cells[0].startswith(COMMENTS)

    def as_headings(self) -> list[str]:
        """Its cells in the form ``sample_id``, be that written ``Sample ID`` or ``#sample-id``."""
        return [re.sub(r"[\s-]+", "_", x.lower().lstrip("#")) for x in self.cells]


def data_lines(text: str, comments: tuple[str, ...] = COMMENTS) -> list[tuple[int, str]]:
    """The numbered lines that are neither comments nor empty rows."""
    return [
        (line, row)
        for line, row in enumerate(text.split("\n"), 1)
        if row.strip(' \t,;"\xa0') and not row.lstrip().startswith(comments)
    ]


def read_rows(path: Path, text: str, names_may_begin_oddly: bool = False) -> list[Row]:
    """Where a name may begin as a comment does, as in ``#3``, such a line is a row too."""
    text = re.sub(r"(?m) \{('.*)?\} *$", "", text)  # networkx's attribute column
    lines = data_lines(text, tuple(x + " " * names_may_begin_oddly for x in COMMENTS))
    if lines and (declared := re.fullmatch(r"sep=([\t;,|])\s*", lines[0][1])):
        lines, delimiter = lines[1:], declared[1]
    else:
        last = [row for _, row in lines[-_SAMPLE:]]
        delimiter = _delimiter([x for x in last if not x.lstrip().startswith(COMMENTS)] or last)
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
