"""Finding the parts of the graph where many versions of one sequence cross.

The copies of a satellite differ a little, and each difference is a loop in the graph. So its nodes
form a *tangle*, with far more loops for its k-mers than the bubbles of strains can make. Every
difference looks like single-copy sequence that leads into a repeat, and the reads tell of none
where it lies. So no walk or probe begins there. Those that come from outside deliver its unit.
"""

import numpy as np

from sgc_sparse._base.accelerate import Mask
from sgc_sparse._cdbg.junctions import connected_parts
from sgc_sparse._extension.guide import Guide
from sgc_sparse._graph.rows import where


def in_tangles(guide: Guide) -> Mask:
    """A mask of the genome's nodes."""
    graph, _, genome, settings, _ = guide
    kmers, found = graph.kmers[genome.nodes], np.zeros(len(genome.nodes), bool)
    ranks = where((kmers <= settings.longest_tangled) & (genome.probability >= settings.rival))
    part, junctions = connected_parts(graph.port, genome.nodes[ranks])
    loops = np.bincount(part) - junctions + 1
    most_kmers = settings.kmers_per_loop * loops
    is_tangle = (loops >= settings.fewest_loops) & (np.bincount(part, kmers[ranks]) < most_kmers)
    found[ranks] = is_tangle[part]
    return found
