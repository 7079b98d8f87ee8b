"""The ends of a bin's contigs, and the nodes by which a walk recognizes them.

Contig ``c`` has the ends ``2c``, its start, and ``2c + 1``. Positions count k-mers outward from an
end: the contig's own last k-mer is at -1, and the first new one at 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, WalkGraph
from sgc_sparse._base.accelerate import Ints, helper
from sgc_sparse._extension.genome import are_repeats
from sgc_sparse._extension.guide import Guide
from sgc_sparse._graph.rows import first_from
from sgc_sparse._mapping.visits import Visits

NO_END = -1


class End(NamedTuple):
    path: Path
    """All the visits of the contig, leading out of it."""
    landmark: int
    """The place in the path of the node by which this end is recognized, which is no repeat."""
    kmers: int
    """The length of the contig."""
    off_graph: int
    """How many of its last k-mers the graph lacks."""
    scale: float
    """The depth of one copy there, over that in most of the genome."""


def ends_of(guide: Guide, visits: Visits, number: int, kmers: int) -> Iterator[tuple[int, End]]:
    """Those ends of a visiting contig that can be recognized, each with its side, 0 or 1."""
    graph, settings = guide.graph, guide.settings
    some = slice(visits.start[number], visits.start[number + 1])
    path = Path(visits.entry[some], visits.at[some].astype(np.int64))
    if not len(sizes := visits.stop[some] - visits.first[some]):
        return
    depths = graph.chain_depth[path.entry >> 1]
    # One copy is as deep as its shallowest stretch, even if most of it lies in a repeat.
    rising = depths.argsort(kind="stable")
    lowest = rising.take(
        np.searchsorted(sizes[rising].cumsum(), settings.unique_kmers), mode="clip"
    )
    genome, is_unique = guide.genome, ~are_repeats(graph, guide.genome, path.entry, settings)
    usual, of_molecule = max(depths[lowest], genome.usual_depth), 0.0
    if sizes @ is_unique < settings.unique_kmers and kmers > settings.longest_repeat / 4:
        is_unique[:] = True  # such as a plasmid, whose copies are whole molecules
        of_molecule = float(usual / genome.depth)
    most = settings.second_copy * usual / (1 - genome.local_share)
    unique = sizes * (is_unique & (depths < most))
    sides = (
        (path.other_strand(graph), unique, int(visits.first[some][0])),
        (path.moved(-kmers), unique[::-1], kmers - int(visits.stop[some][-1])),
    )
    for side, (leading_out, inward, off_graph) in enumerate(sides):
        enough = int(np.searchsorted(inward.cumsum(), settings.unique_kmers))
        if enough < len(sizes):
            near = np.diff(np.minimum(inward.cumsum(), settings.local_kmers), prepend=0)
            scale = of_molecule or local_scale(guide, leading_out.entry[::-1], near)
            yield side, End(leading_out, len(sizes) - 1 - enough, kmers, off_graph, scale)


def local_scale(guide: Guide, entries: Ints, kmers: Ints) -> float:
    """The depth of one copy beside so many k-mers of some entries, over the genome's usual one."""
    depth = np.average(guide.graph.chain_depth[entries >> 1], weights=kmers)
    return float((depth / guide.genome.usual_depth) ** guide.genome.local_share)


class Landmarks(NamedTuple):
    """The landmarks of some ends, as the entries that lead into their contigs."""

    entry: Ints
    """These ascend."""
    end: Ints
    """The number of the end that each belongs to."""
    at: Ints
    """The position of the entry, counted from that end's first k-mer into the contig."""
    kmers: Ints
    """The length of that contig."""

    @classmethod
    def of(cls, ends: dict[int, End], graph: WalkGraph) -> "Landmarks":
        rows = []
        for number, (path, landmark, kmers, *_) in ends.items():
            entry, at = int(path.entry[landmark]), int(path.at[landmark])
            rows.append((entry ^ 1, number, -at - int(graph.kmers[entry >> 1]), kmers))
        return cls(*np.array(sorted(rows), np.int64).reshape(-1, 4).T.copy())


@helper
def reached_end(landmarks: Landmarks, entry: int, at: int, own_kmers: int) -> tuple[int, int]:
    """The nearest end that has its landmark here, and the position of that end's first k-mer.

    Its contig must begin after the one that the walk comes from, and must go on beyond it.
    """
    i, reached, nearest = first_from(landmarks.entry, len(landmarks.entry), entry), NO_END, 0
    while i < len(landmarks.entry) and landmarks.entry[i] == entry:
        gap = at - landmarks.at[i]
        if -gap < min(own_kmers, landmarks.kmers[i]) and (reached == NO_END or gap < nearest):
            reached, nearest = landmarks.end[i], gap
        i += 1
    return reached, nearest


def first_overlap(end: End, ends: dict[int, End], landmarks: Landmarks, guide: Guide) -> int:
    """The place in an end's path from which to look for other ends.

    That is its own landmark, unless another contig begins before it and also holds that landmark.
    """
    inner, own = end.path.part(0, end.landmark), end.path.entry[end.landmark]
    own_stop = end.path.stops(guide.graph)[end.landmark]
    firsts, stops = (np.searchsorted(landmarks.entry, inner.entry, x) for x in ("left", "right"))
    for place in np.flatnonzero(firsts < stops).tolist():
        for i in range(firsts[place], stops[place]):
            gap, other = inner.at[place] - landmarks.at[i], ends[landmarks.end[i]].path
            shifts = gap - other.at[other.entry == own ^ 1] - own_stop
            if -gap < end.kmers and (abs(shifts) <= guide.settings.most_shift).any():
                return place
    return end.landmark
