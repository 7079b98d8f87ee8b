"""The passes from read files to unitigs, within a bound on memory."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import LEAST_COMPACTION_GB, allowed_memory
from sgc_sparse._base.memory import release_freed_memory
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import thread_count, threaded, using_threads
from sgc_sparse._cdbg.formats.scanning import UNITIG
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._compaction.joining import join_bucket
from sgc_sparse._compaction.numbering import BYTES_PER_UNITIG, Ports, number_unitigs
from sgc_sparse._compaction.parts import Destinations
from sgc_sparse._compaction.runs import BUCKETS, Layout, runs_of
from sgc_sparse._compaction.storage import Buckets, Storage
from sgc_sparse._compaction.walking import JunctionNumbers, walk_bucket
from sgc_sparse._compaction.words import Width
from sgc_sparse._compaction.writing import UnitigBatch
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.reading import total_size
from sgc_sparse._reads.read_files import Block
from sgc_sparse._reads.streaming import blocks_in_any_order, without_kmers

Result = TypeVar("Result")
_BLOCKS_AT_ONCE = 3
"""One thread cuts this many blocks of reads into runs at a time."""
_BUCKET_BYTES = 1 << 21
"""The size aimed at for a bucket of parts, which should fit the cache."""
_FINISHED_BYTES = 1 << 23
"""The size aimed at for a bucket of finished unitigs."""
_USUAL_BUCKETS = 128
"""Gathering takes the square of the number of buckets, so there are more only to bound memory."""
_LEFT_BY_A_ROUND = 0.6
"""About this share of the parts is still open after a round of joining."""
_PROCESS_BYTES = 250e6
"""The memory that Python and its libraries take."""
_THREAD_BYTES = 40e6
"""The memory that each thread takes besides its bucket."""
_STORED_SHARE = 0.7
"""Stored buckets get this share of the remaining memory, and the threads get the rest."""
_COPIES_OF_A_BUCKET = 8
"""A thread needs about this many times the size of the bucket that it works on."""
_DEFAULT_SHARE = 0.5
"""Without a bound from the user, this share of the allowed memory is the bound."""


class Options(NamedTuple):
    k: int
    min_count: int
    memory_gb: float | None
    """By default, half of what the machine or the job allows."""
    scratch: Path
    taken: float = 0
    """The bytes of that memory which the caller holds meanwhile."""


def write_unitigs(reads: Sequence[str], options: Options, path: Path, as_gzip: bool) -> int:
    """Write the unitigs of these read files in BCALM's format. Return their number."""

    def as_text(batch: UnitigBatch) -> tuple[int, memoryview | bytes]:
        text = batch.fasta(options.k)
        return len(batch.records), compress(text.data) if as_gzip else text.data

    count = 0
    with (
        path.open("wb") as file,
        _compacted(reads, options, as_text, "writing the unitigs") as texts,
    ):
        for unitigs, text in texts:
            file.write(text)
            count += unitigs
    return count


def unitigs_of(reads: Sequence[str], options: Options, name: Path) -> Unitigs:
    """The unitigs as if they were written to the file ``name`` and read again, but for offsets."""

    def as_arrays(batch: UnitigBatch) -> tuple[Array, ...]:
        records = np.zeros(len(batch.records), UNITIG)
        records["name"] = numbers = np.arange(
            batch.first, batch.first + len(records), dtype=np.int32
        )
        records["line"], records["length"] = 2 * records["name"] + 1, batch.lengths
        records["total"], records["abundance"] = batch.totals, batch.mean_tenths(options.k) / 10
        sources = np.repeat(numbers, batch.link_counts)
        return records.view(np.uint8), batch.letters(), sources, batch.targets, batch.strands

    columns = [bytearray() for _ in range(5)]  # these grow without a copy
    with _compacted(reads, options, as_arrays, "spelling the unitigs") as batches:
        for arrays in batches:
            for column, array in zip(columns, arrays, strict=True):
                column += array.data
    records, text = np.frombuffer(columns[0], UNITIG), np.frombuffer(columns[1], np.uint8)
    sources, targets = (np.frombuffer(column, np.int32) for column in columns[2:4])
    strands = np.frombuffer(columns[4], np.uint8)
    start = np.concatenate([[0], np.cumsum(records["length"] + 1, dtype=np.int64)])
    records["offset"] = start[:-1]
    return Unitigs(
        name, records, Sequences(text, start), sources, targets, strands, True, options.k, False
    )


