"""Checking a finished path by the fragments that lie along it, whatever chose its ways.

Every fragment near the new part of the path is placed on it afresh. The path fails at a place

* that hardly any fragment spans, although the genome's depth promises many;
* whose spanning pairs are too long or too short for their libraries, so bases are added or missing;
* or at which pairs face away from each other, as they do where a tandem repeat has been collapsed.

Within a short stretch that other copies or organisms share, their fragments would span every place.
So there a fragment counts only if it spans the whole stretch.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, stop_of
from sgc_sparse._base.accelerate import Ints, Mask, helper, lean_kernel
from sgc_sparse._extension.genome import have_company
from sgc_sparse._extension.guide import Guide
from sgc_sparse._graph.rows import first_from
from sgc_sparse._mapping.fragments import LOTS, PROBE_SPACING, fetch_visits
from sgc_sparse._mapping.placing import (
    NOWHERE,
    SLACK,
    Placed,
    find_read,
    mate_bounds,
    origin_of,
    place_read,
)

_FRAGMENTS, _PAIRS, _EXCESS, _VARIANCE, _EVERTED = range(5)
_SIEVE_PER_ENTRY = 16


class Spans(NamedTuple):
    """What spans each position of a stretch of a path. Sums are whole, so alike in any order."""

    fragments: Ints
    pairs: Ints
    excess: Ints
    """The sum of the bases by which those pairs are longer than usual."""
    variance: Ints
    """The variance that this sum has by chance."""
    everted: Ints
    """The pairs that face away from each other, with the position between them."""


class _Stretches(NamedTuple):
    """For each place of a path, the run of shared nodes that it lies in."""

    number: Ints
    """This is 0 for a node that the genome has to itself."""
    is_short: Mask
    first: Ints
    stop: Ints
    """These two are positions."""

    @classmethod
    def of(cls, guide: Guide, path: Path) -> "_Stretches":
        is_shared = have_company(guide.graph, guide.genome, path.entry, guide.settings)
        changes = np.diff(is_shared, prepend=~is_shared[:1])
        run, firsts = changes.cumsum(), path.at[changes]
        first, stop = firsts[run - 1], np.append(firsts, path.stops(guide.graph)[-1])[run]
        libraries = guide.fragments.libraries
        is_short = is_shared & (
            2 * (stop - first) < max(libraries.mean.max(), libraries.usual_read)
        )
        return cls(run * is_shared, is_short & (run > 1) & (run < run[-1]), first, stop)


def spans_along(guide: Guide, path: Path) -> Callable[[int, int], tuple[Ints, Spans]]:
    """A function from a first position and a stop to the positions between them at which a path is
    judged, and to their spans."""
    sieve = np.zeros(1 << (_SIEVE_PER_ENTRY * len(path.entry)).bit_length(), bool)
    sieve[path.entry & (len(sieve) - 1)] = True
    return partial(_spans_between, guide, path, sieve, _Stretches.of(guide, path))


def _spans_between(
    guide: Guide, path: Path, sieve: Mask, shared: _Stretches, first: int, stop: int
) -> tuple[Ints, Spans]:
    table = np.zeros((len(Spans._fields), stop - first + 2), np.int64)
    is_probe = np.zeros(stop - first + 2, bool)
    inside = np.zeros(len(is_probe), np.int64)
    _add_probes(guide, path, shared.is_short, first, stop, inside, is_probe)
    if is_probe.any():
        _add_fragments(guide, path, sieve, shared, first, stop, table)
    table.cumsum(axis=1, out=table)
    table[_FRAGMENTS] += inside
    # Deep within a node, only the longest pairs reach out of it, and the others are not measured.
    table[_EXCESS, inside > table[_PAIRS]] = 0
    return np.flatnonzero(is_probe) + first, Spans(*table[:, is_probe])


def check_path(guide: Guide, path: Path, first: int, stop: int) -> int | None:
    """The first position from ``first`` to ``stop`` at which a path fails, if it does."""
    settings, depth = guide.settings, min(guide.genome.depth, guide.settings.ample_depth)
    expected = depth * guide.fragments.libraries.spanning
    positions, spans = spans_along(guide, path)(first, stop)
    is_thin = spans.fragments < min(
        int(expected * settings.least_spanning), settings.enough_spanning
    )
    is_thin &= positions < path.stops(guide.graph)[-1] - guide.fragments.libraries.reach
    allowed = settings.most_excess * spans.pairs + settings.deviations * np.sqrt(spans.variance)
    is_everted = spans.everted >= np.maximum(
        settings.fewest_pairs, settings.most_everted * np.maximum(spans.fragments, expected)
    )
    fails = is_thin | (abs(spans.excess) > allowed) | is_everted
    return int(positions[fails.argmax()]) if fails.any() else None


@lean_kernel
def _add_probes(
    guide: Guide, path: Path, is_short: Mask, first: int, stop: int, spanning: Ints, is_probe: Mask
) -> None:
    """Mark the junctions and the probes, and add the fragments that lie within one node."""
    graph, fragments = guide.graph, guide.fragments
    length = len(path.entry)
    for place in range(max(first_from(path.at, length, first) - 1, 0), length):
        entry, at = path.entry[place], path.at[place]
        if at > stop:
            break
        node = entry >> 1
        for probe in range(fragments.first_probe[node], fragments.first_probe[node + 1]):
            offset = (probe - fragments.first_probe[node]) * PROBE_SPACING
            position = at + (graph.kmers[node] - 1 - offset if entry & 1 else offset)
            if first <= position < stop and not is_probe[position - first]:
                is_probe[position - first] = True
                spanning[position - first] += 0 if is_short[place] else fragments.inside[probe]


@helper
def _add(table: Ints, row: int, low: int, high: int, value: int) -> None:
    """Add a value to the positions from ``low`` to ``high``, in a table of differences."""
    low, high = max(low, 0), min(high + 1, table.shape[1] - 1)
    if low < high:
        table[row, low] += value
        table[row, high] -= value


@lean_kernel
def _add_fragments(
    guide: Guide, path: Path, sieve: Mask, shared: _Stretches, first: int, stop: int, table: Ints
) -> None:
    """Place each read by its first visit to the path, and each pair by its forward read."""
    graph, fragments, libraries = guide.graph, guide.fragments, guide.fragments.libraries
    (start, items), length = fragments.of_node, len(path.entry)
    for place in range(max(first_from(path.at, length, first - libraries.reach) - 1, 0), length):
        if path.at[place] > stop + libraries.reach:
            break
        node = path.entry[place] >> 1
        thinning = 1 + (start[node + 1] - start[node]) // guide.settings.most_reads
        for i in range(start[node], start[node + 1]):
            fetch_visits(fragments, i, start[node + 1])
            visit = items[i]
            read = fragments.read[visit]
            if fragments.lot[read >> 1] * thinning >= LOTS:
                break
            origin, against = origin_of(graph, fragments, visit, path, place)
            before, behind = visit - 1, place + 1 if against else place - 1
            has_both = before >= fragments.start[read] and 0 <= behind < length
            if has_both and fragments.entry[before] ^ against == path.entry[behind]:
                continue
            own = place_read(graph, fragments, read, origin, against, path, length, sieve, False)
            if place == (own.stop - 1 if against else own.first):
                _add_read(
                    guide, path, sieve, shared, (read, origin, against), own, first, thinning, table
                )


@helper
def _add_read(
    guide: Guide,
    path: Path,
    sieve: Mask,
    shared: _Stretches,
    placing: tuple[int, int, int],
    own: Placed,
    first: int,
    weight: int,
    table: Ints,
) -> None:
    """Add a read that has this number, origin and direction, with its mate if that faces it."""
    graph, fragments, libraries = guide.graph, guide.fragments, guide.fragments.libraries
    (read, origin, against), length = placing, len(path.entry)
    library, (low, high) = fragments.library[read >> 1], mate_bounds(graph, fragments, *placing)
    mate, placed = NOWHERE, own
    for bounds in ((low, high), (low, origin) if against else (origin, high)):
        if mate == NOWHERE and low <= high:
            mate, placed = find_read(
                graph, fragments, read ^ 1, bounds, 1 - against, path, length, sieve, False
            )
    rest, last = libraries.read_kmers[library] - 1, placed.stop - 1
    if mate == NOWHERE:
        last = own.stop - 1
    begins = max(origin - rest * against, path.at[own.first]) - first
    ends = origin + rest * (1 - against) if mate == NOWHERE else mate
    ends = min(ends, stop_of(graph, path, last) - 1) - first
    begins = shared.stop[own.first] - first if shared.is_short[own.first] else begins
    ends = shared.first[last] - 1 - first if shared.is_short[last] else ends
    if mate == NOWHERE:
        _add(table, _FRAGMENTS, begins, ends, weight)
        if own.agrees and not against and low <= high and shared.number[own.first]:
            behind = shared.first[own.first], origin - SLACK - 1
            mate = find_read(graph, fragments, read ^ 1, behind, 1, path, length, sieve, True)[0]
            again = find_read(graph, fragments, read, behind, 0, path, length, sieve, True)[0]
            if mate != NOWHERE and again == NOWHERE:  # in another copy, the pair may be as usual
                _add(table, _EVERTED, mate - first, origin - first, weight)
    elif not against:
        _add(table, _FRAGMENTS, begins, ends, weight)
        if own.agrees and placed.agrees:
            excess = round(mate - origin + graph.k - libraries.mean[library])
            _add(table, _PAIRS, begins, ends, 1)
            _add(table, _EXCESS, begins, ends, excess)
            _add(table, _VARIANCE, begins, ends, round(libraries.deviation[library] ** 2))
