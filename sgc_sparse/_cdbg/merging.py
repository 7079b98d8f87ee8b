"""Compacting a graph again after nodes were removed, without touching a base.

Only the graph's shape changes, and ``Moves`` note where each former node now lies. So however many
rounds there are, the bases are copied once, at the end.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, ints, kernel
from sgc_sparse._base.intrinsics import AHEAD, prefetch
from sgc_sparse._base.threads import in_spans
from sgc_sparse._cdbg.junctions import Stranded, by_first_place
from sgc_sparse._graph.rows import looked_up
from sgc_sparse._kmers.packed_sequences import PackedSequences, blank_cells, copy_stretches

_NONE, _SEVERAL = -1, -2
_NODES_AT_ONCE = 1 << 16
"""One thread takes this many nodes at a time."""


class Moves(NamedTuple):
    """Where each node of one graph lies in another."""

    entry: Ints
    """Twice the node that holds it, plus 1 if it lies on that one's other strand; or else -1."""
    at: Ints
    """The offset there of its first k-mer. On the other strand, the later ones lie before it."""

    @classmethod
    def none(cls, size: int) -> "Moves":
        return cls(np.arange(0, 2 * size, 2, dtype=np.int32), ints(size))

    @property
    def node(self) -> Ints:
        """The node that holds each, or -1."""
        return self.entry >> 1

    def then(self, later: "Moves") -> "Moves":
        """These moves and the ``later`` ones together. It takes over the arrays of these."""
        size = len(self.entry)
        in_spans(lambda *span: _move_on(self, later, *span), size, _NODES_AT_ONCE, "renumbering")
        return self

    def targets(self, nodes: slice, kmers: Ints, start: Ints) -> tuple[Ints, Mask]:
        """For some former nodes of these sizes: where each begins in the text of new nodes that
        have this ``start``, or -1, and whether it lies on the other strand."""
        entry, at = self.entry[nodes], self.at[nodes]
        is_flipped = entry & 1 == 1
        return np.where(
            entry < 0, -1, start[entry >> 1] + at - is_flipped * (kmers - 1)
        ), is_flipped

    def spelled(self, former: PackedSequences, graph: Stranded) -> PackedSequences:
        """The sequences of the new graph, from those of the former one."""
        start = text_starts(graph)
        cells = blank_cells(int(start[-1]))
        for first, stop in former.spans(1 << 22):
            some = PackedSequences(former.cells, former.start[first : stop + 1])
            to, is_flipped = self.targets(slice(first, stop), some.lengths() - (graph.k - 1), start)
            copy_stretches(cells, to, some, is_flipped)
        return PackedSequences.finished(cells, start)


def text_starts(graph: Stranded) -> Ints:
    """Where each node's sequence begins in a text that has a line for each."""
    return np.concatenate([[0], np.cumsum(graph.kmers + graph.k, dtype=np.int64)])


def compacted(graph: Stranded, kept: Mask) -> tuple[Stranded, Moves]:
    """The kept nodes with each unbranched path joined, and where each former node lies in that."""
    entries, first = np.empty((2, np.count_nonzero(kept) + 1), np.int32)
    first = first[: _walk(_partners(graph, kept), kept.copy(), entries, first) + 1]
    moves, size = Moves(ints(graph.size, -1), ints(graph.size)), len(first) - 1
    kmers, depth, port = ints(size), np.empty(size), ints(2 * size)
    is_used = np.zeros(len(graph.is_palindrome), bool)

    def join(low: int, high: int) -> None:
        some, bounds = entries[first[low] : first[high]], first[low : high + 1] - first[low]
        sizes = graph.kmers.take(nodes := some >> 1)
        _note_moves(some, sizes, bounds, moves, low)
        kmers[low:high] = np.add.reduceat(sizes, bounds[:-1])
        totals = np.add.reduceat(graph.depth.take(nodes) * sizes, bounds[:-1])
        depth[low:high] = totals / kmers[low:high]
        ends = np.stack([some[bounds[:-1]], some[bounds[1:] - 1] ^ 1], axis=1).ravel()
        port[2 * low : 2 * high] = ports = graph.port.take(ends)
        is_used[ports >> 1] = True

    def renumber(low: int, high: int) -> None:
        port[low:high] = 2 * number.take(port[low:high] >> 1) + (port[low:high] & 1)

    in_spans(join, size, _NODES_AT_ONCE, "joining nodes")
    number = np.cumsum(is_used, dtype=np.int32) - np.int32(1)
    in_spans(renumber, len(port), _NODES_AT_ONCE, "renumbering", "ends")
    return Stranded(graph.k, kmers, depth, port, graph.is_palindrome[is_used]), moves


