"""The paper's algorithms on one graph: paper_runs.py GRAPH SECONDS RADIUS... prints the runs.

Each run is a forked process on one thread, which has the graph in memory and the kernels loaded. So
its time is that of the algorithm alone, as in the paper. It is stopped after so many seconds.
"""

import json
import logging
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.threads import using_threads
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._files.graph_files import read_graph
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._graph.edges import from_edges
from sgc_sparse._graph.rows import Graph

DOMSETS = "sgc", "degree", "degree+", "ratio", "ratio+", "mds", "mac"
PARTITIONS = {
    "sgc": ("weight",),
    "degree+": ("weight",),
    "ratio+": ("weight", "sgc", "layer", "branch", "qp"),
}
"""Those that are run on each kind of dominators."""
SOLVER_SECONDS = 1
Run = dict[str, Any]


def dominate(graph: Graph, name: str, radius: int) -> Run:
    started, index = time.perf_counter(), BallIndex(graph, radius)
    found = Recipe(domset=name, time_limit=SOLVER_SECONDS).dominators(index)
    return {
        "seconds": time.perf_counter() - started,
        "finished": found.cost == found.bound,
        "dominators": len(found.values),
        "congestion": index.congestion(found.values) / graph.size,
        "power_edges": int(index.sizes.sum(dtype=np.int64) - graph.size) // 2,
        "set": found.values,
    }


def divide(graph: Graph, name: str, landmarks: np.ndarray) -> Run:
    started, recipe = time.perf_counter(), Recipe(partition=name, time_limit=SOLVER_SECONDS)
    found = recipe.pieces(graph, landmarks, np.ones(graph.size, np.int32))
    seconds, sizes = time.perf_counter() - started, np.bincount(found.values)
    spread = {"sd": sizes.std(), "cv": sizes.std() / sizes.mean()}
    return {"seconds": seconds, "finished": found.cost == found.bound} | spread


def forked(seconds: float, job: Callable[..., Run], *arguments: object) -> Run:
    context = multiprocessing.get_context("fork")
    here, there = context.Pipe(duplex=False)
    process = context.Process(target=lambda: there.send(job(*arguments)))
    process.start()
    there.close()  # so that a run that fails is an error here, and no timeout
    found = here.recv() if here.poll(seconds) else {"finished": False}
    process.kill()
    process.join()
    return found


def runs(graph: Graph, seconds: int, *radii: int) -> Iterator[Run]:
    """An algorithm that had to be stopped is not tried at any larger radius."""
    for domset in DOMSETS:
        found: Run = {"seconds": 0}
        for radius in radii:
            found = (
                forked(seconds, dominate, graph, domset, radius) if "seconds" in found else found
            )
            landmarks, what = found.pop("set", None), {"domset": domset, "radius": radius}
            yield what | {"partition": ""} | found
            for name in PARTITIONS.get(domset, ()) if landmarks is not None else ():
                yield what | {"partition": name} | forked(seconds, divide, graph, name, landmarks)


def load_kernels() -> None:
    """Run everything on a small graph, but no solver, whose threads would not survive a fork."""
    import highspy  # noqa: F401

    ends = np.random.default_rng(1).integers(300, size=(2, 600), dtype=np.int32)
    graph = from_edges(300, *ends)
    for radius in 1, 2, 4:
        index = BallIndex(graph, radius)
        for name in DOMSETS[:-2]:
            landmarks = dominate(graph, name, radius)["set"]
        Recipe(refine=True).dominators(index, is_thorough=False)
        for name in PARTITIONS["ratio+"][:-1]:
            Recipe(partition=name, time_limit=0.2).pieces(graph, landmarks, np.ones(300, np.int32))


if __name__ == "__main__":
    logging.disable()
    with using_threads(1):
        load_kernels()
        given = read_graph(Path(sys.argv[1]), form=None if ".gxt" in sys.argv[1] else "edges")[0]
        print(json.dumps(list(runs(given, *map(int, sys.argv[2:])))))
