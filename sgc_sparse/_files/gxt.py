"""The gxt format: the number of nodes, then one ``u v`` line for each direction of each edge."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from sgc_sparse._accelerate import Array
from sgc_sparse._errors import bad_file, excerpt
from sgc_sparse._files.integers import Table, format_lines, parse
from sgc_sparse._files.reading import blocks
from sgc_sparse._graph.edges import from_edges, one_way_arcs
from sgc_sparse._graph.rows import Graph, from_pairs
from sgc_sparse._limits import too_large


def read_gxt(path: Path, content: Iterator[bytes] | None = None) -> Graph:
    """Edges listed in one direction only are accepted, as spacegraphcats accepts them."""
    content = content or blocks(path)
    first = next(content, b"")
    head, _, rest = first.lstrip().partition(b"\n")
    line = first.count(b"\n", 0, len(first) - len(first.lstrip())) + 1
    size = _node_count(path, head.strip(), line)
    table = parse(path, chain([rest], content), first_line=line + 1)
    sources, targets = table.columns(2, "two node numbers")
    if table.values.max(initial=0) >= size:
        at = int((table.values >= size).argmax())
        cause = f"node {table.values[at]} is out of range; the first line declares {size} nodes"
        raise table.fault(at // 2, cause)
    if excess := too_large(size, len(sources) // 2):
        raise bad_file(path, excess)
    arcs = from_pairs(size, sources, targets)
    lone_sources, lone_targets = one_way_arcs(arcs)
    if len(lone_sources):
        _refuse_if_cut_off(table, sources, lone_sources, lone_targets, len(arcs.items))
    if len(lone_sources) or (sources == targets).any():
        return from_edges(size, sources, targets)
    return arcs


def write_gxt(path: Path, graph: Graph) -> None:
    with path.open("wb") as file:
        file.write(b"%d\n" % graph.size)
        file.writelines(format_lines([graph.owners(), graph.items], b" \0"))


def _node_count(path: Path, text: bytes, line: int) -> int:
    if not text:
        raise bad_file(path, "is empty; a gxt file begins with its number of nodes")
    if not text.isdigit() or len(text) > 30:
        raise bad_file(path, f"expected the number of nodes, not {excerpt(text)}", line)
    if cause := too_large(int(text)) if int(text) else "the graph has no nodes":
        raise bad_file(path, cause, line)
    return int(text)


def _refuse_if_cut_off(table: Table, sources: Array, lone: Array, wanted: Array, arcs: int) -> None:
    """A sorted two-way list that lacks just the lines after its last was truncated.

    The last line may itself be cut within a number, so it and its reverse count for nothing.
    """
    loops = np.count_nonzero(sources == table.values[1::2])
    two_way = len(lone) + loops < arcs
    if (
        two_way
        and (np.diff(sources) >= 0).all()
        and (wanted[lone != sources[-1]] >= sources[-1]).all()
    ):
        cause = (
            f"the file ends without the reverse of {len(lone):,} of its edges, such as "
            f"'{lone[0]} {wanted[0]}'; it is truncated"
        )
        raise table.fault(len(sources) - 1, cause)
