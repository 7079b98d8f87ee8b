"""`prepare --clean` and `search --grow` on small communities whose truth is known."""

import json
import random
from pathlib import Path

import pytest
from community import K, compacted, genome, held, mutated, sequenced, share, write_graph
from support import (
    DEMO,
    bcalm,
    cdbg_content,
    id_list,
    kmers,
    ok,
    original_catlas,
    original_prepare,
    original_search,
    refused,
    reverse_complement,
    search_content,
    sequences,
    table,
)


class World:
    """Amid `a` lie a gap, a repeat and a gene. `b` shares the gene, and `c` is a strain."""

    def __init__(self, folder):
        rng, self.folder = random.Random(1), folder
        self.gap, self.between, repeat, self.gene = (
            genome(rng, x, 0.4) for x in (4000, 3000, 700, 900)
        )
        left, right = genome(rng, 22_000, 0.4), genome(rng, 22_000, 0.4)
        joints = [genome(rng, 1500, 0.4) for _ in range(3)]
        self.bin = [left, right]
        middle = [self.gap, repeat, self.between, repeat, joints[0], self.gene, *joints[1:]]
        self.a = "".join([left, *middle, right])
        self.own_part_of_b = genome(rng, 20_000, 0.6), genome(rng, 20_000, 0.6)
        self.b = self.gene.join(self.own_part_of_b)
        self.c = mutated(rng, self.a, 0.01)
        self.rare = genome(rng, 20_000, 0.5)
        members = (self.a, 50), (self.b, 30), (self.c, 12), (self.rare, 3)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            self.unitigs = compacted(sequenced(rng, members)).absolute()
            for name, options in ("plain", []), ("clean", ["--clean"]):
                ok("prepare", self.unitigs, name, *options)
                ok("catlas", name, f"{name}_r1", 1)

    def search(self, graph, *options, **queries):
        for name, parts in queries.items():
            Path(name).write_text("".join(f">{name}\n{x}\n" for x in parts))
        graphs = self.folder / graph, self.folder / f"{graph}_r1"
        ok("search", *graphs, "out", *options, "--query", *queries)
        return [held(graphs[0], id_list(f"out/{name}.cdbg_ids.txt.gz")) for name in queries]

    def real(self):
        return set().union(*(kmers(x, K) for x in (self.a, self.b, self.c, self.rare)))


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return World(tmp_path_factory.mktemp("world"))


def test_cleaning_removes_errors_and_spares_a_rare_organism_and_a_strain(world):
    before, after, real = held(world.folder / "plain"), held(world.folder / "clean"), world.real()
    assert len(before - real) > len(before) / 2 and len(after - real) < len(before - real) / 100
    for member in world.a, world.b, world.c, world.rare:
        assert share(member, after) > share(member, before) - 0.01
    assert share(world.rare, after) > 0.8
    account = json.loads((world.folder / "clean" / "cleaning.json").read_text())
    assert (account["before"]["kmers"], account["after"]["kmers"]) == (len(before), len(after))


@pytest.mark.parametrize("k", [7, 8, 21, 32, 65])
def test_a_cleaned_graph_is_the_compacted_graph_of_its_kmers(k):
    """Small k makes palindromes, hairpins and loops common. One genome is a circle."""
    rng = random.Random(k)
    ring, stem = genome(rng, 500, 0.5), genome(rng, k + 9, 0.5)
    reads = sequenced(rng, [(genome(rng, 1500, 0.5) + stem + reverse_complement(stem), 15)])
    write_graph("all.gfa", [*reads, *[ring + ring[: k - 1]] * 5], k)
    ok("prepare", "all.gfa", "clean", "--clean")
    nodes = [x for (x,) in sequences("clean")]
    assert (
        sum(len(x) - k + 1 for x in nodes)
        == len(held("clean", k=k))
        < len(kmers("N".join(reads), k)) + 500
    )
    ends = [[x, reverse_complement(x)] for x in nodes]
    starts = {}
    for v, strands in enumerate(ends):
        for x in strands:
            starts.setdefault(x[: k - 1], []).append(v)
    arcs = {
        (u, v)
        for u, strands in enumerate(ends)
        for x in strands
        for v in starts.get(x[1 - k :], [])
    }
    lines = Path("clean/cdbg.gxt").read_text().splitlines()[1:]
    assert {tuple(map(int, x.split())) for x in lines} == {(u, v) for u, v in arcs if u != v}
    for u, x in ((u, x) for u, strands in enumerate(ends) for x in strands):
        onward, back = (starts.get(y, []) for y in (x[1 - k :], reverse_complement(x[1 - k :])))
        assert not (len(onward) == len(back) == 1 and onward != [u])


