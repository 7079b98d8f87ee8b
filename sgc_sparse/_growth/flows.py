"""The ways out of a genome's repeats that no other organism can have taken.

The junctions count a genome's passes only up to two, so a repeat of five copies is content with two
of its five exits. Depth has no such cap, and what flows out of a repeat must have flowed in. If the
ways into a repeat hold hardly any depth beyond the genome's own, then an exit that is as deep as
the genome is the genome's too.
"""

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask, ints, kernel
from sgc_sparse._growth.chains import Links
from sgc_sparse._growth.evidence import Evidence
from sgc_sparse._growth.model import Model


def own_exits(evidence: Evidence, chains: Ints, passes: Floats, depth: float, model: Model) -> Ints:
    """Those of a genome's traced chains that are such exits. ``depth`` is its main strain's."""
    depths, probability = evidence.of_chains.depths.depth, passes.sum(axis=1)
    own_flow = model.most_own_flow * depth * (probability > model.sure_chain)
    is_doubtful = (probability > model.least_doubtful) & (probability <= model.sure_chain)
    is_repeat = (probability > model.sure_chain) & (depths[chains] > model.least_repeat * depth)
    candidates = chains[~is_repeat & (depths[chains] > model.least_exit * depth)]
    ends, seen = np.concatenate([2 * candidates, 2 * candidates + 1]), ints(model.most_inlets)
    inflow = _foreign_inflow(
        evidence.chains.links, depths, chains, is_repeat, is_doubtful, own_flow, ends, seen
    )
    return np.unique(ends[inflow < model.most_inflow * depths[ends >> 1]] >> 1)


@kernel
def _foreign_inflow(
    links: Links,
    depths: Floats,
    chains: Ints,
    is_repeat: Mask,
    is_doubtful: Mask,
    own_flow: Floats,
    ends: Ints,
    seen: Ints,
) -> Floats:
    """The depth of other organisms that can reach each end by way of the genome's repeats.

    A doubtful chain only hands on what enters it, so the stretches between copies of a repeat do
    not feed each other. The result is infinite for an end that follows no repeat, and in a tangle
    for which ``seen`` has no room.
    """
    (start, items), inflow = links.ends, np.full(len(ends), np.inf)
    for number, end in enumerate(ends):
        seen[0], count, done, total, repeats = end, 1, 0, 0.0, 0
        while done < count < len(seen):
            rank = min(np.searchsorted(chains, seen[done] >> 1), len(chains) - 1)
            is_traced, port = chains[rank] == seen[done] >> 1, links.opposite[seen[done]]
            is_passed = is_traced and (is_repeat[rank] or is_doubtful[rank])
            if done and not (is_passed and start[port] < start[port + 1]):
                total += max(depths[seen[done] >> 1] - own_flow[rank] * is_traced, 0)
            else:
                repeats += done > 0 and is_repeat[rank]
                for before in items[start[port] : start[port + 1]]:
                    if count < len(seen) and before ^ 1 not in seen[1:count]:
                        seen[count], count = before ^ 1, count + 1
            done += 1
        if repeats and done == count < len(seen):
            inflow[number] = total
    return inflow
