"""What `complete` makes of repeats, circles, overlaps and gaps, base by base against the truth."""

import gzip
import random
from pathlib import Path

import pytest
from community import genome, mutated
from completing import (
    PAIRS,
    held,
    holdings,
    is_in,
    is_in_but_for_n,
    records,
    results,
    write_bin,
    write_pairs,
)
from support import kmers, ok, reverse_complement, unzipped


def completed(contigs, *options, reads=PAIRS):
    write_bin("x.fa", {f"c{i}": x for i, x in enumerate(contigs)})
    ok("complete", "--bins", "x.fa", *reads, *options, "-o", "out")
    return records("out/bins/x.fa")


def sequenced(size, seed):
    rng = random.Random(seed)
    write_pairs(rng, [("x", truth := genome(rng, size, 0.45), 30)], spread=30)
    return truth


@pytest.mark.parametrize("overlap", [1, 20, 30, 31, 141, 1500, 6000])
def test_an_overlap_of_any_length_is_merged(overlap):
    truth = sequenced(20_000, 1)
    given = truth[500 : 8000 + overlap], reverse_complement(truth[8000:-500])
    ((header, contig),) = completed(given).items()
    assert is_in(contig, truth) and len(contig) > 19_800 and len(holdings(header)) == 2


@pytest.mark.parametrize("lengths", [[12_000], [12_141], [11_500], [5000, 6900]])
def test_a_circle_is_closed_with_no_base_twice(lengths):
    rng = random.Random(2)
    circle = genome(rng, 12_000, 0.45)
    write_pairs(rng, [("x", circle * 6, 5)], spread=30)
    given = [(circle * 2)[5050 * i :][:length] for i, length in enumerate(lengths)]
    ((header, contig),) = completed(given).items()
    assert len(contig) == 12_000 and is_in(contig, circle * 2) and "circular=true" in header


def test_gaps_of_n_are_filled_only_where_the_way_is_sure_and_letters_keep_their_case():
    rng = random.Random(3)
    a, b, c, repeat = (genome(rng, size, 0.45) for size in (8000, 5000, 5000, 1500))
    write_pairs(rng, [("x", truth := a + repeat + b + repeat + c, 30)], spread=30)
    scaffold = a[100:2000].lower() + "N" * 10 + a[2300:5000] + "NNN"
    across = "NN" + a[5100:] + "N" * 1500 + b
    contigs = completed([scaffold, across, c]).values()
    (joined,) = (x for x in contigs if "N" in x)
    assert is_in(a[100:2000].lower() + a[2000:] + "N" * 1500 + b, joined)
    assert all(is_in(x.upper().replace("N" * 1500, repeat), truth) for x in contigs)


def test_a_stretch_that_no_walk_reaches_is_a_new_contig():
    rng = random.Random(4)
    a, b, c, repeat = (genome(rng, size, 0.45) for size in (9000, 2500, 9000, 1200))
    write_pairs(rng, [("x", truth := a + repeat + b + repeat + c, 30)], spread=30)
    contigs = completed([a, c])
    assert all(is_in(x, truth) for x in contigs.values())
    assert any(is_in(b, y) for x, y in contigs.items() if "holds=none" in x)


def test_a_higher_confidence_adds_less_of_a_doubtful_end():
    """Two organisms of one depth and composition leave a repeat, and the bin is one of them."""
    rng = random.Random(5)
    a, b, c, d, repeat = (genome(rng, size, 0.45) for size in (15_000, 3000, 15_000, 3000, 1200))
    write_pairs(rng, [("x", a + repeat + b, 30), ("y", c + repeat + d, 30)], spread=30)
    sizes = [sum(map(len, completed([a], "--confidence", x).values())) for x in (0.1, 0.99)]
    assert sizes[0] > sizes[1] >= len(a)


def test_each_species_gets_its_own_operon_with_its_copies():
    """The operons are alike but for some stretches, which lie closer than a fragment is long."""
    rng, truths, operons = random.Random(6), {}, {}
    conserved = [genome(rng, 200, 0.55) for _ in range(12)]
    for name, gc, copies in ("a", 0.35, 5), ("b", 0.62, 3):
        operons[name] = "".join(x + genome(rng, 100, 0.55) for x in conserved)
        unique = [genome(rng, 7000, gc) for _ in range(copies + 1)]
        truths[name] = operons[name].join(unique)
        write_bin(f"bins/{name}.fa", {f"u{i}": x[200:-200] for i, x in enumerate(unique)})
    write_pairs(rng, [("a", truths["a"], 20), ("b", truths["b"], 45)], spread=30)
    ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    for name, copies in ("a", 5), ("b", 3):
        contigs = records(f"out/bins/{name}.fa")
        assert all(is_in(x, truths[name]) for x in contigs.values())
        (header,) = (x for x, y in contigs.items() if is_in(operons[name], y) and not holdings(x))
        assert header.endswith(f"holds=none copies={copies}")


