"""Keeping on disk where each read lies in the graph, so that a later pass need not look again."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np
from isal.isal_zlib import crc32

from sgc_sparse._compaction.storage import scratch_explained
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._kmers.dictionary import Hits


class MappedBatch(NamedTuple):
    hits: Hits
    checksum: int
    """That of the batch's bases."""

    @classmethod
    def of(cls, dna: Sequences, hits: Hits) -> "MappedBatch":
        return cls(hits, crc32(dna.text.data))

    def is_of(self, dna: Sequences) -> bool:
        return self.checksum == crc32(dna.text.data)


class RunFile:
    """Each batch of reads in turn."""

    def __init__(self, file: IO[bytes], folder: Path) -> None:
        self._file, self._folder, self._checksums = file, folder, list[int]()

    def add(self, batch: MappedBatch) -> None:
        with scratch_explained(self._folder):
            np.save(self._file, np.stack(batch.hits, dtype=np.int32))
        self._checksums.append(batch.checksum)

    def __iter__(self) -> Iterator[MappedBatch]:
        self._file.seek(0)
        for checksum in self._checksums:
            at, kmers, node = np.load(self._file)
            yield MappedBatch(Hits(at.astype(np.int64), kmers, node), checksum)


@contextmanager
def run_file(folder: Path) -> Iterator[RunFile]:
    """It has no name, so the system removes it even if the process is killed."""
    with scratch_explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
    with file:
        yield RunFile(file, folder)
