"""Reductions that shrink a weighted set cover and keep an optimum.

* An element that only one set covers forces that set.
* A set goes if another that costs no more covers all of its elements.
* An element goes if covering some other element is sure to cover it.
"""

import time

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, helper, ints, lean_kernel, signed
from sgc_sparse._base.monitor import monitored_step, must_stop, report_done
from sgc_sparse._domset.covers import Cover
from sgc_sparse._graph.rows import Rows, first_from, where

_LEAST_GAIN = 0.02
"""The rules are applied in rounds, until one removes less than this share of the pairs."""


def reduce(cover: Cover, deadline: float) -> tuple[Cover, Ints]:
    """What is left of a problem, and the nodes of the forced sets.

    Together with those, the solution of the rest costs no more than that of the given problem.
    """
    forced, pairs = [ints(0)], np.inf
    while 0 < len(cover.members.items) < (1 - _LEAST_GAIN) * pairs and time.monotonic() < deadline:
        pairs, size = len(cover.members.items), max(cover.members.size, cover.holders.size)
        sets, elements = np.ones(cover.members.size, bool), np.ones(cover.holders.size, bool)
        is_forced = np.zeros(len(sets), bool)
        with monitored_step("a round of reductions", size, "nodes", deadline) as monitor:
            _apply_rules(cover, sets, elements, is_forced, monitor)
        forced.append(cover.node[is_forced])
        cover = cover.keeping(where(sets), where(elements))
    return cover, np.concatenate(forced)


@lean_kernel
def _apply_rules(cover: Cover, sets: Mask, elements: Mask, is_forced: Mask, monitor: Ints) -> None:
    """Clear the flags of the sets and elements that go."""
    for i in range(max(len(sets), len(elements))):
        if must_stop(monitor):
            break
        if i < len(elements) and elements[i]:
            _use_element(cover, sets, elements, is_forced, i)
        if i < len(sets) and sets[i]:
            _drop_set(cover, sets, elements, i)
        report_done(monitor, i)


@helper
def _use_element(cover: Cover, sets: Mask, elements: Mask, is_forced: Mask, element: int) -> None:
    members, holders = cover.members, cover.holders
    smallest, count = _smallest(holders, element, sets, members)
    for i in range(members.start[smallest], members.start[smallest + 1]):
        other = members.items[i]
        if elements[other] and (other != element or count == 1):
            elements[other] = count > 1 and not _within(holders, element, other, sets)
    if count == 1:
        is_forced[smallest], sets[smallest] = True, False


@helper
def _drop_set(cover: Cover, sets: Mask, elements: Mask, one: int) -> None:
    members, holders = cover.members, cover.holders
    rarest, count = _smallest(members, one, elements, holders)
    if count == 0:
        sets[one] = False
        return
    for i in range(holders.start[rarest], holders.start[rarest + 1]):
        other = holders.items[i]
        is_rival = other != one and sets[other] and cover.cost[other] <= cover.cost[one]
        if is_rival and _within(members, one, other, elements):
            cover.chosen[other] |= cover.chosen[one]
            sets[one] = False
            return


@helper
def _smallest(table: Rows, row: int, alive: Mask, transposed: Rows) -> tuple[int, int]:
    """Of the live items of a row: the one that the fewest rows have, and their number."""
    pick, least, count = -1, len(table.start), 0
    for i in range(table.start[row], table.start[row + 1]):
        item = table.items[i]
        if alive[item]:
            count += 1
            if transposed.start[item + 1] - transposed.start[item] < least:
                pick, least = item, transposed.start[item + 1] - transposed.start[item]
    return pick, count


@helper
def _within(table: Rows, inner: int, outer: int, alive: Mask) -> bool:
    """Whether the live items of one row are all in the other."""
    low, end = signed(table.start[outer]), signed(table.start[outer + 1])
    for i in range(table.start[inner], table.start[inner + 1]):
        item = table.items[i]
        if not alive[item]:
            continue
        low += first_from(table.items[low:end], end - low, item)
        if low == end or table.items[low] != item:
            return False
    return True
