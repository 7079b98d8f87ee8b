"""Reads as sequencers give them bring no stranger and no error into a bin, and cost it no contig.

SGC_SPARSE_SEEDS=10 runs the small cases on ten seeds.
"""

import json
import os
import random
from pathlib import Path
from statistics import mean

import pytest
from community import Read, genome, mutated, write_reads
from completing import (
    PAIRS,
    SEEDS,
    completed,
    cut,
    held,
    holdings,
    is_in,
    records,
    rows,
    write_pairs,
)
from support import SHARED, kmers, need, ok, reverse_complement

from benchmarks.cases import make_case
from benchmarks.cases.scoring import Figures, figures

TRUSEQ = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTA"


THIN = "poor-tails", "adapters-left", "adapters-raw", "short-inserts"


def sound_case(name, world, seed):
    """Complete a small case, and return the figures of its bins, which must be sound and whole."""
    make_case(Path(name), name, seed, world)
    os.chdir(name)
    ok(*Path("command").read_text().split()[1:])
    given, made = (
        [figures(Path(), Path(x, f"{y}.fa")) for y in "abc"] for x in ("bins", "out/bins")
    )
    assert all(map(Figures.is_sound_after, made, given)), made
    assert {x["bases_removed"] for x in rows("out/summary.tsv")} == {"0"}
    return made


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", THIN)
def test_thin_libraries_are_sound(name, seed):
    assert min(x.complete for x in sound_case(name, "thin", seed)) > 70


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("world", ["plain", "kin"])
@pytest.mark.parametrize("name", ["prophage-induced", "prophage-binned", "plasmid-copies"])
def test_a_deep_molecule_stands_once(name, world, seed):
    assert min(x.complete for x in sound_case(name, world, seed)) > 92


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "world"), [("mda", "plain"), ("slope-6", "plain"), ("slope-6", "kin")]
)
def test_uneven_depth_costs_no_contig_and_makes_no_repeat(name, world, seed):
    """A tenth of a linear genome may lie beyond its last repeat, where only depth could tie it."""
    shares = [x.complete for x in sound_case(name, world, seed)]
    assert mean(shares) > 92 and min(shares) > 89
    assert all(int(x["copies"]) == 1 for x in rows("out/contigs.tsv") if x["holds"] != "none")


@pytest.mark.parametrize("seed", [x + 10 * y for x in SEEDS for y in range(3)])
def test_amplified_dna_gives_a_bin_nothing_of_its_relative(seed):
    """Depth cannot tell the two apart, so the bin stays short of whole."""
    sound_case("mda", "kin", seed)


@pytest.mark.parametrize(
    ("name", "duplication", "spread"),
    [("clean", 1, 0.09), ("duplicates", 17 / 3, 0.09), ("mda", 1, 0.38)],
)
def test_what_the_library_is_like_is_learned(name, duplication, spread):
    """Families of geometric size with p = 0.3 have E[n²] / E[n] = (2 - p) / p. The log depth of
    `mda` has a deviation of 0.9, and so its root one of 0.45, which chains average out in part."""
    sound_case(name, "plain", 11)
    settings = json.loads(Path("out/run.json").read_text())["settings"]
    assert settings["duplication"] == pytest.approx(duplication, rel=0.15)
    assert settings["growth"]["depth_spread"] == pytest.approx(spread, rel=0.3)


