"""The path that most of a genome's copies take through a repeat that other species may share.

The fragments that agree with the path carry it across short shared stretches. After a long one,
they leave several ways open. If these ways have no more depth together than the genome's own
copies, they are all its own, and the deepest is taken. Otherwise each way is *rehearsed*: it is
followed for some distance, and the nodes that only it passes are scored by how near their depth is
to that of the genome's copies. Many differences in a row tell two species apart where one could
not. If they do not, the path ends, since a mosaic is worse than a part.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, helper, lean_kernel, subroutine
from sgc_sparse._completion.forks import GUESSED, IN_DOUBT, SURE
from sgc_sparse._completion.guide import MOST_SCOUTED, Guide
from sgc_sparse._completion.placing import NO_ENTRY
from sgc_sparse._completion.scouts import APART, last_place_of, shift_between
from sgc_sparse._completion.support import weigh_ways
from sgc_sparse._completion.walk_graph import Path, append, stop_of, ways_after


class Flow(NamedTuple):
    """The depth of all of a genome's copies of a repeat together."""

    main: float
    """That of its main strain."""
    usual: float
    """That with the other strains, which most often have the same copies."""


def consensus(guide: Guide, lead_in: Path, flow: Flow, room: Path) -> tuple[Path, int]:
    """The path of most copies through the last entry of one copy's way into the repeat.

    The number is that of the forks at which another organism's way would have done as well.
    """
    path, seed, guesses = lead_in, len(lead_in.entry) - 1, 0
    for first in seed, 0:
        given = len(path.entry)
        room.entry[:given], room.at[:given] = path
        length, some = _follow(guide, room, given, first, flow)
        path, guesses = room.part(first, length).other_strand(guide.graph), guesses + some
    return path, guesses


@lean_kernel
def _follow(guide: Guide, path: Path, length: int, first: int, flow: Flow) -> tuple[int, int]:
    """Lengthen a path, whose repeat begins at the place ``first``, up to the last node that most
    copies have. Return its length, and the guesses on the way."""
    graph, settings = guide.graph, guide.settings
    kept, kept_guesses, guesses, minor = length, 0, 0, 0
    end = path.at[first] + settings.longest_repeat
    has_many = flow.main > settings.many_copies * guide.genome.usual_depth
    most_minor = settings.longest_minor if has_many else settings.longest_single
    while minor <= most_minor and stop_of(graph, path, length - 1) < end:
        entry, is_guess = _way_of_most(guide, path, length, flow)
        if entry == NO_ENTRY or last_place_of(path, length, entry, path.at[first]) >= 0:
            break
        length, guesses = append(graph, path, length, entry), guesses + is_guess
        minor += graph.kmers[entry >> 1]
        if _is_of_most(guide, entry, flow):
            kept, kept_guesses, minor = length, guesses, 0
    return kept, kept_guesses


@helper
def _is_of_most(guide: Guide, entry: int, flow: Flow) -> bool:
    settings = guide.settings
    least = max(settings.most_copies * flow.main, settings.second_copy * guide.genome.depth)
    return guide.graph.depth[entry >> 1] >= least


@helper
def _way_of_most(guide: Guide, path: Path, length: int, flow: Flow) -> tuple[int, bool]:
    """The entry that most copies take next, or ``NO_ENTRY``, and whether that is a guess."""
    settings, room = guide.settings, guide.room
    ways = ways_after(guide.graph, path.entry[length - 1])
    if len(ways) < 2:
        return (ways[0] if len(ways) else NO_ENTRY), False
    weigh_ways(guide, path, length)
    least, total, depth, count = _least_support(guide, len(ways)), 0.0, 0.0, 0
    for way in range(len(ways)):  # the rehearsals will weigh other forks
        room.prior[way] = room.support[way] * (room.support[way] >= least)
        total, count = total + room.prior[way], count + (room.prior[way] > 0)
        depth += guide.graph.depth[ways[way] >> 1] * (room.prior[way] > 0)
    best = _greatest(room.prior, len(ways))
    most = settings.most_copies * flow.main
    is_crowded = depth > settings.crowded * flow.main  # support is a least value, and would hide it
    is_alone = total - room.prior[best] < (flow.main - most if is_crowded else room.prior[best])
    if count == 1 or (room.prior[best] >= most and is_alone):
        return ways[best], False

    for way in range(len(ways)):
        if room.prior[way] > 0:
            _rehearse(guide, path, length, way, flow)
    for way in range(len(ways)):
        if (
            room.prior[way] > 0
            and _alone(guide, way, best, flow)[0] > _alone(guide, best, way, flow)[0]
        ):
            best = way
    is_guess = False
    for other in range(len(ways)):
        if other != best and room.prior[other] > 0:
            verdict = _against(guide, best, other, flow, is_crowded)
            if verdict == IN_DOUBT:
                return NO_ENTRY, False
            is_guess |= verdict == GUESSED
    return ways[best], is_guess


