import json
from pathlib import Path

import networkx as nx
import numpy as np
import paper
import pytest
from support import SHARED, need, ok, random_graph

from sgc_sparse import InputError, average_congestion, dominating_set
from sgc_sparse._api.graphs import Labeled
from sgc_sparse._domset import buckets, exact, greedy, part_search, recounting, refine
from sgc_sparse._graph import ball_index

RULES = {
    "degree": buckets.DEGREE,
    "degree+": buckets.DEGREE_PLUS,
    "ratio": buckets.RATIO,
    "ratio+": buckets.RATIO_PLUS,
}


@pytest.mark.parametrize("radius", range(1, 6))
@pytest.mark.parametrize("algorithm", RULES)
def test_greedy_makes_the_papers_choices_in_both_ways_on_any_threads(
    algorithm, radius, monkeypatch
):
    monkeypatch.setattr(ball_index, "MOST_STORED", 1000)
    monkeypatch.setattr(recounting, "NODES_A_THREAD", 1)
    for seed in range(24):
        graph = random_graph(seed, 70)
        surveyed, ways = ball_index.BallIndex(Labeled(graph, graph.edges).graph, radius), []
        for most, threads in (0, 1), (1000, 1), (1000, 3):
            monkeypatch.setattr(greedy, "MOST_RECOUNTS", most)
            monkeypatch.setenv("SGC_SPARSE_THREADS", str(threads))
            ways.append(picks := greedy.picks(surveyed, RULES[algorithm], seed).tolist())
        assert ways == [paper.greedy(graph, radius, algorithm, surveyed.tie_order(seed))] * 3
        assert dominating_set(graph, radius, algorithm=algorithm, seed=seed) == set(picks)


def test_the_seed_breaks_ties_evenly():
    picks = [dominating_set(nx.complete_graph(5), seed=seed).pop() for seed in range(500)]
    assert all(70 < count < 130 for count in np.bincount(picks, minlength=5))


def without_heuristics(monkeypatch):
    """Begin from all nodes, and bound each part without searching it."""
    monkeypatch.setattr(exact, "_best_greedy", lambda x, *_: np.arange(x.graph.size))
    search = part_search._search

    def bound_only(found, *others):
        before = found.parts.whole.chosen.copy()
        search(found, *others)
        found.parts.whole.chosen[:] = before

    monkeypatch.setattr(part_search, "_search", bound_only)


@pytest.mark.parametrize("from_a_poor_start", [False, True])
def test_exact_sets_equal_brute_force(from_a_poor_start, monkeypatch):
    if from_a_poor_start:  # the heuristic is optimal on tiny graphs, and would hide the solver
        without_heuristics(monkeypatch)
    for seed in range(300):
        graph, radius = random_graph(seed, 11), 1 + seed % 3 // 2
        fewest, least = paper.optima(graph, radius)
        mds, mac = (dominating_set(graph, radius, algorithm=name) for name in ("mds", "mac"))
        assert paper.dominates(graph, mds, radius) and paper.dominates(graph, mac, radius)
        assert len(mds) == mds.cost == mds.lower_bound == fewest
        assert paper.congestion(graph, mac, radius) == mac.cost == mac.lower_bound == least
        assert mds.proven_optimal and mac.proven_optimal


def test_without_the_solver_no_bound_is_above_the_optimum_and_most_reach_it(monkeypatch):
    without_heuristics(monkeypatch)
    monkeypatch.setattr(exact, "solve", lambda program, start, seconds: (start, 0))
    gaps = []
    for seed in range(150):
        graph = nx.gnm_random_graph(12, 18 + seed % 12, seed=seed)
        for name, optimum in zip(("mds", "mac"), paper.optima(graph, 1), strict=True):
            gaps.append(optimum - dominating_set(graph, algorithm=name).lower_bound)
    assert min(gaps) == 0 and gaps.count(0) > len(gaps) / 2


@pytest.mark.parametrize("limit", [0, 0.3])
@pytest.mark.parametrize("algorithm", ["mds", "mac"])
def test_a_time_limit_gives_a_bound_and_nothing_worse_than_greedy(algorithm, limit):
    graph = nx.random_regular_graph(5, 1500, seed=1)
    found = dominating_set(graph, algorithm=algorithm, time_limit=limit)
    assert paper.dominates(graph, found, 1)
    assert len(found) <= min(len(dominating_set(graph, algorithm=name)) for name in RULES)
    assert len(found) <= len(dominating_set(graph, refine=True, time_limit=0)) <= 324  # as 65186f4
    assert 0.8 * found.cost < found.lower_bound * 1.1 and found.lower_bound < found.cost
    assert not found.proven_optimal


