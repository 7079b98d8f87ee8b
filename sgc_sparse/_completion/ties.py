"""Which new contigs are surely a genome's.

Depth does not show it, since the copies of a thinner genome's repeat add up to any depth. So a new
contig needs the genome's composition, or a *tie*: the reads lead from one of its ends into a contig
that is the genome's, and go on in that for a read's length. Islands have such a tie. Another
species' operon has none, since it meets the genome's own only in short conserved stretches.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.guide import Guide


class Candidate(NamedTuple):
    contig: Contig
    nodes: Ints
    ends: Sequence[Ints]
    """For each of its ends, the entries that the reads lead along there."""
    needs_tie: bool


def tied(candidates: Sequence[Candidate], held: Ints, guide: Guide) -> Iterator[Contig]:
    """Those that need no tie, or that are tied to the ``held`` nodes, if only through others."""
    kmers, least = guide.graph.kmers, guide.fragments.libraries.usual_read
    is_held = np.zeros(len(kmers), bool)
    is_held[held] = True
    while candidates:
        waiting = []
        for one in candidates:
            if one.needs_tie and all(kmers[x >> 1] @ is_held[x >> 1] < least for x in one.ends):
                waiting.append(one)
            else:
                is_held[one.nodes] = True
                yield one.contig
        candidates = waiting if len(waiting) < len(candidates) else []
