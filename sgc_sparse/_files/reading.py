"""Every input is read here, as UTF-8 with LF line ends, whatever it was saved as.

Compression and encoding are told from the content, and nothing seeks, so pipes work.
"""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import BYTES, Meter, step
from sgc_sparse._files.decompressing import DamageError, decompressed
from sgc_sparse._files.other_formats import BGZF_END, is_bgzf, refusal_of

BLOCK_BYTES = 1 << 21
"""By default, a file is read in pieces of this size."""
_AS_WINDOWS = "sgc_sparse.as_windows_1252"


def check_readable(paths: Iterable[str | Path]) -> None:
    """Catch a mistyped name before any work. Opening would use up a pipe."""
    for path in paths:
        if str(path) != "-" and (os.path.isdir(path) or not os.access(path, os.R_OK)):
            cause = "Is a directory" if os.path.isdir(path) else "No such readable file"
            raise bad_file(path, f"cannot be read: {cause}")


def is_pipe(path: str | Path) -> bool:
    return str(path) == "-" or not os.path.isfile(path)


def total_size(paths: Iterable[str | Path]) -> int | None:
    """The bytes that the files take as they are stored; None if one is a pipe."""
    sizes = [None if is_pipe(path) else os.path.getsize(path) for path in paths]
    return None if None in sizes else sum(filter(None, sizes))


def pieces(
    path: str | Path, size: int | None = None, meter: Meter | None = None
) -> Iterator[bytes]:
    """The file in large pieces, cut anywhere. The meter advances by its stored bytes."""
    return _with_plain_newlines(_decoded(path, _decompressed(path, size or BLOCK_BYTES, meter)))


def blocks(path: str | Path, meter: Meter | None = None) -> Iterator[bytes]:
    """The file in large pieces of whole lines."""
    return cut(pieces(path, meter=meter), b"\n")


def reading(path: str | Path, minor: bool = False) -> AbstractContextManager[Meter]:
    """The step of reading a file, whose meter goes to ``pieces`` or ``blocks``."""
    return step(f"reading {path}", total_size([path]), BYTES, minor)


def cut(content: Iterator[bytes], boundary: bytes) -> Iterator[bytes]:
    """Cut pieces anew, each after the newline with which ``boundary`` begins."""
    pending: list[bytes] = []
    for data in content:
        if end := data.rfind(boundary) + 1:
            yield b"".join([*pending, memoryview(data)[:end]])
            pending = []
        pending.append(data[end:])
    if rest := b"".join(pending):
        yield rest


def read_text(path: str | Path) -> str:
    return decode(path, b"".join(pieces(path)))


def decode(path: str | Path, data: bytes) -> str:
    """Text whose letters matter. The bytes that are not UTF-8 are read as Windows-1252."""
    if (at := data.find(b"\0")) >= 0:
        raise bad_file(path, "this is binary data, not text", data.count(b"\n", 0, at) + 1)
    return data.decode(errors=_AS_WINDOWS)


def _as_windows(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


class _Replayed(io.RawIOBase):
    """A stream with the bytes already taken from it put back."""

    def __init__(self, head: bytes, rest: Any, meter: Meter | None) -> None:
        self.head, self.rest, self.meter = io.BytesIO(head), rest, meter
        self.last = b""
        """The latest bytes, as many as BGZF's end marker has."""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self.head.readinto(buffer) or self.rest.readinto(buffer)
        self.last = (self.last + buffer[max(count - len(BGZF_END), 0) : count])[-len(BGZF_END) :]
        if self.meter:
            self.meter.advance(count)
        return count


def _decompressed(path: str | Path, size: int, meter: Meter | None) -> Iterator[bytes]:
    done = 0
    try:
        with ExitStack() as stack:
            raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open(path, "rb"))
            stored = _Replayed(head := raw.read(len(BGZF_END)), raw, meter)
            for data in decompressed(io.BufferedReader(stored), head, size):
                if not done and (cause := refusal_of(data)):
                    raise bad_file(path, cause)
                done += len(data)
                yield data
            if is_bgzf(head) and stored.last != BGZF_END:
                raise bad_file(path, "is BGZF, and lacks its end marker; the file is truncated")
    except EOFError:
        raise bad_file(path, "the compressed data ends early; the file is truncated") from None
    except (OSError, DamageError) as error:
        reason = getattr(error, "strerror", None)
        cause = f"the compressed data is damaged at or after byte {done} of its content ({error})"
        raise bad_file(path, f"cannot be read: {reason}" if reason else cause) from None


def _decoded(path: str | Path, content: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8. Other bytes pass as they are, since most are DNA."""
    encoding = json.detect_encoding(first := next(content, b""))
    if encoding.startswith("utf-8"):
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from content
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(first).encode()
        yield from (decoder.decode(data).encode() for data in content)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise bad_file(
            path, f"begins as {encoding}, but is damaged or truncated: {error}"
        ) from None


def _with_plain_newlines(content: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for data in content:
        if after_return:
            data = data.removeprefix(b"\n")
        after_return = data.endswith(b"\r")
        yield data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
