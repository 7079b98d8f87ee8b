"""``NAME.cdbg_ids.txt.gz``: the nodes of a neighborhood, one a line."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import step
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.integers import LARGEST, format_lines, parse
from sgc_sparse._files.reading import blocks
from sgc_sparse._graph.rows import Rows, from_pairs


def write_ids(path: Path, ids: Ints, if_none: bytes = b"") -> None:
    path.write_bytes(compress(b"".join(format_lines([ids], b"\0")) or if_none))


def read_ids(path: Path, size: int) -> Ints:
    table = parse(path, blocks(path))
    (ids,) = table.columns(1, "one node id a line")
    if (wrong := ids >= size).any():
        cause = f"node {ids[wrong.argmax()]} is not among the graph's {size} nodes"
        raise table.fault(wrong.argmax(), cause)
    return ids


def read_lists(paths: Sequence[Path], size: int) -> Rows:
    """For each of the graph's nodes, the numbers of the lists that hold it."""
    with step("reading the node lists", len(paths), "files") as meter:
        lists = [read_ids(path, size) for path in meter.counting(paths)]
    return lists_of_nodes(lists, size)


def lists_of_nodes(lists: Sequence[Ints], size: int) -> Rows:
    """For each of so many nodes, the numbers of those of these lists that hold it."""
    lengths = list(map(len, lists))
    if sum(lengths) > LARGEST:
        raise InputError(f"the lists hold over {LARGEST:,} nodes in all; give fewer at a time")
    numbers = np.repeat(np.arange(len(lists), dtype=np.int32), lengths)
    return from_pairs(size, np.concatenate([ints(0), *lists]), numbers)
