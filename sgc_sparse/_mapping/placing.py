"""Placing a fragment on a path.

A read *agrees* with a path if each node that it visits within the path's extent is the path's node
at that position. A read is placed by the position of its first k-mer, and it either runs along the
path or against it.

Where many organisms share a repeat, most nodes of most reads are not on the path. A *sieve* tells
that without a search: it is a mask, of a power of two in length, that is set at the low bits of
each of the path's entries.
"""

from typing import NamedTuple

from sgc_sparse._assembly_graph.walk_graph import Path, WalkGraph, stop_of
from sgc_sparse._base.accelerate import Mask, helper
from sgc_sparse._graph.rows import first_from
from sgc_sparse._mapping.fragments import Fragments

SLACK = 2
"""A read may place a node this far from where a path has it, since reads have indels."""
NOWHERE = -(1 << 40)
NO_ENTRY = -1


class Placed(NamedTuple):
    """Where a read lies on a path."""

    agrees: bool
    first: int
    stop: int
    """The places of the path that it visits. If there are none, ``first`` is not below ``stop``."""
    onward: int
    """The entry that it takes right after the path's end, or ``NO_ENTRY``."""


@helper
def fill_sieve(sieve: Mask, path: Path, length: int) -> None:
    """Make it that of the first ``length`` entries of a path."""
    for i in range(len(sieve)):
        sieve[i] = False
    for place in range(length):
        sieve[path.entry[place] & (len(sieve) - 1)] = True


@helper
def _may_hold(sieve: Mask, entry: int) -> bool:
    return sieve[entry & (len(sieve) - 1)]


@helper
def origin_of(
    graph: WalkGraph, fragments: Fragments, visit: int, path: Path, place: int
) -> tuple[int, int]:
    """The position of a read's first k-mer if this visit is to that place, and 1 if the read then
    runs against the path."""
    against = (fragments.entry[visit] ^ path.entry[place]) & 1
    if against:
        return stop_of(graph, path, place) - 1 + fragments.at[visit], against
    return path.at[place] - fragments.at[visit], against


@helper
def place_read(
    graph: WalkGraph,
    fragments: Fragments,
    read: int,
    origin: int,
    against: int,
    path: Path,
    length: int,
    sieve: Mask,
    is_strict: bool,
) -> Placed:
    """Compare a read with the first ``length`` entries of a path.

    A strict comparison ends at the first node that disagrees.
    """
    agrees, first, stop, onward = True, length, 0, NO_ENTRY
    end, low, high = (
        stop_of(graph, path, length - 1),
        fragments.start[read],
        fragments.start[read + 1],
    )
    for i in range(high - low):
        visit = high - 1 - i if against else low + i
        entry, at = fragments.entry[visit] ^ against, origin + fragments.at[visit]
        if against:
            at = origin - fragments.at[visit] - graph.kmers[entry >> 1] + 1
        if at + graph.kmers[entry >> 1] <= path.at[0]:
            continue
        place = stop  # most often, it visits the place after its last
        if not _may_hold(sieve, entry):
            place = length
        elif place == length or path.at[place] != at or path.entry[place] != entry:
            place = first_from(path.at, length, at - SLACK)
            while place < length and path.at[place] <= at + SLACK and path.entry[place] != entry:
                place += 1
        if place < length and path.at[place] <= at + SLACK:
            first, stop = min(first, place), max(stop, place + 1)
        elif at < end - SLACK:
            agrees = False
            if is_strict:
                break
        else:
            is_linked = graph.port[entry] == graph.opposite[path.entry[length - 1] ^ 1]
            onward = entry if is_linked and at <= end + SLACK else NO_ENTRY
            break
    return Placed(agrees, first, stop, onward)


@helper
def find_read(
    graph: WalkGraph,
    fragments: Fragments,
    read: int,
    bounds: tuple[int, int],
    against: int,
    path: Path,
    length: int,
    sieve: Mask,
    is_strict: bool,
) -> tuple[int, Placed]:
    """Look for an origin within some bounds at which a read visits a path, and if strict, agrees.

    Without one, the origin is ``NOWHERE``, and the read agrees only if none of its nodes was found.
    """
    is_found = False
    for visit in range(fragments.start[read], fragments.start[read + 1]):
        entry, shift = fragments.entry[visit] ^ against, fragments.at[visit]
        if not _may_hold(sieve, entry):
            continue
        if against:
            shift = 1 - shift - graph.kmers[entry >> 1]
        place = first_from(path.at, length, bounds[0] + shift)
        while place < length and path.at[place] <= bounds[1] + shift:
            if path.entry[place] == entry:
                origin, is_found = path.at[place] - shift, True
                placed = place_read(
                    graph, fragments, read, origin, against, path, length, sieve, is_strict
                )
                if placed.agrees or not is_strict:
                    return origin, placed
            place += 1
        if is_found:
            break
    return NOWHERE, Placed(not is_found, length, 0, NO_ENTRY)


@helper
def mate_bounds(
    graph: WalkGraph, fragments: Fragments, read: int, origin: int, against: int
) -> tuple[int, int]:
    """The usual bounds of the origin of a read's mate. They are empty if there is none to place."""
    library, libraries = fragments.library[read >> 1], fragments.libraries
    has_mate = fragments.start[read ^ 1] < fragments.start[(read ^ 1) + 1]
    if not (has_mate and libraries.longest[library]):
        return origin + 1, origin
    near, far = libraries.shortest[library] - graph.k, libraries.longest[library] - graph.k
    return (origin - far, origin - near) if against else (origin + near, origin + far)
