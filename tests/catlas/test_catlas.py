import json
import shutil
import statistics
from pathlib import Path

import networkx as nx
import paper
import pytest
from support import (
    DEMO,
    ROOT,
    SAVED_AS,
    catlas_content,
    ok,
    random_graph,
    read_pieces,
    refused,
    table,
    write_gxt,
)

from sgc_sparse import _domset, _partition

GRAPHS = {
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(30),
    "small components": nx.disjoint_union_all(nx.path_graph(1 + i % 3) for i in range(60)),
    "star": nx.star_graph(50),
    "path": nx.path_graph(400),
}


def check_with_networkx(graph, radius, by_weight=False, weights=None):
    """Walk up catlas.csv, checking each level against the paper's definitions."""
    rows = [line.split(",") for line in Path("catlas/catlas.csv").read_text().splitlines()]
    nodes = {
        int(i): (int(v), int(level), [*map(int, below.split())]) for i, v, level, below in rows
    }
    _, top, under_root = nodes.pop(len(rows) - 1)
    pieces, loose = read_pieces(), set()
    for level in range(1, top):
        if level > 1:
            pieces = {
                v: {nodes[i][0] for i in below} for v, at, below in nodes.values() if at == level
            }
        assert paper.dominates(graph, pieces, radius if level == 1 else 1)
        assert paper.is_neighborhood_partition(graph, pieces, pieces)
        assert not by_weight or pieces == paper.weight(graph, pieces, weights)
        weights = weights and {u: paper.size(piece, weights) for u, piece in pieces.items()}
        owner = {v: u for u in pieces for v in pieces[u]}
        graph = nx.Graph((owner[u], owner[v]) for u, v in graph.edges if owner[u] != owner[v])
        assert (len(graph) <= 10) == (level == top - 1)
        loose |= {(u, level) for u in pieces if u not in graph or level == top - 1}
    assert {nodes[i][:2] for i in under_root} == loose


@pytest.mark.parametrize("radius", [1, 2, 7])
@pytest.mark.parametrize("name", GRAPHS)
def test_odd_graphs_give_a_valid_catlas(name, radius):
    write_gxt(GRAPHS[name])
    ok("catlas", "cdbg", "catlas", radius)
    ok("verify", "cdbg", "catlas", radius)
    check_with_networkx(GRAPHS[name], radius, by_weight=True)


@pytest.mark.parametrize("partition", _partition.ALGORITHMS)
@pytest.mark.parametrize("domset", [name for name in _domset.ALGORITHMS if name != "sgc"])
def test_every_pair_of_algorithms_gives_a_valid_catlas(domset, partition):
    for seed in range(8):
        graph, radius = random_graph(seed, 120), 1 + seed % 3
        write_gxt(graph)
        ok(
            "catlas",
            "cdbg",
            "catlas",
            radius,
            "--domset",
            domset,
            "--partition",
            partition,
            "--time-limit",
            0.1,
        )
        ok("verify", "cdbg", "catlas", radius)
        check_with_networkx(graph, radius, by_weight=partition == "weight")


def test_balancing_by_kmers_weighs_every_level():
    graph = nx.connected_watts_strogatz_graph(500, 4, 0.1, seed=1)
    write_gxt(graph)
    weights = {v: 1 + v * v % 97 for v in graph}
    rows = "".join(f"{v},0,1.000,{weights[v]}\n" for v in sorted(graph))
    Path("cdbg/contigs.info.csv").write_text("contig_id,offset,mean_abund,n_kmers\n" + rows)
    ok("catlas", "cdbg", "catlas", 1, "--balance-by", "kmers")
    check_with_networkx(graph, 1, by_weight=True, weights=weights)
    assert "nodes only" in refused(
        "catlas", "cdbg", "x", 1, "--balance-by", "kmers", "--partition", "layer"
    )


def test_verify_and_the_record_report_the_true_figures(copied):
    lines = Path("cdbg/cdbg.gxt").read_text().splitlines()
    graph = nx.parse_edgelist(lines[1:], nodetype=int)
    graph.add_nodes_from(range(int(lines[0])))
    pieces, kmers = read_pieces(), [int(row["n_kmers"]) for row in table("cdbg/contigs.info.csv")]
    figures = json.loads(ok("verify", "cdbg", "catlas", 1, "--json").stdout)
    congestion = sum(graph.degree(u) + 1 for u in pieces) / len(graph)
    assert (figures["dominators"], figures["average_congestion"]) == (len(pieces), congestion)
    tied = [v for v in graph if v not in pieces and sum(u in pieces for u in graph[v]) > 1]
    assert figures["tied_share"] == len(tied) / len(graph)
    for key, weights in ("piece_nodes", None), ("piece_kmers", kmers):
        sizes = [paper.size(piece, weights) for piece in pieces.values()]
        mean, sd = statistics.mean(sizes), statistics.pstdev(sizes)
        assert figures[key] == pytest.approx(
            {"mean": mean, "sd": sd, "cv": sd / mean, "max": max(sizes)}
        )
    assert f"average congestion  {congestion:.3f}" in ok("verify", "cdbg", "catlas", 1).stdout

    record = json.loads(Path("catlas/sgc-sparse.json").read_text())
    wanted = {"format": 2, "domset": "ratio+", "partition": "weight", "radius": 1, "seed": 0}
    assert record.items() >= wanted.items()
    assert len(record["levels"]) == figures["levels"]
    assert record["levels"][0] == {
        "nodes": len(graph),
        "dominators": len(pieces),
        "average_congestion": congestion,
    }


