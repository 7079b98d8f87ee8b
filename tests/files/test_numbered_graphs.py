from pathlib import Path

import networkx as nx
import pytest
import scipy.io
from support import ok, refused

from sgc_sparse import InputError, average_congestion, dominating_set, neighborhood_partition

SPARSE = nx.convert_node_labels_to_integers(nx.gnm_random_graph(40, 45, seed=3), 1)
CUBIC = nx.convert_node_labels_to_integers(nx.random_regular_graph(3, 30, seed=1), 1)
CYCLE = nx.cycle_graph(range(1, 10))


def metis(graph, weighted=False):
    def line(v):
        return (
            "7 8 " + " ".join(f"{w} 1" for w in graph[v])
            if weighted
            else " ".join(map(str, graph[v]))
        )

    header = f"% a comment\n{len(graph)} {graph.number_of_edges()}{' 011 2' * weighted}\n"
    return header + "".join(line(v) + "\n" for v in sorted(graph))


def pace(graph):
    edges = "".join(f"{u} {v}\n" for u, v in graph.edges)
    return f"c a comment\np ds {len(graph)} {graph.number_of_edges()}\n{edges}"


def matrix_market(graph):
    scipy.io.mmwrite("written.mtx", nx.to_scipy_sparse_array(graph, sorted(graph)))
    return Path("written.mtx").read_text()


WRITERS = metis, lambda x: metis(x, weighted=True), pace, matrix_market


@pytest.mark.parametrize("graph", [SPARSE, CUBIC])
@pytest.mark.parametrize("write", WRITERS)
def test_a_file_gives_what_its_graph_does(graph, write):
    assert nx.number_of_isolates(SPARSE)
    Path("g").write_text(write(graph), newline="\r\n")
    expected = dominating_set(graph, algorithm="mds")
    ok("domset", "g", "-r", 1, "-a", "mds", "-o", "set")
    assert set(map(int, Path("set").read_text().split())) == expected
    assert dominating_set("g", algorithm="mds") == expected
    assert average_congestion("g", expected) == average_congestion(graph, expected)
    assert neighborhood_partition(Path("g"), expected) == neighborhood_partition(graph, expected)
    ok("partition", "g", "set", "-o", "pieces")
    assert set(map(int, Path("pieces").read_text().split())) == set(graph)


@pytest.mark.parametrize("graph", [SPARSE, CUBIC])
@pytest.mark.parametrize("write", [metis, pace, matrix_market])
def test_a_file_that_is_cut_short_is_refused(graph, write):
    Path("g").write_text("".join(write(graph).splitlines(True)[:-5]))
    assert "truncated" in refused("domset", "g", "-r", 1, "-o", "set")


def test_a_file_that_fits_two_formats_is_refused_unless_its_name_or_the_option_tells():
    for name in "g", "g.graph":
        Path(name).write_text(metis(CYCLE))
    assert "both METIS and a list of edges" in refused("domset", "g", "-r", 1, "-o", "set")
    for given in ["g", "--format", "metis"], ["g.graph"]:
        ok("domset", *given, "-r", 1, "-o", "set")
        assert set(map(int, Path("set").read_text().split())) == dominating_set(CYCLE)
    as_edges = nx.parse_edgelist(metis(CYCLE).splitlines(), comments="%")
    assert nx.is_dominating_set(as_edges, dominating_set("g", format="edges", header=False))
    with pytest.raises(InputError, match="no format 'dot'"):
        dominating_set("g", format="dot")


@pytest.mark.parametrize(
    ("form", "text", "message"),
    [
        ("metis", "3 2\n2\n1 3\n1\n", "the vertex 2 lists 3, which does not"),
        ("metis", "2 1\n2\n1\n\n1\n", "line 5: the first line declares 2 vertices"),
        ("metis", "2 1\n1\n0\n", "line 3: expected a vertex from 1 to 2"),
        ("metis", "2 1 7\n2\n1\n", "line 1: expected a format"),
        ("metis", "", "expected numbers"),
        ("mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n", "dense"),
        ("mtx", "2 3 1\n1 2\n", "square"),
        ("pace", "p hs 2 1\n1 2\n", "line 1: expected the line `p ds"),
        ("pace", "p ds 2 1\n1\n", "line 2: expected two vertices"),
        ("pace", "p ds 999999999999 0\n", "limit"),
    ],
)
def test_a_fault_is_named(form, text, message):
    Path("g").write_text(text)
    assert message in refused("domset", "g", "--format", form, "-r", 1, "-o", "set")
