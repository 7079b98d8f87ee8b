"""The names and columns of the files that searches, extractions and counts write.

This module loads no numba, so the workflow can use it while it starts.
"""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.progress import log
from sgc_sparse._base.provenance import command_line

RESULTS, COMMAND = "results.csv", "command.txt"
IDS, FRONTIER, SIGNATURE, RESPONSE = PER_QUERY = (
    ".cdbg_ids.txt.gz",
    ".frontier.txt.gz",
    ".contigs.sig",
    ".response.txt",
)
COLUMNS = (
    "query",
    "containment",
    "similarity",
    "bp",
    "contigs",
    "ksize",
    "num_query_kmers",
    "best_containment",
    "cdbg_min_overhead",
    "catlas_min_overhead",
    "catlas_name",
)
GROWTH = "growth.csv"
GROWTH_COLUMNS = "query", "depth", "matched_kmers", "added_kmers", "left_out_kmers", "warning"
NODE_COUNTS, PIECE_COUNTS = PER_SAMPLE = ".cdbg_abund.csv", ".dom_abund.csv"
CONTAINMENT = "containment.csv"
PIECES_BY_SAMPLE = "pieces_by_sample.csv"
ANNOTATED_AS_DNA, ANNOTATED_AS_PROTEIN = "multifasta", "multifasta_x"
BY_RECORD, BY_NODE, MATCHES = ".cdbg_by_record.csv", ".cdbg_annot.csv", ".matches.csv"
ASSEMBLED = ".cdbg_ids.assembled.fa.gz"
HASHVAL_RESULTS, HASHVAL_CONTIGS = "hashval_results.csv", "contigs"


class Extract(NamedTuple):
    """What is extracted, and the files that it goes to."""

    records: str
    suffix: str
    summary: str | None


READS = Extract("reads", ".cdbg_ids.reads.gz", "extracted_reads.csv")
CONTIGS = Extract("contigs", ".cdbg_ids.contigs.fa.gz", "extracted_contigs.csv")


MATES = "R1", "R2", "single"
_FORMAT_ENDINGS = re.compile(
    r"(?<=.)(\.(fa|fna|fasta|fas|fsa|fq|fastq|gb|gbk|gbff|genbank|embl))?(\.(gz|bz2|xz|zst|lz4))?$",
    re.IGNORECASE,
)


def split_endings(is_fastq: bool) -> list[str]:
    """What follows a list's name in its files of first mates, second mates and single reads."""
    return [f"_{mate}.{'fq' if is_fastq else 'fa'}.gz" for mate in MATES]


def all_read_files(name: str, kind: Extract = READS) -> list[str]:
    """The names that a list's reads may have, whether they are split or not."""
    return [name + x for x in (kind.suffix, *split_endings(True), *split_endings(False))]


def search_patterns() -> list[str]:
    """Patterns for the files of any query in a search directory, and for what is made of them."""
    made = [*all_read_files("*"), "*" + CONTIGS.suffix, str(READS.summary), str(CONTIGS.summary)]
    return [*("*" + suffix for suffix in PER_QUERY), *made]


def bare_name(path: str) -> str:
    """A file's name without its folder, and without the endings of format and compression."""
    return _FORMAT_ENDINGS.sub("", os.path.basename(path), count=1)


def sample_names(first_files: Sequence[str]) -> list[str]:
    """A name for each sample, such as ``gut`` for the one that begins with ``gut_R1.fq.gz`` or
    ``gut/R1.fq.gz``. That of a bare ``R1.fq.gz`` is ``sample``."""

    def name_of(path: str) -> str:
        folder = os.path.basename(os.path.dirname(path)).strip(".")
        return re.sub(r"(^|[._])R?1(_001)?$", "", bare_name(path)) or folder or "sample"

    return output_names(list(map(name_of, first_files)))


def warn_of_leftovers(directory: Path, suffix: str, names: Iterable[str], what: str) -> None:
    """Name the files with this suffix that an earlier run left for other queries or samples."""
    found = {x.name.removesuffix(suffix) for x in directory.glob("*" + suffix)}
    if others := sorted(found.difference(names)):
        more = f" and {len(others) - 1:,} more" if len(others) > 1 else ""
        message = "%s also holds the files of %s that were not given this time: %s%s"
        log.warning(message, directory, what, others[0], more)


def write_command(directory: Path) -> None:
    (directory / COMMAND).write_text(f"{command_line()}\n", encoding="utf-8")


def record_stem(number: int | str) -> str:
    return f"record{number}-nbhd"


def list_names(paths: Sequence[Path]) -> list[str]:
    """The NAME of each ``NAME.cdbg_ids.txt.gz``, or of a list with less of that ending."""
    return output_names([re.sub(r"(?<=.)(\.cdbg_ids)?(\.txt)?(\.gz)?$", "", x.name) for x in paths])


def output_names(queries: Sequence[str]) -> list[str]:
    """Each query's base name, and no two alike."""
    return numbered_if_taken(["stdin" if x == "-" else os.path.basename(x) for x in queries])


def numbered_if_taken(bases: Sequence[str]) -> list[str]:
    """A name that is taken gets ``.2``, ``.3`` and so on."""
    names, taken, reserved = [], set(), set(bases)
    for base in bases:
        name, copy = base, 1
        while name in taken or (copy > 1 and name in reserved):
            copy += 1
            name = f"{base}.{copy}"
        taken.add(name)
        names.append(name)
    return names
