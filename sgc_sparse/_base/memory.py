"""Keeping a job within the memory that it is allowed."""

import ctypes
import math
import resource
from contextlib import suppress
from typing import NamedTuple

import psutil

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import allowed_memory

_MOST_ARENAS, _TRIM_THRESHOLD, _MMAP_THRESHOLD = -8, -1, -3
"""The numbers by which glibc's ``mallopt`` knows its settings."""


class Allowance(NamedTuple):
    size: float
    """In bytes."""
    is_given: bool
    """Whether the user set it, and not the machine or the job."""

    @classmethod
    def of(cls, gigabytes: float | None) -> "Allowance":
        is_given = gigabytes is not None and gigabytes * 1e9 <= allowed_memory()
        return cls(1e9 * gigabytes if gigabytes and is_given else allowed_memory(), is_given)

    def require(self, size: float, doing: str) -> None:
        """Refuse work that needs so many bytes, unless they are allowed."""
        if size > self.size:
            figure = math.ceil(size / 1e8) / 10
            limit, advice = (
                ("--memory allows", f"give --memory {figure}")
                if self.is_given
                else ("this machine or job allows", "run it where there is more")
            )
            raise InputError(
                f"{doing} needs {figure} GB of memory, "
                f"and {limit} {self.size / 1e9:.3g} GB; {advice}"
            )


def release_freed_memory() -> None:
    """Hand back to the system what the C library has kept of freed arrays, between two passes."""
    with suppress(AttributeError):  # only glibc has this
        ctypes.CDLL(None).malloc_trim(0)


def prepare_allocator() -> None:
    """Set up glibc's allocator for a process of our own, before it has any threads.

    Every block of reads makes and frees arrays of a few megabytes. Handed back to the system at
    once, their pages would be faulted in again for the next block. And each thread's arena reserves
    64 MB of addresses, which under ``ulimit -v`` count as memory.
    """
    with suppress(AttributeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MMAP_THRESHOLD, 1 << 23)
        set_option(_TRIM_THRESHOLD, 1 << 25)
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            set_option(_MOST_ARENAS, 1)


def resident_bytes() -> int:
    """What this process holds now."""
    return int(psutil.Process().memory_info().rss)
