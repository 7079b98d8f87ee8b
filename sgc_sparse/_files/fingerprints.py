"""Telling whether an input file was replaced, whatever its date says.

A file that was moved or unpacked into place may be older than the results of the file before it.
"""

import hashlib
import os
from contextlib import suppress

from sgc_sparse._files.listing import SEQUENCE_FILE

_READ_WHOLE = 1 << 24
"""A file of up to this many bytes is read whole."""
_SAMPLES = 16
"""Of a larger file, this many evenly spaced stretches are read. One of them is its end, where a
compressed file has its checksum."""
_SAMPLE_BYTES = 1 << 14
"""The length of each such stretch."""


def fingerprint(path: str) -> str | None:
    """A digest of a file, or of a folder's sequence files. None for a pipe or a missing file."""
    digest = hashlib.sha256()
    with suppress(OSError):
        if os.path.isdir(path):
            for name in sorted(filter(SEQUENCE_FILE.fullmatch, os.listdir(path))):
                digest.update(repr((name, fingerprint(os.path.join(path, name)))).encode())
            return digest.hexdigest()[:16]
        if os.path.isfile(path):
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                digest.update(file.read() if size <= _READ_WHOLE else str(size).encode())
                for i in range(_SAMPLES if size > _READ_WHOLE else 0):
                    file.seek((size - _SAMPLE_BYTES) * i // (_SAMPLES - 1))
                    digest.update(file.read(_SAMPLE_BYTES))
            return digest.hexdigest()[:16]
    return None
