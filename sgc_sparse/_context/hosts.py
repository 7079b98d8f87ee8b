"""Which bin a haplotype leads into.

The haplotype must pass sequence that a bin's contigs hold, that growth gives to that bin alone, and
that the bin has once. A mobile element of two organisms is too deep for that, unless one of them is
far thinner. So a haplotype that has only the lesser part of the depth there, as that of a minor
strain has, must lead into the bin on both sides of the gene, and never out of it.
"""

from functools import cache

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._context.haplotypes import Haplotype
from sgc_sparse._graph.rows import group, values_at
from sgc_sparse._growth.growth import Growth
from sgc_sparse._tuning.settings import Settings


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
        growth, visits = self._growth, self._at_node.take(haplotype.path.entry >> 1)
        bins, places, found = self._bin[visits.items], visits.owners(), list[int]()
        nodes, near = haplotype.path.entry >> 1, np.unique(bins).tolist()
        for number in near:
            is_held = np.bincount(places[bins == number], minlength=visits.size) > 0
            for other in set(near) - {number, *growth.same_genome(number)}:
                known, probability, _, _ = self._beliefs(other)
                is_held &= values_at(known, probability, nodes) < growth.model.likely_node
            found += [number] * self._leads_into(
                haplotype, gene, number, is_held & ~haplotype.is_guess
            )
        found.sort(key=lambda x: -growth.bins[x].kmers)
        if not found or not set(found[1:]) <= set(growth.same_genome(found[0])):
            return ""
        return growth.bins[
            max([found[0], *growth.same_genome(found[0])], key=lambda x: growth.bins[x].kmers)
        ].name

    def _of_bin(self, number: int) -> tuple[Ints, Floats, Floats, float]:
        """The nodes that may be a bin's, the probability of each and of its chain, and its
        depth."""
        grown, _, usual, _ = self._growth.beliefs(number)
        order = grown.nodes.argsort()
        return grown.nodes[order], grown.probability[order], grown.of_chain[order], usual

    def _leads_into(self, haplotype: Haplotype, gene: int, number: int, is_held: Mask) -> bool:
        graph, settings, path = self._graph, self._settings, haplotype.path
        (known, _, of_chain, usual), nodes = self._beliefs(number), path.entry >> 1
        probability, depths = values_at(known, of_chain, nodes), graph.chain_depth[nodes]
        is_its = is_held & (probability >= settings.new_repeat)
        is_its &= depths < settings.second_copy * usual

        def kmers(first: float, stop: float) -> Floats:
            first, stop = max(first, haplotype.first), min(stop, haplotype.stop)
            return np.maximum(np.minimum(path.stops(graph), stop) - np.maximum(path.at, first), 0)

        left, right = kmers(-np.inf, 0), kmers(gene, np.inf)
        is_own = is_its & (graph.depth[nodes] < settings.second_copy * haplotype.depth)
        if (left + right) @ is_own >= settings.shortest_new:
            return True
        is_its &= ~np.isin(nodes, np.intersect1d(nodes[left > 0], nodes[right > 0]))
        is_near = kmers(-settings.longest_repeat, gene + settings.longest_repeat) > 0
        astray = (left + right) @ (is_near & (probability < settings.rival))
        return bool(min(left @ is_its, right @ is_its) >= settings.shortest_new > astray)
