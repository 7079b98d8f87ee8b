"""Which bin a haplotype leads into.

The haplotype must pass sequence that a bin's contigs hold, that growth gives to that bin alone, and
that the bin has once. A mobile element of two organisms is too deep for that, unless one of them is
far thinner. So a haplotype that has only the lesser part of the depth there, as that of a minor
strain has, must lead into the bin on both sides of the gene, and never out of it.

A related species shares short stretches with the bin all along. So the flanks must also be as like
the bin's contigs as a strain's are, and must never take another bin's side of a bubble.
"""

from functools import cache

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._context.haplotypes import Haplotype
from sgc_sparse._graph.rows import group, values_at
from sgc_sparse._growth.growth import Growth
from sgc_sparse._tuning.settings import Settings

_LEAST_IDENTITY = 0.99
"""The share of their bases that the flanks must have in common with a host's contigs."""


class Hosts:
    def __init__(self, growth: Growth, graph: WalkGraph, settings: Settings) -> None:
        self._growth, self._graph, self._settings = growth, graph, settings
        bins = [i for i, x in growth.species.items() if x.is_exact and not x.seems_mixed]
        held = [growth.nodes_of_contigs(i) for i in bins]
        self._bin = np.repeat(np.array(bins, int), [len(x) for x in held])
        self._at_node = group(np.concatenate([graph.kmers[:0], *held]), len(graph.kmers))
        self._beliefs = cache(self._of_bin)

    def holders(self, nodes: Ints) -> list[list[str]]:
        """The bins whose contigs hold each node."""
        bins = self._growth.bins
        return [[bins[i].name for i in self._bin[self._at_node.row(x)]] for x in nodes]

    def of(self, haplotype: Haplotype, gene: int) -> str:
        """The name of its bin, if there is just one. The gene has so many k-mers."""
        growth, nodes, genomes = self._growth, haplotype.path.entry >> 1, set[int]()
        visits = self._at_node.take(nodes)
        bins, places = self._bin[visits.items], visits.owners()
        for number in (near := np.unique(bins).tolist()):
            same = sorted({number, *growth.same_genome(number)})
            is_held = np.bincount(places[bins == number], minlength=visits.size) > 0
            is_held &= ~haplotype.is_guess
            if self._identity(haplotype, gene, is_held) < _LEAST_IDENTITY:
                continue
            is_others = np.zeros(len(nodes), bool)
            for other in set(near).difference(same):
                known, probability, _, _ = self._beliefs(other)
                is_others |= values_at(known, probability, nodes) >= growth.model.likely_node
            if self._leads_into(haplotype, gene, number, is_held & ~is_others, is_others):
                genomes.add(max(same, key=lambda x: growth.bins[x].kmers))
        return growth.bins[genomes.pop()].name if len(genomes) == 1 else ""

    def _of_bin(self, number: int) -> tuple[Ints, Floats, Floats, float]:
        """The nodes that may be a bin's, the probability of each and of its chain, and its
        depth."""
        grown, _, usual, _ = self._growth.beliefs(number)
        order = grown.nodes.argsort()
        return grown.nodes[order], grown.probability[order], grown.of_chain[order], usual

    def _kmers(self, haplotype: Haplotype, first: float, stop: float) -> Floats:
        """How many sure k-mers each entry has between two positions."""
        first, stop, path = max(first, haplotype.first), min(stop, haplotype.stop), haplotype.path
        return np.maximum(np.minimum(path.stops(self._graph), stop) - np.maximum(path.at, first), 0)

    def _identity(self, haplotype: Haplotype, gene: int, is_held: Mask) -> float:
        """With a bin's contigs, by the k-mers that they lack. A long gap is an insertion, or lies
        between two contigs, and does not count."""
        reach = self._settings.longest_repeat
        kmers = self._kmers(haplotype, -reach, gene + reach)
        held, gaps = kmers @ is_held, np.diff((kmers * ~is_held).cumsum()[is_held & (kmers > 0)])
        lacked = gaps @ (gaps <= self._settings.longest_jump)
        return float(held / max(held + lacked, 1)) ** (1 / self._graph.k)

    def _leads_into(
        self, haplotype: Haplotype, gene: int, number: int, is_held: Mask, is_others: Mask
    ) -> bool:
        graph, settings = self._graph, self._settings
        (known, of_node, of_chain, usual), nodes = self._beliefs(number), haplotype.path.entry >> 1
        probability, depths = values_at(known, of_chain, nodes), graph.chain_depth[nodes]
        near = self._kmers(haplotype, -settings.longest_repeat, gene + settings.longest_repeat)
        is_other_side = is_others & (values_at(known, of_node, nodes) < settings.rival)
        if near @ (is_other_side & (probability >= settings.new_repeat) & ~haplotype.is_guess):
            return False
        is_its = is_held & (probability >= settings.new_repeat)
        is_its &= depths < settings.second_copy * usual
        left, right = self._kmers(haplotype, -np.inf, 0), self._kmers(haplotype, gene, np.inf)
        is_own = is_its & (graph.depth[nodes] < settings.second_copy * haplotype.depth)
        if (left + right) @ is_own >= settings.shortest_new:
            return True
        is_its &= ~np.isin(nodes, np.intersect1d(nodes[left > 0], nodes[right > 0]))
        astray = (left + right) @ ((near > 0) & (probability < settings.rival))
        return bool(min(left @ is_its, right @ is_its) >= settings.shortest_new > astray)
