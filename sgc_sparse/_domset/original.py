"""The dominators of spacegraphcats, computed by its own code."""

import os
from contextlib import redirect_stdout

import numpy as np

from sgc_sparse._base.budget import Budget
from sgc_sparse._base.install import require_original
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.outcome import Outcome


def dominators(ball_index: BallIndex, seed: int, budget: Budget) -> Outcome:
    """The installed original's dominating set: Dvořák's approximation, which takes no seed."""
    require_original("the sgc dominators")
    from spacegraphcats.catlas import graph as their_graphs
    from spacegraphcats.catlas.rdomset import rdomset

    graph, radius = ball_index.graph, ball_index.radius
    theirs = their_graphs.Graph(graph.size, radius)
    for u, v in zip(graph.owners().tolist(), graph.items.tolist(), strict=True):
        theirs.add_arc(u, v)
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        return Outcome(np.fromiter(rdomset(theirs, radius), np.int32))
