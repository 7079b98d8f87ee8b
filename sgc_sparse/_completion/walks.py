"""Walking on from the end of a contig, until the way is in doubt or another contig is reached.

Positions count k-mers from the contig's end: its own last k-mer is at -1, and the first new one at
0. A walk must be as sure backward as it is forward. Where another of the genome's ways joins it,
the fragments must therefore also lead back to the way that it came by. Without that check, a
repeat of which the graph shows only one exit would join all its entrances to that exit.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, helper, kernel
from sgc_sparse._completion.forks import (
    IN_DOUBT,
    Guide,
    Path,
    is_bubble,
    way_on,
    ways_after,
)
from sgc_sparse._completion.genome import Genome, Ways, kmer_of, rank_of
from sgc_sparse._dna.sequences import complement

NO_END = -1
_MOST_PASSES = 3
"""A walk that would pass one node more often than this is going round in a circle."""


class End(NamedTuple):
    """The last visits of a contig, leading out of it."""

    path: Path
    landmark: int
    """The place in the path of the node by which this end is recognized, which is no repeat."""
    kmers: int
    """The length of the contig."""
    is_on_graph: bool
    """Whether the graph has its very last k-mer, so that a walk can begin there."""


class Landmarks(NamedTuple):
    """The nodes by which a bin's contigs are recognized, as the entries that lead into them."""

    entry: Ints
    """These ascend."""
    end: Ints
    """The number of the end that each belongs to."""
    at: Ints
    """The position of the entry, counted from that end's first k-mer into the contig."""
    kmers: Ints
    """The length of that contig."""

    @classmethod
    def of(cls, ends: dict[int, End], ways: Ways) -> "Landmarks":
        rows = []
        for number, (path, landmark, kmers, _) in ends.items():
            entry, at = int(path.entry[landmark]), int(path.at[landmark])
            rows.append((entry ^ 1, number, -at - int(ways.kmers[entry >> 1]), kmers))
        return cls(*np.array(sorted(rows), np.int64).reshape(-1, 4).T.copy())


class Walk(NamedTuple):
    path: Path
    """The part of the walk that can be trusted. It begins with the contig's last node."""
    reached: int
    """The number of the end that it leads into, or ``NO_END``."""
    gap: int
    """The position of that end's first k-mer. It is negative if the two contigs overlap."""


class Walker:
    """Walks through one bin's genome."""

    def __init__(self, guide: Guide, ends: dict[int, End]) -> None:
        self._guide, self._ends = guide, ends
        self._landmarks = Landmarks.of(ends, guide.ways)
        longest = max((len(end.path.entry) for end in ends.values()), default=1)
        room = _MOST_PASSES * len(guide.genome.nodes) + longest
        self._room = Path(np.empty(room, np.int32), np.empty(room, np.int64))

    def walk(self, end: End) -> Walk:
        ways, room, given = self._guide.ways, self._room, len(end.path.entry)
        room.entry[:given], room.at[:given] = end.path
        length, reached, gap = _walk(
            self._guide, self._landmarks, room, given, end.landmark, end.kmers
        )
        path = context = Path(room.entry[:length].copy(), room.at[:length].copy())
        checked = length
        if (
            reached != NO_END
        ):  # the reached contig is the past of the way back, and vouches for itself
            other = self._ends[reached]
            beyond = reversed_path(Path(*(x[: other.landmark] for x in other.path)), ways)
            context = Path(np.append(path.entry, beyond.entry), np.append(path.at, beyond.at + gap))
            checked = int(np.searchsorted(path.at, gap, side="right"))
        unsure = _first_unsure(self._guide, reversed_path(context, ways), end.landmark + 1, checked)
        if unsure < checked:  # the repeat that it enters there is still right, but not the way out
            leaves = np.append(
                ways.chain[path.entry[unsure:]] != ways.chain[path.entry[unsure]], True
            )
            length, reached = unsure + int(leaves.argmax()), NO_END
        return Walk(Path(*(column[given - 1 : length] for column in path)), reached, gap)


def reversed_path(path: Path, ways: Ways) -> Path:
    """The same path on the other strand. Position ``p`` becomes ``-1 - p``."""
    return Path(path.entry[::-1] ^ 1, -(path.at + ways.kmers[path.entry >> 1])[::-1])


def spell(path: Path, ways: Ways, stop: int) -> bytes:
    """The bases that the k-mers of a path from position 0 up to ``stop`` add to its contig."""
    letters = np.empty(max(stop, 0), np.uint8)
    return letters[: _spell(path, ways, letters)].tobytes()


