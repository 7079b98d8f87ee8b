"""The names and the headers of the contigs that are written."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence

from sgc_sparse._base.errors import InputError, excerpt

LONGEST_HEADER = 1000
"""Prodigal reads the rest of a far longer header as bases."""
_LONGEST_PREFIX = 20
"""With two numbers after it, a name then stays within the 37 characters that Prokka takes."""
_PREFIX = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_PREFIX - 1}}}")
_DIGEST = 6
"""So many digits of a hash tell apart the samples whose names would give one prefix."""


def check_prefix(prefix: object) -> None:
    if not (isinstance(prefix, str) and _PREFIX.fullmatch(prefix)):
        raise InputError(
            f"the prefix is {excerpt(str(prefix))}; for anvi'o and Prokka to take the names, it "
            f"must begin with a letter, and have at most {_LONGEST_PREFIX} letters, digits or "
            "underscores"
        )


def prefixes_of(samples: Sequence[str]) -> dict[str, str]:
    """A prefix for each sample, and no two alike. It is the sample's name where that is one."""
    plain = {
        x: re.sub(r"^(?![A-Za-z])", "s", re.sub(r"\W", "_", x, flags=re.ASCII)) for x in samples
    }
    counts = Counter(plain.values())
    for name, prefix in plain.items():
        if len(prefix) > _LONGEST_PREFIX or (prefix != name and counts[prefix] > 1):
            digest = hashlib.sha256(name.encode(errors="surrogateescape")).hexdigest()[:_DIGEST]
            plain[name] = f"{prefix[: _LONGEST_PREFIX - _DIGEST - 1]}_{digest}"
    return plain


def header_of(before: str, holds: str, after: str) -> bytes:
    """A header around a list of what a contig holds, which is cut short if it has no room."""
    room = LONGEST_HEADER - len(f">{before}{after}".encode())
    if len(listed := holds.encode()) > room:
        listed = b",".join([*listed[: room - len("...")].split(b",")[:-1], b"..."])
    return before.encode() + listed + after.encode()
