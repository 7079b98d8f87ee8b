"""Compacting reads, for notebooks and scripts."""

import math
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.limits import LEAST_COMPACTION_GB, MAX_COMPACTED_K, MAX_COUNT, MIN_COMPACTED_K
from sgc_sparse._base.threads import using_many_threads
from sgc_sparse._catlas.recipe import check_integer
from sgc_sparse._files.publishing import descriptor_of, publishing_file
from sgc_sparse._files.reading import check_readable, is_pipe

if TYPE_CHECKING:
    from sgc_sparse._compaction.compact import Options


def compact(
    reads: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    unitigs: str | os.PathLike[str],
    *,
    k: int = 31,
    min_count: int = 1,
    memory: float | None = None,
    scratch: str | os.PathLike[str] | None = None,
) -> int:
    """Write the unitigs of one read file or several, in BCALM's format, and return their number.

    Only the k-mers that occur ``min_count`` times are kept. The work takes at most ``memory``
    gigabytes, by default half of what the machine or the job allows. What does not fit goes to the
    folder ``scratch``, by default that of ``unitigs``. A name that ends in ``.gz`` is compressed.
    """
    from sgc_sparse._compaction.compact import write_unitigs

    given = list(reads) if isinstance(reads, Iterable) and not isinstance(reads, str) else [reads]
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise InputError("give one read file or a list of them")
    check_readable(paths := [os.fspath(path) for path in given])
    target = Path(unitigs)
    if target.is_file() and any(not is_pipe(x) and target.samefile(x) for x in paths):
        raise bad_file(target, "is one of the read files; give another name for the unitigs")
    is_stream = descriptor_of(target) is not None or (target.exists() and not target.is_file())
    folder = Path(scratch or (tempfile.gettempdir() if is_stream else target.parent))
    options = checked_options(k, min_count, memory, folder)
    with using_many_threads(), publishing_file(target) as draft:
        return write_unitigs(paths, options, draft, as_gzip=target.suffix == ".gz")


def checked_options(k: int, min_count: int, memory: float | None, scratch: Path) -> "Options":
    from sgc_sparse._compaction.compact import Options

    check_integer("k", k, MIN_COMPACTED_K, MAX_COMPACTED_K)
    check_integer("min_count", min_count, 1, MAX_COUNT)
    check_memory(memory)
    return Options(int(k), int(min_count), memory, scratch)


def check_memory(memory: float | None) -> None:
    if memory is not None and not (
        isinstance(memory, int | float) and LEAST_COMPACTION_GB <= memory < math.inf
    ):
        raise InputError(
            f"memory is {memory!r}; it must be {LEAST_COMPACTION_GB} gigabytes or more"
        )
