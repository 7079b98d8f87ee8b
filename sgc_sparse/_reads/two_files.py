"""Reading a file of first mates beside the file of their second mates.

Mates are paired by position, and their names are the check. Where the names disagree, the nearest
place is sought at which they agree again, and the reads before it are *orphans*: their mates were
lost, as happens when the two files are filtered one by one.
"""

from collections.abc import Iterator

import numpy as np

from sgc_sparse._base.accelerate import Ints, helper, kernel
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._dna.records import NO_RECORDS, Records, joined
from sgc_sparse._graph.rows import Rows, starts_of
from sgc_sparse._reads.mates import Endings, are_mates
from sgc_sparse._reads.read_files import Batch, Block, ReadFile

_MOST_ORPHANS_IN_A_ROW = 10_000
"""Two files are out of step if their names do not agree again within this many reads."""
_MOST_AT_THE_END = 10
"""A longer run of orphans at the end of a file means that the other file was cut short. Twice the
longest earlier run is allowed on top of this."""
_ENOUGH_TO_JUDGE = 1000
"""From this many orphans on, files with more orphans than paired reads are refused at once."""
_READS_LEFT, _FIRST_IS_SHORT, _SECOND_IS_SHORT, _OUT_OF_STEP = range(4)


class _Side:
    """One of the two files, and those of its reads that have been read but not paired."""

    def __init__(self, file: ReadFile) -> None:
        self.path, self.held, self.has_ended = file.path, NO_RECORDS, False
        self._blocks = file.blocks()

    def read_on(self) -> None:
        more = next(self._blocks, NO_RECORDS)
        self.has_ended = not more.size
        self.held = joined([self.held, more]) if self.held.size else more

    def take(self, count: int) -> Block:
        taken, self.held = self.held.part(0, count), self.held.part(count, self.held.size)
        return Block(self.path, taken)


def side_by_side(first: ReadFile, second: ReadFile, endings: Endings) -> Iterator[Batch]:
    """The fragments of two files, in their order. Files that do not belong together are refused."""
    sides = one, other = _Side(first), _Side(second)
    pairs = orphans = longest_run = 0
    first_mismatch: InputError | None = None
    while True:
        table = np.empty((one.held.size + other.held.size, 2), np.int32)
        ended = one.has_ended, other.has_ended
        count, run, state = _align(one.held, other.held, endings, ended, table)
        table, longest_run = table[:count], max(longest_run, run)
        is_pair = table.min(axis=1) >= 0
        if not (first_mismatch or is_pair.all()):
            first_mismatch = _mismatch(one, other, int(is_pair.argmin()))
        pairs, orphans = pairs + int(is_pair.sum()), orphans + int((~is_pair).sum())
        if first_mismatch and orphans > max(2 * pairs, _ENOUGH_TO_JUDGE):
            raise first_mismatch
        if count:
            yield _batch(one, other, table)
        if state in (_READS_LEFT, _OUT_OF_STEP):
            break
        sides[state == _SECOND_IS_SHORT].read_on()

    left = one.held.size + other.held.size
    is_too_many = left > _MOST_AT_THE_END + 2 * longest_run or orphans + left > 2 * pairs
    if is_too_many or state == _OUT_OF_STEP:
        raise (
            first_mismatch
            if first_mismatch and (orphans > 2 * pairs or not left)
            else _mismatch(one, other, 0)
        )
    if left:
        table = np.full((left, 2), -1, np.int32)
        table[: one.held.size, 0] = np.arange(one.held.size)
        table[one.held.size :, 1] = np.arange(other.held.size)
        yield _batch(one, other, table)


def _batch(one: _Side, other: _Side, table: Ints) -> Batch:
    """Take the reads of a table that has a row for each fragment, with -1 for a missing mate."""
    is_there = table >= 0
    blocks = one.take(int(is_there[:, 0].sum())), other.take(int(is_there[:, 1].sum()))
    members = (table + np.array([0, blocks[0].records.size], np.int32))[is_there]
    return Batch(blocks, Rows(starts_of(is_there[:, 0] + is_there[:, 1].astype(np.int32)), members))


def _mismatch(one: _Side, other: _Side, at: int) -> InputError:
    """The refusal of two files whose held reads part at this position."""
    ended, longer = (one, other) if at >= one.held.size else (other, one)
    place = f"{excerpt(longer.held.name(at))} at line {longer.held.line[at]} of {longer.path}"
    if at >= ended.held.size:
        return bad_file(ended.path, f"ends before the mate of {place}; is it truncated?")
    cause = f"{excerpt(other.held.name(at))} is not the mate of {place}"
    advice = "the two files are out of step, or do not belong together"
    return other.held.fault(other.path, at, f"{cause}; {advice}")


@kernel
def _align(
    one: Records, other: Records, endings: Endings, ended: tuple[bool, bool], table: Ints
) -> tuple[int, int, int]:
    """List fragments, as far as these reads tell. Return their number, the longest run of orphans,
    and why the list ends."""
    i = j = count = longest = 0
    while True:
        prefetch(one.text, one.start[min(i + AHEAD, len(one.line))])
        prefetch(other.text, other.start[min(j + AHEAD, len(other.line))])
        skipped, other_skipped, state = _next_pair(one, i, other, j, endings, ended)
        if skipped < 0:
            return count, longest, state
        longest = max(longest, skipped + other_skipped)
        for _ in range(skipped):
            table[count, 0], table[count, 1], count, i = i, -1, count + 1, i + 1
        for _ in range(other_skipped):
            table[count, 0], table[count, 1], count, j = -1, j, count + 1, j + 1
        table[count, 0], table[count, 1], count, i, j = i, j, count + 1, i + 1, j + 1


@helper
def _next_pair(
    one: Records, i: int, other: Records, j: int, endings: Endings, ended: tuple[bool, bool]
) -> tuple[int, int, int]:
    """The fewest reads to skip in each file to reach two mates; or else -1, -1 and the reason."""
    left, other_left = len(one.line) - i, len(other.line) - j
    for total in range(_MOST_ORPHANS_IN_A_ROW):
        if total >= left and not ended[0]:
            return -1, -1, _FIRST_IS_SHORT
        if total >= other_left and not ended[1]:
            return -1, -1, _SECOND_IS_SHORT
        if total > left + other_left - 2 and ended[0] and ended[1]:
            return -1, -1, _READS_LEFT
        for skipped in range(max(total - other_left + 1, 0), min(total + 1, left)):
            if are_mates(one, i + skipped, other, j + total - skipped, endings):
                return skipped, total - skipped, 0
    return -1, -1, _OUT_OF_STEP
