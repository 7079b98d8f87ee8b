"""Reading a binner's table, which names the bin of each contig of an assembly.

The binners agree on nothing but that. The column that names the assembly's contigs is found by
looking, so it may come first, as with CONCOCT and DAS Tool, or second, as with VAMB.
"""

import re
from collections.abc import Container, Iterator
from itertools import zip_longest
from pathlib import Path

from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._completion.bin_files import GivenBin, GivenContig, records_in
from sgc_sparse._files.delimited import Row, read_rows
from sgc_sparse._files.listing import NO_BIN, NO_BINS
from sgc_sparse._files.reading import check_readable, read_text
from sgc_sparse._growth.cautions import listed
from sgc_sparse._query.layout import bare_name

_CONTIG_HEADING = re.compile(r"[\w -]*(contig|scaffold|sequence|split)[a-z_ -]*", re.IGNORECASE)
_BIN_HEADING = re.compile(r"[\w -]*(cluster|bin)[a-z_ -]*", re.IGNORECASE)
_PLAIN_BIN_HEADING = re.compile(r"(cluster|bin)s?[ _-]?(id|name|number)?", re.IGNORECASE)
_ASSEMBLY_HEADING = "assembly_id"
_ASSEMBLY_ENDING = re.compile(r"[._](contigs|scaffolds|assembly)$")
_METABAT_HEADING = "clusterid"
"""Under this heading, the bin 0 holds the contigs that MetaBAT did not place."""
_METABAT_DEPTHS = re.compile(r"(total_depth|sample_depths)=\S*")
"""MetaBAT writes these after a contig's name, with tabs, and DAS Tool's tables keep them."""
_PART = re.compile(r"(.+)(?:\.concoct_part_\d+|_split_\d{5,})")
"""CONCOCT and anvi'o cut contigs into parts, and bin those."""
_CAMI_TAGS = re.compile(r"(?m)^@(?:@|.*)")
_LONGEST_NAME = 200
"""A bin with a longer name, in bytes, could not give it to its files."""


def bins_in_table(assembly: str, table: Path) -> list[GivenBin]:
    """The bins that a table makes of an assembly, in the order of their names."""
    check_readable([assembly, table])
    rows = _of_assembly(table, _rows(table), assembly)
    named = {x for row in rows for cell in row.cells if cell for x in _contig_names(cell)}
    contigs: dict[str, GivenContig] = {}
    for record in (x for x in records_in(assembly) if x.name in named):
        if contigs.setdefault(record.name, record) is not record:
            raise bad_file(assembly, f"has two contigs of the name {excerpt(record.name)}")
    rows = [x for x in rows if not x.may_be_comment or any(_contig_in(y, contigs) for y in x.cells)]
    heading, rows = _without_heading(rows, contigs)
    of_contig, of_bin = _columns(table, heading, rows, contigs)

    members: dict[str, dict[str, GivenContig]] = {}
    of_parts: dict[str, str] = {}
    for line, cells in rows:
        if len(cells) <= max(of_contig, of_bin) or not (cells[of_contig] and cells[of_bin]):
            raise bad_file(table, "expected two columns, with a contig and its bin", line)
        given, name = cells[of_contig].split()[0], cells[of_bin]
        if not (contig := _contig_in(given, contigs)):
            raise bad_file(table, f"the contig {excerpt(given)} is not in {assembly}", line)
        if not name.isprintable() or "/" in name or len(name.encode()) > _LONGEST_NAME:
            raise bad_file(table, f"the bin {excerpt(name)} cannot give its name to a file", line)
        if contig != given and of_parts.setdefault(contig, name) != name:
            cause = (
                f"the parts of the contig {excerpt(contig)} are in the bins {of_parts[contig]} and "
                f"{name}; give a table of whole contigs, as CONCOCT's merge_cutup_clustering.py "
                "writes it, or give the bins' FASTA files, as anvi-summarize writes them"
            )
            raise bad_file(table, cause, line)
        members.setdefault(name, {})[contig] = contigs[contig]
    for name in list(_unbinned(table, members, heading and heading.cells[of_bin : of_bin + 1])):
        count = len(members.pop(name))
        log.info("%s: skipped the %d contigs of %s, which is no bin", table, count, name)
    if not members:
        raise bad_file(table, f"names no bins, so {NO_BINS}")
    return [GivenBin(x, assembly, list(members[x].values())) for x in sorted(members)]


def _rows(table: Path) -> list[Row]:
    """The rows, without the tags of the CAMI format and the depths in MetaBAT's names."""
    text = read_text(table)
    if re.search(r"(?m)^@@", text):
        if len(samples := list(re.finditer(r"(?mi)^@SampleID:", text))) > 1:
            cause = "a second sample begins here; give each sample's part as a table of its own"
            raise bad_file(table, cause, text.count("\n", 0, samples[1].start()) + 1)
        text = _CAMI_TAGS.sub("", text)
    return [
        Row(line, [x for x in cells if not _METABAT_DEPTHS.fullmatch(x)])
        for line, cells in read_rows(table, text, names_may_begin_oddly=True)
    ]


