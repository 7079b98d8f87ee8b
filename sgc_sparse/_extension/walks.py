"""Walking on from the end of a contig, until the way is in doubt or another contig is reached.

A walk must be as sure backward as it is forward. Where another of the genome's ways joins it, the
fragments must therefore also lead back to the way that it came by. Without that check, a repeat of
which the graph shows only one exit would join all its entrances to that exit.

A walk that has entered a repeat may be unable to tell its own copy from the others. What it passes
up to the repeat's end is still the genome's, but it can lead to no join.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, append, stop_of
from sgc_sparse._base.accelerate import Ints, Mask, helper, ints, lean_kernel
from sgc_sparse._extension.ends import NO_END, End, Landmarks, first_overlap, reached_end
from sgc_sparse._extension.forks import (
    GUESSED,
    IN_ARRAY,
    IN_DOUBT,
    NO_WAYS,
    allows,
    is_other_strains,
    way_on,
)
from sgc_sparse._extension.genome import (
    are_repeats,
    has_company,
    have_company,
    is_repeat,
    probability_of,
    rank_of,
)
from sgc_sparse._extension.guide import MOST_SCOUTED, MOST_SPAN, Guide
from sgc_sparse._extension.join_check import check_path
from sgc_sparse._extension.scouts import last_place_of, look_ahead
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.uses import Uses, used_kmers
from sgc_sparse._mapping.placing import SLACK

_NO_LIMIT = 1 << 62
_ROOM_PER_NODE = 3
"""A walk has room for this many times the genome's nodes."""


class Walk(NamedTuple):
    path: Path
    """It begins with the contig's last node, unless it is empty."""
    stops: Ints
    """The position up to which each of its entries can be trusted."""
    placed: int
    """From this place on, the path lies in a repeat whose copies cannot be told apart."""
    is_in_array: bool
    """Whether that repeat is a tandem one, which the path goes round once."""
    reached: int
    """The number of the end that it leads into, or ``NO_END``."""
    gap: int
    """The position of that end's first k-mer. It is negative if the two contigs overlap."""
    why: Stop
    """Why it leads into no end."""
    copies: Ints
    """How often the genome passes through each of its entries."""
    unchecked: Path
    """The whole way forward, of which ``path`` is the part that the checks bear out."""
    is_guess: Mask
    """Whether each entry of that is a side of a bubble that may be another copy's."""


