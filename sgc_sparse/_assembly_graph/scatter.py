"""How far depth scatters along the genomes of a sample, as the bins' own contigs show it.

Amplified DNA has peaks and troughs, and a growing genome is deepest at its origin. A bin's chains
also differ where another strain shares some of them. That only adds to the scatter, so the
sample's is that of the lower quartile of its bins.
"""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._assembly_graph.bins import Placement
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._tuning.model import Model

_T6_QUARTILE = 0.718
"""Half of Student's t with six degrees of freedom lies within this of its mean."""
_FEWEST_CHAINS = 3
"""Fewer have no scatter about their median."""


def depth_spread(placed: Sequence[Placement], evidence: Evidence, model: Model) -> float:
    """The model's ``depth_spread`` for bins that are placed like this. It is never narrower."""
    depths, variances = evidence.of_chains.depths, []
    for placement in placed:
        chains, kmers = placement.moved(evidence.chains.of_node).by_place()
        is_example = kmers >= np.maximum(
            model.shortest_judged, model.anchor_cover * evidence.chains.kmers[chains]
        )
        if is_example.sum() >= _FEWEST_CHAINS:
            chains, weights = chains[is_example], np.minimum(kmers[is_example], model.fork_length)
            usual = weighted_median(depths.sqrt_depth[chains], weights)
            squares = ((depths.sqrt_depth[chains] - usual) / _T6_QUARTILE) ** 2
            variances.append(weighted_median(squares - depths.noise[chains], weights) / usual**2)
    return float(np.sqrt(max(np.quantile(variances or [0], 0.25), model.depth_spread**2)))
