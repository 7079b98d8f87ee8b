import random
from collections import Counter

import highspy
import networkx as nx
import paper
import pytest
from support import our_bags, random_graph

from sgc_sparse import InputError, dominating_set, neighborhood_partition


def instance(seed, most_nodes, radius):
    """A weighted graph, with landmarks that are scattered at random but dominate it."""
    graph, rng = random_graph(seed, most_nodes), random.Random(seed)
    weights = {v: rng.choice([1, 1, 2, 5, 40]) for v in graph}
    nx.set_node_attributes(graph, weights, "kmers")
    landmarks = dominating_set(graph, radius, algorithm="ratio", seed=seed) | set(
        rng.sample(list(graph), 2)
    )
    return graph, landmarks, weights


@pytest.mark.parametrize("radius", range(1, 6))
def test_weight_is_the_papers(radius):
    for seed in range(40):
        graph, landmarks, weights = instance(seed, 80, radius)
        assert our_bags(graph, landmarks)[0] == list(
            paper.compact_kernel(graph, landmarks)[1].values()
        )
        pieces = neighborhood_partition(graph, landmarks)
        assert pieces == paper.weight(graph, landmarks)
        assert paper.is_neighborhood_partition(graph, landmarks, pieces)
        assert neighborhood_partition(graph, landmarks, weight="kmers") == paper.weight(
            graph, landmarks, weights
        )


def test_bags_are_exactly_the_vertices_that_no_partition_separates():
    for seed in range(100):
        graph, landmarks, _ = instance(seed, 14, 3)
        owners, alike = paper.all_partitions(graph, landmarks), {}
        for v in graph:
            alike.setdefault(tuple(owner[v] for owner in owners), set()).add(v)
        bags, kernel = our_bags(graph, landmarks)
        assert sorted(map(sorted, bags)) == sorted(map(sorted, alike.values()))
        assert kernel.tied_nodes() == sum(
            len(nodes) for seen, nodes in alike.items() if len(set(seen)) > 1
        )


@pytest.mark.parametrize(
    ("algorithm", "weight"), [("branch", None), ("branch", "kmers"), ("qp", None)]
)
def test_exact_partitions_equal_brute_force(algorithm, weight):
    beat_both_heuristics = 0
    for seed in range(400):
        graph, landmarks, weights = instance(seed, 24, 1 + seed % 3)
        weights = weight and weights
        pieces = neighborhood_partition(graph, landmarks, algorithm=algorithm, weight=weight)
        assert paper.is_neighborhood_partition(graph, landmarks, pieces)
        least = paper.least_square_sum(graph, landmarks, weights)
        assert paper.square_sum(pieces, weights) == pieces.cost == pieces.lower_bound == least
        heuristics = (
            neighborhood_partition(graph, landmarks, algorithm="layer"),
            paper.weight(graph, landmarks, weights),
        )
        beat_both_heuristics += least < min(paper.square_sum(x, weights) for x in heuristics)
    assert beat_both_heuristics >= 5


def test_layer_equals_brute_force_at_radius_1():
    for seed in range(300):
        graph, landmarks, _ = instance(seed, 18, 1)
        pieces = neighborhood_partition(graph, landmarks, algorithm="layer")
        assert paper.is_neighborhood_partition(graph, landmarks, pieces)
        assert paper.square_sum(pieces) == paper.least_square_sum(graph, landmarks)


def test_layer_balances_each_layer_given_those_before():
    for seed in range(60):
        graph, landmarks, _ = instance(seed, 150, 1 + seed % 4)
        pieces = neighborhood_partition(graph, landmarks, algorithm="layer")
        assert paper.is_neighborhood_partition(graph, landmarks, pieces)
        owner, load = {v: u for u in pieces for v in pieces[u]}, Counter(landmarks)
        kernel = paper.kernel(graph, landmarks)
        for layer in list(nx.bfs_layers(graph, list(landmarks)))[1:]:
            options = {v: {owner[w] for w in kernel.predecessors(v)} for v in layer}
            least = paper.balanced_assignment_cost(options, load)
            load.update(owner[v] for v in layer)
            assert sum(size**2 for size in load.values()) == least


def test_all_agree_with_min_cost_flow_on_a_graph_with_hubs():
    graph = nx.barabasi_albert_graph(3000, 3, seed=1)
    landmarks = dominating_set(graph, algorithm="degree+")
    options = {v: landmarks & set(graph[v]) for v in graph if v not in landmarks}
    least = paper.balanced_assignment_cost(options, Counter(landmarks))
    assert paper.square_sum(neighborhood_partition(graph, landmarks)) > least
    for algorithm in "layer", "branch", "qp":
        pieces = neighborhood_partition(graph, landmarks, algorithm=algorithm)
        assert paper.is_neighborhood_partition(graph, landmarks, pieces)
        assert paper.square_sum(pieces) == least


@pytest.mark.parametrize(
    ("algorithm", "limit"), [("branch", 0), ("branch", 0.3), ("qp", 0), ("qp", 600)]
)
def test_a_time_limit_gives_a_bound_and_nothing_worse_than_the_heuristics(
    algorithm, limit, monkeypatch
):
    stops, run = [], highspy.Highs.run

    def hurried(solver):
        """HiGHS gets a share of the limit, here cut short so that it runs out on any machine."""
        assert 0 < solver.getOptions().time_limit <= limit
        solver.setOptionValue("time_limit", 0.02)
        status = run(solver)
        stops.append(solver.getModelStatus())
        return status

    monkeypatch.setattr(highspy.Highs, "run", hurried)
    graph = nx.barabasi_albert_graph(1500, 2, seed=1)
    landmarks = dominating_set(graph, 3)
    pieces = neighborhood_partition(graph, landmarks, algorithm=algorithm, time_limit=limit)
    assert paper.is_neighborhood_partition(graph, landmarks, pieces)
    assert (
        len(graph) ** 2 / len(landmarks)
        <= pieces.lower_bound
        < pieces.cost
        == paper.square_sum(pieces)
    )
    assert not pieces.proven_optimal
    assert (highspy.HighsModelStatus.kTimeLimit in stops) == (limit == 600)
    for heuristic in "weight", "layer":
        assert pieces.cost <= paper.square_sum(
            neighborhood_partition(graph, landmarks, algorithm=heuristic)
        )


@pytest.mark.parametrize("algorithm", ["layer", "qp", "sgc"])
def test_weights_are_refused_where_they_mean_nothing(algorithm):
    graph, landmarks, _ = instance(1, 10, 1)
    with pytest.raises(InputError, match="choose weight or branch"):
        neighborhood_partition(graph, landmarks, algorithm=algorithm, weight="kmers")
