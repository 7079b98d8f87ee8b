"""The lengths of each library's reads and fragments, as the reads on the graph show them.

An *insert* is the number of bases from the start of a read to that of its mate. Everything here
follows from counts, so the order of the reads does not matter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Floats, Ints, kernel
from sgc_sparse._graph.rows import Rows
from sgc_sparse._mapping.visits import Visits
from sgc_sparse._tuning.settings import Settings

_FEWEST_INSERTS = 30
"""With fewer, nothing is known of a library's inserts, and its mates count as single reads."""
_AMPLE_INSERTS = 500
"""So many inserts from long nodes are enough to do without those from short ones."""
_SMOOTHING = 0.25
"""The inserts' histogram is smoothed over this share of their standard deviation."""
_STRAY_INSERTS = 1e-3
"""This share of the pairs may have any insert at all."""


class Lengths(NamedTuple):
    """Histograms of one library, whose last column stands for anything longer."""

    reads: Ints
    inserts: Ints
    """A row for all pairs within one node, and one for those with room for a far longer insert.
    The first is biased to short inserts where nodes are short."""

    @classmethod
    def blank(cls, settings: Settings) -> "Lengths":
        size = settings.longest_insert + 1
        return cls(np.zeros(size, np.int64), np.zeros((2, size), np.int64))

    def add(self, visits: Visits, fragments: Rows, lengths: Ints, kmers: Ints, k: int) -> None:
        size = len(self.reads)
        self.reads[:] += np.bincount(np.minimum(lengths, size - 1), minlength=size)
        _count_inserts(visits, fragments, kmers, k, self.inserts)


class Libraries(NamedTuple):
    """Each array up to ``density`` has an item for each library."""

    read_kmers: Ints
    shortest: Ints
    longest: Ints
    """The bounds of the usual inserts. They are 0 if the mates cannot be used."""
    mean: Floats
    deviation: Floats
    """These two are of the pairs that span a given place, which are the longer ones."""
    density: Floats
    """A row with the probability of each insert."""
    by_read: Floats
    """Of the reads that hold a k-mer, the share that go on for each further distance."""
    by_mate: Floats
    """Of those, the share that have a mate whose far end lies beyond each distance, on one side."""
    spanning: float
    """The fragments that span a place, for each read that holds the k-mer there."""
    usual_read: int
    """The k-mers of a read."""
    reach: int
    """The most k-mers that a fragment usually spans."""

    @classmethod
    def of(cls, counted: Sequence[Lengths], k: int, settings: Settings) -> "Libraries":
        sizes = np.arange(settings.longest_insert + 1)
        rows, by_read, by_mate, spanning = [], np.zeros(len(sizes)), np.zeros(len(sizes)), 0.0
        for reads, (anywhere, with_room) in counted:
            kmers = np.maximum(sizes - k + 1, 0)
            read_kmers = max(round(float(reads @ kmers) / max(reads[k:].sum(), 1)), 1)
            inserts = with_room if with_room.sum() >= _AMPLE_INSERTS else anywhere
            shortest, longest, mean, deviation, density = _described(inserts, k, settings)
            rows.append((read_kmers, shortest, longest, mean, deviation, density))
            weight = float(reads @ kmers)
            by_read += _beyond(_beyond(reads)[k - 1 :], len(sizes))
            if longest:
                window = np.ones(read_kmers) / read_kmers
                longer = np.append(_beyond(density), np.zeros(read_kmers + k))[k:]
                by_mate += weight / 2 * np.convolve(longer, window, "valid")[: len(sizes)]
            spanning += weight * (
                max(float(density @ kmers) / read_kmers / 2, 0.5) if longest else 1
            )
        total = max(sum(float(x.reads @ np.maximum(sizes - k + 1, 0)) for x in counted), 1)
        reads_, shortests, longests, means, deviations, densities = map(
            np.array, zip(*rows, strict=True)
        )
        reach, usual_read = (
            int(max(longests.max(), reads_.max() + k)),
            round(2 * by_read.sum() / total),
        )
        shares = by_read / total, by_mate / total, spanning / total
        return cls(
            reads_, shortests, longests, means, deviations, densities, *shares, usual_read, reach
        )


def _beyond(counts: Array, size: int | None = None) -> Floats:
    """For each index, the sum of the counts after it. Zeros fill the result up to a size."""
    sums = counts.sum() - counts.cumsum()
    return np.append(sums, np.zeros((size or len(sums)) - len(sums)))


def _described(inserts: Ints, k: int, settings: Settings) -> tuple[int, int, float, float, Floats]:
    """The bounds, the mean, the deviation and the density, as ``Libraries`` has them."""
    if inserts.sum() < _FEWEST_INSERTS:
        return 0, 0, 0.0, 0.0, np.full(len(inserts), 1 / len(inserts))
    shares = np.array([settings.outlying_inserts, 1 - settings.outlying_inserts])
    shortest, longest = np.searchsorted(inserts.cumsum(), shares * inserts.sum()).tolist()
    sizes = np.arange(shortest, longest + 1)
    weights = inserts[sizes] * np.maximum(sizes - k, 1)
    mean = float(np.average(sizes, weights=weights))
    deviation = max(float(np.average((sizes - mean) ** 2, weights=weights)) ** 0.5, 1.0)
    width = int(_SMOOTHING * deviation)
    smooth = np.convolve(inserts, np.bartlett(2 * width + 3), "same")
    density = (1 - _STRAY_INSERTS) * smooth / smooth.sum() + _STRAY_INSERTS / len(inserts)
    return shortest, longest, mean, deviation, density


@kernel
def _count_inserts(visits: Visits, fragments: Rows, kmers: Ints, k: int, inserts: Ints) -> None:
    """Count the inserts of the pairs whose mates begin in one node and face each other."""
    for fragment in range(len(fragments.start) - 1):
        if fragments.start[fragment + 1] - fragments.start[fragment] == 2:
            one, other = fragments.items[fragments.start[fragment] : fragments.start[fragment + 1]]
            i, j = visits.start[one], visits.start[other]
            if i < visits.start[one + 1] and j < visits.start[other + 1]:
                length = kmers[visits.entry[i] >> 1] + k - 1
                insert = length + visits.at[i] + visits.at[j]
                if visits.entry[i] == visits.entry[j] ^ 1 and 0 < insert < inserts.shape[1]:
                    inserts[0, insert] += 1
                    inserts[1, insert] += length + visits.at[i] >= inserts.shape[1]
