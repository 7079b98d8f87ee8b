"""Replacing a result so that a kill, a full disk or a second run never leaves a mixture.

New files are written to a hidden folder inside the target. Renaming that folder to ``READY``
commits them. The files they replace are then removed and the new ones moved up. While ``READY``
exists readers refuse the directory, and the next writer finishes the move.
"""

import ctypes
import errno
import json
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log
from sgc_sparse._files.claims import Claim, is_alive, try_to_claim

READY = ".sgc-sparse-ready"
_DRAFT = ".sgc-sparse-draft-"
_FILE_DRAFT = ".sgc-sparse-file-"
_LOCK = ".sgc-sparse-lock"
_OBSOLETE = ".sgc-sparse-obsolete"
_MANY_FILES = 256
"""With more files than this, they are synced and removed in bulk."""
_MOST_SYMLINKS = 8
"""At most this many links are followed from a name such as ``/dev/stdout``."""
_AT_ONCE = 8
"""This many threads remove files, since each mostly waits for the disk."""

_committing = threading.RLock()
_cleanups: list[Callable[[], object]] = []


@contextmanager
def publishing(
    directory: Path, obsolete: Iterable[str] = (), subfolders: Sequence[str] = ()
) -> Iterator[Path]:
    """A folder to write into. If the block ends well, its files replace those of ``directory``.

    The files that match a pattern in ``obsolete`` are then removed too. The draft has these
    ``subfolders``, whose files join those of the directory's own in the same commit.
    """
    with _explained(directory), ExitStack() as stack:
        missing = [folder for folder in (directory, *directory.parents) if not folder.exists()]
        for folder in reversed(missing):
            stack.enter_context(_cleaned_by(folder.rmdir))  # which spares one that holds a result
        stack.enter_context(_locked(directory))
        _move_up(directory)
        for abandoned in directory.glob(_DRAFT + "*"):
            shutil.rmtree(abandoned)
        draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=directory))
        stack.enter_context(_cleaned_by(lambda: shutil.rmtree(draft)))
        for name in subfolders:
            (draft / name).mkdir()
        yield draft
        outdated = (x for pattern in obsolete for x in directory.glob(pattern) if x.is_file())
        if names := [str(file.relative_to(directory)) for file in outdated]:
            (draft / _OBSOLETE).write_text(json.dumps(names))
        names = _files_in(draft)
        for name in subfolders:
            if os.path.lexists(directory / name) and not (directory / name).is_dir():
                raise bad_file(directory / name, "is a file, and a folder belongs there")
        for part in "", *(x for x in subfolders if (directory / x).exists()):
            folders = {
                os.path.join(part, x.name) for x in os.scandir(directory / part) if x.is_dir()
            }
            for name in folders.intersection(names):
                raise bad_file(directory / name, "is a folder, and a file belongs there")
        _sync_all(draft, names)
        with _committing:
            draft.chmod(directory.stat().st_mode)
            draft.rename(directory / READY)
            _move_up(directory)


@contextmanager
def publishing_file(path: Path) -> Iterator[Path]:
    """A name to write to. If the block ends well, that file becomes ``path``."""
    with _explained(path):
        if path.is_dir():
            raise bad_file(path, "is a folder; give the name of a file to write")
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            yield path
            return
        if (descriptor := descriptor_of(path)) is not None:  # nor what a shell appends to
            with tempfile.NamedTemporaryFile() as draft:
                yield Path(draft.name)
                with open(descriptor, "wb", closefd=False) as file:
                    shutil.copyfileobj(draft, file)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        for lock in target.parent.glob(f"{_FILE_DRAFT}*/{_LOCK}"):
            with suppress(OSError):  # it may be a colleague's
                if lock.stat().st_size and not is_alive(lock):
                    shutil.rmtree(lock.parent)  # what a killed run left
        folder = Path(tempfile.mkdtemp(prefix=_FILE_DRAFT, dir=target.parent))
        with _cleaned_by(lambda: shutil.rmtree(folder)), _locked(folder):
            yield folder / target.name
            _sync(folder / target.name)
            with _committing:
                (folder / target.name).replace(target)


def descriptor_of(path: Path) -> int | None:
    """The open file that a name such as ``/dev/stdout`` or ``/dev/fd/3`` stands for."""
    for _ in range(_MOST_SYMLINKS):
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if path.is_symlink():
            path = path.parent / path.readlink()
    return None