class GenomeWalker:
    """Walks through one bin's genome."""

    def __init__(self, guide: Guide, uses: Uses, ends: dict[int, End]) -> None:
        self._guide, self._uses, self._ends = guide, uses, ends
        self._landmarks = Landmarks.of(ends, guide.graph)
        self._passes = ints(len(guide.genome.nodes))
        self._steps = _ROOM_PER_NODE * len(guide.genome.nodes) + guide.settings.longest_repeat
        self._room, self._is_guess = Path.with_room(0), np.zeros(0, bool)

    def walk(self, end: End, farthest: int = _NO_LIMIT) -> Walk:
        """The part of a walk that the way back, and the fragments along it, bear out."""
        guide = self._guide_at(end)
        graph, given = guide.graph, len(end.path.entry)
        if not self._is_sure(end):
            nothing, why = end.path.part(0, 0), Stop.DOUBTFUL_END
            no_guesses = self._is_guess[:0]
            return Walk(nothing, nothing.at, 0, False, NO_END, 0, why, ints(0), nothing, no_guesses)
        path, placed, is_in_array, reached, gap, why = self._forward(end, farthest)
        unchecked = path.part(given - 1), np.append(False, self._is_guess[given : len(path.entry)])
        joined, length, has_unit = path, len(path.entry), placed < len(path.entry)
        if reached != NO_END:  # that contig is the past of the way back
            other = self._ends[reached].path.other_strand(graph).moved(gap)
            path = path.part(0, max(int(np.searchsorted(path.at, gap, side="right")), given))
            length = placed = len(path.entry)
            joined = path.followed_by(
                other.part(np.searchsorted(other.at, path.at[-1] + SLACK + 1))
            )
            if not self._is_sure(self._ends[reached]):
                reached, why = NO_END, Stop.DOUBTFUL_END
        back = joined.part(0, placed + MOST_SCOUTED + MOST_SPAN).other_strand(graph)
        room = self._room_for(len(back.entry))
        unsure = _first_unsure_back(guide, back, room, end.landmark + 1, placed)
        if unsure < placed:  # the repeat that it enters there is still right, but not the way out
            stop = _repeat_stop(guide, path, unsure)
            is_in_array &= stop >= placed
            placed, reached, length = unsure, NO_END, length if is_in_array else stop
            why = why if is_in_array else Stop.REPEAT
        stop = gap if reached != NO_END else int(path.stops(graph)[placed - 1])
        failure = check_path(guide, joined, min(stop, 0), max(stop, 0))
        if failure is not None:
            length = placed = int(np.searchsorted(path.at, failure))
            reached, is_in_array, why = NO_END, False, Stop.FAILED_CHECK
        if reached == NO_END and not (is_in_array and has_unit):
            sure = self._first_guess(guide, path.part(0, length), given)
            why = Stop.REPEAT if sure < length else why
            is_in_array, length = is_in_array and sure == length, sure
            placed = min(placed, length)
        path = path.part(given - 1, max(length, given))
        stops = path.stops(graph) if failure is None else np.minimum(path.stops(graph), failure)
        copies = guide.genome.copies(graph, path.entry, guide.settings)
        return Walk(
            path,
            stops,
            max(placed - given + 1, 0),
            is_in_array,
            reached,
            gap,
            why,
            copies,
            *unchecked,
        )

    def around_end(self, end: End, walk: Walk) -> Ints:
        """The entries within a fragment's length of a walk's end, by the best guess beyond it."""
        guide = self._guide_at(end)
        path = end.path.followed_by(walk.path.part(1)).part(-MOST_SPAN)
        stops = path.stops(guide.graph)
        first = np.searchsorted(stops, stops[-1] - (reach := guide.fragments.libraries.reach))
        room, given = self._room_for(len(path.entry)), len(path.entry)
        room.entry[:given], room.at[:given] = path
        return room.entry[first : _ahead(guide, room, given, stops[-1] + reach)].copy()

    def _forward(self, end: End, farthest: int) -> tuple[Path, int, bool, int, int, Stop]:
        """The contig's path with all that a walk adds, unchecked, and the rest of a ``Walk``."""
        room, given = self._room_for(len(end.path.entry) + self._steps), len(end.path.entry)
        room.entry[:given], room.at[:given] = end.path
        guide = self._guide_at(end)
        first = first_overlap(end, self._ends, self._landmarks, guide)
        length, placed, is_in_array, reached, gap, why = _walk(
            guide,
            self._uses,
            self._landmarks,
            self._passes,
            self._is_guess,
            room,
            given,
            first,
            end.kmers,
            farthest,
        )
        return (
            Path(room.entry[:length].copy(), room.at[:length].copy()),
            placed,
            is_in_array,
            reached,
            gap,
            Stop(why),
        )

    def _is_sure(self, end: End) -> bool:
        """Whether the reads bear out the ways that a contig takes shortly before its end.

        An assembler often stops soon after a wrong turn, and a join would build on that.
        """
        path = end.path.part(-2 * MOST_SPAN)
        first = max(int(np.searchsorted(path.at, -self._guide.settings.doubted_end)), 1)
        guide = self._guide_at(end)
        return _is_borne_out(guide, path, self._room_for(len(path.entry)), first)

    def _first_guess(self, guide: Guide, path: Path, first: int) -> int:
        """The first place of the latest walk that was guessed in the repeat in which it ends."""
        graph, _, genome, settings, _ = guide
        is_alone = ~have_company(graph, genome, path.entry[first:], settings)
        is_alone &= ~self._is_guess[first : len(path.entry)]
        first += int(np.flatnonzero(is_alone).max(initial=0))
        return first + int(np.append(self._is_guess[first : len(path.entry)], True).argmax())

    def _guide_at(self, end: End) -> Guide:
        return self._guide._replace(genome=self._guide.genome.scaled(end.scale))

    def _room_for(self, length: int) -> Path:
        if len(self._room.entry) < length + MOST_SCOUTED + 1:
            self._room = Path.with_room(2 * length + MOST_SCOUTED + 1)
            self._is_guess = np.resize(self._is_guess, len(self._room.entry))
        return self._room


def _repeat_stop(guide: Guide, path: Path, first: int) -> int:
    """The place at which the first copy leaves the repeat that a path enters at this one."""
    (graph, _, genome, settings, _), entries = guide, path.entry[first:]
    is_inside = are_repeats(graph, genome, entries, settings)
    depths = graph.chain_depth[entries >> 1]
    is_inside &= depths > depths[:1] - (settings.second_copy - 1) * genome.depth
    is_inside |= graph.chain[entries] == graph.chain[entries[:1]]
    return first + int(np.append(is_inside, False).argmin())


