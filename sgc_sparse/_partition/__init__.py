"""The algorithms that cut a graph into pieces around its dominators.

A *neighborhood partition* gives every node to one of its closest *landmarks*, such that each
landmark's piece is connected. It is more *balanced* the smaller the sum of the squared piece
sizes is. Each algorithm is a function ``f(graph, landmarks, weights, budget)``. The landmarks
ascend and reach every node, and the ``Outcome`` gives each node the position of its landmark.

The table names its functions instead of importing them, so reading it loads no numba.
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
