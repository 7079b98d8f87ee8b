"""Each fault that `verify` looks for, put into a catlas by hand."""

from pathlib import Path

import networkx as nx
import pytest
from support import BINS, DEMO, ok, refused, write_gxt

# The path 0..11 in four pieces, those in two, and the root.
PIECES = "1 0 1 2\n4 3 4 5\n7 6 7 8\n10 9 10 11\n"
TREE = "0,1,1,\n1,4,1,\n2,7,1,\n3,10,1,\n4,1,2,0 1\n5,7,2,2 3\n6,1,3,4 5\n"


def write(pieces=PIECES, tree=TREE):
    write_gxt(nx.path_graph(12))
    Path("catlas").mkdir()
    Path("catlas/first_doms.txt").write_text(pieces)
    Path("catlas/catlas.csv").write_text(tree)


def test_the_unchanged_catlas_passes():
    write()
    assert "valid catlas" in ok("verify", "cdbg", "catlas", 1).stdout


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("1 0 1 2\n", "1 1 2\n", "node 0 is in no piece"),
        ("4 3 4 5", "4 2 3 4 5", "line 1: node 2 is in two pieces"),
        ("4 3 4 5", "4 3 4 5 12", "line 2: node 12 is not among the graph's 12 nodes"),
        ("1 0 1 2\n4 3", "1 0 1 2 3\n4", "level 1: node 3 is not with a closest dominator"),
        ("1 0 1 2\n4 3", "1 1 2\n4 0 3", "level 1: the piece of node 0 is not connected"),
        ("1 0 1 2\n4 3", "1 0 2\n4 1 3", "line 1: dominator 1 is not in its own piece"),
        ("4 3 4 5", "3 3 4 5", "line 2: dominator 3 has no leaf"),
        ("4 3 4 5", "1 3 4 5", "dominator 1 has two pieces"),
        ("2\n4 3", "2 3", "has 3 pieces for the 4 leaves"),
        (PIECES, "", "first_doms.txt: is empty"),
    ],
)
def test_faults_in_the_pieces(old, new, fault):
    write(pieces=PIECES.replace(old, new))
    assert fault in refused("verify", "cdbg", "catlas", 1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("6,1,3,4 5", "6,1,3,4", "line 6: catlas node 5 is not under the root"),
        ("6,1,3,4 5", "6,1,3,4 5 0", "catlas node 0 has two parents"),
        ("6,1,3,4 5", "6,1,3,4 5 6", "child 6 is not one level below"),
        ("6,1,3,4 5", "6,1,3,4 5 9", "line 7: child 9 has no line"),
        ("6,1,3,", "6,1,9,", "the root, 6, is not one level above the rest"),
        ("3,10,1,", "2,10,1,", "catlas node 2 has two lines"),
        ("3,10,1,", "3,10,2,", "the nodes without children must be those of level 1"),
        ("3,10,1,", "3,10", "line 4: expected an id, a vertex and a level"),
        ("3,10,1,", "3,99,1,", "vertex 99 is not among"),
        ("4,1,2,", "4,2,2,", "level 2: the vertex of piece 4 is that of none of its children"),
        ("2,0 1\n5,7,2,2 3", "2,0 3\n5,7,2,2 1", "level 2: the piece of node 3 is not connected"),
        (
            "2,0 1\n5,7,2,2 3",
            "2,0\n5,4,2,1 2 3",
            "level 2: node 3 is not dominated within radius 1",
        ),
        ("2 3\n6,1,3,4 5", "2\n6,1,3,3 4 5", "level 2: node 3 has a neighbor, but is in no piece"),
    ],
)
def test_faults_in_the_tree(old, new, fault):
    write(tree=TREE.replace(old, new))
    assert fault in refused("verify", "cdbg", "catlas", 1)


def test_too_small_a_radius(copied):
    ok("catlas", "cdbg", "wide", 3)
    assert "is not dominated within radius 2" in refused("verify", "cdbg", "wide", 2)


@pytest.mark.parametrize("catlas", ["catlas", DEMO / "original_r1"])
def test_a_catlas_of_another_graph_of_the_same_size_is_refused(copied, catlas):
    ok("prepare", DEMO / "unitigs.fa.gz", "cdbg", "--seed", 7)
    assert "another graph" in refused("search", "cdbg", catlas, "out", "--query", *BINS)
    assert "another graph" in refused("compare", "cdbg", catlas, "--query", *BINS, "-o", "out")
    assert "another graph" in refused("export", "cdbg", catlas, "--format", "csv", "-o", "out")
