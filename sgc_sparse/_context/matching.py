"""Finding the nodes that are like a gene, and the nearest gene to a finished sequence.

A *word* that a node shares with the database is extended without gaps, and is a *hit* if enough of
the letters around it agree. Words are short enough that a gene which is 80% alike has several.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Mask, Words, kernel
from sgc_sparse._base.threads import in_spans
from sgc_sparse._context.alignment import Alignment, Scoring, aligned
from sgc_sparse._context.database import Database
from sgc_sparse._dna.sequences import NEWLINE, Sequences, reverse_complement
from sgc_sparse._graph.rows import Rows
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._kmers.protein import ProteinIndex, hashed, places_of, translated

_WORD = {1: 14, 3: 7}
"""The letters of a word, by the bases that a letter stands for."""
_AROUND = 45
"""A word is extended by at most so many bases on each side."""
_LENIENCE = 0.1
"""The letters around a word may be this much less alike than a whole gene must be."""
_CANDIDATES = 6
"""So many of the genes that share the most words with a sequence are aligned to it."""
_BAND = 64
"""An alignment may stray so many letters from the diagonals of its hits."""
_OVERHANG = 30
"""An alignment that ends within so many bases of its gene's end is continued to that."""
_LETTERS_AT_ONCE = 1 << 19


class Hit(NamedTuple):
    entry: int
    """The node, on the gene's strand."""
    start: int
    """The base of the node at which the gene begins, or would begin."""
    length: int
    """That of the gene, in bases."""
    gene: int


class Match(NamedTuple):
    gene: int
    first: int
    stop: int
    """The bases of the sequence that the gene is aligned to."""
    identity: float
    cover: float
    """In percent. An undecided base counts for neither."""


