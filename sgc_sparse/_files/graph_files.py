"""Reading a graph in any format, which is told from its name and its content."""

import re
import zlib
from collections.abc import Hashable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Words
from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._files import numbered_graphs as numbered
from sgc_sparse._files.edge_list import read_edge_list
from sgc_sparse._files.graph_formats import GRAPH_FORMATS
from sgc_sparse._files.gxt import read_gxt
from sgc_sparse._files.reading import blocks, decode
from sgc_sparse._graph.rows import Graph

_GXT_START = re.compile(rb"\s*\d+[ \t]*(\n\s*(\d+[ \t]+\d+[ \t]*(\n|$)|$)|$)")
_NUMBERED = {
    "metis": numbered.read_metis,
    "mtx": numbered.read_matrix_market,
    "pace": numbered.read_pace,
}


class LabeledGraph(NamedTuple):
    graph: Graph
    labels: Sequence[str] | range


def label_hashes(labels: Sequence[Hashable]) -> Words:
    """A number for each label: the label itself if it is a small one, and else a checksum of it."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, dtype=np.uint64)
    texts = (str(x).encode(errors="surrogatepass") for x in labels)
    numbers = (int(x) if x.isdigit() and len(x) < 19 else zlib.crc32(x) for x in texts)
    return np.fromiter(numbers, np.uint64)


def read_graph(path: Path, header: bool | None = None, form: str | None = None) -> LabeledGraph:
    """To say whether there is a ``header`` is to say that lines of numbers are edges."""
    if form is not None and form not in GRAPH_FORMATS:
        raise InputError(f"there is no format {form!r}; choose from {', '.join(GRAPH_FORMATS)}")
    content = blocks(path)
    first = next(content, b"")
    content = chain([first], content)
    if form == "gxt" or (not form and (_GXT_START.match(first) or ".gxt" in path.suffixes)):
        graph = read_gxt(path, content)
        return LabeledGraph(graph, range(graph.size))
    if not form and ".sif" in path.suffixes:
        raise bad_file(path, "SIF is not read; export the network as a table of edges")
    text = decode(path, b"".join(content))
    if (form := form or _format_of(path, text, header)) == "edges":
        return LabeledGraph(*read_edge_list(path, text, header))
    graph = _NUMBERED[form](path, text)
    return LabeledGraph(graph, range(1, graph.size + 1))


def _format_of(path: Path, text: str, header: bool | None) -> str:
    if numbered.MATRIX_MARKET_START.match(text):
        return "mtx"
    if numbered.PACE_START.match(text):
        return "pace"
    if header is not None or not numbered.METIS_START.match(text):
        return "edges"
    try:
        numbered.read_metis(path, text)
    except InputError as error:
        if numbered.resembles_metis(text):
            advice = "that is if it is METIS, as it seems; for a list of edges, give --format edges"
            raise InputError(f"{error}; {advice}") from None
        return "edges"
    rows = (x.split() for x in text.split("\n") if not x.lstrip().startswith("%"))
    if len({len(x) for x in rows if x}) == 1 and {".graph", ".metis"}.isdisjoint(path.suffixes):
        cause = "fits both METIS and a list of edges; give --format metis or --format edges"
        raise bad_file(path, cause)
    return "metis"
