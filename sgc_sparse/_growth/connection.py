"""Holding each chain's probability to that of its best connection to the bin.

The junctions ask only that a genome leaves wherever it enters, which a detached cycle also
satisfies. But a genome is connected. So a chain is no likelier than the least likely chain on the
best way from it to a *root*: a chain that holds the bin's contigs, or one that ends at a gap in
coverage. This is the widest-path problem. Opening the chains in order of falling probability, and
flooding from the roots as they open, solves it in the time of one sort.
"""

import numpy as np

from sgc_sparse._assembly_graph.chains import Links
from sgc_sparse._base.accelerate import Floats, Ints, Mask, ints, kernel
from sgc_sparse._graph.rows import Rows, from_pairs


def connected(
    links: Links, pair_link: Ints, chains: Ints, probability: Floats, as_root: Floats
) -> Floats:
    """The bounded probabilities of some chains, which ascend.

    ``as_root`` has the probability that each may keep without any connection.
    """
    linked = links.ends.take(links.opposite.reshape(-1, 2)[chains].ravel())
    owners = np.append(linked.owners() >> 1, np.arange(len(chains)).repeat(2))
    others = np.append(linked.items, pair_link.reshape(-1, 2)[chains]) >> 1
    position = np.searchsorted(chains, others)
    is_among = np.append(chains, -2)[position] == others
    neighbors = from_pairs(len(chains), owners[is_among], position[is_among])
    levels = np.concatenate([probability, np.minimum(probability, as_root)])
    events = np.argsort(-levels, kind="stable")
    result = np.zeros(len(chains))
    _flood(
        neighbors,
        events[levels[events] > 0],
        levels,
        np.zeros(len(chains), bool),
        ints(len(chains)),
        result,
    )
    return result


@kernel
def _flood(
    neighbors: Rows, events: Ints, levels: Floats, is_open: Mask, stack: Ints, result: Floats
) -> None:
    """The first half of ``levels`` opens each chain, and the second half makes it a root."""
    (start, items), size = neighbors, len(result)
    for event in events:
        first, is_reached = event % size, event >= size
        is_open[first] = True
        for other in items[start[first] : start[first + 1]]:
            is_reached |= result[other] > 0
        if is_reached and not result[first]:
            result[first], stack[0], height = levels[event], first, 1
            while height:
                height -= 1
                for other in items[start[stack[height]] : start[stack[height] + 1]]:
                    if is_open[other] and not result[other]:
                        result[other], stack[height], height = levels[event], other, height + 1
