"""Which bins can be grown on a graph, and what that graph tells of its chains."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin, Placement
from sgc_sparse._assembly_graph.evidence import Evidence, gather_evidence
from sgc_sparse._assembly_graph.samples import NamedCounts, sample_counts
from sgc_sparse._assembly_graph.scatter import depth_spread
from sgc_sparse._assembly_graph.simplify import Simplified, SourceGraph, simplify
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._graph.rows import group
from sgc_sparse._tuning.model import Model

TOO_SMALL = "not grown: the query is too small a part of a genome to tell whose it is"


class Survey(NamedTuple):
    """Bins are known by their places in ``bins``. Nothing else depends on their order."""

    simplified: Simplified
    bins: Sequence[Bin]
    placed: Sequence[Placement]
    """Where each bin lies among the nodes of the simplified graph."""
    refusals: dict[int, str]
    """The reason for each bin that cannot be grown."""
    leaders: dict[int, int]
    """For each other bin, the one that is grown for it, which is most often itself."""
    own_samples: Sequence[str]
    """The samples whose depths are used, without those that only lend them."""
    uneven_samples: Sequence[str]
    """Those that are left out."""
    evidence: Evidence | None
    """There is none if no bin can be grown, unless the survey ``always_measures``."""
    model: Model
    """The given one, with the scatter of this sample's depth."""


def survey(
    source: SourceGraph,
    bins: Sequence[Bin],
    samples: NamedCounts,
    model: Model,
    too_small: Collection[int] = (),
    always_measures: bool = False,
) -> Survey:
    """The bins that are known to be ``too_small`` take no part."""
    simplified = simplify(source, bins, model)
    placed = list(threaded(lambda x: x.placement.moved(simplified.node_of), bins))
    reasons = (_refusal(*x, simplified, model) for x in zip(bins, placed, strict=True))
    refusals = {i: x for i, x in enumerate(reasons) if x} | dict.fromkeys(too_small, TOO_SMALL)
    leaders = {}
    for number, leader in _containers(bins, refusals, model).items():
        if bins[leader].kmers > model.most_growth * bins[number].kmers:
            refusals[number] = TOO_SMALL
        else:
            leaders[number] = leader
    grown, evidence = [i for i, x in leaders.items() if i == x], None
    counted = sample_counts(samples, simplified, [bins[i] for i in grown], model)
    if grown or always_measures:
        with step("measuring depth and composition"):
            evidence = gather_evidence(
                simplified.graph._replace(depth=counted.depth),
                *(simplified.sequences, counted.counts),
                *([bins[i] for i in grown], [placed[i] for i in grown]),
                *(model, counted.lenders),
            )
        model = model.with_spread(depth_spread([placed[i] for i in grown], evidence, model))
    own = counted.used[: len(counted.used) - counted.lenders]
    return Survey(
        simplified, bins, placed, refusals, leaders, own, counted.left_out, evidence, model
    )


def _refusal(query: Bin, placed: Placement, simplified: Simplified, model: Model) -> str:
    if query.present < model.least_present:
        why = f"only {query.present:.1%} of the query is in the graph, so its organism seems absent"
        return f"not grown: {why}"
    if query.track.kmers.sum() < model.fewest_kmers:
        return TOO_SMALL
    if (rate := _error_rate(query, simplified)) > model.most_error_rate:
        return f"not grown: the reads have a high error rate, about {rate:.1%} of their bases"
    return TOO_SMALL if placed.kmers.sum() < model.fewest_kmers else ""


def _error_rate(query: Bin, simplified: Simplified) -> float:
    """The share of the bases that were misread in a bin's contigs."""
    nodes, kmers = query.placement.by_place()
    sizes, depths = simplified.source_kmers[nodes], simplified.source_depth[nodes]
    # A misread base leaves the bin's path and joins it again, so it is counted at two ends.
    misreads = simplified.misreads[nodes] @ np.minimum(kmers / sizes, 1) / 2
    return float(misreads / (depths @ np.minimum(kmers, sizes)))


def _containers(bins: Sequence[Bin], refused: Collection[int], model: Model) -> dict[int, int]:
    """For each other bin, the first that holds nearly all of its sequence, which may be itself.

    Their order is by falling size, and then by content. One that lies in another contains none.
    """
    order = sorted(
        set(range(len(bins))) - set(refused),
        key=lambda i: (-bins[i].kmers, bins[i].hashes.tobytes(), bins[i].blocks.words.tobytes()),
    )
    owners = np.repeat(np.arange(len(order)), [len(bins[i].hashes) for i in order])
    hashes = np.concatenate([np.zeros(0, np.uint64), *(bins[i].hashes for i in order)])
    distinct, index = np.unique(hashes, return_inverse=True)
    holders, found = group(index, len(distinct)), np.arange(len(order))
    stops = np.searchsorted(owners, np.arange(len(order) + 1))
    for i, number in enumerate(order):
        others = owners[holders.take(index[stops[i] : stops[i + 1]]).items]
        others, shared = np.unique(others[others < i], return_counts=True)
        is_enough = shared >= model.least_shared * len(bins[number].hashes)
        found[i] = np.append(others[is_enough & (found[others] == others)], i)[0]
    return {number: order[i] for number, i in zip(order, found, strict=True)}
