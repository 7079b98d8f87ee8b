"""Answering queries, and writing the search directory."""

import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.progress import log
from sgc_sparse._base.threads import threaded
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.queries import Query, check_readable, read_query
from sgc_sparse._dna.sketches import DEFAULT_SCALED, while_sourmash_loads, write_signature
from sgc_sparse._files.integers import format_lines
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.spreadsheet import path_as_text, write_csv
from sgc_sparse._query import layout
from sgc_sparse._query.matching import Hits, Matcher
from sgc_sparse._query.neighborhood import Neighborhood, warn_if_unmatched


def search(
    cdbg: Cdbg,
    catlas_dir: str,
    directory: Path,
    queries: Sequence[str],
    command: Sequence[str],
    scaled: int = DEFAULT_SCALED,
    expand: bool = True,
    part: slice = slice(None),
) -> list[dict[str, Any]]:
    """Search ``queries[part]``, with files named as in a search of all. Return the rows."""
    check_readable(queries[part])
    named = list(zip(queries, layout.output_names(queries), strict=True))[part]
    with publishing(directory) as draft:
        k, (catlas, _) = while_sourmash_loads(
            lambda: (cdbg.k, open_catlas(Path(catlas_dir), cdbg.graph))
        )
        matcher = Matcher(cdbg, scaled)

        def finish(item: tuple[Query, str], hits: list[Hits]) -> dict[str, Any]:
            query, name = item
            warn_if_unmatched(query, hits[0], k)
            if query.path != "-" and name != Path(query.path).name:
                log.warning(
                    "%s shares its base name, so its files are named %s.*", query.path, name
                )
            found = Neighborhood(matcher, catlas, query, hits[0], expand)
            _write_files(draft, name, found, Path(catlas_dir).name)
            names = {"query": path_as_text(query.path), "catlas_name": path_as_text(catlas_dir)}
            return found.figures() | names

        items = threaded(lambda pair: (read_query(pair[0], k, scaled), pair[1]), named)
        rows = list(matcher.map(items, lambda item: [item[0].kmers], finish))
        write_csv(draft / layout.RESULTS, layout.COLUMNS, rows)
        (draft / layout.COMMAND).write_text(f"{list(command)}\n", encoding="utf-8")
    return rows


def _write_files(folder: Path, name: str, found: Neighborhood, catlas_name: str) -> None:
    # With no nodes, spacegraphcats writes one empty line.
    _write_ids(folder / (name + layout.IDS), found.nodes, b"\n")
    _write_ids(folder / (name + layout.FRONTIER), found.pieces, b"")
    (folder / (name + layout.RESPONSE)).write_text(found.response_curve())
    title = f"nbhd:{found.query.name} from {catlas_name}"
    write_signature(
        folder / (name + layout.SIGNATURE), found.sketch, name + layout.SIGNATURE, title
    )


def _write_ids(path: Path, ids: Array, if_none: bytes) -> None:
    text = b"".join(format_lines([ids], b"\0")) or if_none
    path.write_bytes(gzip.compress(text, compresslevel=1, mtime=0))
