"""Looking a little way ahead from a fork, to see what kind of fork it is.

A *scout* takes one of the ways, and then always the best guess. Two ways whose scouts soon meet
are the sides of a bubble, even where other organisms tangle the graph. A scout that comes back to
the walk has found a tandem repeat. And one that runs into deeper sequence has found a repeat, of
which growth cannot tell whose it is.
"""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import (
    Path,
    append,
    is_bubble,
    is_merge,
    stop_of,
    ways_after,
)
from sgc_sparse._base.accelerate import Ints, helper, subroutine
from sgc_sparse._extension.genome import has_company, is_repeat, probability_of
from sgc_sparse._extension.guide import MOST_SCOUTED, Guide
from sgc_sparse._extension.support import weigh_ways

LOOP, DEEPER, HOME = 1, 2, 4
"""What a scout may find: the walk itself, deeper sequence, or the bin's single-copy sequence."""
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
def scout(guide: Guide, path: Path, length: int, way: int, distance: int) -> None:
    """Send a scout along one of the ways after the first ``length`` of a path.

    The room keeps its path, and what it found. After a loop, the last entry is the walk's again.
    """
    graph, genome, settings, room = guide.graph, guide.genome, guide.settings, guide.room
    entry, fork = ways_after(graph, path.entry[length - 1])[way], stop_of(graph, path, length - 1)
    reached, found, astray, forks = length, 0, 0, 0
    while True:
        reached = append(graph, path, reached, entry)
        room.scouted_entry[way, reached - length - 1] = entry
        room.scouted_at[way, reached - length - 1] = path.at[reached - 1]
        if entry == path.entry[length - 1]:
            break
        if is_merge(graph, entry) and graph.chain[entry] != graph.chain[path.entry[reached - 2]]:
            rise = graph.chain_depth[entry >> 1] - graph.chain_depth[path.entry[reached - 2] >> 1]
            is_likely = probability_of(genome, entry) >= settings.rival
            if rise > (settings.second_copy - 1) * genome.depth and (
                not is_likely or is_repeat(graph, genome, entry, settings)
            ):
                found |= DEEPER
        if is_repeat(graph, genome, entry, settings):
            astray = 0
        elif probability_of(genome, entry) < settings.rival:
            astray += graph.kmers[entry >> 1]
        else:
            astray, found = 0, found | HOME
        ways = ways_after(graph, entry)
        is_far = stop_of(graph, path, reached - 1) - fork > distance
        if is_far or astray > settings.longest_unlikely or not len(ways):
            break
        forks += len(ways) > 1 and not is_bubble(graph, ways)
        if reached - length == MOST_SCOUTED or forks > settings.most_scouted_forks:
            break
        entry = ways[best_guess(guide, path, reached, ways)]
    for place in range(reached - 1, max(reached - 4, length - 1), -1):
        if last_place_of(path, length, path.entry[place], fork - settings.longest_repeat) >= 0:
            reached, found = place + 1, found | LOOP
            break
    room.scouted[way], room.found[way] = reached - length, found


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
