"""How large an input may be. Nodes and arcs are numbered with 32-bit integers."""

import os
import resource
from contextlib import suppress
from pathlib import Path

MAX_NODES = 500_000_000
MAX_EDGES = 1_000_000_000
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
_CGROUPS = Path("/sys/fs/cgroup")


def too_large(nodes: int, edges: int = 0) -> str | None:
    """Why a graph of this size is refused, or None if it is not."""
    if nodes > MAX_NODES:
        return f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}"
    if edges > MAX_EDGES:
        return f"{edges:,} edges are more than the limit of {MAX_EDGES:,}"
    least, memory = 64 * nodes, _machine_memory()
    if least > memory:
        return (
            f"{nodes:,} nodes need over {least / 1e9:.0f} GB of memory, "
            f"and this machine has {memory / 1e9:.0f} GB"
        )
    return None


def allowed_memory() -> int:
    """The bytes that this process may use: the least of the machine's, its job's and its own
    limit."""
    limits = [_machine_memory(), resource.getrlimit(resource.RLIMIT_AS)[0], *_cgroup_limits()]
    with suppress(ValueError):  # not every cluster enforces what a job has asked for
        per_cpu, cpus = (
            int(os.environ.get(f"SLURM_{x}", 0)) for x in ("MEM_PER_CPU", "CPUS_ON_NODE")
        )
        limits.append(2**20 * int(os.environ.get("SLURM_MEM_PER_NODE", per_cpu * cpus)))
    return min(limit for limit in limits if limit > 0)


def _machine_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _cgroup_limits() -> list[int]:
    """The memory limits of this process's control groups, and of those above them."""
    limits, lines = [], []
    with suppress(OSError):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or "memory" in controllers.split(","):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (Path(group.lstrip("/"), name)).parents:
                with suppress(OSError, ValueError):  # a group without a limit says "max"
                    limits.append(int((_CGROUPS / controllers / folder / name).read_text()))
    return limits
