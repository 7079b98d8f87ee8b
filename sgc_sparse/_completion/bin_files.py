"""Reading bins as binners write them: as files, or as an assembly and a table of its contigs."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.accelerate import Bytes
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._dna.letters import dna_of, sequences_of
from sgc_sparse._dna.queries import Query, first_word
from sgc_sparse._dna.records import read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.delimited import Row, read_rows
from sgc_sparse._files.listing import NO_BIN, with_folders_opened
from sgc_sparse._files.reading import check_readable, read_text
from sgc_sparse._query.layout import bare_name

_HEADINGS = re.compile(r"[\w -]*(contig|scaffold|cluster|bin|sequence)[a-z_ -]*", re.IGNORECASE)
_U_AS_T = bytes.maketrans(b"Uu", b"Tt")
_LONGEST_NAME = 200
"""A bin with a longer name, in bytes, could not give it to its files."""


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


def bins_in_table(assembly: str, table: Path) -> list[GivenBin]:
    """The bins that a table of two columns makes of an assembly, in the order of their names.

    CONCOCT and DAS Tool put the contig first, and VAMB the bin. The column that names the
    assembly's contigs tells which it is, and a row of headings is known by naming none.
    """
    check_readable([assembly, table])
    rows = read_rows(table, read_text(table))
    if wrong := next((row for row in rows if len(row.cells) < 2 or not all(row.cells[:2])), None):
        raise bad_file(table, "expected two columns, with a contig and its bin", wrong.line)
    named, contigs = {cell.split()[0] for row in rows for cell in row.cells[:2]}, {}
    for record in (x for x in records_in(assembly) if x.name in named):
        if record.name in contigs:
            raise bad_file(assembly, f"has two contigs of the name {excerpt(record.name)}")
        contigs[record.name] = record
    found = [len({row.cells[i].split()[0] for row in rows} & contigs.keys()) for i in (0, 1)]
    column = int(found[1] > found[0])
    if rows and _is_heading(rows[0]) and rows[0].cells[column] not in contigs:
        rows = rows[1:]

    members: dict[str, dict[str, GivenContig]] = {}
    for line, cells in rows:
        contig, name = cells[column].split()[0], cells[1 - column]
        if contig not in contigs:
            raise bad_file(table, f"the contig {excerpt(contig)} is not in {assembly}", line)
        if not name.isprintable() or "/" in name or len(name.encode()) > _LONGEST_NAME:
            raise bad_file(table, f"the bin {excerpt(name)} cannot give its name to a file", line)
        members.setdefault(name, {})[contig] = contigs[contig]
    for name in [x for x in members if NO_BIN.fullmatch(x)]:
        log.info(
            "%s: skipped the %d contigs of %s, which is no bin", table, len(members[name]), name
        )
        del members[name]
    if not members:
        raise bad_file(table, "names no bins")
    return [GivenBin(x, assembly, list(members[x].values())) for x in sorted(members)]


def records_in(path: str) -> Iterator[GivenContig]:
    for records in read_records(path):
        as_written, as_dna = sequences_of(records), dna_of(path, records)
        for i in range(records.size):
            written, dna = as_written.get(i), as_dna.get(i)
            yield GivenContig(records.name(i), dna if written == dna else written, dna)


def _is_heading(row: Row) -> bool:
    return any(_HEADINGS.fullmatch(cell) for cell in row.cells[:2])
