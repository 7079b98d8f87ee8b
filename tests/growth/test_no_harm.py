"""Growth must leave no bin worse than it was, and must say why where it cannot help."""

import random
import re
from pathlib import Path

import pytest
import screed
from community import K, Read, compacted, genome, held, mutated, sequenced, share, write_reads
from support import SHARED, cli, id_list, kmers, need, ok, table

from benchmarks.generate import write_bin
from sgc_sparse import Catlas, Cdbg


def contigs(rng, sequence, kept=0.7):
    """Blocks of 1 to 4 kb, of which about this share is kept, and always the first."""
    blocks, at = [], 0
    while at < len(sequence) - 1000:
        size = rng.randint(1000, 4000)
        blocks += [sequence[at : at + size]] if not blocks or rng.random() < kept else []
        at += size
    return blocks


def build(reads):
    ok("prepare", compacted(reads), "g")
    ok("catlas", "g", "c", 1)


def grown(*options, **bins):
    """The k-mers of each bin's neighborhood, and its warning."""
    for name, records in bins.items():
        Path(name).write_text("".join(f">{name}{i}\n{x}\n" for i, x in enumerate(records)))
    ok("search", "g", "c", "out", "--grow", *options, "--query", *bins)
    warnings = {row["query"]: row["warning"] for row in table("out/growth.csv")}
    return {x: (held("g", id_list(f"out/{x}.cdbg_ids.txt.gz")), warnings[x]) for x in bins}


def foreign(found, own, others):
    return len(found & kmers("N".join(others), K) - kmers(own, K)) / len(found)


@pytest.mark.parametrize("seed", range(8))
def test_pure_bins_of_unrelated_genomes_are_never_harmed(seed):
    """Random genomes are the hard case, since those of one GC content have one composition."""
    rng = random.Random(seed)
    element = genome(rng, rng.randint(200, 1500), 0.5)
    genomes = []
    for _ in range(rng.randint(3, 6)):
        size, gc = rng.choice([2000, 4000, 12_000]), rng.choice([0.35, 0.5, 0.5, 0.65])
        genomes.append(rng.choice(["", element]).join(genome(rng, size, gc) for _ in range(2)))
    build(sequenced(rng, [(x, rng.choice([15, 15, 25, 40])) for x in genomes]))
    bins = {f"bin{i}": contigs(rng, x) for i, x in enumerate(genomes[1:])}  # one has no bin
    in_graph, gains = held("g"), []
    for own, (name, (found, _)) in zip(genomes[1:], grown(**bins).items(), strict=True):
        before = share(own, kmers("N".join(bins[name]), K) & in_graph)
        assert share(own, found) > before - 0.005 and foreign(found, own, genomes) < 0.005
        gains.append(share(own, found))
    assert sum(gains) / len(gains) > 0.9