@contextmanager
def _compacted(
    reads: Sequence[str], options: Options, convert: Callable[[UnitigBatch], Result], doing: str
) -> Iterator[Iterator[Result]]:
    """Compact the reads. The result yields each batch of unitigs in turn, converted on threads."""
    with ExitStack() as stack:
        compaction = Compaction(options, stack)
        unitigs = compaction.unitigs(reads)
        compaction.make_room_for_links(unitigs)
        numbering = number_unitigs(unitigs, Width.of(options.k))
        ports = Ports.of(numbering.ends)
        meter = stack.enter_context(step(doing, unitigs.count))
        batches = threaded(
            lambda x: convert(UnitigBatch.of(unitigs, numbering, ports, x)), range(unitigs.count)
        )
        yield meter.counting(batches)


class Compaction:
    """The first three passes. Each closes the buckets that it has used up."""

    def __init__(self, options: Options, stack: ExitStack) -> None:
        self._options, self._stack, self._layout = options, stack, Layout.of(options.k)
        default = max(_DEFAULT_SHARE * allowed_memory(), LEAST_COMPACTION_GB * 1e9)
        self._memory = options.memory_gb * 1e9 if options.memory_gb else default
        # Threads that would take over half of the memory are left unused.
        most_threads = max(int((self._memory - _PROCESS_BYTES) / 2 / _THREAD_BYTES), 1)
        threads = min(thread_count(), most_threads)
        stack.enter_context(using_threads(threads))
        free = self._memory - options.taken - _PROCESS_BYTES - threads * _THREAD_BYTES
        self._storage = Storage(int(_STORED_SHARE * free), options.scratch)
        self._most_bytes = int((1 - _STORED_SHARE) * free / threads / _COPIES_OF_A_BUCKET)

    def unitigs(self, reads: Sequence[str]) -> Buckets:
        """The finished unitigs of some read files."""
        runs = self._cut(reads)
        parts = self._walk(runs)
        release_freed_memory()
        return self._join(*parts)

    def _cut(self, reads: Sequence[str]) -> Buckets:
        runs = self._buckets(BUCKETS)

        def cut_some(blocks: list[Block]) -> int:
            runs.add(runs_of(blocks, self._layout))
            return max(int(block.records.length.max()) for block in blocks)

        with step("reading the reads", total_size(reads), BYTES) as meter:
            blocks = blocks_in_any_order(reads, meter)
            batches = iter(lambda: list(islice(blocks, _BLOCKS_AT_ONCE)), [])
            longest = max(threaded(cut_some, batches), default=0)
        if not runs.nbytes:
            raise without_kmers(reads, longest, self._options.k)
        return runs

    def _walk(self, runs: Buckets) -> tuple[Buckets, Buckets]:
        """The unfinished parts and the finished unitigs."""
        # Reads that share nothing would give this much. Usually it is several times less.
        size = 3 * runs.nbytes
        count = (
            max(min(size // 6 // _FINISHED_BYTES, _USUAL_BUCKETS), size // 3 // self._most_bytes)
            + 1
        )
        parts = Destinations(
            self._part_buckets(size // 4), self._buckets(count), Width.of(self._options.k), 0
        )
        given = self._layout, self._options.min_count, self._most_bytes, JunctionNumbers(), parts
        with runs, step("counting the k-mers", BUCKETS) as meter:
            list(meter.counting(threaded(lambda x: walk_bucket(runs, x, *given), range(BUCKETS))))
        return parts.unfinished, parts.finished

    def _join(self, parts: Buckets, unitigs: Buckets) -> Buckets:
        kmer, number = Width.of(self._options.k), 0
        with step("joining the unitigs", parts.nbytes / (1 - _LEFT_BY_A_ROUND)) as meter:
            while parts.nbytes:
                number, left = number + 1, self._part_buckets(int(_LEFT_BY_A_ROUND * parts.nbytes))
                join = partial(
                    join_bucket, parts, destinations=Destinations(left, unitigs, kmer, number)
                )
                with parts:
                    for _ in threaded(join, range(parts.count)):
                        meter.advance(parts.nbytes / parts.count)
                parts = left
        if not unitigs.nbytes:
            raise InputError(
                f"no k-mer occurs {self._options.min_count} times or more in the reads"
            )
        release_freed_memory()
        return unitigs

    def make_room_for_links(self, unitigs: Buckets) -> None:
        needed = BYTES_PER_UNITIG * unitigs.records
        unitigs.make_room(needed)
        if self._storage.free_bytes < 0:
            wanted = (self._memory - self._storage.free_bytes / _STORED_SHARE) / 1e9
            raise InputError(
                f"linking {unitigs.records:,} unitigs needs {wanted + 0.05:.1f} GB of memory, "
                f"and {self._memory / 1e9:.1f} GB are allowed; raise --memory"
            )

    def _buckets(self, count: int) -> Buckets:
        return self._stack.enter_context(Buckets(count, self._storage))

    def _part_buckets(self, size: int) -> Buckets:
        return self._buckets(
            max(min(size // _BUCKET_BYTES, _USUAL_BUCKETS), size // self._most_bytes) + 1
        )
