"""The median of values that have weights, such as the depths of nodes by their k-mers."""

import numpy as np

from sgc_sparse._base.accelerate import Array, Floats


def weighted_median(values: Floats, weights: Array) -> float:
    order = np.argsort(values, kind="stable")
    return float(values[order[np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]])
