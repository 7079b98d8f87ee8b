"""A bin as growth sees it: where its contigs lie in a graph, and what their composition is."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.composition import WORDS, Stretches, count_words, frequencies
from sgc_sparse._base.accelerate import Array, Floats, Ints, Mask, Words
from sgc_sparse._dna.queries import Query
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import compact, pack, ranges
from sgc_sparse._kmers.dictionary import Dictionary, Runs
from sgc_sparse._kmers.following import follow
from sgc_sparse._kmers.hashing import NO_KMER, kmer_hashes, sketched
from sgc_sparse._tuning.model import Model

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


class Track(NamedTuple):
    """The way of a bin's contigs through a graph, as runs of k-mers in the order of the contigs."""

    contig: Ints
    at: Ints
    """The position of the run's first k-mer in its contig."""
    kmers: Ints
    place: Ints
    """Its node or chain."""
    is_broken: Mask
    """Whether the graph lacks the k-mers right before the run."""


class Breaks(NamedTuple):
    """The places where the graph lacks fewer than k k-mers of a contig, as it does at a false join.

    The two tables have a column for the k-mer before each place, and one for the k-mer after it.
    """

    run: Ints
    """The run of the track that follows."""
    entry: Ints
    """Twice the node, plus 1 if its other strand is the one that leads into the break."""
    offset: Ints
    """Where the k-mer lies in its node."""


class Blocks(NamedTuple):
    """Stretches of about a window that tile each contig, and that end where its track breaks."""

    contig: Ints
    first: Ints
    stop: Ints
    words: Floats
    """A row of word counts for each."""


class Bin(NamedTuple):
    """A query to be grown. Its records that are too short to judge count as one last contig."""

    name: str
    kmers: int
    """The number of its distinct k-mers."""
    present: float
    """The share of those that the graph has."""
    track: Track
    """Where its contigs lie among the nodes of the cDBG."""
    breaks: Breaks
    records: Ints
    """The position in the file of each contig but the last."""
    contig_names: Mapping[int, str]
    """The names of its long records, by those positions."""
    blocks: Blocks
    scatter: Floats
    """The sum over its windows of the outer product of their difference from their contig.
    Differences between contigs are left out, since in a mixed bin they are those of two genomes."""
    windows: int
    """The degrees of freedom of that sum."""
    hashes: Ints
    """A sample of its k-mers, ascending."""

    @property
    def placement(self) -> Placement:
        return Placement.of(self.track.contig, self.track.place, self.track.kmers)


def followed_bin(query: Query, dictionary: Dictionary, model: Model) -> Bin:
    """Describe a query by following it through the dictionary of a cleaned graph."""
    runs, hashes = follow(dictionary, query.text), kmer_hashes(query.text, dictionary.k)
    sampled, order = np.unique(sketched(hashes, BIN_SCALED)), np.argsort(runs.place)
    first, stop = runs.place[order], (runs.place + runs.kmers)[order]
    before = np.append(0, np.maximum.accumulate(stop))[:-1]
    found = int(np.maximum(stop - np.maximum(first, before), 0).sum())
    hashes[ranges(runs.at, runs.kmers)] = NO_KMER
    kmers = found + len(np.unique(hashes[hashes != NO_KMER]))
    return place_bin(query, kmers, found / max(kmers, 1), runs, dictionary, sampled, model)


