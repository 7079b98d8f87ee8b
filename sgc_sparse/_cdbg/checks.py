"""Is this file a compacted De Bruijn graph, and at which k?"""

import numpy as np

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import MAX_K, MIN_K
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import overlapping
from sgc_sparse._graph.edges import from_edges, one_way_arcs
from sgc_sparse._graph.rows import Graph, from_pairs

_SAMPLE = 200


def settle_k(unitigs: Unitigs, given: int | None) -> int:
    """The k that the file tells, which ``given`` must not contradict."""
    lengths = unitigs.records["length"]
    shortest = int(lengths.argmin())
    told = [unitigs.declared_k] if unitigs.declared_k else _fitting(unitigs, lengths[shortest])
    if given and told and given not in told:
        says = f"k={told[0]}" if len(told) == 1 else f"a k from {told[0]} to {told[-1]}"
        raise bad_file(unitigs.path, f"k={given} contradicts the data, which has {says}")
    if not given and len(told) != 1:
        raise bad_file(unitigs.path, "its links and tags do not tell k; give it with -k")
    k = given or told[0]
    if not MIN_K <= k <= MAX_K:
        raise bad_file(unitigs.path, f"k={k} is outside the limits of {MIN_K} to {MAX_K}")
    if lengths[shortest] < k:
        cause = f"{unitigs.name(shortest)} has {lengths[shortest]} bases, which contradicts k={k}"
        raise unitigs.fault(shortest, cause)
    fits = overlapping(unitigs.sequences, unitigs.sources, unitigs.targets, unitigs.strands, k - 1)
    if not fits.all():
        source, target = unitigs.sources[fits.argmin()], unitigs.targets[fits.argmin()]
        cause = f"{unitigs.name(source)} links to {unitigs.name(target)}"
        raise unitigs.fault(source, f"{cause}, but they do not overlap by {k - 1} bases (k={k})")
    return k


def _fitting(unitigs: Unitigs, most: int) -> list[int]:
    """Each k that a sample of the links allows or, without links, a sample of the counts."""
    candidates = range(MIN_K, min(most, MAX_K) + 1)
    if len(unitigs.sources):
        links = unitigs.sources[:_SAMPLE], unitigs.targets[:_SAMPLE], unitigs.strands[:_SAMPLE]
        fits = {k: int(overlapping(unitigs.sequences, *links, k - 1).sum()) for k in candidates}
        best = max(fits, key=lambda k: (fits[k], k), default=0)
        return [best] if best and fits[best] > 0.9 * len(links[0]) else []
    sample = unitigs.records[:_SAMPLE]
    means = ((k, sample["total"] / (sample["length"] - k + 1)) for k in candidates)
    return [k for k, mean in means if (np.abs(mean - sample["abundance"]) <= 0.051).all()]


def refuse_reads(unitigs: Unitigs) -> None:
    """Reads can be numbered like unitigs, but they carry no links and no abundances."""
    bare = not len(unitigs.sources) and np.isnan(unitigs.records["abundance"]).all()
    if bare and unitigs.links_listed_twice:
        cause = "no header has a link or an abundance; if these are reads, compact them with BCALM"
        raise unitigs.fault(0, cause)


def linked(unitigs: Unitigs) -> Graph:
    """The graph of the unitigs in file order."""
    size, sources, targets = len(unitigs.records), unitigs.sources, unitigs.targets
    if not unitigs.links_listed_twice:
        return from_edges(size, sources, targets)
    proper = sources != targets
    graph = from_pairs(size, sources[proper], targets[proper])
    lone, wanted = one_way_arcs(graph)
    if len(lone):
        raise unitigs.fault(
            lone[0],
            f"{unitigs.name(lone[0])} links to {unitigs.name(wanted[0])}, which does not link "
            f"back; one-way links in the file: {len(lone):,}. This is a known fault of BCALM's "
            "threads: run BCALM again, if need be with -nb-cores 1",
        )
    return graph
