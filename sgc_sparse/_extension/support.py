"""How well the reads fit each way of a fork, given the walk that led there.

If the genome goes on by some way, then its own fragments cross the fork into that way, agree with
the walk, and hold the walk's earlier nodes as often as its depth and the inserts predict. Other
organisms and other copies of a repeat can only add fragments. So a way is ruled out by *too few*
fragments for any one node of the walk, and never by too many. This holds alike for a second
strain's allele, for the exit of another copy, and for the place where a ribosomal gene parts from
another species', however deep that is.

Following the fragments that agree with a path is the idea of exSPAnder (Prjibelski and others,
Bioinformatics 30, 2014).
"""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, is_merge, stop_of, ways_after
from sgc_sparse._base.accelerate import Ints, helper, mixed, subroutine
from sgc_sparse._extension.guide import MOST_SPAN, Guide
from sgc_sparse._graph.rows import first_from
from sgc_sparse._mapping.fragments import LOTS, fetch_visits, kept_share
from sgc_sparse._mapping.placing import (
    NO_ENTRY,
    fill_sieve,
    find_read,
    mate_bounds,
    origin_of,
    place_read,
)

_IN_ONE_READ, _IN_EITHER = 0, 1


@subroutine
def weigh_ways(guide: Guide, path: Path, length: int) -> None:
    """Fill in the room's ``fit`` and ``support`` for the ways after the first ``length`` of a path.

    A fit is a log-likelihood ratio of at most 0. A way's support is
    the depth that its agreeing fragments amount to, at the node where that is least. Where there
    are no reads, the ways' depths stand in for them.
    """
    graph, room, fork = guide.graph, guide.room, stop_of(guide.graph, path, length - 1)
    since = fork - guide.fragments.libraries.reach
    first, key = (
        max(first_from(path.at, length, since) - 1, length - MOST_SPAN, 0),
        np.uint64(guide.genome.depth * 2**32),
    )
    for place in range(first, length):
        key = mixed(key + np.uint64(((fork - path.at[place]) << 32) + path.entry[place]))
    slot, ways = key % np.uint64(len(room.keys)), ways_after(graph, path.entry[length - 1])
    if room.keys[slot] != key:
        _weigh(guide, Path(path.entry[first:length], path.at[first:length]), ways)
        for way in range(len(ways)):
            room.remembered[slot, 0, way] = room.fit[way]
            room.remembered[slot, 1, way] = room.support[way]
        room.keys[slot] = key
    for way in range(len(ways)):
        room.fit[way] = room.remembered[slot, 0, way]
        room.support[way] = room.remembered[slot, 1, way]


@helper
def _weigh(guide: Guide, recent: Path, ways: Ints) -> None:
    graph, room, settings, depth = guide.graph, guide.room, guide.settings, guide.genome.depth
    length = len(recent.entry)
    fork, last = stop_of(graph, recent, length - 1), recent.entry[length - 1] >> 1
    counted = _count_holders(guide, recent, length, ways) * graph.gc_bias[last]
    copies = guide.fragments.duplication
    for way in range(len(ways)):
        room.support[way] = graph.depth[ways[way] >> 1]
        room.fit[way] = 0 if len(guide.fragments.lot) else depth_fit(guide, ways[way])
    is_before_merge = is_looping = False
    for entry in ways:  # a pair agrees with several turns of a loop, so there it has no vote
        for passed in recent.entry:
            is_looping |= entry == passed
    for place in range(length - 1, -1, -1):
        node, holders = recent.entry[place] >> 1, room.holders[place]
        in_one, in_either = _holding_shares(guide, fork - stop_of(graph, recent, place), node)
        kept = max(kept_share(graph, node, settings), kept_share(graph, last, settings))
        all_ways, own_share = 0, min(depth / graph.depth[node], settings.most_own_share)
        for way in range(len(ways)):
            all_ways += holders[way, _IN_EITHER]
        for way, entry in enumerate(ways):
            per_depth = counted * max(kept, kept_share(graph, entry >> 1, settings))
            least = settings.least_depth * depth * per_depth
            fit = min(
                shortfall(
                    holders[way, _IN_ONE_READ] / copies, least * in_one / copies, settings.evenness
                ),
                shortfall(
                    holders[way, _IN_EITHER] / copies, least * in_either / copies, settings.evenness
                ),
            )
            if is_before_merge and not is_looping:
                fit = min(fit, _outvoted(holders[way, _IN_EITHER], all_ways, own_share) / copies)
            room.fit[way] = min(room.fit[way], fit)
            if in_either > 0:
                count = holders[way, _IN_EITHER]
                amount = (count + 1.5 * np.sqrt(count) + 1) / (per_depth * in_either)
                room.support[way] = min(room.support[way], amount)
        is_before_merge |= is_merge(graph, recent.entry[place])


