import csv
from pathlib import Path

import networkx as nx
import pytest
from support import SAVED_AS, ok, refused, write_gxt

from sgc_sparse import dominating_set, neighborhood_partition
from sgc_sparse._files.reading import decode

NUMBERS = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=1)
WORDS = nx.relabel_nodes(NUMBERS, "São-{}é".format)
PHRASES = nx.relabel_nodes(NUMBERS, 'E. coli, "K{}"'.format)


def lines(graph, form):
    return "".join(form.format(u, v) + "\n" for u, v in graph.edges)


def numbered(graph, form):
    return "".join(form.format(i, u, v) + "\n" for i, (u, v) in enumerate(graph.edges, 1))


LAYOUTS = {
    "comments": lambda g: "# a, b; c\n% more\n" + lines(g, "{} {}") + "// end\n",
    "tabs and a header": lambda g: "FromNodeId\tToNodeId\n" + lines(g, "{}\t{}"),
    "commas and extra columns": lambda g: "source,target,weight\n" + lines(g, "{},{},0.5"),
    "semicolons and decimal commas": lambda g: lines(g, "{};{};0,5"),
    "a title above the header": lambda g: (
        "My network, 2026;\n;\nSource;Target\n" + lines(g, "{};{}")
    ),
    "a declared separator": lambda g: "sep=;\n" + lines(g, "{};{}"),
    "stray spaces and empty rows": lambda g: lines(g, " {} , {} \n,"),
    "quotes": lambda g: '"from","to"\n' + lines(g, '"{}","{}"'),
    "other columns first": lambda g: "Id,weight,Source,Target\n" + numbered(g, "{},1,{},{}"),
    "pandas": lambda g: ",host,phage\n" + numbered(g, "{},{},{}"),
    "R": lambda g: '"from" "to"\n' + numbered(g, '"{}" "{}" "{}"'),
    "networkx": lambda g: lines(g, "{} {} {{'weight': 1, 'c': 2}}"),
    "loops and repeats": lambda g: lines(g, "{1} {0}\n{0} {0}\n{0} {1}"),
}


def check(graph, *options):
    said = ok("domset", "graph", "-r", 1, "-o", "set", *options).stderr
    landmarks = dominating_set(graph)
    assert set(Path("set").read_text().splitlines()) == set(map(str, landmarks))
    ok("partition", "graph", "set", "-o", "pieces", *options)
    rows = csv.reader(Path("pieces").read_text().splitlines(), delimiter=" ")
    pieces = neighborhood_partition(graph, landmarks)
    assert {row[0]: set(row[1:]) for row in rows} == {
        str(u): set(map(str, pieces[u])) for u in pieces
    }
    return said


@pytest.mark.parametrize("graph", [NUMBERS, WORDS], ids=["numbers", "words"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, graph):
    Path("graph").write_text(LAYOUTS[layout](graph))
    check(graph)


@pytest.mark.parametrize("form", SAVED_AS)
def test_graphs_and_landmarks_saved_another_way(form):
    Path("graph").write_bytes(SAVED_AS[form](lines(WORDS, "{} {}").encode()))
    check(WORDS)
    Path("set").write_bytes(SAVED_AS[form](Path("set").read_bytes()))
    assert ok("partition", "graph", "set", "-o", "-").stdout == Path("pieces").read_text()


def test_a_legacy_code_page_is_read():
    Path("graph").write_bytes(lines(WORDS, "{} {}").encode("cp1252"))
    check(WORDS)


def test_labels_with_spaces_commas_and_quotes():
    with open("graph", "w", newline="") as file:
        csv.writer(file).writerows(PHRASES.edges)
    check(PHRASES)


def test_a_line_of_counts_is_refused():
    Path("graph").write_text("30 60\n" + lines(NUMBERS, "{} {}"))
    assert "may count the vertices and edges" in refused("domset", "graph", "-r", 1, "-o", "set")
    check(NUMBERS, "--header")


def test_lines_in_two_encodings_keep_their_letters():
    assert decode("file", "é ñX\n".encode() + "é 5€\n".encode("cp1252")) == "é ñX\né 5€\n"


def test_labels_are_text():
    Path("graph").write_text("7 007\n007 7.0\n")
    assert ok("domset", "graph", "-r", 1, "-o", "-").stdout == "007\n"


def test_a_gxt_keeps_its_isolated_nodes_and_gives_the_catlass_pieces():
    graph = nx.disjoint_union(NUMBERS, nx.empty_graph(3))
    write_gxt(graph)
    Path("graph").write_bytes(Path("cdbg/cdbg.gxt").read_bytes())
    check(graph)
    ok("catlas", "cdbg", "catlas", 1)
    assert Path("pieces").read_bytes() == Path("catlas/first_doms.txt").read_bytes()


def test_an_unknown_header_is_named_and_an_option_settles_it():
    Path("graph").write_text("host,phage\n" + lines(WORDS, "{},{}"))
    said = refused("domset", "graph", "-r", 1, "-o", "set")
    assert "line 1: this row may name the columns; give --header" in said
    check(WORDS, "--header")
    Path("graph").write_text("source target\n")
    assert ok("domset", "graph", "-r", 1, "--no-header", "-o", "-").stdout in (
        "source\n",
        "target\n",
    )


@pytest.mark.parametrize(
    "text", ["My set\nlandmark\n0\n3\n", "id;note\n 0 ;x\n;\n3;y\n", '# two\n"3"\n0\n0\n']
)
def test_landmark_layouts(text):
    Path("graph").write_text("0 1\n1 2\n2 3\n")
    Path("set").write_text(text)
    assert ok("partition", "graph", "set", "-o", "-").stdout == "0 0 1\n3 2 3\n"


@pytest.mark.parametrize(
    ("graph", "landmarks", "message"),
    [
        ("# nothing\n", "a\n", "graph: holds no edges"),
        ("a b\nb c\nc\n", "a\n", "graph, line 3: expected two vertices"),
        ("a b\n\0\n", "a\n", "graph, line 2: this is binary data"),
        ("a b\nb e\nc d\n", "a\n", "set: no landmark reaches the vertex 'c'"),
        ("a b\n", "z\na\n", "set, line 1: 'z' is not a vertex"),
        ("a b\n", "\n", "set: holds no landmarks"),
    ],
)
def test_refusals(graph, landmarks, message):
    Path("graph").write_text(graph)
    Path("set").write_text(landmarks)
    assert message in refused("partition", "graph", "set", "-o", "pieces")
