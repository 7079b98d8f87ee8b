"""A bin's part of the graph as GFA 1, for Bandage, with the bin's contigs as paths."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion.names import path_names
from sgc_sparse._mapping.visits import Visits

HEADER = b"H\tVN:Z:1.0\n"
_LONGEST_NEIGHBOR = 2000
"""Beside the bin's own nodes stand their neighbors of up to this many k-mers, which show the ways
that were not taken."""


def write_gfa(
    path: Path,
    graph: WalkGraph,
    names: Sequence[str],
    visits: Visits,
    tags: Callable[[Ints], list[bytes]] | None = None,
) -> None:
    """Write the nodes that the contigs of these names visit. A path ends at a gap in the graph.

    ``tags`` gives the further fields of each of some nodes.
    """
    own = np.unique(visits.entry >> 1)
    beside = graph.ends.take(graph.opposite.reshape(-1, 2)[own].ravel()).items >> 1
    nodes = np.union1d(own, beside[graph.kmers[beside] <= _LONGEST_NEIGHBOR])
    ends = np.stack([2 * nodes, 2 * nodes + 1], axis=1).ravel()
    linked = graph.ends.take(graph.opposite[ends])
    source, target = ends[linked.owners()], linked.items
    is_listed = (source <= target) & np.isin(target >> 1, nodes)

    def named(entries: Ints, between: bytes = b"") -> list[bytes]:
        numbers = (np.searchsorted(nodes, entries >> 1) + 1).tolist()
        forms = b"%d" + between + b"+", b"%d" + between + b"-"
        return [forms[x] % y for x, y in zip((entries & 1).tolist(), numbers, strict=True)]

    texts = graph.sequences.take(nodes).text.tobytes().split()
    depths, overlap = (graph.depth[nodes] * graph.gc_bias[nodes]).tolist(), graph.k - 1
    links = zip(named(source[is_listed] ^ 1, b"\t"), named(target[is_listed], b"\t"), strict=True)
    is_linked = graph.port[visits.entry] == graph.opposite[np.roll(visits.entry, 1) ^ 1]
    steps = named(visits.entry)
    with path.open("wb") as file:
        file.write(HEADER)
        segments = enumerate(
            zip(texts, depths, tags(nodes) if tags else [b""] * len(nodes), strict=True), 1
        )
        file.writelines(b"S\t%d\t%b\tDP:f:%.1f%b\n" % (i, *rest) for i, rest in segments)
        file.writelines(b"L\t%b\t%b\t%dM\n" % (*link, overlap) for link in links)
        paths = []
        for name, (first, stop) in zip(names, pairwise(visits.start.tolist()), strict=True):
            cuts = [first, *(first + 1 + np.flatnonzero(~is_linked[first + 1 : stop])).tolist()]
            for part, (low, high) in enumerate(pairwise([*cuts, stop]) if first < stop else (), 1):
                paths.append((name if len(cuts) == 1 else f"{name}.part{part}", steps[low:high]))
        for label, (_, some) in zip(path_names([x for x, _ in paths]), paths, strict=True):
            file.write(b"P\t%b\t%b\t*\n" % (label.encode(), b",".join(some)))
