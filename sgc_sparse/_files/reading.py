"""Every input is read here, as UTF-8 with LF line ends, whatever it was saved as.

Compression and encoding are told from the content, and nothing seeks, so pipes work.
"""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log

BLOCK_BYTES = 1 << 23
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"PK\x03\x04": "zip"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def pieces(path: str | Path) -> Iterator[bytes]:
    """The file in large pieces, cut anywhere."""
    return _with_plain_newlines(_decoded(path))


def blocks(path: str | Path) -> Iterator[bytes]:
    """The file in large pieces of whole lines."""
    return cut(pieces(path), b"\n")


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
    """Text whose letters matter. If it is not UTF-8 it is taken for Windows-1252, aloud."""
    if (at := data.find(b"\0")) >= 0:
        raise bad_file(path, "this is binary data, not text", data.count(b"\n", 0, at) + 1)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", "replace")
        if "\ufffd" in text or not data.decode(errors="ignore").isascii():  # partly UTF-8
            raise bad_file(
                path, "unknown or mixed encoding; save the file as UTF-8", line
            ) from None
        log.warning("%s, line %d: not UTF-8, so read as Windows-1252", path, line)
        return text


class _Replayed(io.RawIOBase):
    """A stream with the bytes already taken from it put back."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self.head, self.rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.head.readinto(buffer) or self.rest.readinto(buffer)


def _decompressed(path: str | Path) -> Iterator[bytes]:
    done = 0
    try:
        with ExitStack() as stack:
            raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open(path, "rb"))
            head = raw.read(8)
            stream: IO[bytes] = io.BufferedReader(_Replayed(head, raw))
            for magic, name in _UNSUPPORTED.items():
                if head.startswith(magic):
                    raise bad_file(path, f"{name} is not read; unpack it, or use gzip, bzip2 or xz")
            for magic, decompressor in _DECOMPRESSORS.items():
                if head.startswith(magic):
                    stream = stack.enter_context(decompressor(stream))
            while data := stream.read(BLOCK_BYTES):
                done += len(data)
                yield data
    except EOFError:
        raise bad_file(path, "the compressed data ends early; the file is truncated") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None)
        damage = f"the compressed data is damaged at or after byte {done} of its content ({error})"
        raise bad_file(path, f"cannot be read: {reason}" if reason else damage) from None


def _decoded(path: str | Path) -> Iterator[bytes]:
    content = _decompressed(path)
    first = next(content, b"")
    encoding = next((name for mark, name in _MARKS.items() if first.startswith(mark)), None)
    if encoding is None and len(first) > 1 and (first[0] == 0) != (first[1] == 0):
        encoding = "utf-16-be" if first[0] == 0 else "utf-16-le"
    if encoding is None:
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
