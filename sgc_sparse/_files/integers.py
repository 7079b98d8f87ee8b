"""Reading and writing text files of whole numbers, such as edges and pieces, in bulk."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Mask, helper, ints, kernel, signed
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.growing_array import GrowingArray
from sgc_sparse._base.intrinsics import load_word, store_word, trailing_zeros
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._files.reading import total_size
from sgc_sparse._graph.rows import Rows

LARGEST = 2**31 - 1
"""The greatest number that is read, since nodes are numbered with 32 bits."""
_CELLS_AT_ONCE = 1 << 18
"""One thread formats this many numbers at a time."""
_U = np.uint64
_EACH_BYTE = 0x0101010101010101
_EIGHT_DIGITS = 10**8
_NEWLINE, _SPACE, _ZERO = b"\n 0"


class Table(NamedTuple):
    """The numbers of a file in one array, and how many stood on each line, blank ones too."""

    path: Path
    first_line: int
    values: Ints
    counts: Ints

    def rows(self) -> Rows:
        """The lines that are not blank. A file may hold over 2³¹ numbers, so starts are int64."""
        ends = np.cumsum(self.counts[self.counts > 0], dtype=np.int64)
        return Rows(np.append(0, ends), self.values)

    def columns(self, width: int, expected: str) -> Ints:
        wrong = self.counts != width
        if wrong.any() and (wrong := wrong & (self.counts != 0)).any():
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
    room = (total_size([path]) or 0) // 4
    values, counts = GrowingArray(room, np.int32), GrowingArray(room, np.int32)
    parsed = threaded(lambda block: parse_block(block, separators), filter(None, blocks))
    for some_values, some_counts, bad in parsed:
        values.add(some_values)
        counts.add(some_counts)
        if bad is not None:
            cause = f"expected whole numbers from 0 to {LARGEST}, not {excerpt(bad)}"
            raise bad_file(path, cause, first_line + counts.size)
    return Table(path, first_line, values.whole(), counts.whole())


def parse_block(block: bytes, separators: bytes) -> tuple[Ints, Ints, bytes | None]:
    """The numbers, how many stand on each line, and the line at which reading stopped, if any."""
    separates = np.zeros(256, bool)
    separates[list(b" \t\n" + separators)] = True
    text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
    values, counts = np.empty(len(text) // 2 + 1, np.int32), np.empty(len(text), np.int32)
    found, lines, stop = _parse(text, separates, values, counts)
    bad = None
    if stop < len(text):
        bad = block[block.rfind(b"\n", 0, stop) + 1 :].partition(b"\n")[0]
    return values[:found], counts[:lines], bad


def format_lines(columns: Sequence[Ints], ends: bytes, tail: Rows | None = None) -> Iterator[bytes]:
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
        text = np.empty(3 * (table.nbytes + 4 * int(rest.start[-1] - rest.start[0])) + 8, np.uint8)
        return text[: _format(table, separators, rest, text)].tobytes()

    return threaded(format_block, spans(len(columns[0]), max(_CELLS_AT_ONCE // len(columns), 1)))


def write_lines(path: Path, blocks: Iterable[bytes], lines: int, header: bytes = b"") -> None:
    """Write blocks of text that hold so many lines in all, as a step."""
    with path.open("wb") as file, step(f"writing {path.name}", lines, "lines") as meter:
        file.write(header)
        for block in blocks:
            file.write(block)
            meter.advance(int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE)))


@kernel
def _parse(text: Bytes, separates: Mask, values: Ints, counts: Ints) -> tuple[int, int, int]:
    """Return the numbers and lines read, and where reading stopped. A newline ends ``text``."""
    found = lines = line_began = at = 0
    while at < len(text):
        value, digits = _leading_number(load_word(text, at)) if at + 8 < len(text) else (0, 0)
        end = at + digits
        while _ZERO <= text[_U(end)] <= _ZERO + 9 and value <= LARGEST:
            value = value * 10 + (text[_U(end)] - _ZERO)
            end += 1
        if value > LARGEST or not separates[text[_U(end)]]:
            break
        values[_U(found)] = value
        found += end > at
        counts[_U(lines)] = found - line_began
        ends_line = text[_U(end)] == _NEWLINE
        lines += ends_line
        line_began = found if ends_line else line_began
        at = end + 1
    return found, lines, at


@helper
def _leading_number(word: np.uint64) -> tuple[int, int]:
    """The value and the number of the digits with which eight letters begin."""
    word ^= _U(_ZERO * _EACH_BYTE)
    others = (word | (word + _U(0x76 * _EACH_BYTE))) & _U(0x80 * _EACH_BYTE)
    digits = trailing_zeros(others) >> 3
    word = word << _U(32 - 4 * digits) << _U(32 - 4 * digits)
    word = (word * _U(10 << 8 | 1)) >> _U(8) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100 << 16 | 1)) >> _U(16) & _U(0x0000FFFF0000FFFF)
    return signed((word * _U(10_000 << 32 | 1)) >> _U(32)), digits


@kernel
def _format(table: Ints, separators: Bytes, tail: Rows, text: Bytes) -> int:
    at = 0
    for line in range(table.shape[1]):
        for column in range(table.shape[0]):
            at = put_number(text, at, table[column, line])
            text[at] = separators[column]
            at += separators[column] != 0
        for i in range(tail.start[line], tail.start[line + 1]):
            at = put_number(text, at, tail.items[i])
            text[at] = _SPACE
            at += i + 1 < tail.start[line + 1]
        text[at] = _NEWLINE
        at += 1
    return at


@helper
def put_number(text: Bytes, at: int, value: int) -> int:
    """Write a number, and return where it ends. Up to seven bytes after it are spoiled."""
    unit = 1
    while value >= _EIGHT_DIGITS and value // unit >= _EIGHT_DIGITS:
        unit *= _EIGHT_DIGITS
    word = _digits(value if unit == 1 else value // unit)
    zeros = trailing_zeros(word | _U(1 << 56)) >> 3
    store_word(text, at, (word | _U(_ZERO * _EACH_BYTE)) >> _U(8 * zeros))
    at += 8 - zeros
    while unit > 1:
        value, unit = value % unit, unit // _EIGHT_DIGITS
        store_word(text, at, _digits(value // unit) | _U(_ZERO * _EACH_BYTE))
        at += 8
    return at


@helper
def _digits(value: int) -> np.uint64:
    """The eight digits of a number, a byte each, by halving it three times in one word."""
    word = _U(value) // _U(10_000) | _U(value) % _U(10_000) << _U(32)
    high = (word * _U(10_486)) >> _U(20) & _U(0x0000007F0000007F)
    word = high | (word - high * _U(100)) << _U(16)
    high = (word * _U(103)) >> _U(10) & _U(0x000F000F000F000F)
    return high | (word - high * _U(10)) << _U(8)