def place_bin(
    query: Query,
    kmers: int,
    present: float,
    runs: Runs,
    dictionary: Dictionary,
    hashes: Words,
    model: Model,
) -> Bin:
    """Describe a query that has these ``runs`` in the graph of a dictionary.

    The other arguments become the fields of the same names.
    """
    records = Sequences.of_lines(query.text)
    lengths = records.lengths()
    judged = np.flatnonzero(lengths >= model.shortest_judged)
    contig_of = np.full(records.size, len(judged), np.int32)
    contig_of[judged] = np.arange(len(judged))

    order = np.lexsort((runs.at, contig_of[records.holders(runs.at)]))
    at, sizes = runs.at[order], runs.kmers[order]
    holders = records.holders(at)
    is_broken = (np.diff(holders, prepend=-1) == 0) & (at > np.roll(at + sizes, 1))
    is_short = is_broken & (at < np.roll(at + sizes, 1) + dictionary.k)
    after = np.flatnonzero(is_short & (present >= model.least_exact))
    sides = runs.take(order[np.stack([after - 1, after], axis=1)])
    is_backward = sides.flipped ^ [False, True]
    offsets = dictionary.offsets(sides.place) + (sides.kmers - 1) * ~is_backward
    breaks = Breaks(after, 2 * sides.node + is_backward, offsets)
    at = compact(at - records.start[holders])
    track = Track(contig_of[holders], at, sizes, runs.node[order], is_broken)

    short = np.flatnonzero(lengths < model.shortest_judged)
    together = Stretches(
        records.start[short], records.start[short + 1], 0 * short, np.ones(len(short))
    )

    def counted(contig: Ints, first: Ints, stop: Ints) -> Floats:
        start, rows = records.start[judged[contig]], np.arange(len(contig))
        stretches = Stretches(start + first, start + stop, rows, np.ones(len(rows)))
        return count_words(query.text, stretches, len(rows))

    windows = _windows(lengths[judged], model)
    scatter, degrees = _scatter(*windows[:2], counted(*windows), track)
    contig, first, stop = (
        _cut_at_breaks(*windows, track) if present >= model.least_exact else windows
    )
    words = np.concatenate([counted(contig, first, stop), count_words(query.text, together, 1)])
    blocks = Blocks(np.append(contig, len(judged)), np.append(first, 0), np.append(stop, 0), words)
    return Bin(
        query.path,
        kmers,
        present,
        track,
        breaks,
        judged,
        query.contig_names,
        blocks,
        scatter,
        degrees,
        hashes,
    )


def _scatter(contig: Ints, first: Ints, words: Floats, track: Track) -> tuple[Floats, int]:
    """The scatter of windows with these places and word counts, and its degrees of freedom.

    A contig may be a chimera where its track breaks, so its two sides have a mean each.
    """
    breaks = pack(track.contig, track.at)[track.is_broken]
    if len(breaks) > len(contig) / 4:  # those of a relative, or of thin coverage
        breaks = breaks[:0]
    passed = np.searchsorted(breaks, pack(contig, first))
    is_first = np.diff(pack(contig, passed), prepend=-1) != 0
    if not is_first.any():
        return np.zeros((WORDS, WORDS)), 0
    means = frequencies(np.add.reduceat(words, np.flatnonzero(is_first)))
    differences = frequencies(words) - means[is_first.cumsum() - 1]
    return differences.T.astype(float) @ differences, len(words) - len(means)


def _windows(lengths: Ints, model: Model) -> tuple[Ints, Ints, Ints]:
    """Cut each contig into equal windows, or leave it whole. Return their contigs and bounds."""
    parts = np.maximum(lengths // model.window, 1)
    number, step = ranges(np.zeros(len(parts), np.int64), parts), np.repeat(lengths / parts, parts)
    firsts, stops = ((x * step).round().astype(np.int64) for x in (number, number + 1))
    return np.repeat(np.arange(len(parts)), parts), firsts, stops


def _cut_at_breaks(contig: Ints, first: Ints, stop: Ints, track: Track) -> tuple[Ints, Ints, Ints]:
    starts, is_cut = pack(contig, first), track.is_broken & (track.contig <= contig.max(initial=-1))
    cuts = np.union1d(starts, pack(track.contig[is_cut], track.at[is_cut]))
    window, firsts = np.searchsorted(starts, cuts, "right") - 1, cuts & 0xFFFFFFFF
    is_last = np.diff(window, append=-1) != 0
    return contig[window], firsts, np.where(is_last, stop[window], np.roll(firsts, -1))