def _partners(graph: Stranded, kept: Mask) -> Ints:
    """For each end, the one that it alone is linked to among the kept, or a negative number."""
    end_at, partner = ints(2 * len(graph.is_palindrome), _NONE), np.empty_like(graph.port)
    _find_lone_ends(graph.port, kept, end_at)
    pair = partial(_pair_ends, graph.port, end_at, partner)
    in_spans(pair, len(partner), _NODES_AT_ONCE, "joining nodes", "ends")
    return partner


def rearranged(graph: Stranded, order: Ints) -> tuple[Stranded, Moves]:
    """The nodes in this order, and the junctions as these meet them.

    Each node is on the strand that leaves from the lesser of its former ports.
    """
    left, right = looked_up(graph.port, 2 * order), looked_up(graph.port, 2 * order + 1)
    is_flipped, kmers = left > right, looked_up(graph.kmers, order)
    moves = Moves(ints(graph.size), ints(graph.size))
    moves.entry[order] = 2 * np.arange(graph.size) + is_flipped
    moves.at[order] = is_flipped * (kmers - 1)
    port = np.stack([np.minimum(left, right), np.maximum(left, right)], axis=1).ravel()
    junctions, rank = by_first_place(port >> 1, len(graph.is_palindrome))
    port, depth = 2 * looked_up(rank, port >> 1) + (port & 1), looked_up(graph.depth, order)
    return Stranded(graph.k, kmers, depth, port, graph.is_palindrome[junctions]), moves


@kernel
def _move_on(moves: Moves, later: Moves, first: int, stop: int) -> None:
    for v in range(first, stop):
        ahead = moves.entry[min(v + 2 * AHEAD, stop - 1)] >> 1
        prefetch(later.entry, ahead)
        prefetch(later.at, ahead)
        if moves.entry[v] >= 0:
            entry, at = later.entry[moves.entry[v] >> 1], later.at[moves.entry[v] >> 1]
            moves.at[v] = at - moves.at[v] if entry & 1 else at + moves.at[v]
            moves.entry[v] = entry ^ (moves.entry[v] & 1) if entry >= 0 else -1


@kernel
def _find_lone_ends(port: Ints, kept: Mask, end_at: Ints) -> None:
    """Note at each port its one kept end, or that it has none or several."""
    for end in range(len(port)):
        prefetch(end_at, port[min(end + 2 * AHEAD, len(port) - 1)])
        if kept[end >> 1]:
            end_at[port[end]] = end if end_at[port[end]] == _NONE else _SEVERAL


@kernel
def _pair_ends(port: Ints, end_at: Ints, partner: Ints, first: int, stop: int) -> None:
    for end in range(first, stop):
        prefetch(end_at, port[min(end + 2 * AHEAD, stop - 1)])
        partner[end] = end_at[port[end] ^ 1] if end_at[port[end]] == end else _NONE


@kernel
def _walk(partner: Ints, is_left: Mask, entries: Ints, first: Ints) -> int:
    """List the end by which each node is entered, path after path, and then cycle after cycle.

    Note where each begins in the list, and return their number.
    """
    count = paths = 0
    for cycles in (False, True):
        for end in range(len(partner)):
            if is_left[end >> 1] and (cycles or partner[end] < 0):
                first[paths], paths, entry = count, paths + 1, np.int64(end)
                while entry >= 0 and is_left[entry >> 1]:
                    entries[count], is_left[entry >> 1] = entry, False
                    count, entry = count + 1, np.int64(partner[entry ^ 1])
    first[paths] = count
    return paths


@kernel
def _note_moves(entries: Ints, sizes: Ints, first: Ints, moves: Moves, low: int) -> None:
    """The first of these paths becomes the node ``low``."""
    for path in range(len(first) - 1):
        at = 0
        for i in range(first[path], first[path + 1]):
            ahead = entries[min(i + 2 * AHEAD, len(entries) - 1)] >> 1
            prefetch(moves.entry, ahead)
            prefetch(moves.at, ahead)
            node, flipped = entries[i] >> 1, entries[i] & 1
            moves.entry[node] = 2 * (low + path) + flipped
            moves.at[node] = at + flipped * (sizes[i] - 1)
            at += sizes[i]
