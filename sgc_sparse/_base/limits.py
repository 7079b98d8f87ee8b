"""How large an input may be. Nodes and arcs are numbered with 32-bit integers."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import loky
import psutil

MAX_NODES = 500_000_000
MAX_EDGES = 1_000_000_000
MAX_ITEMS = 2**31 - 1
"""The most items that the rows of one ragged array may have in all."""
MAX_RADIUS = 1000
MAX_PIECE_KMERS = 10**9
MAX_SEED = 2**32 - 1
MIN_K = 2
MAX_K = 1000
"""A graph that is read from a file may have any k from ``MIN_K`` to this."""
MIN_COMPACTED_K = 11
"""The least k at which reads can be compacted."""
MAX_COMPACTED_K = 63
"""The greatest k of the built-in compactor."""
MAX_BCALM_K = 127
"""The greatest k of BCALM, which takes over above that."""
MAX_COUNT = 2**31 - 1
"""The greatest count of a k-mer that can be stored."""
LEAST_COMPACTION_GB = 0.5
"""The least bound on memory within which reads can be compacted."""
_UNUSED_ADDRESSES = 500_000_000
"""``ulimit -v`` also counts what libraries, stacks and roomy arrays reserve and never touch."""
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_cores = cache(loky.cpu_count)


def too_large(nodes: int, edges: int = 0) -> str | None:
    """Why a graph of this size is refused, or None if it is not."""
    if nodes > MAX_NODES:
        return f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}"
    if edges > MAX_EDGES:
        return f"{edges:,} edges are more than the limit of {MAX_EDGES:,}"
    least, memory = 64 * nodes, psutil.virtual_memory().total
    if least > memory:
        return (
            f"{nodes:,} nodes need over {least / 1e9:.0f} GB of memory, "
            f"and this machine has {memory / 1e9:.0f} GB"
        )
    return None


def allowed_memory() -> int:
    """The bytes that this process may use: the least of the machine's, its job's and its own
    limit."""
    limits = [psutil.virtual_memory().total, *_cgroup_limits()]
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(max(addresses - _UNUSED_ADDRESSES, addresses // 2))
    with suppress(ValueError):  # not every cluster enforces what a job has asked for
        per_cpu, cpus = (
            int(os.environ.get(f"SLURM_{x}", 0)) for x in ("MEM_PER_CPU", "CPUS_ON_NODE")
        )
        limits.append(2**20 * int(os.environ.get("SLURM_MEM_PER_NODE", per_cpu * cpus)))
    return min(limit for limit in limits if limit > 0)


def allowed_cores() -> int:
    """The cores that this process may use: the least of those it may run on, and its job's."""
    limits = [_cores()]
    with suppress(ValueError):
        limits.append(int(os.environ.get("SLURM_CPUS_PER_TASK", "")))
    return min(limit for limit in limits if limit > 0)


def _cgroup_limits() -> Iterator[int]:
    """The memory of this process's control groups and of those above them, which psutil lacks."""
    lines = []
    with suppress(OSError):
        lines = _OWN_CGROUPS.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            for folder in Path(group.lstrip("/"), "file").parents:
                for name in "memory.max", "memory.high", "memory.limit_in_bytes":
                    with suppress(OSError, ValueError):  # a group without a limit says "max"
                        yield int((_CGROUPS / controllers / folder / name).read_text())
