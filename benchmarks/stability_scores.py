"""How pure and how stable pieces are. It shares no code with sgc-sparse.

stability_scores.py JOBS.json prints, for each job, a list with the figures of each of its first
``levels``. The file is as for score.py, with the ``graphs`` of all reads and of nine tenths of
them. Each job has a pair of ``catlases``, one of each graph. With ``by_depth``, the nodes are
shared out again among the dominators of level 1. Without catlases, each node is a piece.
"""

import json
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.piece_scores import pieces_by_level, purity
from benchmarks.score import K, Scorer, kmers


def nodes_of(graph: str, wanted: np.ndarray) -> np.ndarray:
    """The node of each of these k-mers, or -1."""
    with closing(sqlite3.connect(f"{graph}/bcalm.unitigs.db")) as database:
        ids, texts = zip(*database.execute("SELECT id, sequence FROM sequences"), strict=True)
    words = kmers("N".join(texts).encode())
    order = np.argsort(words)
    at = order[np.searchsorted(words[order], wanted) % len(words)]
    return np.where(words[at] == wanted, np.repeat(ids, [len(x) - K + 1 for x in texts])[at], -1)


def pairs_of(one: np.ndarray, other: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distinct pairs of numbers, and the total weight of each."""
    codes, index = np.unique(one.astype(np.int64) << 32 | other, return_inverse=True)
    return codes >> 32, codes & 0xFFFFFFFF, np.bincount(index, weights)


def stability(one: np.ndarray, other: np.ndarray, kmers: np.ndarray) -> float:
    """The mean, over k-mers, of the Jaccard similarity between the two pieces that hold each."""
    one, other, both = pairs_of(one, other, kmers)
    either = np.bincount(one, both)[one] + np.bincount(other, both)[other] - both
    return 100 * float(np.average(both / either, weights=both))


@cache
def arcs_and_depths(graph: str) -> tuple[np.ndarray, np.ndarray]:
    edges = np.fromfile(f"{graph}/cdbg.gxt", np.int64, sep=" ")[1:].reshape(-1, 2)
    rows = np.loadtxt(f"{graph}/contigs.info.csv", delimiter=",", skiprows=1)
    return np.concatenate([edges, edges[:, ::-1]]), np.log(rows[np.argsort(rows[:, 0]), 2])


def by_depth(graph: str, catlas: str) -> np.ndarray:
    """In layers, each node joins the neighboring piece whose dominator is most alike in depth."""
    arcs, depth = arcs_and_depths(graph)
    lines = Path(catlas, "first_doms.txt").read_text().splitlines()
    dominators, owner = [int(x.split()[0]) for x in lines], np.full(len(depth), -1)
    owner[dominators] = dominators
    while len(outward := arcs[(owner[arcs[:, 0]] >= 0) & (owner[arcs[:, 1]] < 0)]):
        offered, nodes = owner[outward[:, 0]], outward[:, 1]
        order = np.argsort(np.abs(depth[offered] - depth[nodes]), kind="stable")
        nodes, first = np.unique(nodes[order], return_index=True)
        owner[nodes] = offered[order[first]]
    return owner


def main(given: dict) -> Iterator[list[dict[str, float]]]:
    scorer, graphs = Scorer(given["members"], given["has_strains"]), given["graphs"]
    nodes = [nodes_of(x, scorer.sets["members", ""]) for x in graphs]
    in_both = (nodes[0] >= 0) & (nodes[1] >= 0)
    *nodes, shared = pairs_of(nodes[0][in_both], nodes[1][in_both], np.ones(in_both.sum()))
    sizes, tallies = [len(arcs_and_depths(x)[1]) for x in graphs], scorer.by_node(graphs[0])[1]
    for job in given["jobs"]:
        if "catlases" not in job:
            levels = [tuple(map(np.arange, sizes))]
        elif job.get("by_depth"):
            levels = [tuple(map(by_depth, graphs, job["catlases"]))]
        else:
            levels = zip(*map(pieces_by_level, job["catlases"], sizes), strict=False)
        yield [
            {
                "pieces": len(np.unique(one)),
                "purity": purity(tallies, one),
                "stability": stability(one[nodes[0]], other[nodes[1]], shared),
            }
            for one, other in islice(levels, job["levels"])
        ]


if __name__ == "__main__":
    print(json.dumps(list(main(json.loads(Path(sys.argv[1]).read_text())))))
