"""The k-mer counts of each sample, without the samples whose depth does not follow the genomes.

In a sample of DNA, a genome has about one depth from end to end. In one of RNA, or one that was
amplified, some stretches are many times as deep as most. Its shares would make every contig seem
to be another organism's.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin
from sgc_sparse._assembly_graph.simplify import Simplified
from sgc_sparse._base.accelerate import Floats, Ints
from sgc_sparse._base.progress import log
from sgc_sparse._graph.rows import pack, totals
from sgc_sparse._tuning.model import Model

NamedCounts = Iterable[tuple[str, Ints]]
"""Each sample in turn, with its k-mer count in each node of the cDBG."""
_FEWEST_BLOCKS = 10
"""A bin of fewer blocks tells nothing of how even a sample is."""


class SampleCounts(NamedTuple):
    """These are of the simplified graph."""

    counts: Floats
    """A row for each node, with its k-mer count in each sample that is used."""
    depth: Floats
    """The depth of each node, without the other samples."""
    used: list[str]
    left_out: list[str]
    lenders: int
    """So many of the last samples that are used only lend their depths."""


def sample_counts(
    samples: NamedCounts, simplified: Simplified, bins: Sequence[Bin], model: Model
) -> SampleCounts:
    graph, parts, owners = simplified.graph, simplified.parts, simplified.parts.owners()
    size, names, columns, unevenness = graph.size, [], [], []
    for name, counts in samples:
        names.append(name)
        columns.append(totals(owners, counts[parts.items], size).astype(np.float32))
        unevenness.append(_unevenness(counts, bins, simplified.source_kmers, model))
    table = np.stack(columns, axis=1) if columns else np.zeros((size, 0), np.float32)
    spreads = np.array(unevenness)
    is_own = np.arange(len(names)) < len(names) - model.lenders
    evenest = np.fmin.reduce(spreads[is_own], initial=np.inf)
    is_uneven = spreads > max(model.most_uneven, 2 * evenest)
    left_out, depth = [x for x, y in zip(names, is_uneven, strict=True) if y], graph.depth
    for name in left_out:
        log.warning(
            "the depth of the sample %s does not follow the genomes, as that of RNA would not, "
            "so its depths are left out",
            name,
        )
    if (is_uneven & is_own).any():
        counted = table.sum(axis=0, dtype=float) @ is_own
        if abs(counted / (depth @ graph.kmers) - 1) < model.most_uncounted:
            depth = table[:, is_own & ~is_uneven].sum(axis=1, dtype=float) / graph.kmers
    used, lenders = [x for x in names if x not in left_out], int((~is_own & ~is_uneven).sum())
    return SampleCounts(table[:, ~is_uneven] if left_out else table, depth, used, left_out, lenders)


def _unevenness(counts: Ints, bins: Sequence[Bin], kmers: Ints, model: Model) -> float:
    """In the usual bin, the log ratio of its deep blocks to its median one.

    It is not a number if the sample is too thin in every bin.
    """
    spreads = []
    for query in bins:
        (contig, at, sizes, node, _), blocks = query.track, query.blocks
        block = np.searchsorted(pack(blocks.contig, blocks.first), pack(contig, at), "right") - 1
        found = np.bincount(block, sizes)
        is_long = found >= model.shortest_judged
        if is_long.sum() >= _FEWEST_BLOCKS:
            depths = (
                np.bincount(block, sizes * counts[node] / kmers[node])[is_long] / found[is_long]
            )
            median, deep = np.quantile(depths, [0.5, 0.9])
            if deep >= model.thin_depth:
                spreads.append(np.log((deep + 1) / (median + 1)))
    return float(np.median(spreads)) if spreads else np.nan
