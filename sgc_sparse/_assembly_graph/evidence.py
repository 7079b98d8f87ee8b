"""What the graph tells of the owners of its nodes and chains: depth, composition and shape."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin, Placement
from sgc_sparse._assembly_graph.chains import Chains, find_chains
from sgc_sparse._assembly_graph.composition import (
    DIMENSIONS,
    WORD,
    Stretches,
    count_words,
    frequencies,
    whitening,
)
from sgc_sparse._assembly_graph.depth import Depths, observed_depths
from sgc_sparse._assembly_graph.thickets import thicket_depths
from sgc_sparse._base.accelerate import Floats, Ints, Mask, ints
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._graph.rows import Rows, group, where
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._tuning.model import Model

NO_LINK = -1
_CHAINS_AT_ONCE = 1 << 12
"""One thread takes this many chains at a time."""
_MOST_LOG_BIAS = 1.5
"""The fitted logarithm of the GC bias is held within this, against wild extrapolation."""


class ChainEvidence(NamedTuple):
    """What kernels need to weigh a chain."""

    kmers: Floats
    depths: Depths
    fork: Floats
    """The share of its two ends at which the chain is linked to more than one other."""
    is_deepest: Mask
    """Whether no other chain at either of its ports is deeper."""
    thicket_depth: Floats
    """This alone has an item for each junction: the greatest depth in its large thicket, or 0."""
    row: Ints
    """Its row of ``composition``, or -1 if it is too short to have one."""
    composition: Floats
    """The whitened composition of the chains that have one."""
    pair_link: Ints
    """For each end, the one that read pairs link it to, or ``NO_LINK``."""


class Evidence(NamedTuple):
    graph: Stranded
    sequences: PackedSequences
    node_kmers: Floats
    node_ends: Rows
    """The ends of nodes at each port."""
    node_ways: Ints
    """A row for each node, with the number of ends that each of its own ends is linked to."""
    node_depths: Depths
    chains: Chains
    of_chains: ChainEvidence
    composed: Ints
    """The chain of each row of compositions."""
    whitening: Floats
    """The matrix that maps word frequencies to whitened coordinates."""
    gc_bias: Floats
    """The factor by which each node's depth was divided."""

    def with_pairs(self, links: Ints, duplication: float) -> "Evidence":
        """With the links of read pairs, and with the noise that their duplicates add."""
        of_nodes, of_chains = (
            x._replace(noise=x.noise * duplication)
            for x in (self.node_depths, self.of_chains.depths)
        )
        chains = self.of_chains._replace(depths=of_chains, pair_link=links)
        return self._replace(node_depths=of_nodes, of_chains=chains)


def gather_evidence(
    graph: Stranded,
    sequences: PackedSequences,
    counts: Floats,
    bins: Sequence[Bin],
    placed: Sequence[Placement],
    model: Model,
    lenders: int = 0,
) -> Evidence:
    """Describe a simplified graph.

    ``counts`` has each node's k-mer count in each sample, the ``lenders`` last. The bins, which
    are ``placed`` on the graph's nodes, tell how depth and composition vary within a genome.
    """
    chains, kmers = find_chains(graph, model), graph.kmers.astype(float)
    ends = group(graph.port, 2 * len(graph.is_palindrome))
    ways = ends.lengths()[graph.opposite()].reshape(-1, 2)
    node_gc, chain_gc = _gc_contents(graph, sequences, chains, model)
    node_bias, chain_bias = _gc_bias(graph, ways, placed, node_gc, chain_gc, model)
    chain_counts = np.empty((chains.size, counts.shape[1]), np.float32)
    for sample in range(counts.shape[1]):
        chain_counts[:, sample] = chains.totals(counts[:, sample])
    if lenders:  # their strains must not choose the sides of bubbles, so each side gets its share
        own = [x[:, :-lenders].sum(axis=1) for x in (counts, chain_counts)]
        shares = own[0] / np.maximum(own[1], 1)[chains.of_node]
        counts[:, -lenders:] = chain_counts[chains.of_node, -lenders:] * shares[:, None]
    chain_depth = chains.totals(graph.depth * kmers) / chains.kmers
    deepest = np.zeros(chains.links.ends.size)
    np.maximum.at(deepest, chains.links.port, np.repeat(chain_depth, 2))

    composed, row = where(chains.kmers >= model.shortest_composed), ints(chains.size, -1)
    row[composed] = np.arange(len(composed))
    scatter = np.sum([x.scatter for x in bins], axis=0)
    matrix = whitening(scatter, sum(x.windows for x in bins), model)
    depths = observed_depths(chains.kmers, chain_depth, chain_bias, chain_counts, model)
    of_chains = ChainEvidence(
        chains.kmers,
        depths,
        (chains.ways > 1).mean(axis=1),
        deepest[chains.links.port].reshape(-1, 2).max(axis=1) <= chain_depth,
        thicket_depths(chains, chain_depth, model),
        row,
        _compositions(sequences, graph.k, chains, composed, matrix),
        ints(2 * chains.size, NO_LINK),
    )
    node_depths = observed_depths(kmers, graph.depth, node_bias, counts, model)
    return Evidence(
        graph,
        sequences,
        kmers,
        ends,
        ways,
        node_depths,
        chains,
        of_chains,
        composed,
        matrix,
        node_bias,
    )


