"""Every search ends at its deadline with a valid result. How promptly is for the benchmarks."""

import json
import threading
import time
from pathlib import Path

import highspy
import networkx as nx
import numpy as np
import paper
import pytest
from support import ok, write_gxt

from sgc_sparse import dominating_set, neighborhood_partition
from sgc_sparse._api.graphs import Labeled
from sgc_sparse._base.budget import Budget
from sgc_sparse._base.monitor import OutOfTimeError, monitor_until
from sgc_sparse._domset import buckets, greedy
from sgc_sparse._graph.ball_index import BallIndex
from sgc_sparse._partition.layer import layered_pieces

LARGE = nx.random_regular_graph(4, 6000, seed=1)


@pytest.mark.parametrize("radius", [1, 3])
def test_without_time_only_the_plain_greedy_result_is_made(radius):
    plain = dominating_set(LARGE, radius)
    assert dominating_set(LARGE, radius, refine=True, time_limit=0) == plain
    for exact, start in ("mac", "ratio+"), ("mds", "degree+"):
        found = dominating_set(LARGE, radius, algorithm=exact, time_limit=0)
        assert found == dominating_set(LARGE, radius, algorithm=start)
        assert 0 < found.lower_bound < found.cost
    for exact in "qp", "branch":
        pieces = neighborhood_partition(LARGE, plain, algorithm=exact, time_limit=0)
        assert pieces == neighborhood_partition(LARGE, plain)
        assert 0 < pieces.lower_bound < pieces.cost == paper.square_sum(pieces)


@pytest.mark.parametrize("radius", [1, 3])
def test_kernels_stop_when_told(radius):
    ball_index = BallIndex(Labeled(LARGE, LARGE.edges).graph, radius)
    with pytest.raises(OutOfTimeError):
        greedy.picks(ball_index, buckets.RATIO, 0, deadline=time.monotonic())


def test_many_thin_layers_stop_at_the_deadline():
    path = nx.path_graph(1000)
    with pytest.raises(OutOfTimeError):
        layered_pieces(Labeled(path, path.edges).graph, np.int32([0]), deadline=time.monotonic())
    pieces = neighborhood_partition(path, [0, 500], algorithm="qp", time_limit=0)
    assert paper.is_neighborhood_partition(path, [0, 500], pieces)


def test_the_alarm_reaches_a_pulse():
    with (
        monitor_until(time.monotonic() + 0.01) as soon,
        monitor_until(time.monotonic() + 9999) as late,
    ):
        for _ in range(3000):
            time.sleep(0 if soon.any() else 0.01)
        assert soon.any() and not late.any()


@pytest.mark.parametrize("limit", [0.001, 0.01, 0.05, 0.2])
def test_a_search_cut_off_anywhere_still_dominates(limit):
    plain = paper.congestion(LARGE, dominating_set(LARGE, 2), 2)
    for options in {"refine": True}, {"algorithm": "mac"}:
        found = dominating_set(LARGE, 2, time_limit=limit, **options)
        assert paper.dominates(LARGE, found, 2) and paper.congestion(LARGE, found, 2) <= plain


def test_a_solver_that_ignores_its_clock_is_left_behind(monkeypatch):
    graph, released, solving = nx.random_regular_graph(5, 200, seed=1), threading.Event(), []
    start = dominating_set(graph, algorithm="mds", time_limit=0)
    monkeypatch.setattr(highspy.Highs, "run", lambda _: solving.append(1) or released.wait(300))
    dominating_set(nx.path_graph(30), algorithm="mds", time_limit=0.5)  # so that all is compiled
    solving.clear()
    found = dominating_set(graph, algorithm="mds", time_limit=2)
    assert solving and not released.is_set()
    released.set()
    assert paper.dominates(graph, found, 1) and found.lower_bound < found.cost <= start.cost


def test_searches_share_one_budget(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    budget, allowed = Budget(9, share=2 / 3), []
    for taken in 6, 5, 0:
        now[0] += 50  # greedy work, which is free
        with budget.spending() as deadline:
            allowed.append(deadline - now[0])
            now[0] += taken
    assert allowed == pytest.approx([6, 2, 0])


def test_all_levels_of_a_catlas_share_its_limit(monkeypatch):
    budgets, spending = [], Budget.spending
    monkeypatch.setattr(Budget, "spending", lambda self: budgets.append(self) or spending(self))
    write_gxt(LARGE)
    ok("catlas", "cdbg", "catlas", 1, "--domset=mac", "--partition=qp", "--time-limit=0.5")
    levels = json.loads(Path("catlas/sgc-sparse.json").read_text())["levels"]
    assert len(budgets) == 2 * len(levels) > 2 and len(set(budgets)) == 1
    ok("verify", "cdbg", "catlas", 1)
