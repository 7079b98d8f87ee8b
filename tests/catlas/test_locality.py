"""A piece depends only on what lies near it."""

import random
from pathlib import Path

import networkx as nx
import pytest
from community import compacted, mutated, random_dna, sequenced
from support import canonical, ok, random_graph, reverse_complement, sequences

from sgc_sparse import Catlas, Cdbg, dominating_set, neighborhood_partition
from sgc_sparse._catlas import writing
from sgc_sparse._domset import recounting
from sgc_sparse._partition import bags


def strains(seed, size):
    rng = random.Random(seed)
    genome = random_dna(rng, size)
    return sequenced(rng, [(genome, 12), (mutated(rng, genome, 0.02), 8)])


def prepared(reads, name):
    ok("prepare", compacted(reads), name)
    return name


def pieces(cdbg, *options):
    """Those of the first three levels, as sets of sequences."""
    ok("catlas", cdbg, "catlas", *options)
    texts, catlas = [canonical(x) for (x,) in sequences(cdbg)], Catlas(Cdbg(cdbg), "catlas")
    found = {}
    for level in 1, 2, 3:
        for text, piece in zip(texts, catlas.pieces(level).tolist(), strict=True):
            found.setdefault((level, piece), set()).add(text)
    return {(level, frozenset(piece)) for (level, _), piece in found.items()}


OPTIONS = [
    "1",
    "2",
    "6",
    "1 --seed 7",
    "2 --domset degree --seed 1",
    "1 --domset ratio --balance-by kmers",
    "1 --piece-kmers 300",
]


@pytest.mark.parametrize("seed", range(3))
def test_pieces_outlast_another_component_and_another_order_of_the_unitigs(seed):
    rng, reads = random.Random(seed), strains(seed, 12_000)
    alone = prepared(reads, "alone")
    records = [x.split("\n") for x in Path("graph.unitigs.fa").read_text().split(">")[1:]]
    rng.shuffle(records)
    with open("shuffled.fa", "w") as file:
        for number, (header, text, *_) in enumerate(records):
            tags = " ".join(x for x in header.split()[1:] if not x.startswith("L:"))
            file.write(f">{number} {tags}\n{rng.choice([text, reverse_complement(text)])}\n")
    ok("prepare", "shuffled.fa", "shuffled", "-k", 31)
    both = prepared(reads + strains(100 + seed, 9000), "both")
    for options in map(str.split, OPTIONS):
        found = pieces(alone, *options)
        assert found == pieces("shuffled", *options), options
        assert found < pieces(both, *options), options


def test_another_seed_gives_other_pieces():
    graph = prepared(strains(1, 6000), "cdbg")
    assert len({frozenset(pieces(graph, 1, "--seed", seed)) for seed in range(3)}) == 3


def test_most_refined_pieces_outlast_another_component():
    reads = strains(1, 12_000)
    graphs = prepared(reads, "alone"), prepared(reads + strains(2, 9000), "both")
    alone, both = ({x for x in pieces(y, 1, "--refine") if x[0] == 1} for y in graphs)
    assert len(alone & both) > 0.95 * len(alone)


@pytest.mark.parametrize("algorithm", ["degree", "degree+", "ratio", "ratio+"])
@pytest.mark.parametrize("label", [int, "v{}".format])
def test_a_plain_graph_goes_by_its_labels(algorithm, label):
    for seed in range(20):
        graph = nx.relabel_nodes(random_graph(seed, 80), lambda v: label(2 * v))
        other = nx.relabel_nodes(random_graph(seed + 1, 80), lambda v: label(2 * v + 1))
        found = []
        for whole in graph, nx.union(other, graph):
            chosen = dominating_set(whole, 1 + seed % 3, algorithm=algorithm, seed=seed % 4)
            found.append(neighborhood_partition(whole, chosen))
        assert found[0] == {v: piece for v, piece in found[1].items() if v in graph}


def test_a_catlas_is_the_same_on_any_number_of_threads(monkeypatch):
    graph = prepared(strains(1, 12_000), "cdbg")
    whole = pieces(graph, 1, "--threads", 1), Path("catlas/catlas.csv").read_bytes()
    monkeypatch.setattr(recounting, "NODES_A_THREAD", 10)
    monkeypatch.setattr(bags, "_NODES_AT_ONCE", 50)
    monkeypatch.setattr(writing, "_LINES_AT_ONCE", 70)
    for threads in 2, 5:
        found = pieces(graph, 1, "--threads", threads)
        assert (found, Path("catlas/catlas.csv").read_bytes()) == whole
