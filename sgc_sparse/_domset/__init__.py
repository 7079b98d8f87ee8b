"""The algorithms that pick dominators.

An *r-dominating set* is a set of nodes, the *dominators*, such that every node is within r steps
of one. A node's *congestion* is the number of dominators within r steps of it. Each algorithm is
a function ``f(ball_index, seed, budget)`` that returns such a set as an ``Outcome``.

The table names its functions instead of importing them, so reading it loads no numba.
"""

ALGORITHMS = {
    "degree": "sgc_sparse._domset.greedy:degree",
    "degree+": "sgc_sparse._domset.greedy:degree_plus",
    "ratio": "sgc_sparse._domset.greedy:ratio",
    "ratio+": "sgc_sparse._domset.greedy:ratio_plus",
    "mds": "sgc_sparse._domset.exact:mds",
    "mac": "sgc_sparse._domset.exact:mac",
    "sgc": "sgc_sparse._domset.original:dominators",
}
EXACT = ("mds", "mac")
