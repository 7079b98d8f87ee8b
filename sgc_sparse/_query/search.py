"""Answering queries, and writing the search directory."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.queries import read_query
from sgc_sparse._dna.sketches import DEFAULT_SCALED, while_sourmash_loads, write_signature
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import check_readable
from sgc_sparse._files.spreadsheet import path_as_text, write_csv
from sgc_sparse._query import layout
from sgc_sparse._query.matching import Matcher
from sgc_sparse._query.neighborhood import Neighborhood, warn_if_unmatched
from sgc_sparse._query.node_lists import write_ids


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
        catlas, _ = while_sourmash_loads(lambda: open_catlas(Path(catlas_dir), cdbg.graph))
        matcher = Matcher(cdbg, scaled)

        def answer(path_and_name: tuple[str, str]) -> dict[str, Any]:
            path, name = path_and_name
            query = read_query(path)
            hits = matcher.match(query.text)
            warn_if_unmatched(query, hits, cdbg.k)
            if path != "-" and name != Path(path).name:
                log.warning("%s shares its base name, so its files are named %s.*", path, name)
            found = Neighborhood(matcher, catlas, hits, expand)
            _write_files(draft, name, found, f"nbhd:{query.name} from {Path(catlas_dir).name}")
            names = {"query": path_as_text(path), "catlas_name": path_as_text(catlas_dir)}
            return found.figures() | names

        with step("searching", len(named), "queries") as meter:
            rows = list(meter.counting(threaded(answer, named)))
        write_csv(draft / layout.RESULTS, layout.COLUMNS, rows)
        (draft / layout.COMMAND).write_text(f"{list(command)}\n", encoding="utf-8")
    return rows


def _write_files(folder: Path, name: str, found: Neighborhood, title: str) -> None:
    # With no nodes, spacegraphcats writes one empty line.
    write_ids(folder / (name + layout.IDS), found.nodes, b"\n")
    write_ids(folder / (name + layout.FRONTIER), found.pieces, b"")
    (folder / (name + layout.RESPONSE)).write_text(found.response_curve())
    write_signature(
        folder / (name + layout.SIGNATURE), found.sketch, name + layout.SIGNATURE, title
    )
