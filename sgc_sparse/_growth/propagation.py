"""Tracing one bin's genome through the chains, by belief propagation.

Let ``l`` and ``r`` be the passes of the genome through the chains at the two ports of a junction,
added up and counted as 2 if they are more. A genome that comes in goes out again, so the junction's
factor in the model is

    J = 1                  if l = r
    J = stop               if they are 0 and 1
    J = lost_copy          if they are 1 and 2
    J = stop · lost_copy   if they are 0 and 2

If one port has no chains, J = dead_end^l. At a palindrome, which has one port, J is ``hairpin`` for
l = 1 and else 1. Each taken end at a port with ``m`` ends adds the factor m^-branching.

Messages are the odds of one pass and of more, against none. The sum-product algorithm is exact if
the chains form a tree, and else an approximation (Kschischang, Frey and Loeliger, IEEE Transactions
on Information Theory 47, 2001). It spreads from the seeds only as far as the odds are worth
following, so a tracing costs about the size of the genome, and not that of the graph.

Nor does it spread through a large thicket of other organisms (see ``thickets.py``). So many ways
fit the bin there that their odds add up to certainty, and every bin would be given all of them.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import (
    Floats,
    Ints,
    helper,
    ints,
    kernel,
    lean_kernel,
    signed,
)
from sgc_sparse._graph.rows import compact
from sgc_sparse._growth.chains import Links
from sgc_sparse._growth.likelihood import Rivals, Subject, chain_odds
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.organisms import LEVELS

_PAGE = 32
"""The chains, or the junctions, in a page."""
_CHAINS, _JUNCTIONS, _HEAD, _TAIL = range(4)
_LAST = -1
"""This ends the queue."""


class Beliefs(NamedTuple):
    """The chains that a tracing reached, ascending. The tables have a column for one pass, and one
    for more, and hold odds against no pass."""

    chains: Ints
    own: Floats
    """U, the odds from the chain's own depth and composition."""
    context: Floats
    """The odds from its two junctions."""
    odds: Floats
    """The product of those two and of the anchor."""

    def probabilities(self) -> Floats:
        return self.odds / (1 + self.odds.sum(axis=1, keepdims=True))


