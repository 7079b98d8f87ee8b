"""Downloading a published sample, whose files are checked before they get their names.

This uses the standard library. A sample has many gigabytes, so a download must go on from the
byte where it broke off. pooch starts such a file again, and urllib3's retries cover a request,
not its body.
"""

import gzip
import hashlib
import shutil
import tarfile
import time
import zlib
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import BYTES, log, step
from sgc_sparse._files.publishing import publishing, publishing_file

_CHUNK = 1 << 20
"""This many bytes are read at a time."""
_PATIENCE = 120
"""A server that is silent for this many seconds is asked again."""
_PAUSES = 1, 5, 30, 120
"""Seconds before each further try, while none brings a new byte."""
_DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error, tarfile.TarError)


def is_address(source: str) -> bool:
    return source.startswith(("http://", "https://", "ftp://"))


def download(address: str, path: Path, checksum: str | None) -> None:
    """Fetch a gzip file. ``checksum`` is an MD5 or SHA-256 digest in hexadecimal."""
    digest = hashlib.new("md5" if len(checksum or "") == 32 else "sha256")
    with publishing_file(path) as draft:
        with draft.open("wb") as file:
            for data in _stream(address):
                digest.update(data)
                file.write(data)
        if checksum and digest.hexdigest() != checksum.lower():
            raise bad_file(address, f"its {digest.name} is {digest.hexdigest()}, not {checksum}")
        try:
            with gzip.open(draft) as content:
                if not sum(map(len, iter(lambda: content.read(_CHUNK), b""))):
                    raise EOFError("it is empty")
        except _DAMAGE as error:
            raise bad_file(address, f"is not a whole gzip file: {error}") from None


def _stream(address: str) -> Iterator[bytes]:
    """The content, taken up again where it stalls or falls short, for as long as that helps."""
    size, failures = 0, 0
    while True:
        try:
            for data in _stream_from(address, size):
                size, failures = size + len(data), 0
                yield data
            return
        except (OSError, HTTPException) as error:
            is_final = (
                isinstance(error, HTTPError) and error.code < 500 and error.code not in (408, 429)
            )
            if is_final or failures == len(_PAUSES):
                raise bad_file(address, f"cannot be downloaded: {error}") from None
            log.warning("%s: %s; trying again from byte %d", address, error, size)
            time.sleep(_PAUSES[failures])
            failures += 1


def _stream_from(address: str, first: int) -> Iterator[bytes]:
    """The content from a byte on. A server that knows no ranges sends all, and the start goes."""
    request = Request(address, headers={"Range": f"bytes={first}-"} if first else {})
    with urlopen(request, timeout=_PATIENCE) as response:
        size = start = first if response.status == 206 else 0
        length = response.headers.get("Content-Length", "")
        promised = int(length) if length.isdecimal() else None
        with step(f"downloading {address}", promised, BYTES, minor=True) as meter:
            while data := response.read1(_CHUNK):
                if new := data[max(first - size, 0) :]:
                    yield new
                size += len(data)
                meter.advance(len(data))
    if promised is not None and size != start + promised:
        raise OSError(f"the download stopped at {size} of {start + promised} bytes")


def unpack(archive: Path, directory: Path, names: list[str]) -> None:
    """Copy out the files with these base names, wherever in the archive they are."""
    try:
        with tarfile.open(archive) as tar, publishing(directory) as draft:
            members = {PurePosixPath(member.name).name: member for member in tar if member.isfile()}
            for name in names:
                if name not in members or not (content := tar.extractfile(members[name])):
                    raise bad_file(archive, f"holds no file named {name}")
                with (draft / name).open("wb") as file:
                    shutil.copyfileobj(content, file)
    except _DAMAGE as error:
        raise bad_file(archive, f"is not a whole tar archive: {error}") from None
