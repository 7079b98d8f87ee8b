"""Which node lists get each fragment, that is, each single read or pair.

By the rule of spacegraphcats, a fragment goes to every list that holds even one of its k-mers. By
the rule of the *best match*, it goes to the one list that holds most of its k-mers, provided that
these are at least a third of them, and else to none. Lists that tie share such fragments out
between them, by a hash of the fragment's nodes, so that none gets the summed depth of all.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, ints, kernel, mixed, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._graph.rows import Rows, from_pairs, group
from sgc_sparse._kmers.dictionary import Hits

LEAST_MATCHED = 1 / 3
"""The share of a fragment's k-mers that its best match must hold. A pair of which one mate is
unreadable still has half, and a pair from a species that differs in 5% of its bases has a fifth."""


def any_match(runs: Hits, fragment: Ints, lists_of: Rows, lists: int) -> Rows:
    """For each list, the fragments that share a k-mer with it.

    ``fragment`` has the fragment of each run, and ``lists_of`` the lists that hold each node.
    """
    room = len(fragment) // 4 + lists
    while True:
        pairs = np.empty((2, room), np.int32)
        count = _pair_up(runs.node, fragment, lists_of, ints(lists, -1), pairs)
        if count <= room:
            return from_pairs(lists, *pairs[:, :count])
        room = count


def best_match(runs: Hits, fragment: Ints, kmers: Ints, lists_of: Rows, lists: int) -> Rows:
    """For each list, the fragments that match it best. ``kmers`` has the size of each fragment."""
    best = ints(len(kmers), -1)
    _choose(runs, group(fragment, len(kmers)), kmers, lists_of, ints(lists), ints(lists), best)
    return group(best, lists)


@kernel
def _pair_up(nodes: Ints, fragments: Ints, lists_of: Rows, latest: Ints, pairs: Ints) -> int:
    """List (list, fragment) pairs, few of them twice. Return their number, even if beyond room."""
    start, items = lists_of
    count, last, room = 0, len(nodes) - 1, pairs.shape[1]
    for i in range(len(nodes)):
        prefetch(start, nodes[min(i + 2 * AHEAD, last)])
        prefetch(items, start[nodes[min(i + AHEAD, last)]])
        for j in range(start[nodes[i]], start[nodes[i] + 1]):
            number = items[np.uint64(j)]
            if count < room:
                pairs[0, count], pairs[1, count] = number, fragments[i]
            count += latest[number] != fragments[i]
            latest[number] = fragments[i]
    return count


@kernel
def _choose(
    runs: Hits, runs_of: Rows, kmers: Ints, lists_of: Rows, held: Ints, met: Ints, best: Ints
) -> None:
    """``held`` counts one fragment's k-mers in each list, and ``met`` names the lists with any."""
    for fragment in range(len(best)):
        count = most = signature = 0
        for run in runs_of.items[runs_of.start[fragment] : runs_of.start[fragment + 1]]:
            node, last = runs.node[run], len(runs.node) - 1
            prefetch(lists_of.start, runs.node[min(run + 2 * AHEAD, last)])
            prefetch(lists_of.items, lists_of.start[runs.node[min(run + AHEAD, last)]])
            signature += signed(node) * runs.kmers[run]
            for number in lists_of.items[lists_of.start[node] : lists_of.start[node + 1]]:
                if not held[number]:
                    met[count], count = number, count + 1
                held[number] += runs.kmers[run]
                most = max(most, held[number])
        luckiest = np.uint64(0)
        for number in met[:count]:
            luck = mixed(mixed(np.uint64(signature)) + np.uint64(number + 1))
            if held[number] == most >= LEAST_MATCHED * kmers[fragment] and luck >= luckiest:
                best[fragment], luckiest = number, luck
            held[number] = 0
