"""The gxt format: the number of nodes, then one ``u v`` line for each direction of each edge."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.limits import too_large
from sgc_sparse._base.progress import log
from sgc_sparse._files.integers import Table, format_lines, parse, write_lines
from sgc_sparse._files.reading import blocks, cut, pieces, reading
from sgc_sparse._graph.edges import from_edges, from_sorted_arcs, one_way_arcs
from sgc_sparse._graph.rows import Graph, from_pairs


def read_gxt(path: Path, content: Iterator[bytes] | None = None, prepared: bool = False) -> Graph:
    """The file's graph. Edges may be listed in one direction only, as for spacegraphcats.

    A ``prepared`` file is known to have listed both.
    """
    with reading(path) as meter:
        content = content or blocks(path, meter)
        size, line, rest = _first_line(path, next(content, b""))
        table = parse(path, chain([rest], content), first_line=line + 1)
    sources, _ = table.columns(2, "two node numbers")
    if excess := too_large(size, len(sources) // 2):
        raise bad_file(path, excess)
    return from_sorted_arcs(size, table.values) or _mended(table, size, prepared)


def _mended(table: Table, size: int, prepared: bool) -> Graph:
    """The graph of lines in any order, with repeats, loops or missing reverses."""
    path, sources, targets = table.path, table.values[0::2], table.values[1::2]
    if table.values.max(initial=0) >= size:
        at = int((table.values >= size).argmax())
        cause = f"node {table.values[at]} is out of range; the first line declares {size} nodes"
        raise table.fault(at // 2, cause)
    arcs = from_pairs(size, sources, targets)
    lone_sources, lone_targets = one_way_arcs(arcs)
    if len(lone_sources):
        loops = np.count_nonzero(sources == targets)
        two_way = prepared or len(lone_sources) + loops < len(arcs.items)
        if two_way and _ends_early(sources, lone_sources, lone_targets):
            cause = (
                f"the file ends without the reverse of {len(lone_sources):,} of its edges, such as "
                f"'{lone_sources[0]} {lone_targets[0]}'; it is truncated"
            )
            raise table.fault(len(sources) - 1, cause)
    elif size > 1 and not len(sources):
        log.warning("%s lists no edges; if it should, it is truncated", path)
    if len(lone_sources) or (sources == targets).any():
        return from_edges(size, sources, targets)
    return arcs


def read_size(path: Path) -> int:
    return _first_line(path, next(cut(pieces(path, 1 << 16), b"\n"), b""))[0]


def write_gxt(path: Path, graph: Graph) -> None:
    lines = format_lines([graph.owners(), graph.items], b" \0")
    write_lines(path, lines, len(graph.items), b"%d\n" % graph.size)


def _first_line(path: Path, block: bytes) -> tuple[int, int, bytes]:
    """The number of nodes, the line that gives it, and what follows."""
    head, _, rest = block.lstrip().partition(b"\n")
    line = block.count(b"\n", 0, len(block) - len(block.lstrip())) + 1
    return _node_count(path, head.strip(), line), line, rest


def _node_count(path: Path, text: bytes, line: int) -> int:
    if not text:
        raise bad_file(path, "is empty; a gxt file begins with its number of nodes")
    if not text.isdigit() or len(text) > 30:
        raise bad_file(path, f"expected the number of nodes, not {excerpt(text)}", line)
    if cause := too_large(int(text)) if int(text) else "the graph has no nodes":
        raise bad_file(path, cause, line)
    return int(text)


def _ends_early(sources: Array, lone: Array, wanted: Array) -> bool:
    """Is the list sorted, and lacking only lines that would follow its last?

    The last line may itself be cut within a number, so its node's edges count for nothing.
    """
    last = sources[-1]
    return bool((np.diff(sources) >= 0).all() and (wanted[lone != last] >= last).all())
