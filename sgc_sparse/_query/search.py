"""Finding or growing the neighborhoods of queries, and writing the files of a search directory."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sgc_sparse._assembly_graph.bins import Bin
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._dna.queries import Query, read_query
from sgc_sparse._files.spreadsheet import path_as_text, write_csv
from sgc_sparse._growth.growth import Grown, grow
from sgc_sparse._kmers.sketches import write_signature
from sgc_sparse._query import layout
from sgc_sparse._query.abundance import counts_for_growth
from sgc_sparse._query.matching import Hits, Matcher
from sgc_sparse._query.neighborhood import FoundNodes, Pieces, warn_if_unmatched
from sgc_sparse._query.node_lists import write_ids
from sgc_sparse._query.samples import Samples
from sgc_sparse._tuning import DEFAULT

Row = dict[str, Any]


class Method(NamedTuple):
    """What a neighborhood holds: by default the pieces that the query touches."""

    cdbg_only: bool = False
    confidence: float | None = None
    """With this, the queries are grown."""
    samples: Samples | None = None
    """The samples whose depths help to grow them."""


class Answer(NamedTuple):
    neighborhood: FoundNodes
    title: str
    """The name of its signature."""
    row: Row
    """Its columns of ``results.csv`` and, if it was grown, of ``growth.csv``."""


class _Match(NamedTuple):
    """What is kept of a query once it has been looked up."""

    path: str
    name: str
    hits: Hits
    bin: Bin | None
    """Its contigs, if it is to be grown."""


class Search:
    """Queries, as files or already read, put to one catlas."""

    def __init__(
        self, matcher: Matcher, catlas: Hierarchy, catlas_name: str, method: Method
    ) -> None:
        self._matcher, self._catlas_name, self._method = matcher, catlas_name, method
        self._pieces = Pieces.of(catlas, matcher.cdbg.info.kmers)

    def answers(self, queries: Sequence[str | Query]) -> Iterator[Answer]:
        """One for each query, in order. Only a few are held at a time."""
        if not self._method.confidence:
            with step("searching", len(queries), "queries") as meter:
                yield from meter.counting(threaded(lambda x: self._answer(self._match(x)), queries))
            return
        with step("matching", len(queries), "queries") as meter:
            matches = list(meter.counting(threaded(self._match, queries)))
        cdbg, bins = self._matcher.cdbg, [x.bin for x in matches if x.bin]
        counts = counts_for_growth(self._matcher, self._method.samples)
        grown = grow(cdbg, bins, self._method.confidence, counts, DEFAULT.model)
        with step("describing the neighborhoods", len(queries), "queries") as meter:
            pairs = zip(matches, grown, strict=True)
            yield from meter.counting(threaded(lambda pair: self._grown_answer(*pair), pairs))

    def write(
        self, folder: Path, queries: Sequence[str | Query], stems: Sequence[str]
    ) -> list[Row]:
        """Write the search directory, with each query's files under its stem. Return the rows."""
        named = zip(self.answers(queries), stems, strict=True)
        rows = list(threaded(lambda pair: _write_answer(folder, *pair), named))
        if self._method.confidence:
            write_csv(folder / layout.GROWTH, layout.GROWTH_COLUMNS, rows)
        write_csv(folder / layout.RESULTS, layout.COLUMNS, rows)
        layout.write_command(folder)
        return rows

    def _match(self, given: str | Query) -> _Match:
        query = read_query(given) if isinstance(given, str) else given
        if self._method.confidence:
            hits, placed = self._matcher.match_bin(
                query._replace(path=path_as_text(query.path)), DEFAULT.model
            )
        else:
            hits, placed = self._matcher.match(query.text), None
        warn_if_unmatched(query.path, hits, self._matcher.cdbg.k)
        return _Match(query.path, query.name, hits, placed)

    def _answer(self, query: _Match, nodes: Ints | None = None) -> Answer:
        nodes = query.hits.nodes if self._method.cdbg_only else nodes
        found = FoundNodes(self._matcher, self._pieces, query.hits, nodes)
        row = {"query": path_as_text(query.path), **found.figures()}
        title = f"nbhd:{query.name} from {Path(self._catlas_name).name}"
        return Answer(found, title, row | {"catlas_name": path_as_text(self._catlas_name)})

    def _grown_answer(self, query: _Match, grown: Grown) -> Answer:
        if grown.warning:
            log.warning("%s: %s", query.path, grown.warning)
        found, title, row = self._answer(query, grown.nodes)
        kept = found.share_of(query.hits)
        growth = {
            "depth": grown.depth and round(grown.depth, 1),
            "matched_kmers": kept,
            "added_kmers": found.kmers - kept,
            "left_out_kmers": found.matched - kept,
            "warning": grown.warning,
        }
        return Answer(found, title, row | growth)


def _write_answer(folder: Path, answer: Answer, stem: str) -> Row:
    found, signature = answer.neighborhood, stem + layout.SIGNATURE
    write_ids(folder / (stem + layout.IDS), found.nodes, b"\n")  # as spacegraphcats writes none
    write_ids(folder / (stem + layout.FRONTIER), found.pieces, b"")
    (folder / (stem + layout.RESPONSE)).write_text(found.response_curve())
    write_signature(folder / signature, found.sketch, signature, answer.title)
    return answer.row
