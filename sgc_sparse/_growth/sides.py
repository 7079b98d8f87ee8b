"""Choosing the main strain's side of each bubble in the chains that a bin passes through.

A node that the main strain takes has that strain's depth, perhaps with some companions' added. Any
other node of the chain has the depth of companions alone (see ``strains.py``). The node's weight is

    R = f(the main strain, alone or with companions) / f(companions alone)

times exp(side_anchor) if one of the bin's contigs takes it. A node that a close relative's contigs
hold is not the main strain's alone, so there that term of the mixture is all but left out.

The way through a chain is chosen in proportion to the product of its nodes' weights, which gives
each node a probability ``p``. If the genome passes more than once, a node off that way is still
another copy's with the odds R.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.chains import path_probabilities
from sgc_sparse._assembly_graph.depth import Depths, Levels, depth_fit, excess_fit
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, kernel
from sgc_sparse._graph.rows import values_at
from sgc_sparse._growth.hosts import Hosts
from sgc_sparse._growth.rounds import Traced
from sgc_sparse._growth.species import Species
from sgc_sparse._growth.strains import MEMBERS, WITH_MAIN
from sgc_sparse._tuning.model import Model

_LEAST_FIT = 1e-3
"""This is added to a likelihood, so that it is never 0."""
_OF_ANOTHER_HOST = -100.0
"""The log weight of a node that the bin's own samples lack. No way takes it if there is another."""
_LEAST_SWAPPED = 0.02
"""However true a bin's contigs seem, this share of their sides may be another strain's."""


class NodeBeliefs(NamedTuple):
    """The nodes of the chains that may be a bin's, chain by chain."""

    nodes: Ints
    probability: Floats
    """The probability that the main strain has each node."""
    of_chain: Floats
    """The probability that it passes through the node's chain."""
    repeated: Floats
    """The probability that it does so more than once."""


def node_probabilities(
    species: Species,
    relatives: Sequence[Species],
    hosts: Hosts | None,
    traced: Traced,
    evidence: Evidence,
    model: Model,
) -> NodeBeliefs:
    """What is believed of the nodes of a bin's traced chains, given its close relatives."""
    paths, strains = evidence.chains.paths, species.strains
    nodes = paths.entry[paths.places(traced.chains)] >> 1
    log_weights, mixture = np.empty(len(nodes)), np.concatenate([strains.own, strains.beside])
    levels = Levels.of(MEMBERS @ strains.depths)
    alone = np.ones(len(nodes))
    for relative in relatives:
        alone *= 1 - model.relative_trust * _cover(relative, nodes, evidence)
    _weigh_nodes(evidence.node_depths, nodes, levels, mixture, alone, model, log_weights)

    swapped = max(strains.swapped, _LEAST_SWAPPED)
    anchor = model.side_anchor if species.is_exact else np.log((1 - swapped) / swapped)
    log_weights += anchor * _cover(species, nodes, evidence)
    is_absent = hosts.lack(evidence.node_depths, nodes) if hosts else np.zeros(len(nodes), bool)
    log_weights[is_absent] = _OF_ANOTHER_HOST

    on_way = np.minimum(path_probabilities(paths, traced.chains, log_weights), 1)
    in_any_copy = on_way + (1 - on_way) / (1 + np.exp(-log_weights))
    sizes = paths.start[traced.chains + 1] - paths.start[traced.chains]
    once, more = np.repeat([traced.passes[:, 0], traced.passes[:, 1:].sum(axis=1)], sizes, axis=1)
    probability = (once * on_way + more * in_any_copy) * ~is_absent
    return NodeBeliefs(nodes, probability, once + more, more)


def _cover(species: Species, nodes: Ints, evidence: Evidence) -> Floats:
    """The share of each node that a bin's kept contigs hold. A few k-mers count for little."""
    matched = values_at(*species.on_nodes.by_place(species.is_kept), nodes)
    return np.minimum(matched / np.maximum(evidence.node_kmers[nodes], evidence.graph.k), 1)


@kernel
def _weigh_nodes(
    depths: Depths,
    nodes: Ints,
    levels: Levels,
    mixture: Floats,
    alone: Floats,
    model: Model,
    log_weights: Floats,
) -> None:
    """``mixture`` has the weight of each level, and last that of any depth beside the bin.

    ``alone`` has the chance that no relative has each node, so that the main strain may be alone.
    """
    for i, node in enumerate(nodes):
        taken = model.side_outliers * excess_fit(depths, node, levels, 0, model, 1) + _LEAST_FIT
        untaken = model.side_outliers + mixture[-1]
        for level in range(len(levels.total)):
            if mixture[level]:
                fit = mixture[level] * depth_fit(depths, node, levels, level, model, 1)
                taken += fit * (level < WITH_MAIN) * (1.0 if level else alone[i])
                untaken += fit * (level >= WITH_MAIN)
        log_weights[i] = np.log(taken / untaken)
