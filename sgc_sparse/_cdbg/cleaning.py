"""Removing sequencing errors from a cDBG.

A wrong base makes a short detour beside the true path, or a short dead end. So a node goes if it
is short and, at each end that leads anywhere, a rival at the same port is so much deeper that its
errors explain the node. What is left is compacted, and judged again. Depth alone condemns no node,
so a rare organism keeps all but the places where it is a near copy of an abundant one.
"""

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._cdbg.junctions import Stranded, compacted

LONGEST = 3
"""In units of k. One wrong base spoils k k-mers, and a few close ones not many more."""
ERROR_RATE = 0.004
"""A generous bound on how often a base is misread as one particular other."""
_ONCE = 1.3
"""A depth that stands for one read, with a little of a second."""
_DEVIATIONS, _SHALLOWER = 2.0, 0.9


def cleaned(graph: Stranded) -> tuple[Stranded, Array]:
    """The graph without errors, and each former node's number in it, or -1."""
    number = np.arange(graph.sequences.size, dtype=np.int32)
    wrong = _errors(graph)
    while True:
        graph, path = compacted(graph, ~wrong)
        number = np.append(path, np.int32(-1))[number]
        if not (wrong := _errors(graph)).any():
            return graph, number


def _errors(graph: Stranded) -> Array:
    depth = np.repeat(graph.depth.astype(np.float32), 2)
    deepest = np.zeros(2 * len(graph.is_palindrome), np.float32)
    np.maximum.at(deepest, graph.port, depth)
    rival = deepest[graph.port]
    expected = ERROR_RATE * rival
    explained = depth <= _ONCE + expected + _DEVIATIONS * np.sqrt(expected)
    outdone = explained & (depth < _SHALLOWER * rival)
    loose = graph.ends_at_ports()[graph.opposite()] == 0
    either, both = outdone[::2] | outdone[1::2], (outdone | loose)[::2] & (outdone | loose)[1::2]
    return either & both & (graph.kmers <= LONGEST * graph.k)
