"""What the reads say of each stretch that a finished contig has beyond the user's own.

The figures come from laying the contig onto the graph afresh, and owe nothing to the walk that
made it.
"""

from collections.abc import Iterator

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.contigs import Addition, Contig, Support
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.join_check import spans_along
from sgc_sparse._mapping.fragments import PROBE_SPACING
from sgc_sparse._mapping.visits import GraphIndex


def with_evidence(contig: Contig, index: GraphIndex, guide: Guide) -> Contig:
    """The contig with the support of each of its additions."""
    text = contig.sequence.upper()
    if contig.is_circular:  # the join at its end is judged with the start behind it
        text += text[: guide.fragments.libraries.reach + index.k + contig.closing_overlap]
    visits = index.visits(Sequences.of_texts([text]))
    path = Path(visits.entry, visits.at.astype(np.int64))
    found = _supports(list(contig.additions()), path, len(text) - index.k + 1, guide)
    return contig._replace(supports=tuple(found))


def _supports(additions: list[Addition], path: Path, kmers: int, guide: Guide) -> Iterator[Support]:
    graph, stops, spans_between = guide.graph, path.stops(guide.graph), None
    for addition in additions:
        # These are the k-mers that hold an added base, or that lie across a join.
        first, stop = max(addition.first - graph.k + 1, 0), min(addition.stop, kmers)
        some = slice(
            int(np.searchsorted(stops, first, "right")), int(np.searchsorted(path.at, stop))
        )
        weights = np.minimum(stops[some], stop) - np.maximum(path.at[some], first)
        if weights.sum() <= 0:
            yield Support(0, 0.0, 0.0)
            continue
        entries = path.entry[some]
        depths = graph.depth[entries >> 1] * graph.gc_bias[entries >> 1]
        spans_between = spans_between or spans_along(guide, path)
        margin = PROBE_SPACING // 2
        spanning = spans_between(max(first - margin, 0), stop + margin)[1].fragments
        yield Support(
            int(spanning.min() if addition.is_join else np.median(spanning))
            if len(spanning)
            else 0,
            float(np.average(depths, weights=weights)),
            float(np.average(guide.genome.probabilities(entries), weights=weights)),
        )
