"""Telling which samples hold a bin's own strain, where the graph was made from several hosts.

Another host's strain may be far deeper, but it lacks the alleles of the bin's contigs. What only
such samples have is not the bin's, however well it fits otherwise.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.depth import Depths
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._tuning.model import Model


class Hosts(NamedTuple):
    samples: Ints
    """Those that the bin's contigs fit."""
    least_depth: float
    """They lack a node that is shallower than this in all of them together."""

    def lack(self, depths: Depths, nodes: Ints) -> Mask:
        shares = depths.shares[nodes][:, self.samples].sum(axis=1)
        return depths.depth[nodes] * shares < self.least_depth


def hosts_of(
    depths: Depths, nodes: Ints, kmers: Floats, samples: int, model: Model
) -> Hosts | None:
    """The hosts of a bin with so many k-mers in some nodes, if any of the first so many samples
    has another strain instead."""
    if samples < 2:
        return None
    by_sample = depths.depth[nodes, None] * depths.shares[nodes, :samples]
    usual = np.array([weighted_median(x, kmers) for x in by_sample.T])
    lacking = kmers @ (by_sample < model.absent_depth * usual) / kmers.sum()
    is_deep = usual >= model.thin_depth
    fits = is_deep & (lacking <= lacking[is_deep].min(initial=1) + model.absent_share)
    if (fits == is_deep).all():
        return None
    return Hosts(np.flatnonzero(fits), model.absent_depth * float(usual[fits].sum()))
