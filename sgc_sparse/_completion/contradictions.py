"""Telling a bin of another host's strain, as a swapped row of a sample sheet gives one.

The graph has nearly all k-mers of such a bin. But again and again it lacks just those that hold one
base, and has them with another base there. A gap in coverage leaves no such way. Contigs from long
reads have some wrong bases too, but more places where a base is missing or added.
"""

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints
from sgc_sparse._dna.sequences import NEWLINE, Sequences
from sgc_sparse._mapping.visits import GraphIndex
from sgc_sparse._tuning.settings import Settings

_LETTERS = np.frombuffer(b"ACGT", np.uint8)
_LEAST_DEPTH = 2.5
"""A shallower way may be an error of one fragment's."""


def contradiction(text: Bytes, index: GraphIndex, settings: Settings) -> str:
    """Why the reads are not those that a bin with this text was assembled from, if they are not."""
    contigs, k = Sequences.of_lines(text), index.k
    runs = index.runs(contigs)
    stops = (runs.at + runs.kmers)[:-1]
    lacking = (runs.at[1:] - stops) * (np.diff(contigs.holders(runs.at)) == 0)
    substitutions = _substitutions(text, stops[lacking == k] + k - 1, index)
    is_in_node = (np.diff(runs.node) == 0) & (runs.flipped[1:] == runs.flipped[:-1])
    indels = int(np.count_nonzero(is_in_node & (lacking > 0) & (lacking < k)))
    most = max(settings.most_substitutions * len(text), settings.fewest_substitutions, indels)
    if substitutions <= most:
        return ""
    return f"the reads have another base at {substitutions:,} places, so they are another strain's"


def _substitutions(text: Bytes, places: Ints, index: GraphIndex) -> int:
    """At how many of these places the graph has all k-mers of the text with another base."""
    k = index.k
    lines = text[places[:, None] + np.arange(1 - k, k + 1)].repeat(len(_LETTERS), axis=0)
    lines[:, k - 1], lines[:, -1] = np.tile(_LETTERS, len(places)), NEWLINE
    tried = Sequences.of_lines(lines.ravel())
    runs = index.runs(tried)
    found = np.bincount(tried.holders(runs.at), runs.kmers, tried.size)
    is_there = (found == k) & (index.depths(tried, runs) >= _LEAST_DEPTH)
    return int(is_there.reshape(-1, len(_LETTERS)).any(axis=1).sum())
