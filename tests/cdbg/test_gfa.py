import os
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import pytest
from support import (
    BINS,
    SAVED_AS,
    UNITIGS,
    cdbg_content,
    id_list,
    need,
    ok,
    read_pieces,
    refused,
    reverse_complement,
    run,
    table,
)


def as_gfa(
    name="{}".format,
    tags="{LN}\t{KC}\t{km}",
    both_ways=False,
    overlap="30M",
    header="H\tVN:Z:1.0\n",
):
    segments, links = [], []
    for record in UNITIGS.decode().split(">")[1:]:
        u, *fields, sequence = record.split()
        segments.append(f"S\t{name(u)}\t{sequence}\t{tags.format(**{x[:2]: x for x in fields})}\n")
        for _, one, v, other in (x.split(":") for x in fields if x.startswith("L:")):
            if both_ways or int(u) <= int(v):
                links.append(f"L\t{name(u)}\t{one}\t{name(v)}\t{other}\t{overlap}\n")
    return header + "".join(links + segments if both_ways else segments + links)


DIALECTS = {
    "plain": as_gfa,
    "links both ways, and first": lambda: as_gfa(both_ways=True),
    "spaces for tabs": lambda: as_gfa().replace("\t", " "),
    "named segments": lambda: as_gfa(name="utg{:0>6}l".format),
    "depth tags": lambda: as_gfa(tags="{km}").replace("km:f:", "DP:f:"),
    "k in the header": lambda: as_gfa(overlap="*", header="H\tVN:Z:1.0\tKL:Z:31\n"),
    "k untold": lambda: as_gfa(overlap="*", header=""),
    "signed numbers": lambda: as_gfa().replace(":i:", ":i:+").replace(":f:", ":f:+"),
    "a depth that km overrides": lambda: as_gfa(tags="DP:f:1e-30\t{km}"),
    "users' tags": lambda: as_gfa(tags="ab:Z:mine\t{km}\tab:Z:7\tdp:Z:deep\tCO:Z:old km:f:1.0"),
    "a walk first": lambda: as_gfa(header="W\ts\t0\tc\t0\t9\t>0\n"),
    "a gap": lambda: as_gfa() + "L\t0\t+\t5\t-\t0M\n",
    "paths and comments": lambda: "# made by hand\n" + as_gfa() + "P\tp\t0+,1-\t*\n",
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_gfa_gives_the_graph_of_the_bcalm_file(built, dialect):
    Path("graph").write_text(DIALECTS[dialect]())
    ok("prepare", "graph", "cdbg")
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


@pytest.mark.parametrize("form", SAVED_AS)
def test_gfa_saved_another_way(built, form):
    Path("graph").write_bytes(SAVED_AS[form](as_gfa().encode()))
    ok("prepare", "graph", "cdbg")
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


def test_counts_alone_give_the_means(built):
    Path("graph").write_text(as_gfa(tags="{KC}"))
    ok("prepare", "graph", "cdbg")
    for ours, clean in zip(
        *(table(Path(x, "contigs.info.csv")) for x in ("cdbg", built / "cdbg")), strict=True
    ):
        assert float(ours["mean_abund"]) == pytest.approx(float(clean["mean_abund"]), abs=0.051)


def test_without_abundances_pendants_are_kept_aloud():
    Path("bare").write_text(as_gfa(tags="{LN}"))
    Path("full").write_text(as_gfa())
    assert "pendants are kept" in ok("prepare", "bare", "a").stderr
    ok("prepare", "full", "b", "--keep-pendants")
    assert Path("a/cdbg.gxt").read_bytes() == Path("b/cdbg.gxt").read_bytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S\ta\t*\tLN:i:9\n", "line 1: the sequence is missing"),
        ("H\tVN:Z:2.0\nE\te\ta+\tb+\n", "line 2: a link is malformed"),
        ("H\tVN:Z:1.0\nACGT\ta\n", "line 2: expected a line of GFA"),
        ("S\ta\tACGTT\tDP:f:-1\n", "line 1: a tag does not hold a usable number"),
        ("S\ta\tACGTT\nS\tb\tGTTAC\nL\ta\t+\tb\t+\t1M1I\n", "line 3: expected the same overlap"),
        (
            "S\ta\tACGTT\nL\ta\t+\ta\t+\t3M\nL\ta\t+\ta\t+\t2M\n",
            "line 3: expected the same overlap",
        ),
        (
            "S\ta\tACGTT\nL\ta\t+\tb\t+\t3M\n",
            "line 1: a link names a unitig, which the file does not hold",
        ),
        ("S\ta\tACGTT\nL\ta\t+\ta\n", "line 2: a link is malformed"),
        ("S\ta\tACGTT\nS\tb\tCCCCA\nL\ta\t+\tb\t+\t3M\n", "do not overlap by 3 bases"),
    ],
)
def test_bad_gfa_is_refused(text, message):
    Path("bad").write_text(text)
    assert message in refused("prepare", "bad", "cdbg")


