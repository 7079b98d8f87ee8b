"""Which ends of a bin's contigs are joined, by which bases, and the contigs that this makes.

Two ends are joined if a walk leads from one into the other, and no walk says otherwise. The two
sides of a gap of N are joined to each other in any case: by the way between them if that is sure,
and else by their N.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._dna.sequences import reverse_complement
from sgc_sparse._extension.contigs import Contig, Held
from sgc_sparse._extension.ends import NO_END
from sgc_sparse._extension.scaffolds import Piece
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.walks import Walk

_MOST_SHIFT = 50
"""Indels between two strains may move a contig's start this far from where it is expected."""
_MOST_MISMATCHES = 2
"""An assembler's last bases are its least sure. So many may differ from the way in the graph."""


class Join(NamedTuple):
    other: int
    """The end that this one is joined to."""
    overlap: int
    """The number of bases that the two contigs share."""
    between: bytes
    walk: Walk | None = None
    """The walk that found it, if that began at this end."""
    is_gap: bool = False
    """Whether the bases between are the user's own N."""


def leading_out(pieces: Sequence[Piece], end: int) -> bytes:
    """A piece on the strand that has this end last."""
    return pieces[end >> 1].sequence if end & 1 else reverse_complement(pieces[end >> 1].sequence)


def is_alike(one: bytes, other: bytes) -> bool:
    return len(one) == len(other) and sum(map(int.__ne__, one, other)) <= _MOST_MISMATCHES


def find_joins(
    pieces: Sequence[Piece], walks: Mapping[int, Walk], graph: WalkGraph
) -> dict[int, Join]:
    """The join at each end that has one."""
    joins: dict[int, Join] = {}
    for number, (piece, following) in enumerate(pairwise(pieces)):
        if piece.record == following.record:
            joins[2 * number + 1] = Join(2 * number + 2, 0, piece.after, is_gap=True)
            joins[2 * number + 2] = Join(2 * number + 1, 0, piece.after[::-1], is_gap=True)
    proposals = {(min(x, y.reached), max(x, y.reached)) for x, y in walks.items()}
    proposals = {x for x in proposals if NO_END not in x}
    proposals_at = Counter(end for proposal in proposals for end in proposal)
    for one, other in sorted(proposals):
        is_free = all(joins[x].other in (one, other) for x in (one, other) if x in joins)
        if proposals_at[one] > 1 or proposals_at[other] > 1 or not is_free:
            continue
        for source, target in (one, other), (other, one):
            walk = walks.get(source)
            if walk and walk.reached == target and (found := _bridge(pieces, source, walk, graph)):
                joins |= _both_ways(source, Join(target, *found, walk))
                break
    for source, walk in sorted(walks.items()):
        if source in joins and joins[source].is_gap and not walk.is_in_array:
            joins |= _filled(pieces, source, joins[source].other, walk, graph)
    return joins


def _both_ways(end: int, join: Join) -> dict[int, Join]:
    return {end: join, join.other: Join(end, join.overlap, reverse_complement(join.between))}


def _filled(
    pieces: Sequence[Piece], end: int, other: int, walk: Walk, graph: WalkGraph
) -> dict[int, Join]:
    """The join across a gap of N whose far side lies in a repeat, and so has no landmark.

    The scaffold says which copy that is, so the walk only has to pass the far side's first bases.
    """
    text = walk.path.spell(graph, int(walk.stops.max(initial=0)))
    begins = leading_out(pieces, other ^ 1)[: 2 * graph.k].upper()
    if not 0 <= (at := text.find(begins)) == text.rfind(begins):
        return {}
    return _both_ways(end, Join(other, 0, text[:at], walk._replace(gap=at + graph.k - 1)))


def _bridge(
    pieces: Sequence[Piece], end: int, walk: Walk, graph: WalkGraph
) -> tuple[int, bytes] | None:
    """The overlap with the contig that a walk reached, or the bases up to it, if both fit."""
    own, other = (leading_out(pieces, x).upper() for x in (end, walk.reached ^ 1))
    text = own + walk.path.spell(graph, walk.gap + _MOST_SHIFT + 1)
    expected = len(own) + walk.gap - (graph.k - 1)
    shifts = sorted(range(-_MOST_SHIFT, _MOST_SHIFT + 1), key=abs)
    for is_exact, at in [*((True, expected + x) for x in shifts), (False, expected)]:
        overlap = max(len(own) - at, 0)
        if at <= 0 or overlap >= len(other) or not text.startswith(other[:overlap], at):
            continue
        begins, found = other[: graph.k], text[at : at + graph.k]
        if begins == found or (not is_exact and is_alike(begins, found)):
            return overlap, text[len(own) : at]
    return None


def joined_contigs(
    pieces: Sequence[Piece],
    joins: Mapping[int, Join],
    extensions: Mapping[int, bytes],
    stops: Mapping[int, Stop],
) -> Iterator[Contig]:
    """The contigs that begin at a loose end, and then the circles, which have none.

    ``stops`` has the reason for each loose end.
    """
    ends = [2 * number + side for side in (0, 1) for number in range(len(pieces))]
    done: set[int] = set()
    for first in sorted(ends, key=lambda end: end in joins):
        if first >> 1 not in done:
            yield _contig(pieces, joins, extensions, stops, first, done)


def _contig(
    pieces: Sequence[Piece],
    joins: Mapping[int, Join],
    extensions: Mapping[int, bytes],
    stops: Mapping[int, Stop],
    first: int,
    done: set[int],
) -> Contig:
    def beyond(end: int) -> Join:
        """What follows a loose end: its extension, or else the N that it had."""
        piece = pieces[end >> 1]
        own = piece.after if end & 1 else piece.before[::-1]
        return Join(NO_END, 0, extensions.get(end) or own, is_gap=not extensions.get(end))

    join = Join(first, 0, b"") if first in joins else beyond(first)
    join = join._replace(other=first, between=reverse_complement(join.between))
    sequence, held = bytearray(), list[Held]()
    while join.other != NO_END and join.other >> 1 not in done:
        end, own = join.other, leading_out(pieces, join.other ^ 1)
        begins = len(sequence) + len(join.between) - join.overlap
        if join.is_gap:
            begins = held.pop().first if held else 0
        sequence += join.between + own[join.overlap :]
        held.append(Held(pieces[end >> 1].record, begins, len(sequence), bool(end & 1)))
        done.add(end >> 1)
        join = joins.get(end ^ 1) or beyond(end ^ 1)
    sequence += join.between
    if join.is_gap:
        held[-1] = held[-1]._replace(stop=len(sequence))
    bases, why = bytes(sequence[: len(sequence) - join.overlap]), (stops[first], stops[end ^ 1])
    return (
        Contig(bases, tuple(held), True)
        if first in joins
        else Contig(bases, tuple(held), stops=why)
    )
