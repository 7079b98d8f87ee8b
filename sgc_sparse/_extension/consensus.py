"""The path that most of a genome's copies take through a repeat that other species may share.

The fragments that agree with the path carry it across short shared stretches. After a long one,
they leave several ways open. If these ways have no more depth together than the genome's own
copies, they are all its own, and the deepest is taken. Otherwise each way is *rehearsed*: it is
followed for some distance, and the nodes that only it passes are scored by how near their depth is
to that of the genome's copies. Many differences in a row tell two species apart where one could
not. If they do not, the path ends, since a mosaic is worse than a part.

Some forks are *undecided*, and yet lead to the same place: those at which the copies seem to
differ, and those at which one or two bases could be either species'. The path goes on there, but
the bases in which the ways differ are not known.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, append, stop_of, ways_after
from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, lean_kernel, subroutine
from sgc_sparse._extension.forks import GUESSED, IN_DOUBT, SURE
from sgc_sparse._extension.guide import MOST_SCOUTED, Guide
from sgc_sparse._extension.scouts import APART, last_place_of, shift_between
from sgc_sparse._extension.support import weigh_ways
from sgc_sparse._graph.rows import pack
from sgc_sparse._mapping.placing import NO_ENTRY


class Flow(NamedTuple):
    """The depth of all of a genome's copies of a repeat together."""

    main: float
    """That of its main strain."""
    usual: float
    """That with the other strains, which most often have the same copies."""


def consensus(guide: Guide, lead_in: Path, flow: Flow, room: Path) -> tuple[Path, Ints]:
    """The path of most copies through the last entry of one copy's way into the repeat, and the
    positions of the undecided bases among those that it spells."""
    graph, path, seed, undecided = guide.graph, lead_in, len(lead_in.entry) - 1, np.zeros(0, int)
    for first in seed, 0:
        given, is_undecided = len(path.entry), np.zeros(len(room.entry), bool)
        room.entry[:given], room.at[:given] = path
        length = _follow(guide, room, given, first, flow, is_undecided)
        path = Path(room.entry[:length].copy(), room.at[:length].copy())
        for place in np.flatnonzero(is_undecided[:length]).tolist():
            undecided = np.concatenate([undecided, *_differences(guide, path, place, flow, room)])
        path, undecided = path.part(first).other_strand(graph), graph.k - 2 - undecided
    # Two stretches that one copy each has may be of different copies, so N sets them off.
    is_single = graph.depth[path.entry >> 1] < guide.settings.second_copy * guide.genome.depth
    is_single &= graph.kmers[path.entry >> 1] >= graph.k
    edges = path.at[is_single] + graph.k - 1, path.stops(graph)[is_single] - 1
    undecided = np.concatenate([undecided, *edges]) - path.at[0]
    size = path.stops(graph)[-1] - path.at[0] + graph.k - 1
    return path, np.unique(undecided[(undecided >= 0) & (undecided < size)])


def _differences(guide: Guide, path: Path, place: int, flow: Flow, room: Path) -> Iterator[Ints]:
    """For each other way that is open at a place of a path, the bases in which it differs from the
    path's own for as long as fragments link them. Base ``i`` is the first of k-mer ``i``."""
    graph, scouts, fork = guide.graph, guide.room, path.at[place]
    room.entry[:place], room.at[:place] = path.part(0, place)
    ways = graph.ends.row(graph.opposite[path.entry[place - 1] ^ 1])
    own = int((ways == path.entry[place]).argmax())
    _rehearse_open_ways(guide, room, place, flow)
    rehearsed = {
        way: Path(scouts.scouted_entry[way], scouts.scouted_at[way] - fork).part(
            0, scouts.scouted[way]
        )
        for way in np.flatnonzero(scouts.prior[: len(ways)]).tolist()
    }
    ours = rehearsed.pop(own)
    for way, other in rehearsed.items():
        # Beyond the last node that both have at one position, their bases no longer correspond.
        meetings = np.intersect1d(pack(ours.at, ours.entry), pack(other.at, other.entry)) >> 32
        length = meetings[meetings <= min(scouts.linked[own], scouts.linked[way])].max(initial=0)
        one, another = (np.frombuffer(x.spell(graph, length), np.uint8) for x in (ours, other))
        yield fork + graph.k - 1 + np.flatnonzero(one != another)


@lean_kernel
def _rehearse_open_ways(guide: Guide, path: Path, length: int, flow: Flow) -> None:
    ways = ways_after(guide.graph, path.entry[length - 1])
    _find_open_ways(guide, path, length, len(ways))
    for way in range(len(ways)):
        if guide.room.prior[way] > 0:
            _rehearse(guide, path, length, way, flow)


@helper
def _find_open_ways(guide: Guide, path: Path, length: int, ways: int) -> None:
    """Keep the support of each open way as the room's ``prior``, since rehearsals weigh others."""
    weigh_ways(guide, path, length)
    least = _least_support(guide, ways)
    for way in range(ways):
        guide.room.prior[way] = guide.room.support[way] * (guide.room.support[way] >= least)


