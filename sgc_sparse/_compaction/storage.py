"""Buckets of 64-bit words, which stay in memory as far as that is allowed and else go to disk.

Words arrive in *chunks* that are sorted by bucket, and a bucket is read by gathering its slice of
every chunk. Scratch files have no name, so the system removes them even if the process is killed.
"""

import errno
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log

SPARE_WORDS = 2
"""Kernels read whole words, and so a little past the last base."""
_SLAB_BYTES, _FEWEST_SLABS = 1 << 26, 16
"""Held chunks are copied end to end into slabs of this size, or smaller ones if so few would fill
the memory. The system takes a slab back whole, where it would keep the holes that chunks leave."""


class Chunk(NamedTuple):
    """Bucket ``b`` has ``words[start[b] : start[b + 1]]``."""

    words: Words
    start: Ints
    records: int


class Storage:
    """The memory that all buckets share, and the folder for what does not fit."""

    def __init__(self, free_bytes: int, folder: Path) -> None:
        self.free_bytes, self.folder = free_bytes, folder
        self.slab_words = min(_SLAB_BYTES, free_bytes // _FEWEST_SLABS) // 8
        self.lock, self._has_spilled = threading.Lock(), False
        with scratch_explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()

    def new_file(self) -> IO[bytes]:
        if not self._has_spilled:
            self._has_spilled = True
            log.info("the memory allowed is full, so scratch files go to %s", self.folder)
        return tempfile.TemporaryFile(dir=self.folder, buffering=0)


@contextmanager
def scratch_explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot hold scratch files: {error.strerror}; choose another scratch folder"
        raise bad_file(folder, cause) from None


class Buckets:
    """Any thread may add chunks. Once all are added, any thread may read buckets."""

    def __init__(self, count: int, storage: Storage) -> None:
        self.count, self._storage = count, storage
        self.sizes = np.zeros(count, np.int64)
        """The words in each bucket."""
        self.records = 0
        self._held: list[Chunk] = []
        self._room: Words = np.empty(0, np.uint64)
        """What is left of the latest slab."""
        self._spilled: list[Ints] = []
        """For each chunk on disk, where its buckets begin in the file."""
        self._file: IO[bytes] | None = None
        self._file_words = 0

    @property
    def nbytes(self) -> int:
        return 8 * int(self.sizes.sum())

    def add(self, chunk: Chunk) -> None:
        size, storage = len(chunk.words), self._storage
        with storage.lock:
            self.sizes += np.diff(chunk.start)
            self.records += chunk.records
            if fits := 0 < chunk.words.nbytes <= storage.free_bytes:
                storage.free_bytes -= chunk.words.nbytes
                if size > len(self._room):
                    self._room = np.empty(max(size, storage.slab_words), np.uint64)
                held, self._room = self._room[:size], self._room[size:]
                self._held.append(chunk._replace(words=held))
        if fits:
            held[:] = chunk.words
        elif size:
            self._spill(chunk)

    def slices(self, bucket: int) -> Iterator[Words]:
        """The bucket's share of each chunk."""
        yield from (words[start[bucket] : start[bucket + 1]] for words, start, _ in self._held)
        for start in self._spilled:
            words = np.empty(start[bucket + 1] - start[bucket], np.uint64)
            self._transfer(os.preadv, words, int(start[bucket]))
            yield words

    def read(self, bucket: int) -> Words:
        """A copy of the whole bucket. It is followed by ``SPARE_WORDS`` zeros."""
        return np.concatenate([*self.slices(bucket), np.zeros(SPARE_WORDS, np.uint64)])

    def make_room(self, size: float) -> None:
        """Set this many bytes aside for other use, by moving chunks to disk if need be."""
        self._storage.free_bytes -= int(size)
        self._room = np.empty(0, np.uint64)
        while self._storage.free_bytes < 0 and self._held:
            self._spill(chunk := self._held.pop())
            self._storage.free_bytes += chunk.words.nbytes

    def close(self) -> None:
        with self._storage.lock:
            self._storage.free_bytes += sum(chunk.words.nbytes for chunk in self._held)
            self._held, self._spilled, self._room = [], [], np.empty(0, np.uint64)
        if self._file:
            self._file.close()

    def __enter__(self) -> "Buckets":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _spill(self, chunk: Chunk) -> None:
        with scratch_explained(self._storage.folder), self._storage.lock:
            self._file = self._file or self._storage.new_file()
            first, self._file_words = self._file_words, self._file_words + len(chunk.words)
            self._spilled.append(chunk.start + first)
        self._transfer(os.pwritev, chunk.words, first)

    def _transfer(self, call: Callable[..., int], words: Words, first: int) -> None:
        """Read or write all of these words, at this word of the scratch file."""
        assert self._file
        rest, at = words.view(np.uint8), 8 * first
        with scratch_explained(self._storage.folder):
            while len(rest):
                if not (done := call(self._file.fileno(), [rest], at)):
                    raise OSError(errno.EIO, "a scratch file was cut short")
                rest, at = rest[done:], at + done
