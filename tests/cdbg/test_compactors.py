"""One graph in every compactor's format, and the output of the real programs."""

import random
import re
from pathlib import Path
from typing import NamedTuple

import pytest
from support import (
    DEMO,
    SHARED,
    bcalm,
    canonical,
    id_list,
    kmers,
    need,
    ok,
    read_pieces,
    refused,
    reverse_complement,
    run,
    sequences,
    table,
)

CASES = SHARED / "cases"


class Unitig(NamedTuple):
    number: int
    depth: str
    links: list
    bases: str


def read_bcalm(path):
    records = (record.split() for record in path.read_text().split(">")[1:])
    return [
        Unitig(int(u), km[5:], [x.split(":")[1:] for x in links], bases)
        for u, _, _, km, *links, bases in records
    ]


def fasta(header, target="{}"):
    def write(unitigs, k):
        return "".join(
            f">{header.format(u=u, depth=depth, size=len(bases))}"
            + "".join(f" L:{a}:{target.format(v)}:{b}" for a, v, b in links)
            + f"\n{bases}\n"
            for u, depth, links, bases in unitigs
        )

    return write


def gfa1(unitigs, k):
    return "".join(
        f"S\t{u}\t{bases}\tDP:f:{depth}\n"
        + "".join(f"L\t{u}\t{a}\t{v}\t{b}\t{k - 1}M\n" for a, v, b in links)
        for u, depth, links, bases in unitigs
    )


def gfa2(unitigs, k):
    def span(v, at_end):
        size = len(unitigs[int(v)].bases)
        return f"{size - k + 1}\t{size}$" if at_end else f"0\t{k - 1}"

    def edge(u, a, v, b):
        sides = [(f"s{u}{a}", span(u, a == "+")), (f"s{v}{b}", span(v, b == "-"))]
        names, spans = zip(*(sides if u % 2 else sides[::-1]), strict=True)  # either may be first
        return "\t".join(["E", "*", *names, *spans, "*\n"])

    return "H\tVN:Z:2.0\n" + "".join(
        f"S\ts{u}\t{len(bases)}\t{bases}\tDP:f:{depth}\n" + "".join(edge(u, *x) for x in links)
        for u, depth, links, bases in unitigs
    )


def fastg(unitigs, k):
    def name(v, sign):
        u, depth, _, bases = unitigs[int(v)]
        return f"EDGE_{u}_length_{len(bases)}_cov_{depth}" + "'" * (sign == "-")

    def record(unitig, sign):
        following = ",".join(name(v, b) for a, v, b in unitig.links if a == sign)
        bases = unitig.bases if sign == "+" else reverse_complement(unitig.bases)
        return f">{name(unitig.number, sign)}{':' * bool(following)}{following};\n{bases}\n"

    return "".join(record(unitig, sign) for unitig in unitigs for sign in "-+")


FORMATS = {
    "logan": fasta("SRR1_{u} ka:f:{depth}"),
    "names": fasta("u{u}x km:f:{depth}", "u{}x"),
    "megahit": fasta("k21_{u} flag=0 multi={depth} len={size}"),
    "gfa1": gfa1,
    "gfa2": gfa2,
    "fastg": fastg,
}
LISTINGS = {"twice": lambda u, v: True, "once": lambda u, v: u <= v, "never": lambda u, v: False}


def noisy_reads(seed):
    rng = random.Random(seed)
    genome = "".join(rng.choices("ACGT", k=1500))
    genome += reverse_complement(genome[200:260]) + genome[-40:] + genome[700:900]
    for _ in range(250):
        at = rng.randrange(len(genome) - 60)
        yield "".join(rng.choice("ACGT") if rng.random() < 0.02 else x for x in genome[at:][:60])


@pytest.mark.parametrize(
    ("seed", "k", "merges"), [(1, 13, False), (2, 21, True), (3, 32, True), (4, 15, False)]
)
def test_one_graph_gives_one_gxt(seed, k, merges):
    Path("reads.fa").write_text("".join(f">r\n{x}\n" for x in noisy_reads(seed)))
    unitigs = read_bcalm(bcalm("reads.fa", k))
    ok("prepare", "graph.unitigs.fa", "right")
    assert (len(sequences("right")) < len(unitigs)) == merges  # as pendant removal may
    for listing, is_listed in LISTINGS.items():
        some = [
            x._replace(links=[y for y in x.links if is_listed(x[0], int(y[1]))]) for x in unitigs
        ]
        for name, write in FORMATS.items():
            Path("graph").write_text(write(some, k))
            ok("prepare", "graph", "cdbg")
            gxt = [Path(x, "cdbg.gxt").read_text() for x in ("cdbg", "right")]
            assert gxt[0] == gxt[1], (name, listing)


@pytest.mark.parametrize("k", [(), ("-k", 21), ("-k", 31)])
def test_reads_are_refused_whatever_their_names(k):
    text = "".join(f">{i} km:f:1.0\n{x}\n" for i, x in enumerate(sorted(set(noisy_reads(1)))))
    Path("reads.fa").write_text(text)
    assert "are reads" in refused("prepare", "reads.fa", "cdbg", *k)


