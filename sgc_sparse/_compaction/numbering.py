"""Putting finished unitigs in order, and finding their links.

The order is that of a hash of each unitig's end, so it depends on nothing but the graph. Unitig
``u`` has the ends ``2u`` and ``2u + 1``, and each is linked to all ends at the opposite port.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, kernel, signed
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_NODES
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._compaction.parts import CIRCLE, HEADER, order_key, record_words
from sgc_sparse._compaction.storage import SPARE_WORDS, Buckets
from sgc_sparse._compaction.words import U, Width
from sgc_sparse._graph.rows import Rows, group

BYTES_PER_UNITIG = 48
"""A generous bound on the memory that a ``Numbering`` takes while it is made."""


class Ports(NamedTuple):
    ends: Ints
    """How each end ends, as ``parts.py`` describes."""
    at_port: Rows
    """The ends at each port."""

    @classmethod
    def of(cls, ends: Ints) -> "Ports":
        return cls(ends, group(ends >> 1, (int(ends.max(initial=0)) >> 1 | 1) + 1))


class Numbering(NamedTuple):
    records: list[Ints]
    """For each bucket, where its unitigs begin, in their order."""
    first: Ints
    """The number of each bucket's first unitig, and last the number of all."""
    ends: Ints
    """How each end ends, as ``parts.py`` describes."""


def number_unitigs(
    unitigs: Buckets, kmer: Width, look: Callable[[int, Words, Ints], None] | None = None
) -> Numbering:
    """``look`` is shown each bucket in turn: its first number, its words, and its records."""

    def put_in_order(bucket: int) -> tuple[Words, Ints]:
        words = unitigs.read(bucket)
        most = len(words) // (HEADER + 1)
        records, keys = np.empty(most, np.int32), np.empty(most, np.uint64)
        count = _list_unitigs(words, len(words) - SPARE_WORDS, kmer, records, keys)
        return words, records[np.argsort(keys[:count])]

    if unitigs.records > MAX_NODES:
        raise InputError(
            f"these reads have {unitigs.records:,} unitigs; the limit is {MAX_NODES:,}"
        )
    ends, ordered, first = np.empty(unitigs.records, np.uint64), [], [0]
    with step("numbering the unitigs", unitigs.count, minor=True) as meter:
        for words, records in meter.counting(threaded(put_in_order, range(unitigs.count))):
            ends[first[-1] : first[-1] + len(records)] = words[records + 2]
            if look:
                look(first[-1], words, records)
            ordered.append(records)
            first.append(first[-1] + len(records))
    return Numbering(ordered, np.array(first), ends.view(np.int32))


@helper
def linked_ends(links: Ports, end: int) -> tuple[int, int]:
    """The first and the stop of the ends in ``links.at_port`` that an end is linked to."""
    kind = signed(links.ends[U(end)])
    if kind < 0:
        return 0, 0
    port = U(kind >> 1 ^ (1 - (kind & 1)))
    return signed(links.at_port.start[port]), signed(links.at_port.start[port + U(1)])


@helper
def is_circle(links: Ports, unitig: int) -> bool:
    return links.ends[U(2 * unitig)] == CIRCLE


@kernel
def _list_unitigs(words: Words, size: int, kmer: Width, records: Ints, keys: Words) -> int:
    record = count = 0
    while record < size:
        records[count], keys[count] = record, order_key(words, record, kmer)
        record, count = record + record_words(words, record), count + 1
    return count
