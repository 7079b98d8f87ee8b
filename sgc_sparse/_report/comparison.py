"""Searching several catlases with the same queries, and measuring how the results differ.

The queries are matched against the graph only once, since that does not depend on a catlas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin
from sgc_sparse._base.accelerate import Ints, ints
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.queries import read_query
from sgc_sparse._files.reading import check_readable
from sgc_sparse._growth.growth import Grown, grow, require_abundances
from sgc_sparse._query.abundance import counts_for_growth
from sgc_sparse._query.layout import output_names
from sgc_sparse._query.matching import Hits, Matcher
from sgc_sparse._query.neighborhood import FoundNodes, warn_if_unmatched
from sgc_sparse._query.samples import Samples, files_of
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._reads.reads import check_reads
from sgc_sparse._report.entries import Entry, load_entries, short_names
from sgc_sparse._report.published import beside_published, read_published
from sgc_sparse._report.yields import added_sequence, compare_reads, error_nodes
from sgc_sparse._tuning import DEFAULT

Row = dict[str, Any]
_CLEARLY_MORE = 0.1
"""Another genome fits a query better than its own if it holds this share more of it."""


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
    other_genomes: Sequence[str] = ()
    """The sample's members that are no query's true genome."""
    confidence: float | None = None
    """With this, grown neighborhoods stand beside the catlases'."""
    samples: Samples | None = None
    """The samples whose depths help to grow them."""
    reads: ReadSet | None = None
    """With these, the neighborhoods' reads are compared."""


@dataclass(frozen=True)
class Comparison:
    entries: list[Entry]
    grown: str | None
    """What the grown neighborhoods are called in the results, if there are any."""
    results: list[Row]
    """One row per query and catlas, query by query."""
    published: list[Row]
    kmers: Ints
    k: int
    scaled: int

    @property
    def catlases(self) -> list[Row]:
        return [entry.row for entry in self.entries]

    @property
    def methods(self) -> list[str]:
        return [*(entry.name for entry in self.entries), *filter(None, [self.grown])]

    @property
    def has_truth(self) -> bool:
        return any("missing_kmers" in row for row in self.results)

    @property
    def has_reads(self) -> bool:
        return "reads" in self.results[0]

    def of(self, catlas: str) -> list[Row]:
        return [row for row in self.results if row["catlas"] == catlas]


class _Case(NamedTuple):
    name: str
    query: Hits
    bin: Bin | None
    truth: Hits | None
    both: Hits | None
    """The hits of the query and its true genome together."""