def sequence(rng, members, length, sizes, read_out):
    """Write pairs of reads of this length. `read_out` turns a strand into a read, by its mate."""
    pairs = []
    for text, depth in members:
        for _ in range(len(text) * depth // (2 * length)):
            at = rng.randrange(len(text) - (size := rng.randint(*sizes)))
            fragment = rng.choice([str, reverse_complement])(text[at : at + size])
            pairs.append([read_out(fragment, 0), read_out(reverse_complement(fragment), 1)])
    for mate in 0, 1:
        reads = (Read(f"r{i}/{mate + 1}", x[mate][:length]) for i, x in enumerate(pairs))
        write_reads(f"R{mate + 1}.fq.gz", reads)


def with_adapters(rng, members):
    def read_out(strand, mate):
        return mutated(rng, (strand + TRUSEQ[mate] + "G" * 150)[:150], 0.003)

    sequence(rng, members, 150, (60, 400), read_out)


def with_poor_tails(rng, members):
    def read_out(strand, mate):
        return mutated(rng, strand[:170], 0.003) + mutated(rng, strand[170:300], 0.03 + 0.06 * mate)

    sequence(rng, members, 300, (400, 700), read_out)


@pytest.mark.parametrize("library", [with_adapters, with_poor_tails])
def test_a_bin_gains_its_own_bases_and_no_others(library):
    """The other genome has no bin, and is as deep."""
    rng = random.Random(1)
    own, other = genome(rng, 50_000, 0.42), genome(rng, 45_000, 0.55)
    library(rng, [(own, 16), (other, 16)])
    (row,) = completed({"x": cut(own, "c", 4000, 1500)}).values()
    assert row["bases_removed"] == "0" and int(row["contigs_after"]) <= 3
    assert held("x") <= kmers(own, 31) and len(held("x")) > 0.98 * len(own)


def test_a_base_that_only_one_read_has_is_n_within_a_contig_and_is_cut_off_its_end():
    rng = random.Random(2)
    truth = genome(rng, 13_000, 0.45)
    wrong = truth[:6040] + reverse_complement(truth[6040]) + truth[6041:]
    pairs = [(x, x + 240) for x in range(0, 12_541, 4)] * 2
    pairs = [
        [truth[at : at + 120] for at in x] for x in pairs if not any(5880 < at < 6080 for at in x)
    ]
    pairs += [[wrong[5960:6120], truth[6200:6320]]]
    pairs += [[truth[12_610:12_730], truth[12_850:12_900] + genome(rng, 70, 0.5)]]
    for mate, strand in enumerate([str, reverse_complement]):
        write_reads(
            f"R{mate + 1}.fq.gz", (Read(f"r{i}", strand(x[mate])) for i, x in enumerate(pairs))
        )
    bins = {"x": {"left": truth[:5000], "right": truth[7000:12_000]}}
    (row,) = completed(bins).values()
    (contig,) = records("out/bins/x.fa").values()
    right = truth[:6000] + "N" * 80 + truth[6080:12_900]
    assert right in (contig, contig[::-1].translate(str.maketrans("ACGT", "TGCA")))
    assert "N for 80 added bases" in row["note"] and not row["warning"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_deep_bin_takes_no_operon_of_a_thin_species_and_none_of_its_reads(seed):
    """The four copies of the thin species add up to the depth of the bin."""
    rng, truths, operons = random.Random(seed), {}, {}
    conserved = [genome(rng, 70, 0.55) for _ in range(8)]
    for name, gc in ("deep", 0.36), ("thin", 0.64):
        operons[name] = "".join(genome(rng, 400, 0.52) + x for x in conserved)
        unique = [genome(rng, 14_000, gc) for _ in range(5)]
        truths[name] = (
            operons[name].join(unique),
            {f"u{i}": x[200:-200] for i, x in enumerate(unique)},
        )
    write_pairs(rng, [("deep", truths["deep"][0], 40), ("thin", truths["thin"][0], 10)], spread=30)
    completed({"deep": truths["deep"][1]})
    assert held("deep") <= kmers(truths["deep"][0], 31)
    assert any(is_in(operons["deep"], x) for x in records("out/bins/deep.fa").values())
    names, given = list(records("out/reads/deep_R1.fq.gz")), records(PAIRS[1])
    assert sum(x.startswith("thin") for x in names) < 0.002 * len(names)
    assert len(names) > 0.99 * sum(x.startswith("deep") for x in given)


def test_an_island_that_the_reads_tie_to_a_bin_is_added_whatever_its_composition():
    rng = random.Random(4)
    a, b, island, repeat = (
        genome(rng, *x) for x in [(30_000, 0.38)] * 2 + [(4000, 0.6), (1200, 0.4)]
    )
    write_pairs(rng, [("x", a + repeat + island + repeat + b, 30)], spread=30)
    completed({"x": cut(a, "a") | cut(b, "b")})
    assert kmers(island, 31) <= held("x")


def test_no_contig_leaves_out_a_long_island_between_two_copies_of_a_repeat():
    rng = random.Random(6)
    a, b, repeat, island = (
        genome(rng, *x) for x in [(15_000, 0.4)] * 2 + [(1100, 0.4), (1800, 0.62)]
    )
    truth = a + repeat + island + repeat + b
    write_pairs(rng, [("x", truth, 25), ("y", genome(rng, 70_000, 0.62), 25)], spread=30)
    completed({"x": {"a": a[:-1500], "b": b[1500:]}})
    assert all(is_in(x, truth) for x in records("out/bins/x.fa").values())


def test_contigs_that_lie_mostly_in_two_copies_of_an_operon_are_not_joined_by_it():
    need("shared")
    (whole,) = records(SHARED / "data/mock/members/h-influenzae.fa.gz").values()
    spans = (113_000, 139_000), (232_000, 258_000), (613_000, 672_000), (761_000, 787_000)
    truth = "".join(whole[first:stop] for first, stop in spans)
    write_pairs(random.Random(7), [("x", truth, 22)], spread=30)
    flanks = {"a": whole[239_200:246_700], "b": whole[654_300:661_400]}
    completed({"x": flanks | {"c": whole[113_000:122_000], "d": whole[631_000:653_000]}})
    joined = [sorted(y[0] for y in holdings(x)) for x in records("out/bins/x.fa")]
    assert sorted(filter(None, joined)) == [["a"], ["b", "d"], ["c"]]


def test_no_contig_goes_through_a_repeat_to_another_copys_flank_where_its_own_has_no_reads():
    rng = random.Random(5)
    a, b, c, repeat = (genome(rng, size, 0.45) for size in (9000, 9000, 400, 1200))
    write_pairs(rng, [("x", a + repeat, 25), ("x", b + repeat + c, 25)], spread=30)
    completed({"x": {"a": a[:-300], "b": b[:-300]}})
    assert all(
        is_in(x, a + repeat) or is_in(x, b + repeat + c) for x in records("out/bins/x.fa").values()
    )


@pytest.mark.parametrize(("gc", "size"), [(0.45, 1500), (0.47, 4000), (0.54, 1500)])
def test_a_stray_contig_that_stays_in_its_bin_brings_in_no_more_of_its_genome(gc, size):
    """It lies between two repeats of an unbinned genome that is as deep as the bin."""
    rng = random.Random(1)
    own, stray = genome(rng, 70_000, 0.42), genome(rng, size, gc)
    one, two = genome(rng, 300, gc), genome(rng, 300, gc)
    a, b, c, d = (genome(rng, 15_000, gc) for _ in range(4))
    other = a + one + stray + two + b + one + c + two + d
    write_pairs(rng, [("x", own, 20), ("y", other, 20)], spread=30)
    completed({"x": cut(own, "c") | {"stray": stray}})
    assert held("x") <= kmers(own, 31) | kmers(stray, 31)


def test_a_bin_that_is_mostly_other_organisms_is_returned_as_it_came():
    rng = random.Random(8)
    truths = {x: genome(rng, 60_000, gc) for x, gc in zip("abc", (0.33, 0.5, 0.67), strict=True)}
    write_pairs(rng, [(x, truths[x], depth) for x, depth in zip("abc", (12, 24, 48), strict=True)])
    mixed = {k: v for x, y in truths.items() for k, v in cut(y[20_000:], x).items()}
    found = completed({x: cut(y[:45_000], x) for x, y in truths.items()} | {"m": mixed})
    assert "most of its contigs" in found["m"]["warning"] and records("out/bins/m.fa") == mixed