def test_a_catlas_of_format_1_still_opens_and_is_still_ours():
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", "catlas")
    write_gxt(nx.path_graph(60))
    ok("verify", "cdbg", "catlas", 2)
    write_gxt(nx.cycle_graph(60))
    assert "by the digest" in refused("verify", "cdbg", "catlas", 2)
    ok("catlas", "cdbg", "catlas", 1)


def test_a_record_of_a_later_format_is_refused(copied):
    record = Path("catlas/sgc-sparse.json")
    record.write_text(record.read_text().replace('"format": 2', '"format": 3'))
    assert "needs a later sgc-sparse" in refused("catlas", "cdbg", "catlas", 1)


def test_the_originals_arguments_are_accepted(copied):
    ok("catlas", "--no_checkpoint", "cdbg", "again", 1, "-l", 2)
    assert catlas_content("again") == catlas_content("catlas")
    ok("catlas", "-n", "cdbg", "again", 1, "--seed", 1)
    assert catlas_content("again") != catlas_content("catlas")
    assert len(Path("again/commands.log").read_text().splitlines()) == 2


@pytest.mark.parametrize("over_ours", [False, True])
def test_a_foreign_catlas_is_replaced_only_by_force(copied, over_ours):
    target = "catlas" if over_ours else "theirs"
    shutil.copytree(DEMO / "original_r1", target, dirs_exist_ok=True)
    message = refused("catlas", "cdbg", target, 1)
    assert "did not write" in message and "To keep both" in message
    ok("catlas", "cdbg", target, 1, "--force")
    assert catlas_content(target) != catlas_content(DEMO / "original_r1")


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_gxt_saved_another_way_is_the_same_graph(copied, form):
    gxt = Path("cdbg/cdbg.gxt")
    gxt.write_bytes(SAVED_AS[form](gxt.read_bytes()))
    ok("verify", "cdbg", "catlas", 1)


def test_a_gxt_may_list_edges_once_with_loops_and_repeats():
    write_gxt(nx.path_graph(4))
    ok("catlas", "cdbg", "catlas", 1)
    Path("cdbg/cdbg.gxt").write_text("4\n3 2\n0 1\n1 1\n1 2\n0 1\n")
    ok("verify", "cdbg", "catlas", 1)


@pytest.mark.parametrize(
    ("gxt", "message"),
    [
        ("", "cdbg.gxt: is empty"),
        ("0\n", "line 1: the graph has no nodes"),
        ("three nodes\n", "line 1: expected the number of nodes, not 'three nodes'"),
        ("3\n0 1\n\none two\n", "line 4: expected whole numbers"),
        ("3\n0 1\n1 -2\n", "line 3: expected whole numbers"),
        ("3\n0 1\n1 99999999999999999999999\n", "line 3: expected whole numbers"),
        ("3\n0 1\n\n1 3\n", "line 4: node 3 is out of range"),
        ("3\n0 1 2\n1 0\n", "line 2: expected two node numbers"),
        ("3\n0 1\n1", "line 3: expected two node numbers; is the file truncated?"),
        ("3\n0 1\n0 2\n1 0\n", "line 4: the file ends without the reverse of 1 of its edges"),
        ("100000000000\n0 1\n", "line 1: 100,000,000,000 nodes are more than the limit"),
    ],
)
def test_a_bad_gxt_is_refused(copied, gxt, message):
    Path("cdbg/cdbg.gxt").write_text(gxt)
    assert message in refused("catlas", "cdbg", "catlas", 1)


def test_a_gxt_cut_anywhere_is_refused(copied):
    whole = Path("cdbg/cdbg.gxt").read_bytes()
    for size in *range(7, 30), *range(len(whole) // 2, len(whole) // 2 + 24):
        Path("cdbg/cdbg.gxt").write_bytes(whole[:size])
        assert "truncated" in refused("catlas", "cdbg", "new/catlas", 1)


@pytest.mark.parametrize("radius", [0, 1001])
def test_a_radius_out_of_range_is_refused(copied, radius):
    assert f"the radius is {radius}" in refused("catlas", "cdbg", "catlas", radius)
