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
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, ints, kernel, signed
from sgc_sparse._growth.chains import Links
from sgc_sparse._growth.likelihood import Rivals, Subject, chain_odds
from sgc_sparse._growth.model import Model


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


class Workspace(NamedTuple):
    """Arrays as long as the graph, which each thread makes once and every tracing leaves blank."""

    own: Floats
    """U for each chain that has been reached, and else 0."""
    anchor: Floats
    """The factor exp(a) for each chain."""
    message: Floats
    """The message to each end of a chain, from its junction."""
    visits: Ints
    is_waiting: Mask
    """Whether each junction is in the queue."""
    queue: Ints
    """A ring of the junctions that have news to pass on."""
    reached: Ints
    """A list of the chains that have been reached."""

    @classmethod
    def blank(cls, links: Links) -> "Workspace":
        chains, junctions = len(links.port) // 2, len(links.is_palindrome)
        tables = np.zeros((chains, 2)), np.ones(chains), np.zeros((2 * chains, 2))
        return cls(
            *tables, ints(junctions), np.zeros(junctions, bool), ints(junctions), ints(chains)
        )


def propagate(
    links: Links,
    rivals: Rivals,
    subject: Subject,
    anchors: tuple[Ints, Floats],
    seeds: Ints,
    dead_end: float,
    work: Workspace,
    model: Model,
) -> Beliefs:
    """Trace a bin from its seeds. ``anchors`` has some chains, and the log-odds ``a`` of each."""
    work.anchor[anchors[0]] = np.exp(anchors[1])
    first = np.unique(links.port.reshape(-1, 2)[seeds] >> 1)
    work.queue[: len(first)], work.visits[first], work.is_waiting[first] = first, 1, True
    count = _propagate(links, rivals, subject, len(first), dead_end, work, model)
    chains = np.sort(work.reached[:count])
    own, context = work.own[chains], work.message.reshape(-1, 2, 2)[chains].prod(axis=1)
    beliefs = Beliefs(chains, own, context, own * context * work.anchor[chains, None])
    work.own[chains], work.anchor[anchors[0]] = 0, 1
    work.visits[links.port.reshape(-1, 2)[chains] >> 1] = 0
    return beliefs


@kernel
def _propagate(
    links: Links,
    rivals: Rivals,
    subject: Subject,
    queued: int,
    dead_end: float,
    work: Workspace,
    model: Model,
) -> int:
    """Visit junctions until none has news. Return the number of chains that were reached."""
    (start, items), done, reached = links.ends, 0, 0
    while done < queued:
        junction, done = signed(work.queue[done % len(work.queue)]), done + 1
        work.is_waiting[junction] = False
        ends = items[start[2 * junction] : start[2 * junction + 2]]
        for end in ends:
            chain = signed(end >> 1)
            if not work.own[chain, 0]:
                work.own[chain, 0], work.own[chain, 1] = chain_odds(rivals, subject, chain, model)
                work.reached[reached], reached = chain, reached + 1
                for each in (2 * chain, 2 * chain + 1):
                    work.message[each, 0] = work.message[each, 1] = model.unexplored
        for end in ends:
            once, twice = _message(links, work, signed(end), dead_end, model)
            beyond = links.port[end ^ 1] >> 1
            is_news = _deliver(work, signed(end), junction, beyond, once, twice, model)
            if is_news and not work.is_waiting[beyond] and work.visits[beyond] < model.most_visits:
                work.queue[queued % len(work.queue)], queued = beyond, queued + 1
                work.visits[beyond] += 1
                work.is_waiting[beyond] = True
    return reached


@helper
def _branching(links: Links, port: int, model: Model) -> float:
    ends = links.ends.start[port + 1] - links.ends.start[port]
    return 1.0 if ends < 2 else float(ends) ** -model.branching


@helper
def _passes(
    links: Links, work: Workspace, port: int, left_out: int, model: Model
) -> tuple[float, float]:
    """The odds that the chains at a port, but for one end, add up to one pass, and to more."""
    one, more, cost = 0.0, 0.0, _branching(links, port, model)
    for end in links.ends.items[links.ends.start[port] : links.ends.start[port + 1]]:
        if end != left_out:
            weight = cost * work.anchor[end >> 1]
            once = weight * work.own[end >> 1, 0] * work.message[end ^ 1, 0]
            twice = weight * work.own[end >> 1, 1] * work.message[end ^ 1, 1]
            more += (more + one) * (once + twice) + twice
            one += once
    return one, more


@helper
def _message(
    links: Links, work: Workspace, end: int, dead_end: float, model: Model
) -> tuple[float, float]:
    """The odds of one pass and of more that a junction sends to one of its ends."""
    port = signed(links.port[end])
    # The weight of the far side of the junction, if this side has no pass, one, or more.
    if links.is_palindrome[port >> 1]:
        if_none, if_one, if_more = 1.0, model.hairpin, 1.0
    elif links.ends.start[port ^ 1] == links.ends.start[(port ^ 1) + 1]:
        if_none, if_one, if_more = 1.0, dead_end, dead_end * dead_end
    else:
        one, more = _passes(links, work, port ^ 1, -1, model)
        if_none = 1 + model.stop * (one + model.lost_copy * more)
        if_one = model.stop + one + model.lost_copy * more
        if_more = model.lost_copy * (model.stop + one) + more
    one, more = _passes(links, work, port, end, model)
    scale = _branching(links, port, model) / (if_none + one * if_one + more * if_more)
    return scale * (if_one + (one + more) * if_more), scale * (1 + one + more) * if_more


@helper
def _deliver(
    work: Workspace, end: int, junction: int, beyond: int, once: float, twice: float, model: Model
) -> bool:
    """Store a message. Return whether the junction beyond its chain should hear of it."""
    old = work.message[end]
    if work.visits[junction] > model.undamped_visits:
        once, twice = np.sqrt(once * old[0]), np.sqrt(twice * old[1])
    if work.visits[beyond]:
        is_news = max(abs(once / old[0] - 1), abs(twice / old[1] - 1)) > model.tolerance
    else:
        odds = once * work.own[end >> 1, 0] + twice * work.own[end >> 1, 1]
        is_news = odds * work.anchor[end >> 1] > model.worth_following
    if is_news or not work.visits[beyond]:
        old[0], old[1] = once, twice
    return is_news
