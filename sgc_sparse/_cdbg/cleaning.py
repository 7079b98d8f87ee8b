"""Removing sequencing errors from a cDBG.

A wrong base makes a short detour beside the true path, or a short dead end. A node's *rival* is
the deepest node that leaves the same junction in the same direction. A node is removed if it is
short and if, at each end that leads anywhere, its rival is so much deeper that misread copies of
the rival explain it. The poor tail of a read is as long as the reads allow, so a node that one read
explains always counts as short. What is left is compacted and judged again, until nothing changes.

A node is never removed only because its depth is low. So a rare organism keeps everything but
the places where it is a near copy of an abundant one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import in_spans
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._cdbg.merging import Moves, compacted
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import looked_up, where

LONGEST = 3
"""An error of several reads has at most this many times k k-mers. One wrong base spoils k."""
ERROR_RATE = 0.004
"""A generous bound on how often a base is misread as one particular other."""
_ONCE = 1.3
"""A depth that stands for one read, with a little of a second."""
_DEVIATIONS = 2.0
"""An error may be deeper than expected by this many standard deviations."""
_SHALLOWER = 0.9
"""An error must be shallower than this share of its rival's depth."""
_BESIDE_A_CLUSTER = 5
"""A cluster of errors is removed only beside a rival of at least this depth."""
_SINGLE_READ = 1.5
"""A node below this depth is taken to come from one read, when the error rate is measured."""
_NODES_AT_ONCE = 1 << 15
"""One thread takes this many nodes at a time."""
_USUAL_WORK = 2
"""About how many times its nodes a graph's rounds look at in all, for telling the time left."""


class Spared(NamedTuple):
    """The depths of a branch and of its rival at which it is known to be a rare genome's."""

    least_depth: float
    least_rival: float
    most_rival: float


def are_spared(depth: Floats, rival: Floats, spared: Sequence[Spared]) -> Mask:
    found = np.zeros(len(depth), bool)
    for x in spared:
        found |= (depth >= x.least_depth) & (rival > x.least_rival) & (rival < x.most_rival)
    return found


def cleaned(
    graph: Stranded, unwanted: Mask | None = None, spared: Sequence[Spared] = ()
) -> tuple[Stranded, Moves]:
    """The graph without errors and ``unwanted`` nodes, and where each former node lies in it."""
    with step("removing errors, round by round", _USUAL_WORK * graph.size, minor=True) as meter:
        wrong = _errors(graph, spared) | (False if unwanted is None else unwanted)
        graph, first = compacted(graph, ~wrong)
        meter.advance(len(wrong))
        later = Moves.none(graph.size)  # the first round's are far more, so those move only once
        while (wrong := _errors(graph, spared)).any():
            graph, moves = compacted(graph, ~wrong)
            later = later.then(moves)
            meter.advance(len(wrong))
        return graph, first.then(later)


def misreads(graph: Stranded) -> Ints:
    """For each node, how many other nodes at its two ports only one read supports."""
    is_single = graph.depth < _SINGLE_READ
    at_port = np.zeros(2 * len(graph.is_palindrome), np.int8)
    np.add.at(at_port, graph.port.reshape(-1, 2)[is_single].ravel(), np.int8(1))
    others = looked_up(at_port, graph.port)
    return others[::2] + others[1::2] - np.int8(2) * is_single


def _errors(graph: Stranded, spared: Sequence[Spared]) -> Mask:
    """A mask of the nodes that seem to be errors in this round."""
    depths = graph.depth.astype(np.float32)
    deepest = graph.greatest_at_ports(depths)
    wrong, thin = np.empty((2, graph.size), bool)
    outdone, is_beside_deep = np.empty((2, 2 * graph.size), bool)

    def judge(first: int, stop: int) -> None:
        nodes, ends = slice(first, stop), slice(2 * first, 2 * stop)
        port, depth = graph.port[ends], np.repeat(depths[nodes], 2)
        rival = deepest.take(port)
        outdone[ends] = own = _is_outdone(depth, rival) & ~are_spared(depth, rival, spared)
        is_beside_deep[ends] = rival >= _BESIDE_A_CLUSTER
        is_dead = (deepest.take(port ^ 1) == 0) & ~graph.is_palindrome.take(port >> 1)
        settled, either = own | is_dead, own[::2] | own[1::2]
        short = (graph.kmers[nodes] <= LONGEST * graph.k) | (graph.depth[nodes] <= _ONCE)
        wrong[nodes] = short & either & settled[::2] & settled[1::2]
        thin[nodes] = short & (either | (graph.depth[nodes] <= 2 * _ONCE))

    in_spans(judge, graph.size, _NODES_AT_ONCE, "finding errors")
    return wrong if wrong.any() else _clustered_errors(graph, thin, outdone, is_beside_deep)


def _is_outdone(depth: Floats, rival: Floats) -> Mask:
    """For each depth, whether misread copies of a rival with the given depth explain it."""
    expected = ERROR_RATE * rival
    explained = depth <= _ONCE + expected + _DEVIATIONS * np.sqrt(expected)
    return explained & (depth < _SHALLOWER * rival)


def _clustered_errors(graph: Stranded, thin: Mask, outdone: Mask, is_beside_deep: Mask) -> Mask:
    """A mask of the errors that lie in clusters.

    Reads with two errors join detours, and leave none with a rival at both its ends.
    So a small cluster of thin nodes goes as a whole, if it meets the rest only where it is outdone.
    """
    size, junctions = len(thin), len(graph.is_palindrome)
    is_thin = np.repeat(thin, 2)
    inner = where(is_thin & ~outdone)
    cluster = components(size + junctions, inner >> 1, size + (graph.port[inner] >> 1))
    count, cluster_of_junction, cluster = len(cluster), cluster[size:], cluster[:size]
    is_held = np.bincount(cluster_of_junction[graph.port[~is_thin] >> 1], minlength=count) > 0
    meets = where(is_thin & outdone & is_beside_deep)
    is_outdone = np.bincount(cluster[meets >> 1], minlength=count) > 0
    is_small = np.bincount(cluster, graph.kmers, count) <= LONGEST**2 * graph.k
    return thin & (is_outdone & is_small & ~is_held)[cluster]
