"""Looking a little way ahead from a fork, to see what kind of fork it is.

To *look ahead* is to take the best guess at every fork. A *scout* does that along one of the ways
of a fork. Two ways whose scouts soon meet are the sides of a bubble, even where other organisms
tangle the graph. A scout that comes back to the walk has found a tandem repeat.
"""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import (
    Path,
    append,
    is_bubble,
    stop_of,
    ways_after,
)
from sgc_sparse._base.accelerate import Ints, helper, subroutine
from sgc_sparse._extension.genome import has_company, probability_of
from sgc_sparse._extension.guide import MOST_SCOUTED, Guide
from sgc_sparse._extension.support import weigh_ways

APART = 1 << 40
"""The shift between two scouts that never meet."""


@helper
def settled_side(guide: Guide, ways: Ints) -> int:
    """The way that needs no reads, or -1: the only one, or growth's clear choice in a bubble."""
    if len(ways) == 1:
        return 0
    best, greatest, total = -1, 0.0, 0.0
    for way, entry in enumerate(ways):
        probability = probability_of(guide.genome, entry)
        total += probability
        if probability > greatest:
            best, greatest = way, probability
    is_clear = greatest > 0.5 and total - greatest < guide.settings.settled * greatest
    if is_clear and is_bubble(guide.graph, ways):
        return -1 if has_company(guide.graph, guide.genome, ways[best], guide.settings) else best
    return -1


@helper
def prior_of(guide: Guide, entry: int) -> float:
    """The logarithm of growth's probability for a way, which is never believed to be 0.

    Growth goes by depth, so where that is uneven, the reads must rule a way out by themselves.
    """
    genome, settings = guide.genome, guide.settings
    least = max(settings.least_prior, settings.rival * genome.local_share)
    return np.log(probability_of(genome, entry) + least)


@helper
def score_of(guide: Guide, way: int, prior: float) -> float:
    """A way's prior and fit. Among equals, the support that is nearest to the depth decides."""
    mismatch = abs(np.log(guide.room.support[way] / guide.genome.depth))
    return prior + guide.room.fit[way] - guide.settings.mismatch * mismatch


@subroutine
def look_ahead(
    guide: Guide, path: Path, length: int, until: int, most_forks: int, least_depth: float
) -> int:
    """Lengthen a path by the best guesses up to a position, and return its new length.

    It passes at most so many forks that are no bubbles, and only chains above the least depth.
    """
    graph, most, forks = guide.graph, length + MOST_SCOUTED - 1, 0
    while length < most and stop_of(graph, path, length - 1) <= until:
        ways = ways_after(graph, path.entry[length - 1])
        forks += len(ways) > 1 and not is_bubble(graph, ways)
        if not len(ways) or forks > most_forks:
            break
        entry = ways[best_guess(guide, path, length, ways)]
        if graph.chain_depth[entry >> 1] <= least_depth:
            break
        length = append(graph, path, length, entry)
    return length


@subroutine
def scout(guide: Guide, path: Path, length: int, way: int, distance: int) -> None:
    """Send a scout along one of the ways after the first ``length`` of a path.

    The room keeps its path, and whether that is a loop. Then its last entry is the walk's again.
    """
    graph, settings, room, last = guide.graph, guide.settings, guide.room, path.entry[length - 1]
    fork = stop_of(graph, path, length - 1)
    reached = append(graph, path, length, ways_after(graph, last)[way])
    reached = look_ahead(guide, path, reached, fork + distance, settings.most_scouted_forks, 0.0)
    room.is_loop[way] = False
    for place in range(length, reached):
        room.scouted_entry[way, place - length] = path.entry[place]
        room.scouted_at[way, place - length] = path.at[place]
        if path.entry[place] == last:
            reached = place + 1
            break
    for place in range(reached - 1, max(reached - 4, length - 1), -1):
        if last_place_of(path, length, path.entry[place], fork - settings.longest_repeat) >= 0:
            reached, room.is_loop[way] = place + 1, True
            break
    room.scouted[way] = reached - length


@helper
def best_guess(guide: Guide, path: Path, length: int, ways: Ints) -> int:
    best, greatest = settled_side(guide, ways), -np.inf
    if best < 0:
        weigh_ways(guide, path, length)
        for way, entry in enumerate(ways):
            score = score_of(guide, way, prior_of(guide, entry))
            if score > greatest:
                best, greatest = way, score
    return best


@helper
def last_place_of(path: Path, length: int, entry: int, since: int) -> int:
    """The last place that has an entry, back to the one that holds a position, or else -1."""
    for place in range(length - 1, -1, -1):
        if path.entry[place] == entry:
            return place
        if path.at[place] <= since:
            break
    return -1


@subroutine
def shift_by_scouts(guide: Guide, path: Path, length: int, one: int, other: int) -> int:
    """Scout two ways, and return the shift between them."""
    for distance in (guide.settings.nearest_scout, guide.settings.farthest_scout):
        for way in (one, other):
            scout(guide, path, length, way, distance)
        if not shift_between(guide, one, other):
            break
    return shift_between(guide, one, other)


@helper
def shift_between(guide: Guide, one: int, other: int) -> int:
    """How much longer one way is than the other up to where their scouts meet, or ``APART``."""
    room = guide.room
    for i in range(room.scouted[one]):
        for j in range(room.scouted[other]):
            if room.scouted_entry[one, i] == room.scouted_entry[other, j]:
                return abs(room.scouted_at[one, i] - room.scouted_at[other, j])
    return APART