def relatives_with_operons(seed, depths):
    """Four copies each. The operons differ in clusters of bases that no fragment links."""
    rng, truths, operons = random.Random(seed), {}, {}
    blocks = [genome(rng, size, 0.55) for _ in range(4) for size in (400, 600)][:-1]
    for name, gc in ("a", 0.35), ("b", 0.62):
        operons[name] = "".join(mutated(rng, x, 0.02) if len(x) == 400 else x for x in blocks)
        unique = [genome(rng, 7000, gc) for _ in range(5)]
        truths[name] = operons[name].join(unique)
        write_bin(f"bins/{name}.fa", {f"u{i}": x[200:-200] for i, x in enumerate(unique)})
    write_pairs(rng, [(x, truths[x], y) for x, y in zip("ab", depths, strict=True)], spread=30)
    ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    found = {x: records(f"out/bins/{x}.fa").items() for x in "ab"}
    # Few reads cover the ends of these linear genomes, so their errors may be taken there.
    return (
        truths,
        operons,
        {x: [z[100:-100] if holdings(y) else z for y, z in found[x]] for x in "ab"},
    )


def test_depth_carries_an_operon_across_long_stretches_that_a_relative_shares():
    """Where the depth of a bin's copies is misjudged, it has N for the differences."""
    exact = 0
    for seed in 1, 2:
        truths, operons, contigs = relatives_with_operons(seed, (24, 40))
        differences = sum(map(str.__ne__, *operons.values()))
        for name in "ab":
            assert all(is_in_but_for_n(x, truths[name]) for x in contigs[name])
            (operon,) = (x for x in contigs[name] if len(x) < 4000)
            assert len(operon) >= len(operons[name]) and operon.count("N") <= differences
            exact += is_in(operons[name], operon)
    assert exact >= 3


def test_relatives_of_one_depth_get_parts_of_their_operons_and_no_mosaic():
    truths, operons, contigs = relatives_with_operons(3, (30, 30))
    for name in "ab":
        assert all(is_in(x, truths[name]) for x in contigs[name])
        assert any(is_in(operons[name][:900], x) for x in contigs[name])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_deep_bin_takes_no_repeat_of_a_thin_one_that_adds_up_to_its_depth(seed):
    """Both genomes have a short element within it, and so the reads lead from one to the other."""
    rng, truths = random.Random(seed), {}
    element = genome(rng, 500, 0.45)
    repeat = genome(rng, 1500, 0.4) + element + genome(rng, 1500, 0.4)
    for name, gc, own in ("deep", 0.4, element), ("thin", 0.62, repeat):
        unique = [genome(rng, 9000, gc) for _ in range(5)]
        truths[name] = own.join(unique)
        write_bin(f"bins/{name}.fa", {f"u{i}": x[200:-200] for i, x in enumerate(unique)})
    write_pairs(rng, [("deep", truths["deep"], 48), ("thin", truths["thin"], 12)], spread=30)
    ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    assert held("deep") <= kmers(truths["deep"], 31)
    assert held("thin") <= kmers(truths["thin"], 31)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_base_of_an_operon_that_could_be_a_relatives_is_n(seed):
    """The two are as deep, and differ in single bases that no fragment links."""
    rng, truths = random.Random(seed), {}
    operon, places = genome(rng, 3000, 0.55), (1000, 2000)
    other = "".join(reverse_complement(x) if i in places else x for i, x in enumerate(operon))
    for name, gc, own in ("a", 0.35, operon), ("b", 0.62, other):
        unique = [genome(rng, 7000, gc) for _ in range(5)]
        truths[name] = own.join(unique)
        write_bin(f"bins/{name}.fa", {f"u{i}": x[200:-200] for i, x in enumerate(unique)})
    write_pairs(rng, [(x, y, 30) for x, y in truths.items()], spread=30)
    ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    made = {x: list(records(f"out/bins/{x}.fa").values()) for x in truths}
    for name, contigs in made.items():
        assert all(is_in(y, truths[name]) for x in contigs for y in x.split("N"))
    undecided = "N".join([operon[:1000], operon[1001:2000], operon[2001:]])
    assert any(is_in(undecided, x) for x in made["a"] + made["b"])