def test_the_original_reads_a_cleaned_graph(world):
    Path("q.fa").write_text(f">q\n{world.gap}\n")
    ok("prepare", world.unitigs, "clean", "--clean")
    original_catlas("clean", "catlas", 1)
    original_search("clean", "catlas", "theirs", ["q.fa"], K, scaled=10)
    ok("search", "clean", "catlas", "ours", "--scaled=10", "--query", "q.fa")
    assert search_content("ours") == search_content("theirs")
    ok("prepare", world.unitigs, "clean")
    assert cdbg_content("clean") == cdbg_content(world.folder / "plain")
    assert not Path("clean/cleaning.json").exists()


@pytest.mark.parametrize("graph", ["plain", "clean"])
def test_a_bin_is_completed_without_its_neighbors(world, graph):
    (pieces,) = world.search(graph, a=world.bin)
    assert share(world.between, pieces) < 0.1
    (grown,) = world.search(graph, "--grow", a=world.bin)
    for part in world.gap, world.between, world.gene:
        assert share(part, grown) > 0.97
    assert share("N".join(world.own_part_of_b), grown) == 0
    assert len(grown & kmers(world.c, K) - kmers(world.a, K)) < len(grown) / 100
    assert len(grown - world.real()) < len(grown) / 100
    (row,), query = table("out/growth.csv"), kmers("N".join(world.bin), K)
    assert (int(row["matched_kmers"]), int(row["added_kmers"])) == (
        len(grown & query),
        len(grown - query),
    )
    assert float(row["depth"]) == pytest.approx(50 * 0.8 * 0.91, rel=0.1) and not row["warning"]


def test_a_relative_grows_into_the_sample_s_own_strain(world):
    relative = mutated(random.Random(2), "".join(world.own_part_of_b), 0.02)
    (grown,) = world.search("plain", "--grow", relative=[relative])
    assert share("N".join(world.own_part_of_b), grown) > 0.99
    assert len(grown - kmers(world.b, K)) < len(grown) / 50


def test_the_originals_directory_grows_alike(world):
    original_prepare(world.unitigs, world.folder / "theirs", K)
    original_catlas(world.folder / "theirs", world.folder / "theirs_r1", 1)
    assert world.search("theirs", "--grow", a=world.bin) == world.search(
        "plain", "--grow", a=world.bin
    )


def test_order_threads_and_repeated_queries_do_not_show(world, monkeypatch):
    queries = {
        "a": world.bin,
        "b": [x[:12_000] for x in world.own_part_of_b],
        "c": [world.c[:10_000], world.c[12_000:]],
    }
    monkeypatch.setenv("SGC_SPARSE_THREADS", "1")
    a, b, c = world.search("plain", "--grow", **queries)
    assert min(share(world.a, a), share(world.b, b), share(world.c, c)) > 0.95
    monkeypatch.setenv("SGC_SPARSE_THREADS", "3")
    backward = dict(reversed(queries.items())) | {"again": world.bin}
    assert world.search("plain", "--grow", **backward) == [c, b, a, a]