@helper
def _against(guide: Guide, best: int, other: int, flow: Flow, is_crowded: bool) -> int:
    """How sure the best of the rehearsed ways is, beside another."""
    settings, room, k = guide.settings, guide.room, guide.graph.k
    own_score, own_kmers = _alone(guide, best, other, flow)
    other_score, other_kmers = _alone(guide, other, best, flow)
    sites = max(own_kmers, other_kmers, k) / k
    is_clear = own_score - other_score >= settings.sure_flow * np.sqrt(sites)
    is_clear &= other_score < settings.rival_flow * own_score
    if shift_between(guide, best, other) == APART:  # some copies may end here
        is_most = room.prior[best] >= settings.most_copies * flow.main
        return SURE if is_most and is_clear else IN_DOUBT
    if is_clear or not other_kmers or not is_crowded:
        return SURE
    return IN_DOUBT if min(own_kmers, other_kmers) > settings.longest_guess else GUESSED


@helper
def _least_support(guide: Guide, ways: int) -> float:
    """The support that a way needs to be open: that of one copy, or else the greatest."""
    greatest = guide.room.support[_greatest(guide.room.support, ways)]
    return min(guide.settings.least_depth * guide.genome.depth, greatest)


@helper
def _greatest(values: Floats, length: int) -> int:
    best = 0
    for i in range(length):
        if values[i] > values[best]:
            best = i
    return best


@subroutine
def _rehearse(guide: Guide, path: Path, length: int, way: int, flow: Flow) -> None:
    """Follow a way and then the likeliest ones, as a scout in the room.

    The room's ``found`` gets the distance up to the first fork that the fragments leave open, from
    where on the nodes say nothing of this way.
    """
    graph, settings, room = guide.graph, guide.settings, guide.room
    entry, fork = ways_after(graph, path.entry[length - 1])[way], stop_of(graph, path, length - 1)
    reached, is_linked = length, True
    while True:
        reached = append(graph, path, reached, entry)
        room.scouted_entry[way, reached - length - 1] = entry
        room.scouted_at[way, reached - length - 1] = path.at[reached - 1]
        ways, distance = ways_after(graph, entry), stop_of(graph, path, reached - 1) - fork
        room.found[way] = distance if is_linked else room.found[way]
        if distance >= settings.farthest_scout or reached - length == MOST_SCOUTED or not len(ways):
            break
        entry, nearest, others = ways[0], np.inf, 0.0
        if len(ways) > 1:
            weigh_ways(guide, path, reached)
            least, chosen = _least_support(guide, len(ways)), 0.0
            for i, each in enumerate(ways):
                # Others only add to a way's support, so too much says less than too little.
                misfit = np.log(room.support[i] / flow.main)
                misfit, others = max(misfit, -2 * misfit), others + room.support[i]
                if room.support[i] >= least and misfit < nearest:
                    entry, nearest, chosen = each, misfit, room.support[i]
            is_linked &= others - chosen < settings.most_copies * flow.main
    room.scouted[way] = reached - length


@helper
def _node_score(guide: Guide, entry: int, flow: Flow) -> float:
    """It is 1 for one difference that has just the depth of the genome's copies, 0 for one that
    others must share, and negative for one that most copies lack."""
    graph, settings = guide.graph, guide.settings
    depth = graph.depth[entry >> 1]
    as_main = np.exp(-0.5 * (np.log(depth / flow.main) / settings.flow_spread) ** 2)
    as_usual = np.exp(-0.5 * (np.log(depth / flow.usual) / settings.flow_spread) ** 2)
    lacking = min(max(1 - depth / (settings.most_copies * flow.main), 0), 0.5)
    return min(graph.kmers[entry >> 1] / graph.k, 2) * (max(as_main, as_usual / 4) - lacking)


@subroutine
def _alone(guide: Guide, one: int, other: int, flow: Flow) -> tuple[float, int]:
    """The score of one rehearsed way by the nodes that the other does not pass, and the k-mers of
    those that are deep enough for most copies."""
    room, kmers = guide.room, 0
    score = min(np.log(room.prior[one] / (guide.settings.most_copies * flow.main)), 0.0)
    end = room.scouted_at[one, 0] + min(room.found[one], room.found[other])
    for i in range(room.scouted[one]):
        entry, is_alone = room.scouted_entry[one, i], room.scouted_at[one, i] < end
        for j in range(room.scouted[other]):
            is_alone &= room.scouted_entry[other, j] != entry
        if is_alone:
            score += _node_score(guide, entry, flow)
            kmers += guide.graph.kmers[entry >> 1] * _is_of_most(guide, entry, flow)
    return score, kmers
