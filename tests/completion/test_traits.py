"""The small cases with a trait of real genomes or bins, against their expected results.

SGC_SPARSE_SEEDS=10 runs each on ten seeds.
"""

import os
import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import pytest
from completing import SEEDS, holdings, is_in, records, rows
from support import kmers, ok, reverse_complement, sequences, unzipped

from benchmarks.cases import make_case
from benchmarks.score import counted_kmers


def counted(sequences):
    """How often these sequences have each 31-mer, by its code."""
    codes, counts = counted_kmers([x.upper().encode() for x in sequences])
    return Counter(dict(zip(codes.tolist(), counts.tolist(), strict=True)))


@lru_cache(8)
def kmers_of(text):
    return set(counted([text]))


class Case:
    def __init__(self, name, seed, *options):
        make_case(Path(name), name, seed)
        os.chdir(name)
        ok(*Path("command").read_text().split()[1:], *options)
        self.given, self.made = (
            {x.stem: records(x) for x in sorted(Path(folder).iterdir())}
            for folder in ("bins", "out/bins")
        )
        self.truth = {x.stem: next(iter(records(x).values())) for x in Path("members").iterdir()}
        self.rows = {x["bin"]: x for x in rows("out/summary.tsv")}

    def kmers(self, name):
        return kmers_of("N".join(self.made[name].values()).upper())

    def completeness(self, name):
        true = kmers_of(self.truth[name[0]])
        return len(self.kmers(name) & true) / len(true)

    def foreign(self, name, other):
        """The k-mers that a bin holds of what only another genome has."""
        return self.kmers(name) & (kmers_of(self.truth[other]) - kmers_of(self.truth[name[0]]))


@pytest.fixture(params=SEEDS)
def case(request):
    return lambda name, *options: Case(name, request.param, *options)


@lru_cache(1)
def places_of_unique_kmers(truth):
    both = truth + "N" + reverse_complement(truth)
    counts = Counter(both[i : i + 31] for i in range(len(both) - 30))
    return {truth[i : i + 31]: i for i in range(len(truth) - 30) if counts[truth[i : i + 31]] == 1}


def jumps(contig, truth):
    """The bases that a contig skips or repeats between two k-mers that its genome has once."""
    places = places_of_unique_kmers(truth)
    for strand in contig, reverse_complement(contig):
        words = enumerate(strand[i : i + 31] for i in range(len(strand) - 30))
        shifts = [places[x] - i for i, x in words if x in places]
        yield from (y - x for x, y in pairwise(shifts) if x != y)


def test_control(case):
    result = case("control")
    ends = {x[y] for x in rows("out/contigs.tsv") for y in ("left_end", "right_end")}
    assert "repeat" in ends and "" not in ends
    for name in "abc":
        assert result.completeness(name) > 0.95
        assert not any(result.foreign(name, x) for x in "abcd")
        assert not [x for y in result.made[name].values() for x in jumps(y, result.truth[name])]


