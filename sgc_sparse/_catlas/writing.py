"""``catlas.csv`` and ``first_doms.txt``, line for line as spacegraphcats orders them."""

from pathlib import Path

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.threads import together
from sgc_sparse._catlas.record import PIECES, TREE
from sgc_sparse._catlas.tree import Catlas
from sgc_sparse._files.integers import format_lines
from sgc_sparse._graph.rows import Rows, group


def write_catlas(directory: Path, catlas: Catlas) -> None:
    together(
        lambda: _write_tree(directory / TREE, catlas),
        lambda: _write_pieces(directory / PIECES, catlas),
    )


def _write_tree(path: Path, catlas: Catlas) -> None:
    order = ints(len(catlas.level))
    _depth_first(catlas.children, ints(len(order), catlas.root), order)
    columns = order, catlas.vertex[order], catlas.level[order]
    with path.open("wb") as file:
        file.writelines(format_lines(columns, b",,,", catlas.children.take(order)))


def _write_pieces(path: Path, catlas: Catlas) -> None:
    dominators = catlas.vertex[catlas.level == 1]  # a built catlas numbers its leaves first
    with path.open("wb") as file:
        file.writelines(format_lines([dominators], b" ", group(catlas.leaf, len(dominators))))


@kernel
def _depth_first(children: Rows, stack: Array, order: Array) -> None:
    height = 1
    for i in range(len(order)):
        height -= 1
        order[i] = node = stack[height]
        for j in range(children.start[node], children.start[node + 1]):
            stack[height] = children.items[j]
            height += 1