class Matcher:
    def __init__(self, database: Database, least_identity: float) -> None:
        """The identity is in percent."""
        self._least = least_identity / 100 - _LENIENCE
        self._genes, self._unit = database.sequences, database.unit
        self._word = _WORD[self._unit]
        hashes, owners, places = _words(self._genes, self._word)
        order = np.argsort(hashes)
        firsts = np.flatnonzero(np.diff(hashes[order], prepend=~hashes[order[:1]]))
        self._holders = Rows(np.append(firsts, len(order)).astype(np.int32), owners[order])
        self._places = np.minimum.reduceat(places[order], firsts)
        self._index = ProteinIndex.of(hashes[order[firsts]], np.arange(len(firsts), dtype=np.int32))
        self._scoring = Scoring.of_blast(database.is_protein)

    def hits(self, nodes: PackedSequences) -> list[Hit]:
        """Those with the most words come first."""
        spans = nodes.spans(_LETTERS_AT_ONCE)

        def search(number: int, _: int) -> Ints:
            found = self._hits_in(nodes.part(*spans[number]))
            found[:, 0] += 2 * spans[number][0]
            return found

        parts = in_spans(search, len(spans), 1, "looking for the genes", "blocks")
        rows = np.concatenate([np.zeros((0, 4), int), *parts])
        distinct, words = np.unique(rows, axis=0, return_counts=True)
        return list(map(Hit._make, distinct[np.argsort(-words, kind="stable")].tolist()))

    def nearest(self, sequence: bytes, first: int, stop: int) -> Match | None:
        """The best alignment of any gene that is like these bases, on their own strand."""
        low, first = max(first - (stop - first) // 4, 0), max(first, 0)
        texts = self._on_own_strand(sequence[first : max(stop, 0)])
        words = self._index.shared(*hashed(Sequences.of_texts(texts), self._word))[0]
        shared = np.bincount(self._holders.take(np.unique(words)).items)
        genes = np.sort(
            np.argsort(-shared, kind="stable")[: np.count_nonzero(shared)][:_CANDIDATES]
        )
        texts = self._on_own_strand(sequence[low : stop + first - low])
        found = [
            (alignment, text, gene, low + frame)
            for frame, text in enumerate(texts)
            for gene in genes.tolist()
            if (alignment := self._aligned(text, self._genes.get(gene)))
        ]
        return self._match(*max(found, key=lambda x: x[0].score)) if found else None

    def _aligned(self, text: bytes, gene: bytes) -> Alignment | None:
        """There is none if the two have no hit."""
        one, other = Sequences.of_texts([text]), Sequences.of_texts([gene])
        (ours, _, here), (its, _, there) = _words(one, self._word), _words(other, self._word)
        _, in_text, in_gene = np.intersect1d(ours, its, return_indices=True)
        here, there = self._hits_among(one, here[in_text], other, there[in_gene])
        if not len(diagonals := here - there):
            return None
        band = range(diagonals.min() - _BAND, diagonals.max() + _BAND + 1)
        return aligned(text, gene, band, self._scoring)

    def _match(self, found: Alignment, text: bytes, gene: int, offset: int) -> Match:
        query, unit = self._genes.get(gene), self._unit
        first, stop, begins, ends = found.first, found.stop, found.gene_first, found.gene_stop
        lacking = begins, len(query) - ends
        before, after = (
            min(x, room) * (x * unit <= _OVERHANG)
            for x, room in zip(lacking, (first, len(text) - stop), strict=True)
        )
        own = text[first - before : first] + text[stop : stop + after]
        its = query[begins - before : begins] + query[ends : ends + after]
        alike = found.identities + sum(x == y for x, y in zip(own, its, strict=True))
        first, stop = first - before, stop + after
        undecided = text.count(b"N" if unit == 1 else b"X", first, stop)
        columns = found.columns + before + after - undecided
        covered = len(query) - sum(lacking) + before + after - undecided
        shares = min(100 * alike / max(columns, 1), 100), 100 * covered / len(query)
        return Match(gene, offset + unit * first, offset + unit * stop, *shares)

    def _hits_among(
        self, texts: Sequences, here: Ints, genes: Sequences, there: Ints
    ) -> tuple[Ints, Ints]:
        """Of the places of some shared words, those of the hits."""
        around = _AROUND // self._unit
        is_hit = _are_alike(texts.text, here, genes.text, there, self._word, around, self._least)
        return here[is_hit], there[is_hit]

    def _on_own_strand(self, dna: bytes) -> list[bytes]:
        """The sequence, or its three translations."""
        if self._unit == 1:
            return [dna]
        return list(map(translated(Sequences.of_texts([dna])).get, range(3)))

    def _hits_in(self, nodes: Sequences) -> Ints:
        """A row for each word that is a hit, with the fields of ``Hit``."""
        genes, unit = self._genes, self._unit
        if unit == 1:
            turned = reverse_complement(nodes.text[:-1].tobytes()) + b"\n"
            texts = Sequences.joined([nodes, Sequences.of_lines(np.frombuffer(turned, np.uint8))])
            entries = np.append(2 * np.arange(nodes.size), 2 * np.arange(nodes.size)[::-1] + 1)
        else:
            texts = translated(nodes)
            entries = np.arange(texts.size) // 3
        hashes, _, places = _words(texts, self._word)
        words, here = self._index.shared(hashes, places)
        there = self._places[words]
        here, there = self._hits_among(texts, here, genes, there)
        text, gene = texts.holders(here), genes.holders(there)
        start = unit * (here - texts.start[text] - (there - genes.start[gene])) + text % unit
        return np.column_stack([entries[text], start, unit * genes.lengths()[gene], gene])


def _words(texts: Sequences, length: int) -> tuple[Words, Ints, Ints]:
    """The hash of each word, the sequence that holds it, and its place in their text."""
    hashes, owners = hashed(texts, length)
    return hashes, owners, places_of(texts, length, owners)


@kernel
def _are_alike(
    text: Bytes, here: Ints, genes: Bytes, there: Ints, word: int, around: int, least: float
) -> Mask:
    """A mask of the words beside which at least this share of the letters agree."""
    found = np.zeros(len(here), np.bool_)
    for i in range(len(here)):
        alike = letters = 0
        for first, step in ((-1, -1), (word, 1)):
            for offset in range(first, first + step * around, step):
                one, other = text[here[i] + offset], genes[there[i] + offset]
                if one == NEWLINE or other == NEWLINE:  # each text also ends with one
                    break
                alike, letters = alike + (one == other), letters + 1
        found[i] = alike >= least * letters
    return found