def _of_assembly(table: Path, rows: list[Row], assembly: str) -> list[Row]:
    """The rows of one assembly, if the table covers many, as that of nf-core/mag does.

    An assembler gives the same names to the contigs of each, so only the file's name can tell.
    """
    first = next((i for i, x in enumerate(rows) if _ASSEMBLY_HEADING in x.as_headings()), -1)
    if first < 0:
        return rows
    headings = rows[first].as_headings()
    body = [x for x in rows[first + 1 :] if len(x.cells) >= len(headings) or not x.may_be_comment]
    if short := next((x for x in body if len(x.cells) < len(headings)), None):
        raise bad_file(table, "this row has fewer cells than the header", short.line)
    ids = [x.cells[headings.index(_ASSEMBLY_HEADING)] for x in body]
    own, known = _ASSEMBLY_ENDING.sub("", bare_name(assembly)), sorted(set(ids) - {""})
    if len(known) == 1 and own.partition("-")[0] != known[0].partition("-")[0]:
        own = known[0]  # the file was renamed
    if known and own not in known:
        cause = f"has no rows for the assembly {excerpt(own)}, but for {listed(known)}"
        raise bad_file(table, f"{cause}; the file {assembly} must be named after its assembly_id")

    def without_ending(row: Row) -> Row:
        cells = zip_longest(row.cells, headings)
        return Row(row.line, [bare_name(x) if y == "bin_id" else x for x, y in cells])

    return [
        rows[first],
        *(without_ending(x) for x, y in zip(body, ids, strict=True) if y in (own, "")),
    ]


def _contig_names(cell: str) -> list[str]:
    """The name that a cell begins with, and that of the contig which it may be a part of."""
    part = _PART.fullmatch(name := cell.split()[0])
    return [name, part[1]] if part else [name]


def _contig_in(cell: str, contigs: Container[str]) -> str | None:
    return next((x for x in _contig_names(cell) if x in contigs), None) if cell else None


def _without_heading(rows: list[Row], contigs: Container[str]) -> tuple[Row | None, list[Row]]:
    """The row of headings, if there is one, and the rows after it and after any titles."""
    heading, first = None, 0
    for i, row in enumerate(rows):
        cells = list(filter(None, row.cells))
        is_heading = any(_CONTIG_HEADING.fullmatch(x) or _BIN_HEADING.fullmatch(x) for x in cells)
        if any(_contig_in(x, contigs) for x in cells):
            break
        if is_heading and len(cells) > 1:
            heading, first = row, i + 1
        elif len(cells) == 1 and i == first:
            first = i + 1
    return heading, rows[first:]


def _columns(
    table: Path, heading: Row | None, rows: list[Row], contigs: Container[str]
) -> tuple[int, int]:
    """The column of the contigs, and that of the bins."""
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    if len(used) < 2:
        if not rows:
            return 0, 1
        raise bad_file(table, "expected two columns, with a contig and its bin", rows[0].line)

    def found(column: int) -> int:
        return len(
            {_contig_in(y, contigs) for x in rows for y in x.cells[column : column + 1]} - {None}
        )

    headings = dict(enumerate(heading.cells if heading else []))
    of_contig = max(
        used, key=lambda i: (found(i), bool(_CONTIG_HEADING.fullmatch(headings.get(i, ""))), -i)
    )
    others = [i for i in used if i != of_contig]
    for pattern in _PLAIN_BIN_HEADING, _BIN_HEADING:
        if (
            len(others) > 1
            and len(some := [i for i in others if pattern.fullmatch(headings.get(i, ""))]) == 1
        ):
            others = some
    if len(others) > 1:
        wide = next((x for x in rows if sum(map(bool, x.cells)) > 2), rows[0])
        cause = (
            "has more than two columns, and no header tells which holds the bin; keep just the "
            "contig and its bin, or add a header with the column `bin`"
        )
        raise bad_file(table, cause, wide.line)
    return of_contig, others[0]


def _unbinned(
    table: Path, members: dict[str, dict[str, GivenContig]], heading: list[str] | None
) -> Iterator[str]:
    """The names under which the binner has listed the contigs that it did not place."""
    yield from (x for x in members if NO_BIN.fullmatch(x) or x == "-1")
    if "0" in members and heading and heading[0].lower() == _METABAT_HEADING:
        yield "0"
    elif "0" in members and not heading and "-1" not in members:
        raise bad_file(
            table,
            "has no header, so it cannot be told whether 0 is a bin or the unbinned contigs. If it "
            "is a bin, as in CONCOCT, put the headings contig_id and cluster_id in the first line; "
            "if it is none, as in MetaBAT, put ContigName and ClusterId there",
        )
