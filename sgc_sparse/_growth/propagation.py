"""Tracing one bin's genome through the chains, by belief propagation.

Let ``l`` and ``r`` be the genome's copies of the chains at the two ports of a junction, added up
and held to ``MOST_COPIES``. A genome that comes in goes out again, so the junction's factor is

    J = lost_copy ^ |l - r|               if both are above 0, or neither is
    J = stop · lost_copy ^ (l + r - 1)    if just one is

If one port has no chains, J = dead_end^l. At a palindrome, which has one port, J is 1.

Where read pairs link two ends (see ``pair_links.py``), each hears the other in place of its
junction, unless their depths differ as they would if the genome left one but not by the other.

Messages are the odds of each number of copies, against none. The sum-product algorithm is exact if
the chains form a tree, and else an approximation (Kschischang, Frey and Loeliger, IEEE Transactions
on Information Theory 47, 2001). It spreads from the seeds only as far as the odds are worth
following, so a tracing costs about the size of the genome, and not that of the graph.

Nor does it spread through a large thicket of other organisms (see ``thickets.py``). So many ways
fit the bin there that their odds add up to certainty, and every bin would be given all of them.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.chains import Links
from sgc_sparse._assembly_graph.evidence import NO_LINK
from sgc_sparse._base.accelerate import (
    Floats,
    Ints,
    helper,
    ints,
    lean_kernel,
    signed,
)
from sgc_sparse._graph.rows import compact
from sgc_sparse._growth.likelihood import Rivals, Subject, chain_odds
from sgc_sparse._growth.organisms import LEVELS
from sgc_sparse._tuning.model import Model

MOST_COPIES = 8
"""This number of copies stands for any greater one too."""
_PAGE = 32
"""The chains, or the junctions, in a page."""
_CHAINS, _JUNCTIONS, _HEAD, _TAIL = range(4)
_NEWS = 3
"""The row of the sums that holds a new message."""
_LAST = -1
"""This ends the queue."""


class Beliefs(NamedTuple):
    """The chains that a tracing reached, ascending. The tables have a column for each number of
    copies from 1 on, and hold odds against none."""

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
    sums: Floats
    """A scratch buffer, with four rows of odds by the number of copies from 0 on."""
    counts: Ints
    """The pages in use, of chains and of junctions, and the head and the tail of the queue."""
    most: Ints
    """The most copies of each chain that has been reached, and else 0."""
    own: Floats
    """A row for each chain, with U for each number of copies."""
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
        floats = np.zeros((slots, MOST_COPIES)), np.zeros(slots), np.zeros((slots, 2, MOST_COPIES))
        sums = np.zeros((4, MOST_COPIES + 1))
        return cls(*tables, sums, counts, ints(slots), *floats, ints(slots), ints(slots))

    def doubled(self) -> "_Work":
        return _Work._make([*self[:4], *(np.concatenate([x, np.zeros_like(x)]) for x in self[4:])])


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
    chains, slots = (x[work.most[slots] > 0] for x in (compact(chains), slots))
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


@lean_kernel
def _propagate(
    links: Links, rivals: Rivals, subject: Subject, dead_end: float, work: _Work, model: Model
) -> bool:
    """Visit junctions until none has news. Return False if it needs more room to go on."""
    start, items = links.ends
    crowded = model.crowded_thicket * rivals.organisms.levels.total[subject.number * LEVELS]
    while work.counts[_HEAD] != _LAST:
        junction = work.counts[_HEAD] - 1
        ends = items[start[2 * junction] : start[2 * junction + 2]]
        here, pages = (
            _slot(work.junction_page, junction),
            max(work.counts[_CHAINS], work.counts[_JUNCTIONS]),
        )
        if _PAGE * (pages + 2 * len(ends)) > len(work.own):
            return False
        work.counts[_HEAD], work.following[here] = work.following[here], 0
        for end in ends:
            for reached in end, rivals.chains.pair_link[end]:
                if reached != NO_LINK:
                    _reach(rivals, subject, signed(reached >> 1), work, model)
        for end in ends:
            _junction_message(links, work, signed(end), dead_end, model)
            _follow_pair_link(rivals, subject, work, signed(end), model)
            beyond = signed(links.port[end ^ 1] >> 1)
            if not _deliver(work, signed(end), here, _slot(work.junction_page, beyond), model):
                continue
            for told in end ^ 1, signed(rivals.chains.pair_link[end ^ 1]):
                beyond = signed(links.port[max(told, 0)] >> 1)
                there = _slot(work.junction_page, beyond)
                is_open = work.visits[there] > 0 or rivals.chains.thicket_depth[beyond] < crowded
                is_due = not work.following[there] and work.visits[there] < model.most_visits
                if told != NO_LINK and is_open and is_due:
                    _enqueue(work, beyond)
    return True


@helper
def _reach(rivals: Rivals, subject: Subject, chain: int, work: _Work, model: Model) -> None:
    """Weigh a chain, unless that has been done."""
    slot = _own_slot(work, _CHAINS, chain)
    if not work.most[slot]:
        work.most[slot] = chain_odds(rivals, subject, chain, model, work.own[slot])
        work.anchor[slot] = np.exp(work.anchor[slot])
        for side, copies in np.ndindex(2, MOST_COPIES):
            work.message[slot, side, copies] = model.unexplored


@helper
def _offered(work: _Work, slot: int, end: int, copies: int) -> float:
    """The odds of so many copies of a chain, from all but what meets it at this end."""
    far = work.message[slot, 1 - (end & 1), copies - 1]
    return work.anchor[slot] * work.own[slot, copies - 1] * far


@helper
def _add_up(links: Links, work: _Work, port: int, left_out: int, sums: Floats) -> int:
    """Fill in the odds that the chains at a port, but for one end, have each number of copies in
    all. Return the greatest."""
    sums[0], top = 1.0, 0
    for end in links.ends.items[links.ends.start[port] : links.ends.start[port + 1]]:
        if end != left_out:
            slot = _slot(work.chain_page, signed(end >> 1))
            before, top = top, min(top + work.most[slot], MOST_COPIES)
            for total in range(before + 1, top + 1):
                sums[total] = 0
            for total in range(before, -1, -1):
                weight = sums[total]
                for copies in range(1, work.most[slot] + 1):
                    sums[min(total + copies, MOST_COPIES)] += weight * _offered(
                        work, slot, end, copies
                    )
    return top


@helper
def _junction_message(links: Links, work: _Work, end: int, dead_end: float, model: Model) -> None:
    """Put the odds that a junction sends to one of its ends into the row ``_NEWS`` of the sums."""
    port, most = signed(links.port[end]), work.most[_slot(work.chain_page, end >> 1)]
    near, far, weight = work.sums[0], work.sums[1], work.sums[2]
    top = _add_up(links, work, port, end, near)
    is_dead = links.ends.start[port ^ 1] == links.ends.start[(port ^ 1) + 1]
    far_top = _add_up(links, work, port ^ 1, -1, far)
    # The weight of the far side of the junction, for each number of copies on this side.
    fewer, last = model.stop, min(top + most, MOST_COPIES)
    for total in range(last + 1):
        if links.is_palindrome[port >> 1]:
            weight[total] = 1.0
        elif is_dead:
            weight[total] = dead_end * weight[total - 1] if total else 1.0
        else:
            more = 0.0
            for other in range(far_top, total, -1):
                more = more * model.lost_copy + far[other]
            equal = far[total] if total <= far_top else 0.0
            if total:
                weight[total] = fewer + equal + model.lost_copy * more
                fewer = (fewer + equal) * model.lost_copy
            else:
                weight[0] = 1 + model.stop * more
    for copies in range(most + 1):
        odds = 0.0
        for total in range(top + 1):
            odds += near[total] * weight[min(total + copies, MOST_COPIES)]
        work.sums[_NEWS, copies] = odds / work.sums[_NEWS, 0] if copies else odds


@helper
def _follow_pair_link(
    rivals: Rivals, subject: Subject, work: _Work, end: int, model: Model
) -> None:
    """If read pairs link an end to another, let that chain speak in place of the junction."""
    other = signed(rivals.chains.pair_link[end])
    if other == NO_LINK:
        return
    depths, main = rivals.chains.depths, rivals.organisms.levels.total[subject.number * LEVELS]
    one, two = depths.depth[end >> 1], depths.depth[other >> 1]
    variance = 4 * one * (depths.noise[end >> 1] + model.depth_spread**2 * one)
    variance += 4 * two * (depths.noise[other >> 1] + model.depth_spread**2 * two)
    leaving = model.link_error + model.link_prior * np.exp(main * (one - two - main / 2) / variance)
    entering = model.link_error + model.link_prior * np.exp(
        main * (two - one - main / 2) / variance
    )
    if max(leaving, entering) > model.most_leak:
        return
    slot, news, total = _slot(work.chain_page, other >> 1), work.sums[_NEWS], 0.0
    for copies in range(1, work.most[slot] + 1):
        total += _offered(work, slot, other, copies)
    for copies in range(1, work.most[_slot(work.chain_page, end >> 1)] + 1):
        same = _offered(work, slot, other, copies) if copies <= work.most[slot] else 0.0
        along = same + model.lost_copy * (total - same) * model.lost_copy ** (copies > 1)
        news[copies] = (along + leaving * min(news[copies], 1.0)) / (1 + entering * total)


@helper
def _deliver(work: _Work, end: int, junction: int, beyond: int, model: Model) -> bool:
    """Store the new message. Return whether the junction beyond its chain should hear of it.

    The two junctions are given by their slots.
    """
    slot, news = _slot(work.chain_page, end >> 1), work.sums[_NEWS]
    old, change, odds = work.message[slot, end & 1], 0.0, 0.0
    for i in range(work.most[slot]):
        if work.visits[junction] > model.undamped_visits:
            news[i + 1] = np.sqrt(news[i + 1] * old[i])
        change = max(change, abs(news[i + 1] / old[i] - 1))
        odds += news[i + 1] * work.own[slot, i] * work.anchor[slot]
    is_news = change > model.tolerance if work.visits[beyond] else odds > model.worth_following
    for i in range(work.most[slot] if is_news or not work.visits[beyond] else 0):
        old[i] = news[i + 1]
    return is_news
