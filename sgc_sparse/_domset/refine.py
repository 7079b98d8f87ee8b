"""Making a dominating set sparser, or smaller.

It is a solution of a set cover (see ``covers.py``). That problem is reduced, searched in small
windows, and then searched whole unless it is too large for that to gain. Work is counted in array
steps, so the result repeats unless a deadline cuts it short.

If the balls are too large to be listed at once, the nodes are taken in *slabs*, one after another.
A slab frees the dominators that no node outside of it needs.
"""

from itertools import pairwise

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, helper, ints, kernel
from sgc_sparse._base.budget import has_time_for, share_of
from sgc_sparse._domset.cover_search import Effort
from sgc_sparse._domset.covers import Cover
from sgc_sparse._domset.reduce import reduce
from sgc_sparse._domset.windows import SMALL, Windows, search_windows
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.balls import Walker, new_walker, walk
from sgc_sparse._graph.rows import Graph, Rows, starts_of, where

SLAB_PAIRS = 1 << 24
"""The balls of a slab's nodes hold at most this many nodes in all."""
THOROUGH_WORK = 1.2e9
"""A thorough search takes this many steps, which last a few seconds."""
_ROUNDS = 1 << 30, 1 << 30, 500
"""The dominators in each window of its rounds. So many make each component one window."""
_STEPS_A_DOMINATOR = 40_000
"""With fewer, it finds nothing that small windows have not."""


class Domination:
    """A dominating set that is being improved, in the numbers of ``BallIndex.renumbered``."""

    def __init__(self, ball_index: BallIndex, dominators: Ints, by_congestion: bool) -> None:
        self._index, size = ball_index, ball_index.graph.size
        self.cost = ball_index.sizes if by_congestion else ints(size, 1)
        self._chosen = np.zeros(size, bool)
        self._chosen[ball_index.renumbered.new[dominators]] = True

    def dominators(self) -> Ints:
        """In the graph's own numbers, ascending."""
        return np.sort(self._index.renumbered.old[self._chosen])

    def add(self, nodes: Ints) -> None:
        self._chosen[nodes] = True

    def locally_refined(
        self, first: int, stop: int, seed: int, deadline: float, windows: Windows = SMALL
    ) -> Cover:
        """The reduced problem of these nodes, whose solution must be added again."""
        cover, forced = reduce(self._freed(first, stop), share_of(deadline, 1 / 3))
        self.add(forced)
        search_windows(cover, windows, seed, share_of(deadline, 0.7))
        return cover

    def total_cost(self) -> int:
        return int(self.cost[self._chosen].sum())

    def _freed(self, first: int, stop: int) -> Cover:
        """Remove the dominators that only these nodes need, and pose the problem that is left."""
        graph, radius, before = (
            self._index.renumbered.graph,
            self._index.radius,
            self._chosen.copy(),
        )
        times, walker = ints(graph.size), new_walker(graph)
        _free(graph, radius, walker, first, stop, self._chosen, times)
        bare = where(times == 0)
        start = starts_of(self._index.sizes[bare])
        balls = Rows(start, np.empty(start[-1], np.int32))
        _list_balls(graph, radius, walker, bare, balls)
        is_set = np.zeros(graph.size, bool)
        is_set[balls.items] = True
        nodes, number = where(is_set), is_set.cumsum(dtype=np.int32) - np.int32(1)
        return Cover.of(Rows(start, number[balls.items]), self.cost[nodes], nodes, before[nodes])


def refine(
    ball_index: BallIndex,
    dominators: Ints,
    seed: int,
    deadline: float,
    is_thorough: bool = True,
    by_congestion: bool = True,
) -> Ints:
    """A dominating set, ascending, of no greater congestion than this one, or no greater size."""
    domination = Domination(ball_index, dominators, by_congestion)
    ends = np.append(0, ball_index.sizes.cumsum(dtype=np.int64))
    slabs = int(ends[-1] // SLAB_PAIRS) + 1
    cuts = np.searchsorted(ends, np.linspace(0, ends[-1], slabs + 1))
    work, first_windows = (
        (THOROUGH_WORK / slabs, SMALL) if is_thorough else (0, SMALL._replace(passes=1))
    )
    for done, (first, stop) in enumerate(pairwise(cuts.tolist())):
        if has_time_for(int(ends[stop] - ends[first]), deadline):
            until = share_of(deadline, 1 / (slabs - done))
            cover = domination.locally_refined(first, stop, seed, until, first_windows)
            if work > _STEPS_A_DOMINATOR * cover.chosen.sum():
                _search_thoroughly(cover, seed, work, until)
            domination.add(cover.nodes())
    return domination.dominators()


def _search_thoroughly(cover: Cover, seed: int, work: float, deadline: float) -> None:
    """Each round begins with new prices, which a better cover helps to find."""
    for done, chosen in enumerate(_ROUNDS):
        windows, seed = Windows(chosen, 1, effort_of(work / len(_ROUNDS), cover)), seed ^ (done + 1)
        search_windows(cover, windows, seed, share_of(deadline, 1 / (len(_ROUNDS) - done)))
        search_windows(cover, SMALL, seed, deadline)


def effort_of(work: float, cover: Cover) -> Effort:
    """A quarter of so many steps goes into the bound, whose prices guide the search."""
    each = work / max(len(cover.members.items), 1)
    return Effort(each / 4, 3 * each / 4)


@kernel
def _free(
    graph: Graph, radius: int, walker: Walker, first: int, stop: int, chosen: Mask, times: Ints
) -> None:
    """Leave in ``times`` how many of the remaining dominators reach each node."""
    if stop - first == len(chosen):
        chosen[:] = False
    for v in range(len(chosen)):
        if chosen[v]:
            _count(walker, walk(graph, v, radius, walker), 1, times)
    for v in range(first, stop):
        if chosen[v]:
            size, chosen[v] = walk(graph, v, radius, walker), False
            for w in walker.ball[:size]:
                chosen[v] |= times[w] == 1 and not first <= w < stop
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
