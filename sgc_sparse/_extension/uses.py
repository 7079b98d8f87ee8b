"""Which k-mers the contigs of one bin hold so far."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, WalkGraph
from sgc_sparse._base.accelerate import Ints, Mask, helper, kernel
from sgc_sparse._extension.genome import Genome, rank_of

_BARRED = 1 << 14
"""The count of a k-mer that another bin's contig holds."""


class Uses(NamedTuple):
    """Only the k-mers of the genome's nodes are counted."""

    genome: Genome
    first_kmer: Ints
    """Where the k-mers of the node of each rank begin in ``counts``."""
    counts: Ints
    """How often each k-mer stands in the contigs."""
    is_exhausted: Mask
    """Whether the node of each rank lies in a contig that stands for all of its copies."""

    @classmethod
    def blank(cls, genome: Genome, graph: WalkGraph) -> "Uses":
        first = np.concatenate([[0], np.cumsum(graph.kmers[genome.nodes], dtype=np.int64)])
        return cls(genome, first, np.zeros(first[-1], np.int16), np.zeros(len(genome.nodes), bool))

    def add(self, path: Path, first: Ints | int, stop: Ints | int, count: int = 1) -> None:
        """Count the k-mers of a path between two positions, which may differ by entry."""
        firsts, stops = ((x - path.at).astype(np.int64) for x in (first, stop))
        _add(self, path.entry, firsts, stops, count)

    def bar(self, path: Path, first: Ints, stop: Ints) -> None:
        """Keep such k-mers out of all that is added."""
        self.add(path, first, stop, _BARRED)

    def barred_in(self, path: Path, stop: int) -> int:
        """How many k-mers of a path are barred, from position 0 up to ``stop``."""
        return _barred_in(self, path, stop)

    def exhaust(self, path: Path) -> None:
        """Count a path as used, and as standing for all its copies."""
        self.add(path, path.at, np.iinfo(np.int32).max)
        self.is_exhausted[np.isin(self.genome.nodes, path.entry >> 1)] = True

    def unused(self) -> Ints:
        """The number of unused k-mers in the node of each rank."""
        return np.diff(self.first_kmer) - self.used_in(2 * self.genome.nodes)

    def along(self, path: Path, graph: WalkGraph) -> Ints:
        """How often the contigs hold each k-mer of a path, in its order."""
        counts = np.zeros(graph.kmers[path.entry >> 1].sum(), np.int16)
        _along(self, path.moved(-path.at[0]), counts)
        return counts

    def used_in(self, entries: Ints) -> Ints:
        """The number of used k-mers in each entry."""
        return _used_in(self, entries)


@helper
def _kmer_of(uses: Uses, rank: int, entry: int, offset: int) -> int:
    """The place in ``counts`` of the k-mer that lies this far into an entry."""
    return uses.first_kmer[rank + 1] - 1 - offset if entry & 1 else uses.first_kmer[rank] + offset


@helper
def used_kmers(uses: Uses, entry: int) -> int:
    rank, total = rank_of(uses.genome, entry), 0
    if rank >= 0:
        for count in uses.counts[uses.first_kmer[rank] : uses.first_kmer[rank + 1]]:
            total += count > 0
    return total


@kernel
def _used_in(uses: Uses, entries: Ints) -> Ints:
    found = np.empty(len(entries), np.int64)
    for i, entry in enumerate(entries):
        found[i] = used_kmers(uses, entry)
    return found


@kernel
def _along(uses: Uses, path: Path, counts: Ints) -> None:
    for i, entry in enumerate(path.entry):
        rank = rank_of(uses.genome, entry)
        for offset in range(uses.first_kmer[rank + 1] - uses.first_kmer[rank] if rank >= 0 else 0):
            counts[path.at[i] + offset] = uses.counts[_kmer_of(uses, rank, entry, offset)]


@kernel
def _add(uses: Uses, entries: Ints, firsts: Ints, stops: Ints, count: int) -> None:
    for i, entry in enumerate(entries):
        rank = rank_of(uses.genome, entry)
        if rank >= 0:
            kmers = uses.first_kmer[rank + 1] - uses.first_kmer[rank]
            for offset in range(max(firsts[i], 0), min(stops[i], kmers)):
                kmer = _kmer_of(uses, rank, entry, offset)
                uses.counts[kmer] = min(uses.counts[kmer] + count, _BARRED)


@kernel
def _barred_in(uses: Uses, path: Path, stop: int) -> int:
    total = 0
    for i, entry in enumerate(path.entry):
        rank = rank_of(uses.genome, entry)
        if rank >= 0:
            kmers = uses.first_kmer[rank + 1] - uses.first_kmer[rank]
            for offset in range(max(-path.at[i], 0), min(stop - path.at[i], kmers)):
                total += uses.counts[_kmer_of(uses, rank, entry, offset)] >= _BARRED
    return total


@kernel
def take_extension(uses: Uses, path: Path, stops: Ints, copies: Ints, patience: int) -> int:
    """Find how far a path is worth adding to its contig, count that as used, and return it.

    A k-mer gains a point if the contigs hold it less often than the ``copies`` that are wanted of
    its entry, and else loses one. The extension ends where the score is highest, and the search
    ends once the score has fallen by ``patience``.
    """
    score = best_score = best = done = 0
    for i, entry in enumerate(path.entry):
        rank = rank_of(uses.genome, entry)
        while done < stops[i] and score > best_score - patience:
            is_new = copies[i] > 0
            if rank >= 0:
                kmer = _kmer_of(uses, rank, entry, done - path.at[i])
                is_new &= uses.counts[kmer] < (1 if uses.is_exhausted[rank] else copies[i])
                uses.counts[kmer] += 1
            score, done = score + 2 * is_new - 1, done + 1
            if score > best_score:
                best_score, best = score, done
    for i, entry in enumerate(path.entry):
        rank = rank_of(uses.genome, entry)
        if rank >= 0:
            for position in range(max(path.at[i], best), min(stops[i], done)):
                uses.counts[_kmer_of(uses, rank, entry, position - path.at[i])] -= 1
    return best
