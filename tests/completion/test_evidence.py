"""The files by which a completed bin can be checked, read by the programs that they are for."""

import json
import random
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from community import genome
from completing import PAIRS, READ, is_in, records, rows, write_bin, write_pairs
from support import SHARED, need, ok, refused, reverse_complement, run

from sgc_sparse._completion.names import header_of, prefixes_of

DEPTH, INSERT = 30, 360


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A genome with a repeat of four copies, and a plasmid. The first bin has a gap of 1,000 bases,
    an overlap, a run of N, and an open end."""
    rng, folder = random.Random(2), tmp_path_factory.mktemp("evidence")
    truth = genome(rng, 1500, 0.45).join(
        genome(rng, x, 0.45) for x in (20_000, 5000, 5000, 5000, 5000)
    )
    plasmid = genome(rng, 9000, 0.6)
    contigs = {
        "a": truth[800:5000],
        "b": truth[6000:10_000],
        "c": truth[9900:13_000] + "N" * 50 + truth[13_200:19_900],
    }
    contigs |= {f"u{i}": truth[21_600 + 6500 * i :][:4800] for i in range(4)}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_pairs(rng, [("x", truth, DEPTH), ("p", 2 * plasmid, DEPTH)], spread=20)
        write_bin("bins/x.fa", contigs)
        write_bin("bins/p.fa", {"circle": plasmid[:8500]})
        ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    return folder, truth


@pytest.fixture
def truth(finished):
    shutil.copytree(finished[0], ".", dirs_exist_ok=True)
    return finished[1]


def bed(folder="out"):
    return [x.split("\t") for x in Path(folder, "added.bed").read_text().splitlines()]


def contigs_in(folder):
    return {
        x.split()[0]: y for path in Path(folder, "bins").iterdir() for x, y in records(path).items()
    }


def test_the_additions_have_their_kinds_and_add_up_to_the_summary(truth):
    owner = {x["contig"]: x["bin"] for x in rows("out/contigs.tsv")}
    sums, sizes = Counter(), {}
    for contig, first, stop, kind, *_ in bed():
        sums[owner[contig]] += int(stop) - int(first)
        sizes.setdefault((owner[contig], kind), []).append(int(stop) - int(first))
    assert sums == {x["bin"]: int(x["bases_added"]) for x in rows("out/summary.tsv")}
    assert sorted(sizes["x", "join"]) == [0, 1000] and sizes["x", "gap"] == [200]
    assert sizes["p", "join"] == [500] and len(sizes["x", "extension"]) >= 8
    assert sizes["x", "repeat"] == [pytest.approx(1500, abs=10)]


def test_a_joins_support_is_what_the_depth_promises(truth):
    joins = [x for x in bed() if x[3] in ("join", "gap") and x[0].startswith("x")]
    spanning = DEPTH / (2 * READ) * (INSERT - 30)
    for *_, fragments, depth, probability in joins:
        assert 0.5 * spanning < int(fragments) < 1.4 * spanning and float(probability) > 0.9
        assert float(depth) == pytest.approx(DEPTH * 0.75 * 0.91, rel=0.4)
    page = Path("out/report.html").read_text()
    weakest = min(int(x[4]) for x in joins)
    assert len(joins) == 3 and f"3 joins; the weakest is spanned by {weakest} fragments" in page
    assert f"The median join has {sorted(int(x[4]) for x in joins)[1]} fragments" in page


def test_bedtools_cuts_out_the_added_sequence(truth):
    need("bedtools")
    Path("all.fa").write_text("".join(x.read_text() for x in Path("out/bins").iterdir()))
    cut = run("bedtools", "getfasta", "-fi", "all.fa", "-bed", "out/added.bed", "-tab").stdout
    assert any(is_in(x, truth[5000:6000]) and len(x) == 1000 for x in cut.split()[1::2])


def test_the_table_of_contigs_agrees_with_the_files(truth):
    listed, made = {x["contig"]: x for x in rows("out/contigs.tsv")}, contigs_in("out")
    assert {x: int(y["length"]) for x, y in listed.items()} == {x: len(y) for x, y in made.items()}
    assert [x for x, y in listed.items() if y["circular"] == "true"] == ["p_1"]
    (repeat,) = (x for x in listed.values() if x["holds"] == "none")
    assert (
        repeat["copies"] == "4" and 3 < float(repeat["depth"]) / float(listed["x_1"]["depth"]) < 5
    )
    record = json.loads(Path("out/run.json").read_text())
    assert record["settings"]["confidence"] == 0.5 and set(record["inputs"]["bins"]) == {"p", "x"}


def test_the_graphs_paths_spell_the_contigs_and_bandage_opens_it(truth):
    lines = [x.split("\t") for x in Path("out/graphs/x.gfa").read_text().splitlines()]
    nodes = {
        x[1] + strand: turn(x[2])
        for x in lines
        if x[0] == "S"
        for strand, turn in (("+", str), ("-", reverse_complement))
    }
    links = [(x[1] + x[2], x[3] + x[4]) for x in lines if x[0] == "L"]
    assert links and all(nodes[x][-30:] == nodes[y][:30] for x, y in links)
    paths = {x[1]: x[2].split(",") for x in lines if x[0] == "P"}
    for name, contig in records("out/bins/x.fa").items():
        first, *rest = paths[name.split()[0]]
        assert contig in nodes[first] + "".join(nodes[x][30:] for x in rest)
    need("Bandage")
    said = run("env", "QT_QPA_PLATFORM=offscreen", "Bandage", "info", "out/graphs/x.gfa").stdout
    assert re.search(rf"Node count: +{len(nodes) // 2}\nEdge count: +{len(links)}\n", said)


def test_a_prefix_gives_short_bare_names_to_changed_and_unchanged_bins(truth):
    write_bin("bins/p.fa", {"odd name|" + "x" * 2000: genome(random.Random(0), 3000, 0.5)})
    command = "complete", "--bins", "bins", *PAIRS, "--graph", "out/graph", "-o", "again"
    ok(*command)
    assert max(map(len, Path("again/bins/p.fa").read_text().splitlines())) == 1000
    ok(*command, "--prefix", "gut")
    headers = [x for path in Path("again/bins").iterdir() for x in records(path)]
    assert (
        all(re.fullmatch(r"gut_[12]_\d+", x) for x in headers)
        and len(set(headers)) == len(headers) > 5
    )
    assert (
        {x[0] for x in bed("again")}
        <= set(headers)
        == {x["contig"] for x in rows("again/contigs.tsv")}
    )
    assert "must begin with a letter" in refused(*command, "--prefix", "2 x")


def test_long_headers_and_odd_sample_names():
    header = header_of("b_1 length=9 holds=", ",".join(["k141_7:1-5000:+"] * 900), " circular=true")
    assert 980 < len(header) < 1000 and header.endswith(b":+,... circular=true")
    prefixes = prefixes_of(["gut", "a-b", "a_b", "a.b", "01", "é" * 40, "é" * 41])
    assert prefixes["gut"] == "gut" and prefixes["a_b"] == "a_b" and prefixes["01"] == "s01"
    assert len(set(prefixes.values())) == 7
    assert all(re.fullmatch(r"[A-Za-z]\w{,19}", x, re.ASCII) for x in prefixes.values())


def test_genes_are_counted_before_and_after():
    """S. pyogenes has operons, a run of tRNAs and the ribosomal proteins in its first 120 kb."""
    need("shared", "genes")
    (whole,) = records(SHARED / "data/mock/members/s-pyogenes.fa.gz").values()
    truth = whole[:22_900] + whole[28_900:79_000] + whole[85_000:130_000]  # with one operon
    write_pairs(random.Random(1), [("x", truth, 20)], spread=20)
    write_bin("x.fa", {"a": truth[:15_000], "b": truth[25_000:54_000], "c": truth[78_000:]})
    ok("complete", "--bins", "x.fa", *PAIRS, "--genes", "-o", "out")
    (row,) = rows("out/summary.tsv")
    assert int(row["markers_before"]) + 10 < int(row["markers_after"]) <= 40
    assert (row["rrna_16S_before"], row["markers_doubled_after"]) == ("0", "0")
    assert all(int(row[f"rrna_{x}_after"]) for x in ("5S", "16S", "23S"))
    assert int(row["trna_kinds_before"]) < int(row["trna_kinds_after"])
    assert (row["mimag_rna_after"] == "yes") == (int(row["trna_kinds_after"]) >= 18)


def test_without_the_extra_the_option_says_what_to_install(truth, monkeypatch):
    monkeypatch.setattr("sgc_sparse._completion.genes.find_spec", lambda _: None)
    said = refused("complete", "--bins", "bins", *PAIRS, "--genes", "-o", "new")
    assert "[genes]" in said and "pip install" in said and "pybarrnap" in said
