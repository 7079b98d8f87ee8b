"""Edge lists and landmark files, with labels and layouts as people save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._accelerate import Array
from sgc_sparse._errors import bad_file, excerpt
from sgc_sparse._files.gxt import read_gxt
from sgc_sparse._files.reading import blocks, decode, read_text
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.rows import Graph
from sgc_sparse._progress import log

_COMMENTS = ("#", "%", "//")
_INTEGER = re.compile(r"-?[0-9]{1,30}")
_COLUMN_NAME = re.compile(
    r"((source|src|from|start|tail|head|target|tgt|dst|dest|destination|to|end|node|vertex|id|name"
    r"|label|gene|protein|landmark|dominator)s?[ _.-]?)+[12ab]?",
    re.IGNORECASE,
)
_GXT_START = re.compile(rb"\s*\d+[ \t]*(\n\s*(\d+[ \t]+\d+[ \t]*(\n|$)|$)|$)")
_MOST_TITLE_ROWS = 5


class LabeledGraph(NamedTuple):
    graph: Graph
    labels: Sequence[str] | range


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_graph(path: Path, header: bool | None = None) -> LabeledGraph:
    """A gxt file or an edge list. Nodes are numbered in label order, so row order is no matter."""
    content = blocks(path)
    first = next(content, b"")
    content = chain([first], content)
    if _GXT_START.match(first) or path.suffix == ".gxt":
        graph = read_gxt(path, content)
        return LabeledGraph(graph, range(graph.size))
    lines = _lines(decode(path, b"".join(content)))
    rows = list(_rows(path, lines, _delimiter(lines)))
    rows = rows[_heading_rows(path, rows, header) :]
    if not rows:
        raise bad_file(path, "holds no edges")
    for line, cells in rows:
        if len(cells) < 2 or not (cells[0] and cells[1]):
            cause = f"expected two vertices, not {excerpt(' '.join(cells))}"
            raise bad_file(path, cause, line)
    labels = sorted({cell for row in rows for cell in row.cells[:2]}, key=_natural_order)
    number = {label: i for i, label in enumerate(labels)}
    sources, targets = (np.array([number[row.cells[i]] for row in rows], np.int32) for i in (0, 1))
    return LabeledGraph(from_edges(len(labels), sources, targets), labels)


def read_landmarks(path: Path, labels: Sequence[str] | range) -> Array:
    """One vertex a line, perhaps quoted or with further columns, under an optional heading."""
    number = {str(label): i for i, label in enumerate(labels)}
    found: list[tuple[int, str]] = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        if text.strip() in number:
            found.append((line, text.strip()))
        elif _holds_data(text):
            firsts = [_split(path, line, text, mark)[0] for mark in "\t;,"]
            found.append((line, next((x for x in firsts if x in number), min(firsts, key=len))))
    start = next((i for i, (_, label) in enumerate(found) if label in number), 0)
    numeric = all(map(_INTEGER.fullmatch, number)) and start <= _MOST_TITLE_ROWS
    words = numeric and not any(_INTEGER.fullmatch(label) for _, label in found[:start])
    if start and (words or _COLUMN_NAME.fullmatch(found[start - 1][1])):
        log.info("%s: skipped the heading above line %d", path, found[start][0])
        found = found[start:]
    for line, label in found:
        if label not in number:
            raise bad_file(path, f"{excerpt(label)} is not a vertex of the graph", line)
    if not found:
        raise bad_file(path, "holds no landmarks")
    return np.unique([number[label] for _, label in found]).astype(np.int32)


def _natural_order(label: str) -> tuple[bool, int, str]:
    return (False, int(label), label) if _INTEGER.fullmatch(label) else (True, 0, label)


def _holds_data(text: str) -> bool:
    return bool(text.strip(' \t,;"\xa0')) and not text.lstrip().startswith(_COMMENTS)


def _lines(text: str) -> list[tuple[int, str]]:
    return [(line, row) for line, row in enumerate(text.split("\n"), 1) if _holds_data(row)]


def _delimiter(lines: list[tuple[int, str]]) -> str:
    """The first of tab, semicolon and comma that most lines have; else white space."""
    if lines and (declared := re.fullmatch(r"sep=([\t;,|])\s*", lines[0][1])):
        del lines[0]
        return declared[1]
    sample = [re.sub(r'"[^"]*"', "x", text.strip()) for _, text in lines[-200:]]
    if 2 * sum(bool(re.match(r"\d+\s+\d+(\s|$)", text)) for text in sample) > len(sample):
        return " "  # whatever the further columns hold
    for mark in "\t;,":
        if sum(mark in text for text in sample) >= max(1, len(sample) / 2):
            return mark
    return " "


def _split(path: Path, line: int, text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        text = text.strip().replace("\t", " ") if delimiter == " " else text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise bad_file(path, str(error), line) from None
    return [cell.strip() for cell in cells]


def _rows(path: Path, lines: list[tuple[int, str]], delimiter: str) -> Iterator[_Row]:
    return (_Row(line, _split(path, line, text, delimiter)) for line, text in lines)


def _heading_rows(path: Path, rows: list[_Row], header: bool | None) -> int:
    """How many rows at the top are a title or column names rather than edges."""
    if header is False or not rows:
        return 0
    top = rows[: _MOST_TITLE_ROWS + 1]
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    unique = [all(uses[cell] == 1 for cell in row.cells[:2] if cell) for row in top]
    numeric = [all(map(_INTEGER.fullmatch, row.cells[:2])) for row in rows]
    named = [
        i + 1
        for i, row in enumerate(top)
        if all(unique[: i + 1]) and sum(bool(_COLUMN_NAME.fullmatch(x)) for x in row.cells[:2]) == 2
    ]
    count = named[0] if named else 0
    if not count and True in numeric[: len(top)] and all(numeric[numeric.index(True) :]):
        words = top[: numeric.index(True)]
        if not any(all(map(_INTEGER.fullmatch, row.cells[:1])) for row in words):
            count = len(words)
    if header and not count:
        count = 1 + next((i for i, row in enumerate(top) if len(row.cells) > 1 and row.cells[1]), 0)
    if 0 < count < len(rows):
        log.info("%s: skipped the heading above line %d", path, rows[count].line)
    elif unique[0] and not numeric[0] and len(rows) > 1:
        advice = "give --header if it names the columns, or --no-header to silence this"
        log.warning("%s, line %d: read as an edge; %s", path, rows[0].line, advice)
    return count
