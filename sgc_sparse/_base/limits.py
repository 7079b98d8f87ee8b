"""How large an input may be. Nodes and arcs are numbered with 32-bit integers."""

import os

MAX_NODES = 500_000_000
MAX_EDGES = 1_000_000_000
MAX_RADIUS = 1000
MAX_SEED = 2**32 - 1
MIN_K, MAX_K = 2, 1000


def too_large(nodes: int, edges: int = 0) -> str | None:
    """Why a graph of this size is refused, or None if it is not."""
    if nodes > MAX_NODES:
        return f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}"
    if edges > MAX_EDGES:
        return f"{edges:,} edges are more than the limit of {MAX_EDGES:,}"
    least, memory = 64 * nodes, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if least > memory:
        return (
            f"{nodes:,} nodes need over {least / 1e9:.0f} GB of memory, "
            f"and this machine has {memory / 1e9:.0f} GB"
        )
    return None
