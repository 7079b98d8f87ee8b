"""Choosing the way on at a fork, from the reads and from what growth believes.

Each way's score is the logarithm of growth's probability, plus its fit to the reads (see
``support.py``). The best way is taken if it is far likelier than each of its *rivals*, or if they
are the sides of a bubble, where a wrong choice is a wrong base and never a wrong join.
"""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, is_bubble, ways_after
from sgc_sparse._base.accelerate import Ints, helper, subroutine
from sgc_sparse._extension.arrays import UNKNOWN, turns_left
from sgc_sparse._extension.genome import has_company, is_repeat, probability_of
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.scouts import (
    last_place_of,
    prior_of,
    score_of,
    scout,
    settled_side,
    shift_between,
    shift_by_scouts,
)
from sgc_sparse._extension.support import depth_fit, weigh_ways
from sgc_sparse._mapping.placing import NO_ENTRY

SURE = 0
GUESSED = 1
"""The way is one side of a bubble within a repeat, and may be another copy's."""
IN_ARRAY = 2
"""The way goes round a tandem repeat, and it is unknown how often the genome does."""
IN_DOUBT = 3
"""Several ways remain open. No walk goes on after this verdict, or after a later one."""
NO_WAYS = 4


@subroutine
def way_on(guide: Guide, path: Path, length: int, is_phased: bool) -> tuple[int, int]:
    """The entry after the first ``length`` of a path, and how sure that is.

    A path is *phased* unless it has guessed a side in the repeat that it is in. If it has, the
    reads may lead to another copy's exit, so they only choose between the sides of bubbles.
    Scouts overwrite the path beyond ``length``.
    """
    graph, settings, room = guide.graph, guide.settings, guide.room
    ways = ways_after(graph, path.entry[length - 1])
    if not len(ways):
        return NO_ENTRY, NO_WAYS
    best = settled_side(guide, ways)
    if best >= 0:
        return ways[best], SURE

    weigh_ways(guide, path, length)
    for way, entry in enumerate(ways):
        room.prior[way], room.kept_fit[way] = prior_of(guide, entry), room.fit[way]
        room.score[way] = score_of(guide, way, room.prior[way])
        room.scouted[way], room.is_loop[way] = 0, False
        if not is_phased:
            room.kept_fit[way] = depth_fit(guide, entry)
    in_bubble = is_bubble(graph, ways)
    if not in_bubble:
        _scout_rivals(guide, path, length, ways)
    best, verdict = _best(guide, ways), SURE
    least = room.kept_fit[best] - settings.sure_odds
    for way in range(len(ways)):
        if way == best or room.kept_fit[way] < least - max(-room.prior[best], 0):
            continue
        if not in_bubble and room.prior[way] + room.kept_fit[way] >= room.prior[best] + least:
            if room.is_loop[way] != room.is_loop[best]:
                return _in_array(guide, path, length, ways, best, way)
            if shift_between(guide, best, way) > settings.most_shift:
                return ways[best], IN_DOUBT
        if room.kept_fit[way] >= least and _may_have_both(guide, ways[best], ways[way]):
            verdict = GUESSED
    in_repeat = has_company(graph, guide.genome, path.entry[length - 1], settings)
    return ways[best], verdict if in_repeat else SURE


@helper
def _best(guide: Guide, ways: Ints) -> int:
    best = 0
    for way in range(len(ways)):
        if guide.room.score[way] > guide.room.score[best]:
            best = way
    return best


@helper
def _may_have_both(guide: Guide, one: int, other: int) -> bool:
    """Whether two sides of a bubble in a repeat may be those of different copies."""
    settings, depth = guide.settings, guide.graph.depth
    total = probability_of(guide.genome, one) + probability_of(guide.genome, other)
    is_twin = abs(np.log(depth[one >> 1] / depth[other >> 1])) < settings.alike_sides
    has_one_strain = guide.genome.usual_depth < (1 + settings.least_companion) * guide.genome.depth
    are_copies = min(depth[one >> 1], depth[other >> 1]) > settings.most_copies * guide.genome.depth
    are_copies &= is_repeat(guide.graph, guide.genome, one, settings) and has_one_strain
    return is_twin or are_copies or not settings.rival < total < settings.one_of_two


