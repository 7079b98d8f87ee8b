"""The catlas directory as a whole: making one, and opening one against its graph."""

import hashlib
import shlex
from functools import cache
from pathlib import Path

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.provenance import command_line
from sgc_sparse._base.threads import helping
from sgc_sparse._base.usage import USAGE_FILE
from sgc_sparse._base.version import __version__
from sgc_sparse._catlas.build import levels, stacked
from sgc_sparse._catlas.reading import read_catlas
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.record import (
    COMMANDS,
    PIECES,
    RECORD,
    TREE,
    CatlasRecord,
    read_record,
    refuse_foreign,
    write_record,
)
from sgc_sparse._catlas.sizing import resizing, size_classes
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._catlas.verify import find_level_1_fault
from sgc_sparse._catlas.writing import write_pieces, write_tree
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._files.publishing import publishing, watch
from sgc_sparse._graph.rows import Graph


def make_catlas(
    cdbg: CdbgDirectory, directory: Path, radius: int, recipe: Recipe, force: bool = False
) -> Hierarchy:
    """Build a catlas and write it."""
    with publishing(directory, [USAGE_FILE]) as draft, helping() as aside:
        if not force:
            refuse_foreign(directory)
        kmers = cdbg.info.kmers if recipe.balance_by == "kmers" else None
        graph = cdbg.graph
        digest = aside.submit(graph_digest, graph)
        resize = resizing(cdbg, recipe.piece_kmers, aside) if recipe.piece_kmers else None
        hashes = cache(cdbg.least_hashes) if cdbg.database.exists() else None
        built = list(levels(graph, radius, recipe, kmers, resize, hashes))
        first = built[0]
        pieces = aside.submit(write_pieces, draft / PIECES, first.dominators, first.members)
        digests = {
            TREE: write_tree(draft / TREE, catlas := stacked(built)),
            PIECES: pieces.result(),
        }
        record = CatlasRecord(recipe, radius, digest.result())
        write_record(draft, record, digests, [level.account for level in built])
        earlier = (directory / COMMANDS).read_bytes() if (directory / COMMANDS).exists() else b""
        line = f"{__version__} {shlex.join(command_line())}\n".encode(errors="surrogateescape")
        (draft / COMMANDS).write_bytes(earlier + line)
    if recipe.piece_kmers:
        sizes = size_classes(graph, catlas, cdbg.info.kmers, recipe.piece_kmers)
        log.info("%s pieces in %d levels; %s", f"{len(first.dominators):,}", len(built), sizes)
        return catlas
    log.info(
        "%s dominators, average congestion %.3f, levels: %d",
        *(f"{len(first.dominators):,}", first.account["average_congestion"], len(built)),
    )
    return catlas


def open_catlas(
    directory: Path, cdbg: CdbgDirectory, check_pieces: bool = True
) -> tuple[Hierarchy, CatlasRecord | None]:
    """A catlas and its record. One of another graph is refused, by our digest or by its pieces."""
    check_unchanged = watch(directory, [TREE, PIECES, RECORD])
    with step(f"reading {directory} and its graph"), helping() as aside:
        reading = aside.submit(read_catlas, directory, cdbg.size)
        graph, record = cdbg.graph, read_record(directory)
        if record and record.graph != graph_digest(graph):
            raise bad_file(directory, f"this catlas is of another graph, by the digest in {RECORD}")
        catlas = reading.result()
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
