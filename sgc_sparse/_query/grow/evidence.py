"""What each node of a cleaned graph can tell about its owners: depth, composition and shape."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._dna.sequences import Sequences

WORD = 4
WORDS = 4**WORD
"""Composition is the odds of a base after three others."""

_READ_KMERS = 100
"""About so many neighboring k-mers rise and fall together, since the same reads hold them."""
_FRAGMENT = 200
"""GC bias acts on whole fragments, so a shorter node tells little of its own."""
_SHORTEST_COMPOSED, _TRUST, _SATURATION = 60, 0.8, 5000
_TAIL = 4.0
_SHORTEST_EXAMPLE, _LONG, _FEWEST_EXAMPLES, _MOST_EXAMPLES = 150, 1000, 20_000, 200_000
_LEAST_DEPTH = 0.1


class Evidence(NamedTuple):
    """What each node tells of its owners, as arrays by node."""

    kmers: Array
    root: Array
    """The square root of its depth, whose sampling noise is the same at any depth."""
    noise: Array
    """The variance of that noise."""
    gc: Array
    gc_weight: Array
    """How far its own GC content counts, against its organism's."""
    trust: Array
    """What its composition's log-likelihood is worth: less for each base, the more it has."""
    private: Array
    """Whether neither end forks. A node that several paths pass forks at both."""


class Examples(NamedTuple):
    """Nodes that most likely have one owner and one copy, from which organisms are learned."""

    nodes: Array
    evidence: Evidence
    words: Array
    """A row of counts for each, averaged over both strands."""


def describe(graph: Stranded) -> tuple[Evidence, Examples]:
    kmers, length = graph.kmers.astype(float), graph.sequences.lengths()
    ways = graph.ends_at_ports()[graph.opposite()].reshape(-1, 2)
    strong = np.empty(len(kmers))
    _count_strong(graph.sequences, strong)
    evidence = Evidence(
        kmers=kmers,
        root=np.sqrt(np.maximum(graph.depth, _LEAST_DEPTH)),
        noise=0.25 / (1 + kmers / _READ_KMERS),
        gc=strong / length,
        gc_weight=length / (length + _FRAGMENT),
        trust=np.where(kmers >= _SHORTEST_COMPOSED, _TRUST / (1 + kmers / _SATURATION), 0),
        private=ways.max(axis=1) <= 1,
    )
    fit = np.flatnonzero(ways.sum(axis=1) <= np.where(kmers > _LONG, 3, 2))
    count = np.clip(np.sum(kmers[fit] >= _SHORTEST_EXAMPLE), _FEWEST_EXAMPLES, _MOST_EXAMPLES)
    nodes = np.sort(fit[np.argsort(-kmers[fit], kind="stable")[:count]])
    words = np.zeros((len(nodes), WORDS), np.float32)
    _count_words(graph.sequences, nodes, words)
    return evidence, Examples(nodes, Evidence(*(column[nodes] for column in evidence)), words)


@helper
def next_word(word: int, letter: int) -> int:
    return (4 * word + (letter >> 1 & 3)) & (WORDS - 1)


@helper
def composition_fit(shortfall: float, trust: float) -> float:
    """How well a composition fits, from 1 down. It falls slowly: genomes have foreign islands."""
    fit = 1 / (1 + max(shortfall, 0) * trust / _TAIL)
    return (fit * fit) ** 2


@helper
def depth_fit(root: float, noise: float, depth: float, spread: float) -> float:
    """The density of a node's root depth if ``depth`` is expected: Student's t with 6 degrees."""
    variance = noise + spread * spread * depth
    distance = 1 + (root - np.sqrt(depth)) ** 2 / (6 * variance)
    return 0.383 / (np.sqrt(variance * distance) * distance * distance * distance)


@helper
def any_depth(root: float) -> float:
    """The density if nothing is expected: even over the logarithms of a 200-fold range."""
    return 2 / (root * 5.3)


@kernel
def _count_strong(sequences: Sequences, counts: Array) -> None:
    for v in range(len(counts)):
        total = 0
        for letter in sequences.text[sequences.start[v] : sequences.start[v + 1] - 1]:
            total += letter >> 1 & 1  # C and G
        counts[v] = total


@kernel
def _count_words(sequences: Sequences, nodes: Array, words: Array) -> None:
    for i, v in enumerate(nodes):
        forward = reverse = 0
        for seen, letter in enumerate(
            sequences.text[sequences.start[v] : sequences.start[v + 1] - 1]
        ):
            forward = next_word(forward, letter)
            reverse = reverse >> 2 | ((letter >> 1 & 3) ^ 2) << 2 * (WORD - 1)
            if seen >= WORD - 1:
                words[i, np.uint64(forward)] += 0.5
                words[i, np.uint64(reverse)] += 0.5
