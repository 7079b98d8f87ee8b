"""Finding the genes that many organisms share, such as the ribosomal ones.

Such a gene forms a *thicket*: the graph forks every few bases there, since some organism differs at
almost each of them. Two relatives make none. Among the alleles of so many organisms, some always
have a given genome's depth by chance, so depth cannot tell which way that genome takes.
"""

import numpy as np

from sgc_sparse._assembly_graph.chains import Chains
from sgc_sparse._base.accelerate import Array, Floats, Ints
from sgc_sparse._cdbg.junctions import connected_parts
from sgc_sparse._graph.rows import where
from sgc_sparse._tuning.model import Model


def thickets(port: Ints, kmers: Array, smallest: int, model: Model) -> tuple[Ints, Ints]:
    """The nodes, or chains, that lie in a thicket of at least so many, and the thicket of each."""
    short = where(kmers <= model.longest_in_thicket)
    part = connected_parts(port, short)[0]
    is_large = np.bincount(part)[part] >= smallest
    return short[is_large], part[is_large]


def thicket_depths(chains: Chains, depth: Floats, model: Model) -> Floats:
    """For each junction of a thicket that is too large to trace, that thicket's greatest depth.

    It is 0 for all other junctions.
    """
    port, junctions = chains.links.port, len(chains.links.is_palindrome)
    members, part = thickets(port, chains.kmers, model.large_thicket, model)
    greatest, found = np.zeros(part.max(initial=0) + 1), np.zeros(junctions, np.float32)
    np.maximum.at(greatest, part, depth[members])
    found[port.reshape(-1, 2)[members] >> 1] = greatest[part, None]
    return found
