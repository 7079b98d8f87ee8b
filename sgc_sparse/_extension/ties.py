"""Which new contigs are surely a genome's.

Depth does not show it, since the copies of a thinner genome's repeat add up to any depth. So a new
contig must be typical of the genome, or have a *tie*: the reads lead from its end into a contig
that is the genome's, and go on in that for a read's length, or read pairs link the two across a gap
or a tangle. The reads of an induced prophage lead round its own circle, so it is also a tie if they
lead into it from two of the genome's ends. Islands have such a tie. Another species' operon has
none, since it meets the genome's own only in short conserved stretches.

A mobile element ties the flanks of all its copies to every genome that has one. So no tie is enough
for a contig that has the composition and the depth of another organism.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._extension.guide import Guide
from sgc_sparse._growth.likeness import Likeness


class Candidate(NamedTuple):
    contig: Contig
    nodes: Ints
    ends: Sequence[Ints]
    """For each of its ends, the entries that the reads lead along there."""
    likeness: Likeness


def tied(
    candidates: Sequence[Candidate],
    held: Ints,
    loose: Sequence[Ints],
    pair_links: Ints,
    guide: Guide,
) -> Iterator[Contig]:
    """Those that are typical, or that are tied to the ``held`` nodes, if only through others.

    ``loose`` has the entries that the reads lead along from each loose end of the held contigs.
    """
    kmers, least = guide.graph.kmers, guide.fragments.libraries.usual_read
    is_held = np.zeros(len(kmers), bool)
    is_held[held] = True
    chain_of = guide.graph.chain[::2] >> 1
    has_held = np.zeros(len(pair_links) // 2 + 1, bool)  # the last stands for no link
    has_held[chain_of[held]] = True
    ends_at: dict[int, list[int]] = {}  # for each node, the loose ends that lead along it
    numbers = count()

    def add_loose(ends: Sequence[Ints]) -> None:
        for number, entries in zip(numbers, ends, strict=False):
            for node in (entries >> 1).tolist():
                ends_at.setdefault(node, []).append(number)

    def entrances(nodes: Ints) -> int:
        """How many loose ends lead into these nodes for a read's length."""
        entered = Counter[int]()
        for node in ends_at.keys() & nodes[~is_held[nodes]].tolist():
            for number in ends_at[node]:
                entered[number] += kmers[node]
        return sum(x >= least for x in entered.values())

    add_loose(loose)
    candidates = [x for x in candidates if x.likeness is not Likeness.ANOTHERS]
    while candidates:
        waiting = []
        for one in candidates:
            chains, entered = chain_of[one.nodes], entrances(one.nodes)
            linked = np.setdiff1d(pair_links.reshape(-1, 2)[chains] >> 1, chains)
            is_tied = any(kmers[x >> 1] @ is_held[x >> 1] >= least for x in one.ends)
            is_tied |= entered >= guide.settings.fewest_flanks or bool(has_held[linked].any())
            if is_tied or one.likeness is Likeness.OWN:
                is_held[one.nodes] = has_held[chains] = True
                add_loose(one.ends)
                yield one.contig
            else:
                waiting.append(one)
        candidates = waiting if len(waiting) < len(candidates) else []
