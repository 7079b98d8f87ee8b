"""Which new contigs are surely a genome's.

Depth does not show it, since the copies of a thinner genome's repeat add up to any depth. So a new
contig must be typical of the genome, or have a *tie*: the reads lead from its end into a contig
that is the genome's, and go on in that for a read's length, or a fragment lies across a gap in
coverage between the two. Islands have such a tie. Another species' operon has none, since it meets
the genome's own only in short conserved stretches.

A mobile element ties the flanks of all its copies to every genome that has one. So no tie is enough
for a contig that has the composition and the depth of another organism.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.guide import Guide
from sgc_sparse._graph.rows import Graph
from sgc_sparse._growth.likeness import Likeness


class Candidate(NamedTuple):
    contig: Contig
    nodes: Ints
    ends: Sequence[Ints]
    """For each of its ends, the entries that the reads lead along there."""
    likeness: Likeness


def tied(
    candidates: Sequence[Candidate], held: Ints, bridges: Graph, guide: Guide
) -> Iterator[Contig]:
    """Those that are typical, or that are tied to the ``held`` nodes, if only through others."""
    kmers, least = guide.graph.kmers, guide.fragments.libraries.usual_read
    is_held = np.zeros(len(kmers), bool)
    is_held[held] = True
    candidates = [x for x in candidates if x.likeness is not Likeness.ANOTHERS]
    while candidates:
        waiting = []
        for one in candidates:
            leads_in = any(kmers[x >> 1] @ is_held[x >> 1] >= least for x in one.ends)
            if (
                one.likeness is Likeness.OWN
                or leads_in
                or is_held[bridges.take(one.nodes).items].any()
            ):
                is_held[one.nodes] = True
                yield one.contig
            else:
                waiting.append(one)
        candidates = waiting if len(waiting) < len(candidates) else []
