"""Finished unitigs as arrays, and as text in BCALM's format.

A header such as ``>7 LN:i:44 KC:i:170 km:f:12.1 L:+:9:-`` gives the unitig's number, its length,
the sum and the mean of its k-mers' counts, and its links: here from its end to the other strand of
unitig 9. Every link stands at both of its unitigs.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Bytes, Ints, Words, helper, kernel, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch, store_word
from sgc_sparse._compaction.numbering import Numbering, Ports, is_circle, linked_ends
from sgc_sparse._compaction.parts import HEADER
from sgc_sparse._compaction.storage import Buckets
from sgc_sparse._compaction.words import U, words_for
from sgc_sparse._dna.sequences import NEWLINE, SOURCE_REVERSED, TARGET_REVERSED
from sgc_sparse._files.integers import put_number
from sgc_sparse._kmers.packed import CELL
from sgc_sparse._kmers.packed_sequences import FOUR_LETTERS, spell_word

_LENGTH, _TOTAL, _MEAN, _LINK = (
    U(int.from_bytes(tag, "little")) for tag in (b" LN:i:", b" KC:i:", b" km:f:", b" L:+:")
)
_NAME, _POINT, _COLON, _PLUS, _ZERO = b">.:+0"
_TO_MINUS = ord("-") - ord("+")
_HEADER_BYTES = 80
"""No header is longer than this, without its links."""
_LINK_BYTES = 17
"""No link in a header is longer than this."""


class UnitigBatch(NamedTuple):
    """The unitigs of one bucket, in order."""

    first: int
    """The number of the first."""
    words: Words
    records: Ints
    """Where each begins in ``words``."""
    link_counts: Ints
    targets: Ints
    strands: Ints
    """Their links, unitig by unitig, with the bits that ``_dna/sequences.py`` defines."""

    @classmethod
    def of(cls, unitigs: Buckets, numbering: Numbering, ports: Ports, bucket: int) -> "UnitigBatch":
        first, records = int(numbering.first[bucket]), numbering.records[bucket]
        counts = np.empty(len(records), np.int32)
        targets, strands = (
            np.empty(16 * len(records), np.int32),
            np.empty(16 * len(records), np.uint8),
        )
        size = _list_links(ports, first, counts, targets, strands)
        return cls(first, unitigs.read(bucket), records, counts, targets[:size], strands[:size])

    @property
    def lengths(self) -> Ints:
        return self.words[self.records].view(np.int64)

    @property
    def totals(self) -> Ints:
        """The sum of each one's k-mer counts."""
        return self.words[self.records + 1].view(np.int64) // 2

    def mean_tenths(self, k: int) -> Ints:
        return mean_tenths(self.totals, self.lengths - (k - 1))

    def letters(self) -> Bytes:
        """Their sequences, a line each."""
        text = np.empty(CELL * len(self.words), np.uint8)
        return text[: _spell_all(self, FOUR_LETTERS, text)]

    def fasta(self, k: int) -> Array:
        size = _HEADER_BYTES * len(self.records) + _LINK_BYTES * len(self.targets)
        text = np.empty(size + int(self.lengths.sum()) + 2 * CELL, np.uint8)
        return text[: _format(self, self.mean_tenths(k), FOUR_LETTERS, text)]


def mean_tenths(totals: Ints, kmers: Ints) -> Ints:
    """Ten times the mean counts of some unitigs, rounded from single precision as BCALM does."""
    means = totals.astype(np.float32) / kmers.astype(np.float32)
    return np.rint(means.astype(float) * 10).astype(np.int64)


@kernel
def _list_links(links: Ports, first: int, counts: Ints, targets: Ints, strands: Ints) -> int:
    size, last = 0, 2 * (first + len(counts)) - 1
    for unitig in range(first, first + len(counts)):
        before = size
        for end in (2 * unitig, 2 * unitig + 1):
            prefetch(links.at_port.start, links.ends[U(min(end + 4 * AHEAD, last))] >> 1)
            prefetch(links.at_port.items, linked_ends(links, min(end + 2 * AHEAD, last))[0])
            own = 0 if end & 1 else SOURCE_REVERSED
            if is_circle(links, unitig):
                targets[size], strands[size], size = unitig, own * (1 + TARGET_REVERSED), size + 1
            begin, stop = linked_ends(links, end)
            for other in links.at_port.items[begin:stop]:
                targets[U(size)], strands[U(size)] = other >> 1, own + TARGET_REVERSED * (other & 1)
                size += 1
        counts[unitig - first] = size - before
    return size


@helper
def _spell(words: Words, record: int, letters: Words, text: Bytes, at: int) -> int:
    """Write a record's bases and a newline, and return where that ends. More is spoiled after."""
    bases = signed(words[U(record)])
    for i in range(words_for(bases)):
        spell_word(words[U(record + HEADER + i)], letters, text, at + CELL * i)
    text[U(at + bases)] = NEWLINE
    return at + bases + 1


@kernel
def _spell_all(batch: UnitigBatch, letters: Words, text: Bytes) -> int:
    at = 0
    for record in batch.records:
        at = _spell(batch.words, record, letters, text, at)
    return at


@helper
def _put_tag(text: Bytes, at: int, tag: np.uint64, length: int, value: int) -> int:
    store_word(text, at, tag)
    return put_number(text, at + length, value)


@kernel
def _format(batch: UnitigBatch, mean_tenths: Ints, letters: Words, text: Bytes) -> int:
    at = link = 0
    for i, record in enumerate(batch.records):
        prefetch(batch.words, batch.records[U(min(i + AHEAD, len(batch.records) - 1))])
        at = _put_tag(text, at, U(_NAME), 1, batch.first + i)
        at = _put_tag(text, at, _LENGTH, 6, signed(batch.words[U(record)]))
        at = _put_tag(text, at, _TOTAL, 6, signed(batch.words[U(record + 1)]) // 2)
        at = _put_tag(text, at, _MEAN, 6, mean_tenths[i] // 10)
        text[U(at)], text[U(at + 1)], at = _POINT, _ZERO + mean_tenths[i] % 10, at + 2
        for _ in range(batch.link_counts[i]):
            strands = batch.strands[U(link)]
            tag = _LINK + U(_TO_MINUS * (strands & SOURCE_REVERSED) << 24)
            at = _put_tag(text, at, tag, 5, signed(batch.targets[U(link)]))
            text[U(at)], text[U(at + 1)] = _COLON, _PLUS + _TO_MINUS * (strands >= TARGET_REVERSED)
            at, link = at + 2, link + 1
        text[U(at)] = NEWLINE
        at = _spell(batch.words, record, letters, text, at + 1)
    return at