def test_a_base_in_which_the_copies_of_a_repeat_differ_is_n():
    rng = random.Random(3)
    unique, repeat = [genome(rng, 7000, 0.4) for _ in range(6)], genome(rng, 3000, 0.5)
    other = repeat[:1500] + reverse_complement(repeat[1500]) + repeat[1501:]
    truth = "".join(map(str.__add__, unique, [repeat, other, repeat, other, repeat, ""]))
    write_pairs(rng, [("x", truth, 30)], spread=30)
    contigs = completed([x[200:-200] for x in unique]).values()
    assert any(is_in(repeat[:1500] + "N" + repeat[1501:], x) for x in contigs)


def test_single_reads_cross_only_the_repeats_that_they_span():
    rng = random.Random(7)
    unique, short, long = (
        [genome(rng, 5000, 0.45) for _ in range(5)],
        *(genome(rng, x, 0.45) for x in (60, 200)),
    )
    truth = short.join(unique[:3]) + long + long.join(unique[3:])
    write_pairs(rng, [("x", truth, 40)])
    reads = "--single", "R1.fq.gz,R2.fq.gz"
    contigs = completed([x[100:-100] for x in unique], reads=reads)
    assert all(is_in(x, truth) for x in contigs.values())
    assert [len(holdings(x)) for x in contigs if holdings(x)] == [3, 1, 1]


def made_up(rng):
    """A circle of unique stretches, repeats and arrays, and some of its unique stretches."""
    repeats = [genome(rng, rng.choice([50, 120, 250, 400, 900, 2500]), 0.5) for _ in range(4)]
    parts, contigs = [], []
    for _ in range(14):
        unique = genome(rng, rng.choice([300, 1500, 4000, 6000]), 0.45)
        if len(unique) > 1000 and rng.random() < 0.85:
            contig = unique[rng.randrange(300) : -rng.randrange(1, 300)]
            contigs.append(rng.choice([str, reverse_complement])(contig))
        array = genome(rng, rng.choice([7, 20, 45, 90, 200, 700]), 0.5) * rng.randint(2, 9)
        repeat = rng.choice([str, reverse_complement])(rng.choice(repeats))
        parts += [unique, rng.choice([array, repeat, repeat, mutated(rng, repeat, 0.01)])]
    return "".join(parts) + genome(rng, 2000, 0.45), contigs


@pytest.mark.parametrize("seed", range(12))
def test_every_completed_contig_is_a_stretch_of_its_genome(seed):
    rng = random.Random(seed)
    truth, given = made_up(rng)
    write_pairs(rng, [("x", truth + truth[:500], rng.choice([25, 40, 60]))], spread=35)
    contigs = completed(given)
    for header, contig in contigs.items():  # a repeat's own contig may mix its copies' variants
        parts = kmers(contig, 31) if "copies=" in header else contig.split("N")
        assert all(is_in(x, 2 * truth) for x in parts), header
    assert len(kmers("N".join(contigs.values()), 31)) > 0.9 * len(kmers(truth, 31))


def test_the_order_of_samples_reads_and_mates_changes_no_contig():
    rng = random.Random(20)
    truth, given = made_up(rng)
    for stem, insert in ("a", 300), ("b", 550):
        write_pairs(rng, [("x", truth, 150 if stem == "a" else 20)], stem, insert, 30)
    samples = [("-1", f"{x}R1.fq.gz", "-2", f"{x}R2.fq.gz") for x in "ab"]
    completed(given, reads=samples[0] + samples[1])
    before = results("out")["bins/x.fa"]
    for stem in "ab":
        texts = [unzipped(f"{stem}R{mate}.fq.gz").splitlines(keepends=True) for mate in (2, 1)]
        for mate, lines in enumerate(texts, 1):
            backward = ("".join(lines[i : i + 4]) for i in range(len(lines) - 4, -1, -4))
            text = "".join(backward).replace(f"/{3 - mate}\n", f"/{mate}\n")
            Path(f"{stem}R{mate}.fq.gz").write_bytes(gzip.compress(text.encode(), 1))
    completed(given, reads=samples[1] + samples[0])
    assert results("out")["bins/x.fa"] == before
