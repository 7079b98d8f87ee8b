"""Telling a way that an organism takes from an error that the graph has kept.

A chimeric fragment leads from a gene into another genome, which is deep everywhere but at the fork.
A sequencer misreads some places again and again, after certain motifs, and so on one strand alone.
Such an error can have a third of the depth. The copies that PCR makes of a fragment are read on one
strand too, but an organism's way is read on both.
"""

from sgc_sparse._base.accelerate import lean_kernel
from sgc_sparse._extension.guide import Guide


@lean_kernel
def is_misread(guide: Guide, entry: int, least_depth: float) -> bool:
    """Whether too few reads lead into one way of a fork, or into a lesser way only those of one
    strand. Without reads, the way's depth stands in for them."""
    graph, fragments, node = guide.graph, guide.fragments, entry >> 1
    (first_end, ends), port, is_lesser = graph.ends, graph.port[entry], False
    if first_end[port + 1] - first_end[port] < 2:
        return False
    if not len(fragments.lot):
        return graph.depth[node] < least_depth
    for i in range(first_end[port], first_end[port + 1]):
        is_lesser |= graph.depth[ends[i] >> 1] > graph.depth[node]
    (first_visit, visits), along, against = fragments.of_node, 0, 0
    for i in range(first_visit[node], first_visit[node + 1]):
        visit, read = visits[i], fragments.read[visits[i]]
        if fragments.entry[visit] == entry:
            along += visit > fragments.start[read]
        else:
            against += visit + 1 < fragments.start[read + 1]
    is_thin = along + against < least_depth * fragments.duplication
    return is_thin or (is_lesser and min(along, against) == 0)
