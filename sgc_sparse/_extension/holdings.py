"""Where the contigs of all bins lie in the graph, so that no bin copies another's."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Floats, Ints
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._extension.genome import Genome
from sgc_sparse._graph.rows import Rows, group
from sgc_sparse._mapping.visits import Visits
from sgc_sparse._tuning.settings import Settings

_ROOM_FOR_TWO = 0.75
"""A chain is too shallow for two genomes below this share of their summed depth."""


class Holdings:
    def __init__(
        self, visits: Mapping[int, Visits], depths: Mapping[int, float], graph: WalkGraph
    ) -> None:
        """Each bin has the ``visits`` of its contigs and its main strain's depth, by its number."""
        self._visits, self._graph = Visits.end_to_end(list(visits.values())), graph
        self._contig = Rows(self._visits.start, self._visits.entry).owners()
        counts = [len(x.start) - 1 for x in visits.values()]
        self._bin: Ints = np.repeat(list(visits), counts)
        self._depth = np.repeat([depths[x] for x in visits], counts)
        self._sizes = self._visits.stop - self._visits.first
        self._kmers = np.bincount(self._contig, self._sizes, len(self._bin))
        self._at_node = group(self._visits.entry >> 1, len(graph.kmers))

    def within(self, genome: Genome, own: Collection[int], settings: Settings) -> Visits:
        """The visits of other bins' contigs that lie in a genome, and that it cannot share.

        A relative's contig may well be this genome's too, but then it has the depth of both.
        """
        found = self._at_node.take(genome.nodes[genome.probability >= settings.rival]).items
        found = found[~np.isin(self._bin[self._contig[found]], list(own))]
        contig, nodes = self._contig[found], self._visits.entry[found] >> 1
        both = genome.depth + self._depth[contig]
        is_single = self._graph.chain_depth[nodes] < _ROOM_FOR_TWO * both
        single = np.bincount(contig, self._sizes[found] * is_single, len(self._bin))
        found = found[is_single & (2 * single[contig] > self._kmers[contig])]
        return Visits(np.array([0, len(found)]), *(x[found] for x in self._visits[1:]))


def without_others_repeats(
    genomes: Sequence[tuple[list[Contig], float]],
    visits_of: Callable[[Sequence[Contig]], Visits],
    graph: WalkGraph,
    settings: Settings,
) -> list[list[Contig]]:
    """The completed contigs of each genome of a given depth, less those that are others'.

    The copies of a thin genome's operon add up to the depth of a deeper genome, or of fewer copies
    in it. So a contig that holds none of the user's goes if other genomes' contigs have a better
    claim: to most of a new contig of which growth was not sure, or to the depth of a repeat that
    they have more copies of.
    """
    found = [_Claims.of(visits_of(contigs), contigs, depth) for contigs, depth in genomes]
    claims = _Claims(*map(np.concatenate, zip(*found, strict=True)))
    owners = np.repeat(np.arange(len(found)), [len(x.node) for x in found])
    at_node, kept = group(claims.node, len(graph.kmers)), []

    def is_others(number: int, contig: Contig, own: _Claims) -> bool:
        rivals = at_node.take(own.node)
        is_rival = owners[rivals.items] != number
        is_rival &= (claims.copies[rivals.items] > contig.copies) | (contig.copies == 1)
        theirs = np.bincount(rivals.owners(), claims.depth[rivals.items] * is_rival, len(own.node))
        is_taken = (theirs > 0) & (graph.depth[own.node] - theirs < own.depth / 2)
        if contig.copies > 1:
            return bool(own.kmers @ is_taken > settings.most_barred)
        is_taken |= (theirs > 0) & (contig.supports[0].probability < settings.new_repeat)
        return bool(2 * own.kmers @ is_taken > own.kmers.sum())

    for number, ((contigs, _), own) in enumerate(zip(genomes, found, strict=True)):
        bounds = np.searchsorted(own.contig, np.arange(len(contigs) + 1))
        parts = (_Claims._make(x[slice(*ends)] for x in own) for ends in pairwise(bounds))
        pairs = zip(contigs, parts, strict=True)
        kept.append([x for x, y in pairs if x.held or not is_others(number, x, y)])
    return kept


class _Claims(NamedTuple):
    """The visits of some contigs to nodes, and the copies and the depth that each stands for."""

    contig: Ints
    node: Ints
    kmers: Ints
    copies: Ints
    depth: Floats

    @classmethod
    def of(cls, visits: Visits, contigs: Sequence[Contig], depth: float) -> "_Claims":
        contig = Rows(visits.start, visits.entry).owners()
        copies = np.array([x.copies for x in contigs], np.int32)[contig]
        return cls(contig, visits.entry >> 1, visits.stop - visits.first, copies, depth * copies)
