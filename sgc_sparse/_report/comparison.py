"""Every query against every catlas, from one pass of the graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.queries import read_query
from sgc_sparse._dna.sketches import while_sourmash_loads
from sgc_sparse._files.reading import check_readable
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


def compare(cdbg: Cdbg, request: Request) -> Comparison:
    check_readable([*request.queries, *filter(None, request.truths)])
    published = read_published(request.published) if request.published else None
    k, _ = while_sourmash_loads(lambda: (cdbg.k, cdbg.graph))
    with step(f"reading {len(request.catlas_dirs)} catlases"):
        entries = load_entries(cdbg, request.catlas_dirs, request.radius)
    matcher = Matcher(cdbg, request.scaled)
    baselines = {
        entry.name: next(
            x for x in entries if x.radius == entry.radius or not request.per_radius
        ).name
        for entry in entries
    }

    def answer(case: tuple[str, str, str | None]) -> list[Row]:
        name, path, truth = case
        query = read_query(path)
        hits = matcher.match(query.text)
        warn_if_unmatched(query, hits, k)
        both = matcher.match(query.text, read_query(truth).text) if truth else None
        rows, kept = [], {}
        for entry in entries:
            found = Neighborhood(matcher, entry.catlas, hits)
            figures = found.figures()
            if entry.name in baselines.values():
                kept[entry.name] = found.holds, figures
            holds, before = kept[baselines[entry.name]]
            row = {
                "query": name,
                "catlas": entry.name,
                "baseline": baselines[entry.name],
                "containment": figures["containment"],
                "similarity": figures["similarity"],
                "containment_change": figures["containment"] - before["containment"],
                "similarity_change": figures["similarity"] - before["similarity"],
                "query_kmers": hits.kmers,
                "nodes": len(found.nodes),
                "kmers": found.kmers,
                "bp": figures["bp"],
                "nodes_gained": int(np.count_nonzero(found.holds & ~holds)),
                "nodes_lost": int(np.count_nonzero(holds & ~found.holds)),
            }
            rows.append(row | _recovery(found, both) if both else row)
        return rows

    cases = zip(short_names(request.queries), request.queries, request.truths, strict=True)
    with step("searching", len(request.queries), "queries") as meter:
        results = [row for rows in meter.counting(threaded(answer, cases)) for row in rows]
    first = [row for row in results if row["catlas"] == entries[0].name]
    beside = beside_published(first, published) if published else []
    return Comparison(entries, results, beside, cdbg.info.kmers, k, request.scaled)


def _recovery(found: Neighborhood, both: Hits) -> Row:
    """Exact counts of k-mers, from the hits of the query and its true genome together.

    Sequencing errors are in no true genome, so they count as foreign.
    """
    missing, added = both.kmers - found.hits.kmers, found.kmers - found.matched
    recovered = int(both.counts[found.holds[both.nodes]].sum()) - found.matched
    return {
        "missing_kmers": missing,
        "recovered_kmers": recovered,
        "added_kmers": added,
        "foreign_kmers": added - recovered,
        "recovered_share": recovered / missing if missing else None,
        "foreign_share": (added - recovered) / added if added else None,
    }
