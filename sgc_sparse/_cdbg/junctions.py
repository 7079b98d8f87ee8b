"""A cDBG that knows its strands: which ends of which nodes meet.

Node ``v`` has the ends ``2v``, before its first base, and ``2v + 1``. Ends meet at a *junction*,
a (k-1)-mer, which some nodes run into and others out of. Those are its two *ports*, numbered
``2j`` and ``2j + 1``, and every end at one port is linked to every end at the other. So the links
follow from the sequences alone.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import (
    Bytes,
    Floats,
    Ints,
    Mask,
    Words,
    helper,
    ints,
    kernel,
)
from sgc_sparse._base.intrinsics import AHEAD, copy_bytes, prefetch
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._dna.packed import CELL, pack, strand_hashes
from sgc_sparse._dna.sequences import NEWLINE, Sequences, complement
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.rows import Graph, group

_LETTERS_AT_ONCE = 1 << 20
"""One thread takes about this many bases at a time."""
_WORK_PER_HASHING = 6
"""Sorting the ends takes several times as long as hashing them."""


class Stranded(NamedTuple):
    k: int
    sequences: Sequences
    depth: Floats
    port: Ints
    """The port of each end."""
    is_palindrome: Mask
    """Whether each junction is one. All its ends are then at its first port, and linked."""

    @property
    def kmers(self) -> Ints:
        return self.sequences.lengths() - (self.k - 1)

    def opposite(self) -> Ints:
        """For each end, the port that it is linked to."""
        return self.port ^ ~self.is_palindrome[self.port >> 1]

    def ends_at_ports(self) -> Ints:
        return np.bincount(self.port, minlength=2 * len(self.is_palindrome))

    def graph(self) -> Graph:
        linked = group(self.port, 2 * len(self.is_palindrome)).take(self.opposite())
        return from_edges(self.sequences.size, linked.owners() >> 1, linked.items >> 1)


def stranded(sequences: Sequences, depth: Floats, k: int) -> Stranded:
    """The graph of these unitigs, whose junctions are told apart by 62-bit hashes."""

    def hash_part(span: tuple[int, int]) -> None:
        part = sequences.part(*span)
        _hash_ends(pack(part.text), part.start, k - 1, keys[2 * span[0] : 2 * span[1]])

    keys = np.empty(2 * sequences.size, np.uint64)
    port, is_palindrome = ints(len(keys)), np.zeros(len(keys), bool)
    parts = sequences.spans(_LETTERS_AT_ONCE)
    with step("finding the junctions", _WORK_PER_HASHING * len(parts), minor=True) as meter:
        list(meter.counting(threaded(hash_part, parts)))
        count = _number(keys, np.argsort(keys), port, is_palindrome)
    return Stranded(k, sequences, depth, port, is_palindrome[:count])


def compacted(graph: Stranded, kept: Mask) -> tuple[Stranded, Ints]:
    """The kept nodes with each unbranched path joined, and each node's number there, or -1."""
    entries, path = _unbranched_paths(graph, kept)
    nodes = entries >> 1
    first = np.flatnonzero(np.diff(path[nodes], prepend=-1))
    last = np.append(first[1:], len(nodes))[: len(first)] - 1
    sizes = graph.kmers[nodes]
    kmers, total = np.add.reduceat(sizes, first), np.add.reduceat(sizes * graph.depth[nodes], first)
    start = np.concatenate([[0], np.cumsum(kmers + graph.k)])
    joined = Sequences(np.empty(start[-1], np.uint8), start)
    _spell(graph.sequences, entries, path[nodes], graph.k, joined.text)

    port = graph.port[np.stack([entries[first], entries[last] ^ 1], axis=1).ravel()]
    used = np.zeros(len(graph.is_palindrome), bool)
    used[port >> 1] = True
    port = 2 * (np.cumsum(used, dtype=np.int32) - 1)[port >> 1] + (port & 1)
    return Stranded(graph.k, joined, total / kmers, port, graph.is_palindrome[used]), path


