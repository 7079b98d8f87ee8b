"""The contigs of a completed bin, and where the user's own contigs lie in them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

_CODES = b"ACGTRYKMBVDH"
_COMPLEMENT = bytes.maketrans(_CODES, b"TGCAYRMKVBHD")


class Held(NamedTuple):
    """One of the user's contigs, whole and unchanged, within a completed contig."""

    record: int
    """Its place among the records of the bin."""
    first: int
    stop: int
    is_reversed: bool


class Contig(NamedTuple):
    sequence: bytes
    held: tuple[Held, ...] = ()
    """These are in the order of the sequence. Neighbors may overlap."""

    def added(self) -> Iterator[bytes]:
        """The stretches that none of the user's contigs covers."""
        stops = [0, *(x.stop for x in self.held)]
        firsts = [*(x.first for x in self.held), len(self.sequence)]
        return (self.sequence[a:b] for a, b in zip(stops, firsts, strict=True) if a < b)


def other_strand(sequence: bytes) -> bytes:
    """The reverse complement of upper-case DNA, which may hold ambiguity codes."""
    return sequence.translate(_COMPLEMENT)[::-1]


def n50(lengths: Sequence[int]) -> int:
    """The greatest length such that contigs at least as long hold half of all bases."""
    left = sum(lengths) / 2
    for length in sorted(lengths, reverse=True):
        if (left := left - length) <= 0:
            return length
    return 0
