"""What a walk knows of the one genome that it follows: its nodes, its depth and its copy numbers.

A genome that passes through a chain ``c`` times gives it ``c`` times its own depth. Other organisms
only add to that, so the ratio of the two depths bounds the copy number from above, without a cap.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, ints, kernel
from sgc_sparse._graph.rows import first_from, values_at
from sgc_sparse._tuning.settings import Settings

if TYPE_CHECKING:
    from sgc_sparse._growth.growth import BinBeliefs


class Genome(NamedTuple):
    """The nodes that growth has reached, ascending. A node's *rank* is its place among them."""

    nodes: Ints
    probability: Floats
    repeated: Floats
    """The probability that the genome passes through the node's chain more than once."""
    depth: float
    """The depth of one copy in the main strain."""
    usual_depth: float
    """The depth of most of its chains, with the other strains that share them."""
    local_share: float = 0.0
    """How far the depth of one stretch tells that of the next, as in ``Model``."""
    elsewhere: float = 0.0
    """The probability of any node that is not among these."""

    @classmethod
    def of(cls, beliefs: Sequence["BinBeliefs"], own: Ints) -> "Genome":
        """The genome of one or more grown bins, the largest first.

        The nodes of their ``own`` contigs are always among its nodes.
        """
        nodes = np.unique(np.concatenate([own, *(x.grown.nodes for x in beliefs)])).astype(np.int32)
        probability, repeated = np.zeros((2, len(nodes)))
        for grown, *_ in beliefs:
            rank = np.searchsorted(nodes, grown.nodes)
            probability[rank] = np.maximum(probability[rank], grown.probability)
            repeated[rank] = np.maximum(repeated[rank], grown.repeated)
        return cls(
            nodes,
            probability,
            repeated,
            beliefs[0].depth,
            beliefs[0].usual_depth,
            beliefs[0].local_share,
        )

    @classmethod
    def of_depth(cls, depth: float) -> "Genome":
        """A genome without a bin, which is as likely as not to have any node."""
        return cls(ints(0), np.zeros(0), np.zeros(0), float(depth), float(depth), 0.0, 0.5)

    def scaled(self, factor: float) -> "Genome":
        """The genome at a place that is so many times as deep as most."""
        return self._replace(depth=self.depth * factor, usual_depth=self.usual_depth * factor)

    def copies(self, graph: WalkGraph, entries: Ints, settings: Settings) -> Ints:
        """How often it passes through each entry's node, if it does at all."""
        by_depth = graph.depth[entries >> 1] / self.usual_depth + settings.copy_margin
        is_repeated = self.are_likely_repeats(entries, settings.surely_repeated)
        return np.where(is_repeated, np.maximum(by_depth.astype(np.int32), 1), 1)

    def are_deep(self, depths: Floats, settings: Settings) -> Mask:
        """Whether each depth takes several copies, wherever in the genome it may lie."""
        return (depths / self.usual_depth) ** (1 - self.local_share) > settings.second_copy

    def are_likely_repeats(self, entries: Ints, confidence: float) -> Mask:
        return values_at(self.nodes, self.repeated, entries >> 1) >= confidence

    def probabilities(self, entries: Ints) -> Floats:
        beyond = values_at(self.nodes, self.probability - self.elsewhere, entries >> 1)
        return beyond + self.elsewhere


@helper
def rank_of(genome: Genome, entry: int) -> int:
    """The rank of an entry's node, or -1 if it has none."""
    rank = first_from(genome.nodes, len(genome.nodes), entry >> 1)
    return rank if rank < len(genome.nodes) and genome.nodes[rank] == entry >> 1 else -1


@helper
def probability_of(genome: Genome, entry: int) -> float:
    rank = rank_of(genome, entry)
    return genome.probability[rank] if rank >= 0 else genome.elsewhere


@helper
def is_repeat(graph: WalkGraph, genome: Genome, entry: int, settings: Settings) -> bool:
    """Whether the genome may have several copies of an entry, given that it has one.

    Growth tells this for the nodes that it gives to the bin. For the others, depth alone does.
    """
    rank = rank_of(genome, entry)
    if rank >= 0 and genome.probability[rank] >= settings.rival:
        is_deeper = graph.chain_depth[entry >> 1] > settings.least_for_two * genome.depth
        return is_deeper and genome.repeated[rank] > settings.repeated * genome.probability[rank]
    return is_deep(graph, genome, entry, settings)


@helper
def is_deep(graph: WalkGraph, genome: Genome, entry: int, settings: Settings) -> bool:
    """Whether an entry's chain is deep enough for several copies."""
    return graph.chain_depth[entry >> 1] > settings.second_copy * genome.depth


@helper
def has_company(graph: WalkGraph, genome: Genome, entry: int, settings: Settings) -> bool:
    """Whether another copy, or another organism than usual, may pass through an entry's chain."""
    is_crowded = graph.chain_depth[entry >> 1] > settings.second_copy * genome.usual_depth
    return is_crowded or is_repeat(graph, genome, entry, settings)


def have_company(graph: WalkGraph, genome: Genome, entries: Ints, settings: Settings) -> Mask:
    is_crowded = graph.chain_depth[entries >> 1] > settings.second_copy * genome.usual_depth
    return is_crowded | are_repeats(graph, genome, entries, settings)


@kernel
def are_repeats(graph: WalkGraph, genome: Genome, entries: Ints, settings: Settings) -> Mask:
    found = np.empty(len(entries), np.bool_)
    for i, entry in enumerate(entries):
        found[i] = is_repeat(graph, genome, entry, settings)
    return found