def test_a_program_too_large_is_refused_unless_a_heuristic_will_do(monkeypatch):
    monkeypatch.setattr(exact, "MOST_NONZEROS", 10)
    with pytest.raises(InputError, match="nonzeros"):
        dominating_set(nx.cycle_graph(10), algorithm="mac")
    assert len(dominating_set(nx.cycle_graph(10), algorithm="mac", time_limit=1)) == 4


@pytest.mark.parametrize(("algorithm", "cost"), [("mds", 776), ("mac", 5482)])
def test_the_published_optima_of_ca_grqc(algorithm, cost):
    need("shared")
    path = SHARED / "data" / "graphs" / "ca-GrQc.txt.gz"
    result = ok("domset", path, "-r", 1, "-a", algorithm, "-o", "set")
    assert f"cost {cost}, proven optimal" in result.stderr
    graph, found = nx.read_edgelist(path), Path("set").read_text().split()
    assert nx.is_dominating_set(graph, found)
    assert cost == (len(found) if algorithm == "mds" else paper.congestion(graph, found, 1))


def test_the_command_says_not_proven_optimal():
    nx.write_edgelist(nx.random_regular_graph(5, 500, seed=1), "graph", data=False)
    result = ok("domset", "graph", "-r", 1, "-a", "mds", "--time-limit", 0, "-o", "set")
    assert "lower bound 84, not proven optimal" in result.stderr


@pytest.mark.parametrize("radius", [1, 2, 3])
def test_refinement_dominates_and_never_loses(radius, monkeypatch):
    monkeypatch.setattr(refine, "THOROUGH_WORK", 1e7)
    gained = 0
    for seed in range(40):
        graph = random_graph(seed, 200)
        before, after = (
            dominating_set(graph, radius, refine=on, seed=seed) for on in (False, True)
        )
        assert paper.dominates(graph, after, radius)
        assert after == dominating_set(graph, radius, refine=True, seed=seed)
        gain = paper.congestion(graph, before, radius) - paper.congestion(graph, after, radius)
        assert gain >= 0
        gained += gain > 0
    assert gained > 20


@pytest.mark.parametrize("radius", [1, 2])
def test_refinement_in_slabs_dominates_and_gains(radius, monkeypatch):
    monkeypatch.setattr(refine, "SLAB_PAIRS", 700)
    for seed in range(5):
        graph = nx.random_geometric_graph(300, 0.08, seed=seed)
        before, after = (dominating_set(graph, radius, refine=on) for on in (False, True))
        assert paper.dominates(graph, after, radius)
        assert paper.congestion(graph, after, radius) < paper.congestion(graph, before, radius)


def test_refinement_finds_the_optimum_of_small_graphs():
    for seed in range(100):
        graph = nx.gnm_random_graph(12, 18 + seed % 12, seed=seed)
        refined = dominating_set(graph, refine=True)
        assert paper.congestion(graph, refined, 1) == paper.optima(graph, 1)[1]


def test_refinement_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(part_search, "PAIRS_AT_ONCE", 100)
    graph = nx.disjoint_union_all(nx.random_regular_graph(3, 40, seed=x) for x in range(20))
    found = []
    for threads in 1, 3:
        monkeypatch.setenv("SGC_SPARSE_THREADS", str(threads))
        found.append(dominating_set(graph, refine=True))
    assert found[0] == found[1] != dominating_set(graph)


def test_refinement_is_within_a_percent_of_the_published_optimum_of_ca_grqc():
    need("shared")
    path = SHARED / "data" / "graphs" / "ca-GrQc.txt.gz"
    refined = dominating_set(path, refine=True)
    assert paper.congestion(nx.read_edgelist(path), refined, 1) <= 1.01 * 5482


def test_refinement_comes_close_to_the_optimum(community):
    figures = []
    for name, *options in ("greedy",), ("refined", "--refine"), ("exact", "--domset", "mac"):
        ok("catlas", community.cdbg, name, 1, *options)
        figures.append(json.loads(ok("verify", community.cdbg, name, 1, "--json").stdout))
    unrefined, refined, least = (x["average_congestion"] for x in figures)
    assert least <= refined < 1.01 * least < unrefined


def test_average_congestion_follows_its_definition():
    for seed in range(20):
        graph, radius = random_graph(seed, 40), 1 + seed % 5
        nodes = list(graph)[::3]
        assert average_congestion(graph, nodes, radius) == paper.congestion(
            graph, nodes, radius
        ) / len(graph)
