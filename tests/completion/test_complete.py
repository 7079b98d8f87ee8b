"""`complete` on made-up genomes, whose FASTA files are compared with the truth base by base."""

import gzip
import os
import random
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from community import genome, mutated
from completing import PAIRS, holdings, is_in, records, results, rows, write_bin, write_pairs
from support import (
    SAVED_AS,
    SGC_SPARSE,
    kmers,
    need,
    ok,
    refused,
    reverse_complement,
    unzipped,
)

import sgc_sparse


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Three unrelated genomes, their bins and reads, and the results in `out`.

    The bin `a` also holds a contig of `b`, and the bin `c` is its whole genome.
    """
    rng, folder = random.Random(1), tmp_path_factory.mktemp("sample")
    a, b, c = (genome(rng, size, gc) for size, gc in ((30_000, 0.35), (30_000, 0.62), (9000, 0.5)))
    bins = {
        "a": {"a1": a[1000:9000], "a2": reverse_complement(a[11_000:19_000]), "a3": a[23_000:]},
        "b": {"b1": b[:10_000], "b2": b[10_020:18_000], "b3": b[26_000:29_000]},
        "c": {"c1 as it came": c.lower()},
    }
    bins["a"]["stray"] = b[20_000:24_000]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_pairs(rng, [("a", a, 20), ("b", b, 45), ("c", c, 30)])
        for name, contigs in bins.items():
            write_bin(f"bins/{name}.fa", contigs)
        ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    return folder, {"a": a, "b": b, "c": c}, bins


@pytest.fixture
def sample(finished):
    shutil.copytree(finished[0], ".", dirs_exist_ok=True)
    return finished[1:]


def test_gaps_are_closed_exactly_and_headers_place_the_given_contigs(sample):
    genomes, bins = sample
    for name in "ab":
        ((header, contig),) = records(f"out/bins/{name}.fa").items()
        assert is_in(contig, genomes[name]) and len(contig) > 0.99 * len(genomes[name])
        held = re.findall(r"(\w+):(\d+)-(\d+):([+-])", header)
        assert sorted(x[0] for x in held) == [f"{name}{i}" for i in (1, 2, 3)]
        for given, first, last, strand in held:
            stretch = contig[int(first) - 1 : int(last)]
            assert (stretch if strand == "+" else reverse_complement(stretch)) == bins[name][given]


def test_a_stray_contig_is_dropped_and_listed(sample):
    (dropped,) = rows("out/dropped.tsv")
    assert [dropped[x] for x in ("bin", "contig", "length")] == ["a", "stray", "4000"]
    assert "another organism" in dropped["reason"]
    a = rows("out/summary.tsv")[0]
    size = len(*records("out/bins/a.fa").values())
    figures = "size_before", "size_after", "contigs_before", "contigs_after", "n50_before"
    assert [int(a[x]) for x in figures] == [27_000, size, 4, 1, 8000]
    assert (int(a["bases_removed"]), int(a["bases_added"])) == (4000, size - 23_000)
    assert float(a["depth_sample"]) == pytest.approx(20, rel=0.05)
    assert "mixed" in a["note"] and not a["warning"]
    assert records("out/removed/a.fa") == {
        f"stray:1-4000 {dropped['reason']}": sample[1]["a"]["stray"]
    }


def test_a_bin_that_cannot_be_improved_is_returned_as_it_came(sample):
    assert records("out/bins/c.fa") == sample[1]["c"]
    assert rows("out/summary.tsv")[2]["result"] == "unchanged"


def test_each_bin_gets_its_own_pairs_in_step_and_orphans_get_their_own_file(sample):
    given = unzipped("R1.fq.gz").splitlines(keepends=True)
    lost = [i for i in range(0, len(given), 4) if given[i].startswith("@a.")][5:8]
    kept = (line for i, line in enumerate(given) if i - i % 4 not in lost)
    Path("R1.fq.gz").write_bytes(gzip.compress("".join(kept).encode()))
    assert "3 reads have no mate" in ok("complete", "--bins", "bins", *PAIRS, "-o", "out").stderr
    for name in "abc":
        first, second, single = (
            unzipped(f"out/reads/{name}_{x}.fq.gz").splitlines()[::4]
            for x in ("R1", "R2", "single")
        )
        assert [x.replace("/1", "/2") for x in first] == second
        assert all(x.startswith(f"@{name}.") for x in first)
        assert len(first) > 0.98 * sum(x.startswith(f"@{name}.") for x in given[::4])
        assert single == [given[i].strip().replace("/1", "/2") for i in lost if name == "a"]


@pytest.mark.parametrize(("repeat", "is_spanned"), [(1500, False), (150, True)])
def test_a_repeat_is_crossed_only_where_pairs_span_it(repeat, is_spanned):
    rng = random.Random(repeat)
    unique, copy = [genome(rng, 6000, 0.45) for _ in range(4)], genome(rng, repeat, 0.45)
    truth = copy.join(unique)
    write_pairs(rng, [("x", truth, 40)])
    write_bin("x.fa", {f"u{i}": x[300:-300] for i, x in enumerate(unique)})
    ok("complete", "--bins", "x.fa", *PAIRS, "-o", "out")
    contigs = records("out/bins/x.fa")
    assert all(is_in(x, truth) for x in contigs.values())
    assert [len(holdings(x)) for x in contigs] == ([4] if is_spanned else [1, 1, 1, 1, 0])
    assert len(kmers("N".join(contigs.values()), 31)) > 0.98 * len(kmers(truth, 31))


def test_gaps_take_the_main_strains_side_and_several_samples_get_a_depth_each():
    rng = random.Random(3)
    main = genome(rng, 30_000, 0.45)
    other = mutated(rng, main, 0.01)
    write_pairs(rng, [("main", main, 25), ("other", other, 3)], "gut_")
    write_pairs(rng, [("main", main, 10), ("other", other, 8)], "soil_")
    write_bin("x.fa", {f"c{at}": main[at : at + 6000] for at in range(0, 30_000, 10_000)})
    samples = {x: {"r1": f"{x}_R1.fq.gz", "r2": f"{x}_R2.fq.gz"} for x in ("gut", "soil")}
    (row,) = sgc_sparse.complete("out", bins="x.fa", samples=samples)
    found, wanted = kmers("N".join(records("out/bins/x.fa").values()), 31), kmers(main, 31)
    assert len(found & wanted) > 0.98 * len(wanted) and len(found - wanted) < 0.005 * len(wanted)
    assert row["contigs_after"] == 1 and row["depth_gut"] > 25 and 10 < row["depth_soil"] < 19
    options = [word for x in samples.values() for word in ("-1", x["r1"], "-2", x["r2"])]
    ok("complete", "--bins", "x.fa", *options, "-o", "again")
    assert results("again") == results("out")


def test_a_binners_folder_and_any_number_of_threads_give_the_same(sample):
    for name in "a.faa", "b.ffn", "bin.unbinned.fa", "bin.tooShort.fa":
        write_bin(f"bins/{name}", {"x": "MKVLEEFFIQ" if "faa" in name else sample[0]["a"]})
    for threads in 1, 5:
        said = ok("complete", "--bins", "bins", *PAIRS, "-o", threads, "-t", threads).stderr
        assert "skipped a.faa, b.ffn, bin.tooShort.fa, bin.unbinned.fa" in said
        assert results(str(threads)) == results("out")


LAYOUTS = {
    "VAMB": ("clustername\tcontigname\n", "{bin}\t{contig}\n"),
    "VAMB without a header": ("", "{bin}\t{contig}\n"),
    "CONCOCT": ("contig_id,cluster_id\n", "{contig},{bin}\n"),
    "DAS Tool": ("", "{contig}\t{bin}\n"),
}


def write_table(bins, layout="DAS Tool"):
    write_bin(
        "assembly.fa", {x: y for some in bins.values() for x, y in some.items()} | {"z": "AC"}
    )
    header, line = LAYOUTS[layout]
    pairs = ({"bin": name, "contig": x.split()[0]} for name, some in bins.items() for x in some)
    Path("table").write_text(header + "".join(line.format(**x) for x in pairs))
    return "complete", "--assembly", "assembly.fa", "--bin-table", "table", *PAIRS


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_of_bins_gives_the_same(sample, layout):
    ok(*write_table(sample[1], layout), "--graph", "out/graph", "-o", "again")
    assert results("again") == results("out") and not Path("again/graph").exists()


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_to_save_the_table(sample, form):
    from sgc_sparse._completion.bin_table import bins_in_table

    write_table(sample[1], "CONCOCT")
    clean = bins_in_table("assembly.fa", Path("table"))
    Path("table").write_bytes(SAVED_AS[form](Path("table").read_bytes()))
    assert bins_in_table("assembly.fa", Path("table")) == clean and len(clean) == 3


def test_bad_input_gets_one_message_before_any_work(sample):
    def why(*arguments):
        return refused("complete", *arguments, "-o", "new")

    assert "gone.fq: cannot be read" in why("--bins", "bins", "-1", "gone.fq", "-2", "R2.fq.gz")
    assert "gone.fa: cannot be read" in why("--bins", "gone.fa", *PAIRS)
    write_bin("more/a.fna", {"x": genome(random.Random(9), 20_000, 0.5)})
    assert "would both be the bin a" in why("--bins", "bins", "more", *PAIRS)
    assert "the bins are not from these reads" in why("--bins", "more", *PAIRS)
    assert "is given twice" in why("--bins", "bins", *PAIRS, "--single", "R1.fq.gz")
    assert "either the bins, or an assembly" in why(*PAIRS)
    command = write_table(sample[1])[1:]
    with open("table", "a") as table:
        table.write("lost\ta\n")
    assert "table, line 9: the contig 'lost' is not in assembly.fa" in why(*command)


def test_other_files_in_the_output_folder_are_never_touched(sample):
    write_bin("out/bins/mine.fa", {"x": "ACGT"})
    Path("bins/c.fa").unlink()
    ok("complete", "--bins", "bins", *PAIRS, "-o", "out")
    assert sorted(os.listdir("out/bins")) == ["a.fa", "b.fa", "mine.fa"]
    assert not list(Path("out/reads").glob("c_*"))
    write_bin("bins/mine.fa", sample[1]["c"])
    message = refused("complete", "--bins", "bins", *PAIRS, "-o", "out")
    assert "mine.fa: was not written by this command" in message
    assert "is an input" in refused("complete", "--bins", "bins", *PAIRS, "-o", ".")


def test_a_finished_graph_is_kept_after_a_kill_but_not_for_other_reads(sample):
    arguments = "complete", "--bins", "bins", *PAIRS, "-o", "again"
    with subprocess.Popen([*SGC_SPARSE, *arguments], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "finding the bins" in line)
        process.send_signal(signal.SIGKILL)
    assert not Path("again/summary.tsv").exists()
    assert "keeping the finished graph" in ok(*arguments).stderr
    assert results("again") == results("out")
    write_pairs(random.Random(5), [(x, y, 20) for x, y in sample[0].items()])
    assert "keeping the finished graph" not in ok(*arguments).stderr


def test_odd_names_stay_text_and_the_report_needs_nothing_else(sample):
    Path("bins/a.fa").rename("bins/=<script>&.fa")
    ok("complete", "--bins", "bins", *PAIRS, "--graph", "out/graph", "-o", "again")
    page = Path("again/report.html").read_text()
    assert "=&lt;script&gt;&amp;" in page and "<script" not in page
    assert page.count("<svg") >= 3 and not re.search(r"""(src|href)=["'](?!#|data:)""", page)
    assert rows("again/summary.tsv")[0]["bin"] == "'=<script>&"


