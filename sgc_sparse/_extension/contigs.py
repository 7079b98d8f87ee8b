"""The contigs of a completed bin, and where the user's own contigs lie in them."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from sgc_sparse._extension.stops import Stop

JOIN, GAP, EXTENSION, NEW, REPEAT, REASSEMBLED = (
    "join",
    "gap",
    "extension",
    "new",
    "repeat",
    "reassembled",
)
"""The kinds of addition. A gap is a run of N that was filled."""


class Held(NamedTuple):
    """One of the user's records within a completed contig, or a part between filled gaps of N.

    In a circle, ``stop`` may lie beyond the last base, where the record goes on from the first.
    """

    record: int
    """Its place among the stretches of the bin's records that are kept."""
    first: int
    stop: int
    is_reversed: bool


class Addition(NamedTuple):
    """Bases of a completed contig that none of the user's covers. A join may have none."""

    first: int
    stop: int
    kind: str

    @property
    def is_join(self) -> bool:
        return self.kind in (JOIN, GAP)


class Support(NamedTuple):
    """The evidence for an addition."""

    fragments: int
    """Those that span a join at its weakest place, or the usual place of any other addition."""
    depth: float
    probability: float
    """The mean probability that growth gave its k-mers."""


class Contig(NamedTuple):
    sequence: bytes
    held: tuple[Held, ...] = ()
    """These are in the order of the sequence. Neighbors may overlap."""
    is_circular: bool = False
    """Whether its last base is followed by its first."""
    copies: int = 1
    """How often the genome seems to have it, if it is a repeat whose copies cannot be placed."""
    undecided: tuple[int, ...] = ()
    """The positions in such a repeat of the bases that the reads leave open."""
    supports: tuple[Support, ...] = ()
    """One for each of its additions, if it was made by our walks."""
    unheld: tuple[tuple[int, int], ...] | None = None
    """For an assembler's contig, the stretches that share no k-mer with the user's contigs."""
    stops: tuple[Stop, Stop] = Stop.NONE, Stop.NONE
    """Why it goes no further, at its first base and at its last."""

    @property
    def closing_overlap(self) -> int:
        """The bases at the start of a circle that its last record holds too."""
        return max(self.held[-1].stop - len(self.sequence), 0) if self.held else 0

    def renumbered(self, shift: int) -> "Contig":
        return self._replace(held=tuple(x._replace(record=x.record + shift) for x in self.held))

    def trimmed(self, first: int, stop: int) -> "Contig":
        """Just the bases between two positions, which must include all that it holds."""
        held = (x._replace(first=x.first - first, stop=x.stop - first) for x in self.held)
        return self._replace(sequence=self.sequence[first:stop], held=tuple(held), undecided=())

    def records(self) -> Iterator[Held]:
        """As ``held``, with the parts of a record as one, across the gaps that were filled."""
        for _, group in groupby(self.held, lambda x: x.record):
            first, *rest = group
            yield first._replace(stop=rest[-1].stop) if rest else first

    def additions(self) -> Iterator[Addition]:
        """Its joins, and all bases that none of the user's contigs covers, in order."""
        size = len(self.sequence)
        if self.unheld is not None:
            yield from (Addition(*x, REASSEMBLED) for x in self.unheld)
        elif not self.held:
            yield Addition(0, size, REPEAT if self.copies > 1 else NEW)
        else:
            if self.held[0].first:
                yield Addition(0, self.held[0].first, EXTENSION)
            for before, after in pairwise(self.held):
                kind = GAP if before.record == after.record else JOIN
                yield Addition(
                    min(before.stop, size), min(max(after.first, before.stop), size), kind
                )
            if self.is_circular or self.held[-1].stop < size:
                yield Addition(
                    min(self.held[-1].stop, size), size, JOIN if self.is_circular else EXTENSION
                )

    def added(self) -> Iterator[bytes]:
        return (self.sequence[x.first : x.stop] for x in self.additions() if x.first < x.stop)


def n50(lengths: Sequence[int]) -> int:
    """The greatest length such that contigs at least as long hold half of all bases."""
    left = sum(lengths) / 2
    for length in sorted(lengths, reverse=True):
        if (left := left - length) <= 0:
            return length
    return 0
