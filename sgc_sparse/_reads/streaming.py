"""Reading whole read files for work in which neither mates nor the order of reads matter."""

from collections.abc import Iterator, Sequence

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import Meter, log
from sgc_sparse._base.threads import ahead, thread_count
from sgc_sparse._dna.records import read_records
from sgc_sparse._files.reading import is_pipe
from sgc_sparse._reads.read_files import Block

_THREADS_PER_READER = 3
"""Inflating and parsing one file keeps about this many threads busy with its k-mers."""


def blocks_of(paths: Sequence[str], meter: Meter, warns: bool = False) -> Iterator[Block]:
    """The blocks of some files in turn. With ``warns``, an empty file gets a warning."""
    for path in paths:
        is_empty = True
        for records in read_records(path, meter):
            is_empty = False
            yield Block(path, records)
        if is_empty and warns:
            log.warning("%s holds no reads", path)


def blocks_in_any_order(paths: Sequence[str], meter: Meter) -> Iterator[Block]:
    """The blocks of all files. Pipes are all read at once, since one program may write them all."""
    pipes, files = [x for x in paths if is_pipe(x)], [x for x in paths if not is_pipe(x)]
    readers = min(len(files), -(-thread_count() // _THREADS_PER_READER))
    groups = [files[first::readers] for first in range(readers)] + [[x] for x in pipes]
    streams = [blocks_of(group, meter, warns=True) for group in groups]
    return streams[0] if len(streams) == 1 else ahead(*streams)


def without_kmers(paths: Sequence[str], longest: int, k: int) -> InputError:
    """The refusal of files that hold no k-mer, and whose longest read has this many bases."""
    files = paths[0] if len(paths) == 1 else f"{paths[0]} and the other read files"
    cause = f"no read has {k} bases in a row without an ambiguity code"
    if longest < k:
        cause = f"the longest read has {longest} bases, so none has a k-mer at k={k}"
    return InputError(f"{files}: {cause if longest else 'there are no reads'}")