def _compositions(
    sequences: PackedSequences, k: int, chains: Chains, composed: Ints, matrix: Floats
) -> Floats:
    """Each node adds one word for each of its k-mers, by its share of its chain's depth."""
    margin, table = max(k - WORD, 0) // 2, np.empty((len(composed), DIMENSIONS), np.float32)

    def fill(first: int) -> None:
        some = composed[first : first + _CHAINS_AT_ONCE]
        nodes = chains.paths.entry[chains.paths.places(some)] >> 1
        text, start = sequences.take(nodes)
        stop = start[1:] - 1 - max(k - WORD - margin, 0)
        rows = np.searchsorted(some, chains.of_node[nodes])
        stretches = Stretches(start[:-1] + margin, stop, rows, chains.usage[nodes])
        table[first : first + len(some)] = (
            frequencies(count_words(text, stretches, len(some))) @ matrix
        )

    list(threaded(fill, range(0, len(composed), _CHAINS_AT_ONCE)))
    return table


def _gc_contents(
    graph: Stranded, sequences: PackedSequences, chains: Chains, model: Model
) -> tuple[Floats, Floats]:
    """The GC content of the fragments that cover each node, and each chain."""
    own, bases = sequences.gc_contents(), sequences.lengths()
    of_chain = chains.totals(own * chains.usage * graph.kmers) / chains.kmers
    chain_bases, junction = chains.kmers + (graph.k - 1), chains.links.port >> 1
    weights = np.repeat(np.minimum(chain_bases, model.fragment_length), 2)
    sums, totals = (
        np.bincount(junction, x)[junction].reshape(-1, 2).sum(axis=1)
        for x in (weights * np.repeat(of_chain, 2), weights)
    )
    around = sums / totals
    of_chain = around + (of_chain - around) / (1 + model.fragment_length / 2 / chain_bases)
    around = of_chain[chains.of_node]
    return around + (own - around) / (1 + model.fragment_length / bases), of_chain


def _gc_bias(
    graph: Stranded,
    ways: Ints,
    placed: Sequence[Placement],
    node_gc: Floats,
    chain_gc: Floats,
    model: Model,
) -> tuple[Floats, Floats]:
    """The factor by which GC content changes the depth of each node, and of each chain.

    Log depth is fitted as one parabola in GC content for the whole sample, by ridge regression on
    how it varies within each bin. The factor is 1 at the bins' mean GC content.
    """
    kmers, is_unforked = graph.kmers, ways.max(axis=1) <= 1
    products, moments = np.diag([model.gc_slope_prior, model.gc_curve_prior]), np.zeros(2)
    usual = list[float]()
    for placement in placed:
        nodes, matched = placement.by_place()
        usual.append(float(np.average(node_gc[nodes], weights=matched)))
        is_single = is_unforked[nodes] | (kmers[nodes] > model.anchor_kmers)
        is_covered = matched > model.anchor_cover * kmers[nodes]
        nodes = nodes[is_single & is_covered & (kmers[nodes] >= model.shortest_composed)]
        if len(nodes):
            log_depth = np.log(np.maximum(graph.depth[nodes], 1))
            weights = np.minimum(kmers[nodes] / model.anchor_kmers, 1)
            weights *= abs(log_depth - weighted_median(log_depth, weights)) < model.gc_example_range
            gc = node_gc[nodes]
            weights *= abs(gc - weighted_median(gc, weights)) < model.gc_content_range
            terms = _parabola_terms(gc)
            terms -= np.average(terms, axis=0, weights=weights)
            products += (terms.T * weights) @ terms
            moments += (terms.T * weights) @ log_depth
    curve, origin = (
        np.linalg.solve(products, moments),
        _parabola_terms(np.mean(usual or [0.5], keepdims=True)),
    )
    of_nodes, of_chains = ((_parabola_terms(gc) - origin) @ curve for gc in (node_gc, chain_gc))
    bounds = -_MOST_LOG_BIAS, _MOST_LOG_BIAS
    return np.exp(of_nodes.clip(*bounds)), np.exp(of_chains.clip(*bounds))


def _parabola_terms(gc: Floats) -> Floats:
    return np.stack([gc - 0.5, (gc - 0.5) ** 2], axis=1)
