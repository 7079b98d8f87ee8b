"""Making a dominating set sparser, or smaller.

It is a solution of a set cover (see ``covers.py``). That problem is reduced, searched in small
windows, and then searched whole unless it is too large for that to gain. Work is counted in array
steps, so the result repeats unless a deadline cuts it short.

Many covers are about equally sparse, and a search would drift among them. So refinement adds a
small *toll* to each node that the greedy set lacks. The toll follows from the node's hash, so two
like graphs mostly end with the same cover.

If the balls are too large to be listed at once, the nodes are taken in *slabs*, one after another.
A slab frees the dominators that no node outside of it needs.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, helper, ints, kernel
from sgc_sparse._base.budget import has_time_for, is_quick, share_of, unless_quick
from sgc_sparse._domset.cover_search import Effort
from sgc_sparse._domset.covers import Cover
from sgc_sparse._domset.reduce import reduce
from sgc_sparse._domset.windows import SMALL, Windows, search_windows
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import Walker, new_walker, walk
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import Graph, Rows, starts_of, where

SLAB_PAIRS = 1 << 24
"""The balls of a slab's nodes hold at most this many nodes in all."""
THOROUGH_WORK = 1.2e9
"""A thorough search takes this many steps, which last a few seconds."""
_BRIEF_WORK = 2e7
"""A small problem gets so many steps, which take a moment, however short the time limit is."""
_WHOLE = 1 << 30
"""With so many dominators in each window, each component is one."""
_ROUNDS = _WHOLE, _WHOLE, 500
"""The dominators in each window of a thorough search's rounds."""
_RESTLESS = SMALL._replace(effort=SMALL.effort._replace(searching=70, usual_penalty=5))
"""Small windows whose penalties soon outweigh the prices, so that they find other covers."""
_STEPS_A_DOMINATOR = 10_000
"""With fewer, it finds nothing that small windows have not."""
_PARTS = 64
"""With tolls, costs are counted in these parts of one unit of congestion."""
_TOLLS = range(10, 26)
"""Higher tolls give stabler and more congested sets."""
_FREE_OF_TOLLS = 32
"""A component of up to so many nodes has no room to drift, and gets its sparsest set."""


