"""The figures and constructions of Mizutani, Staker and Sullivan (KDD 2022)."""

from itertools import product

import networkx as nx
import numpy as np
import paper
import pytest
from support import our_bags

from sgc_sparse import average_congestion, dominating_set, neighborhood_partition
from sgc_sparse._graph.rows import from_pairs
from sgc_sparse._partition.assignment import balance

EXACT = pytest.mark.parametrize("algorithm", ["branch", "qp"])
EDGES = "ab de ef df hi ij jk mn ad ae be bf cf cg dh ei fj fk hl il im ik jm jn km kn lo no"
KERNEL_FIGURE = nx.Graph(map(tuple, EDGES.split()))


def sizes(graph, landmarks, algorithm):
    return sorted(map(len, neighborhood_partition(graph, landmarks, algorithm=algorithm).values()))


def test_the_smallest_set_is_not_the_sparsest():
    graph = nx.Graph([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5), (4, 6)])
    assert average_congestion(graph, {1, 4}) == 8 / 6
    assert len(dominating_set(graph, algorithm="mds")) == 2
    sparsest = dominating_set(graph, algorithm="mac")
    assert sparsest == {1, 5, 6}
    assert average_congestion(graph, sparsest) == 7 / 6


def test_their_sizes_can_diverge():
    clique, leaves = range(8), range(8, 16)
    graph = nx.complete_graph(clique)
    graph.add_edges_from([*product("uv", clique), *product("u", leaves)])
    assert len(dominating_set(graph, algorithm="mds")) == 2
    assert dominating_set(graph, algorithm="mac") == {"v", *leaves}


def test_degree_misses_the_perfect_code_of_a_biclique_with_leaves():
    graph = nx.complete_bipartite_graph(10, 10)
    graph.add_edges_from((v, v + 20) for v in range(20))
    assert dominating_set(graph, algorithm="mac") == set(range(20, 40))
    assert average_congestion(graph, range(20)) == len(graph) / 8 + 1
    assert average_congestion(graph, dominating_set(graph, algorithm="degree")) > 2


def test_the_compact_kernel_of_the_figure():
    bags, kernel = our_bags(KERNEL_FIGURE, "abc")
    assert ["".join(sorted(bag)) for bag in bags] == ["adh", "b", "cg", "ei", "fjkn", "l", "m", "o"]
    names = "abceflmo"
    arcs = {names[parent] + names[bag] for bag in range(8) for parent in kernel.parents.row(bag)}
    assert arcs == {"ae", "be", "bf", "cf", "al", "el", "em", "fm", "lo", "fo"}


@EXACT
def test_the_optimal_partition_of_the_figure(algorithm):
    colored = {"a": set("adhlo"), "b": set("beim"), "c": set("cgfjkn")}
    assert paper.is_neighborhood_partition(KERNEL_FIGURE, "abc", colored)
    assert neighborhood_partition(
        KERNEL_FIGURE, "abc", algorithm=algorithm
    ).cost == paper.square_sum(colored)


@EXACT
@pytest.mark.parametrize(("third", "has_cover"), [((2, 3, 4), True), ((1, 3, 4), False)])
def test_the_reduction_from_exact_cover(algorithm, third, has_cover):
    landmarks, sets = ["u1", "u2", "u3"], [(1, 5, 6), (1, 2, 3), third]
    graph = nx.Graph([*product(landmarks, sets), *product(["u3"], "xyz")])
    graph.add_edges_from((triple, element) for triple in sets for element in triple)
    assert (sizes(graph, landmarks, algorithm) == [5, 5, 5]) == has_cover


@EXACT
@pytest.mark.parametrize("more", [[], [(1,), (-1,)]])
def test_the_reduction_from_satisfiability(algorithm, more):
    n, clauses = 4, [(1, -3, -4), (-1, 2, -4), (2, 3, 4), *more]
    variables = [(x, -x) for x in range(1, n + 1)]
    graph = nx.Graph(product(["u1", "u2"], sum(variables, ())))
    for holder in variables + clauses:
        graph.add_edges_from(product([holder], [*holder, *(f"{holder}{i}" for i in range(n - 1))]))
    graph.add_edges_from(("u2", f"leaf{i}") for i in range(n * (n + len(clauses))))
    small, large = sizes(graph, ["u1", "u2"], algorithm)
    assert (small == large) == (not more)


def test_the_balanced_assignment_of_the_flow_figure():
    agents, tasks = np.array([0, 0, 1, 1, 2, 2, 2]), np.array([0, 1, 1, 2, 1, 2, 3])
    holders = balance(from_pairs(4, tasks, agents), np.zeros(3, np.int64))
    assert sorted(np.bincount(holders)) == [1, 1, 2]
