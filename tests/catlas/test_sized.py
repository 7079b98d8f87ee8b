"""Pieces of a chosen size, against networkx and the original's reader."""

import json
import random
import shutil
from collections import Counter
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from community import compacted, genome, sequenced
from support import (
    BINS,
    DEMO,
    ROOT,
    catlas_content,
    kmers,
    ok,
    original_search,
    random_graph,
    read_pieces,
    refused,
    search_content,
    sequences,
    table,
    write_gxt,
)

from sgc_sparse import Cdbg, build_catlas


def write_weighted(graph, sizes, depths=None):
    write_gxt(graph)
    rows = (f"{v},0,{depths[v] if depths else 9}.000,{x}\n" for v, x in enumerate(sizes))
    Path("cdbg/contigs.info.csv").write_text(
        "".join(["contig_id,offset,mean_abund,n_kmers\n", *rows])
    )


@pytest.mark.parametrize("seed", range(24))
def test_pieces_are_connected_partition_the_nodes_and_ignore_the_threads(seed):
    rng, graph = random.Random(seed), random_graph(seed, 400)
    sizes = [int(rng.paretovariate(1.1) * 10) for _ in graph]
    write_weighted(graph, sizes, [rng.choice([3, 4, 30]) for _ in graph])
    aim = rng.choice([1, 60, 300, 2000])
    for threads in 1, 3:
        ok("catlas", "cdbg", threads, "--piece-kmers", aim, "-t", threads)
    assert catlas_content("1") == catlas_content("3")
    pieces = list(read_pieces("1").values())
    assert sorted(v for piece in pieces for v in piece) == sorted(graph)
    classes = Counter()
    for piece in pieces:
        size, whole = sum(sizes[v] for v in piece), nx.node_connected_component(graph, min(piece))
        assert nx.is_connected(graph.subgraph(piece)) and (size <= 2 * aim or len(piece) == 1)
        if 2 * sum(sizes[v] for v in whole) < aim:
            assert piece == whole
            classes["kmers_in_small_components"] += size
        elif size > 2 * aim:
            classes["kmers_in_large_nodes"] += size
        else:
            classes["kmers_near_aim" if 2 * size >= aim else "kmers_in_small_pieces"] += size
    told = json.loads(ok("verify", "cdbg", "1", "--json").stdout)["sizes"]
    assert {x: y for x, y in told.items() if y} == {"aim": aim} | classes


@pytest.mark.parametrize("graph", [nx.path_graph(5000), nx.grid_2d_graph(70, 70)])
def test_all_pieces_of_a_path_or_grid_are_near_the_aim(graph):
    write_weighted(nx.convert_node_labels_to_integers(graph), [20] * len(graph))
    ok("catlas", "cdbg", "catlas", "--piece-kmers", 2000)
    assert all(50 <= len(piece) <= 200 for piece in read_pieces().values())


def test_cuts_fall_where_the_organism_changes():
    """Two genomes that share an element, and whose strains break them into many nodes."""
    rng = random.Random(1)
    element = genome(rng, 300, 0.5)
    genomes = [element.join(genome(rng, 7000, gc) for _ in range(3)) for gc in (0.35, 0.6)]
    ok("prepare", compacted(sequenced(rng, zip(genomes, (12, 40), strict=True))), "cdbg")
    ok("catlas", "cdbg", "catlas", "--piece-kmers", 10_000)
    nodes, truths = sequences("cdbg"), [kmers(x, 31) for x in genomes]
    held = [kmers("N".join(nodes[v][0] for v in piece), 31) for piece in read_pieces().values()]
    assert sum(max(len(x & truth) for truth in truths) for x in held) > 0.98 * len(
        set().union(*truths)
    )


def test_it_is_an_ordinary_catlas_for_every_command_and_for_the_original(copied):
    build_catlas(Cdbg("cdbg"), "sized", piece_kmers=2000)
    assert "pieces of about 2,000 k-mers" in ok("verify", "cdbg", "sized").stdout
    ok("abundance", "cdbg", "sized", DEMO / "reads.fa.gz", "-o", "counts")
    counts = pd.read_csv("counts/pieces_by_sample.csv", index_col="dom_id")
    ok("export", "cdbg", "sized", "--format", "csv", "-o", "nodes.csv")
    assert set(pd.read_csv("nodes.csv").piece) == set(counts.index)
    assert len(counts) == len(read_pieces("sized")) and counts.dtypes.tolist() == ["int64"]
    assert "23 of 23" in ok("annotate", "cdbg", "sized", "--query", BINS[0], "-o", "genes").stdout
    ok("compare", "cdbg", "catlas", "sized", "--query", BINS[0], "--scaled", 10, "-o", "report")
    small, large = (int(row["nodes"]) for row in table("report/queries.csv"))
    assert small < large
    ok("search", "cdbg", "sized", "ours", "--query", *BINS)
    original_search("cdbg", "sized", "theirs", BINS, 31)
    assert search_content("ours") == search_content("theirs")


def test_a_catlas_of_format_2_opens_and_verify_checks_its_sizes():
    shutil.copytree(ROOT / "tests" / "stored" / "format-2", "catlas")
    write_weighted(nx.path_graph(60), [10] * 60)
    assert "100.0% lie in pieces of half to twice 100" in ok("verify", "cdbg", "catlas").stdout
    write_weighted(nx.path_graph(60), [50] * 60)
    assert "which is over twice 100" in refused("verify", "cdbg", "catlas")
