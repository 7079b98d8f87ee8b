"""Answering queries, and writing the search directory."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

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
from sgc_sparse._query.grow.growth import Grown, grow, require_abundances
from sgc_sparse._query.matching import Hits, Matcher
from sgc_sparse._query.neighborhood import Neighborhood, warn_if_unmatched
from sgc_sparse._query.node_lists import write_ids


class Method(NamedTuple):
    """What a neighborhood holds: by default the pieces that the query touches."""

    cdbg_only: bool = False
    confidence: float | None = None
    """With this, the queries are grown."""


class _Match(NamedTuple):
    path: str
    stem: str
    """Of its files."""
    title: str
    hits: Hits


def search(
    cdbg: Cdbg,
    catlas_dir: str,
    directory: Path,
    queries: Sequence[str],
    command: Sequence[str],
    scaled: int = DEFAULT_SCALED,
    method: Method = Method(),  # noqa: B008
    part: slice = slice(None),
) -> list[dict[str, Any]]:
    """Search ``queries[part]``, with files named as in a search of all. Return the rows."""
    check_readable(queries[part])
    named = list(zip(queries, layout.output_names(queries), strict=True))[part]
    with publishing(directory, [layout.GROWTH]) as draft:
        catlas, _ = while_sourmash_loads(lambda: open_catlas(Path(catlas_dir), cdbg.graph))
        if method.confidence:
            require_abundances(cdbg)
        matcher = Matcher(cdbg, scaled)

        def match(path_and_stem: tuple[str, str]) -> _Match:
            path, stem = path_and_stem
            query = read_query(path)
            hits = matcher.match(query.text)
            warn_if_unmatched(query, hits, cdbg.k)
            if path != "-" and stem != Path(path).name:
                log.warning("%s shares its base name, so its files are named %s.*", path, stem)
            return _Match(path, stem, f"nbhd:{query.name} from {Path(catlas_dir).name}", hits)

        def answer(query: _Match, grown: Grown | None = None) -> dict[str, Any]:
            nodes = grown.nodes if grown else query.hits.nodes if method.cdbg_only else None
            found = Neighborhood(matcher, catlas, query.hits, nodes)
            _write_files(draft, query.stem, found, query.title)
            names = {"query": path_as_text(query.path), "catlas_name": path_as_text(catlas_dir)}
            return found.figures() | names | (_account(query, found, grown) if grown else {})

        with step("searching", len(named), "queries") as meter:
            work = match if method.confidence else lambda query: answer(match(query))
            rows: list[Any] = list(meter.counting(threaded(work, named)))
        if method.confidence:
            grown = grow(cdbg, [query.hits for query in rows], method.confidence)
            rows = list(threaded(lambda pair: answer(*pair), zip(rows, grown, strict=True)))
            write_csv(draft / layout.GROWTH, layout.GROWTH_COLUMNS, rows)
        write_csv(draft / layout.RESULTS, layout.COLUMNS, rows)
        (draft / layout.COMMAND).write_text(f"{list(command)}\n", encoding="utf-8")
    return rows


def _account(query: _Match, found: Neighborhood, grown: Grown) -> dict[str, Any]:
    """Its columns of ``growth.csv``."""
    if grown.warning:
        log.warning("%s: %s", query.path, grown.warning)
    kept = found.share_of(query.hits)
    return {
        "depth": grown.depth and round(grown.depth, 1),
        "matched_kmers": kept,
        "added_kmers": found.kmers - kept,
        "left_out_kmers": found.matched - kept,
        "warning": grown.warning,
    }


def _write_files(folder: Path, name: str, found: Neighborhood, title: str) -> None:
    # With no nodes, spacegraphcats writes one empty line.
    write_ids(folder / (name + layout.IDS), found.nodes, b"\n")
    write_ids(folder / (name + layout.FRONTIER), found.pieces, b"")
    (folder / (name + layout.RESPONSE)).write_text(found.response_curve())
    write_signature(
        folder / (name + layout.SIGNATURE), found.sketch, name + layout.SIGNATURE, title
    )
