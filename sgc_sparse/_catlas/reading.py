"""Reading ``catlas.csv`` and ``first_doms.txt``, whichever program wrote them.

Files are refused unless they describe one tree whose leaves partition the graph's nodes.
"""

from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, ints, kernel
from sgc_sparse._base.errors import bad_file
from sgc_sparse._catlas.record import PIECES, TREE
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._files.integers import Table, parse
from sgc_sparse._files.reading import blocks, reading
from sgc_sparse._graph.rows import Rows, starts_of

_ANOTHER_GRAPH = "is the file truncated, or is this the catlas of another graph?"


def read_catlas(directory: Path, nodes: int) -> Hierarchy:
    """The catlas in a directory, for a graph of so many nodes."""
    vertex, level, children = _read_tree(_table(directory / TREE, b","), nodes)
    leaf = _read_pieces(_table(directory / PIECES), vertex, level, nodes)
    return Hierarchy(vertex, level, children, leaf)


def _table(path: Path, separators: bytes = b"") -> Table:
    with reading(path, minor=True) as meter:
        return parse(path, blocks(path, meter), separators)


def _refuse(table: Table, wrong: Mask, cause: str, values: Ints, rows: Ints | None = None) -> None:
    """Name the first wrong entry. ``rows`` holds each entry's row, unless entries are rows."""
    if wrong.any():
        at = int(wrong.argmax())
        raise table.fault(at if rows is None else rows[at], cause.format(values[at]))


def _split(table: Table, width: int, expected: str) -> tuple[list[Ints], Rows]:
    """The first columns of a table, and the rest of each row."""
    rows = table.rows()
    if rows.size == 0:
        raise bad_file(table.path, "is empty")
    lengths = rows.lengths()
    _refuse(table, lengths < width, f"expected {expected}; is the file truncated?", lengths)
    columns, start = np.empty((width, rows.size), np.int32), starts_of(lengths - width)
    rest = Rows(start, np.empty(start[-1], np.int32))
    _take_apart(rows.items, columns, rest)
    return list(columns), rest


@kernel
def _take_apart(values: Ints, columns: Ints, rest: Rows) -> None:
    for row in range(columns.shape[1]):
        shift = (row + 1) * len(columns)
        for column in range(len(columns)):
            columns[column, row] = values[rest.start[row] + shift - len(columns) + column]
        for i in range(rest.start[row], rest.start[row + 1]):
            rest.items[np.uint64(i)] = values[np.uint64(i + shift)]


def _present(values: Ints, size: int) -> Mask:
    present = np.zeros(size, bool)
    present[values] = True
    return present


def _repeated(values: Ints, size: int) -> Mask:
    if np.count_nonzero(_present(values, size)) == len(values):
        return np.zeros(len(values), bool)
    return np.bincount(values, minlength=size)[values] > 1


def _read_tree(table: Table, nodes: int) -> tuple[Ints, Ints, Rows]:
    (ids, vertex, level), children = _split(table, 3, "an id, a vertex and a level")
    size, child, holder = len(ids), children.items, children.owners()
    _refuse(table, ids >= size, f"id {{}} in a file of {size} lines; is it truncated?", ids)
    _refuse(table, _repeated(ids, size), "catlas node {} has two lines", ids)
    _refuse(table, child >= size, "child {} has no line; is the file truncated?", child, holder)
    _refuse(table, _repeated(child, size), "catlas node {} has two parents", child, holder)
    cause = f"vertex {{}} is not among the graph's {nodes} nodes; this catlas is of another graph"
    _refuse(table, vertex >= nodes, cause, vertex)

    row_of = ints(size)
    row_of[ids] = np.arange(size)
    is_root, has_parent = ids == size - 1, _present(child, size)[ids]
    _refuse(table, ~is_root & ~has_parent, "catlas node {} is not under the root", ids)
    wrong = (level < 1) | ((level == 1) != (children.lengths() == 0)) | (is_root & (level == 1))
    _refuse(
        table, wrong, "catlas node {}: the nodes without children must be those of level 1", ids
    )
    drop = level[holder] - level[row_of[child]]
    wrong = (drop < 1) | ((drop > 1) & ~is_root[holder])
    _refuse(table, wrong, "child {} is not one level below its parent", child, holder)
    wrong = is_root & (level != level[~is_root].max(initial=0) + 1)
    _refuse(table, wrong, "the root, {}, is not one level above the rest", ids)
    return vertex[row_of], level[row_of], children.take(row_of)


def _read_pieces(table: Table, vertex: Ints, level: Ints, nodes: int) -> Ints:
    (dominators,), members = _split(table, 1, "a dominator")
    member, holder = members.items, members.owners()
    cause = f"node {{}} is not among the graph's {nodes} nodes; this catlas is of another graph"
    _refuse(table, dominators >= nodes, cause, dominators)
    _refuse(table, member >= nodes, cause, member, holder)
    _refuse(table, _repeated(dominators, nodes), "dominator {} has two pieces", dominators)
    _refuse(table, _repeated(member, nodes), "node {} is in two pieces", member, holder)

    leaves, leaf_of_dominator = np.flatnonzero(level == 1), ints(nodes, -1)
    leaf_of_dominator[vertex[leaves]] = leaves
    piece = leaf_of_dominator[dominators]
    _refuse(table, piece < 0, f"dominator {{}} has no leaf in {TREE}", dominators)
    leaf = ints(nodes, -1)
    leaf[member] = piece[holder]
    if len(member) < nodes:
        raise bad_file(table.path, f"node {leaf.argmin()} is in no piece; {_ANOTHER_GRAPH}")
    _refuse(table, leaf[dominators] != piece, "dominator {} is not in its own piece", dominators)
    if len(piece) < len(leaves):
        raise bad_file(
            table.path, f"has {len(piece)} pieces for the {len(leaves)} leaves of {TREE}"
        )
    return leaf