def test_growth_stays_out_of_poly_g_tails():
    rng = random.Random(1)
    genomes = [genome(rng, 15_000, gc) for gc in (0.4, 0.6)]
    reads = sequenced(rng, [(x, 25) for x in genomes])
    for i in rng.sample(range(len(reads)), len(reads) // 20):
        reads[i] = reads[i][: (end := rng.randint(40, 110))] + mutated(rng, "G" * (150 - end), 0.01)
    build(reads)
    bins = {name: contigs(rng, x) for name, x in zip("ab", genomes, strict=True)}
    for own, (found, warning) in zip(genomes, grown(**bins).values(), strict=True):
        assert share(own, found) > 0.98 and not foreign(found, own, genomes) and not warning
        assert not [x for x in found if "G" * 16 in x or "C" * 16 in x]


@pytest.mark.parametrize("source_has_a_bin", [True, False])
def test_a_stray_contig_is_dropped_whole_and_named(source_has_a_bin):
    rng = random.Random(2)
    own, other = genome(rng, 30_000, 0.35), genome(rng, 30_000, 0.6)
    build(sequenced(rng, [(own, 20), (other, 30)]))
    bins = {"a": [*contigs(rng, own), other[5000:8000]]}
    results = grown(**bins, **({"b": [other[10_000:]]} if source_has_a_bin else {}))
    found, warning = results["a"]
    assert share(own, found) > 0.98 and not share(other, found)
    assert re.fullmatch("the bin is mixed: 1 contig with .* got left out", warning)
    assert int(table("out/growth.csv")[0]["left_out_kmers"]) == 3000 - K + 1
    if source_has_a_bin:
        assert share(other, results["b"][0]) > 0.98 and not results["b"][1]


@pytest.mark.parametrize("gc", [0.35, 0.62])
def test_added_sequence_that_looks_like_a_neighbors_is_named(gc):
    """Only the graph tells whose the stretch between two elements is, if its GC content is high."""
    rng = random.Random(8)
    first, second = genome(rng, 300, 0.5), genome(rng, 300, 0.5)
    left, right = genome(rng, 25_000, 0.35), genome(rng, 25_000, 0.35)
    own = left + first + (between := genome(rng, 6000, gc)) + second + right
    others = [x.join(genome(rng, 30_000, 0.62) for _ in range(2)) for x in (first, second)]
    build(sequenced(rng, [(x, 25) for x in (own, *others)]))
    found, warning = grown(a=[left, right])["a"]
    assert share(between, found) > 0.98 and not foreign(found, own, others)
    assert re.fullmatch("12% of it is added .* a neighbor's" if gc > 0.5 else "", warning)


def test_only_shared_sequence_makes_two_queries_one():
    rng = random.Random(3)
    one, twin = genome(rng, 20_000, 0.5), genome(rng, 20_000, 0.5)
    build(sequenced(rng, [(one, 20), (twin, 20)]))
    results = grown(a=[one[:14_000]], again=[one[500:13_000]], b=[twin[:14_000]])
    assert results["a"][0] == results["again"][0] and not results["a"][0] & results["b"][0]
    assert "shares its sequence with again, so they get one neighborhood" in results["a"][1]
    assert "shares its sequence with a," in results["again"][1] and not results["b"][1]

    results = grown(left=[one[:7000]], right=[one[13_000:]])
    assert share(one[7000:13_000], results["left"][0] ^ results["right"][0]) > 0.98
    assert share(one[13_000:], results["left"][0]) < 0.01 < share(one[13_000:], results["right"][0])
    assert "those of right seem to be parts of one genome" in results["left"][1]


def test_a_gene_beside_its_genomes_bin_takes_nothing_from_it():
    rng = random.Random(4)
    repeat = genome(rng, 300, 0.5)
    own = repeat.join(genome(rng, 9000, 0.5) for _ in range(3))
    build(sequenced(rng, [(own, 20)]))
    results = grown(a=[own[:8000], own[-8000:]], gene=[own[12_000:13_500]])
    assert share(own, results["a"][0]) > 0.98
    assert "too small a part" in results["gene"][1] and len(results["gene"][0]) < 2000


def test_samples_tell_two_strains_of_one_depth_apart():
    rng = random.Random(5)
    main = genome(rng, 20_000, 0.5)
    other = mutated(rng, main, 0.012)
    samples = [sequenced(rng, [(main, x), (other, 20 - x)]) for x in (17, 3)]
    for name, reads in zip(("s1.fa", "s2.fa"), samples, strict=True):
        write_reads(name, [Read("r", x) for x in reads], fastq=False)
    build(samples[0] + samples[1])
    bins = {"a": [main[:7000], main[14_000:]]}
    (pooled, warning), (apart, no_warning) = (
        grown(*options, **bins)["a"] for options in ([], ["--samples", "s1.fa", "two=s2.fa"])
    )
    assert "another strain runs beside it" in warning and not no_warning
    assert share(main, pooled) < 0.97 < 0.985 < share(main, apart)
    assert foreign(apart, main, [other]) < 0.005
    assert grown("--samples", "s1.fa", **bins)["a"][0] == pooled
    (same,) = Catlas(Cdbg("g"), "c").search("a", grow=True, samples=["s1.fa", ["s2.fa"]])
    assert held("g", same.nodes) == apart
    assert (
        "needs --grow" in cli("search", "g", "c", "o", "--query", "a", "--samples", "s1.fa").stderr
    )


def test_noisy_long_reads_keep_the_bin_and_name_the_error_rate():
    rng = random.Random(6)
    own = genome(rng, 20_000, 0.5)
    starts = rng.choices(range(len(own) - 3000), k=80)
    build([mutated(rng, own[at : at + 3000], 0.04 * 4 / 3) for at in starts])
    found, warning = grown(a=[own[3000:14_000]])["a"]
    assert kmers(own[3000:14_000], K) & held("g") <= found and share(own[15_000:], found) == 0
    rate = re.fullmatch(r"not grown: .* high error rate, about ([\d.]+)% .*", warning)
    assert 3.2 < float(rate[1]) < 4.8


def test_thin_depth_is_named():
    rng = random.Random(7)
    own = genome(rng, 20_000, 0.5)
    build(sequenced(rng, [(own, 5)]))
    found, warning = grown(a=[own[:14_000]])["a"]
    assert warning.startswith("the depth is thin") and share(own, found) > 0.67


def test_real_reads_are_followed_through_their_dips_in_depth():
    """This bin lacks a stretch in which the depth falls to a fifth of the usual."""
    need("shared")
    real = SHARED / "data" / "real"
    ok("compact", real / "R1.fq.gz", real / "R2.fq.gz", "-o", "unitigs.fa")
    ok("prepare", "unitigs.fa", "g")
    ok("catlas", "g", "c", 1)
    truth = [record.sequence.upper() for record in screed.open(real / "reference.fa.gz")]
    write_bin(Path("bin.fa"), 14, 3, 1000, truth)
    found, warning = grown(a=Path("bin.fa").read_text().split()[1::2])["a"]
    assert share("N".join(truth), found) > 0.99 and not warning


def test_a_graph_of_nothing_but_low_complexity():
    Path("g.gfa").write_text(f"S\t0\tAC{'G' * 29}\tkm:f:9\n")
    ok("prepare", "g.gfa", "g", "-k", K)
    ok("catlas", "g", "c", 1)
    found, warning = grown(a=["AC" + "G" * 29])["a"]
    assert len(found) == 1 and "too small a part" in warning


def test_an_element_of_twice_the_depth_in_every_sample_is_no_repeat_of_the_bin():
    rng = random.Random(1)
    own = genome(rng, 30_000, 0.5)
    parts = [own[x : x + 100] + genome(rng, 300, 0.5) for x in range(0, len(own), 3000)]
    element = "".join(parts)
    samples = [sequenced(rng, [(own, x), (element, 2 * x)]) for x in (12, 6)]
    for name, reads in zip(("s1.fa", "s2.fa"), samples, strict=True):
        write_reads(name, [Read("r", x) for x in reads], fastq=False)
    build(samples[0] + samples[1])
    found, _ = grown("--samples", "s1.fa", "s2.fa", a=contigs(rng, own))["a"]
    assert share(own, found) > 0.98 and foreign(found, own, [element]) < 0.005
