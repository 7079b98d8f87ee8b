"""GenBank and EMBL, turned into FASTA line for line, so that messages name the right ones."""

import re
from collections.abc import Iterator
from itertools import chain

from sgc_sparse._base.errors import bad_file
from sgc_sparse._files.reading import cut

_BEGINNING = re.compile(rb"\s*(LOCUS|ID)[ \t]")
_NOT_LETTERS = b"0123456789 \t"


def as_fasta(path: str, content: Iterator[bytes]) -> Iterator[bytes]:
    """The content as FASTA if it is GenBank or EMBL, and else unchanged."""
    first = next(content, b"")
    content = chain([first], content)
    return _converted(path, content) if _BEGINNING.match(first) else content


def _converted(path: str, content: Iterator[bytes]) -> Iterator[bytes]:
    number, opened, in_sequence, letters = 0, 0, False, 0
    for block in cut(content, b"\n"):
        lines = []
        for line in block.splitlines():
            number, kept = number + 1, b""
            if line.startswith((b"LOCUS", b"ID ", b"ID\t")):
                if opened:
                    raise bad_file(path, "this record has no end, '//'", opened)
                opened, kept = number, b">" + b"".join(line.split()[1:2]).rstrip(b";")
            elif line.startswith(b"//"):
                if opened and not letters:
                    cause = "this record holds no sequence; download it with its sequence"
                    raise bad_file(path, cause, opened)
                opened, in_sequence, letters = 0, False, 0
            elif in_sequence:
                kept = line.translate(None, _NOT_LETTERS)
                letters += len(kept)
            elif opened:
                in_sequence = line.startswith((b"ORIGIN", b"SQ"))
            elif line.strip():
                raise bad_file(path, "expected the next record's LOCUS or ID line", number)
            lines.append(kept + b"\n")
        yield b"".join(lines)
    if opened:
        raise bad_file(path, "this record has no end, '//'; is the file truncated?", opened)
