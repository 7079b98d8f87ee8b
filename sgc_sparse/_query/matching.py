"""Finding the nodes that hold a query's k-mers, and counting its distinct k-mers.

A k-mer of the graph has one place in the dictionary, so a bit for each place counts those exactly.
The query's other k-mers are told apart by their 64-bit hashes, as spacegraphcats tells all.
"""

import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Words, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.queries import Query
from sgc_sparse._dna.sequences import windows
from sgc_sparse._graph.rows import where
from sgc_sparse._kmers.dictionary import LETTERS_AT_ONCE, Dictionary, Runs
from sgc_sparse._kmers.hashing import NO_KMER, kmer_hashes, sketched
from sgc_sparse._kmers.kmer_sets import distinct
from sgc_sparse._kmers.marks import fetch_mark, mark, new_marks
from sgc_sparse._kmers.sketches import NodeSketches, Sketch, new_sketch
from sgc_sparse._tuning.model import Model

if TYPE_CHECKING:
    from sgc_sparse._assembly_graph.bins import Bin


class Hits(NamedTuple):
    """What the graph holds of a query."""

    nodes: Ints
    counts: Ints
    """How many distinct k-mers of the query each of those nodes holds."""
    kmers: int
    """How many it has, in the graph or not."""
    sketch: Sketch
    """The sketch of the whole query."""


class Matcher:
    """The graph's k-mers, indexed in one pass, for any number of queries on any threads."""

    def __init__(self, cdbg: CdbgDirectory, scaled: int) -> None:
        self.cdbg, self.sample = cdbg, NodeSketches(cdbg.k, scaled)
        self._dictionary: Dictionary | None = cdbg.dictionary(sample=self.sample)
        self._of_thread, self._lock = threading.local(), threading.Lock()

    @property
    def dictionary(self) -> Dictionary:
        with self._lock:
            self._dictionary = self._dictionary or self.cdbg.dictionary()
            return self._dictionary

    def free_dictionary(self) -> None:
        """Make room for growing bins. Should a later query need it, it is built again."""
        self._dictionary, self._of_thread = None, threading.local()

    def match(self, *texts: Array) -> Hits:
        """The hits of the texts taken together."""
        return self._match(texts, lambda *_: None)

    def match_bin(self, query: Query, model: Model) -> tuple[Hits, "Bin"]:
        """The hits of a query, and the query as a bin to be grown, which knows its contigs."""
        from sgc_sparse._assembly_graph.bins import BIN_SCALED, place_bin

        parts, sampled = [], []

        def keep(offset: int, runs: Runs, hashes: Words) -> None:
            parts.append(runs._replace(at=runs.at + offset))
            sampled.append(sketched(hashes, BIN_SCALED))

        hits = self._match([query.text], keep)
        runs = Runs(*map(np.concatenate, zip(*parts, strict=True)))
        present = int(hits.counts.sum()) / max(hits.kmers, 1)
        hashes = np.unique(np.concatenate(sampled))
        return hits, place_bin(query, hits.kmers, present, runs, self.dictionary, hashes, model)

    def _match(self, texts: Sequence[Bytes], look: Callable[[int, Runs, Array], None]) -> Hits:
        """``look`` is shown each window of a text: where it starts, its runs and its hashes."""
        k, scaled = self.cdbg.k, self.sample.scaled
        # The tallies are as long as the graph, so each thread keeps them from query to query. A
        # small query clears only what it touched, and so its cost does not grow with the graph.
        counts, seen = vars(self._of_thread).pop("tallies", None) or self._new_tallies()
        is_small = sum(map(len, texts)) < self.cdbg.size
        sampled, absent, touched = [], [], []
        for offset, window in (x for text in texts for x in windows(text, k, LETTERS_AT_ONCE)):
            hashes, runs = kmer_hashes(window, k), self.dictionary.find(window)
            look(offset, runs, hashes)
            sampled.append(sketched(hashes, scaled))
            absent.append(hashes[: _count(runs, seen, counts, hashes)].copy())
            touched += [runs] * is_small
        if is_small:
            nodes = np.unique(np.concatenate([runs.node for runs in touched]))
            for runs in touched:
                _unmark(runs, seen)
        else:
            nodes = where(counts > 0)
            seen.fill(0)
        found = counts[nodes]
        counts[nodes] = 0
        self._of_thread.tallies = counts, seen
        kmers = int(found.sum()) + len(distinct(absent))
        return Hits(nodes, found, kmers, new_sketch(k, scaled, np.concatenate(sampled)))

    def _new_tallies(self) -> tuple[Ints, Words]:
        """A count for each node, and a mark for each place of the dictionary."""
        return ints(self.cdbg.size), new_marks(self.dictionary.places)


@kernel
def _unmark(runs: Runs, seen: Array) -> None:
    for i in range(len(runs.at)):
        for word in range(runs.place[i] >> 6, ((runs.place[i] + runs.kmers[i]) >> 6) + 1):
            seen[word] = 0


@kernel
def _count(runs: Runs, seen: Words, counts: Ints, hashes: Words) -> int:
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
