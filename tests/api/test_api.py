import doctest
import importlib
import pkgutil
import shutil

import networkx as nx
import paper
import pytest
from support import DEMO, ROOT, need, random_graph

import sgc_sparse
from sgc_sparse import InputError, dominating_set, neighborhood_partition


def test_the_examples_in_docstrings_and_docs_run():
    shutil.copytree(DEMO, "sgc-sparse-demo/data")
    names = [x.name for x in pkgutil.walk_packages(sgc_sparse.__path__, "sgc_sparse.")]
    modules = [importlib.import_module(name) for name in names if name != "sgc_sparse.__main__"]
    results = [
        *map(doctest.testmod, modules),
        doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False),
    ]
    assert sum(x.attempted for x in results) > 10
    assert not any(x.failed for x in results)


def test_every_module_is_private():
    assert all(x.name.startswith("_") for x in pkgutil.iter_modules(sgc_sparse.__path__))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_any_labels_and_any_kind_of_graph(kind):
    graph = kind([("é", (1, 2)), ((1, 2), 3.5), (3.5, (1, 2)), (3.5, 3.5)])
    graph.add_node("alone")
    assert dominating_set(graph) == {(1, 2), "alone"}
    assert neighborhood_partition(graph, ["é", "alone"]) == {
        "é": {"é", (1, 2), 3.5},
        "alone": {"alone"},
    }


@pytest.mark.parametrize("algorithm", ["ratio+", "mds", "mac"])
def test_an_empty_graph_needs_no_dominator(algorithm):
    assert dominating_set(nx.Graph(), 3, algorithm=algorithm) == set()


@pytest.mark.parametrize("algorithm", ["weight", "greedy-weight", "layer", "branch", "qp", "sgc"])
def test_an_empty_graph_has_no_pieces(algorithm):
    assert neighborhood_partition(nx.Graph(), [], algorithm=algorithm) == {}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: dominating_set(g, 0), "radius is 0"),
        (lambda g: dominating_set(g, 1.5), "radius is 1.5"),
        (lambda g: dominating_set(g, algorithm="best"), "choose from degree,"),
        (lambda g: dominating_set(g, algorithm="mds", refine=True), "mds is exact"),
        (lambda g: dominating_set(g, seed=-1), "seed is -1"),
        (lambda g: neighborhood_partition(g, "a"), "no landmark reaches the vertex 'c'"),
        (lambda g: neighborhood_partition(g, "az"), "'z' is not a vertex"),
        (lambda g: neighborhood_partition(g, "ac", weight="w"), "'w' of the vertex 'a' is None"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call(nx.Graph(["ab", "cd"]))


@pytest.mark.parametrize("radius", [1, 2, 3])
def test_the_drop_ins_take_and_return_the_originals_objects(radius):
    need("sgc")
    from spacegraphcats.catlas import rdomset as theirs
    from spacegraphcats.catlas.graph import Graph

    for seed in range(8):
        graph = random_graph(seed, 60)
        given = Graph(len(graph), radius)
        for u, v in graph.to_directed().edges:
            given.add_arc(u, v)
        domset = sgc_sparse.rdomset(given, radius)
        assert set(domset) == dominating_set(graph, radius)
        assert type(domset) is type(theirs.rdomset(given, radius))  # which orients `given`

        between, pieces = sgc_sparse.domination_graph(given, domset, radius)
        their_between, their_pieces = theirs.domination_graph(given, domset, radius)
        assert (type(between), type(pieces)) == (type(their_between), type(their_pieces))
        assert type(pieces[domset[0]]) is type(their_pieces[domset[0]])
        assert {u: set(x) for u, x in pieces.items()} == paper.weight(graph, domset)
        owner = {v: u for u in pieces for v in pieces[u]}
        arcs = {(owner[u], owner[v]) for u, v in graph.to_directed().edges if owner[u] != owner[v]}
        assert set(between.arcs(1)) == arcs
        assert list(between) == sorted({u for u, _ in arcs})
        assert set(sgc_sparse.rdomset(between, 1)) == dominating_set(nx.Graph(list(arcs)))
