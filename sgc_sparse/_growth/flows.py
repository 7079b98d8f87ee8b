"""The ways out of a genome's repeats that no other organism can have taken.

Depth hardly tells four copies from five, so the junctions alone let a repeat of five copies be
content with four of its exits. But what flows out of a repeat must have flowed in. If the
ways into a repeat hold hardly any depth beyond the genome's own, then an exit that is as deep as
the genome is the genome's too.

A way in that was wrongly given to the genome makes a relative's exit look like its own. Even so,
another bin's claim does not rule an exit out, since close relatives would then lose the conserved
genes that both of them have.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask, ints, kernel
from sgc_sparse._graph.rows import Rows, starts_of
from sgc_sparse._tuning.model import Model


class _Upstream(NamedTuple):
    """A genome's traced chains and their neighbors, numbered among themselves."""

    far_ends: Rows
    """For each end, the other ends of the chains that it is linked to."""
    is_repeat: Mask
    is_doubtful: Mask
    foreign_depth: Floats
    """The depth of each chain that cannot be the genome's own."""


def own_exits(evidence: Evidence, chains: Ints, passes: Floats, depth: float, model: Model) -> Ints:
    """Those of a genome's traced chains that are such exits. ``depth`` is its main strain's."""
    depths, probability = evidence.of_chains.depths.depth, passes.sum(axis=1)
    own_flow = model.most_own_flow * depth * (probability > model.sure_chain)
    is_doubtful = (probability > model.least_doubtful) & (probability <= model.sure_chain)
    is_repeat = (probability > model.sure_chain) & (depths[chains] > model.least_repeat * depth)
    is_candidate = ~is_repeat & (depths[chains] > model.least_exit * depth)
    links, listed = evidence.chains.links, chains[is_repeat | is_doubtful | is_candidate]
    before = links.ends.take(links.opposite.reshape(-1, 2)[listed].ravel())
    near = np.union1d(chains, before.items >> 1)
    lengths, flags = np.zeros((len(near), 2), np.int32), np.zeros((2, len(near)), bool)
    lengths[np.searchsorted(near, listed)] = before.lengths().reshape(-1, 2)
    ranks, foreign = np.searchsorted(near, chains), depths[near]
    flags[:, ranks], foreign[ranks] = (is_repeat, is_doubtful), foreign[ranks] - own_flow
    far_ends = 2 * np.searchsorted(near, before.items >> 1) + (~before.items & 1)
    inlets = Rows(starts_of(lengths.ravel()), far_ends)
    upstream = _Upstream(inlets, flags[0], flags[1], np.maximum(foreign, 0))
    ends = np.concatenate([2 * ranks[is_candidate], 2 * ranks[is_candidate] + 1])
    inflow = _foreign_inflow(upstream, ends, ints(model.most_inlets), ints(2 * len(near), -1))
    found = near[ends >> 1]
    return np.unique(found[inflow < model.most_inflow * depths[found]])


@kernel
def _foreign_inflow(upstream: _Upstream, ends: Ints, queue: Ints, seen_by: Ints) -> Floats:
    """The depth of other organisms that can reach each end by way of the genome's repeats.

    A doubtful chain only hands on what enters it, so the stretches between copies of a repeat do
    not feed each other. Nor does a chain feed itself. The result is infinite for an end that
    follows no repeat, and in a tangle for which the ``queue`` has no room.
    """
    (start, items), inflow = upstream.far_ends, np.full(len(ends), np.inf)
    for number in range(len(ends)):
        queue[0], count, done, total, repeats = ends[number], 1, 0, 0.0, 0
        while done < count < len(queue):
            end, chain = queue[done], queue[done] >> 1
            is_passed = upstream.is_repeat[chain] or upstream.is_doubtful[chain]
            if done and not (is_passed and start[end] < start[end + 1]):
                total += upstream.foreign_depth[chain] * (chain != queue[0] >> 1)
            else:
                repeats += done > 0 and upstream.is_repeat[chain]
                for i in range(start[end], start[end + 1]):
                    if count < len(queue) and seen_by[items[i]] != number:
                        queue[count], seen_by[items[i]], count = items[i], number, count + 1
            done += 1
        if repeats and done == count < len(queue):
            inflow[number] = total
    return inflow
