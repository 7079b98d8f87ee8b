"""The simplified graph as walks see it, and paths through it.

A node has two *entries*, one for each strand, as ``visits.py`` describes.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Floats, Ints, helper, ints, kernel, viewer
from sgc_sparse._dna.sequences import reverse_complement
from sgc_sparse._graph.rows import Rows
from sgc_sparse._kmers.packed_sequences import LETTERS, PackedSequences, base_at

if TYPE_CHECKING:
    from sgc_sparse._assembly_graph.evidence import Evidence

MOST_WAYS = 8
"""No fork of a De Bruijn graph has more ways on than this."""


class WalkGraph(NamedTuple):
    k: int
    sequences: PackedSequences
    kmers: Ints
    port: Ints
    opposite: Ints
    """For each end, its own port, and the port that it is linked to."""
    ends: Rows
    """The ends at each port."""
    chain: Ints
    """For each entry, twice the number of its chain, plus 1 if it runs through that backward. Ways
    that agree in this are the sides of a bubble, and join again."""
    depth: Floats
    """Each node's mean k-mer count, divided by its ``gc_bias``."""
    gc_bias: Floats
    chain_depth: Floats
    """As ``depth``, for the chain of each node, in which the sides of bubbles add up."""

    @classmethod
    def of(cls, evidence: "Evidence") -> "WalkGraph":
        graph, chains = evidence.graph, evidence.chains
        chain, forward = ints(len(graph.port)), chains.paths.entry
        chain[forward] = 2 * chains.of_node[forward >> 1]
        chain[forward ^ 1] = chain[forward] + 1
        links = graph.port, graph.opposite(), evidence.node_ends, chain
        depths = (
            evidence.node_depths.depth,
            evidence.gc_bias,
            evidence.of_chains.depths.depth[chains.of_node],
        )
        return cls(
            graph.k,
            evidence.sequences,
            graph.kmers,
            *links,
            *(x.astype(np.float32) for x in depths),
        )


class Path(NamedTuple):
    """Some entries in a row, and the position that the first k-mer of each has along them."""

    entry: Ints
    at: Ints

    @classmethod
    def with_room(cls, size: int) -> "Path":
        return cls(np.empty(size, np.int32), np.empty(size, np.int64))

    def part(self, first: int, stop: int | None = None) -> "Path":
        return Path(self.entry[first:stop], self.at[first:stop])

    def moved(self, distance: int) -> "Path":
        return Path(self.entry, self.at + distance)

    def followed_by(self, other: "Path") -> "Path":
        return Path(np.append(self.entry, other.entry), np.append(self.at, other.at))

    def other_strand(self, graph: WalkGraph) -> "Path":
        """The same path backward. Position ``p`` becomes ``-1 - p``."""
        return Path(self.entry[::-1] ^ 1, -self.stops(graph)[::-1])

    def stops(self, graph: WalkGraph) -> Ints:
        """The position after the last k-mer of each entry."""
        return self.at + graph.kmers[self.entry >> 1]

    def spell(self, graph: WalkGraph, stop: int) -> bytes:
        """The last base of each k-mer from position 0 up to ``stop``, or to the path's end."""
        letters = np.empty(max(stop, 0), np.uint8)
        return letters[: _spell(self, graph, letters)].tobytes()

    def spell_whole(self, graph: WalkGraph) -> bytes:
        """All the bases of its entries."""
        first = graph.sequences.get(self.entry[0] >> 1)
        first = reverse_complement(first) if self.entry[0] & 1 else first
        path = self.moved(-self.at[0])
        return first[: graph.k - 1] + path.spell(graph, int(path.stops(graph)[-1]))


@viewer
def ways_after(graph: WalkGraph, entry: int) -> Ints:
    """The entries that may follow this one."""
    port = graph.opposite[entry ^ 1]
    first = graph.ends.start[port]
    return graph.ends.items[first : min(graph.ends.start[port + 1], first + MOST_WAYS)]


@helper
def is_merge(graph: WalkGraph, entry: int) -> bool:
    """Whether several ways lead into an entry."""
    port = graph.opposite[entry]
    return graph.ends.start[port + 1] - graph.ends.start[port] > 1


@helper
def is_bubble(graph: WalkGraph, ways: Ints) -> bool:
    """Whether all these ways lie in one chain, and so lead to the same place. A single way does."""
    differ = False
    for entry in ways:
        differ |= graph.chain[entry] != graph.chain[ways[0]]
    return not differ


@helper
def stop_of(graph: WalkGraph, path: Path, place: int) -> int:
    """The position after the last k-mer of a path's entry."""
    return path.at[place] + graph.kmers[path.entry[place] >> 1]


@helper
def append(graph: WalkGraph, path: Path, length: int, entry: int) -> int:
    """Put an entry after the first ``length`` of a path, and return the new length."""
    path.entry[length], path.at[length] = entry, stop_of(graph, path, length - 1)
    return length + 1


@kernel
def _spell(path: Path, graph: WalkGraph, letters: Bytes) -> int:
    start, done = graph.sequences.start, 0
    for i, entry in enumerate(path.entry):
        kmers = graph.kmers[entry >> 1]
        while done < min(path.at[i] + kmers, len(letters)):
            offset = done - path.at[i]
            if entry & 1:
                letters[done] = LETTERS[
                    base_at(graph.sequences, start[entry >> 1] + kmers - 1 - offset) ^ 2
                ]
            else:
                letters[done] = LETTERS[
                    base_at(graph.sequences, start[entry >> 1] + offset + graph.k - 1)
                ]
            done += 1
    return done