def _unbranched_paths(graph: Stranded, kept: Mask) -> tuple[Ints, Ints]:
    """The end by which each kept node is entered, path after path, and each node's path, or -1."""
    ends = np.flatnonzero(np.repeat(kept, 2)).astype(np.int32)
    ports = graph.port[ends]
    alone = np.bincount(ports, minlength=2 * len(graph.is_palindrome)) == 1
    end_at, partner = ints(len(alone)), ints(len(graph.port), -1)
    end_at[ports] = ends
    joins = alone[ports] & alone[ports ^ 1]
    partner[ends[joins]] = end_at[ports[joins] ^ 1]

    entries, path = ints(len(ends) // 2), ints(len(kept), -1)
    _walk(partner, ends, entries, path)
    return entries, path


def rearranged(graph: Stranded, order: Ints) -> Stranded:
    """The nodes in this order, and the junctions as these meet them.

    Each node is on the strand that leaves from the lesser of its former ports.
    """
    entries = 2 * order + (graph.port[2 * order] > graph.port[2 * order + 1])
    start = np.concatenate([[0], np.cumsum(np.diff(graph.sequences.start)[order])])
    sequences = Sequences(np.empty(start[-1], np.uint8), start)
    _spell(graph.sequences, entries, order, graph.k, sequences.text)
    port = graph.port[np.stack([entries, entries ^ 1], axis=1).ravel()]
    junctions, rank = by_first_place(port >> 1, len(graph.is_palindrome))
    port = 2 * rank[port >> 1] + (port & 1)
    return Stranded(graph.k, sequences, graph.depth[order], port, graph.is_palindrome[junctions])


def by_first_place(values: Ints, size: int) -> tuple[Ints, Ints]:
    """The numbers below ``size`` in the order in which they first occur, and the rank of each."""
    first, rank = ints(size, len(values)), ints(size)
    np.minimum.at(first, values, np.arange(len(values), dtype=np.int32))
    order = np.argsort(first).astype(np.int32)
    rank[order] = np.arange(size)
    return order, rank


@kernel
def _hash_ends(cells: Words, start: Ints, width: int, keys: Words) -> None:
    for v in range(len(start) - 1):
        forward, reverse = strand_hashes(cells, CELL + start[v], width)
        keys[2 * v] = _key(reverse, forward)
        forward, reverse = strand_hashes(cells, CELL + start[v + 1] - 1 - width, width)
        keys[2 * v + 1] = _key(forward, reverse)


@helper
def _key(outward: np.uint64, inward: np.uint64) -> np.uint64:
    """The junction's hash, then a bit for a palindrome, then one for the port."""
    return (outward + inward) & ~np.uint64(3) | np.uint64(
        2 * (outward == inward) + (outward > inward)
    )


@kernel
def _number(keys: Words, order: Ints, port: Ints, is_palindrome: Mask) -> int:
    count, previous = 0, np.uint64(1)
    for i in range(len(order)):
        later = order[min(i + AHEAD, len(order) - 1)]
        prefetch(keys, later)
        prefetch(port, later)
        key = keys[order[i]]
        count += key & ~np.uint64(1) != previous
        previous = key & ~np.uint64(1)
        port[order[i]] = 2 * (count - 1) + (key & np.uint64(1) != 0)
        is_palindrome[count - 1] = key & np.uint64(2) != 0
    return count


@kernel
def _walk(partner: Ints, ends: Ints, entries: Ints, path: Ints) -> None:
    """List the end by which each node is entered, path after path, and then cycle after cycle."""
    count = paths = 0
    for cycles in (False, True):
        for end in ends:
            if (cycles or partner[end] < 0) and path[end >> 1] < 0:
                while end >= 0 and path[end >> 1] < 0:
                    entries[count], path[end >> 1] = end, paths
                    count, end = count + 1, partner[end ^ 1]
                paths += 1


@kernel
def _spell(sequences: Sequences, entries: Ints, path: Ints, k: int, text: Bytes) -> None:
    to, last = 0, len(entries) - 1
    for i in range(len(entries)):
        prefetch(sequences.start, entries[min(i + 2 * AHEAD, last)] >> 1)
        prefetch(sequences.text, sequences.start[entries[min(i + AHEAD, last)] >> 1])
        if i and path[i] == path[i - 1]:
            to -= k  # write over the newline and the overlap
        first = sequences.start[entries[i] >> 1]
        length = sequences.start[(entries[i] >> 1) + 1] - 1 - first
        if entries[i] & 1:
            for j in range(length):
                text[np.uint64(to + j)] = complement(
                    sequences.text[np.uint64(first + length - 1 - j)]
                )
        else:
            copy_bytes(text, to, sequences.text, first, length)
        text[to + length] = NEWLINE
        to += length + 1
