"""All that the walks of one bin go by, and their room to work in."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import MOST_WAYS, WalkGraph
from sgc_sparse._base.accelerate import Floats, Ints, Mask, Words, ints
from sgc_sparse._extension.genome import Genome
from sgc_sparse._mapping.fragments import Fragments
from sgc_sparse._mapping.read_mapping import Mapped
from sgc_sparse._tuning.settings import Settings

MOST_SPAN = 200
"""A fragment is compared with at most this many of a walk's latest nodes."""
MOST_SCOUTED = 200
"""A scout goes at most this many nodes ahead. A walk's path must have room for them."""
_REMEMBERED = 1 << 14
_SIEVE = 1 << 13


class Room(NamedTuple):
    """The arrays that are filled anew at each fork."""

    sieve: Mask
    """That of the walk, as ``placing.py`` describes."""
    holders: Ints
    """For each of the walk's latest nodes and each way, the agreeing fragments that hold both: in
    one read, and in either."""
    fit: Floats
    support: Floats
    """What ``weigh_ways`` found for each way."""
    remembered: Floats
    keys: Words
    """The same for some earlier forks, with a hash of the nodes that led to each. Scouts and walks
    often come the same way."""
    kept_fit: Floats
    prior: Floats
    score: Floats
    """For each way of the fork that is being decided, while scouts weigh other forks."""
    scouted_entry: Ints
    scouted_at: Ints
    scouted: Ints
    """A row for each way with its scout's path, and the length of each of these paths."""
    is_loop: Mask
    """Whether each scout came back to the walk."""
    linked: Ints
    """In a repeat, how far the fragments link each scout's path to the fork."""


class Guide(NamedTuple):
    graph: WalkGraph
    fragments: Fragments
    genome: Genome
    settings: Settings
    room: Room

    @classmethod
    def of(cls, mapped: Mapped, genome: Genome, settings: Settings) -> "Guide":
        assert mapped.graph and mapped.fragments
        room = Room(
            np.zeros(_SIEVE, bool),
            np.zeros((MOST_SPAN, MOST_WAYS, 2), np.int32),
            np.zeros(MOST_WAYS),
            np.zeros(MOST_WAYS),
            np.zeros((_REMEMBERED, 2, MOST_WAYS)),
            np.zeros(_REMEMBERED, np.uint64),
            np.zeros(MOST_WAYS),
            np.zeros(MOST_WAYS),
            np.zeros(MOST_WAYS),
            np.zeros((MOST_WAYS, MOST_SCOUTED), np.int32),
            np.zeros((MOST_WAYS, MOST_SCOUTED), np.int64),
            ints(MOST_WAYS),
            np.zeros(MOST_WAYS, bool),
            ints(MOST_WAYS),
        )
        return cls(mapped.graph, mapped.fragments, genome, settings, room)