@kernel
def _walk(
    guide: Guide, landmarks: Landmarks, path: Path, length: int, landmark: int, own_kmers: int
) -> tuple[int, int, int]:
    """Lengthen a contig's path. Return its length, the end that it reached, and the gap to that."""
    ways, genome, settings = guide.ways, guide.genome, guide.settings
    i, given, reached, gap = landmark, length, NO_END, 0
    in_repeats = in_unlikely = in_contigs = 0  # the k-mers of each kind in a row
    is_lost = False  # whether it is unknown which copy of a repeat the walk is in
    while True:
        entry = path.entry[i]
        rank, kmers = rank_of(genome, entry), ways.kmers[entry >> 1]
        reached, gap = _reached(landmarks, entry, path.at[i], own_kmers, settings.longest_overlap)
        if reached != NO_END:
            break
        is_repeat = genome.repeated[rank] > settings.repeated
        in_repeats, is_lost = (in_repeats + kmers) * is_repeat, is_lost and is_repeat
        if i >= given:
            in_unlikely = (in_unlikely + kmers) * (genome.probability[rank] < settings.rival)
            is_used = genome.uses[kmer_of(genome, rank, entry, kmers >> 1)] > 0
            in_contigs = (in_contigs + kmers) * is_used
        if i + 1 == length:
            following, is_spanned = way_on(guide, path, length)
            if following == IN_DOUBT or in_unlikely > settings.longest_unlikely:
                break
            is_lost |= in_repeats > guide.reads.reach
            in_repeats *= not is_spanned
            if is_lost and ways.chain[following] != ways.chain[entry]:
                break
            rank = rank_of(genome, following)
            is_retracing = in_contigs > settings.longest_overlap + guide.reads.reach
            if rank < 0 or genome.passes[rank] == _MOST_PASSES or is_retracing:
                break
            genome.passes[rank] += 1
            path.entry[length], path.at[length], length = following, path.at[i] + kmers, length + 1
        i += 1
    for entry in path.entry[given:length]:
        genome.passes[rank_of(genome, entry)] = 0
    return i + 1, reached, gap


@helper
def _reached(
    landmarks: Landmarks, entry: int, at: int, own_kmers: int, longest_overlap: int
) -> tuple[int, int]:
    """The nearest end that has its landmark here, and whose contig goes on beyond the walk's."""
    low, high = 0, len(landmarks.entry)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if landmarks.entry[middle] < entry else (low, middle)
    reached, nearest = NO_END, 0
    while low < len(landmarks.entry) and landmarks.entry[low] == entry:
        gap = at - landmarks.at[low]
        is_ahead = -gap < min(own_kmers, landmarks.kmers[low], longest_overlap)
        if is_ahead and (reached == NO_END or gap < nearest):
            reached, nearest = landmarks.end[low], gap
        low += 1
    return reached, nearest


@kernel
def _first_unsure(guide: Guide, backward: Path, first: int, stop: int) -> int:
    """The first of these places of a path from which the way back is not the node before it.

    The path is given reversed. If every way back is sure, the result is ``stop``.
    """
    for place in range(first, stop):
        length = len(backward.entry) - place
        low, high = ways_after(guide.ways, backward.entry[length - 1])
        is_fork = not is_bubble(guide.ways, guide.ways.ends.items[low:high])
        if is_fork and way_on(guide, backward, length)[0] != backward.entry[length]:
            return place
    return stop


@kernel
def _spell(path: Path, ways: Ways, letters: Bytes) -> int:
    (text, start), done = ways.sequences, 0
    for i, entry in enumerate(path.entry):
        kmers = ways.kmers[entry >> 1]
        while done < min(path.at[i] + kmers, len(letters)):
            offset = done - path.at[i]
            if entry & 1:
                letters[done] = complement(text[start[entry >> 1] + kmers - 1 - offset])
            else:
                letters[done] = text[start[entry >> 1] + offset + ways.k - 1]
            done += 1
    return done


@kernel
def add_uses(genome: Genome, entries: Ints, firsts: Ints, stops: Ints) -> None:
    """Count the k-mers between these offsets into these entries as used once more."""
    for i, entry in enumerate(entries):
        rank = rank_of(genome, entry)
        for offset in range(firsts[i], stops[i]):
            genome.uses[kmer_of(genome, rank, entry, offset)] += 1


@kernel
def take_extension(genome: Genome, path: Path, confidence: float, patience: int) -> int:
    """Find how far a path is worth adding to its contig, count that as used, and return it.

    A k-mer gains a point if it is new and likely, and else loses one. The extension ends where
    the score is highest, and the search ends once the score has fallen by ``patience``.
    """
    score = best_score = best = done = 0
    for i, entry in enumerate(path.entry):
        rank = rank_of(genome, entry)
        stop = path.at[i] + genome.first_kmer[rank + 1] - genome.first_kmer[rank]
        while done < stop and score > best_score - patience:
            kmer = kmer_of(genome, rank, entry, done - path.at[i])
            is_gain = genome.uses[kmer] == 0 and genome.probability[rank] >= confidence
            score, done = score + 2 * is_gain - 1, done + 1
            genome.uses[kmer] += 1
            if score > best_score:
                best_score, best = score, done
    for i, entry in enumerate(path.entry):
        rank = rank_of(genome, entry)
        stop = path.at[i] + genome.first_kmer[rank + 1] - genome.first_kmer[rank]
        for position in range(max(path.at[i], best), min(stop, done)):
            genome.uses[kmer_of(genome, rank, entry, position - path.at[i])] -= 1
    return best