@lean_kernel
def _follow(
    guide: Guide, path: Path, length: int, first: int, flow: Flow, is_undecided: Mask
) -> int:
    """Lengthen a path, whose repeat begins at the place ``first``, up to the last node that most
    copies have. Return its length."""
    graph, settings = guide.graph, guide.settings
    kept, minor, end = length, 0, path.at[first] + settings.longest_repeat
    has_many = flow.main > settings.many_copies * guide.genome.usual_depth
    most_minor = settings.longest_minor if has_many else settings.longest_single
    while minor <= most_minor and stop_of(graph, path, length - 1) < end:
        entry, is_undecided[length] = _way_of_most(guide, path, length, flow)
        if entry == NO_ENTRY or last_place_of(path, length, entry, path.at[first]) >= 0:
            break
        length, minor = append(graph, path, length, entry), minor + graph.kmers[entry >> 1]
        if _is_of_most(guide, entry, flow):
            kept, minor = length, 0
    return kept


@helper
def _is_of_most(guide: Guide, entry: int, flow: Flow) -> bool:
    settings = guide.settings
    least = max(settings.most_copies * flow.main, settings.second_copy * guide.genome.depth)
    return guide.graph.depth[entry >> 1] >= least


@helper
def _way_of_most(guide: Guide, path: Path, length: int, flow: Flow) -> tuple[int, bool]:
    """The entry that most copies take next, or ``NO_ENTRY``, and whether that is undecided."""
    settings, room = guide.settings, guide.room
    ways = ways_after(guide.graph, path.entry[length - 1])
    if len(ways) < 2:
        return (ways[0] if len(ways) else NO_ENTRY), False
    _find_open_ways(guide, path, length, len(ways))
    total, depth, count = 0.0, 0.0, 0
    for way in range(len(ways)):
        total, count = total + room.prior[way], count + (room.prior[way] > 0)
        depth += guide.graph.depth[ways[way] >> 1] * (room.prior[way] > 0)
    best = _greatest(room.prior, len(ways))
    most = settings.most_copies * flow.main
    is_crowded = depth > settings.crowded * flow.main  # support is a least value, and would hide it
    is_alone = total - room.prior[best] < (flow.main - most if is_crowded else room.prior[best])
    do_copies_differ = count > 1 and _do_copies_differ(guide, ways, best, depth, flow)
    if count == 1 or (room.prior[best] >= most and is_alone):
        return ways[best], do_copies_differ

    _rehearse_open_ways(guide, path, length, flow)
    for way in range(len(ways)):
        if (
            room.prior[way] > 0
            and _alone(guide, way, best, flow)[0] > _alone(guide, best, way, flow)[0]
        ):
            best = way
    is_guess = do_copies_differ
    for other in range(len(ways)):
        if other != best and room.prior[other] > 0:
            verdict = _against(guide, best, other, flow, is_crowded)
            if verdict == IN_DOUBT:
                return NO_ENTRY, False
            is_guess |= verdict == GUESSED
    return ways[best], is_guess


@helper
def _do_copies_differ(guide: Guide, ways: Ints, best: int, depth: float, flow: Flow) -> bool:
    """Whether open ways of this depth in all are the species' own, and share the main strain's
    copies out between them. They do not if the others have just the depth of its other strains."""
    settings, others = guide.settings, depth - guide.graph.depth[ways[best] >> 1]
    is_by_strain = abs(np.log(others / (flow.usual - flow.main + 1e-9))) < 2 * settings.flow_spread
    is_of_all = guide.room.prior[best] >= settings.all_copies * flow.usual
    return depth <= settings.crowded * flow.usual and not (is_by_strain or is_of_all)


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
    is_short = min(own_kmers, other_kmers) <= settings.longest_guess
    if is_clear or not other_kmers or not is_crowded:
        return GUESSED if is_short and _may_be_minority(guide, best, other, flow) else SURE
    return GUESSED if is_short and not shift_between(guide, best, other) else IN_DOUBT


@helper
def _may_be_minority(guide: Guide, best: int, other: int, flow: Flow) -> bool:
    """Whether the best of the rehearsed ways lacks a copy, and another could hold most of them."""
    depth, first = guide.graph.depth, guide.room.scouted_entry
    lacks_a_copy = depth[first[best, 0] >> 1] < flow.main - guide.genome.depth / 2
    return lacks_a_copy and 2 * depth[first[other, 0] >> 1] > flow.main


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

    The room's ``linked`` gets the distance up to the first fork that the fragments leave open, from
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
        room.linked[way] = distance if is_linked else room.linked[way]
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
    end = room.scouted_at[one, 0] + min(room.linked[one], room.linked[other])
    for i in range(room.scouted[one]):
        entry, is_alone = room.scouted_entry[one, i], room.scouted_at[one, i] < end
        for j in range(room.scouted[other]):
            is_alone &= room.scouted_entry[other, j] != entry
        if is_alone:
            score += _node_score(guide, entry, flow)
            kmers += guide.graph.kmers[entry >> 1] * _is_of_most(guide, entry, flow)
    return score, kmers
