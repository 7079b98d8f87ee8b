"""A first level whose pieces have a chosen size: what it is built from, and how near it came."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints
from sgc_sparse._catlas.build import Resize
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import Graph, looked_up, totals
from sgc_sparse._partition.sized import Traits, resize


@dataclass(frozen=True)
class SizeClasses:
    """How many k-mers lie where. The last two classes could be in no piece of the chosen size."""

    aim: int
    kmers_near_aim: int
    """In pieces of half to twice the aim."""
    kmers_in_small_pieces: int
    """In smaller pieces that have a neighbor, such as those hemmed in by large nodes."""
    kmers_in_small_components: int
    """In components of the graph that have less than half the aim."""
    kmers_in_large_nodes: int
    """In single nodes of more than twice the aim."""

    @property
    def share_near_aim(self) -> float:
        return self.kmers_near_aim / max(self.kmers_near_aim + self.kmers_in_small_pieces, 1)

    def __str__(self) -> str:
        return (
            f"{self.kmers_in_small_components:,} k-mers lie in components that are too small and "
            f"{self.kmers_in_large_nodes:,} in nodes that are too large; of the others, "
            f"{self.share_near_aim:.1%} lie in pieces of half to twice {self.aim:,}"
        )


def resizing(cdbg: CdbgDirectory, aim: int, aside: Executor) -> Resize:
    """The step that gives this graph's pieces their size. The sequences are read meanwhile."""
    abundance, kmers = cdbg.info
    gc = aside.submit(_gc_contents, cdbg)
    return lambda piece: resize(cdbg.graph, piece, Traits(kmers, abundance, gc.result()), aim)


def size_classes(graph: Graph, catlas: Hierarchy, kmers: Ints, aim: int) -> SizeClasses:
    sizes = totals(catlas.leaf, kmers, catlas.root)
    # A component below half the aim consists of small pieces only.
    sources, targets = looked_up(catlas.leaf, graph.owners()), looked_up(catlas.leaf, graph.items)
    between = sources != targets
    component = components(len(sizes), sources[between], targets[between])
    is_apart = 2 * totals(component, sizes, len(sizes))[component] < aim
    is_small, is_large = 2 * sizes < aim, sizes > 2 * aim
    classes = ~is_small & ~is_large, is_small & ~is_apart, is_apart, is_large
    return SizeClasses(aim, *(int(sizes[x].sum()) for x in classes))


def _gc_contents(cdbg: CdbgDirectory) -> Floats:
    """Each node's share of G and C. A graph that comes without its sequences has 0 throughout."""
    shares = np.zeros(cdbg.size, np.float32)

    def measure(ids: Ints, sequences: Sequences) -> None:
        shares[ids] = sequences.gc_contents()

    if cdbg.database.exists():
        list(cdbg.map_sequences(measure))
    return shares