def test_reassembly_says_which_result_was_kept_and_why(sample, monkeypatch):
    need("megahit")
    command = "complete", "--bins", "bins/c.fa", *PAIRS, "--graph", "out/graph", "-o", "again"
    ok(*command, "--reassemble", "megahit")
    (row,) = rows("again/summary.tsv")
    assert row["result"] == "unchanged" and "its contigs are no longer" in row["reassembly"]
    monkeypatch.setenv("PATH", "/nowhere")
    assert "spades is not installed" in refused(*command, "--reassemble", "spades")


def test_an_assemblers_longer_contigs_are_kept_and_its_failure_is_a_warning(monkeypatch):
    rng = random.Random(4)
    truth = genome(rng, 1500, 0.45).join(unique := [genome(rng, 6000, 0.45) for _ in range(4)])
    write_pairs(rng, [("x", truth, 30)])
    write_bin("x.fa", {f"u{i}": x for i, x in enumerate(unique)})
    write_bin("whole.fa", {"whole": truth})
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    for script, result in (
        ("echo out of memory; exit 3", "completed"),
        (
            f"mkdir result; cp {Path.cwd()}/whole.fa result/final.contigs.fa",
            "megahit",
        ),
    ):
        Path("megahit").write_text(f"#!/bin/sh\n{script}\n")
        Path("megahit").chmod(0o755)
        ok("complete", "--bins", "x.fa", *PAIRS, "--reassemble", "megahit", "-o", "out")
        (row,) = rows("out/summary.tsv")
        assert row["result"] == result
        assert ("status 3, saying: out of memory" in row["reassembly"]) == (result == "completed")
    assert list(records("out/bins/x.fa").values()) == [truth]


def test_an_assembler_is_refused_if_no_folder_has_a_plain_path(sample, monkeypatch):
    need("megahit")
    monkeypatch.setattr("tempfile.tempdir", str(Path("o (2)").absolute()))
    with pytest.raises(sgc_sparse.InputError, match="give --scratch a plain one"):
        sgc_sparse.complete("o (2)", bins="bins", single="R1.fq.gz", reassemble="megahit")
