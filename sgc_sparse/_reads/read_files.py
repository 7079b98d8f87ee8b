"""One file of reads, and what the names of its first reads tell about its mates."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.progress import Meter
from sgc_sparse._base.threads import ahead, thread_count
from sgc_sparse._dna.letters import dna_of
from sgc_sparse._dna.records import NO_RECORDS, Records, read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import is_pipe
from sgc_sparse._graph.rows import Rows
from sgc_sparse._reads.mates import Endings, Rule, group_neighbors

_NAMES_TO_JUDGE_BY = 1000
"""The layout of a file's mates is inferred from this many of its first reads."""
_NUMBER_IN_WORD = re.compile(rb"(?<=.)[/._]([123])(?=$|[:#])")
_NUMBER_IN_COMMENT = re.compile(rb"\S+\s+([123]):[YN]:|.*\s.*/([123])$")

_OWN_NAME = re.compile(rb"([^:]*:){4}|[SED]RR\d+\.|\w+L\dC\d{3}R\d{3}")
"""No two runs have a read name in common if Illumina, an archive or MGI gave it."""
_MATE_IN_FILE_NAME = re.compile(r"(?i)(?<![a-z\d])(R?[12]|fwd|rev|forward|reverse)(?![a-z\d])")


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
    """Some fragments, each of which is a single read or a pair."""

    blocks: tuple[Block, ...]
    fragments: Rows
    """The records of each, the first mate first. Records are numbered on through the blocks."""

    @property
    def pairs(self) -> int:
        return len(self.fragments.items) - self.fragments.size

    @property
    def singles(self) -> int:
        return self.fragments.size - self.pairs

    def dna(self) -> Sequences:
        return Sequences.joined([block.dna() for block in self.blocks])


class ReadFile:
    """A file whose first reads can be looked at. A pipe is kept open, and a file is not."""

    def __init__(self, path: str, meter: Meter | None) -> None:
        self.path, self._meter = path, meter
        self._pipe = ahead(read_records(path, meter)) if is_pipe(path) else None

    def read_first_names(self) -> None:
        """Read the first names. This must be called once, before anything else."""
        first = next(self._pipe or read_records(self.path), NO_RECORDS)
        if self._pipe and first.size:
            self._pipe = chain([first], self._pipe)
        head = first.part(0, min(first.size, _NAMES_TO_JUDGE_BY))
        self.names, self.is_fastq = [head.name(i) for i in range(head.size)], head.is_fastq
        self.words = [b"".join(name.split()[:1]) for name in self.names]
        fragments = len(group_neighbors(head, Rule(runs_pair_up=False), final=True).bounds) - 1
        self.is_interleaved = head.size - fragments > 1
        in_word = _sole([b"".join(_NUMBER_IN_WORD.findall(word)[-1:]) for word in self.words])
        in_comments = map(_NUMBER_IN_COMMENT.match, self.names)
        self.mate_number = (
            _sole([x[x.lastindex or 0] if x else b"" for x in in_comments]) or in_word
        )
        """The number that all its names give their mate, or nothing."""
        self.stems = {_NUMBER_IN_WORD.sub(b"", x) if in_word else x for x in self.words}

    def blocks(self) -> Iterator[Records]:
        if self._pipe:
            return self._pipe
        blocks = read_records(self.path, self._meter)
        return ahead(blocks) if thread_count() > 1 else blocks

    def shares_names_with(self, other: "ReadFile") -> bool:
        return 2 * len(self.stems & other.stems) > min(len(self.stems), len(other.stems))

    def has_same_mate_number_as(self, other: "ReadFile") -> bool:
        """Whether the names of both files say that they hold the same mate of their pairs."""
        return bool(self.mate_number) and self.mate_number == other.mate_number

    def may_hold_mates_of(self, other: "ReadFile") -> bool:
        if self.is_interleaved or other.is_interleaved:
            return False
        is_same_mate = self.has_same_mate_number_as(other) and len(self.names) > 1
        return self.shares_names_with(other) and not is_same_mate

    def is_named_as_mate_of(self, other: "ReadFile") -> bool:
        """Whether the files' names differ only as those of ``a_R1.fq`` and ``a_R2.fq`` do."""
        ours, theirs = (_MATE_IN_FILE_NAME.split(x.path) for x in (self, other))
        if ours[::2] != theirs[::2]:
            return False
        differing = [i for i, x in enumerate(ours) if x != theirs[i]]
        return differing == [len(ours) - 2] and "/" not in ours[-1]

    def surely_holds_mates_of(self, other: "ReadFile") -> bool:
        """Of two files that may. Two samples have the same names too, if those are mere numbers."""
        says_so = bool(self.mate_number and other.mate_number) or self.is_named_as_mate_of(other)
        return says_so or bool(_OWN_NAME.match(self.words[0]))


def endings_between(firsts: Sequence[bytes], seconds: Sequence[bytes]) -> Endings | None:
    """The endings by which the first words of these mates' names differ, if that is all."""
    if not (firsts and seconds):
        return None
    ends = [_common_start([x[::-1] for x in some]) for some in (firsts, seconds)]
    if len(firsts) == 1 or len(seconds) == 1:  # one name has no ending of its own to be seen
        shared = len(_common_start([firsts[0], seconds[0]]))
        return Endings(len(firsts[0]) - shared, len(seconds[0]) - shared) if shared else None
    ones, others = (
        {word[: len(word) - len(end)] for word in some}
        for some, end in zip((firsts, seconds), ends, strict=True)
    )
    is_alike = ends[0] != ends[1] and 2 * len(ones & others) > min(len(ones), len(others)) > 1
    return Endings(*map(len, ends)) if is_alike else None


def _common_start(words: Sequence[bytes]) -> bytes:
    return os.path.commonprefix(words) or b""  # noqa: RUF071


def _sole(values: Sequence[bytes]) -> bytes:
    return values[0] if len(set(values)) == 1 else b""
