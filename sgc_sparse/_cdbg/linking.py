"""Finding the edges between unitigs, from the links in their file or else from their overlaps."""

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import too_large
from sgc_sparse._base.progress import log
from sgc_sparse._cdbg.checks import refuse_false_links, refuse_reads, refuse_repeats
from sgc_sparse._cdbg.junctions import stranded
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import reverse_complement
from sgc_sparse._graph.edges import from_edges, one_way_arcs
from sgc_sparse._graph.rows import Graph, from_pairs

_MOST_AT_A_PORT = 8
"""Four k-mers can share a port, and each may be at both ends of its unitig."""


def linked(unitigs: Unitigs, k: int) -> Graph:
    """The graph whose nodes are the unitigs in file order."""
    if graph := _listed(unitigs):
        refuse_false_links(unitigs, k)
    else:
        graph = _derived(unitigs, k)
    if cause := too_large(graph.size, len(graph.items) // 2):
        raise bad_file(unitigs.path, cause)
    return graph


def _listed(unitigs: Unitigs) -> Graph | None:
    """The graph of the file's links, unless it has none or BCALM's threads have spoiled them."""
    size, sources, targets = len(unitigs.records), unitigs.sources, unitigs.targets
    if not len(sources):
        return None
    if not unitigs.links_listed_twice:
        return from_edges(size, sources, targets)
    proper = sources != targets
    graph = from_pairs(size, sources[proper], targets[proper])
    lone, wanted = one_way_arcs(graph)
    if not len(lone):
        return graph
    cause = (
        f"{unitigs.name(lone[0])} links to {unitigs.name(wanted[0])}, which does not link back; "
        f"one-way links in the file: {len(lone):,}. All links are taken from the overlaps instead"
    )
    log.warning("%s", unitigs.fault(lone[0], cause))
    return None


def _derived(unitigs: Unitigs, k: int) -> Graph:
    refuse_reads(unitigs, k)
    junctions = stranded(unitigs.sequences, np.zeros(0), k)
    if (ends_at_port := junctions.ends_at_ports()).max() > _MOST_AT_A_PORT:
        _refuse_overfull_port(unitigs, np.flatnonzero(junctions.port == ends_at_port.argmax()), k)
    graph = junctions.graph()
    if graph.size > 1 and not len(graph.items):
        log.warning(
            "%s: no unitigs overlap by %d bases, so there are no edges", unitigs.path, k - 1
        )
    return graph


def _refuse_overfull_port(unitigs: Unitigs, ends: Array, k: int) -> None:
    """Name the k-mer that so many ends at one port share. They would make their square in edges."""
    ends = ends[: _MOST_AT_A_PORT + 1]
    sequences = (unitigs.sequences.get(end >> 1) for end in ends)
    kmers = np.array(
        [
            reverse_complement(x[-k:]) if end & 1 else x[:k]
            for end, x in zip(ends, sequences, strict=True)
        ]
    )
    order = np.argsort(kmers, kind="stable")
    refuse_repeats(unitigs, kmers[order], ends[order] >> 1)
