"""The key `per_sample`, against the usual workflow on each sample alone."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from running import configure, ours, rules_run, stamps, started, wait_until
from studies import ODD_NAMES, write_study
from support import catlas_content, cdbg_content, table, unzipped

QUERIES = ["s0/bin.1.fa", "s0/bin.2.fa"]


def configured(**keys):
    study = {"unitigs": None, "sample_sheet": "sheet.csv", "per_sample": True, "search": QUERIES}
    configure(**study | keys)


@pytest.mark.each_snakemake
def test_each_sample_is_as_if_alone_and_one_table_covers_all():
    write_study(2)
    configured(radius=2, outdir="out")
    said = ours("extract_reads", printed=True)
    assert said.strip().startswith("The results of all samples are in out/x_k31_r2_samples")
    alone = {"samples": {"s1": {"r1": "s1_R1.fq.gz", "r2": "s1_R2.fq.gz"}}, "catlas_base": "x_s1"}
    configured(radius=2, sample_sheet=None, per_sample=None, **alone)
    assert "pooled" not in ours("extract_reads")
    assert cdbg_content("x_s1_k31") == cdbg_content("out/x_s1_k31")
    assert catlas_content("x_s1_k31_r2") == catlas_content("out/x_s1_k31_r2")
    reads = "x_s1_k31_r2_search_oh0/bin.2.fa.cdbg_ids.reads.gz"
    assert unzipped(reads) == unzipped(f"out/{reads}") != ""
    rows = table("out/x_k31_r2_samples/results.csv")
    assert [row["sample"] for row in rows] == ["s0", "s0", "s1", "s1"]
    assert next(iter(rows[0])) == "sample"
    assert rows[2:] == [{"sample": "s1"} | x for x in table("x_s1_k31_r2_search_oh0/results.csv")]
    first, second = table("out/x_k31_r2_samples/containment.csv")
    assert [*first] == ["query", "s0", "s1"] and first["query"].endswith(QUERIES[0])
    assert float(first["s1"]) == 0 and min(float(first["s0"]), float(second["s1"])) > 0.7


def test_a_failed_sample_stops_no_other_and_only_what_is_left_runs_again():
    write_study(3)
    configured()
    whole = Path("s0_R1.fq.gz").read_bytes()
    Path("s0_R1.fq.gz").write_bytes(whole[: len(whole) // 2])
    said = ours("-j", 1, status=1)
    assert "Error: in the sample s0, " in said and "s0_R1.fq.gz" in said and "truncated" in said
    assert "1 of 3 samples failed: s0; x_k31_r1_samples/results.csv covers the others" in said
    assert [*table("x_k31_r1_samples/containment.csv")[0]] == ["query", "s1", "s2"]

    Path("s0_R1.fq.gz").write_bytes(whole)
    kept = stamps("x_s1_k31", "x_s1_k31_r1", "x_s2_k31_r1")
    assert ours().count("rule sparse_sample:") == 1
    assert [*table("x_k31_r1_samples/containment.csv")[0]] == ["query", "s0", "s1", "s2"]
    assert not rules_run(ours())
    shutil.rmtree("x_s2_k31_r1_search_oh0")
    assert ours().count("rule sparse_sample:") == 1 and Path("x_s2_k31_r1_search_oh0").is_dir()

    lines = Path("sheet.csv").read_text().splitlines()
    Path("sheet.csv").write_text("\n".join(lines[:3]))
    configured(search=QUERIES[1:])
    ours()
    assert [row["sample"] for row in table("x_k31_r1_samples/results.csv")] == ["s0", "s1"]
    assert stamps("x_s1_k31", "x_s1_k31_r1", "x_s2_k31_r1") == kept
    ours("clean")
    assert not [*Path().glob("x_s[01]_*"), *Path().glob("x_k31_r1_samples/*.csv")]


def test_a_killed_run_goes_on():
    write_study(3)
    configured()
    process = started("killed.log", "extract_reads", "-j", "1")
    wait_until(lambda: any(Path().glob("x_s*_k31_r1")), process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    ours("extract_reads")
    assert len(table("x_k31_r1_samples/results.csv")) == 6
    assert len([*Path().glob("x_s*_search_oh0/*.reads.gz")]) == 6


def test_any_name_will_do_and_stays_text():
    names = ["=1+1", *ODD_NAMES[1:]]
    write_study(3, names)
    configured(search=["s$1 '0/bin.2.fa"])
    ours()
    assert [*table("x_k31_r1_samples/containment.csv")[0]] == ["query", "'=1+1", *names[1:]]
    assert Path("x_A$1_k31_r1/catlas.csv").exists() and len([*Path().glob("x_*_k31")]) == 3


def test_pooling_is_said_and_per_sample_needs_samples():
    write_study(2)
    configured(per_sample=None)
    assert "the 2 samples are pooled into one graph" in ours("-n")
    assert "sparse_sample" in ours("-n", "--config", "per_sample=true", printed=True)
    configure(per_sample=True)
    assert "per_sample needs the reads as samples or sample_sheet, and not unitigs" in ours(
        status=1
    )