@helper
def _scout_rivals(guide: Guide, path: Path, length: int, ways: Ints) -> None:
    """Scout the ways that the reads leave open, and raise the prior of a loop.

    Growth weighs composition, so it often misses a genome's tandem repeats.
    """
    room, settings = guide.room, guide.settings
    best, count, widest = _best(guide, ways), 0, 0
    least = room.prior[best] + room.kept_fit[best] - settings.sure_odds
    for way in range(len(ways)):
        count += room.kept_fit[way] >= least
    if count < 2:
        return
    for distance in (settings.nearest_scout, settings.farthest_scout):
        widest = 0
        for way in range(len(ways)):
            if room.kept_fit[way] >= least:
                scout(guide, path, length, way, distance)
        for way in range(len(ways)):
            widest = max(widest, shift_between(guide, best, way) if room.scouted[way] else 0)
        if not widest:
            break
    for way in range(len(ways)):
        if room.is_loop[way]:
            shift = widest if way == best else shift_between(guide, best, way)
            if shift > settings.most_shift:
                room.score[way], room.prior[way] = room.score[way] - room.prior[way], 0.0


@helper
def _in_array(
    guide: Guide, path: Path, length: int, ways: Ints, one: int, other: int
) -> tuple[int, int]:
    """Choose between two ways, of which one goes round a loop."""
    room = guide.room
    loop, exit_ = (one, other) if room.is_loop[one] else (other, one)
    last = room.scouted[loop] - 1
    place = last_place_of(path, length, room.scouted_entry[loop, last], path.at[0] - 1)
    turns = turns_left(
        guide, path, length, room.scouted_at[loop, last] - path.at[place], ways[exit_]
    )
    if turns == UNKNOWN:
        return ways[loop], IN_ARRAY
    return ways[loop if turns else exit_], SURE


@subroutine
def allows(guide: Guide, path: Path, length: int, entry: int, is_phased: bool) -> tuple[bool, int]:
    """Whether a walk could have gone on by this entry, and how sure its own choice would be.

    Outside repeats, either side of a bubble will do. Within one, the reads must leave it open.
    """
    graph, room, settings = guide.graph, guide.room, guide.settings
    ways = ways_after(graph, path.entry[length - 1])
    in_repeat = is_repeat(graph, guide.genome, path.entry[length - 1], settings)
    if len(ways) < 2 or (is_bubble(graph, ways) and not in_repeat):
        return True, SURE
    chosen, verdict = way_on(guide, path, length, is_phased)
    ours, theirs = _way_of(ways, chosen), _way_of(ways, entry)
    if ours == theirs or verdict > GUESSED or theirs < 0:
        return verdict <= GUESSED, verdict
    weigh_ways(guide, path, length)
    if in_repeat and room.fit[theirs] < room.fit[ours] - settings.sure_odds:
        return False, verdict
    shift = 0 if is_bubble(graph, ways) else shift_by_scouts(guide, path, length, ours, theirs)
    if shift > settings.most_shift:
        return False, verdict
    return True, GUESSED if in_repeat and _may_have_both(guide, chosen, entry) else SURE


@helper
def is_other_strains(guide: Guide, path: Path, length: int, entry: int) -> bool:
    """Whether strains part for good at a fork, and another way has more like the main one's depth.

    The reads cannot tell this, since they follow whichever strain the path has been on.
    """
    graph, settings = guide.graph, guide.settings
    ways = ways_after(graph, path.entry[length - 1])
    if is_bubble(graph, ways) or has_company(graph, guide.genome, path.entry[length - 1], settings):
        return False
    own, found = _way_of(ways, entry), False
    mismatch = abs(np.log(graph.depth[entry >> 1] / guide.genome.depth))
    for way, other in enumerate(ways):
        if (
            own not in (way, -1)
            and abs(np.log(graph.depth[other >> 1] / guide.genome.depth)) < mismatch
        ):
            found |= shift_by_scouts(guide, path, length, own, way) > settings.longest_jump
    return found


@helper
def _way_of(ways: Ints, entry: int) -> int:
    found = -1
    for way, each in enumerate(ways):
        found = way if each == entry else found
    return found
