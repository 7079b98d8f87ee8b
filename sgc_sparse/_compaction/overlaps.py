"""Finding the junctions that runs have in common, by comparing their flanks a word at a time.

Two runs of one anchor whose flanks agree for ``l`` and ``r`` bases share just the junctions that
have at most ``l`` bases on the left and ``r`` on the right. The junctions that a run is the first
to have become *pieces*. So every run is made of parts of pieces, and it *cuts* each piece where it
enters and where it leaves.

A run is compared only with the pieces that a hash table proposes. The places are divided into
*zones*, and all junctions of a zone hold a certain stretch around the anchor, which is their key.
With two zones a run takes two look-ups, however many junctions it has. But the pieces of one key
may be very many, as behind an adapter. Then each place is made a zone, with one piece to a key.

A set of places is an integer with a bit for each.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Struct, Structs, Words, helper, signed
from sgc_sparse._base.intrinsics import count_ones, trailing_zeros
from sgc_sparse._compaction.runs import Layout, Run, run_at
from sgc_sparse._compaction.words import U, clear_slots, hashed, slot_shift

PIECE = np.dtype(
    [(x, np.uint64) for x in ("left", "anchor", "right")]
    + [(x, np.int64) for x in ("places", "cuts", "first_segment")]
)
"""The first three are those of its run. ``cuts`` has the first place of each of its segments, and
the place after the last."""
_ZONE = np.dtype([("places", np.int64), ("left", np.uint64), ("right", np.uint64)])
"""The last two are masks of the flanks' bases that all of its junctions hold."""
TOO_CROWDED = -1
_MOST_COMPARISONS = 40
"""Two zones are given up once they have taken this many comparisons for each run."""


class Overlaps(NamedTuple):
    pieces: Structs
    entered: Ints
    """For each run, the places at which it enters a piece."""
    route: Ints
    """Those pieces, run after run."""
    slots: Ints
    """For each hash of a key, its latest entry, or 0."""
    entries: Ints
    """Two numbers for each entry: a piece, and the entry before it in the same slot."""
    at_place: Ints
    """Room for the piece that one run enters at each place."""


def zones_of(layout: Layout) -> Structs:
    """Two rows with the zone of each place: for two zones, and for as many as there are places."""
    zones, places = np.zeros((2, layout.places), _ZONE), layout.places
    for row, size in zip(zones, ((places + 1) // 2, 1), strict=True):
        for first in range(0, places, size):
            stop = min(first + size, places)
            row[first:stop] = 2**stop - 2**first, 4 ** (places - stop) - 1, 4**first - 1
    return zones


@helper
def find_overlaps(
    runs: Words, first: int, stop: int, layout: Layout, zones: Structs, keys: int, found: Overlaps
) -> int:
    """Fill in the pieces and the routes of some runs, which have about so many distinct keys.

    Return the number of pieces, or ``TOO_CROWDED``.
    """
    pieces, shift = found.pieces, slot_shift(keys)
    clear_slots(found.slots, shift)
    count = steps = entries = 0
    allowed = _MOST_COMPARISONS * (stop - first) if zones[0].places > 1 else 1 << 62
    for number in range(first, stop):
        run = run_at(runs, number, layout)
        new = unsought = (1 << run.stop) - (1 << run.first)
        entered = 0
        while unsought:
            zone = zones[trailing_zeros(U(unsought))]
            entry = found.slots[_hash(run, zone) >> shift]
            while entry and new & zone.places:
                piece = found.entries[U(2 * entry)]
                shared = new & _shared_places(run, pieces[U(piece)], layout)
                pieces[U(piece)].cuts |= shared ^ shared << 1
                found.at_place[trailing_zeros(U(shared))] = piece
                entered, new = entered | shared & -shared, new ^ shared
                entry, allowed = found.entries[U(2 * entry + 1)], allowed - 1
            unsought &= new & ~zone.places
        while new:
            places = new & ~(new + (new & -new))  # the lowest ones that follow each other
            own = pieces[U(count)]
            own.left, own.anchor, own.right = run.left, run.anchor, run.right
            own.places, own.cuts = places, places ^ places << 1
            found.at_place[trailing_zeros(U(places))] = count
            entered, new = entered | places & -places, new ^ places
            while places:
                zone = zones[trailing_zeros(U(places))]
                slot, entries = _hash(run, zone) >> shift, entries + 1
                found.entries[U(2 * entries)] = count
                found.entries[U(2 * entries + 1)] = found.slots[slot]
                found.slots[slot], places = entries, places & ~zone.places
            count += 1
        found.entered[U(number - first)] = entered
        while entered:
            found.route[U(steps)] = found.at_place[trailing_zeros(U(entered))]
            steps, entered = steps + 1, entered & entered - 1
        if allowed < 0:
            return TOO_CROWDED
    return count


@helper
def number_segments(pieces: Structs, count: int) -> int:
    """Number the segments between the cuts of so many pieces. Return how many there are."""
    total = 0
    for i in range(count):
        pieces[i].first_segment, total = total, total + count_ones(U(pieces[i].cuts)) - 1
    return total


@helper
def _hash(run: Run, zone: Struct) -> np.uint64:
    left = hashed((run.left & zone.left, run.anchor)) + U(zone.places)
    return hashed((left, run.right & zone.right))


@helper
def _shared_places(run: Run, piece: Struct, layout: Layout) -> int:
    """Those places of a piece at which a run's flanks would spell the same junction."""
    left = min(trailing_zeros(run.left ^ piece.left) >> 1, layout.places - 1)
    right = trailing_zeros(run.right ^ piece.right) >> 1
    agreeing = (2 << right) - 1 & -1 << layout.places - 1 - left
    return piece.places & agreeing * signed(run.anchor == piece.anchor)
