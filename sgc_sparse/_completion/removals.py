"""The stretches of a bin's records that are kept, and those that it loses."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgc_sparse._completion.bin_files import GivenContig

STRAY = "its depth and composition fit another organism of the sample better than they fit the bin"
CHIMERIC = (
    "the contig is a chimera, and the depth and composition of this part fit another organism"
)


class Stretch(NamedTuple):
    """Some bases of one of the user's records. Most often that is all of them."""

    record: int
    """Its place among the records of the bin."""
    first: int
    stop: int
    reason: str = ""
    """Why the bin no longer holds it."""

    @property
    def size(self) -> int:
        return self.stop - self.first

    def bases(self, records: Sequence[GivenContig]) -> bytes:
        return records[self.record].cased[self.first : self.stop]


def remaining(records: Sequence[GivenContig], removed: Sequence[Stretch]) -> Iterator[Stretch]:
    """What is left of some records without these stretches, in order."""
    of_record: dict[int, list[Stretch]] = {}
    for stretch in sorted(removed):
        of_record.setdefault(stretch.record, []).append(stretch)
    for number, record in enumerate(records):
        first, cuts = 0, of_record.get(number, [])
        for cut in cuts:
            if first < cut.first:
                yield Stretch(number, first, cut.first)
            first = cut.stop
        if first < len(record.dna) or not cuts:
            yield Stretch(number, first, len(record.dna))
