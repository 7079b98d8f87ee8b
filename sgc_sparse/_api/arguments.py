"""Converting the queries and samples that callers give the API, and guarding the arrays it
returns.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import InputError, excerpt
from sgc_sparse._dna.queries import Query, read_query
from sgc_sparse._files.listing import with_folders_opened
from sgc_sparse._files.reading import check_readable
from sgc_sparse._query.layout import output_names
from sgc_sparse._query.samples import Samples, files_of

PathLike = str | os.PathLike[str]


class NamedSequence(Protocol):
    """A named sequence, as screed's records are."""

    name: str
    sequence: str


OneQuery = PathLike | NamedSequence | Iterable[NamedSequence | str]
Queries = OneQuery | Iterable[OneQuery]
Paths = PathLike | Iterable[PathLike]
OneSample = Paths
GivenSamples = Iterable[OneSample] | Mapping[str, OneSample]

_BASES, _CODES = (re.compile(rf"[{x}\s]*", re.I) for x in ("ACGTUN", "-ACGTUNRYSWKMBDHV"))
_LONGER_THAN_A_NAME = 30
"""A text longer than this may be DNA even if it holds ambiguity codes, which a name could too."""
_LONGEST_PATH = 4096
"""No file system takes a longer path, so a longer text must be a sequence."""


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def as_paths(given: Paths) -> list[str]:
    return [os.fspath(x) for x in ([given] if isinstance(given, str | os.PathLike) else given)]


def as_queries(queries: Queries) -> list[str | Query]:
    """Each query as the name of a readable file, or already read."""
    found: list[str | Query] = []
    for given in _members(queries):
        if isinstance(given, os.PathLike) or (isinstance(given, str) and not _is_dna(given)):
            found += with_folders_opened([os.fspath(given)])
        else:
            parts = list(_members(given))
            label = _name(parts[0]) if parts else ""
            label = label or f"query{len(found) + 1}"
            found.append(read_query(label, b"".join(_as_fasta(part, label) for part in parts)))
    check_readable(x for x in found if isinstance(x, str))
    return found


def as_samples(samples: GivenSamples | None) -> Samples:
    """Each sample's readable files by its name. One without a name gets its first file's."""
    given = samples.values() if isinstance(samples, Mapping) else _members(samples or [])
    lists = [list(_members(sample)) for sample in given]
    if not all(files and all(isinstance(x, str | os.PathLike) for x in files) for files in lists):
        raise InputError("each sample must be a read file, or a list of read files")
    paths = [list(map(os.fspath, files)) for files in lists]
    names = samples if isinstance(samples, Mapping) else output_names([x[0] for x in paths])
    named = dict(zip(map(str, names), paths, strict=True))
    check_readable(files_of(named))
    return named


def _members(given: Any) -> Iterator[Any]:
    """What a list holds, or else the thing itself. Other libraries' sequences are no lists."""
    is_one = isinstance(given, str | bytes | os.PathLike) or any(
        hasattr(given, name) for name in ("sequence", "seq", "reverse_complement")
    )
    return iter([given] if is_one or not hasattr(given, "__iter__") else given)


def _is_dna(text: str) -> bool:
    """Is this a sequence, and no file's name? Short words such as "data" are of DNA's codes too."""
    letters = _CODES if len(text) > _LONGER_THAN_A_NAME else _BASES
    is_unlike_a_path = len(text) > _LONGEST_PATH or "\n" in text
    return bool(is_unlike_a_path or letters.fullmatch(text)) and not os.path.exists(text)


def _name(part: Any) -> str:
    return " ".join(str(part.name).split()) if hasattr(part, "sequence") else ""


def _as_fasta(part: Any, label: str) -> bytes:
    sequence = getattr(part, "sequence", part)
    if not isinstance(sequence, str) or (part is sequence and not _is_dna(sequence)):
        raise InputError(
            f"{label}: expected a path, a screed record, DNA as text, or a list of either, "
            f"not {excerpt(str(part))}"
        )
    if ">" in sequence:
        raise InputError(f"{label}: give FASTA as a file or as records, and text as bases alone")
    return f">{_name(part) or label}\n{''.join(sequence.split())}\n".encode(errors="replace")
