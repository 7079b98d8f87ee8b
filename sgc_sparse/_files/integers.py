"""Tables of whole numbers as text, read and written in bulk."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, ints, kernel
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._graph.rows import Rows

LARGEST = 2**31 - 1
_CELLS_AT_ONCE = 1 << 18
_POWERS = 10 ** np.arange(19)
_NEWLINE, _SPACE, _ZERO = b"\n 0"


class Table(NamedTuple):
    """The numbers of a file in one array, and how many stood on each line, blank ones too."""

    path: Path
    first_line: int
    values: Array
    counts: Array

    def rows(self) -> Rows:
        """The lines that are not blank. A file may hold over 2³¹ numbers, so starts are int64."""
        ends = np.cumsum(self.counts[self.counts > 0], dtype=np.int64)
        return Rows(np.append(0, ends), self.values)

    def columns(self, width: int, expected: str) -> Array:
        wrong = (self.counts != width) & (self.counts != 0)
        if wrong.any():
            line = int(wrong.argmax())
            hint = "; is the file truncated?" if line == len(wrong) - 1 else ""
            raise bad_file(self.path, f"expected {expected}{hint}", self.first_line + line)
        return self.values.reshape(-1, width).T

    def fault(self, row: int, cause: str) -> InputError:
        """An error at the line of ``rows()[row]``."""
        return bad_file(self.path, cause, self.first_line + int(np.flatnonzero(self.counts)[row]))


def parse(
    path: Path, blocks: Iterable[bytes], separators: bytes = b"", first_line: int = 1
) -> Table:
    """Numbers from 0 to ``LARGEST``, set apart by spaces, tabs or any of ``separators``."""
    separates = np.zeros(256, bool)
    separates[list(b" \t\n" + separators)] = True

    def parse_block(block: bytes) -> tuple[Array, Array, bytes | None]:
        text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
        values, counts = np.empty(len(text) // 2 + 1, np.int32), np.empty(len(text), np.int32)
        found, lines, stop = _parse(text, separates, values, counts)
        bad = None
        if stop < len(text):
            bad = block[block.rfind(b"\n", 0, stop) + 1 :].partition(b"\n")[0]
        return values[:found].copy(), counts[:lines].copy(), bad

    values, counts = [ints(0)], [ints(0)]
    for some_values, some_counts, bad in threaded(parse_block, filter(None, blocks)):
        values.append(some_values)
        counts.append(some_counts)
        if bad is not None:
            cause = f"expected whole numbers from 0 to {LARGEST}, not {excerpt(bad)}"
            raise bad_file(path, cause, first_line + sum(map(len, counts)))
    return Table(path, first_line, np.concatenate(values), np.concatenate(counts))


def format_lines(
    columns: Sequence[Array], ends: bytes, tail: Rows | None = None
) -> Iterator[bytes]:
    """Text in blocks. Each column is followed by its byte of ``ends``, if that is not NUL.

    A line's row of ``tail`` comes last, joined by spaces.
    """
    separators, kind = np.frombuffer(ends, np.uint8), np.result_type(np.int32, *columns)

    def format_block(span: tuple[int, int]) -> bytes:
        first, stop = span
        table = np.stack([column[first:stop] for column in columns], dtype=kind)
        rest = Rows(ints(stop - first + 1), ints(0))
        if tail is not None:
            rest = Rows(tail.start[first : stop + 1], tail.items)
        text = np.empty(3 * (table.nbytes + 4 * int(rest.start[-1] - rest.start[0])), np.uint8)
        return text[: _format(table, separators, rest, text)].tobytes()

    return threaded(format_block, spans(len(columns[0]), max(_CELLS_AT_ONCE // len(columns), 1)))


@kernel
def _parse(text: Array, separates: Array, values: Array, counts: Array) -> tuple[int, int, int]:
    """Return the numbers and lines read, and where reading stopped. A newline ends ``text``."""
    found = lines = line_began = at = 0
    while at < len(text):
        if _ZERO <= text[at] <= _ZERO + 9:
            value = 0
            while _ZERO <= text[at] <= _ZERO + 9 and value <= LARGEST:
                value = value * 10 + (text[at] - _ZERO)
                at += 1
            if value > LARGEST:
                break
            values[found] = value
            found += 1
        if not separates[text[at]]:
            break
        if text[at] == _NEWLINE:
            counts[lines] = found - line_began
            lines += 1
            line_began = found
        at += 1
    return found, lines, at


@kernel
def _format(table: Array, separators: Array, tail: Rows, text: Array) -> int:
    at = 0
    for line in range(table.shape[1]):
        for column in range(table.shape[0]):
            at = _put(text, at, table[column, line])
            text[at] = separators[column]
            at += separators[column] != 0
        for i in range(tail.start[line], tail.start[line + 1]):
            at = _put(text, at, tail.items[i])
            text[at] = _SPACE
            at += i + 1 < tail.start[line + 1]
        text[at] = _NEWLINE
        at += 1
    return at


@helper
def _put(text: Array, at: int, value: int) -> int:
    digits = 1
    for power in (10, 100, 10**3, 10**4, 10**5, 10**6, 10**7, 10**8, 10**9):
        digits += value >= power
    while digits < 19 and value >= _POWERS[digits]:  # only past 32 bits
        digits += 1
    rest = np.uint64(value)
    for i in range(digits):
        text[np.uint64(at + digits - 1 - i)] = np.uint64(_ZERO) + rest % np.uint64(10)
        rest //= np.uint64(10)
    return at + digits
