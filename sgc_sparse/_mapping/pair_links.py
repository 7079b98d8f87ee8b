"""The links that read pairs make between long chains, across a gap in coverage or a tangle.

A fragment that lies in two chains shows that some organism has both. If they are about as deep,
and each has more such fragments with the other than with any third, they most likely have all
their organisms in common. ``propagation.py`` then treats the two ends as if they met.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.chains import Chains
from sgc_sparse._assembly_graph.evidence import NO_LINK, Evidence
from sgc_sparse._base.accelerate import Floats, Ints, helper, ints, kernel, lean_kernel
from sgc_sparse._base.threads import in_spans
from sgc_sparse._mapping.fragments import Fragments
from sgc_sparse._tuning.model import Model

_FRAGMENTS_AT_ONCE = 1 << 16
_MOST_CHAINS = 6
"""At most so many chains of one fragment are linked."""


class _Nodes(NamedTuple):
    """For each oriented node: the end by which it enters its chain, or -1 if that is short; and the
    k-mers from its own start to the chain's end."""

    chain_end: Ints
    ahead: Floats


def pair_links(reads: Fragments, evidence: Evidence, model: Model) -> Ints:
    """For each end of a chain, the end that it is linked to, or ``NO_LINK``."""
    chains, kmers, depths = evidence.chains, evidence.node_kmers, evidence.of_chains.depths
    linked = ints(2 * chains.size, NO_LINK)
    nodes = _Nodes(ints(2 * len(kmers), -1), np.zeros(2 * len(kmers), np.float32))
    _locate(chains, kmers, model.shortest_linked, nodes)

    def of_some(first: int, stop: int) -> Ints:
        pairs = np.empty((stop - first) * _MOST_CHAINS**2 // 2, np.int64)
        return pairs[: _list_pairs(reads, nodes, first, stop, ints(_MOST_CHAINS), pairs)].copy()

    found = in_spans(of_some, len(reads.lot), _FRAGMENTS_AT_ONCE, "linking chains", "pairs")
    pairs, counts = np.unique(np.concatenate([np.zeros(0, np.int64), *found]), return_counts=True)
    one, other = pairs >> 32, pairs & 0xFFFFFFFF
    variance = depths.noise + model.depth_spread**2 * depths.depth
    difference = depths.sqrt_depth[one >> 1] - depths.sqrt_depth[other >> 1]
    squared = difference**2 / (variance[one >> 1] + variance[other >> 1])
    score = np.log(counts) - squared / 2
    order = np.argsort(score, kind="stable")
    order = order[squared[order] < model.link_deviations**2]
    linked[np.stack([one, other], axis=1)[order]] = np.stack([other, one], axis=1)[order]
    return np.where(linked[linked] == np.arange(len(linked)), linked, NO_LINK).astype(np.int32)


@kernel
def _locate(chains: Chains, kmers: Floats, shortest: int, nodes: _Nodes) -> None:
    paths = chains.paths
    for chain, length in enumerate(chains.kmers):
        passed = 0.0
        for i in range(paths.start[chain], paths.start[chain + 1] if length >= shortest else 0):
            entry, own = paths.entry[i], kmers[paths.entry[i] >> 1]
            nodes.chain_end[entry], nodes.chain_end[entry ^ 1] = 2 * chain, 2 * chain + 1
            nodes.ahead[entry], nodes.ahead[entry ^ 1] = length - passed, passed + own
            passed += own * chains.usage[entry >> 1]


@helper
def _note(end: int, met: Ints, count: int) -> int:
    """Add the end by which a fragment enters a chain, unless it has been there."""
    is_new = end >= 0 and count < len(met)
    for i in range(count):
        is_new &= met[i] >> 1 != end >> 1
    if is_new:
        met[count] = end
    return count + is_new


@lean_kernel
def _list_pairs(
    reads: Fragments, nodes: _Nodes, first: int, stop: int, met: Ints, pairs: Ints
) -> int:
    """List the two ends of each link of some fragments as one number, and return how many."""
    total = 0
    for fragment in range(first, stop):
        count, insert = 0, 0.0
        for read in range(2 * fragment, 2 * fragment + 2):
            for visit in range(reads.start[read + 1] - 1, reads.start[read] - 1, -1):
                if nodes.chain_end[reads.entry[visit]] >= 0:
                    insert += reads.at[visit] + nodes.ahead[reads.entry[visit]]
                    break
        for visit in range(reads.start[2 * fragment], reads.start[2 * fragment + 1]):
            count = _note(nodes.chain_end[reads.entry[visit]], met, count)
        mate = reads.start[2 * fragment + 1], reads.start[2 * fragment + 2]
        is_near = insert < reads.libraries.longest[reads.library[fragment]]
        for visit in range(mate[1] - 1, mate[0] - 1 if is_near else mate[1], -1):
            count = _note(nodes.chain_end[reads.entry[visit] ^ 1], met, count)
        for i in range(count):
            for j in range(i):
                left, entered = np.int64(met[j] ^ 1), np.int64(met[i])
                pairs[total] = min(left, entered) << 32 | max(left, entered)
                total += 1
    return total
