"""Finding the nodes that hold a query's k-mers, and counting its distinct k-mers.

A k-mer of the graph has one place in the dictionary, so a bit for each place counts those exactly.
The query's other k-mers are told apart by their 64-bit hashes, as spacegraphcats tells all.
"""

import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._dna.dictionary import LETTERS_AT_ONCE, Runs
from sgc_sparse._dna.hashing import NO_KMER, kmer_hashes, sketched
from sgc_sparse._dna.kmer_sets import distinct
from sgc_sparse._dna.marks import fetch_mark, mark, new_marks
from sgc_sparse._dna.sequences import windows
from sgc_sparse._dna.sketches import Sample, Sketch, new_sketch
from sgc_sparse._graph.rows import where

if TYPE_CHECKING:
    from sgc_sparse._growth.bins import Bin


class Hits(NamedTuple):
    """What the graph holds of a query."""

    nodes: Array
    counts: Array
    """How many distinct k-mers of the query each of those nodes holds."""
    kmers: int
    """How many it has, in the graph or not."""
    sketch: Sketch
    """The sketch of the whole query."""


class Matcher:
    """The graph's k-mers, indexed in one pass, for any number of queries on any threads."""

    def __init__(self, cdbg: Cdbg, scaled: int) -> None:
        self.cdbg, self.sample = cdbg, Sample(cdbg.k, scaled)
        self.dictionary = cdbg.dictionary(sample=self.sample)
        self._of_thread = threading.local()

    def match(self, *texts: Array) -> Hits:
        """The hits of the texts taken together."""
        k, scaled = self.cdbg.k, self.sample.scaled
        counts, seen = self._blank_tallies()
        sampled, absent = [], []
        for _, window in (x for text in texts for x in windows(text, k, LETTERS_AT_ONCE)):
            hashes = kmer_hashes(window, k)
            sampled.append(sketched(hashes, scaled))
            left = _count(self.dictionary.find(window), seen, counts, hashes)
            absent.append(hashes[:left].copy())
        nodes = where(counts > 0)
        counts = counts[nodes]
        kmers = int(counts.sum()) + len(distinct(absent))
        return Hits(nodes, counts, kmers, new_sketch(k, scaled, np.concatenate(sampled)))

    def place(self, name: str, text: Array, hits: Hits) -> "Bin":
        """A query with these hits as a bin to be grown, which needs to know each of its contigs."""
        from sgc_sparse._growth.bins import place_bin
        from sgc_sparse._growth.model import Model

        return place_bin(name, text, hits.kmers, int(hits.counts.sum()), self.dictionary, Model())

    def _blank_tallies(self) -> tuple[Array, Array]:
        """A count for each node and a mark for each place. Clearing is cheaper than allocating."""
        if not hasattr(self._of_thread, "tallies"):
            self._of_thread.tallies = ints(self.cdbg.size), new_marks(self.dictionary.places)
        for array in self._of_thread.tallies:
            array.fill(0)
        return self._of_thread.tallies


@kernel
def _count(runs: Runs, seen: Array, counts: Array, hashes: Array) -> int:
    """Count the k-mers not seen before. Move the absent ones' hashes up, and return how many."""
    for i in range(len(runs.at)):
        later = min(i + AHEAD, len(runs.at) - 1)
        fetch_mark(seen, runs.place[later])
        prefetch(counts, runs.node[later])
        counts[runs.node[i]] += mark(seen, runs.place[i], runs.kmers[i])
        for at in range(runs.at[i], runs.at[i] + runs.kmers[i]):
            hashes[np.uint64(at)] = NO_KMER
    left = 0
    for value in hashes:
        hashes[np.uint64(left)] = value
        left += value != NO_KMER
    return left
