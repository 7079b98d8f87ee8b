"""The API for biologists, against plain Python on the files and against the commands."""

import inspect
import shutil
from collections import Counter, UserString
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import screed
import sourmash
from community import Read, write_reads
from support import (
    BINS,
    DEMO,
    ROOT,
    UNITIGS,
    canonical,
    catlas_content,
    cdbg_content,
    id_list,
    kmers,
    need,
    ok,
    original_catlas,
    original_prepare,
    read_pieces,
    search_content,
    snapshot,
    table,
)

import sgc_sparse
from sgc_sparse import Catlas, Cdbg, InputError, Neighborhood, build_catlas, prepare


class Foreign(UserString):
    """As Biopython's records, which iterate over their letters."""

    seq = None


@pytest.fixture(scope="module")
def catlas(built):
    return Catlas(Cdbg(built / "cdbg"), built / "catlas")


def test_it_writes_what_the_commands_write(built):
    graph = prepare(str(DEMO / "unitigs.fa.gz"), "cdbg", k=np.int64(31))
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")
    catlas = build_catlas(graph, "catlas", np.int64(2), partition="layer", seed=np.int32(5))
    ok("catlas", "cdbg", "by_command", 2, "--partition", "layer", "--seed", 5)
    assert catlas_content("catlas") == catlas_content("by_command")
    assert np.array_equal(catlas.pieces(3), Catlas(graph, "catlas").pieces(3))
    rows = catlas.search_to("found", BINS, scaled=10, grow=True, confidence=0.8)
    options = "--scaled", 10, "--grow", "--confidence", 0.8
    ok("search", "cdbg", "catlas", "asked", "--query", *BINS, *options)
    assert search_content("found") == search_content("asked")
    found = catlas.search(BINS, scaled=10, grow=True, confidence=0.8)
    assert [x.figures for x in found] == rows
    assert found[1].nodes.tolist() == id_list("asked/bin-b.fa.cdbg_ids.txt.gz")


def test_a_neighborhood_is_the_pieces_that_share_a_kmer(any_k):
    graph, k, query = Cdbg(any_k.cdbg), any_k.k, any_k.genomes[1][: 20 * any_k.k]
    catlas, wanted = Catlas(graph, any_k.catlas), kmers(query, k)
    (found,) = catlas.search(query, scaled=1)
    matched = {v for v, x in enumerate(any_k.nodes) if wanted & kmers(x, k)}
    pieces = [x for x in read_pieces(any_k.catlas).values() if x & matched]
    nodes = sorted(set().union(*pieces))
    assert (graph.k, len(graph), found.nodes.tolist()) == (k, len(any_k.nodes), nodes)
    assert [set(np.flatnonzero(catlas.pieces() == x)) for x in found.pieces] == pieces
    assert found.sequences() == {v: any_k.nodes[v] for v in nodes}
    assert catlas.search(query, cdbg_only=True)[0].nodes.tolist() == sorted(matched)

    sketch = sourmash.MinHash(0, k, scaled=1)
    for v in nodes:
        sketch.add_sequence(any_k.nodes[v])
    assert found.signature.minhash == sketch
    assert found.figures["num_query_kmers"] == len(wanted)

    edges = (any_k.cdbg / "cdbg.gxt").read_text().splitlines()[1:]
    network = found.to_networkx()
    assert list(network) == nodes
    assert nx.utils.edges_equal(
        network.edges, nx.parse_edgelist(edges, nodetype=int).subgraph(nodes).edges
    )
    row = table(any_k.cdbg / "contigs.info.csv")[nodes[-1]]
    assert network.nodes[nodes[-1]] == {
        "sequence": any_k.nodes[nodes[-1]],
        "kmers": int(row["n_kmers"]),
        "abundance": pytest.approx(float(row["mean_abund"])),
        "piece": catlas.pieces()[nodes[-1]],
    }
    nx.write_graphml(network, "plain-values.graphml")


def test_every_form_of_query_gives_the_same(catlas):
    records = list(screed.open(BINS[0]))
    texts = [x.sequence for x in records]
    Path("bins").mkdir()
    shutil.copy(BINS[0], "bins")
    forms = [BINS[0], str(BINS[0]), "bins", records, screed.open(BINS[0]), texts]
    first, *others = catlas.search([*forms, "n".join(texts).lower(), "\nN\n".join(texts)])
    assert len(others) == 7 and all(np.array_equal(x.nodes, first.nodes) for x in others)
    each = catlas.search(screed.open(BINS[0]))
    assert [x.figures["query"] for x in each] == [x.name for x in records]
    assert set().union(*(x.nodes for x in each)) == set(first.nodes)
    assert [len(catlas.search(x)) for x in (records[0], texts[0], BINS[0], [])] == [1, 1, 1, 0]
    (nothing,) = catlas.search("ACGT")
    assert not (len(nothing.nodes) or nothing.sequences() or nothing.to_networkx())


