"""The names in a search directory. Loads no numba, so the workflow can read it quickly."""

import os
from collections.abc import Sequence

RESULTS, COMMAND = "results.csv", "command.txt"
IDS, FRONTIER, SIGNATURE, RESPONSE = PER_QUERY = (
    ".cdbg_ids.txt.gz",
    ".frontier.txt.gz",
    ".contigs.sig",
    ".response.txt",
)
COLUMNS = (
    "query",
    "containment",
    "similarity",
    "bp",
    "contigs",
    "ksize",
    "num_query_kmers",
    "best_containment",
    "cdbg_min_overhead",
    "catlas_min_overhead",
    "catlas_name",
)


def output_names(queries: Sequence[str]) -> list[str]:
    """Each query's base name. One that is taken gets ``.2``, ``.3`` and so on."""
    bases = ["stdin" if query == "-" else os.path.basename(query) for query in queries]
    names, taken, reserved = [], set(), set(bases)
    for base in bases:
        name, copy = base, 1
        while name in taken or (copy > 1 and name in reserved):
            copy += 1
            name = f"{base}.{copy}"
        taken.add(name)
        names.append(name)
    return names
