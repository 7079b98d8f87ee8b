"""A query's neighborhood: the level-1 pieces that share a k-mer with it."""

from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.progress import log
from sgc_sparse._catlas.tree import Catlas
from sgc_sparse._dna.queries import Query
from sgc_sparse._graph.rows import totals, where
from sgc_sparse._query.matching import Hits, Matcher

_RESPONSE_POINTS = 200


class Neighborhood:
    """Given ``nodes``, it holds those instead: the matched ones alone, or grown ones."""

    def __init__(
        self, matcher: Matcher, catlas: Catlas, hits: Hits, nodes: Array | None = None
    ) -> None:
        self.hits, self.k = hits, matcher.cdbg.k
        self._kmers = matcher.cdbg.info.kmers
        matches = totals(catlas.leaf[hits.nodes], hits.counts, catlas.root)
        self.pieces = where(matches > 0)
        self.holds = (matches > 0)[catlas.leaf]
        self.nodes = where(self.holds)
        self._piece_matches = matches[self.pieces]
        self._piece_kmers = totals(catlas.leaf[self.nodes], self._kmers[self.nodes], catlas.root)[
            self.pieces
        ]
        if nodes is not None:
            self.nodes, self.holds = nodes, np.zeros_like(self.holds)
            self.holds[nodes] = True
        self.kmers = int(self._kmers[self.nodes].sum())
        self.matched = int(hits.counts.sum())
        self.sketch = matcher.sample.sketch(self.holds)

    def share_of(self, hits: Hits) -> int:
        """How many of the k-mers behind ``hits`` it holds."""
        return int(hits.counts[self.holds[hits.nodes]].sum())

    def figures(self) -> dict[str, Any]:
        """Its columns of ``results.csv``. Only containment and similarity are estimates."""
        query, matched = self.hits, self.matched
        in_nodes, in_pieces = int(self._kmers[self.hits.nodes].sum()), int(self._piece_kmers.sum())
        return {
            "containment": query.sketch.contained_by(self.sketch),
            "similarity": query.sketch.similarity(self.sketch),
            "bp": self.kmers + (self.k - 1) * len(self.nodes),
            "contigs": len(self.nodes),
            "ksize": self.k,
            "num_query_kmers": query.kmers,
            "best_containment": matched / query.kmers if matched else 0.0,
            "cdbg_min_overhead": (in_nodes - matched) / in_nodes if matched else 0,
            "catlas_min_overhead": (in_pieces - matched) / in_pieces if matched else 0,
        }

    def response_curve(self) -> str:
        """How matches and overhead add up over the pieces, best first, at about 200 points."""
        matches, overhead = self._piece_matches, self._piece_kmers - self._piece_matches
        order = np.lexsort((self.pieces, overhead, matches))[::-1]
        matches, overhead, pieces = matches[order], overhead[order], self.pieces[order]
        shown = np.zeros(len(order), bool)
        shown[:: max(len(order) // _RESPONSE_POINTS, 1)] = shown[-1:] = True
        columns = matches.cumsum(), overhead.cumsum(), matches, overhead, pieces
        lines = ["sum_cont relative_cont relative_overhead sum_cont2 sum_oh catlas_id\n"]
        for found, extra, *rest in np.stack(columns, axis=1)[shown].tolist():
            cells = found, found / self.matched, extra / self.matched, *rest
            lines.append(" ".join(map(str, cells)) + "\n")
        return "".join(lines)


def warn_if_unmatched(query: Query, hits: Hits, k: int) -> None:
    if not hits.kmers:
        log.warning(
            "%s is empty, or has no run of %d bases without an ambiguity code", query.path, k
        )
    elif not len(hits.nodes):
        log.warning("%s matches nothing in the graph", query.path)
    elif not len(hits.sketch):
        log.warning("%s is too short for its sketch to hold a hash; lower --scaled", query.path)
