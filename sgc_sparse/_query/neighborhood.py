"""A query's neighborhood, and the figures of ``results.csv`` that describe it.

The neighborhood is made of the level-1 pieces that share a k-mer with the query. Its *overhead*
is the share of its k-mers that the query lacks.
"""

from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Mask
from sgc_sparse._base.progress import log
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._graph.rows import compact, looked_up, totals, where
from sgc_sparse._kmers.sketches import new_sketch
from sgc_sparse._query.matching import Hits, Matcher

_RESPONSE_POINTS = 200
"""A response curve has about this many points, as in spacegraphcats."""
_FEWEST_HASHES = 10
"""Nothing is estimated from the sketch of a query that is expected to have fewer hashes."""
_SORTING_COST = 16
"""Sorting an item costs about as much as passing over this many."""


class Pieces(NamedTuple):
    """The first level of a catlas, which is all that a search needs of it."""

    of_node: Ints
    kmers: Ints
    """The size of each piece."""

    @classmethod
    def of(cls, catlas: Hierarchy, kmers: Ints) -> "Pieces":
        return cls(catlas.leaf, totals(catlas.leaf, kmers, int(catlas.leaf.max()) + 1))


class FoundNodes:
    """The nodes that were found for a query, with their sketch.

    These are the nodes of the pieces that the query touches, unless ``nodes`` gives others, such
    as grown ones, in ascending order.
    """

    def __init__(
        self, matcher: Matcher, pieces: Pieces, hits: Hits, nodes: Ints | None = None
    ) -> None:
        self.hits, self.k = hits, matcher.cdbg.k
        self._kmers = matcher.cdbg.info.kmers
        self.pieces, self._piece_matches = _matches_by_piece(pieces, hits)
        self._piece_kmers = pieces.kmers[self.pieces]
        self._mask: Array | None = None
        """A mask over all nodes, which is made only where it is quicker than searching."""
        if nodes is None:
            is_touched = np.zeros(len(pieces.kmers), bool)
            is_touched[self.pieces] = True
            self._mask = looked_up(is_touched, pieces.of_node)
            nodes = where(self._mask)
        self.nodes = compact(nodes)
        self.kmers = int(self._kmers[self.nodes].sum())
        self.matched = int(hits.counts.sum())
        sampled_nodes, hashes = matcher.sample.columns
        self.sketch = new_sketch(self.k, matcher.sample.scaled, hashes[self.holds(sampled_nodes)])

    def holds(self, nodes: Ints) -> Mask:
        """A mask of those among these nodes that are in the neighborhood."""
        if self._mask is not None:
            return self._mask[nodes]
        return np.append(self.nodes, -1)[np.searchsorted(self.nodes, nodes)] == nodes

    def share_of(self, hits: Hits) -> int:
        """How many of the k-mers behind ``hits`` it holds."""
        return int(hits.counts[self.holds(hits.nodes)].sum())

    def _containment_and_similarity(self) -> tuple[float, float]:
        """sourmash's estimates, or the exact figures if the query is too small for its sketch."""
        query, sketch = self.hits, self.hits.sketch
        if len(sketch) and query.kmers >= _FEWEST_HASHES * sketch.scaled:
            return sketch.contained_by(self.sketch), sketch.similarity(self.sketch)
        shared = self.share_of(query)
        return shared / max(query.kmers, 1), shared / max(query.kmers + self.kmers - shared, 1)

    def figures(self) -> dict[str, Any]:
        """Its columns of ``results.csv``."""
        query, matched = self.hits, self.matched
        in_nodes, in_pieces = int(self._kmers[self.hits.nodes].sum()), int(self._piece_kmers.sum())
        containment, similarity = self._containment_and_similarity()
        return {
            "containment": containment,
            "similarity": similarity,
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
        unsorted = self._piece_matches, self._piece_kmers - self._piece_matches, self.pieces
        matches, overhead, pieces = (x[::-1] for x in _sorted(*unsorted))
        shown = np.zeros(len(pieces), bool)
        shown[:: max(len(pieces) // _RESPONSE_POINTS, 1)] = shown[-1:] = True
        columns = matches.cumsum(), overhead.cumsum(), matches, overhead, pieces
        lines = ["sum_cont relative_cont relative_overhead sum_cont2 sum_oh catlas_id\n"]
        for found, extra, *rest in np.stack([x[shown] for x in columns], axis=1).tolist():
            cells = found, found / self.matched, extra / self.matched, *rest
            lines.append(" ".join(map(str, cells)) + "\n")
        return "".join(lines)


def _matches_by_piece(pieces: Pieces, hits: Hits) -> tuple[Ints, Ints]:
    """The pieces that a query touches, ascending, and its number of k-mers in each."""
    piece = looked_up(pieces.of_node, hits.nodes)
    if _SORTING_COST * len(piece) < len(pieces.kmers):
        touched, index = np.unique(piece, return_inverse=True)
        return touched, totals(index, hits.counts, len(touched))
    matches = totals(piece, hits.counts, len(pieces.kmers))
    return (matched := where(matches > 0)), matches[matched]


def warn_if_unmatched(name: str, hits: Hits, k: int) -> None:
    if not hits.kmers:
        log.warning("%s is empty, or has no run of %d bases without an ambiguity code", name, k)
    elif not len(hits.nodes):
        log.warning("%s matches nothing in the graph", name)


def _sorted(*columns: Array) -> list[Ints]:
    """The columns with their rows ascending. Rows that fit in one word sort far faster."""
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > 63:
        order = np.lexsort(columns[::-1])
        return [column[order] for column in columns]
    shifts = [sum(widths[i + 1 :]) for i in range(len(widths))]
    rows = np.zeros(len(columns[0]), np.int64)
    for column, shift in zip(columns, shifts, strict=True):
        rows |= column.astype(np.int64, copy=False) << shift
    rows.sort()
    return [rows >> shift & (1 << width) - 1 for shift, width in zip(shifts, widths, strict=True)]
