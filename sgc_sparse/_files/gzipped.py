"""Writing any number of gzip files at once, in bounded memory and with one of them open at a time.

Each file's text is held until there is enough to compress well, and then appended as a gzip member
of its own. Every reader of gzip takes members end to end for one text.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from isal import igzip

from sgc_sparse._base.threads import threaded

_HELD_IN_ALL = 1 << 27
"""All files together hold back about this many bytes of text."""
_LARGEST_MEMBER = 1 << 20
"""One file's text is compressed once it has this many bytes, even if there is more room."""
_SMALLEST_MEMBER = 1 << 12
"""However many files there are, each holds back this much, since less compresses badly."""


def compress(text: bytes | bytearray | memoryview) -> bytes:
    """The text as gzip, without a date, so that the same text gives the same bytes."""
    return igzip.compress(text, compresslevel=1, mtime=0)


def write_gzipped(paths: Sequence[Path], pieces: Iterable[tuple[int, memoryview]]) -> None:
    """Append each piece to the path of its number. A path without pieces holds an empty text."""
    enough = min(max(_HELD_IN_ALL // max(len(paths), 1), _SMALLEST_MEMBER), _LARGEST_MEMBER)

    def members() -> Iterator[tuple[int, bytearray]]:
        held, begun = [bytearray() for _ in paths], set()
        for number, piece in pieces:
            held[number] += piece
            if len(held[number]) >= enough:
                begun.add(number)
                yield number, held[number]
                held[number] = bytearray()
        yield from (
            (i, text)
            for i, text in enumerate(held)
            if text or not (i in begun or paths[i].exists())
        )

    for number, data in threaded(lambda member: (member[0], compress(member[1])), members()):
        with paths[number].open("ab") as file:
            file.write(data)
