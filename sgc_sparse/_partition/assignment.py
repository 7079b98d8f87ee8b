"""Balanced assignment: give each task to one of its agents, for the least sum of squared loads.

This is an optimal semi-matching (Harvey, Ladner, Lovász and Tamir, 2006): an assignment is
optimal when no chain of hand-overs leads from an agent to one lighter by two or more.

The agents are halved like a quicksort. For a threshold, tasks flow from agents above it to agents
below until no chain is left. Agents that can still reach one below it form the light half; no
task of the heavy half can go there, so the halves are independent from then on.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, helper, ints, kernel
from sgc_sparse._graph.rows import Rows, from_pairs, totals, where


class _Flow(NamedTuple):
    options: Rows
    """The agents of each task."""
    offers: Rows
    """The tasks of each agent."""
    holder: Ints
    load: Ints
    group: Ints
    """Where in the order of agents each one's half begins."""
    steps: Ints
    """Hand-overs from an agent to one below the threshold; -1 if no chain leads there."""
    cursor: Ints
    queue: Ints


def balance(options: Rows, base: Array) -> Array:
    """The agent of each task. Row ``t`` lists those that it allows. Loads start at ``base``.

    >>> either_then_first = Rows(np.int32([0, 2, 3]), np.int32([0, 1, 0]))
    >>> balance(either_then_first, np.zeros(2, np.int64)).tolist()
    [1, 0]
    """
    agents = len(base)
    holder = options.items[options.start[:-1]]
    load = base + totals(holder, np.ones(len(holder), np.int64), agents)
    tasks = options.owners()
    contested = options.lengths()[tasks] > 1
    offers = from_pairs(agents, options.items[contested], tasks[contested])
    order = where(offers.lengths() > 0)
    flow = _Flow(options, offers, holder, load, *(ints(agents) for _ in range(4)))
    _halve(flow, order, ints(len(order) + 1, len(order)))
    return holder


@kernel
def _halve(flow: _Flow, order: Ints, end_of: Ints) -> None:
    first = 0
    while first < len(order):
        end = end_of[first]
        low = high = flow.load[order[first]]
        for i in range(first, end):
            low, high = min(low, flow.load[order[i]]), max(high, flow.load[order[i]])
        if high - low < 2:
            first = end
            continue
        threshold, moved = (low + high) // 2, True
        while moved:
            moved = False
            _label(flow, order, first, end, threshold)
            for i in range(first, end):
                while flow.load[order[i]] > threshold and _hand_over(flow, order[i], threshold):
                    moved = True
        middle = first
        for i in range(first, end):
            if flow.steps[order[i]] >= 0:
                order[i], order[middle] = order[middle], order[i]
                middle += 1
        if first < middle < end:
            end_of[first], end_of[middle] = middle, end
            for i in range(middle, end):
                flow.group[order[i]] = middle


@helper
def _label(flow: _Flow, order: Ints, first: int, end: int, threshold: int) -> None:
    """Search backwards from the agents below the threshold."""
    size = 0
    for i in range(first, end):
        agent = order[i]
        flow.cursor[agent] = flow.offers.start[agent]
        flow.steps[agent] = -1
        if flow.load[agent] < threshold:
            flow.steps[agent], flow.queue[size] = 0, agent
            size += 1
    done = 0
    while done < size:
        agent = flow.queue[done]
        done += 1
        for i in range(flow.offers.start[agent], flow.offers.start[agent + 1]):
            giver = flow.holder[flow.offers.items[i]]
            if flow.group[giver] == first and flow.steps[giver] < 0:
                flow.steps[giver], flow.queue[size] = flow.steps[agent] + 1, giver
                size += 1


@helper
def _hand_over(flow: _Flow, source: int, threshold: int) -> bool:
    """Pass one task down the labels from ``source``. Dead ends lose their label."""
    chain, length = flow.queue, 0
    chain[0] = source
    while length >= 0:
        agent = chain[length]
        if flow.load[agent] < threshold:
            for i in range(length):
                flow.holder[flow.offers.items[flow.cursor[chain[i]]]] = chain[i + 1]
            flow.load[source] -= 1
            flow.load[agent] += 1
            return True
        taker = _next_taker(flow, agent)
        if taker >= 0:
            length += 1
            chain[length] = taker
        else:
            flow.steps[agent] = -1
            length -= 1
    return False


@helper
def _next_taker(flow: _Flow, agent: int) -> int:
    while flow.steps[agent] > 0 and flow.cursor[agent] < flow.offers.start[agent + 1]:
        task = flow.offers.items[flow.cursor[agent]]
        if flow.holder[task] == agent:
            for i in range(flow.options.start[task], flow.options.start[task + 1]):
                taker = flow.options.items[i]
                closer = flow.steps[taker] == flow.steps[agent] - 1
                if closer and flow.group[taker] == flow.group[agent]:
                    return taker
        flow.cursor[agent] += 1
    return -1
