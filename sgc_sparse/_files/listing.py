"""Expanding a folder, a pattern, or a list of paths into the input files that it stands for."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._files.reading import read_text

SEQUENCE_FILE = re.compile(
    r"[^.].*\.(fa|fna|fasta|fas|fsa|ffn|faa|fq|fastq|gb|gbk|gbff|genbank|embl)"
    r"(\.(gz|bz2|xz|zst|lz4))?",
    re.IGNORECASE,
)
NO_BIN = re.compile(r"(?i)(.*([._-]|DASTool))?(unbinned|tooshort|lowdepth|noclass)([._-].*)?")
"""The names that binners give to the contigs that they could not place."""
NO_BINS = "the binner made no bins"
_GENES = re.compile(r".*\.(faa|ffn)(\.(gz|bz2|xz|zst|lz4))?", re.IGNORECASE)
_MOST_NAMED = 6
"""A note names at most this many of the files that were skipped."""


def with_folders_opened(
    paths: Iterable[str], of_genomes: bool = True, note: Callable[[str], object] = log.info
) -> Iterator[str]:
    """A folder stands for the sequence files directly in it, and a pattern for those that match.

    Among those ``of_genomes``, the files that hold no bin are skipped, and ``note`` is told so.
    """
    for path in paths:
        if not (found := _files_under(path)):
            yield path
            continue
        names = list(map(os.path.basename, found))
        skipped = [x for x in names if of_genomes and (NO_BIN.fullmatch(x) or _GENES.fullmatch(x))]
        if len(skipped) == len(names) and any(map(NO_BIN.fullmatch, names)):
            cause = f"holds only {', '.join(names[:_MOST_NAMED])}, so {NO_BINS}"
            raise bad_file(path, f"{cause}; to use such a file all the same, name it")
        if 0 < len(skipped) < len(names):  # a folder of nothing but genes was meant as it is
            found = [x for x in found if os.path.basename(x) not in skipped]
            more = len(skipped) - _MOST_NAMED
            listed = ", ".join(skipped[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
            note(f"{path}: skipped {listed}, which by their names hold genes or unbinned contigs")
        yield from found


def matches(pattern: str) -> list[str]:
    """The paths that match a pattern, in which only ``*`` has a meaning."""
    return glob.glob("*".join(map(glob.escape, pattern.split("*"))))


def _files_under(path: str) -> list[str]:
    """Those of a folder or of a pattern, by name."""
    if "*" in path and not os.path.lexists(path):
        found, what = matches(path), "a pattern that matches"
    elif path != "-" and os.path.isdir(path):
        try:
            found, what = [os.path.join(path, x) for x in os.listdir(path)], "a folder with"
        except OSError as error:
            raise bad_file(path, f"cannot be read: {error.strerror}") from None
    else:
        return []
    if not (found := sorted(x for x in found if SEQUENCE_FILE.fullmatch(os.path.basename(x)))):
        raise bad_file(path, f"is {what} no file such as *.fa, *.fna.gz or *.gbk")
    return found


def listed_in(path: Path) -> Iterator[str]:
    """One path a line, taken from the working directory, as in sourmash."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    if not any(lines):
        raise bad_file(path, "lists no files")
    for number, line in enumerate(lines, 1):
        if line and not os.path.exists(line):
            raise bad_file(path, f"there is no file {excerpt(line.encode())}", number)
    return filter(None, lines)