class Domination:
    """A dominating set that is being improved, in the numbers of ``BallIndex.renumbered``."""

    def __init__(
        self, ball_index: BallIndex, dominators: Ints, by_congestion: bool, seed: int
    ) -> None:
        self._index, self._seed, size = ball_index, seed, ball_index.graph.size
        self.cost = (ball_index.sizes if by_congestion else ints(size, 1)).astype(np.int64)
        self._unit = 1
        self._draws = ball_index.draws(seed)[ball_index.renumbered.old]
        self._chosen = np.zeros(size, bool)
        self._chosen[ball_index.renumbered.new[dominators]] = True

    def charge_tolls(self) -> None:
        """Make every node but the present dominators a little dearer."""
        tolls = _TOLLS.start + (self._draws >> np.uint64(32)).astype(np.int64) % len(_TOLLS)
        graph = self._index.renumbered.graph
        component = components(graph.size, graph.owners(), graph.items)
        pays = ~self._chosen & (np.bincount(component) > _FREE_OF_TOLLS)[component]
        self.cost, self._unit = _PARTS * self.cost + tolls * pays, _PARTS

    def dominators(self) -> Ints:
        """In the graph's own numbers, ascending."""
        return np.sort(self._index.renumbered.old[self._chosen])

    def add(self, nodes: Ints) -> None:
        self._chosen[nodes] = True

    def locally_refined(self, nodes: Ints, deadline: float, is_thorough: bool = True) -> Cover:
        """The reduced problem of these nodes, whose solution must be added again."""
        cover = self._freed(nodes)
        until = unless_quick(deadline, pairs := len(cover.members.items))
        cover, forced = reduce(cover, share_of(until, 1 / 3))
        self.add(forced)
        windows = SMALL if is_thorough else SMALL._replace(passes=1)
        search_windows(cover, windows, self._draws, self._seed, share_of(until, 0.7))
        if is_thorough and is_quick(pairs):  # the longer searches may get no time at all
            brief = Windows(_WHOLE, 1, effort_of(_BRIEF_WORK, cover))
            search_windows(cover, brief, self._draws, self._seed, until)
        return cover

    def search_thoroughly(self, cover: Cover, work: float, deadline: float) -> None:
        """Each round begins with new prices, which a better cover helps to find.

        Tolls would blur the prices, so they count only afterwards, where the cover has changed.
        """
        plain = cover._replace(cost=cover.cost // self._unit)
        for done, chosen in enumerate(_ROUNDS):
            seed, before = self._seed ^ (done + 1), cover.chosen.copy()
            windows = Windows(chosen, 1, effort_of(work / len(_ROUNDS), cover))
            until = share_of(deadline, 1 / (len(_ROUNDS) - done))
            search_windows(plain, windows, self._draws, seed, until)
            search_windows(cover, _RESTLESS if done & 1 else SMALL, self._draws, seed, deadline)
            cover.keep_gains_over(before)

    def total_cost(self) -> int:
        return int(self.cost[self._chosen].sum())

    def _freed(self, slab: Ints) -> Cover:
        """Remove the dominators that only these nodes need, and pose the problem that is left."""
        graph, radius, before = (
            self._index.renumbered.graph,
            self._index.radius,
            self._chosen.copy(),
        )
        times, walker = ints(graph.size), new_walker(graph)
        is_inside = np.zeros(graph.size, bool)
        is_inside[slab] = True
        self._chosen &= len(slab) < graph.size
        _free(graph, radius, walker, is_inside, self._chosen, times)
        bare = where(times == 0)
        start = starts_of(self._index.sizes[bare])
        balls = Rows(start, np.empty(start[-1], np.int32))
        _list_balls(graph, radius, walker, bare, balls)
        is_set = np.zeros(graph.size, bool)
        is_set[balls.items] = True
        nodes, number = where(is_set), is_set.cumsum(dtype=np.int32) - np.int32(1)
        return Cover.of(Rows(start, number[balls.items]), self.cost[nodes], nodes, before[nodes])

    def refine(self, deadline: float, is_thorough: bool = True) -> Ints:
        """A dominating set, ascending, that costs no more than the present one."""
        slabs = _slabs(self._index)
        work = THOROUGH_WORK / slabs.size * is_thorough
        for done, nodes in enumerate(map(slabs.row, range(slabs.size))):
            if has_time_for(int(self._index.sizes[nodes].sum(dtype=np.int64)), deadline):
                until = share_of(deadline, 1 / (slabs.size - done))
                cover = self.locally_refined(nodes, until, is_thorough)
                if work > _STEPS_A_DOMINATOR * cover.chosen.sum():
                    self.search_thoroughly(cover, work, until)
                self.add(cover.nodes())
        return self.dominators()


def refine(
    ball_index: BallIndex, dominators: Ints, seed: int, deadline: float, is_thorough: bool
) -> Ints:
    """A dominating set, ascending, of no greater congestion than this one, and near it."""
    domination = Domination(ball_index, dominators, by_congestion=True, seed=seed)
    domination.charge_tolls()
    return domination.refine(deadline, is_thorough)


def _slabs(ball_index: BallIndex) -> Rows:
    """The nodes of each slab. They are taken breadth first, which leaves short borders."""
    graph, sizes = ball_index.renumbered.graph, ball_index.sizes
    count = int(sizes.sum(dtype=np.int64) // SLAB_PAIRS) + 1
    order = np.arange(graph.size, dtype=np.int32)
    if count > 1:
        _breadth_first(graph, np.zeros(graph.size, bool), order)
    ends = np.append(0, sizes[order].cumsum(dtype=np.int64))
    return Rows(np.searchsorted(ends, np.linspace(0, ends[-1], count + 1)), order)


def effort_of(work: float, cover: Cover) -> Effort:
    """A quarter of so many steps goes into the bound, whose prices guide the search."""
    each = work / max(len(cover.members.items), 1)
    return Effort(each / 4, 3 * each / 4)


@kernel
def _breadth_first(graph: Graph, is_listed: Mask, order: Ints) -> None:
    done = listed = 0
    for root in range(len(order)):
        if not is_listed[root]:
            order[listed], is_listed[root], listed = root, True, listed + 1
        while done < listed:
            v, done = order[done], done + 1
            for w in graph.items[graph.start[v] : graph.start[v + 1]]:
                if not is_listed[w]:
                    order[listed], is_listed[w], listed = w, True, listed + 1


@kernel
def _free(
    graph: Graph, radius: int, walker: Walker, is_inside: Mask, chosen: Mask, times: Ints
) -> None:
    """Leave in ``times`` how many of the remaining dominators reach each node."""
    for v in range(len(chosen)):
        if chosen[v]:
            _count(walker, walk(graph, v, radius, walker), 1, times)
    for v in range(len(chosen)):
        if chosen[v] and is_inside[v]:
            size, chosen[v] = walk(graph, v, radius, walker), False
            for w in walker.ball[:size]:
                chosen[v] |= times[w] == 1 and not is_inside[w]
            _count(walker, size, chosen[v] - 1, times)


@helper
def _count(walker: Walker, size: int, change: int, times: Ints) -> None:
    for w in walker.ball[:size]:
        times[w] += change


@kernel
def _list_balls(graph: Graph, radius: int, walker: Walker, centers: Ints, balls: Rows) -> None:
    for row, center in enumerate(centers):
        for i in range(walk(graph, center, radius, walker)):
            balls.items[balls.start[row] + i] = walker.ball[i]
