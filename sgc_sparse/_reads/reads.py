"""Turning files of reads into one stream of *fragments*, which are single reads and whole pairs.

The two reads of a pair are *mates*, and a read whose mate is missing is an *orphan*. A *library*
is a file, or two files of mates, whose layout the user has declared. It is read as declared, and
the names of its reads are only a check. For the other files, the names of the first reads tell
which files hold each other's mates.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.progress import Meter, log
from sgc_sparse._dna.records import NO_RECORDS, joined
from sgc_sparse._files.reading import check_readable, is_pipe
from sgc_sparse._graph.rows import Rows
from sgc_sparse._reads.libraries import Library, ReadSet
from sgc_sparse._reads.mates import Endings, Rule, group_neighbors
from sgc_sparse._reads.read_files import Batch, Block, ReadFile, endings_between
from sgc_sparse._reads.two_files import side_by_side

_DECLARE = "declare the mates with -1 and -2, or under the key samples in a config"


class _Source(NamedTuple):
    """One file or two, and how their fragments are read."""

    files: tuple[ReadFile, ...]
    batches: "partial[Iterator[Batch]]"
    expects_pairs: bool


class Reads:
    """The opened files of a ``ReadSet``. Opening reads each file's first names, and may refuse
    it.
    """

    def __init__(self, reads: ReadSet, meter: Meter | None = None, is_quiet: bool = False) -> None:
        self._given, self._is_quiet = reads, is_quiet
        self._files = [ReadFile(path, meter) for path in reads.files]
        # Each pipe has its own reading thread by now, so a program that fills several cannot stall.
        for file in self._files:
            file.read_first_names()
            if not file.names:
                self._warn("%s holds no reads", file.path)
        formats = {file.is_fastq for file in self._files if file.names}
        self.are_mixed, self.are_fastq = len(formats) > 1, False not in formats
        files = iter(self._files)  # those of the libraries come first, in their order
        declared = [self._declared(x, [next(files) for _ in x.files]) for x in reads.libraries]
        self._sources = [*declared, *self._guessed([file for file in files if file.names])]

    def batches(self) -> Iterator[Batch]:
        """The fragments of the libraries, and then those of the other files, each in their
        order.

        Two files of mates are read at the position of the first of them.
        """
        return (batch for _, batch in self.numbered_batches())

    def numbered_batches(self) -> Iterator[tuple[int, Batch]]:
        """As ``batches``, each with the number of its library."""
        any_pair = False
        for number, source in enumerate(self._sources):
            pairs = singles = 0
            for batch in source.batches():
                pairs, singles = pairs + batch.pairs, singles + batch.singles
                yield number, batch
            any_pair |= pairs > 0
            self._report(source, pairs, singles)
        if self._given.needs_pairs and not any_pair and any(file.names for file in self._files):
            raise self._no_pairs()

    def check(self) -> None:
        """Refuse what the first reads show to be wrong. No file may be a pipe."""
        firsts = [next(source.batches(), None) for source in self._sources]
        if self._given.needs_pairs and not any(batch and batch.pairs for batch in firsts):
            # A file may begin with many orphans. `batches` refuses it if it ends without a pair.
            for batch in self.batches():
                if batch.pairs:
                    return

    def _declared(self, library: Library, files: list[ReadFile]) -> _Source:
        """How to read a library.

        Where its mates' names differ in an unknown way, as with ``_fwd`` and ``_rev``, the
        ``Endings`` tell how many letters to ignore. A file's ``words`` are the first words of
        its first ``names``.
        """
        first, endings = files[0], Endings()
        if library.layout == "single":
            return _Source((first,), partial(_singles, first), False)
        if library.layout == "two files":
            if first.has_same_mate_number_as(files[1]) and len(first.names) > 1:
                cause = f"its names say that it holds the same mates as {first.path} does"
                raise bad_file(files[1].path, f"{cause}: {excerpt(files[1].names[0])}")
            if not first.shares_names_with(files[1]):
                endings = endings_between(first.words, files[1].words) or endings
            return _Source(tuple(files), partial(side_by_side, first, files[1], endings), True)
        # It is said to be interleaved. Reads that all have one name then go two by two.
        if first.names and not first.is_interleaved and first.names[:1] != first.names[1:2]:
            if not (found := endings_between(first.words[::2], first.words[1::2])):
                names = " and ".join(map(excerpt, first.names[:2]))
                cause = f"is said to be interleaved, but it begins with {names}, which are no mates"
                raise bad_file(first.path, cause)
            endings = found
        rule = Rule(runs_pair_up=True, endings=endings)
        return _Source((first,), partial(_neighbors, first, rule), expects_pairs=True)

    def _guessed(self, waiting: list[ReadFile]) -> Iterator[_Source]:
        """How to read the files that were not declared, some of which may pair up."""
        expects_pairs = self._given.expects_pairs
        while waiting:
            file = waiting.pop(0)
            alike = list(filter(file.may_hold_mates_of, waiting))
            named = list(filter(file.is_named_as_mate_of, alike))
            other = next(iter(named or alike), None)
            if other and (expects_pairs or file.surely_holds_mates_of(other)):
                self._refuse_rivals(file, other, named or [file, *waiting])
                waiting.remove(other)
                is_swapped = other.mate_number == b"1" and file.mate_number > b"1"
                files = (other, file) if is_swapped else (file, other)
                yield _Source(files, partial(side_by_side, *files, Endings()), True)
                continue
            if other:
                advice = "if they are mates, give --paired, or paired_reads: true in a config"
                self._warn("%s and %s number their reads alike; %s", file.path, other.path, advice)
            yield _Source((file,), partial(_neighbors, file, Rule(expects_pairs)), False)

    def _refuse_rivals(self, file: ReadFile, other: ReadFile, files: list[ReadFile]) -> None:
        """Refuse to pair two files if a third could take the place of either."""
        alike = [
            x
            for x in files
            if x in (file, other) or x.may_hold_mates_of(file) or x.may_hold_mates_of(other)
        ]
        if len({x.path for x in alike}) > 2:
            *paths, last = (x.path for x in alike)
            raise InputError(
                f"the reads of {', '.join(paths)} and {last} have the same names, so it is "
                f"ambiguous which files hold each other's mates; {_DECLARE}"
            )

    def _report(self, source: _Source, pairs: int, singles: int) -> None:
        paths = " and ".join(file.path for file in source.files)
        if singles and (source.expects_pairs or pairs):
            count = "1 read has no mate" if singles == 1 else f"{singles:,} reads have no mate"
            self._warn("%s: %s; such orphans are taken as single reads", paths, count)
        elif singles and not pairs and self._given.needs_pairs and not self._is_quiet:
            log.info("no mates were found for the reads of %s", paths)

    def _warn(self, *message: Any) -> None:
        if not self._is_quiet:
            log.warning(*message)

    def _no_pairs(self) -> InputError:
        firsts = (
            f"{file.path} begins with {' and '.join(map(excerpt, file.names[:2])) or 'nothing'}"
            for file in self._files[:2]
        )
        cause = "the reads are said to be paired, but no two have the names of mates"
        return InputError(f"{cause}: {'; '.join(firsts)}. If they are pairs, {_DECLARE}")


def check_reads(reads: ReadSet) -> None:
    """Refuse, before any long work, what the first reads show to be wrong.

    A pipe can be read only once, so with one among the files nothing more than their presence is
    checked.
    """
    check_readable(reads.files)
    if not any(map(is_pipe, reads.files)):
        Reads(reads, is_quiet=True).check()


def _singles(file: ReadFile) -> Iterator[Batch]:
    for records in file.blocks():
        bounds = np.arange(records.size + 1, dtype=np.int32)
        yield Batch((Block(file.path, records),), Rows(bounds, bounds[:-1]))


def _neighbors(file: ReadFile, rule: Rule) -> Iterator[Batch]:
    """The fragments of one file, in which mates follow each other.

    The last reads of a block are held back, since their mates may be in the next. ``in_run``
    tells whether the block ended amid many reads of one name.
    """
    held, in_run = NO_RECORDS, False
    for block in chain(file.blocks(), [NO_RECORDS]):
        records = joined([held, block])
        bounds, in_run = group_neighbors(records, rule, final=block is NO_RECORDS, in_run=in_run)
        held = records.part(bounds[-1], records.size)
        members = np.arange(bounds[-1], dtype=np.int32)
        yield Batch((Block(file.path, records.part(0, bounds[-1])),), Rows(bounds, members))
