"""Finding the parts of the graph where many versions of one sequence cross.

The copies of a satellite differ a little, and each difference is a loop in the graph. So its nodes
form a *tangle*, with far more loops for its k-mers than the bubbles of strains can make. Every
difference looks like single-copy sequence that leads into a repeat, and the reads tell of none
where it lies. So no walk or probe begins there. Those that come from outside deliver its unit.

A gene that many organisms share, such as a ribosomal one, forms a *thicket*: the graph forks every
few bases there, since some organism differs at almost each of them. Two relatives make none.
"""

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import where


def in_tangles(guide: Guide) -> Mask:
    """A mask of the genome's nodes."""
    graph, _, genome, settings, _ = guide
    kmers, found = graph.kmers[genome.nodes], np.zeros(len(genome.nodes), bool)
    ranks = where((kmers <= settings.longest_tangled) & (genome.probability >= settings.rival))
    part, junctions = connected_parts(graph, genome.nodes[ranks])
    loops = np.bincount(part) - junctions + 1
    most_kmers = settings.kmers_per_loop * loops
    is_tangle = (loops >= settings.fewest_loops) & (np.bincount(part, kmers[ranks]) < most_kmers)
    found[ranks] = is_tangle[part]
    return found


def in_thickets(graph: WalkGraph, settings: Settings) -> Mask:
    """A mask of all nodes."""
    found = graph.kmers <= settings.longest_in_thicket
    part = connected_parts(graph, where(found))[0]
    found[found] = np.bincount(part)[part] >= settings.smallest_thicket
    return found


def connected_parts(graph: WalkGraph, nodes: Ints) -> tuple[Ints, Ints]:
    """The component of each node among these nodes alone, and the junctions in each component."""
    junctions, index = np.unique(graph.port.reshape(-1, 2)[nodes].ravel() >> 1, return_inverse=True)
    left, right = index.astype(np.int32).reshape(-1, 2).T.copy()
    part = components(len(junctions), left, right)
    return part[left], np.bincount(part)