def test_operons(case):
    result = case("operons")
    for name in "abc":
        truth = result.truth[name]
        operon = truth[20_000 : 20_000 + (len(truth) - 100_000) // 4]
        assert any(is_in(operon, x) for x in result.made[name].values())
        assert not any(result.foreign(name, x) for x in "abcd")
        reads = list(records(f"out/reads/{name}_R1.fq.gz").values())
        others = "N".join(y for x, y in result.truth.items() if x != name)
        own, others = kmers(truth, 31), kmers(others, 31)
        found = (kmers(x, 31) for x in reads)
        assert sum(len(x & others) > len(x & own) for x in found) < 0.005 * len(reads)


def test_arrays(case):
    result = case("arrays")
    found = [x for y in result.made["a"].values() for x in jumps(y, result.truth["a"])]
    assert not found and result.completeness("a") > 0.99


def test_circles(case):
    result = case("circles")
    for name in "abc":
        ((header, contig),) = result.made[name].items()
        assert len(contig) == 30_000 and is_in(contig, 2 * result.truth[name])
        assert "circular=true" in header.split()


def test_long_overlaps(case):
    result = case("long-overlaps")
    for name in "abc":
        contigs, true = result.made[name].values(), counted([result.truth[name]])
        assert 97_000 < sum(map(len, contigs)) < 101_000
        assert not [x for x, count in counted(contigs).items() if count > 1 == true[x]]


def test_scaffolds(case):
    result = case("scaffolds")
    given, left = (
        len(re.findall("N+", "-".join(x["a"].values()))) for x in (result.given, result.made)
    )
    assert left <= given / 10
    assert all(
        any(is_in(x, y) for y in result.made["b"].values()) for x in result.given["b"].values()
    )
    holders = [x for x in result.made["c"] if holdings(x)]
    assert len(holders) <= len(result.given["c"]) / 2
    for name in "abc":
        contigs = re.split("N+", "N".join(result.made[name].values()).upper())
        assert not [x for y in contigs for x in jumps(y, result.truth[name])]


def test_satellite(case):
    """Its time is in the benchmarks."""
    result = case("satellite")
    assert all(result.completeness(x) > 0.95 for x in "abc")
    assert len(result.foreign("a", "host")) < 3000


def test_chimera(case):
    result = case("chimera")
    for name, contig, other, most in ("a", "a_3", "d", 3000), ("b", "b_2", "c", 2000):
        given = result.given[name][contig]
        ((header, removed),) = records(f"out/removed/{name}.fa").items()
        assert header.startswith(f"{contig}:") and given.endswith(removed)
        assert abs(len(removed) - most) < 40 and not result.foreign(name, other)
        assert any(is_in(given[: -len(removed)], x) for x in result.made[name].values())
    assert not records("out/removed/c.fa") and not rows("out/warnings.tsv")


def test_chimera_long(case):
    result = case("chimera-long")
    assert abs(int(result.rows["a"]["bases_removed"]) - 30_000) < 40
    assert not result.foreign("a", "d") and result.completeness("a") > 0.95


def test_deep_relative(case):
    result = case("deep-relative")
    assert result.completeness("a") > 0.99
    assert len(result.foreign("a", "d")) < 0.005 * len(result.kmers("a"))


def test_split_bin_kept_apart(case):
    result = case("split-bin", "--no-merge-bins")
    assert not rows("out/dropped.tsv") and "one genome" not in result.rows["b"]["warning"]
    for one, other in ("a", "a2"), ("c", "c2"):
        assert all("one genome" in result.rows[x]["warning"] for x in (one, other))
        true, given = counted([result.truth[one]]), (result.given[x].values() for x in (one, other))
        in_both = result.kmers(one) & result.kmers(other) - set.intersection(
            *map(set, map(counted, given))
        )
        assert not [x for x in in_both if true[x] == 1]


def test_grown_searches_know_chimeras_split_bins_and_deep_relatives(case):
    def grown(name):
        result = case(name)
        ok("compact", "s_R1.fq.gz", "s_R2.fq.gz", "-o", "unitigs.fa")
        ok("prepare", "unitigs.fa", "cdbg")
        ok("catlas", "cdbg", "catlas", 1)
        ok("search", "cdbg", "catlas", "found", "--grow", "--query", *Path("bins").iterdir())
        nodes = sequences("cdbg")
        ids = unzipped("found/a.fa.cdbg_ids.txt.gz").split()
        held = kmers_of("N".join(nodes[int(x)][0] for x in ids))
        foreign = held & (kmers_of(result.truth["d"]) - kmers_of(result.truth["a"]))
        return (
            len(held & kmers_of(result.truth["a"])),
            len(foreign),
            Path("found/growth.csv").read_text(),
        )

    _, foreign, said = grown("chimera")
    assert foreign < 3500 and "a_3 seems chimeric" in said
    assert grown("split-bin")[2].count("parts of one genome") == 4
    own, foreign, _ = grown("deep-relative")
    assert own > 0.98 * 50_000 and foreign < 0.01 * own


def test_split_bin_merged(case):
    result = case("split-bin")
    assert sorted(x[0] for x in result.made) == list("abc")
    assert all(result.completeness(x) > 0.95 for x in result.made)
    assert [x["merged"][:1] for x in result.rows.values()] == ["a", "", "c"]


def test_other_hosts(case):
    result = case("other-hosts")
    own = set(records("s_R1.fq.gz").values())
    for name in "abc":
        assert result.completeness(name) > 0.95 and not result.rows[name]["warning"]
        assert len(result.kmers(name) - kmers_of(result.truth[name])) < 200
        assert set(records(f"out/reads/{name}_R1.fq.gz").values()) <= own
    reads = [word for x in "stu" for word in ("-1", f"{x}_R1.fq.gz", "-2", f"{x}_R2.fq.gz")]
    ok("complete", "--bins", "bins", *reads, "-o", "pooled")
    for name in "abc":
        pooled = kmers_of("N".join(records(f"pooled/bins/{name}.fa").values()))
        assert len(pooled - kmers_of(result.truth[name])) < 200


def test_rna_beside_dna(case):
    result = case("rna-beside-dna")
    assert not rows("out/dropped.tsv") and all(result.completeness(x) > 0.95 for x in "abc")
