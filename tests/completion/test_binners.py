"""Bins as binners make them: chimeric, split, doubled, and with contigs that only look odd."""

import random
import re

import pytest
from community import genome, mutated
from completing import completed, cut, held, holdings, is_in, records, rows, write_pairs
from support import kmers


@pytest.mark.parametrize("shared", [0, 100, 1500])
def test_the_foreign_part_of_a_chimera_is_cut_off_even_where_a_repeat_hides_the_join(shared):
    rng = random.Random(shared)
    a, b, repeat = genome(rng, 60_000, 0.4), genome(rng, 70_000, 0.6), genome(rng, shared, 0.5)
    write_pairs(
        rng,
        [("a", a[:50_000] + repeat + a[50_000:], 20), ("b", b[:9000] + repeat + b[9000:], 40)],
        spread=30,
    )
    odd = a[44_000:50_000] + repeat + b[9000:13_000]
    (row,) = completed({"a": cut(a[:44_000], "a") | {"odd": odd}}).values()
    ((header, removed),) = records("out/removed/a.fa").items()
    first, last = map(int, re.match(r"odd:(\d+)-(\d+) the contig is a chimera", header).groups())
    assert 5950 < first < 6050 + shared and last == len(odd) and removed == odd[first - 1 :]
    assert any(is_in(odd[: first - 1], x) for x in records("out/bins/a.fa").values())
    assert len(held("a") & kmers(b, 31)) < 30 and not rows("out/dropped.tsv")
    assert "cut off 1 chimeric contig" in row["note"] and not row["warning"]


def test_an_island_of_odd_gc_content_stays_even_beside_an_organism_that_has_it():
    rng = random.Random(1)
    parts = [
        genome(rng, size, gc)
        for size, gc in ((30_000, 0.38), (9000, 0.62), (30_000, 0.38), (900, 0.5))
    ]
    a, b = parts[3].join(parts[:3]), genome(rng, 70_000, 0.62)
    write_pairs(rng, [("a", a, 25), ("b", b, 25)], spread=30)
    contigs = cut(parts[0], "l") | cut(parts[2], "r") | {"island": parts[1]}
    summary = completed({"a": contigs, "b": cut(b, "b")})
    assert not rows("out/dropped.tsv") and "is mixed" not in summary["a"]["warning"]


def test_a_second_haplotype_stays_and_the_bin_is_told_that_it_holds_sequence_twice():
    rng = random.Random(2)
    main = genome(rng, 60_000, 0.45)
    other = (
        mutated(rng, main[:20_000], 0.01)
        + mutated(rng, main[20_000:26_000], 0.15)
        + mutated(rng, main[26_000:], 0.01)
    )
    write_pairs(
        rng,
        [("a", main, 36), ("a", other, 14), ("b", b := genome(rng, 60_000, 0.5), 14)],
        spread=30,
    )
    contigs = cut(main, "a") | {"second": other[20_000:26_000], "third": other[40_000:48_000]}
    summary = completed({"a": contigs, "b": cut(b, "b")})
    assert not rows("out/dropped.tsv")
    assert (
        8 <= int(re.search(r"holds (\d+)% of its sequence twice", summary["a"]["warning"])[1]) <= 25
    )
    assert not summary["b"]["warning"]


def test_a_dropped_contig_is_traced_to_its_new_bin_whose_note_has_the_rows_figure():
    rng = random.Random(3)
    a, b = genome(rng, 60_000, 0.38), genome(rng, 60_000, 0.6)
    write_pairs(rng, [("a", a, 20), ("b", b, 40)], spread=30)
    summary = completed({"a": cut(a, "a") | {"stray": b[40_000:46_000]}, "b": cut(b[:25_000], "b")})
    assert [(x["contig"], x["now_in"]) for x in rows("out/dropped.tsv")] == [("stray", "b")]
    growth = int(summary["b"]["size_after"]) / int(summary["b"]["size_before"])
    assert f"grew to {growth:.1f} times" in summary["b"]["note"]


def test_a_contig_that_another_bin_keeps_is_not_copied():
    """The other bin is too small to be judged, so it keeps its contig."""
    rng = random.Random(4)
    a = genome(rng, 60_000, 0.45)
    write_pairs(rng, [("a", a, 30)], spread=30)
    bins = {"a": {"left": a[:25_000], "right": a[33_000:]}, "b": {"middle": a[26_000:32_000]}}
    completed(bins, "--no-merge-bins")
    assert not held("a") & kmers(a[26_000:32_000], 31) and len(held("a") | held("b")) > 59_500


@pytest.mark.parametrize("divergence", [0.01, 0.04, 0.12])
def test_two_strains_or_close_species_of_one_depth_are_never_merged(divergence):
    rng = random.Random(5)
    a = genome(rng, 60_000, 0.45)
    write_pairs(rng, [("a", a, 25), ("b", b := mutated(rng, a, divergence), 25)], spread=30)
    contigs = {"a": list(cut(a, "a").items()), "b": list(cut(b, "b").items())}
    summary = completed({"a": dict(contigs["a"][::2]), "b": dict(contigs["b"][1::2])})
    assert [(x["merged"], "one genome" in x["warning"]) for x in summary.values()] == [
        ("", False)
    ] * 2


def test_no_contig_is_lost_to_a_part_of_its_own_genome_that_it_does_not_touch():
    rng = random.Random(8)
    write_pairs(rng, [("a", a := genome(rng, 90_000, 0.45), 25)], spread=30)
    contigs = list(cut(a, "c").items())
    parts = contigs[:8:2], contigs[1:8:2] + contigs[8::2], contigs[9::2]
    summary = completed(
        {name: dict(x) for name, x in zip("xyz", parts, strict=True)}, "--no-merge-bins"
    )
    assert not rows("out/dropped.tsv") and "those of y, z" in summary["x"]["warning"]


def test_merged_bins_take_the_larger_ones_name_and_hold_the_contigs_of_both():
    rng = random.Random(6)
    write_pairs(rng, [("a", a := genome(rng, 60_000, 0.45), 25)], spread=30)
    contigs = list(cut(a, "c").items())
    (row,) = completed({"few": dict(contigs[:4]), "many": dict(contigs[4:])}).values()
    assert (row["bin"], row["merged"], row["contigs_before"], row["warning"]) == (
        "many",
        "few",
        "11",
        "",
    )
    ((header, contig),) = records("out/bins/many.fa").items()
    assert is_in(contig, a) and {x[0] for x in holdings(header)} == set(dict(contigs))
