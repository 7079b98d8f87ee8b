"""Undoing any common compression, which is told from a file's first bytes.

A compressed file may hold several *streams*, one after the other. The readers of Python's own
``lzma`` and ``bz2`` take whatever follows a stream and is not plainly another for trailing junk,
and stop there without a word. So the streams are walked here, and anything between them that their
format does not allow is damage.
"""

import sys
from collections.abc import Callable, Iterator
from gzip import BadGzipFile
from importlib import import_module
from typing import IO, Any, NamedTuple

_STORED_AT_ONCE = 1 << 17
"""This many compressed bytes are read at a time."""
_GZIP, _LONGEST_MAGIC = b"\x1f\x8b", 8
_SKIPPABLE = tuple(bytes([0x50 + i]) + b"\x2a\x4d\x18" for i in range(16))
"""The beginnings of the frames that zstd and lz4 pass over. The next four bytes are a length."""
_LARGEST_WINDOW = 31 if sys.maxsize > 2**32 else 30
"""The base-2 logarithm of the largest window that ``zstd --long`` uses."""


class DamageError(Exception):
    """Compressed data that cannot be what was written. One that ends early is an ``EOFError``."""


class _Format(NamedTuple):
    magic: bytes
    decompressor: Callable[[], Any]
    """Makes an object like ``lzma.LZMADecompressor``, for one stream."""
    has_skippable_frames: bool
    """If not, zeros may follow a stream instead, as xz allows and as tapes add."""


def _zstd() -> Any:
    zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    return zstd.ZstdDecompressor(
        options={zstd.DecompressionParameter.window_log_max: _LARGEST_WINDOW}
    )


_FORMATS = (
    _Format(b"BZh", lambda: import_module("bz2").BZ2Decompressor(), False),
    _Format(b"\xfd7zXZ\x00", lambda: import_module("lzma").LZMADecompressor(), False),
    _Format(b"\x28\xb5\x2f\xfd", _zstd, True),
    _Format(b"\x04\x22\x4d\x18", lambda: import_module("lz4.frame").LZ4FrameDecompressor(), True),
)


def decompressed(stored: IO[bytes], head: bytes, size: int) -> Iterator[bytes]:
    """The content of a file that begins with ``head``, in pieces of this size but for the last."""
    if head.startswith(_GZIP):
        from isal import igzip, isal_zlib

        faults: Any = isal_zlib.error, BadGzipFile
        try:
            with igzip.open(stored) as content:
                yield from iter(lambda: content.read(size), b"")
        except faults as error:
            raise DamageError(error) from None
    elif head.startswith((*_SKIPPABLE, *(x.magic for x in _FORMATS))):
        held = bytearray()
        for piece in _Streams(stored).content(size):
            held += piece
            if len(held) >= size:
                yield bytes(held[:size])
                del held[:size]
        yield from [bytes(held)] * bool(held)
    else:
        yield from iter(lambda: stored.read(size), b"")


class _Streams:
    """The streams of a bzip2, xz, zstd or lz4 file."""

    def __init__(self, stored: IO[bytes]) -> None:
        self._stored, self._unused = stored, b""

    def content(self, most: int) -> Iterator[bytes]:
        formats: tuple[_Format, ...] = _FORMATS
        while self._reaches_a_stream(formats[-1].has_skippable_frames):
            formats = tuple(x for x in formats if self._unused.startswith(x.magic))
            if not formats:
                raise DamageError("a stream is followed by something that is none")
            decompressor = formats[0].decompressor()
            while not decompressor.eof:
                data = b""
                if decompressor.needs_input:
                    data, self._unused = self._unused or self._stored.read(_STORED_AT_ONCE), b""
                    if not data:
                        raise EOFError
                try:
                    piece = decompressor.decompress(data, most)
                except MemoryError:
                    raise
                except Exception as error:  # each library has a class of its own
                    raise DamageError(error) from None
                yield piece
            self._unused = decompressor.unused_data or b""

    def _reaches_a_stream(self, has_skippable_frames: bool) -> bool:
        """Pass over what may stand before a stream. Return whether the file goes on."""
        while True:
            if len(self._unused) < _LONGEST_MAGIC:
                self._unused += self._stored.read(_STORED_AT_ONCE)
            if has_skippable_frames and self._unused.startswith(_SKIPPABLE):
                self._skip(_LONGEST_MAGIC + int.from_bytes(self._unused[4:8], "little"))
            elif not has_skippable_frames and self._unused.startswith(b"\0"):
                self._unused = self._unused.lstrip(b"\0")
            else:
                return bool(self._unused)

    def _skip(self, count: int) -> None:
        while count > len(self._unused):
            count -= len(self._unused)
            self._unused = self._stored.read(_STORED_AT_ONCE)
            if not self._unused:
                raise EOFError
        self._unused = self._unused[count:]
