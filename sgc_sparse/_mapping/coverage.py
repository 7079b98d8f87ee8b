"""Which k-mers of the graph the reads hold once, and which at least twice.

A node's depth is only a mean. These marks tell which of its bases rest on a single read, and
whether the graph was made from these reads at all.
"""

import threading
from pathlib import Path

import numpy as np

from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._base.accelerate import Bytes, Mask, Words, helper, kernel
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.intrinsics import AHEAD, count_ones, prefetch
from sgc_sparse._kmers.dictionary import Runs
from sgc_sparse._kmers.marks import new_marks
from sgc_sparse._kmers.packed import CELL

_U = np.uint64
_SOLID = 3
"""From this depth on, a node's k-mers are no corrections that an assembler has made up."""
_MOST_UNSEEN = 0.002
"""The reads lack none of their own graph's k-mers. Of another strain's that differs in one base of
10,000, they lack more than this share."""
_MOST_DEPTH_RATIO = 1.5
"""Trimming the reads, before or after the graph was made, changes its depth by less than this."""


class Coverage:
    """Threads may add reads in any order."""

    def __init__(self, source: SourceGraph) -> None:
        graph, places = source.graph, int(source.sequences.start[-1]) + CELL
        self._marks = np.stack([new_marks(places)] * 2, axis=1)
        self._is_solid, self._lock = graph.depth >= _SOLID, threading.Lock()
        self._solid_kmers = int(graph.kmers[self._is_solid].sum())
        self._occurrences = float(graph.depth @ graph.kmers)
        self._solid_seen = self._counted = 0

    def add(self, runs: Runs) -> None:
        with self._lock:
            self._solid_seen += _add(runs, self._is_solid, self._marks)
            self._counted += int(runs.kmers.sum())

    @property
    def has_reads(self) -> bool:
        return self._counted > 0

    def check_graph(self, folder: Path, advice: str) -> None:
        """Once all reads are added, refuse a graph that was made from others."""
        unseen = 1 - self._solid_seen / self._solid_kmers if self._solid_kmers else 0
        ratio = self._counted / self._occurrences if self._occurrences else 1
        if unseen > _MOST_UNSEEN:
            why = f"they lack {unseen:.1%} of its k-mers"
        elif not 1 / _MOST_DEPTH_RATIO < ratio < _MOST_DEPTH_RATIO:
            why = f"they give its k-mers {ratio:.1f} times the depth that it has"
        else:
            return
        raise bad_file(folder, f"is not the graph of these reads, since {why}; {advice}")

    def confirmed_bases(self, text: Bytes, runs: Runs, k: int) -> Mask:
        """A mask of the bases of a text with these runs that lie in a k-mer of two reads."""
        is_confirmed = np.zeros(len(text), bool)
        _confirm(runs, self._marks, 1, k, is_confirmed)
        return is_confirmed

    def single_bases(self, text: Bytes, runs: Runs, k: int) -> Mask:
        """A mask of those that lie in k-mers of one read, and in none of two."""
        is_seen = np.zeros(len(text), bool)
        _confirm(runs, self._marks, 0, k, is_seen)
        return is_seen & ~self.confirmed_bases(text, runs, k)


@helper
def _bits(first: int, stop: int) -> np.uint64:
    """Those of a stretch of places that lie in the word of its first."""
    count = min(stop - first, 64 - (first & 63))
    return (~_U(0) >> _U(64 - count)) << _U(first & 63)


@kernel
def _add(runs: Runs, is_solid: Mask, marks: Words) -> int:
    """Return the number of solid k-mers that were seen for the first time."""
    fresh, last = 0, len(runs.place) - 1
    for i in range(last + 1):
        prefetch(marks.reshape(-1), 2 * (runs.place[min(i + AHEAD, last)] >> 6))
        first, stop = runs.place[i], runs.place[i] + runs.kmers[i]
        while first < stop:
            word, bits = first >> 6, _bits(first, stop)
            new = count_ones(bits & ~marks[word, 0])
            if new and is_solid[runs.node[i]]:
                fresh += new
            marks[word, 1] |= marks[word, 0] & bits
            marks[word, 0] |= bits
            first = (word + 1) << 6
    return fresh


@kernel
def _confirm(runs: Runs, marks: Words, column: int, k: int, is_confirmed: Mask) -> None:
    done = 0
    for i, kmers in enumerate(runs.kmers):
        for offset in range(kmers):
            place = runs.place[i] + (kmers - 1 - offset if runs.flipped[i] else offset)
            if marks[place >> 6, column] & _bits(place, place + 1):
                for base in range(max(done, runs.at[i] + offset), runs.at[i] + offset + k):
                    is_confirmed[base] = True
                done = runs.at[i] + offset + k
