"""The formats in which graphs are published: METIS, Matrix Market and PACE.

Each declares how many vertices and edges it has, and numbers the vertices from 1. So isolated
vertices are kept, and a file that is cut short can be told.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.limits import too_large
from sgc_sparse._graph.edges import from_edges, one_way_arcs
from sgc_sparse._graph.rows import Graph, compact, from_pairs

MATRIX_MARKET_START = re.compile(r"\s*%+ ?MatrixMarket\b(.*)", re.IGNORECASE)
PACE_START = re.compile(
    r"(?:(?:c\b.*|[ \t]*)\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(\n|$)"
)
METIS_START = re.compile(
    r"(?:(?:%.*|[ \t]*)\n)*+[ \t]*\d+[ \t]+\d+([ \t]+[01]{1,3}([ \t]+\d+)?)?[ \t]*(\n|$)"
)
_NUMBER = re.compile(r"[0-9]{1,18}")


class _Line(NamedTuple):
    number: int
    words: list[str]


def read_matrix_market(path: Path, text: str) -> Graph:
    """Every entry that is listed is an edge, whatever its value."""
    if (banner := MATRIX_MARKET_START.match(text)) and "coordinate" not in banner[1].lower():
        raise bad_file(path, "is a dense matrix; write it in the coordinate format", 1)
    header, *entries = [x for x in _lines(text, "%") if x.words] or [_Line(1, [])]
    rows, columns, count = _numbers(path, header, 3, "the rows, the columns and the entries")
    if rows != columns:
        cause = f"the matrix has {rows:,} rows and {columns:,} columns, and a graph's is square"
        raise bad_file(path, cause, header.number)
    return _of_pairs(path, header, rows, count, entries)


def read_pace(path: Path, text: str) -> Graph:
    """A line such as ``p ds 5 4``, and then the edges. DIMACS begins each of those with ``e``."""
    header, *edges = [x for x in _lines(text, "c") if x.words] or [_Line(1, [])]
    if header.words[:1] != ["p"] or header.words[1:2] == ["hs"]:
        cause = "expected the line `p ds VERTICES EDGES` of a graph"
        raise bad_file(path, f"{cause}, not {excerpt(' '.join(header.words))}", header.number)
    counts = header._replace(words=header.words[2:])
    size, count = _numbers(path, counts, 2, "the vertices and the edges")
    pairs = [_Line(number, words[words[0] == "e" :]) for number, words in edges]
    return _of_pairs(path, header, size, count, pairs)


def read_metis(path: Path, text: str) -> Graph:
    """A line for each vertex lists its neighbors. Sizes and weights are skipped."""
    header, body = _metis_lines(text)
    size, edges = _numbers(path, header, 2, "the vertices and the edges")
    _check_size(path, header, size, edges)
    flags = "".join(header.words[2:3]).zfill(3)
    if len(header.words) > 4 or not re.fullmatch("[01]{3}", flags):
        cause = "expected a format such as 011 after the vertices and the edges"
        raise bad_file(path, cause, header.number)
    weights = _numbers(path, header, 4, "four numbers")[3] if header.words[3:] else 1
    first, stride = int(flags[0]) + int(flags[1]) * weights, 1 + int(flags[2])
    if len(body) > size:
        cause = f"the first line declares {size:,} vertices, and this line is one more"
        raise bad_file(path, cause, next(x.number for x in body[size:] if x.words))
    lists = [_Line(number, words[first::stride]) for number, words in body]
    targets = _vertices(path, lists, size)
    if len(targets) != 2 * edges:
        cause = f"declares {edges:,} edges, but lists {len(targets):,} neighbors and not twice that"
        raise bad_file(path, cause + "; it is truncated" * (len(targets) < 2 * edges))
    sources = compact(np.repeat(np.arange(len(lists)), [len(x.words) for x in lists]))
    lone, lacking = one_way_arcs(from_pairs(size, sources, targets))
    if len(lone):
        cause = f"the vertex {lone[0] + 1} lists {lacking[0] + 1}, which does not list it in turn"
        raise bad_file(path, cause, body[lone[0]].number)
    return from_edges(size, sources, targets)


def resembles_metis(text: str) -> bool:
    """Whether a text that begins like METIS is a damaged file of that, and not edges."""
    header, body = _metis_lines(text)
    size, edges = (int(x[:18]) for x in header.words[:2])
    widths = {len(x.words) for x in body if x.words}
    is_regular = len(widths) == 1 and size * max(widths) == 2 * edges > 2 * size
    return (len(widths) > 1 or (is_regular and len(body) != edges)) and all(
        _NUMBER.fullmatch(x) and 0 < int(x) <= size for line in body for x in line.words
    )


def _metis_lines(text: str) -> tuple[_Line, list[_Line]]:
    """An empty line is an isolated vertex. Those at the end may be missing, as editors cut them."""
    lines = _lines(text.rstrip(), "%")
    header, *body = lines[next((i for i, x in enumerate(lines) if x.words), 0) :] or [_Line(1, [])]
    while body and not body[-1].words:
        body.pop()
    return header, body


def _lines(text: str, comment: str) -> list[_Line]:
    numbered = enumerate(text.split("\n"), 1)
    return [_Line(i, x.split()) for i, x in numbered if not x.lstrip().startswith(comment)]


def _numbers(path: Path, line: _Line, count: int, meaning: str) -> list[int]:
    words = line.words[:count]
    if len(words) < count or not all(map(_NUMBER.fullmatch, words)):
        cause = f"expected numbers for {meaning}, not {excerpt(' '.join(line.words))}"
        raise bad_file(path, cause, line.number)
    return [int(x) for x in words]


def _check_size(path: Path, header: _Line, size: int, edges: int) -> None:
    if cause := too_large(size, edges) if size else "the graph has no vertices":
        raise bad_file(path, cause, header.number)


def _vertices(path: Path, lines: Sequence[_Line], size: int) -> Ints:
    """All that some lines name, numbered from 0."""
    for number, words in lines:
        for word in words:
            if not (_NUMBER.fullmatch(word) and 0 < int(word) <= size):
                raise bad_file(
                    path, f"expected a vertex from 1 to {size}, not {excerpt(word)}", number
                )
    return np.array([int(x) - 1 for line in lines for x in line.words], np.int32)


def _of_pairs(path: Path, header: _Line, size: int, count: int, lines: Sequence[_Line]) -> Graph:
    _check_size(path, header, size, count)
    if short := next((x for x in lines if len(x.words) < 2), None):
        raise bad_file(
            path, f"expected two vertices, not {excerpt(' '.join(short.words))}", short.number
        )
    ends = _vertices(path, [_Line(number, words[:2]) for number, words in lines], size)
    if len(lines) != count:
        cause = f"declares {count:,} edges, but lists {len(lines):,}"
        raise bad_file(path, cause + "; it is truncated" * (len(lines) < count), header.number)
    return from_edges(size, ends[0::2], ends[1::2])
