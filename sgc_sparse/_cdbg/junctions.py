"""A cDBG that knows its strands: which ends of which nodes meet.

Node ``v`` has the ends ``2v``, before its first base, and ``2v + 1``. Ends meet at a *junction*,
a (k-1)-mer, which some nodes run into and others out of. Those are its two *ports*, numbered
``2j`` and ``2j + 1``, and every end at one port is linked to every end at the other. So the links
follow from the sequences alone.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import (
    Floats,
    Ints,
    Mask,
    Words,
    helper,
    ints,
    kernel,
)
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.edges import components, from_edges
from sgc_sparse._graph.rows import Graph, compact, group, looked_up
from sgc_sparse._kmers.packed import CELL, strand_hashes
from sgc_sparse._kmers.packed_sequences import PackedSequences

_LETTERS_AT_ONCE = 1 << 20
"""One thread takes about this many bases at a time."""
_WORK_PER_HASHING = 6
"""Sorting the ends takes several times as long as hashing them."""


class Stranded(NamedTuple):
    """The shape of a cDBG. Its bases, which take most of the memory, are kept apart."""

    k: int
    kmers: Ints
    depth: Floats
    port: Ints
    """The port of each end."""
    is_palindrome: Mask
    """Whether each junction is one. All its ends are then at its first port, and linked."""

    @property
    def size(self) -> int:
        return len(self.kmers)

    def opposite(self) -> Ints:
        """For each end, the port that it is linked to."""
        return self.port ^ ~looked_up(self.is_palindrome, self.port >> 1)

    def ends_at_ports(self) -> Ints:
        return np.bincount(self.port, minlength=2 * len(self.is_palindrome))

    def greatest_at_ports(self, by_node: Floats) -> Floats:
        """For each port, the greatest value of a node that ends there, or 0 if none does."""
        greatest = np.zeros(2 * len(self.is_palindrome), by_node.dtype)
        _raise_to(self.port, by_node, greatest)
        return greatest

    def graph(self) -> Graph:
        linked = group(self.port, 2 * len(self.is_palindrome)).take(self.opposite())
        return from_edges(self.size, linked.owners() >> 1, linked.items >> 1)


def connected_parts(port: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """The component of each node among these nodes alone, and the junctions in each component."""
    junctions, index = np.unique(port.reshape(-1, 2)[nodes].ravel() >> 1, return_inverse=True)
    left, right = index.astype(np.int32).reshape(-1, 2).T.copy()
    part = components(len(junctions), left, right)
    return part[left], np.bincount(part)


def stranded(sequences: Sequences | PackedSequences, depth: Floats, k: int) -> Stranded:
    """The graph of these unitigs, whose junctions are told apart by 62-bit hashes."""

    def hash_part(span: tuple[int, int]) -> None:
        if isinstance(sequences, PackedSequences):
            cells, start = sequences.cells, sequences.start[span[0] : span[1] + 1]
        else:
            cells, start = PackedSequences.of(sequences.part(*span))
        _hash_ends(cells, start, k - 1, keys[2 * span[0] : 2 * span[1]])

    keys = np.empty(2 * sequences.size, np.uint64)
    port, is_palindrome = ints(len(keys)), np.zeros(len(keys), bool)
    parts = sequences.spans(_LETTERS_AT_ONCE)
    with step("finding the junctions", _WORK_PER_HASHING * len(parts), minor=True) as meter:
        list(meter.counting(threaded(hash_part, parts)))
        count = _number(keys, np.argsort(keys), port, is_palindrome)
    return Stranded(k, compact(sequences.lengths() - (k - 1)), depth, port, is_palindrome[:count])


def by_first_place(values: Ints, size: int) -> tuple[Ints, Ints]:
    """The numbers below ``size`` in the order in which they first occur, and the rank of each.
    Each must occur."""
    order, rank = ints(size), ints(size, -1)
    _rank_by_first_place(compact(values), order, rank)
    return order, rank


@kernel
def _rank_by_first_place(values: Ints, order: Ints, rank: Ints) -> None:
    count = 0
    for i in range(len(values)):
        prefetch(rank, values[min(i + 2 * AHEAD, len(values) - 1)])
        if rank[values[i]] < 0:
            order[count], rank[values[i]] = values[i], count
            count += 1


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
def _raise_to(port: Ints, by_node: Floats, greatest: Floats) -> None:
    for end in range(len(port)):
        prefetch(greatest, port[min(end + 2 * AHEAD, len(port) - 1)])
        greatest[port[end]] = max(greatest[port[end]], by_node[end >> 1])
