"""FASTA and FASTQ, parsed in blocks into a plain form that can be written out again as it is.

The plain form has no blank lines, no space around a line, each sequence on one line, and a bare
``+``. It is what spacegraphcats writes.
"""

import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, helper, kernel
from sgc_sparse._base.errors import InputError, bad_file, excerpt
from sgc_sparse._base.intrinsics import copy_bytes, find_byte
from sgc_sparse._base.progress import Meter
from sgc_sparse._dna.flat_files import as_fasta
from sgc_sparse._dna.sequences import NEWLINE
from sgc_sparse._files.reading import pieces

FASTA, FASTQ, SPACE, _PLUS = b">@ +"
_MOST_AT_ONCE = 1 << 16
"""A block of very short records is parsed this many records at a time."""
_FIRST_LETTER = re.compile(rb"(?:[\x01- ]|\xef\xbb\xbf)*+(.)")

_GOOD, _NOT_A_HEADER, _ONLY_A_NAME, _NO_QUALITIES, _OTHER_LENGTH = range(5)
_FAULTS = {
    _NOT_A_HEADER: "expected the next read's name, not {}; the file is damaged",
    _ONLY_A_NAME: "the last read has only its name, {}; is the file truncated?",
    _NO_QUALITIES: "the read {} has no line with '+'; is the file truncated?",
    _OTHER_LENGTH: "the read {} has not as many qualities as bases; is the file truncated?",
}


class Records(NamedTuple):
    """Record ``i`` is ``text[start[i]:start[i + 1]]``."""

    text: Bytes
    start: Ints
    sequence: Ints
    """Where its sequence begins in the text."""
    length: Ints
    line: Ints
    """Of its name in the file."""

    @property
    def size(self) -> int:
        return len(self.line)

    @property
    def is_fastq(self) -> bool:
        return bool(self.size and self.text[self.start[0]] == FASTQ)

    def name(self, i: int) -> bytes:
        return self.text[self.start[i] + 1 : self.sequence[i] - 1].tobytes()

    def part(self, first: int, stop: int) -> "Records":
        some = (column[first:stop] for column in self[2:])
        return Records(self.text, self.start[first : stop + 1], *some)

    def fault(self, path: str, i: int, cause: str) -> InputError:
        return bad_file(path, cause, int(self.line[i]))


NO_RECORDS = Records(np.zeros(0, np.uint8), np.zeros(1, np.int64), *np.zeros((3, 0), np.int64))


def joined(parts: Sequence[Records]) -> Records:
    """A copy of the parts, end to end."""
    texts = [part.text[part.start[0] : part.start[-1]] for part in parts]
    ends = np.cumsum([len(text) for text in texts])
    moved = [(part, end - part.start[-1]) for part, end in zip(parts, ends, strict=True)]
    return Records(
        np.concatenate(texts),
        np.concatenate([*(part.start[:-1] + shift for part, shift in moved), ends[-1:]]),
        np.concatenate([part.sequence + shift for part, shift in moved]),
        np.concatenate([part.length for part in parts]),
        np.concatenate([part.line for part in parts]),
    )


def read_records(path: str, meter: Meter | None = None) -> Iterator[Records]:
    """The file's records in blocks, none of them empty."""
    yield from parse_records(path, as_fasta(path, pieces(path, meter=meter)))


def parse_records(path: str, content: Iterable[bytes]) -> Iterator[Records]:
    """The records of FASTA or FASTQ text that comes in pieces. Messages name ``path``."""
    parser, pending, size, wanted = _Parser(path), [], 0, 0
    for piece in content:
        pending.append(piece)
        size += len(piece)
        if size >= wanted:
            rest = yield from parser.parse(b"".join(pending), final=False)
            pending, size = [rest], len(rest)
            wanted = 2 * size  # so that a long record stays linear
    yield from parser.parse(b"".join([*pending, b"\n"]), final=True)


