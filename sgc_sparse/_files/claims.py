"""Claims: files that say "a live process is at work here", across the nodes of a cluster.

A lock alone will not do. Some file systems have none, and on others a lock is seen only on the
node that holds it. So a claim is a file that is created exclusively, names its owner, and is
touched by it every few seconds. It is dead if its owner is known to be gone, or it falls silent.

flufl.lock works much like this, but it needs hard links, fails in a folder whose name is not UTF-8,
and waits for ever behind the claim that a killed run of an earlier release has left.
"""

import fcntl
import os
import socket
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

HEARTBEAT_SECONDS = 5
"""The owner of a claim touches its file this often."""
SILENT_SECONDS = 120
"""A claim whose file has not been touched for this long is dead."""


class Claim:
    def __init__(self, path: Path, descriptor: int) -> None:
        self.path, self._descriptor, self._released = path.absolute(), descriptor, threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def release(self) -> None:
        if not self._released.is_set():
            self._released.set()
            if _is_at(self.path, self._descriptor):
                self.path.unlink(missing_ok=True)
            self._heart.join()
            os.close(self._descriptor)

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._descriptor)


def try_to_claim(path: Path) -> Claim | None:
    """The claim, or None if a live process has it. That of a dead one is taken over."""
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            if is_alive(path, remove_if_dead=True):
                return None
            continue
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        claim = Claim(path, descriptor)
        try:
            os.write(descriptor, f"{os.getpid()} {socket.gethostname()}".encode())
            os.fsync(descriptor)
        except OSError:
            claim.release()
            raise
        if _is_at(path, descriptor):  # else a rival found it still empty, and took it for dead
            return claim
        claim.release()


def is_alive(path: Path, remove_if_dead: bool = False) -> bool:
    try:
        descriptor = os.open(path, os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY)
    except FileNotFoundError:
        return False
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except OSError:
            pass
        pid, _, host = os.read(descriptor, 300).decode(errors="replace").partition(" ")
        may_live = pid.isdecimal() and (host != socket.gethostname() or _is_running(int(pid)))
        if may_live and _now_at(path.parent) - os.fstat(descriptor).st_mtime < SILENT_SECONDS:
            return True
        if remove_if_dead and _is_at(path, descriptor):
            path.unlink(missing_ok=True)
        return False
    finally:
        os.close(descriptor)


def _is_at(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except OSError:
        return False


def _is_running(pid: int) -> bool:
    try:  # a killed process keeps its number until its parent asks for it
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _now_at(folder: Path) -> float:
    """The time by the clock of the file system, which may differ from this node's."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return time.time()
