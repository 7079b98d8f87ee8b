"""The names of the contigs and the genomes that are written, and the contigs' headers."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence

from sgc_sparse._base.errors import InputError, excerpt
from sgc_sparse._query.layout import numbered_if_taken

LONGEST_HEADER = 1000
"""Prodigal reads the rest of a far longer header as bases."""
_LONGEST_PREFIX = 20
"""With two numbers after it, a name then stays within the 37 characters that Prokka takes."""
_PREFIX = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_PREFIX - 1}}}")
_DIGEST = 6
"""So many digits of a hash tell apart the names that would else have one form."""
_LONGEST_NAME = 200


def check_prefix(prefix: object) -> None:
    if not (isinstance(prefix, str) and _PREFIX.fullmatch(prefix)):
        raise InputError(
            f"the prefix is {excerpt(str(prefix))}; for anvi'o and Prokka to take the names, it "
            f"must begin with a letter, and have at most {_LONGEST_PREFIX} letters, digits or "
            "underscores"
        )


def prefixes_of(samples: Sequence[str]) -> dict[str, str]:
    """A prefix for each sample. It is the sample's name where that is one."""
    plain = (re.sub(r"^(?![A-Za-z])", "s", re.sub(r"(?a)\W", "_", x)) for x in samples)
    return dict(zip(samples, _unique(samples, list(plain), _LONGEST_PREFIX), strict=True))


def stems_of(bins: Sequence[str]) -> list[str]:
    """What the names of each bin's contigs begin with, if there is no prefix."""
    return _unique(bins, [_as_label(x, "bin_") for x in bins], _LONGEST_NAME)


def path_names(contigs: Sequence[str]) -> list[str]:
    """Names for paths in a GFA file whose segments are named by numbers."""
    labels = [_as_label(f"contig_{x}" if x.isdecimal() else x, "contig_") for x in contigs]
    return _unique(contigs, labels, _LONGEST_NAME)


def genome_names(bins: Sequence[tuple[str, str]]) -> list[str]:
    """A file's name for each sample and bin of it, which any shell or program takes."""
    plain = (re.sub(r"(?a)^\W|[^\w.-]", "_", "_".join(x)) for x in bins)
    return _unique(["/".join(x) for x in bins], list(plain), _LONGEST_NAME)


def digest_of(name: str) -> str:
    return hashlib.sha256(name.encode(errors="surrogateescape")).hexdigest()[:12]


def _as_label(name: str, lead: str) -> str:
    """A name as FASTA, BED and GFA all take it. One that begins oddly gets the ``lead``.

    In BED, a line that begins with ``#``, ``track`` or ``browser`` is no record.
    """
    plain = re.sub(r"[^!-~]+|,", "_", name)
    return lead + plain if re.match(r"(?ia)\W|track|browser", plain) else plain


def _unique(names: Sequence[str], forms: Sequence[str], longest: int) -> list[str]:
    """The forms of some names. Each that is too long, or not its name's alone, gets a digest."""
    counts, result = Counter(forms), list[str]()
    for name, form in zip(names, forms, strict=True):
        if len(form) > longest or (form != name and counts[form] > 1):
            form = f"{form[: longest - _DIGEST - 1]}_{digest_of(name)[:_DIGEST]}"
        result.append(form)
    return numbered_if_taken(result)


def header_of(before: str, holds: str, after: str) -> bytes:
    """A header around a list of what a contig holds, which is cut short if it has no room."""
    room = LONGEST_HEADER - len(f">{before}{after}".encode())
    if len(listed := holds.encode()) > room:
        listed = b",".join([*listed[: room - len("...")].split(b",")[:-1], b"..."])
    return before.encode() + listed + after.encode()
