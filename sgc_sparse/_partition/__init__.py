"""Neighborhood partitions. An algorithm is ``f(graph, landmarks, weights, budget) -> Outcome``.

The landmarks ascend and reach every node. The result gives each node the position of its
landmark. The table names its functions instead of importing them, so reading it loads no numba.
"""

ALGORITHMS = {
    "weight": "sgc_sparse._partition.greedy:weight",
    "layer": "sgc_sparse._partition.layer:layer",
    "branch": "sgc_sparse._partition.branch:branch",
    "qp": "sgc_sparse._partition.qp:qp",
    "sgc": "sgc_sparse._partition.greedy:first_come",
}
ALIASES = {"greedy-weight": "weight"}
WEIGHTED = ("weight", "branch")
"""The algorithms that honor node weights."""