def compare(cdbg: CdbgDirectory, request: Request) -> Comparison:
    genomes = list(dict.fromkeys([*filter(None, request.truths), *request.other_genomes]))
    check_readable([*request.queries, *genomes, *files_of(request.samples or {})])
    if request.reads:
        check_reads(request.reads)
    published = read_published(request.published) if request.published else None
    k = cdbg.k
    if request.confidence:
        require_abundances(cdbg)
    entries = load_entries(cdbg, request.catlas_dirs, request.radius)
    is_error = error_nodes(cdbg)
    matcher = Matcher(cdbg, request.scaled)
    texts = {path: read_query(path).text for path in genomes}
    members = matcher.match(*texts.values()) if any(request.truths) else None

    def match(given: tuple[str, str, str | None]) -> _Case:
        name, path, truth = given
        query = read_query(path)
        if request.confidence:
            hits, placed = matcher.match_bin(query, DEFAULT.model)
        else:
            hits, placed = matcher.match(query.text), None
        warn_if_unmatched(path, hits, k)
        if not truth:
            return _Case(name, hits, placed, None, None)
        both = matcher.match(query.text, texts[truth])
        return _Case(name, hits, placed, matcher.match(texts[truth]), both)

    def rows_of(case: _Case, grown: Grown | None) -> list[tuple[Row, Ints]]:
        found = {x.name: FoundNodes(matcher, x.pieces, case.query) for x in entries}
        baselines = {
            x.name: next(y for y in entries if y.radius == x.radius or not request.per_radius).name
            for x in entries
        }
        if grown:
            found[grown_name] = FoundNodes(matcher, entries[0].pieces, case.query, grown.nodes)
            baselines[grown_name] = entries[0].name
        rows = [
            {"query": case.name, "catlas": name, "baseline": baselines[name]}
            | _changes(found[name], found[baselines[name]])
            | added_sequence(found[name], cdbg.info.kmers, is_error)
            for name in found
        ]
        if members and case.truth and case.both:
            matched = FoundNodes(matcher, entries[0].pieces, case.query, case.query.nodes)
            start = {f"query_{x}": y for x, y in _quality(matched, case.truth, members).items()}
            for row, x in zip(rows, found.values(), strict=True):
                row |= _recovery(x, case.both) | _quality(x, case.truth, members) | start
        kept = (x.nodes if request.reads else ints(0) for x in found.values())
        return list(zip(rows, kept, strict=True))

    given = zip(short_names(request.queries), request.queries, request.truths, strict=True)
    with step("searching", len(request.queries), "queries") as meter:
        cases = list(meter.counting(threaded(match, given)))
    _warn_of_swapped_truths(cases, request.truths)
    grown_name = output_names([*(x.name for x in entries), "grown"])[-1]
    counts = counts_for_growth(matcher, request.samples)
    bins = [x.bin for x in cases if x.bin]
    grown = (
        grow(cdbg, bins, request.confidence, counts, DEFAULT.model) if request.confidence else []
    )
    with step("comparing the neighborhoods", len(cases), "queries") as meter:
        per_query = threaded(lambda pair: rows_of(*pair), zip_longest(cases, grown))
        pairs = [pair for some in meter.counting(per_query) for pair in some]
    results = [row for row, _ in pairs]
    if request.reads:
        place = {(row["query"], row["catlas"]): i for i, row in enumerate(results)}
        baselines = [place[row["query"], row["baseline"]] for row in results]
        counts_of_reads = compare_reads(matcher, request.reads, [x for _, x in pairs], baselines)
        results = [row | more for row, more in zip(results, counts_of_reads, strict=True)]
    first = [row for row in results if row["catlas"] == entries[0].name]
    beside = beside_published(first, published) if published else []
    return Comparison(
        entries, grown_name if grown else None, results, beside, cdbg.info.kmers, k, request.scaled
    )


def _warn_of_swapped_truths(cases: Sequence[_Case], paths: Sequence[str | None]) -> None:
    truths = {
        path: case.truth.sketch for path, case in zip(paths, cases, strict=True) if case.truth
    }
    for case, own in zip(cases, paths, strict=True):
        if own and len(case.query.sketch):
            held = {path: case.query.sketch.contained_by(x) for path, x in truths.items()}
            best = max(held, key=held.__getitem__)
            if held[best] > held[own] + _CLEARLY_MORE:
                message = "%s is more like %s than like its true genome, %s; is their order right?"
                log.warning(message, case.name, best, own)


def _changes(found: FoundNodes, baseline: FoundNodes) -> Row:
    figures, before = found.figures(), baseline.figures()
    shared = int(np.count_nonzero(found.holds(baseline.nodes)))
    return {
        "containment": figures["containment"],
        "similarity": figures["similarity"],
        "containment_change": figures["containment"] - before["containment"],
        "similarity_change": figures["similarity"] - before["similarity"],
        "exact_containment": found.share_of(found.hits) / max(found.hits.kmers, 1),
        "query_kmers": found.hits.kmers,
        "nodes": len(found.nodes),
        "kmers": found.kmers,
        "bp": figures["bp"],
        "nodes_gained": len(found.nodes) - shared,
        "nodes_lost": len(baseline.nodes) - shared,
    }


def _quality(found: FoundNodes, truth: Hits, members: Hits) -> Row:
    """Its shares of exact k-mers. Those in no known genome are errors, and no contamination."""
    own, real = found.share_of(truth), found.share_of(members)
    return {
        "completeness": own / truth.kmers if truth.kmers else None,
        "contamination": 1 - own / real if real else None,
        "errors": 1 - real / found.kmers if found.kmers else None,
    }


def _recovery(found: FoundNodes, both: Hits) -> Row:
    """What it adds to the query, from the hits of the query and its true genome together."""
    kept = found.share_of(found.hits)
    missing, added = both.kmers - found.hits.kmers, found.kmers - kept
    recovered = found.share_of(both) - kept
    return {
        "missing_kmers": missing,
        "recovered_kmers": recovered,
        "foreign_kmers": added - recovered,
        "recovered_share": recovered / missing if missing else None,
        "foreign_share": (added - recovered) / added if added else None,
    }