@lean_kernel
def _walk(
    guide: Guide,
    uses: Uses,
    landmarks: Landmarks,
    passes: Ints,
    is_guess: Mask,
    path: Path,
    given: int,
    first: int,
    own_kmers: int,
    farthest: int,
) -> tuple[int, int, bool, int, int, int]:
    """Lengthen a contig's path, looking for other ends from the place ``first`` on.

    Return its length and the rest of a ``Walk``. ``passes`` counts the passes through the node of
    each rank, and is left blank. ``is_guess`` is set at each new place that may be another copy's.
    """
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    length, array_at, is_phased, reached, gap = given, 0, True, NO_END, 0
    unlikely = astray = retraced = 0  # the k-mers of each kind in a row
    why = Stop.TANDEM_REPEAT.value
    for place in range(first, len(path.entry) - MOST_SCOUTED - 1):
        if not array_at:
            reached, gap = reached_end(landmarks, path.entry[place], path.at[place], own_kmers)
        if reached != NO_END:
            why = Stop.NONE.value
            break
        if place + 1 < length:
            continue
        if stop_of(graph, path, length - 1) >= farthest:
            why = Stop.FAR_ENOUGH.value
            break
        is_off = astray > settings.longest_unlikely or unlikely > settings.longest_repeat
        if is_off or retraced > guide.fragments.libraries.reach:
            why = Stop.OTHER_ORGANISM.value if is_off else Stop.ALREADY_HELD.value
            break
        entry, verdict = way_on(guide, path, length, is_phased)
        if verdict >= IN_DOUBT:
            why = Stop.DEAD_END.value if verdict == NO_WAYS else Stop.SEVERAL_WAYS.value
            break
        if verdict == IN_ARRAY and array_at:
            break
        probability, rank = probability_of(genome, entry), rank_of(genome, entry)
        in_repeat, kmers = is_repeat(graph, genome, entry, settings), graph.kmers[entry >> 1]
        in_company = has_company(graph, genome, entry, settings)
        is_single = not in_company and (array_at or (verdict == IN_ARRAY and kmers >= graph.k))
        if is_single:  # a loop through single-copy sequence is no array
            break
        if rank >= 0:
            if passes[rank] > graph.chain_depth[entry >> 1] / genome.depth + 1:
                break
            passes[rank] += 1
        array_at = length if verdict == IN_ARRAY else array_at
        is_guess[length] = verdict == GUESSED and is_repeat(
            graph, genome, path.entry[length - 1], settings
        )
        is_phased = _is_phased(guide, is_phased, verdict, entry)
        unlikely = (unlikely + kmers) * (probability < settings.rival)
        astray = (astray + kmers) * (probability < settings.rival and not in_repeat)
        if not in_repeat:
            used = used_kmers(uses, entry)
            retraced = (retraced + used) * (used > 0)
        length = append(graph, path, length, entry)
    for entry in path.entry[given:length]:
        rank = rank_of(genome, entry)
        if rank >= 0:
            passes[rank] = 0
    if array_at and last_place_of(path, length, path.entry[array_at - 1], path.at[0]) < array_at:
        length = array_at  # it did not come round
    return length, array_at or length, array_at > 0, reached, gap, why


@lean_kernel
def _ahead(guide: Guide, path: Path, length: int, until: int) -> int:
    return look_ahead(guide, path, length, until, MOST_SCOUTED, 0.0)


@helper
def _is_phased(guide: Guide, was_phased: bool, verdict: int, entry: int) -> bool:
    """A guess costs a walk its phase, until it comes to a chain that it has to itself."""
    if verdict == GUESSED:
        return False
    return was_phased or not has_company(guide.graph, guide.genome, entry, guide.settings)


@lean_kernel
def _is_borne_out(guide: Guide, path: Path, room: Path, first: int) -> bool:
    """Whether a walk could have come to each place of a path from ``first`` on."""
    is_phased = True
    for place, entry in enumerate(path.entry):
        if place >= first and stop_of(guide.graph, path, place - 1) == path.at[place]:
            is_allowed, verdict = allows(guide, room, place, entry, is_phased)
            if not is_allowed or is_other_strains(guide, room, place, entry):
                return False
            is_phased = _is_phased(guide, is_phased, verdict, entry)
        room.entry[place], room.at[place] = entry, path.at[place]
    return True


@lean_kernel
def _first_unsure_back(guide: Guide, backward: Path, room: Path, first: int, stop: int) -> int:
    """The first of these places of a path from which the way back is not the node before it.

    The path is given reversed. As on the way forward, a guess costs it its phase. If every way
    back is sure, the result is ``stop``.
    """
    # A walk far into a shared repeat mostly fails at its entrance, whatever its phase. Asking there
    # first spares the costly forks beyond it.
    for length, entry in enumerate(backward.entry):
        room.entry[length], room.at[length] = entry, backward.at[length]
    allowed = 2
    for place in range(first, stop):
        length, allowed = len(backward.entry) - place, 2
        if stop_of(guide.graph, room, length - 1) == backward.at[length]:
            for is_phased in (True, False):
                allowed -= not allows(guide, room, length, backward.entry[length], is_phased)[0]
        if allowed == 0:
            return place
        if allowed == 1:
            break
    if allowed == 2:
        return stop

    unsure, is_phased = stop, True
    for length, entry in enumerate(backward.entry):
        place = len(backward.entry) - length
        if first <= place < stop and stop_of(guide.graph, room, length - 1) == backward.at[length]:
            is_allowed, verdict = allows(guide, room, length, entry, is_phased)
            is_phased = _is_phased(guide, is_phased, verdict, entry)
            unsure = unsure if is_allowed else place
        room.entry[length], room.at[length] = entry, backward.at[length]
    return unsure