def test_a_records_name_stays_text(catlas):
    sequence = next(iter(screed.open(BINS[0]))).sequence
    names = "../up there", "=1+1", "=1+1", "x" * 400, ""
    catlas.search_to("out", [screed.Record(name, sequence) for name in names])
    assert [x.name for x in Path().iterdir()] == ["out"]
    assert len(list(Path("out").glob("[!.]*.cdbg_ids.txt.gz"))) == len(names)
    assert not any(row["query"].startswith("=") for row in table("out/results.csv"))


def test_pieces_at_every_level(catlas):
    rows = [x.split(",") for x in (catlas.directory / "catlas.csv").read_text().splitlines()]
    parent = {int(child): int(row[0]) for row in rows[1:] for child in row[3].split()}
    for level in range(1, catlas.levels):
        expected = [parent.get(piece, piece) for piece in catlas.pieces(level).tolist()]
        assert catlas.pieces(level + 1).tolist() == expected
    assert catlas.levels == int(rows[0][2]) - 1


def test_counts_of_a_sample(community):
    halves = [[Read("r", pair[i]) for pair in community.pairs[::3]] for i in (0, 1)]
    files, k = [write_reads(f"R{i}.fq.gz", x) for i, x in enumerate(halves)], community.k
    texts = [read.sequence for half in halves for read in half]
    seen = Counter(canonical(x[at : at + k]) for x in texts for at in range(len(x) - k + 1))
    expected = [sum(seen[word] for word in kmers(node, k)) for node in community.nodes]
    assert Cdbg(community.cdbg).count(*files).tolist() == expected


def test_the_originals_directories_open(catlas):
    need("sgc")
    Path("unitigs.fa").write_bytes(UNITIGS)
    original_prepare("unitigs.fa", "theirs", 31)
    original_catlas("theirs", "their_catlas", 1)
    theirs = Catlas(Cdbg("theirs"), "their_catlas")
    assert np.array_equal(theirs.graph.abundance, catlas.graph.abundance)
    assert len(set(theirs.pieces())) == len(read_pieces("their_catlas"))
    (one,), (other,) = (x.search(BINS[0], cdbg_only=True) for x in (theirs, catlas))
    assert one.sequences() == other.sequences() != {}
    with pytest.raises(InputError, match="did not write"):
        build_catlas(theirs.graph, "their_catlas")


def test_arrays_cannot_be_changed_under_it(catlas):
    (found,), graph = catlas.search(BINS[0]), catlas.graph
    for array in graph.kmers, graph.abundance, catlas.pieces(), found.nodes, found.pieces:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 10**9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: Cdbg("nowhere"), "nowhere/cdbg.gxt: cannot be read"),
        (lambda c: Cdbg(c.graph.directory, k=21).k, "k=21 contradicts"),
        (lambda c: Catlas("cdbg", c.directory), "expected a graph"),
        (lambda c: Catlas(c.graph, "nowhere"), "nowhere/catlas.csv: cannot be read"),
        (lambda c: prepare(BINS[0], "out", k=1), "k is 1"),
        (lambda c: build_catlas(c.graph, "out", 0), "radius is 0"),
        (lambda c: c.pieces(99), "the level is 99"),
        (lambda c: c.search("data"), "data: cannot be read"),
        (lambda c: c.search_to("out", [BINS[0], "bin.fa"]), "bin.fa: cannot be read"),
        (lambda c: c.search([BINS]), "query1: expected a path, a screed record"),
        (lambda c: c.search([Foreign("ACGT")]), "expected a path"),
        (lambda c: c.search(7), "expected a path"),
        (lambda c: c.search(">gene\nACGT\n"), "give FASTA as a file"),
        (lambda c: c.search(screed.Record("p", "MEEPQSDPSVEPPLSQ")), "p: holds protein"),
        (lambda c: c.search_to("out", BINS, scaled=0), "scaled is 0"),
        (lambda c: c.search(BINS, confidence=0.9), "needs grow"),
        (lambda c: c.search(BINS, samples=BINS), "need grow"),
        (lambda c: c.search(BINS, grow=True, samples=[[]]), "each sample must be"),
        (lambda c: c.search(BINS, grow=True, samples={"a": "lost.fq"}), "lost.fq: cannot be read"),
        (lambda c: c.search(BINS, grow=True, cdbg_only=True), "exclude each other"),
        (lambda c: c.graph.count(BINS), "give one read file or more"),
    ],
)
def test_refusals(catlas, call, message):
    with pytest.raises(InputError, match=message):
        call(catlas)
    assert not snapshot(".")


def test_every_public_name_is_typed_and_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    members = [x for kind in (Cdbg, Catlas, Neighborhood) for x in vars(kind).items()]
    members += [(name, getattr(sgc_sparse, name)) for name in sgc_sparse.__all__]
    for name, member in (x for x in members if not x[0].startswith("_")):
        assert f"`{name}" in manual or f".{name}" in manual
        if inspect.isfunction(member):
            parameters = set(inspect.signature(member).parameters) - {"self"}
            assert {*parameters, "return"} == set(member.__annotations__)
