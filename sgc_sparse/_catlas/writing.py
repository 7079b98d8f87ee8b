"""Writing ``catlas.csv`` and ``first_doms.txt``, with their lines in the order of
spacegraphcats.
"""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from sgc_sparse._base.accelerate import Ints, ints, kernel
from sgc_sparse._base.intrinsics import prefetch
from sgc_sparse._base.threads import ahead, spans, thread_count, threaded
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._files.integers import format_lines, write_lines
from sgc_sparse._graph.rows import Rows, looked_up

_LINES_AT_ONCE = 1 << 16
"""One thread formats this many lines at a time."""


def write_tree(path: Path, catlas: Hierarchy) -> str:
    """Return the file's SHA-256."""

    def lines(ids: Ints) -> bytes:
        columns = ids, looked_up(catlas.vertex, ids), looked_up(catlas.level, ids)
        return b"".join(format_lines(columns, b",,,", catlas.children.take(ids)))

    ids = ahead(_depth_first(catlas)) if thread_count() > 1 else _depth_first(catlas)
    return _write(path, threaded(lines, ids), len(catlas.level))


def write_pieces(path: Path, dominators: Ints, members: Rows) -> str:
    """Return the file's SHA-256."""
    return _write(path, format_lines([dominators], b" ", members), len(dominators))


def _write(path: Path, blocks: Iterable[bytes], lines: int) -> str:
    digest = hashlib.sha256()

    def digested(block: bytes) -> bytes:
        digest.update(block)
        return block

    write_lines(path, map(digested, blocks), lines)
    return digest.hexdigest()


def _depth_first(catlas: Hierarchy) -> Iterator[Ints]:
    """The ids in blocks, so that the first can be formatted while the search goes on."""
    stack, height = ints(len(catlas.level)), 1
    stack[0] = catlas.root
    for first, stop in spans(len(stack), _LINES_AT_ONCE):
        height = _go_on(catlas.children, stack, height, ids := ints(stop - first))
        yield ids


@kernel
def _go_on(children: Rows, stack: Ints, height: int, order: Ints) -> int:
    for i in range(len(order)):
        height -= 1
        order[i] = node = stack[height]
        for j in range(children.start[node], children.start[node + 1]):
            stack[height] = children.items[j]
            prefetch(children.items, children.start[children.items[j]])
            height += 1
    return height