def test_the_order_and_strands_of_a_compactors_file_do_not_show():
    reads = ",".join(str(DEMO / f"sample_R{mate}.fq.gz") for mate in (1, 2))
    lines, rng, results = bcalm(reads, K).read_text().splitlines(), random.Random(1), []
    records = list(zip(lines[::2], lines[1::2], strict=True))
    for _ in range(4):
        rng.shuffle(records)
        turned = (
            (x.partition(" L:")[0], rng.choice([y, reverse_complement(y)])) for x, y in records
        )
        Path("unitigs.fa").write_text("".join(f"{x}\n{y}\n" for x, y in turned))
        ok("prepare", "unitigs.fa", "g", "--keep-pendants")
        ok("catlas", "g", "c", 1)
        ok("search", "g", "c", "s", "--grow", "--query", DEMO / "bin-a.fa", DEMO / "bin-b.fa")
        results.append(search_content("s"))
    assert all(result == results[0] for result in results)


def test_higher_confidence_keeps_less(world):
    query = {"c": [world.c[:30_000]]}
    loose, usual, strict = (
        world.search("clean", "--grow", f"--confidence={x}", **query)[0] for x in (0.01, 0.5, 0.99)
    )
    assert strict < usual <= loose


def test_an_absent_organism_and_a_lone_gene_do_not_grow(world):
    absent = genome(random.Random(3), 30_000, 0.4) + world.gene[:60] + world.gap[:100]
    found = world.search("plain", "--grow", absent=[absent], gene=[world.gene], empty=[])
    assert len(found[0]) < 200 and share(world.gene, found[1]) == 1 and len(found[1]) < 2000
    warnings = [row["warning"] for row in table("out/growth.csv")]
    assert "seems absent" in warnings[0] and "too small a part" in warnings[1] and not found[2]
    world.search("plain", gene=[world.gene])
    assert not Path("out/growth.csv").exists()


def test_without_abundances_both_say_so():
    Path("g.gfa").write_text(f"S\t0\t{genome(random.Random(1), 99, 0.5)}\n")
    assert "cleaning needs them" in refused("prepare", "g.gfa", "cdbg", "-k", K, "--clean")
    ok("prepare", "g.gfa", "cdbg", "-k", K)
    ok("catlas", "cdbg", "catlas", 1)
    assert "has no abundances" in refused(
        "search", "cdbg", "catlas", "out", "--grow", "--query", DEMO / "bin-a.fa"
    )


@pytest.mark.parametrize("size", [31, 40, 200])
def test_a_graph_of_one_node(size):
    sequence = genome(random.Random(1), size, 0.5)
    Path("g.gfa").write_text(f"S\t0\t{sequence}\tkm:f:9\n")
    Path("q").write_text(f">q\n{sequence}\n")
    ok("prepare", "g.gfa", "cdbg", "-k", K, "--clean")
    ok("catlas", "cdbg", "catlas", 1)
    ok("search", "cdbg", "catlas", "out", "--grow", "--query", "q")
    assert id_list("out/q.cdbg_ids.txt.gz") == [0]


def test_compare_tells_completeness_contamination_and_errors_apart(world):
    (matched,), (pieces,), (grown,) = (
        world.search("plain", *x, a=world.bin) for x in (["--cdbg-only"], [], ["--grow"])
    )
    for name in "a", "b", "c", "rare":
        Path(f"{name}.fa").write_text(f">{name}\n{getattr(world, name)}\n")
    graphs, genomes = (
        (world.folder / "plain", world.folder / "plain_r1"),
        ("b.fa", "c.fa", "rare.fa"),
    )
    ok(
        "compare",
        *graphs,
        "--grow",
        "--query",
        "a",
        "--truth",
        "a.fa",
        "--other-genomes",
        *genomes,
        "-o",
        "report",
    )
    own, real, rows = kmers(world.a, K), world.real(), table("report/queries.csv")
    assert [row["catlas"] for row in rows] == ["plain_r1", "grown"]
    for row, prefix, found in (
        (rows[0], "", pieces),
        (rows[1], "", grown),
        (rows[1], "query_", matched),
    ):
        figures = [float(row[prefix + x]) for x in ("completeness", "contamination", "errors")]
        expected = (
            share(world.a, found),
            len(found & real - own) / len(found & real),
            len(found - real) / len(found),
        )
        assert figures == pytest.approx(expected)
    assert Path("report/report.html").read_text().count("<img") == 4
