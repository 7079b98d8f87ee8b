"""A sample's read files as one stream of *fragments*: single reads, and pairs that stay whole.

Which files hold each other's mates is told from the names of their first reads, so neither the
files' names nor their order matter.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.progress import Meter, log
from sgc_sparse._base.threads import ahead
from sgc_sparse._dna.letters import dna_of
from sgc_sparse._dna.mates import Rule, group_neighbors, in_step
from sgc_sparse._dna.records import NO_RECORDS, Records, joined, read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import is_pipe
from sgc_sparse._graph.rows import Rows

_NAMES_TO_JUDGE_BY = 1000
_STEM = re.compile(rb"\S*?(?=([/._][12])?(\s|$))")
_MATE_NUMBER = re.compile(rb"\S+\s+([12]):[YN]:|.*/([12])$|\S+[/._]([12])(?:\s|$)")


class Block(NamedTuple):
    """Some records of one file."""

    path: str
    records: Records

    def dna(self) -> Sequences:
        text, start = self.records[:2]
        if not (own := text[start[0] : start[-1]]).min(initial=1):
            at = int(np.searchsorted(start, start[0] + own.argmin(), side="right")) - 1
            raise self.records.fault(self.path, at, "this read holds binary data; it is damaged")
        return dna_of(self.path, self.records)


class Batch(NamedTuple):
    blocks: tuple[Block, ...]
    fragments: Rows
    """The records of each, numbered through the blocks."""


class ReadFile:
    """A file whose first reads have been looked at. A pipe is kept open, and a file is not."""

    def __init__(self, path: str, meter: Meter) -> None:
        self.path, self._meter = path, meter
        self._pipe = ahead(read_records(path, meter)) if is_pipe(path) else None

    def look(self) -> None:
        first = next(self._pipe or read_records(self.path), NO_RECORDS)
        if self._pipe and first.size:
            self._pipe = chain([first], self._pipe)
        head = first.part(0, min(first.size, _NAMES_TO_JUDGE_BY))
        self.names, self.is_fastq = [head.name(i) for i in range(head.size)], head.is_fastq
        fragments = len(group_neighbors(head, Rule(True, False), final=True).bounds) - 1
        self.is_interleaved = head.size - fragments > 1
        self.stems = {found[0] for found in map(_STEM.match, self.names) if found}
        numbers = {x and x[x.lastindex or 0] for x in map(_MATE_NUMBER.match, self.names)}
        self.mate_number = numbers.pop() if len(numbers) == 1 else None

    def blocks(self) -> Iterator[Records]:
        return self._pipe or ahead(read_records(self.path, self._meter))

    def holds_mates_of(self, other: "ReadFile") -> bool:
        if self.is_interleaved or other.is_interleaved:
            return False
        if self.mate_number and self.mate_number == other.mate_number and len(self.names) > 1:
            return False
        return 2 * len(self.stems & other.stems) > min(len(self.stems), len(other.stems))


class Reads:
    def __init__(self, paths: Sequence[str], paired: bool, meter: Meter) -> None:
        self._paired, self._files = paired, [ReadFile(path, meter) for path in paths]
        for file in self._files:  # all pipes are being read by now, so their writer cannot stall
            file.look()
            if not file.names:
                log.warning("%s holds no reads", file.path)
        formats = {file.is_fastq for file in self._files if file.names}
        self.are_mixed = len(formats) > 1

    def batches(self) -> Iterator[Batch]:
        """The fragments, file by file. Two files of mates come in the place of the earlier."""
        waiting, any_pair = [file for file in self._files if file.names], False
        while waiting:
            file = waiting.pop(0)
            other = next(filter(file.holds_mates_of, waiting), None)
            if other and not self._paired:
                advice = "to keep pairs whole, give --paired, or paired_reads: true in a config"
                log.warning("%s seems to hold the mates of %s; %s", other.path, file.path, advice)
            elif other:
                waiting.remove(other)
                any_pair = True
                swapped = (file.mate_number, other.mate_number) == (b"2", b"1")
                yield from _side_by_side(other, file) if swapped else _side_by_side(file, other)
                continue
            has_pair = False
            for batch in _alone(file, Rule(self._paired, self._paired)):
                has_pair |= batch.fragments.size < len(batch.fragments.items)
                yield batch
            any_pair |= has_pair
            if self._paired and not has_pair:
                log.info("no mates were found for the reads of %s", file.path)
        if self._paired and not any_pair and any(file.names for file in self._files):
            raise self._no_pairs()

    def _no_pairs(self) -> InputError:
        firsts = (
            f"{file.path} begins with {' and '.join(map(excerpt, file.names[:2])) or 'nothing'}"
            for file in self._files[:2]
        )
        cause = "the reads are said to be paired, but no two have the names of mates"
        return InputError(f"{cause}: {'; '.join(firsts)}")


def _alone(file: ReadFile, rule: Rule) -> Iterator[Batch]:
    held, in_run = NO_RECORDS, False
    for block in chain(file.blocks(), [NO_RECORDS]):
        records = joined([held, block])
        bounds, in_run = group_neighbors(records, rule, block is NO_RECORDS, in_run)
        held = records.part(bounds[-1], records.size)
        members: Array = np.arange(bounds[-1], dtype=np.int32)
        yield Batch((Block(file.path, records.part(0, bounds[-1])),), Rows(bounds, members))


def _side_by_side(first: ReadFile, second: ReadFile) -> Iterator[Batch]:
    ones, others = first.blocks(), second.blocks()
    one = other = NO_RECORDS
    while True:
        one = one if one.size else next(ones, NO_RECORDS)
        other = other if other.size else next(others, NO_RECORDS)
        if not (one.size or other.size):
            return
        if not (one.size and other.size):
            ended, longer, rest = (second, first, one) if one.size else (first, second, other)
            place = f"{excerpt(rest.name(0))} at line {rest.line[0]} of {longer.path}"
            raise bad_file(ended.path, f"ends before the mate of {place}; is it truncated?")
        if (count := in_step(one, other)) < min(one.size, other.size):
            place = f"{excerpt(one.name(count))} at line {one.line[count]} of {first.path}"
            cause = f"{excerpt(other.name(count))} is not the mate of {place}"
            raise other.fault(second.path, count, f"{cause}; the two files are out of step")
        blocks = Block(first.path, one.part(0, count)), Block(second.path, other.part(0, count))
        members = np.arange(2 * count, dtype=np.int32).reshape(2, count).T.ravel()
        yield Batch(blocks, Rows(np.arange(0, 2 * count + 1, 2, dtype=np.int32), members))
        one, other = one.part(count, one.size), other.part(count, other.size)