class _Parser:
    def __init__(self, path: str) -> None:
        self.path, self.line, self.marker = path, 1, 0
        self.columns = np.empty((4, _MOST_AT_ONCE + 1), np.int64)

    def parse(self, data: bytes, final: bool) -> Generator[Records, None, bytes]:
        """Yield the whole records of ``data``, and return what is left."""
        text, done = np.frombuffer(data, np.uint8, data.rfind(b"\n") + 1), 0
        if not self.marker and (first := _FIRST_LETTER.match(data, 0, len(text))):
            self.marker = FASTQ if first[1] == b"@" else FASTA
        count = _MOST_AT_ONCE
        while count == _MOST_AT_ONCE:
            plain = np.empty(len(text) - done + 2 * _MOST_AT_ONCE + 8, np.uint8)
            room = Records(plain, *self.columns)
            began = self.line
            count, done, self.line, fault = _parse(text, done, began, self.marker, final, room)
            if fault:
                found = excerpt(data[done : done + 200].partition(b"\n")[0].strip())
                cause = _FAULTS[fault]
                if fault == _NOT_A_HEADER and self.marker == FASTA:
                    cause = "expected FASTA or FASTQ, or else GenBank or EMBL, not {}"
                raise bad_file(self.path, cause.format(found), self.line)
            if count:
                yield Records(plain, *(column.copy() for column in room.part(0, count)[1:]))
        return data[done:]


class _Line(NamedTuple):
    """A line that is not blank, trimmed. After the last, it is empty and at the text's end."""

    first: int
    stop: int
    next: int
    number: int


@kernel
def _parse(
    text: Bytes, at: int, number: int, marker: int, final: bool, out: Records
) -> tuple[int, int, int, int]:
    """Return the count of whole records, the position and line after them, and any fault there."""
    count, to, fault = 0, 0, _GOOD
    line = header = _line(text, at, number)
    while count < len(out.start) - 1 and line.first < len(text):
        if text[line.first] != marker:
            fault = _NOT_A_HEADER
            break
        name = line.first + 1
        while name < line.stop and text[name] <= SPACE:
            name += 1
        out.text[to] = marker
        end = _append(out.text, to + 1, text, name, line.stop)
        out.text[end] = NEWLINE
        sequence = end = end + 1
        line = _line(text, line.next, line.number + 1)
        while line.first < len(text) and not _ends_sequence(text[line.first], marker):
            end = _append(out.text, end, text, line.first, line.stop)
            line = _line(text, line.next, line.number + 1)
        length = end - sequence
        if marker == FASTQ:
            if line.first == len(text) or text[line.first] != _PLUS:
                fault = _NO_QUALITIES if length or line.first < len(text) else _ONLY_A_NAME
            else:
                out.text[end], out.text[end + 1], out.text[end + 2] = NEWLINE, _PLUS, NEWLINE
                qualities = end = end + 3
                line = _line(text, line.next, line.number + 1)
                while line.first < len(text) and end - qualities < length:
                    end = _append(out.text, end, text, line.first, line.stop)
                    line = _line(text, line.next, line.number + 1)
                fault = _GOOD if end - qualities == length else _OTHER_LENGTH
        if line.first == len(text) and not final:  # the record may go on in the next block
            fault = _GOOD
            break
        if fault:
            break
        out.text[end] = NEWLINE
        out.start[count], out.sequence[count] = to, sequence
        out.length[count], out.line[count] = length, header.number
        count, to, header = count + 1, end + 1, line
    out.start[count] = to
    return count, header.first, header.number, fault


@helper
def _ends_sequence(letter: int, marker: int) -> bool:
    return letter == marker or (marker == FASTQ and letter == _PLUS)


@helper
def _append(plain: Bytes, to: int, text: Bytes, first: int, stop: int) -> int:
    copy_bytes(plain, to, text, first, stop - first)
    return to + stop - first


@helper
def _line(text: Bytes, at: int, number: int) -> _Line:
    while at < len(text):
        if text[at] == 0xEF and text[at + 1] == 0xBB and text[at + 2] == 0xBF:
            at += 3  # files joined by cat keep their byte-order marks
        elif 0 < text[at] <= SPACE:
            number += text[at] == NEWLINE
            at += 1
        else:
            stop = end = find_byte(text, at, len(text), NEWLINE)
            while 0 < text[stop - 1] <= SPACE:
                stop -= 1
            return _Line(at, stop, end + 1, number)
    return _Line(at, at, at, number)
