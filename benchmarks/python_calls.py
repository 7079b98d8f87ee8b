"""Print the seconds of each Python function, in a folder where interfaces.py has run."""

import json
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

from spacegraphcats.catlas.graph_io import read_from_gxt

import sgc_sparse

PAIRS = {"r1": "R1.fq.gz", "r2": "R2.fq.gz"}


def main() -> None:
    seconds = {}

    def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments, **options)
        seconds[function.__qualname__] = time.perf_counter() - began
        return result

    timed(sgc_sparse.compact, list(PAIRS.values()), "unitigs.fa")
    timed(sgc_sparse.prepare, "unitigs.fa", "graph")
    graph = timed(sgc_sparse.Cdbg, "graph")
    timed(graph.count, *PAIRS.values())
    timed(sgc_sparse.build_catlas, graph, "catlas")
    catlas = timed(sgc_sparse.Catlas, graph, "catlas")
    timed(catlas.pieces, 2)
    found = timed(catlas.search, "bins")
    timed(catlas.search_to, "found", "bins")
    timed(catlas.annotate, "annotated", "genes/genes.fa")
    neighborhood = min(found, key=lambda x: len(x.nodes))
    timed(neighborhood.sequences)
    timed(neighborhood.contigs, **PAIRS)
    timed(neighborhood.write_reads, "extracted", "one", **PAIRS)
    timed(neighborhood.write_gfa, "one.gfa")
    timed(neighborhood.to_networkx)
    timed(sgc_sparse.complete, "by_python", bins="bins", **PAIRS)
    timed(sgc_sparse.context, "loci_by_python", query="genes/genes.fa", bins="bins", **PAIRS)
    dominators = timed(sgc_sparse.dominating_set, "graph/cdbg.gxt")
    timed(sgc_sparse.neighborhood_partition, "graph/cdbg.gxt", dominators)
    timed(sgc_sparse.average_congestion, "graph/cdbg.gxt", dominators)
    with open("cleaned/cdbg.gxt") as file, redirect_stdout(sys.stderr):
        theirs = read_from_gxt(file, 1, False)
    timed(sgc_sparse.domination_graph, theirs, timed(sgc_sparse.rdomset, theirs, 1), 1)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()