def test_a_crowd_past_the_sample_is_refused(monkeypatch):
    monkeypatch.setattr("sgc_sparse._cdbg.checks._SAMPLED_LETTERS", 30)
    Path("amplicons.fa").write_text("".join(f">r\n{x}{'AC' * 11}\n" for x in noisy_reads(1)))
    assert "shares a k-mer" in refused("prepare", "amplicons.fa", "cdbg", "-k", 21)


def size_of(cdbg):
    nodes, *arcs = Path(cdbg, "cdbg.gxt").read_text().splitlines()
    return int(nodes), len(arcs) // 2


def assert_edges_are_the_overlaps(cdbg, k):
    """Found again from the sequences, with a dictionary."""
    strands = [(x, reverse_complement(x)) for (x,) in sequences(cdbg)]
    starting = {}
    for v, pair in enumerate(strands):
        for x in pair:
            starting.setdefault(x[: k - 1], set()).add(v)
    arcs = {
        (u, v) for u, pair in enumerate(strands) for x in pair for v in starting.get(x[1 - k :], ())
    }
    lines = Path(cdbg, "cdbg.gxt").read_text().splitlines()[1:]
    assert lines == [f"{u} {v}" for u, v in sorted(arcs) if u != v] != []


@pytest.mark.parametrize(
    ("name", "same_as"),
    [("once.gfa", "twice.gfa"), ("counts-no-links.fa", "bcalm.fa"), ("logan.fa.zst", "bcalm.fa")],
)
def test_cases_with_a_reference(name, same_as):
    need("shared")
    for x in name, same_as:
        ok("prepare", CASES / "graphs" / x, x)
    assert Path(name, "cdbg.gxt").read_text() == Path(same_as, "cdbg.gxt").read_text()
    assert same_as != "bcalm.fa" or size_of(name) == (663, 671)


@pytest.mark.parametrize(
    "name",
    [
        "ggcat-no-links.fa",
        "cuttlefish-no-links.fa",
        "ggcat.fasta.lz4",
        "cuttlefish-gap.gfa",
        "cuttlefish.gfa2",
    ],
)
def test_cases_without_abundances(name):
    need("shared")
    assert "pendants are kept" in ok("prepare", CASES / "graphs" / name, "cdbg").stderr
    assert size_of("cdbg") == (664, 801)


def test_a_depth_of_zero_throughout_is_unknown():
    need("shared")
    said = ok("prepare", CASES / "graphs" / "spades-no-coverage.gfa", "cdbg").stderr
    assert "pendants are kept" in said and size_of("cdbg")[1] == 5


@pytest.mark.parametrize("name", ["spades.gfa", "spades.fastg", "megahit.fastg"])
def test_cases_from_assemblers(name):
    need("shared")
    ok("prepare", CASES / "graphs" / name, "trimmed")
    said = ok("prepare", CASES / "graphs" / name, "cdbg", "--keep-pendants").stderr
    assert_edges_are_the_overlaps("cdbg", int(re.search(r"at k=(\d+)", said)[1]))
    assert "warning" not in said.lower()


def test_the_real_megahit():
    need("megahit")
    run(
        "megahit",
        "-r",
        DEMO / "reads.fa.gz",
        "--k-list",
        31,
        "--bubble-level",
        0,
        "-t",
        1,
        "-o",
        "out",
    )
    contigs = Path("out/intermediate_contigs/k31.contigs.fa")
    Path("graph.fastg").write_text(run("megahit_toolkit", "contig2fastg", 31, contigs).stdout)
    for graph in "graph.fastg", contigs:
        assert "at k=32" in ok("prepare", graph, "cdbg", "--keep-pendants").stderr
        assert_edges_are_the_overlaps("cdbg", 32)
        assert {canonical(x) for (x,) in sequences("cdbg")} == {
            canonical(x) for x in contigs.read_text().splitlines()[1::2]
        }
        assert min(float(row["mean_abund"]) for row in table("cdbg/contigs.info.csv")) > 1
    assert "K is our k-1" in refused("prepare", "graph.fastg", "cdbg", "-k", 31)


def test_the_cases_of_queries():
    need("shared")
    ok("prepare", CASES / "graphs" / "bcalm.fa", "cdbg")
    ok("catlas", "cdbg", "catlas", 1)
    text = (CASES / "queries" / "bin.fa").read_text()
    query = kmers("N".join("".join(x.split("\n")[1:]) for x in text.split(">")), 31)
    matched = {v for v, (x,) in enumerate(sequences("cdbg")) if kmers(x, 31) & query}
    expected = sorted(v for piece in read_pieces().values() if piece & matched for v in piece)
    assert len(expected) > len(matched) > 100
    for name in "bin.fa", "bin.gbk", "bin.fa.zst":
        ok("search", "cdbg", "catlas", "out", "--query", CASES / "queries" / name)
        assert id_list(f"out/{name}.cdbg_ids.txt.gz") == expected
