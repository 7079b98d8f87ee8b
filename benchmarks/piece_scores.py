"""The sizes and the purity of a catlas's pieces. It shares no code with sgc-sparse.

piece_scores.py JOBS.json prints a list with the figures of each job. The file is as for score.py,
and each job has a ``graph`` and a ``catlas``. With ``aim`` and ``levels``, it gets the figures of
that level, among the first so many, which comes nearest to pieces of that size. With ``changed``
species and a ``findings`` file of piece ids, it gets how right those findings are.
"""

import csv
import json
import sys
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from benchmarks.score import Scorer

QUANTILES = np.linspace(0.005, 0.995, 199)
"""The shares of all k-mers at which the sizes of their pieces are given."""


def pieces_by_level(catlas: str, nodes: int) -> Iterator[np.ndarray]:
    """Each node's piece at each level in turn. A piece under the root stands at all higher ones."""
    with open(f"{catlas}/catlas.csv") as file:
        csv.field_size_limit(sys.maxsize)
        rows = list(csv.reader(file))
    leaf = {vertex: int(number) for number, vertex, level, _ in rows if level == "1"}
    piece, parent = np.zeros(nodes, np.int64), np.arange(len(rows))
    for line in Path(catlas, "first_doms.txt").read_text().splitlines():
        dominator, *members = line.split()
        piece[list(map(int, members))] = leaf[dominator]
    for number, _, _, children in rows:
        if int(number) != len(rows) - 1:
            parent[list(map(int, children.split()))] = int(number)
    while True:
        yield piece
        if np.array_equal(piece, piece := parent[piece]):
            return


@cache
def component_of_node(graph: str) -> np.ndarray:
    numbers = np.fromfile(f"{graph}/cdbg.gxt", np.int64, sep=" ")
    size, sources, targets = numbers[0], numbers[1::2], numbers[2::2]
    edges = coo_matrix((np.ones(len(sources), bool), (sources, targets)), (size, size))
    return connected_components(edges, directed=False)[1]


def by_piece(tally: tuple[np.ndarray, np.ndarray], piece: np.ndarray) -> np.ndarray:
    return np.bincount(piece[tally[0]], tally[1], piece.max() + 1)


def purity(tallies: dict, piece: np.ndarray) -> float:
    """The percentage of the true k-mers that the main species of their piece has."""
    species = [by_piece(x, piece) for (kind, _), x in tallies.items() if kind == "species"]
    return 100 * np.max(species, axis=0).sum() / tallies["members", ""][1].sum()


def sizes_and_purity(scorer: Scorer, job: dict) -> dict[str, object]:
    (kmers, tallies), aim = scorer.by_node(job["graph"]), job["aim"]
    component = component_of_node(job["graph"])
    could_fit = (np.bincount(component, kmers)[component] >= aim / 2) & (kmers <= 2 * aim)

    def near_aim(piece: np.ndarray) -> float:
        size = np.bincount(piece, kmers)[piece]
        return (
            kmers[could_fit & (aim / 2 <= size) & (size <= 2 * aim)].sum() / kmers[could_fit].sum()
        )

    levels = islice(pieces_by_level(job["catlas"], len(kmers)), job["levels"])
    level, piece = max(enumerate(levels, 1), key=lambda pair: near_aim(pair[1]))
    sizes = np.sort(np.bincount(piece, kmers))
    return {
        "level": level,
        "near_aim": 100 * near_aim(piece),
        "left_out": 100 * kmers[~could_fit].sum() / kmers.sum(),
        "purity": purity(tallies, piece),
        "sizes": sizes[np.searchsorted(sizes.cumsum(), QUANTILES * sizes.sum())].tolist(),
    }


def findings(scorer: Scorer, job: dict) -> dict[str, float]:
    """A k-mer has changed if a changed species has it. A piece is false if under half of it has."""
    kmers, tallies = scorer.by_node(job["graph"])
    piece = next(pieces_by_level(job["catlas"], len(kmers)))
    changed, true = (by_piece(tallies[key], piece) for key in (("changed", ""), ("members", "")))
    found = np.array(Path(job["findings"]).read_text().split(), np.int64)
    return {
        "pieces": len(found),
        "changed_found": 100 * changed[found].sum() / len(scorer.sets["changed", ""]),
        "false_pieces": int((2 * changed[found] < np.maximum(true[found], 1)).sum()),
        "false_kmers": 100 * (1 - changed[found].sum() / max(true[found].sum(), 1)),
    }


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    scorer = Scorer(given["members"], given["has_strains"])
    if names := given.get("changed"):
        of_each = [scorer.sets["species", name] for name in names]
        scorer.sets["changed", ""] = np.unique(np.concatenate(of_each))
    score = findings if names else sizes_and_purity
    print(json.dumps([score(scorer, job) for job in given["jobs"]]))
