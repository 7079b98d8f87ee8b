"""The user's records as contigs without gaps of N, and what was cut out between them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_GAP = re.compile(rb"[Nn]+")
_SHORTEST_PIECE = 100
"""A record is not cut where that would leave fewer bases, since no walk would recognize them."""


class Piece(NamedTuple):
    """A stretch of one of the user's records. The pieces of a record follow each other."""

    record: int
    sequence: bytes
    """Its letters have the case that they were written in."""
    before: bytes
    after: bytes
    """The runs of N on either side. One between two pieces belongs to both."""


def pieces_of(record: int, sequence: bytes) -> Iterator[Piece]:
    first, stop = len(sequence) - len(sequence.lstrip(b"Nn")), len(sequence.rstrip(b"Nn"))
    if first >= stop:
        first, stop = 0, len(sequence)
    before = sequence[:first]
    has_gaps = b"N" in sequence or b"n" in sequence  # this is far quicker than the pattern
    for gap in _GAP.finditer(sequence, first, stop) if has_gaps else ():
        if min(gap.start() - first, stop - gap.end()) >= _SHORTEST_PIECE:
            yield Piece(record, sequence[first : gap.start()], before, gap[0])
            before, first = gap[0], gap.end()
    yield Piece(record, sequence[first:stop], before, sequence[stop:])
