"""The catlas directory as a whole: making one, and opening one against its graph."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.version import __version__
from sgc_sparse._catlas.build import build
from sgc_sparse._catlas.reading import read_catlas
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.record import (
    COMMANDS,
    PIECES,
    RECORD,
    TREE,
    Record,
    read_record,
    refuse_foreign,
    write_record,
)
from sgc_sparse._catlas.tree import Catlas
from sgc_sparse._catlas.verify import find_level_1_fault
from sgc_sparse._catlas.writing import write_catlas
from sgc_sparse._files.publishing import publishing, watch
from sgc_sparse._graph.rows import Graph


def make_catlas(
    load: Callable[[], tuple[Graph, Array | None]],
    directory: Path,
    radius: int,
    recipe: Recipe,
    command: Sequence[str],
    force: bool = False,
) -> None:
    """``load`` gives the graph and its weights, once the directory is known to be usable."""
    with publishing(directory) as draft:
        if not force:
            refuse_foreign(directory)
        graph, kmers = load()
        catlas, levels = build(graph, radius, recipe, kmers)
        with step(f"writing {directory}"):
            write_catlas(draft, catlas)
            write_record(draft, Record(recipe, radius, graph_digest(graph)), levels)
            earlier = (
                (directory / COMMANDS).read_bytes() if (directory / COMMANDS).exists() else b""
            )
            line = f"{__version__} {shlex.join(command)}\n".encode(errors="surrogateescape")
            (draft / COMMANDS).write_bytes(earlier + line)
    first = levels[0]
    log.info(
        "%s dominators, average congestion %.3f, levels: %d",
        *(f"{first['dominators']:,}", first["average_congestion"], len(levels)),
    )


def open_catlas(
    directory: Path, graph: Graph, check_pieces: bool = True
) -> tuple[Catlas, Record | None]:
    """Refuse a catlas of another graph: by our record's digest, or else by its pieces."""
    check_unchanged = watch(directory, [TREE, PIECES, RECORD])
    record = read_record(directory)
    if record and record.graph != graph_digest(graph):
        raise bad_file(directory, f"this catlas is of another graph, by the digest in {RECORD}")
    catlas = read_catlas(directory, graph.size)
    check_unchanged()
    if check_pieces and not record and (fault := find_level_1_fault(graph, catlas, None)):
        raise bad_file(directory / PIECES, f"this catlas is of another graph, or damaged: {fault}")
    return catlas, record


def graph_digest(graph: Graph) -> str:
    """SHA-256 of the row starts, then the neighbors, as little-endian 32-bit integers."""
    digest = hashlib.sha256()
    for array in graph:
        digest.update(array.astype("<i4", copy=False).data)
    return digest.hexdigest()
