"""Reductions that shrink a weighted set cover and keep an optimum.

* An element that only one set covers forces that set.
* A set goes if another that costs no more covers all of its elements.
* An element goes if covering some other element is sure to cover it.
"""

import time
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, Words, helper, ints, kernel, lean_kernel, signed
from sgc_sparse._base.monitor import monitored_step, must_stop, report_done
from sgc_sparse._domset.covers import Cover
from sgc_sparse._graph.rows import Rows, first_from, where

_LEAST_GAIN = 0.02
"""The rules are applied in rounds, until one removes less than this share of the pairs."""
_U = np.uint64


class Digests(NamedTuple):
    """A word for each row, in which each of its items sets one bit.

    One row cannot lie within another that lacks one of its bits, which spares most comparisons.
    """

    of_set: Words
    of_element: Words


def reduce(cover: Cover, deadline: float) -> tuple[Cover, Ints]:
    """What is left of a problem, and the nodes of the forced sets.

    Together with those, the solution of the rest costs no more than that of the given problem.
    """
    forced, pairs = [ints(0)], np.inf
    while 0 < len(cover.members.items) < (1 - _LEAST_GAIN) * pairs and time.monotonic() < deadline:
        pairs, size = len(cover.members.items), max(cover.members.size, cover.holders.size)
        sets, elements = np.ones(cover.members.size, bool), np.ones(cover.holders.size, bool)
        is_forced = np.zeros(len(sets), bool)
        digests = Digests(_digests(cover.members), _digests(cover.holders))
        with monitored_step("a round of reductions", size, "nodes", deadline) as monitor:
            _apply_rules(cover, digests, sets, elements, is_forced, monitor)
        forced.append(cover.node[is_forced])
        cover = cover.keeping(where(sets), where(elements))
    return cover, np.concatenate(forced)


@kernel
def _digests(table: Rows) -> Words:
    digests = np.zeros(len(table.start) - 1, np.uint64)
    for row in range(len(digests)):
        for i in range(table.start[row], table.start[row + 1]):
            digests[row] |= _bit(table.items[_U(i)])
    return digests


@helper
def _bit(item: int) -> np.uint64:
    return _U(1) << _U(item & 63)


@helper
def _may_hold(outer: np.uint64, inner: np.uint64) -> bool:
    return bool(inner & ~outer == 0)


@lean_kernel
def _apply_rules(
    cover: Cover, digests: Digests, sets: Mask, elements: Mask, is_forced: Mask, monitor: Ints
) -> None:
    """Clear the flags of the sets and elements that go."""
    for i in range(max(len(sets), len(elements))):
        if must_stop(monitor):
            break
        if i < len(elements) and elements[i]:
            _use_element(cover, digests.of_element, sets, elements, is_forced, i)
        if i < len(sets) and sets[i]:
            _drop_set(cover, digests.of_set, sets, elements, i)
        report_done(monitor, i)


@helper
def _use_element(
    cover: Cover, digests: Words, sets: Mask, elements: Mask, is_forced: Mask, element: int
) -> None:
    members, holders = cover.members, cover.holders
    smallest, count, digest = _smallest(holders, element, sets, members)
    for i in range(members.start[smallest], members.start[smallest + 1]):
        other = members.items[_U(i)]
        may_go = elements[_U(other)] & _may_hold(digests[_U(other)], digest)
        if may_go & ((other != element) | (count == 1)):
            elements[other] = count > 1 and not _within(holders, element, other, sets)
    if count == 1:
        is_forced[smallest], sets[smallest] = True, False


@helper
def _drop_set(cover: Cover, digests: Words, sets: Mask, elements: Mask, one: int) -> None:
    members, holders = cover.members, cover.holders
    rarest, count, digest = _smallest(members, one, elements, holders)
    if count == 0:
        sets[one] = False
        return
    for i in range(holders.start[rarest], holders.start[rarest + 1]):
        other = holders.items[_U(i)]
        is_rival = (other != one) & sets[_U(other)] & (cover.cost[_U(other)] <= cover.cost[one])
        is_rival &= _may_hold(digests[_U(other)], digest)
        if is_rival and _within(members, one, other, elements):
            cover.chosen[other] |= cover.chosen[one]
            sets[one] = False
            return


@helper
def _smallest(table: Rows, row: int, alive: Mask, transposed: Rows) -> tuple[int, int, np.uint64]:
    """Of the live items of a row: the one that the fewest rows have, their number and digest."""
    pick, least, count, digest = -1, len(table.start), 0, _U(0)
    for i in range(table.start[row], table.start[row + 1]):
        item = table.items[_U(i)]
        rows = transposed.start[_U(item + 1)] - transposed.start[_U(item)]
        is_alive = alive[_U(item)]
        is_less = is_alive & (rows < least)
        pick, least = item if is_less else pick, rows if is_less else least
        count, digest = count + is_alive, digest | _bit(item) * _U(is_alive)
    return pick, count, digest


@helper
def _within(table: Rows, inner: int, outer: int, alive: Mask) -> bool:
    """Whether the live items of one row are all in the other."""
    low, end = signed(table.start[outer]), signed(table.start[outer + 1])
    for i in range(table.start[inner], table.start[inner + 1]):
        item = table.items[_U(i)]
        if not alive[_U(item)]:
            continue
        low += first_from(table.items[low:end], end - low, item)
        if low == end or table.items[_U(low)] != item:
            return False
    return True