@contextmanager
def publishing_text(path: Path) -> Iterator[TextIO]:
    """As ``publishing_file``, open for UTF-8 text. The name ``-`` means standard output."""
    if str(path) == "-":
        yield sys.stdout
        return
    with publishing_file(path) as draft, create_text(draft) as file:
        yield file


def create_text(path: Path) -> TextIO:
    """A new UTF-8 file in any locale, which passes on the bytes of undecodable file names."""
    return path.open("w", encoding="utf-8", errors="surrogateescape", newline="")


def watch(directory: Path, names: Iterable[str]) -> Callable[[], None]:
    """Refuse an unfinished directory. Call the result after reading, to rule out a replacement."""
    files = [directory / name for name in names]

    def state() -> list[tuple[int, int] | None]:
        if (directory / READY).exists():
            raise bad_file(directory, "is unfinished; run the command that writes it again")
        statuses = (file.stat() if file.exists() else None for file in files)
        return [status and (status.st_ino, status.st_size) for status in statuses]

    def check() -> None:
        if state() != before:
            raise bad_file(directory, "was replaced while being read; run this command again")

    before = state()
    return check


def abandon() -> None:
    """Remove all drafts and let no commit follow, for a process that is about to exit."""
    _committing.acquire()
    for cleanup in reversed(_cleanups):
        with suppress(OSError):
            cleanup()


@contextmanager
def _cleaned_by(cleanup: Callable[[], object]) -> Iterator[None]:
    _cleanups.append(cleanup)
    try:
        yield
    finally:
        with _committing, suppress(OSError):
            _cleanups.remove(cleanup)
            cleanup()


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = "a file is in the way" if error.errno == errno.EEXIST else error.strerror or error
        raise bad_file(target, f"cannot be written: {reason}") from None


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    """One writer at a time."""
    with _cleaned_by(_wait_for_claim(directory).release):
        yield


def _wait_for_claim(directory: Path) -> Claim:
    attempts = 0
    while True:
        directory.mkdir(parents=True, exist_ok=True)
        try:
            if claim := try_to_claim(directory / _LOCK):
                return claim
        except FileNotFoundError:
            if directory.exists():  # else a rival that failed took the empty directory with it
                raise
        if (attempts := attempts + 1) == 1:
            log.info("waiting for another run that is writing %s", directory)
        time.sleep(min(0.05 * attempts, 2))


def _files_in(draft: Path) -> list[str]:
    """The relative paths of the files in a draft and in its subfolders."""
    names = []
    for x in os.scandir(draft):
        names += (
            [f"{x.name}/{y}" for y in os.listdir(x)]
            if x.is_dir(follow_symlinks=False)
            else [x.name]
        )
    return names


def _move_up(directory: Path) -> None:
    ready = directory / READY
    if ready.is_dir():
        names, listing = sorted(set(_files_in(ready)) - {_OBSOLETE}), ready / _OBSOLETE
        obsolete = json.loads(listing.read_bytes()) if listing.exists() else []
        subfolders = [x.name for x in os.scandir(ready) if x.is_dir(follow_symlinks=False)]
        present = set(os.listdir(directory))
        for name in subfolders:
            (directory / name).mkdir(exist_ok=True)
            present.update(f"{name}/{x}" for x in os.listdir(directory / name))
        # These go first, so that even other programs never see old beside new.
        _remove([directory / name for name in sorted(present.intersection(names).union(obsolete))])
        listing.unlink(missing_ok=True)
        for name in names:
            if "/" in name:  # a subfolder may be a link to another disk, which needs a copy
                shutil.move(f"{ready}/{name}", f"{directory}/{name}")
            else:
                os.rename(f"{ready}/{name}", f"{directory}/{name}")
        for name in subfolders:
            (ready / name).rmdir()
        ready.rmdir()


def _remove(files: list[Path]) -> None:
    def remove_some(first: int) -> None:
        for file in files[first::shares]:
            file.unlink(missing_ok=True)

    shares = _AT_ONCE if len(files) > _MANY_FILES else 1
    with ThreadPoolExecutor(shares) as pool:
        list(pool.map(remove_some, range(shares)))


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # a file system without hard links
        shutil.copy2(source, target)


def _sync_all(folder: Path, names: list[str]) -> None:
    """Put files on the disk. For many, Linux is quicker to sync their whole file system."""
    if len(names) > _MANY_FILES and sys.platform == "linux":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            if ctypes.CDLL(None).syncfs(descriptor) == 0:
                return
        finally:
            os.close(descriptor)
    for name in names:
        _sync(folder / name)


def _sync(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
