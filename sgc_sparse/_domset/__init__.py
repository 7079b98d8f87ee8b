"""r-dominating sets. An algorithm is ``f(survey, seed, budget) -> Outcome``.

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
