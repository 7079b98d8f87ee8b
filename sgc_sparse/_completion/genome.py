"""What a walk needs to know of the graph, and of the one genome that it follows."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, ints
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import Rows
from sgc_sparse._growth.evidence import Evidence
from sgc_sparse._growth.sides import NodeBeliefs


class Ways(NamedTuple):
    """The simplified graph. An entry of a node has the number of the end that it goes in by."""

    k: int
    sequences: Sequences
    kmers: Ints
    port: Ints
    opposite: Ints
    """For each end, its own port, and the port that it is linked to."""
    ends: Rows
    """The ends at each port."""
    chain: Ints
    """For each entry, twice the number of its chain, plus 1 if it runs through that backward. Ways
    that agree in this are the sides of a bubble, and join again."""

    @classmethod
    def of(cls, evidence: Evidence) -> "Ways":
        graph, chains = evidence.graph, evidence.chains
        chain, forward = ints(len(graph.port)), chains.paths.entry
        chain[forward] = 2 * chains.of_node[forward >> 1]
        chain[forward ^ 1] = chain[forward] + 1
        kmers = graph.kmers.astype(np.int32)
        return cls(
            graph.k, graph.sequences, kmers, graph.port, graph.opposite(), evidence.node_ends, chain
        )

    def forks_after(self, nodes: Ints) -> Mask:
        """A mask of the entries that a walk along these nodes may have to choose between."""
        is_reached = np.zeros(self.ends.size, bool)
        is_reached[self.opposite.reshape(-1, 2)[nodes]] = True
        return (is_reached & (self.ends.lengths() > 1))[self.port]


class Genome(NamedTuple):
    """The nodes that may be one bin's, ascending. A node's *rank* is its place among them."""

    nodes: Ints
    probability: Floats
    repeated: Floats
    """The probability that the genome passes through the node's chain more than once."""
    first_kmer: Ints
    """Where the node's k-mers begin in ``uses``."""
    uses: Ints
    """How often each k-mer of these nodes stands in the bin's contigs so far."""
    passes: Ints
    """How often the present walk has passed each node. Between walks, this is 0."""

    @classmethod
    def of(cls, beliefs: NodeBeliefs, own_nodes: Ints, ways: Ways) -> "Genome":
        """The genome of a grown bin. The nodes of its own contigs are among them in any case."""
        nodes = np.union1d(beliefs.nodes, own_nodes).astype(np.int32)
        probability, repeated = np.zeros((2, len(nodes)))
        rank = np.searchsorted(nodes, beliefs.nodes)
        probability[rank], repeated[rank] = beliefs.probability, beliefs.repeated
        first = np.concatenate([[0], np.cumsum(ways.kmers[nodes], dtype=np.int64)])
        return cls(
            nodes, probability, repeated, first, np.zeros(first[-1], np.int16), ints(len(nodes))
        )


@helper
def rank_of(genome: Genome, entry: int) -> int:
    """The rank of an entry's node, or -1 if the genome cannot have it."""
    low, high = 0, len(genome.nodes)
    while low < high:
        middle = (low + high) >> 1
        if genome.nodes[middle] < entry >> 1:
            low = middle + 1
        else:
            high = middle
    return low if low < len(genome.nodes) and genome.nodes[low] == entry >> 1 else -1


@helper
def probability_of(genome: Genome, entry: int) -> float:
    rank = rank_of(genome, entry)
    return genome.probability[rank] if rank >= 0 else 0.0


@helper
def kmer_of(genome: Genome, rank: int, entry: int, offset: int) -> int:
    """The place in ``uses`` of the k-mer that lies this far into an entry."""
    return (
        genome.first_kmer[rank + 1] - 1 - offset if entry & 1 else genome.first_kmer[rank] + offset
    )
