"""Reads and graphs that are not, or not only, those that the bins were assembled from."""

import json
import os
import random
from pathlib import Path

import pytest
from community import genome, mutated
from completing import PAIRS, completed, cut, held, records, rows, write_bin, write_pairs
from running import stamps
from support import cli, kmers, ok, refused, unzipped

from sgc_sparse import InputError, complete
from sgc_sparse._completion.grown_bins import GrownBins
from sgc_sparse._query.layout import sample_names


def strain_of(text, apart=1000):
    """With another base at every so many."""
    other = str.maketrans("ACGT", "CGTA")
    return "".join(x.translate(other) if i % apart == 500 else x for i, x in enumerate(text))


@pytest.fixture
def truth():
    return genome(random.Random(1), 60_000, 0.45)


def test_a_bin_with_another_hosts_reads_is_left_as_it_is_and_says_why(truth):
    write_pairs(random.Random(2), [("x", strain_of(truth), 25)], spread=30)
    (row,) = completed({"x": (contigs := cut(truth, "c"))}).values()
    assert records("out/bins/x.fa") == contigs and row["result"] == "unchanged"
    differences = sum(
        map(str.__ne__, *("".join(cut(x, "c").values()) for x in (truth, strain_of(truth))))
    )
    (warning,) = rows("out/warnings.tsv")
    assert warning["kind"] == "not-completed" and "another strain" in warning["text"]
    assert differences - 3 <= int(warning["text"].split(" at ")[1].split()[0]) <= differences


def test_indels_and_gaps_in_coverage_contradict_nothing(truth):
    rng = random.Random(3)
    write_pairs(rng, [("x", truth[:20_000], 25), ("x", truth[20_001:], 25)], spread=30)
    unpolished = "".join(x for i, x in enumerate(strain_of(truth, 2000)) if i % 1000 != 800)
    (row,) = completed({"x": cut(unpolished, "c", 9000)}).values()
    assert (row["result"], row["warning"]) == ("completed", "")
    assert int(row["contigs_after"]) <= 3 and 59_500 < int(row["size_after"]) < 60_100


def test_a_bin_takes_its_alleles_from_the_sample_that_its_contigs_fit(truth):
    rng, reads = random.Random(4), []
    others = [mutated(rng, truth, 0.004) for _ in range(2)]
    others[0] = others[0][:27_000] + genome(rng, 3000, 0.45) + others[0][27_000:]
    for name, text, depth in zip(
        ["t", "own", "u"], [others[0], truth, others[1]], [50, 15, 30], strict=True
    ):
        write_pairs(rng, [(name, text, depth)], f"{name}_", spread=30)
        reads += ["-1", f"{name}_R1.fq.gz", "-2", f"{name}_R2.fq.gz"]
    (row,) = completed({"x": cut(truth, "c", 5000, 2500)}, reads=reads).values()
    assert held("x") <= kmers(truth, 31) and len(held("x")) > 0.99 * len(truth)
    assert "its alleles are those of own," in row["note"] and not row["warning"]


@pytest.mark.parametrize(
    ("other", "depth", "why"), [(strain_of, 25, "they lack"), (str, 12, "times the depth")]
)
def test_a_graph_of_other_reads_is_refused(truth, other, depth, why):
    rng = random.Random(5)
    write_pairs(rng, [("x", other(truth), depth)], "other_", spread=30)
    ok("compact", "other_R1.fq.gz", "other_R2.fq.gz", "-o", "unitigs.fa")
    ok("prepare", "unitigs.fa", "theirs")
    write_pairs(rng, [("x", truth, 25)], spread=30)
    write_bin("x.fa", cut(truth, "c"))
    said = refused("complete", "--bins", "x.fa", *PAIRS, "--graph", "theirs", "-o", "out")
    assert "theirs: is not the graph of these reads" in said and why in said
    assert not list(Path().glob("out/*/*"))


def test_the_graph_is_kept_for_the_same_reads_and_for_no_others_whatever_their_dates(truth):
    def replace_reads(text):
        write_pairs(random.Random(6), [("x", text, 25)], spread=30)
        for mate in "R1", "R2":
            Path(f"{mate}.fq").write_text(unzipped(f"{mate}.fq.gz"))
            os.utime(f"{mate}.fq", (1e9, 1e9))

    reads, other = ("-1", "R1.fq", "-2", "R2.fq"), strain_of(truth)
    replace_reads(truth)
    completed({"x": cut(truth, "c")}, reads=reads)
    size, before = os.path.getsize("R1.fq"), stamps("out/graph")
    os.utime("R1.fq")
    completed({}, reads=reads)
    assert stamps("out/graph") == before

    replace_reads(other)
    completed({"x": cut(other, "c")}, reads=reads)
    assert os.path.getsize("R1.fq") == size and len(held("x") & kmers(other, 31)) > 59_500
    assert held("x") <= kmers(other, 31)

    # A release noted only sizes and dates. Its graph is kept, but is checked against the reads.
    files = [[os.path.realpath(x), size, 10**18] for x in ("R1.fq", "R2.fq")]
    record = json.dumps({"k": 31, "reads": files}, indent=2) + "\n"
    Path("out/graph/made-from.json").write_text(record)
    command = "complete", "--bins", "bins", *reads, "-o", "out"
    assert "keeping the finished graph" in ok(*command).stderr
    Path("out/graph/made-from.json").write_text(record)
    replace_reads(truth)
    assert "graph: is not the graph of these reads" in cli(*command).stderr


def test_no_sample_is_called_r1():
    files = "R1.fq.gz", "ann/R1.fq.gz", "../bob/1.fastq", "x/gut_R1_001.fq", "../R1.fq", "day1.fq"
    assert sample_names(files) == ["sample", "ann", "bob", "gut", "sample.2", "day1"]


@pytest.mark.parametrize("depth", [0, 25, 500])
def test_reads_that_are_replaced_during_the_run_are_refused(truth, depth, monkeypatch):
    write_pairs(random.Random(8), [("x", truth, 25)], spread=30)
    write_bin("bins/x.fa", cut(truth, "c"))
    assemble = GrownBins.assemble

    def replace_the_reads_meanwhile(bins):
        write_pairs(random.Random(9), [("x", truth, depth)], spread=30)
        return assemble(bins)

    monkeypatch.setattr(GrownBins, "assemble", replace_the_reads_meanwhile)
    with pytest.raises(InputError, match=r"R2\.fq\.gz: changed while it was in use"):
        complete("out", bins="bins", r1="R1.fq.gz", r2="R2.fq.gz")
    assert not Path("out/summary.tsv").exists()