class _Work(NamedTuple):
    """The state of one tracing. It has room only for the pages of the graph that it has reached.

    A *page* is a block of neighboring chains, or of junctions. Those that have not been reached all
    share the first slots, which stay blank.
    """

    chain_page: Ints
    junction_page: Ints
    """For each page of the graph, the number of its page of slots."""
    counts: Ints
    """The pages in use, of chains and of junctions, and the head and the tail of the queue."""
    own: Floats
    """U for each chain that has been reached, and else 0."""
    anchor: Floats
    """The term a for each chain at first, and the factor exp(a) once it has been reached."""
    message: Floats
    """A row for each chain, with the messages to its two ends from their junctions."""
    visits: Ints
    following: Ints
    """For each junction that has news to pass on, the next one in the queue; and else 0."""

    @classmethod
    def blank(cls, links: Links, pages: int) -> "_Work":
        sizes = len(links.port) // 2, len(links.is_palindrome)
        tables = ints(sizes[0] // _PAGE + 1), ints(sizes[1] // _PAGE + 1)
        slots, counts = _PAGE * pages, np.array([1, 1, _LAST, _LAST])
        floats = np.zeros((slots, 2)), np.zeros(slots), np.zeros((slots, 2, 2))
        return cls(*tables, counts, *floats, ints(slots), ints(slots))

    def doubled(self) -> "_Work":
        return _Work._make([*self[:3], *(np.concatenate([x, np.zeros_like(x)]) for x in self[3:])])


def propagate(
    links: Links,
    rivals: Rivals,
    subject: Subject,
    anchors: tuple[Ints, Floats],
    seeds: Ints,
    dead_end: float,
    model: Model,
) -> Beliefs:
    """Trace a bin from its seeds. ``anchors`` has some chains, and the log-odds ``a`` of each."""
    first = np.unique(links.port.reshape(-1, 2)[seeds] >> 1)
    work = _Work.blank(links, 1 + max(len(np.unique(x // _PAGE)) for x in (anchors[0], first)))
    _begin(compact(anchors[0]), anchors[1], first, work)
    while not _propagate(links, rivals, subject, dead_end, work, model):
        work = work.doubled()
    pages = np.flatnonzero(work.chain_page)
    chains, slots = (
        (_PAGE * x[:, None] + np.arange(_PAGE)).ravel() for x in (pages, work.chain_page[pages])
    )
    chains, slots = (x[work.own[slots, 0] > 0] for x in (compact(chains), slots))
    own, context = work.own[slots], work.message[slots].prod(axis=1)
    return Beliefs(chains, own, context, own * context * work.anchor[slots, None])


@helper
def _slot(pages: Ints, number: int) -> int:
    return signed(pages[number // _PAGE]) * _PAGE + number % _PAGE


@helper
def _own_slot(work: _Work, kind: int, number: int) -> int:
    """The slot of a chain or a junction that is to be written to."""
    pages = work.chain_page if kind == _CHAINS else work.junction_page
    if not pages[number // _PAGE]:
        pages[number // _PAGE] = work.counts[kind]
        work.counts[kind] += 1
    return _slot(pages, number)


@helper
def _enqueue(work: _Work, junction: int) -> None:
    """The queue holds each junction plus 1."""
    slot = _own_slot(work, _JUNCTIONS, junction)
    if work.counts[_HEAD] == _LAST:
        work.counts[_HEAD] = junction + 1
    else:
        work.following[_slot(work.junction_page, work.counts[_TAIL] - 1)] = junction + 1
    work.counts[_TAIL], work.following[slot] = junction + 1, _LAST
    work.visits[slot] += 1


@lean_kernel
def _begin(anchored: Ints, log_odds: Floats, junctions: Ints, work: _Work) -> None:
    for i, chain in enumerate(anchored):
        work.anchor[_own_slot(work, _CHAINS, signed(chain))] = log_odds[i]
    for junction in junctions:
        _enqueue(work, signed(junction))


@kernel
def _propagate(
    links: Links, rivals: Rivals, subject: Subject, dead_end: float, work: _Work, model: Model
) -> bool:
    """Visit junctions until none has news. Return False if it needs more room to go on."""
    start, items = links.ends
    crowded = model.crowded_thicket * rivals.organisms.levels.total[subject.number * LEVELS]
    while work.counts[_HEAD] != _LAST:
        junction = work.counts[_HEAD] - 1
        ends, here = (
            items[start[2 * junction] : start[2 * junction + 2]],
            _slot(work.junction_page, junction),
        )
        if _PAGE * (max(work.counts[_CHAINS], work.counts[_JUNCTIONS]) + len(ends)) > len(work.own):
            return False
        work.counts[_HEAD], work.following[here] = work.following[here], 0
        for end in ends:
            slot = _own_slot(work, _CHAINS, signed(end >> 1))
            if not work.own[slot, 0]:
                work.own[slot, 0], work.own[slot, 1] = chain_odds(
                    rivals, subject, signed(end >> 1), model
                )
                work.anchor[slot] = np.exp(work.anchor[slot])
                for side in range(2):
                    work.message[slot, side, 0] = work.message[slot, side, 1] = model.unexplored
        costs = _branching(links, 2 * junction, model), _branching(links, 2 * junction + 1, model)
        for end in ends:
            once, twice = _message(links, work, signed(end), costs, dead_end, model)
            beyond = signed(links.port[end ^ 1] >> 1)
            there = _slot(work.junction_page, beyond)
            is_news = _deliver(work, signed(end), here, there, once, twice, model)
            is_news &= work.visits[there] > 0 or rivals.chains.thicket_depth[beyond] < crowded
            if is_news and not work.following[there] and work.visits[there] < model.most_visits:
                _enqueue(work, beyond)
    return True


@helper
def _branching(links: Links, port: int, model: Model) -> float:
    ends = links.ends.start[port + 1] - links.ends.start[port]
    return 1.0 if ends < 2 else float(ends) ** -model.branching


@helper
def _passes(
    links: Links, work: _Work, port: int, left_out: int, cost: float
) -> tuple[float, float]:
    """The odds that the chains at a port, but for one end, add up to one pass, and to more."""
    one = more = 0.0
    for end in links.ends.items[links.ends.start[port] : links.ends.start[port + 1]]:
        if end != left_out:
            slot, far = _slot(work.chain_page, signed(end >> 1)), 1 - (end & 1)
            weight = cost * work.anchor[slot]
            once = weight * work.own[slot, 0] * work.message[slot, far, 0]
            twice = weight * work.own[slot, 1] * work.message[slot, far, 1]
            more += (more + one) * (once + twice) + twice
            one += once
    return one, more


@helper
def _message(
    links: Links, work: _Work, end: int, costs: tuple[float, float], dead_end: float, model: Model
) -> tuple[float, float]:
    """The odds of one pass and of more that a junction sends to one of its ends.

    ``costs`` has the factor for a taken end at each of the junction's ports.
    """
    port = signed(links.port[end])
    own_cost, far_cost = (costs[1], costs[0]) if port & 1 else costs
    # The weight of the far side of the junction, if this side has no pass, one, or more.
    if links.is_palindrome[port >> 1]:
        if_none, if_one, if_more = 1.0, model.hairpin, 1.0
    elif links.ends.start[port ^ 1] == links.ends.start[(port ^ 1) + 1]:
        if_none, if_one, if_more = 1.0, dead_end, dead_end * dead_end
    else:
        one, more = _passes(links, work, port ^ 1, -1, far_cost)
        if_none = 1 + model.stop * (one + model.lost_copy * more)
        if_one = model.stop + one + model.lost_copy * more
        if_more = model.lost_copy * (model.stop + one) + more
    one, more = _passes(links, work, port, end, own_cost)
    scale = own_cost / (if_none + one * if_one + more * if_more)
    return scale * (if_one + (one + more) * if_more), scale * (1 + one + more) * if_more


@helper
def _deliver(
    work: _Work, end: int, junction: int, beyond: int, once: float, twice: float, model: Model
) -> bool:
    """Store a message. Return whether the junction beyond its chain should hear of it.

    The two junctions are given by their slots.
    """
    slot = _slot(work.chain_page, end >> 1)
    old = work.message[slot, end & 1]
    if work.visits[junction] > model.undamped_visits:
        once, twice = np.sqrt(once * old[0]), np.sqrt(twice * old[1])
    if work.visits[beyond]:
        is_news = max(abs(once / old[0] - 1), abs(twice / old[1] - 1)) > model.tolerance
    else:
        odds = once * work.own[slot, 0] + twice * work.own[slot, 1]
        is_news = odds * work.anchor[slot] > model.worth_following
    if is_news or not work.visits[beyond]:
        old[0], old[1] = once, twice
    return is_news
