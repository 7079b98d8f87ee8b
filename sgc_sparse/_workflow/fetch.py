"""Getting a published sample: downloads that are checked before they get their name."""

import gzip
import hashlib
import shutil
import tarfile
import zlib
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.request import urlopen

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._files.publishing import publishing, publishing_file

_CHUNK = 1 << 20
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
    try:
        with urlopen(address, timeout=120) as response:
            size = 0
            while data := response.read(_CHUNK):
                size += len(data)
                yield data
            promised = response.headers.get("Content-Length", str(size))
    except (OSError, HTTPException) as error:
        raise InputError(f"{address}: cannot be downloaded: {error}") from None
    if promised != str(size):
        raise bad_file(address, f"the download stopped at {size} of {promised} bytes")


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
