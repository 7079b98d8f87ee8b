"""From queries' matches in any cDBG to their grown neighborhoods, and how far to trust each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.cleaning import cleaned
from sgc_sparse._cdbg.directory import INFO, Cdbg
from sgc_sparse._cdbg.junctions import Stranded, by_first_place, rearranged, stranded
from sgc_sparse._graph.edges import contract
from sgc_sparse._graph.rows import totals, where
from sgc_sparse._graph.survey import Survey
from sgc_sparse._query.grow.contest import Contest, Matched, Path
from sgc_sparse._query.grow.propagation import SEED
from sgc_sparse._query.matching import Hits

_PRESENT, _CLOSE = 0.1, 0.5
"""With less of a query in the graph, its organism is absent; or is there only as a relative."""
_MOST_GROWTH = 5
_THIN_DEPTH = 5
_MOSTLY_KEPT = 0.75


class Grown(NamedTuple):
    nodes: Array
    depth: float | None
    """Of its organism, if it was grown."""
    warning: str


def require_abundances(cdbg: Cdbg) -> None:
    if not cdbg.info.abundance.any():
        cause = "has no abundances, and growing needs them; prepare it from unitigs with counts"
        raise bad_file(cdbg.directory / INFO, cause)


def grow(cdbg: Cdbg, queries: Sequence[Hits], confidence: float) -> list[Grown]:
    """The nodes that are each query's with at least this probability, given all the queries."""
    require_abundances(cdbg)
    growth = _Growth(cdbg)
    matches = list(threaded(growth.matched, queries))
    present = [
        i
        for i, (hits, matched) in enumerate(zip(queries, matches, strict=True))
        if matched.counts.sum() >= _PRESENT * hits.kmers and growth.contest.can_learn(matched)
    ]
    paths = dict(zip(present, growth.contest.paths([matches[i] for i in present]), strict=True))

    def judge(i: int) -> Grown:
        return growth.judge(queries[i], matches[i], paths.get(i), confidence)

    return list(threaded(judge, range(len(queries))))


def _in_standard_form(graph: Stranded, number: Array) -> tuple[Stranded, Array]:
    """A cleaned graph in depth-first order from its least ids, and each id's node in it, or -1.

    A compactor's threads decide the order and the strands of its unitigs, and these must not show.
    With neighbors close in memory, tracing is faster too.
    """
    size, edges = graph.sequences.size, graph.graph()
    by_id, rank = by_first_place(number[number >= 0], size)
    close = Survey(contract(edges, rank, size), 1).close
    graph = graph._replace(depth=graph.depth.astype(np.float32).astype(float))  # sums' last bits
    return rearranged(graph, by_id[close.old]), np.append(close.new[rank], np.int32(-1))[number]


class _Growth:
    """A cleaned copy of the graph, in which paths are long enough to tell something."""

    def __init__(self, cdbg: Cdbg) -> None:
        sequences, position = cdbg.sequences(np.ones(cdbg.size, bool))
        with step("setting sequencing errors aside"):
            depth = np.empty(cdbg.size)
            depth[position] = cdbg.info.abundance
            graph, number = cleaned(stranded(sequences, depth, cdbg.k))
            graph, self._number = _in_standard_form(graph, number[position])
            self._kmers = graph.kmers
            self.contest = Contest(graph)

    def matched(self, hits: Hits) -> Matched:
        kept = self._number[hits.nodes] >= 0
        counts = totals(self._number[hits.nodes[kept]], hits.counts[kept], len(self._kmers))
        return Matched(nodes := np.flatnonzero(counts), counts[nodes].astype(float))

    def judge(self, hits: Hits, matched: Matched, path: Path | None, confidence: float) -> Grown:
        share = matched.counts.sum() / max(hits.kmers, 1)
        if share < _PRESENT:
            seeds = matched.nodes[self.contest.cover(matched) > SEED]
            reason = f"only {share:.1%} of the query is in the graph, so its organism seems absent"
            return Grown(self._original(seeds, hits.nodes), None, f"not grown: {reason}")
        if not path or self._kmers[path.nodes] @ path.probability > _MOST_GROWTH * hits.kmers:
            reason = "the query is too small a part of a genome to tell whose it is"
            return Grown(self._original(matched.nodes, hits.nodes), None, f"not grown: {reason}")
        nodes = path.nodes[path.probability >= confidence]
        kept = matched.counts[np.isin(matched.nodes, nodes)].sum() / matched.counts.sum()
        doubts = {
            f"only {share:.0%} of the query is in the graph, so this is a relative": share < _CLOSE,
            f"at a depth of {path.depth:.1f}, gaps will break the path": path.depth < _THIN_DEPTH,
            f"{1 - kept:.0%} of the matches seem to be other organisms'": kept < _MOSTLY_KEPT,
        }
        warning = "; ".join(doubt for doubt, holds in doubts.items() if holds)
        return Grown(self._original(nodes), path.depth, warning)

    def _original(self, nodes: Array, among: Array | None = None) -> Array:
        """The directory's nodes that make up these."""
        chosen = np.zeros(len(self._kmers) + 1, bool)  # the last stands for the errors
        chosen[nodes] = True
        return where(chosen[self._number]) if among is None else among[chosen[self._number[among]]]
