"""A bin as growth sees it: where its contigs lie in a graph, and what their composition is."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Floats, Ints, Words
from sgc_sparse._dna.dictionary import Runs
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import pack, ranges
from sgc_sparse._growth.composition import Stretches, count_words, frequencies
from sgc_sparse._growth.model import Model

BIN_SCALED = 50
"""One k-mer in this many is kept to tell how much sequence two bins share."""


class Placement(NamedTuple):
    """How many k-mers each contig has in each node or chain. No pair stands twice."""

    contig: Ints
    place: Ints
    kmers: Floats

    @classmethod
    def of(cls, contig: Ints, place: Ints, kmers: Array) -> "Placement":
        """Add up the k-mers of equal pairs, and drop the pairs whose place is -1."""
        kept = place >= 0
        pairs, index = np.unique(pack(place[kept], contig[kept]), return_inverse=True)
        sums = np.bincount(index, kmers[kept], len(pairs)).astype(float)
        return cls((pairs & 0xFFFFFFFF).astype(np.int32), (pairs >> 32).astype(np.int32), sums)

    def moved(self, new_place: Ints) -> "Placement":
        return Placement.of(self.contig, new_place[self.place], self.kmers)

    def by_place(self, contig_weights: Array | None = None) -> tuple[Ints, Floats]:
        """All the places, ascending, and the k-mers in each. Contigs count by their weights."""
        first = np.flatnonzero(np.diff(self.place, prepend=-1))
        kmers = self.kmers if contig_weights is None else self.kmers * contig_weights[self.contig]
        return self.place[first], np.add.reduceat(kmers, first)


class Bin(NamedTuple):
    """A query to be grown. Its records that are too short to judge count as one last contig."""

    name: str
    kmers: int
    """The number of its distinct k-mers."""
    present: float
    """The share of those that the graph has."""
    placement: Placement
    """Where its contigs lie among the nodes of the cDBG."""
    records: Ints
    """The position in the file of each contig but the last."""
    words: Floats
    """A row of word counts for each contig."""
    scatter: Floats
    """The sum over its windows of the outer product of their difference from their contig.
    Differences between contigs are left out, since in a mixed bin they are those of two genomes."""
    windows: int
    """The degrees of freedom of that sum."""
    hashes: Ints
    """A sample of its k-mers, ascending."""


def place_bin(
    name: str, text: Bytes, kmers: int, present: float, runs: Runs, hashes: Words, model: Model
) -> Bin:
    """Describe a query whose ``text`` has a line for each record, and these ``runs`` in the graph.

    The other arguments become the fields of the same names.
    """
    records = Sequences.of_lines(text)
    lengths = records.lengths()
    judged = np.flatnonzero(lengths >= model.shortest_judged)
    contig_of = np.full(records.size, len(judged), np.int32)
    contig_of[judged] = np.arange(len(judged))

    placement = Placement.of(contig_of[records.holders(runs.at)], runs.node, runs.kmers)

    whole = Stretches(records.start[:-1], records.start[1:], contig_of, np.ones(records.size))
    words = count_words(text, whole, len(judged) + 1)
    cut, contig = _windows(records.start[judged], lengths[judged], model)
    differences = frequencies(count_words(text, cut, len(contig))) - frequencies(words)[contig]
    scatter = differences.T.astype(float) @ differences
    degrees = len(contig) - len(judged)
    return Bin(name, kmers, present, placement, judged, words, scatter, degrees, hashes)


def _windows(firsts: Ints, lengths: Ints, model: Model) -> tuple[Stretches, Ints]:
    """Cut each contig into equal windows, or leave it whole. Also return each window's contig."""
    parts = np.maximum(lengths // model.window, 1)
    number = ranges(np.zeros(len(parts), np.int64), parts)
    first, step = np.repeat(firsts, parts), np.repeat(lengths / parts, parts)
    rows = np.arange(len(number))
    starts, stops = ((first + x * step).astype(np.int64) for x in (number, number + 1))
    return Stretches(starts, stops, rows, np.ones(len(rows))), np.repeat(
        np.arange(len(parts)), parts
    )
