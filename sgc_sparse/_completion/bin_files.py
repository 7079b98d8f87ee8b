"""The user's bins and their contigs, and reading them from files."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgc_sparse._base.accelerate import Bytes
from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.progress import log
from sgc_sparse._dna.letters import dna_of, sequences_of
from sgc_sparse._dna.queries import Query, first_word
from sgc_sparse._dna.records import read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.listing import with_folders_opened
from sgc_sparse._files.reading import check_readable
from sgc_sparse._query.layout import bare_name

_U_AS_T = bytes.maketrans(b"Uu", b"Tt")
_SMALL, _SMALL_SHARE = 200_000, 0.25
"""A bin of one contig is tiny below so many bases, and below this share of the largest bin."""
_FEWEST_TINY = 3


class GivenContig(NamedTuple):
    """One of the user's contigs."""

    header: bytes
    written: bytes
    """Its sequence as the file has it."""
    dna: bytes
    """The same in upper case, with T for U. Most often the two are one object."""

    @property
    def name(self) -> str:
        return first_word(self.header)

    @property
    def copies(self) -> int | None:
        """The number that its header gives, if it is a repeat in a completed bin."""
        found = re.search(rb" copies=(\d{1,9})\b", self.header)
        return int(found[1]) if found else None

    @property
    def cased(self) -> bytes:
        """Its DNA, with each letter in the case that it was written in."""
        return (
            self.dna
            if self.written is self.dna
            else b"".join(self.written.split()).translate(_U_AS_T)
        )


class GivenBin(NamedTuple):
    name: str
    source: str
    """The file that it came from."""
    records: list[GivenContig]

    def bases(self) -> int:
        return sum(len(x.dna) for x in self.records)

    def text(self) -> Bytes:
        """Its sequences, a line each."""
        return Sequences.of_texts(x.dna for x in self.records).text

    def query(self) -> Query:
        names = {i: x.name for i, x in enumerate(self.records)}
        return Query(self.name, self.name, self.text(), names)


def bins_in_files(paths: Sequence[str]) -> list[GivenBin]:
    """A bin for each file, or for each bin's file in a folder, in the order of their names."""
    check_readable(files := list(with_folders_opened(paths)))
    by_name: dict[str, str] = {}
    for path in files:
        if (name := bare_name(path)) in by_name:
            raise InputError(f"{by_name[name]} and {path} would both be the bin {name}; rename one")
        by_name[name] = path
    return [GivenBin(name, x, list(records_in(x))) for name, x in sorted(by_name.items())]


def tiny_clusters(bins: Sequence[GivenBin]) -> list[int]:
    """The places of the bins that are one short contig each, as most clusters of VAMB are.

    One or two of them are more likely a phage or a plasmid that was binned on purpose.
    """
    most = min(_SMALL, _SMALL_SHARE * max((x.bases() for x in bins), default=0))
    tiny = [i for i, x in enumerate(bins) if len(x.records) == 1 and x.bases() < most]
    return tiny if len(tiny) >= _FEWEST_TINY else []


def without_small(bins: list[GivenBin], least: int | None) -> list[GivenBin]:
    """The bins of at least so many bases."""
    if least is None:
        return bins
    if not (kept := [x for x in bins if x.bases() >= least]):
        largest = max(bins, key=GivenBin.bases)
        cause = (
            f"no bin has {least:,} bases, and the largest, {largest.name}, has {largest.bases():,}"
        )
        raise bad_file(largest.source, f"{cause}; lower --min-bin-size")
    if len(kept) < len(bins):
        log.info("left out %d bins of under %s bases", len(bins) - len(kept), f"{least:,}")
    return kept


def records_in(path: str) -> Iterator[GivenContig]:
    for records in read_records(path):
        as_written, as_dna = sequences_of(records), dna_of(path, records)
        for i in range(records.size):
            written, dna = as_written.get(i), as_dna.get(i)
            yield GivenContig(records.name(i), dna if written == dna else written, dna)