def test_an_exported_graph_is_prepared_into_the_same_graph(copied):
    ok("export", "cdbg", "catlas", "--format", "gfa", "-o", "graph.gfa")
    ok("prepare", "graph.gfa", "again")
    assert cdbg_content("again", "sequence") == cdbg_content("cdbg", "sequence")
    rows = [line.split("\t") for line in Path("graph.gfa").read_text().splitlines()]
    strands = {(x[1], "+"): x[2] for x in rows if x[0] == "S"}
    strands |= {(name, "-"): reverse_complement(x) for (name, _), x in strands.items()}
    assert all(strands[x[1], x[2]][-30:] == strands[x[3], x[4]][:30] for x in rows if x[0] == "L")


def test_bandage_loads_a_neighborhood(copied):
    need("Bandage")
    ok("search", "cdbg", "catlas", "out", "--query", BINS[0])
    ids = "out/bin-a.fa.cdbg_ids.txt.gz"
    ok("export", "cdbg", "catlas", "--format", "gfa", "--ids", ids, "-o", "bin.gfa")
    said = run(
        "Bandage", "info", "bin.gfa", env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    ).stdout
    figures = dict(re.findall(r"(.+):\s+(\S+)", said))
    assert int(figures["Node count"]) == len(id_list(ids))
    assert int(figures["Edge count"]) == Path("bin.gfa").read_text().count("\nL") > 0
    assert figures["Total length (bp)"] == table("out/results.csv")[0]["bp"]
    assert figures["Smallest edge overlap (bp)"] == figures["Largest edge overlap (bp)"] == "30"
    colors = table("bin.colors.csv")
    assert [int(row["Name"]) for row in colors] == id_list(ids)
    assert len({(row["Piece"], row["Colour"]) for row in colors}) == len(
        id_list("out/bin-a.fa.frontier.txt.gz")
    )


def test_csv_and_graphml_of_every_level(copied):
    ok("export", "cdbg", "catlas", "--format", "csv", "-o", "nodes.csv")
    owners = {v: u for u, piece in read_pieces().items() for v in piece}
    assert {int(row["node"]): int(row["dominator"]) for row in table("nodes.csv")} == owners
    below = None
    for level in range(3):
        ok("export", "cdbg", "catlas", "--format", "graphml", "--level", level, "-o", "g.graphml")
        graph = nx.read_graphml("g.graphml", node_type=int)
        assert sum(nx.get_node_attributes(graph, "n_kmers").values()) == sum(
            int(x["n_kmers"]) for x in table("nodes.csv")
        )
        if below:
            up = nx.get_node_attributes(below, "piece")
            assert set(map(frozenset, graph.edges)) == {
                frozenset((up[u], up[v])) for u, v in below.edges if up[u] != up[v]
            }
        else:
            assert 2 * graph.size() + 1 == len(Path("cdbg/cdbg.gxt").read_text().splitlines())
        below = graph


def test_bad_exports_are_refused(copied):
    command = "export", "cdbg", "catlas", "--format", "gfa", "-o", "g.gfa"
    assert "no level 99" in refused(*command, "--level", 99)
    with closing(sqlite3.connect("cdbg/bcalm.unitigs.db")) as database, database:
        database.execute("UPDATE sequences SET sequence = replace(sequence, 'A', '?') WHERE id = 5")
    assert "other letters than ACGT" in refused(*command)
    Path("ids").write_text("1\n99999\n")
    assert "ids, line 2: node 99999 is not among" in refused(*command, "--ids", "ids")


def test_lines_of_an_unknown_type_are_skipped_with_a_note():
    lines = ["S\ta\tACGGT\n", "S\tb\tGGTAA\n", "L\ta\t+\tb\t+\t3M\n"]
    Path("plain").write_text("".join(lines))
    Path("odd").write_text("X\tmine\n".join(lines))
    ok("prepare", "plain", "a")
    assert "odd: skipped 2 lines of a type" in ok("prepare", "odd", "b").stderr
    assert Path("b/cdbg.gxt").read_text() == Path("a/cdbg.gxt").read_text() == "2\n0 1\n1 0\n"
