"""Every query against every catlas, from one pass of the graph per batch of queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.queries import Query, check_readable, read_query
from sgc_sparse._dna.sketches import while_sourmash_loads
from sgc_sparse._query.matching import Hits, Matcher
from sgc_sparse._query.neighborhood import Neighborhood, warn_if_unmatched
from sgc_sparse._report.entries import Entry, load_entries, short_names
from sgc_sparse._report.published import beside_published, read_published

Row = dict[str, Any]


class Request(NamedTuple):
    catlas_dirs: Sequence[Path]
    queries: Sequence[str]
    truths: Sequence[str | None]
    """The true genome of each query, where known."""
    scaled: int
    radius: int | None = None
    per_radius: bool = False
    """Whether each radius has its own baseline: its first catlas."""
    published: Path | None = None


@dataclass(frozen=True)
class Comparison:
    entries: list[Entry]
    results: list[Row]
    """One row per query and catlas, query by query."""
    published: list[Row]
    kmers: Array
    k: int
    scaled: int

    @property
    def catlases(self) -> list[Row]:
        return [entry.row for entry in self.entries]

    @property
    def has_truth(self) -> bool:
        return any("missing_kmers" in row for row in self.results)

    def of(self, catlas: str) -> list[Row]:
        return [row for row in self.results if row["catlas"] == catlas]


class _Case(NamedTuple):
    name: str
    query: Query
    missing: list[Array]
    """The true genome's k-mers that the query lacks, if that genome is known."""


def compare(cdbg: Cdbg, request: Request) -> Comparison:
    check_readable([*request.queries, *filter(None, request.truths)])
    published = read_published(request.published) if request.published else None
    k, matcher = while_sourmash_loads(lambda: cdbg.k), Matcher(cdbg, request.scaled)
    with step(f"reading {len(request.catlas_dirs)} catlases"):
        entries = load_entries(cdbg, request.catlas_dirs, request.radius)
    baselines = {
        entry.name: next(
            x for x in entries if x.radius == entry.radius or not request.per_radius
        ).name
        for entry in entries
    }

    def read(given: tuple[str, str, str | None]) -> _Case:
        name, path, truth = given
        query = read_query(path, k, request.scaled)
        genomes = [read_query(truth, k, None).kmers] if truth else []
        return _Case(
            name, query, [np.setdiff1d(x, query.kmers, assume_unique=True) for x in genomes]
        )

    def finish(case: _Case, hits: list[Hits]) -> list[Row]:
        warn_if_unmatched(case.query, hits[0], k)
        rows, kept = [], {}
        for entry in entries:
            found = Neighborhood(matcher, entry.catlas, case.query, hits[0])
            figures = found.figures()
            if entry.name in baselines.values():
                kept[entry.name] = found.holds, figures
            holds, before = kept[baselines[entry.name]]
            row = {
                "query": case.name,
                "catlas": entry.name,
                "baseline": baselines[entry.name],
                "containment": figures["containment"],
                "similarity": figures["similarity"],
                "containment_change": figures["containment"] - before["containment"],
                "similarity_change": figures["similarity"] - before["similarity"],
                "query_kmers": len(case.query.kmers),
                "nodes": len(found.nodes),
                "kmers": found.kmers,
                "bp": figures["bp"],
                "nodes_gained": int(np.count_nonzero(found.holds & ~holds)),
                "nodes_lost": int(np.count_nonzero(holds & ~found.holds)),
            }
            rows.append(
                row | _recovery(found, len(case.missing[0]), hits[1]) if case.missing else row
            )
        return rows

    cases = threaded(
        read, zip(short_names(request.queries), request.queries, request.truths, strict=True)
    )
    per_query = matcher.map(cases, lambda case: [case.query.kmers, *case.missing], finish)
    results = [row for rows in per_query for row in rows]
    first = [row for row in results if row["catlas"] == entries[0].name]
    beside = beside_published(first, published) if published else []
    return Comparison(entries, results, beside, cdbg.info.kmers, k, request.scaled)


def _recovery(found: Neighborhood, missing: int, hits: Hits) -> Row:
    """Exact counts of k-mers. Sequencing errors are in no true genome, so they count as foreign."""
    recovered, added = int(hits.counts[found.holds[hits.nodes]].sum()), found.kmers - found.matched
    return {
        "missing_kmers": missing,
        "recovered_kmers": recovered,
        "added_kmers": added,
        "foreign_kmers": added - recovered,
        "recovered_share": recovered / missing if missing else None,
        "foreign_share": (added - recovered) / added if added else None,
    }
