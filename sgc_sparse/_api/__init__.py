"""The public functions. They check, call the packages above, and return the caller's labels."""

from sgc_sparse._api.drop_ins import domination_graph, rdomset
from sgc_sparse._api.graphs import average_congestion, dominating_set, neighborhood_partition

__all__ = [
    "average_congestion",
    "dominating_set",
    "domination_graph",
    "neighborhood_partition",
    "rdomset",
]
