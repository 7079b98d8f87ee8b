"""Keeping on disk where each read lies in the graph, so that a later pass need not look again."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._compaction.storage import scratch_explained
from sgc_sparse._kmers.dictionary import Runs


class RunFile:
    """The runs of each batch of reads in turn, without their places and strands."""

    def __init__(self, file: IO[bytes], folder: Path) -> None:
        self._file, self._folder, self._batches = file, folder, 0

    def add(self, runs: Runs) -> None:
        with scratch_explained(self._folder):
            np.save(self._file, np.stack([runs.at, runs.kmers, runs.node], dtype=np.int32))
        self._batches += 1

    def __iter__(self) -> Iterator[Runs]:
        self._file.seek(0)
        for _ in range(self._batches):
            table: Ints = np.load(self._file)
            yield Runs(table[0].astype(np.int64), table[1], table[2], *_NOTHING)


_NOTHING = np.zeros(0, np.int64), np.zeros(0, bool)


@contextmanager
def run_file(folder: Path) -> Iterator[RunFile]:
    """It has no name, so the system removes it even if the process is killed."""
    with scratch_explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
    with file:
        yield RunFile(file, folder)
