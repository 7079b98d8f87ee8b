"""Nothing of a bin is lost, nothing is added twice, and each warning has its place."""

import random
import re
from pathlib import Path

import pytest
from community import genome, mutated
from completing import PAIRS, completed, cut, held, holdings, is_in, records, rows, write_pairs
from support import kmers, ok, reverse_complement


def binned_badly(rng, own, others):
    """Contigs that overlap, have gaps of N or lower case, are chimeric, or are strays."""
    contigs, at = [], 0
    while at < len(own) - 9000:
        text = own[at : at + rng.randint(3000, 9000)]
        at += len(text) + rng.choice([-700, -40, 0, 300, 1500])
        other = rng.choice(others)[rng.randrange(40_000) :][: rng.randint(2000, 4000)]
        forms = [text] * 5 + [text[:1000] + "N" * 50 + text[1200:], text.lower(), "NN" + text]
        forms += [text + other, other + text, text[:2000] + other + text[2000:], other]
        contigs.append(rng.choice(forms))
    return [
        reverse_complement(x) if x.isupper() and "N" not in x and rng.random() < 0.5 else x
        for x in contigs
    ]


@pytest.mark.parametrize("seed", range(4))
def test_every_base_of_a_given_bin_is_in_bins_or_in_removed(seed):
    rng = random.Random(seed)
    a, b, c = (genome(rng, 70_000, gc) for gc in (0.35, 0.5, 0.65))
    write_pairs(rng, [("a", a, 20), ("b", b, 40), ("c", c, 12)], spread=30)
    of_a, of_b = binned_badly(rng, a, [b, c]), binned_badly(rng, b, [a, c])
    bins = {"a": of_a, "b": of_b[::2], "b2": of_b[1::2]}
    bins = {x: {f"{x}_{i}": text for i, text in enumerate(some)} for x, some in bins.items()}
    summary = completed(bins)
    assert sorted(x for y in summary.values() for x in (y["bin"], y["merged"]) if x) == list(bins)
    for name, row in summary.items():
        left = bins[name] | bins.get(row["merged"], {})
        removed = records(f"out/removed/{name}.fa")
        for header, bases in removed.items():
            source, first, last = re.fullmatch(
                r"(\w+):(\d+)-(\d+) .*another organism.*", header
            ).groups()
            first, last, text = int(first) - 1, int(last), left[source]
            assert text[first:last] == bases
            left[source] = text[:first] + "N" * len(bases) + text[last:]
        assert int(row["bases_removed"]) == sum(map(len, removed.values()))
        contigs = records(f"out/bins/{name}.fa").values()
        for stretch in re.findall("[^N]+", "N".join(left.values())):
            assert any(is_in(stretch.upper(), x.upper()) for x in contigs)
    assert any(x["bases_removed"] != "0" for x in summary.values())


def test_completing_a_completed_bin_adds_nothing_and_keeps_its_copies():
    rng = random.Random(1)
    unique, operon = [genome(rng, 9000, 0.4) for _ in range(6)], genome(rng, 4000, 0.55)
    write_pairs(rng, [("x", operon.join(unique), 25)], spread=30)
    for options in (), ("--prefix", "bare"):
        completed({"x": {f"u{i}": x[200:-200] for i, x in enumerate(unique)}}, *options)
        ok("complete", "--bins", "out/bins", *PAIRS, "--graph", "out/graph", "-o", "again")
        assert records("again/bins/x.fa") == records("out/bins/x.fa")
        for folder in "out", "again":
            assert [x["copies"] for x in rows(f"{folder}/contigs.tsv")] == ["1"] * 6 + ["5"]


def test_clusters_of_one_contig_take_neither_sequence_nor_reads_from_a_real_bin():
    rng = random.Random(2)
    a, b = genome(rng, 80_000, 0.4), genome(rng, 20_000, 0.6)
    write_pairs(rng, [("a", a, 25), ("b", b, 25)], spread=30)
    contigs = list(cut(a, "a", 3000, 200).items())
    tiny = {x: {x: y} for x, y in [*contigs[::4], ("b0", b[5000:9000])]}
    summary = completed({"real": dict(x for i, x in enumerate(contigs) if i % 4), **tiny})
    assert len(held("real") & kmers(a, 31)) > 0.99 * len(a)
    pairs = {x: len(records(f"out/reads/{x}_R1.fq.gz")) for x in ("real", "b0")}
    assert pairs["real"] > 0.99 * sum(x.startswith("a") for x in records(PAIRS[1]))
    assert pairs["b0"] > 300 and not rows("out/warnings.tsv")
    for name, given in tiny.items():
        assert records(f"out/bins/{name}.fa") == given and "too small" in summary[name]["note"]
        assert name == "b0" or float(summary[name]["depth_sample"]) == 0


def test_a_warning_is_one_short_line_and_has_its_places_in_the_table_and_the_report():
    rng = random.Random(3)
    write_pairs(rng, [("a", a := genome(rng, 60_000, 0.45), 30)], spread=30)
    again = mutated(rng, a[22_000:26_000], 0.001)
    (row,) = completed({"a": {"whole": a[:50_000], "rest": a[50_300:], "again": again}}).values()
    assert len(row["warning"]) < 100 and "twice" in row["warning"]
    contigs = {x.split()[0]: y for x, y in records("out/bins/a.fa").items()}
    warnings, page = rows("out/warnings.tsv"), Path("out/report.html").read_text()
    assert [(x["bin"], x["kind"], x["text"]) for x in warnings] == [
        ("a", "held-twice", row["warning"])
    ] * 2
    for x in warnings:
        stretch = contigs[x["contig"]][int(x["start"]) - 1 : int(x["stop"])]
        assert len(stretch) > 3700 and (is_in(stretch, a[22_000:26_000]) or is_in(stretch, again))
        assert f"{x['contig']}:{x['start']}-{x['stop']}" in page
    assert '<path class="warned"' in page and len(holdings(" ".join(records("out/bins/a.fa")))) == 3
