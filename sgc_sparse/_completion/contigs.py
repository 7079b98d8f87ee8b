"""The contigs of a completed bin, and where the user's own contigs lie in them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple


class Held(NamedTuple):
    """One of the user's records within a completed contig, or a part between filled gaps of N.

    In a circle, ``stop`` may lie beyond the last base, where the record goes on from the first.
    """

    record: int
    """Its place among the records of the bin."""
    first: int
    stop: int
    is_reversed: bool


class Contig(NamedTuple):
    sequence: bytes
    held: tuple[Held, ...] = ()
    """These are in the order of the sequence. Neighbors may overlap."""
    is_circular: bool = False
    """Whether its last base is followed by its first."""
    copies: int = 1
    """How often the genome seems to have it, if it is a repeat whose copies cannot be placed."""

    def renumbered(self, shift: int) -> "Contig":
        return self._replace(held=tuple(x._replace(record=x.record + shift) for x in self.held))

    def records(self) -> Iterator[Held]:
        """As ``held``, with the parts of a record as one, across the gaps that were filled."""
        for _, group in groupby(self.held, lambda x: x.record):
            first, *rest = group
            yield first._replace(stop=rest[-1].stop) if rest else first

    def added(self) -> Iterator[bytes]:
        """The stretches that none of the user's contigs covers."""
        stops = [0, *(x.stop for x in self.held)]
        firsts = [*(x.first for x in self.held), len(self.sequence)]
        return (self.sequence[a:b] for a, b in zip(stops, firsts, strict=True) if a < b)


def n50(lengths: Sequence[int]) -> int:
    """The greatest length such that contigs at least as long hold half of all bases."""
    left = sum(lengths) / 2
    for length in sorted(lengths, reverse=True):
        if (left := left - length) <= 0:
            return length
    return 0
