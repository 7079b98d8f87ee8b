"""Searching a large set cover in small windows.

One search of a whole graph keeps a gain only if no other place is worse at that moment, so it needs
ever more steps as the graph grows. Windows keep each gain. Every set belongs to the window of the
nearest of some random chosen sets, and every element to that of a chosen set that covers it. A set
then counts only for the elements of its own window, which makes the windows independent.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, Words, helper, ints, kernel, scrambled
from sgc_sparse._base.budget import has_time_for, share_of
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._domset.cover_search import Effort
from sgc_sparse._domset.covers import Cover, Parts
from sgc_sparse._domset.part_search import search_parts
from sgc_sparse._graph.rows import group


class Windows(NamedTuple):
    chosen: int
    """The mean number of chosen sets in each."""
    passes: int
    """Each pass has other windows, so that it can mend what lay on a border."""
    effort: Effort


SMALL = Windows(16, 5, Effort(bounding=0, searching=35, usual_penalty=25, most_reduced=np.inf))


def search_windows(
    cover: Cover, windows: Windows, draws: Words, seed: int, deadline: float
) -> None:
    """Change ``cover.chosen`` to a cover that costs no more. ``draws`` has a word for each node."""
    for done in range(windows.passes):
        if has_time_for(len(cover.members.items), deadline):
            own = scrambled(draws[cover.node], seed << 8 | done) >> np.uint64(32)
            parts = _cut(cover, cover.chosen & (own % np.uint64(windows.chosen) == 0))
            search_parts(
                parts, seed, windows.effort, share_of(deadline, 1 / (windows.passes - done))
            )
            cover.chosen[:] = False
            cover.chosen[parts.whole.nodes()] = True


def _cut(cover: Cover, is_center: Mask) -> Parts:
    """The windows of one pass. Their nodes are the numbers of the sets."""
    size = cover.members.size
    windows = ints(size, -1), ints(cover.holders.size, -1)
    count = _find_windows(cover, is_center, ints(size), *windows)
    cover = cover._replace(node=np.arange(size, dtype=np.int32))
    return Parts.made_of(cover, *(group(x, count) for x in windows))


@kernel
def _find_windows(
    cover: Cover, is_center: Mask, queue: Ints, of_set: Ints, of_element: Ints
) -> int:
    """Return their number. A component without any of the centers is one window."""
    members, count = cover.members, 0
    for s in range(len(of_set)):
        if is_center[s]:
            of_set[s], queue[count], count = count, s, count + 1
    _spread(cover, queue, count, of_set, of_element)
    for s in range(len(of_set)):
        if cover.chosen[s] and of_set[s] < 0:
            of_set[s], queue[0], count = count, s, count + 1
            _spread(cover, queue, 1, of_set, of_element)
    for s in range(len(of_set)):
        if cover.chosen[s]:
            for element in members.items[members.start[s] : members.start[s + 1]]:
                of_element[element] = of_set[s]
    return count


@helper
def _spread(cover: Cover, queue: Ints, tail: int, of_set: Ints, of_element: Ints) -> None:
    """A breadth-first search from the sets that are in the queue."""
    members, holders, head = cover.members, cover.holders, 0
    while head < tail:
        s, head = queue[head], head + 1
        _fetch_ahead(cover, queue, head, tail - 1, of_set, of_element)
        for element in members.items[members.start[s] : members.start[s + 1]]:
            if of_element[element] < 0:
                of_element[element] = of_set[s]
                for other in holders.items[holders.start[element] : holders.start[element + 1]]:
                    if of_set[other] < 0:
                        of_set[other], queue[tail], tail = of_set[s], other, tail + 1


@helper
def _fetch_ahead(
    cover: Cover, queue: Ints, head: int, last: int, of_set: Ints, of_element: Ints
) -> None:
    """Neighbors have near numbers, so the rows of a set's first element stand in for the others."""
    members, holders = cover.members, cover.holders
    prefetch(members.start, queue[min(head + 2 * AHEAD, last)])
    prefetch(members.items, members.start[queue[min(head + 3 * AHEAD // 2, last)]])
    prefetch(of_set, queue[min(head + AHEAD, last)])
    first = _first_element(cover, queue[min(head + AHEAD, last)])
    prefetch(holders.start, first)
    prefetch(of_element, first)
    first = _first_element(cover, queue[min(head + AHEAD // 2, last)])
    prefetch(holders.items, holders.start[first])


@helper
def _first_element(cover: Cover, s: int) -> int:
    """That of a set without elements is 0."""
    start, items = cover.members
    return items[start[s]] if start[s] < start[s + 1] else 0
