"""Where the kept contigs of all bins lie in the graph, so that no bin copies another's."""

from collections.abc import Collection, Mapping

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion.genome import Genome
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import Visits
from sgc_sparse._completion.walk_graph import WalkGraph
from sgc_sparse._graph.rows import Rows, group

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
