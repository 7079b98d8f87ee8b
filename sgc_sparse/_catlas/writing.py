"""Writing ``catlas.csv`` and ``first_doms.txt``, with their lines in the order of
spacegraphcats.
"""

from pathlib import Path

from sgc_sparse._base.accelerate import Ints, ints, kernel
from sgc_sparse._base.intrinsics import prefetch
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._files.integers import format_lines, write_lines
from sgc_sparse._graph.rows import Rows

_LINES_AT_ONCE = 1 << 16
"""One thread formats this many lines at a time."""


def write_tree(path: Path, catlas: Hierarchy) -> None:
    order = ints(len(catlas.level))
    _depth_first(catlas.children, ints(len(order), catlas.root), order)

    def lines(span: tuple[int, int]) -> bytes:
        ids = order[slice(*span)]
        columns = ids, catlas.vertex[ids], catlas.level[ids]
        return b"".join(format_lines(columns, b",,,", catlas.children.take(ids)))

    write_lines(path, threaded(lines, spans(len(order), _LINES_AT_ONCE)), len(order))


def write_pieces(path: Path, dominators: Ints, members: Rows) -> None:
    write_lines(path, format_lines([dominators], b" ", members), len(dominators))


@kernel
def _depth_first(children: Rows, stack: Ints, order: Ints) -> None:
    height = 1
    for i in range(len(order)):
        height -= 1
        order[i] = node = stack[height]
        for j in range(children.start[node], children.start[node + 1]):
            stack[height] = children.items[j]
            prefetch(children.items, children.start[children.items[j]])
            height += 1
