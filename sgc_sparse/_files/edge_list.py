"""Edge lists and landmark files: which rows and columns hold vertices, and their labels."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._files.delimited import Row, data_lines, read_rows, split
from sgc_sparse._files.reading import read_text
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.rows import Graph

_INTEGER = re.compile(r"-?[0-9]{1,30}")
_VERTEX = r"(node|vertex|id|name|label|gene|protein|landmark|dominator)s?[ _.-]?"
_ANY_COLUMN, _SOURCE_COLUMN, _TARGET_COLUMN = (
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"({_VERTEX})+[12ab]?",
        rf"(source|src|from|start)[ _.-]?({_VERTEX})*",
        rf"(target|tgt|dst|dest|destination|to|end)[ _.-]?({_VERTEX})*",
    )
)
_MOST_HEADING_ROWS = 6
"""At most this many rows at the top of a file can be titles or column names."""


class _Layout(NamedTuple):
    heading_rows: int = 0
    source: int = 0
    target: int = 1


def read_edge_list(path: Path, text: str, header: bool | None) -> tuple[Graph, list[str]]:
    """The graph and its labels. Nodes are numbered in label order, so row order is no matter."""
    rows = read_rows(path, text)
    skipped, *columns = _Layout() if header is False else _layout(path, rows, bool(header))
    if len(rows) <= skipped:
        raise bad_file(path, "holds no edges")
    if skipped:
        log.info("%s: skipped the heading above line %d", path, rows[skipped].line)
    for line, cells in rows[skipped:]:
        if len(cells) <= max(columns) or not all(cells[i] for i in columns):
            raise bad_file(path, f"expected two vertices, not {excerpt(','.join(cells))}", line)
    ends = [row.cells[i] for row in rows[skipped:] for i in columns]
    labels = sorted(set(ends), key=_natural_order)
    number = {label: i for i, label in enumerate(labels)}
    edges = np.array([number[end] for end in ends], np.int32)
    return from_edges(len(labels), edges[0::2], edges[1::2]), labels


def read_landmarks(path: Path, labels: Sequence[str] | range) -> Array:
    """One vertex a line, perhaps quoted or with further columns, under an optional heading."""
    number, text = {str(label): i for i, label in enumerate(labels)}, read_text(path)
    found = {line: x.strip() for line, x in enumerate(text.split("\n"), 1) if x.strip() in number}
    for line, row in data_lines(text):
        if line not in found:
            firsts = [split(path, line, row, delimiter)[0] for delimiter in "\t;,"]
            found[line] = next((x for x in firsts if x in number), min(firsts, key=len))
    lines = sorted(found)
    start = next(
        (i for i, line in enumerate(lines[:_MOST_HEADING_ROWS]) if found[line] in number), 0
    )
    if start and _is_heading([found[line] for line in lines[:start]], list(number)):
        log.info("%s: skipped the heading above line %d", path, lines[start])
        lines = lines[start:]
    for line in lines:
        if found[line] not in number:
            raise bad_file(path, f"{excerpt(found[line])} is not a vertex of the graph", line)
    if not lines:
        raise bad_file(path, "holds no landmarks")
    return np.unique([number[found[line]] for line in lines]).astype(np.int32)


def _natural_order(label: str) -> tuple[bool, int, str]:
    return (False, int(label), label) if _INTEGER.fullmatch(label) else (True, 0, label)


def _are_numbers(cells: Sequence[str]) -> bool:
    return all(map(_INTEGER.fullmatch, cells))


def _is_heading(words: list[str], labels: list[str]) -> bool:
    """A column's name, or words where every vertex is a number. Anything else may be a typo."""
    no_numbers = not any(map(_INTEGER.fullmatch, words))
    return bool(_ANY_COLUMN.fullmatch(words[-1])) or (no_numbers and _are_numbers(labels))


def _layout(path: Path, rows: list[Row], has_header: bool) -> _Layout:
    """Where the edges are. A row is a heading only if its words are no vertex further down."""
    uses = Counter(cell for row in rows for cell in row.cells[:3])
    for i, row in enumerate(rows[:_MOST_HEADING_ROWS]):
        if any(uses[cell] > 1 for cell in row.cells[:2] if cell):
            break
        if columns := _named_columns(row.cells):
            return _under_header(rows, i, *columns)
    words = _words_above_numbers(rows)
    if words or has_header:
        table = next((i for i, row in enumerate(rows) if all(row.cells[:2]) and row.cells[1:]), 0)
        return _under_header(rows, words - 1 if words else table, 0, 1)
    if doubt := _doubt_about_first_row(rows, uses):
        advice = "give --header if so, and --no-header if it is an edge"
        raise bad_file(path, f"this row may {doubt}; {advice}", rows[0].line)
    return _Layout()


def _named_columns(cells: list[str]) -> list[int] | None:
    sources, targets, others = (
        [i for i, cell in enumerate(cells) if pattern.fullmatch(cell)]
        for pattern in (_SOURCE_COLUMN, _TARGET_COLUMN, _ANY_COLUMN)
    )
    if sources and targets:
        return [sources[0], targets[0]]
    numbered = [i for i in others if cells[i][-1].lower() in "12ab"]
    if len(others) >= 2:
        return (numbered if len(numbered) >= 2 else others)[:2]
    return [1, 2] if len(cells) > 2 and not cells[0] else None  # the row numbers of pandas and R


def _under_header(rows: list[Row], at: int, source: int, target: int) -> _Layout:
    """Where the vertices stand below a header.

    R's ``write.table`` puts row numbers first, with no cell for them in the header.
    """
    body = rows[at + 1 :]
    counted = len(body) > 1 and all(row.cells[0] == str(i) for i, row in enumerate(body, 1))
    shift = counted and len(body[0].cells) == len(rows[at].cells) + 1 > 2
    return _Layout(at + 1, source + shift, target + shift)


def _words_above_numbers(rows: list[Row]) -> int:
    """How many rows of words stand above edges that are all between numbers."""
    top = rows[: _MOST_HEADING_ROWS + 1]
    words = next((i for i, row in enumerate(top) if _INTEGER.fullmatch(row.cells[0])), 0)
    return words if all(_are_numbers(row.cells[:2]) for row in rows[words:]) else 0


def _doubt_about_first_row(rows: list[Row], uses: Counter[str]) -> str | None:
    if len(rows) < 2:
        return None
    first = rows[0].cells[:2]
    if _are_numbers(first):
        return "count the vertices and edges" if first[1:] == [str(len(rows) - 1)] else None
    return "name the columns" if all(uses[cell] == 1 for cell in first) else None