@helper
def depth_fit(guide: Guide, entry: int) -> float:
    """The fit of a way by its depth alone, whichever walk its fragments agree with."""
    settings, depth = guide.settings, guide.graph.depth[entry >> 1]
    return shortfall(depth, settings.least_depth * guide.genome.depth, settings.evenness)


@helper
def shortfall(count: float, expected: float, evenness: float) -> float:
    """The log-likelihood of so few fragments, over that if just as many were expected.

    Counts are negative binomial, with ``evenness`` as the shape, since depth varies along a genome.
    """
    if count >= expected:
        return 0.0
    own = count * np.log(expected / count) if count else 0.0
    return own - (count + evenness) * np.log((expected + evenness) / (count + evenness))


@helper
def _outvoted(count: int, total: int, share: float) -> float:
    """The same for a way's count among those of all ways, of which it should have this share."""
    if count >= share * total:
        return 0.0
    own = count * np.log(share * total / count) if count else 0.0
    return own + (total - count) * np.log((1 - share) * total / (total - count))


@helper
def _holding_shares(guide: Guide, gap: int, node: int) -> tuple[float, float]:
    """Of the reads that cross a fork, the share that hold a node which ends this far before it,
    and the share that do or whose mate does."""
    libraries = guide.fragments.libraries
    last = len(libraries.by_read) - 1
    beyond = gap + guide.graph.kmers[node] + libraries.usual_read
    by_mate = libraries.by_mate[min(gap, last)] - libraries.by_mate[min(beyond, last)]
    by_read = libraries.by_read[min(gap, last)]
    return by_read, by_read + by_mate * (1 - by_read)


@helper
def _count_holders(guide: Guide, path: Path, length: int, ways: Ints) -> float:
    """Fill in the room's ``holders``. Return the share of the fragments that were looked at."""
    graph, fragments, holders = guide.graph, guide.fragments, guide.room.holders
    for place in range(length):
        for way in range(len(ways)):
            holders[place, way, _IN_ONE_READ] = holders[place, way, _IN_EITHER] = 0
    (start, items), node, sieve = fragments.of_node, path.entry[length - 1] >> 1, guide.room.sieve
    fill_sieve(sieve, path, length)
    share = min(guide.settings.most_reads / max(start[node + 1] - start[node], 1), 1.0)
    for i in range(start[node], start[node + 1]):
        fetch_visits(fragments, i, start[node + 1])
        visit = items[i]
        read = fragments.read[visit]
        if fragments.lot[read >> 1] >= share * LOTS:
            break
        origin, against = origin_of(graph, fragments, visit, path, length - 1)
        if visit == (fragments.start[read] if against else fragments.start[read + 1] - 1):
            continue  # it ends before the fork
        own = place_read(graph, fragments, read, origin, against, path, length, sieve, True)
        if not own.agrees or own.onward == NO_ENTRY:
            continue
        first = stop = 0
        bounds = mate_bounds(graph, fragments, read, origin, against)
        if against and bounds[0] <= bounds[1]:  # its mate lies in the walk's past
            mate = find_read(graph, fragments, read ^ 1, bounds, 0, path, length, sieve, True)[1]
            if not mate.agrees:
                continue
            first, stop = mate.first, min(mate.stop, own.first)
        for way, entry in enumerate(ways):
            if entry == own.onward:
                holders[own.first, way, _IN_ONE_READ] += 1
                holders[own.first, way, _IN_EITHER] += 1
                if first < stop:
                    holders[first, way, _IN_EITHER] += 1
                    holders[stop, way, _IN_EITHER] -= 1
    for place in range(1, length):  # so far, these were the differences from place to place
        for way in range(len(ways)):
            for kind in (_IN_ONE_READ, _IN_EITHER):
                holders[place, way, kind] += holders[place - 1, way, kind]
    return share
