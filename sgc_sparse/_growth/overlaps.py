"""How the queries of one search overlap: in their sequence, and in the chains that they lie in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._graph.rows import group
from sgc_sparse._growth.bins import Bin
from sgc_sparse._growth.evidence import Evidence
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.species import Species


class Kin(NamedTuple):
    """How one bin is related to each of the bins."""

    closeness: Floats
    """From 0 to 1, how surely the other is a close relative, which shares many of its chains."""
    is_same_genome: Mask
    """Whether the two are different parts of one genome, and so are no rivals."""


def containers(bins: Sequence[Bin], model: Model) -> list[int]:
    """For each bin, the first that holds nearly all of its sequence, which may be itself.

    The bins are in order of falling size. One that lies in another contains none itself.
    """
    owners = np.repeat(np.arange(len(bins)), [len(x.hashes) for x in bins])
    hashes = np.concatenate([np.zeros(0, np.uint64), *(x.hashes for x in bins)])
    distinct, index = np.unique(hashes, return_inverse=True)
    holders, result = group(index, len(distinct)), np.arange(len(bins))
    stops = np.searchsorted(owners, np.arange(len(bins) + 1))
    for i, query in enumerate(bins):
        others = owners[holders.take(index[stops[i] : stops[i + 1]]).items]
        others, shared = np.unique(others[others < i], return_counts=True)
        others = others[
            (shared >= model.least_shared * len(query.hashes)) & (result[others] == others)
        ]
        result[i] = others[0] if len(others) else i
    return result.tolist()


class ChainOverlaps:
    """Which bins have contigs in each chain. A bin's relations are worked out when asked for."""

    def __init__(self, species: Sequence[Species], evidence: Evidence, model: Model) -> None:
        self._depth, self._model = evidence.of_chains.depths.depth, model
        self._placed = [x.on_chains.by_place(x.is_kept) for x in species]
        chains, self._kmers = map(np.concatenate, zip(*self._placed, strict=True))
        self._owner = np.repeat(np.arange(len(species)), [len(x) for x, _ in self._placed])
        self._at_chain = group(chains, evidence.chains.size)
        self._sizes = np.bincount(self._owner, self._kmers)
        numbers = {x: i for i, x in enumerate(species)}
        self._partners = [[numbers[y] for y in x.other_parts() if y in numbers] for x in species]
        self._main_depths = np.array([x.strains.main.sum() for x in species])

    def kin_of(self, number: int) -> Kin:
        model, (chains, kmers) = self._model, self._placed[number]
        found = self._at_chain.take(chains)
        position: Ints = found.owners()
        other, own_kmers, other_kmers = (
            self._owner[found.items],
            kmers[position],
            self._kmers[found.items],
        )
        smaller, count = np.minimum(self._sizes, self._sizes[number]), len(self._sizes)
        shared = np.bincount(other, np.minimum(own_kmers, other_kmers), count)

        both = self._main_depths[number] + self._main_depths[other]
        is_single = self._depth[chains[position]] < model.room_for_two * both
        is_single &= np.minimum(own_kmers, other_kmers) >= model.shortest_judged
        of_smaller = np.where(self._sizes[other] < self._sizes[number], other_kmers, own_kmers)
        interleaved = np.bincount(other, of_smaller * is_single, count)
        is_same_genome = interleaved >= model.least_interleaved * smaller
        is_same_genome[self._partners[number]], is_same_genome[number] = True, False
        return Kin(np.minimum(shared / smaller / model.relative_overlap, 1), is_same_genome)
