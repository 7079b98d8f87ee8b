"""How the bins of a sample overlap in the chains that they lie in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._graph.rows import group
from sgc_sparse._growth.species import Species
from sgc_sparse._tuning.model import Model


class Kin(NamedTuple):
    """How one bin is related to each of the bins."""

    closeness: Floats
    """From 0 to 1, how surely the other is a close relative, which shares many of its chains."""
    is_same_genome: Mask
    """Whether the two are different parts of one genome, and so are no rivals."""


class ChainOverlaps:
    """Which bins have contigs in each chain. A bin's relations are worked out when asked for."""

    def __init__(self, species: Sequence[Species], evidence: Evidence, model: Model) -> None:
        self._model = model
        self._placed = [x.on_chains.by_place(x.is_kept) for x in species]
        chains, self._kmers = map(np.concatenate, zip(*self._placed, strict=True))
        self._owner = np.repeat(np.arange(len(species)), [len(x) for x, _ in self._placed])
        self._at_chain = group(chains, evidence.chains.size)
        self._sizes = np.bincount(self._owner, self._kmers)
        numbers = {x: i for i, x in enumerate(species)}
        self._partners = [[numbers[y] for y in x.other_parts() if y in numbers] for x in species]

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
        is_same_genome = np.zeros(count, bool)
        is_same_genome[self._partners[number]] = True
        closeness = np.minimum(shared / smaller / model.relative_overlap, 1)
        for close in np.flatnonzero(closeness).tolist():  # it holds for all parts of a genome
            parts = self._partners[close]
            closeness[parts] = np.maximum(closeness[parts], closeness[close])
        return Kin(closeness, is_same_genome)
