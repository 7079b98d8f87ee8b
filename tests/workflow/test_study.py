"""The target `complete`, from a sample sheet to the table of a whole study."""

import json
import os
import re
import shutil
import signal
import time
from pathlib import Path

import pytest
from completing import records, rows
from running import configure, ours, stamps, started, wait_until
from studies import ODD_NAMES, SAMPLES, killed_midway, write_study

from sgc_sparse import InputError
from sgc_sparse._workflow.sheet import read_sheet

OUT = Path("x_completed")
SHEET = "sample,r1,r2,bins\na,a1,a2,bins\nb,b1,b2,\n"
SAVED = {
    "semicolons": SHEET.replace(",", ";"),
    "tabs": SHEET.replace(",", "\t"),
    "a title": "Our study,,,\n,,,\n" + SHEET,
    "empty rows": SHEET.replace("\n", "\n,,,\n\n"),
    "capitals": SHEET.replace("sample,r1,r2,bins\n", "Sample ID,R1,R2,BINS\n"),
    "nf-core": "group,sample,fastq_1,fastq_2,bins\n0,a,a1,a2,bins\n0,b,b1,b2,\n",
    "an empty first column": "".join(f",{x}\n" for x in SHEET.splitlines()),
}


def sheet(text):
    for name in "a1", "a2", "b1", "b2", "bins":
        Path(name).touch()
    Path("sheet.csv").write_text(text)
    return read_sheet(Path("sheet.csv"), "")


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_is_read_alike_however_it_was_saved(form):
    assert sheet(SAVED[form]) == {
        "a": {"r1": ["a1"], "r2": ["a2"], "bins": ["bins"]},
        "b": {"r1": ["b1"], "r2": ["b2"]},
    }


def test_rows_of_one_name_are_runs_and_a_lone_fastq_1_is_single():
    found = sheet("sample,fastq_1,fastq_2,bins\na,a1,a2,bins\na,b1,,bins\n")
    assert found == {"a": {"r1": ["a1"], "r2": ["a2"], "bins": ["bins"], "single": ["b1"]}}


def test_a_name_may_begin_as_a_comment_does():
    text = "#sample,r1,r2\n#by Ann, in May\n#3,a1,a2\n# b,b1,b2\n"
    assert sheet(text) == {"#3": {"r1": ["a1"], "r2": ["a2"]}}


def test_a_sheet_of_nf_core_has_patterns_for_bins_and_rows_of_long_reads_only():
    Path("s.1.fa").touch()
    text = "sample,short_reads_1,short_reads_2,long_reads,bins\na,a1,a2,b1,s.*\nb,,,b2,\n"
    assert sheet(text) == {"a": {"r1": ["a1"], "r2": ["a2"], "bins": ["s.*"]}}
    read_sheet(Path("sheet.csv"), "", (notes := []).append)
    assert notes == ["sheet.csv, line 3: skipped a row that has only long reads"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHEET.replace("b2", "gone"), "line 3: there is no file gone"),
        (SHEET.replace("b2", "a2"), "line 3: a2 stands in line 2 too"),
        (SHEET.replace("b2", ""), "line 3: the sample b has 1 files of first mates and 0"),
        (SHEET.replace("\nb,", "\n,"), "line 3: this row names no sample"),
        (SHEET.replace("\nb,", "\n../b,"), "line 3: the sample '../b' has a slash"),
        (SHEET.replace(",bins\na", ",assembly\na"), "line 2: the sample a must have either bins"),
        (SHEET.replace("sample", "who"), "has no header"),
    ],
)
def test_every_row_is_checked(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sheet(text)


@pytest.mark.each_snakemake
def test_a_study_goes_on_past_a_failure_and_redoes_only_what_changed():
    write_study(4)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv", depth_samples=1)
    shutil.copytree("s3", "kept")
    Path("s3/bin.1.fa").write_text("not FASTA")
    said = ours("complete", status=1)
    assert "Error: in the sample s3, " in said and "1 of 4 samples failed: s3" in said
    assert [x["sample"] for x in rows(OUT / "summary.tsv")[::2]] == ["s0", "s1", "s2"]
    assert "left out: s3" in (OUT / "report.html").read_text()

    assert "1 of 4 samples failed: s3" in ours("x_completed/summary.tsv", status=1)
    numbers = [x["species"] for x in rows(OUT / "summary.tsv")]

    before = stamps(OUT / "s0", OUT / "s1", OUT / "s2")
    shutil.copy("kept/bin.1.fa", "s3")
    assert "x_completed/summary.tsv" in ours("complete", printed=True)
    assert stamps(OUT / "s0", OUT / "s1", OUT / "s2") == before
    table = rows(OUT / "summary.tsv")
    assert next(iter(table[0])) == "sample" and all(int(x["size_after"]) > 23_000 for x in table)
    species = [x["species"] for x in table]
    assert species[:6] == numbers
    assert species[:4] == species[4:] and species[1] == species[2] and len(set(species)) == 3
    assert sorted(x["species"] for x in table if x["best"] == "yes") == ["1", "2", "3"]
    names = [x for path in OUT.glob("*/bins/*.fa") for x in records(path)]
    assert len(set(names)) == len(names) >= 8 and "s2_1_1" in names
    for name, lender in ("s0", "s2"), ("s3", "s1"):
        inputs = json.loads((OUT / name / "run.json").read_text())["inputs"]
        assert list(inputs["depths_from"]) == [lender]
    assert "Nothing to be done" in ours("complete")


def check_finished(names):
    table = rows(OUT / "summary.tsv")
    assert [x["sample"] for x in table[::2]] == [x["sample"] for x in table[1::2]] == names
    assert {x.name for x in (OUT / "genomes").iterdir()} == {x["genome"] for x in table}
    assert len(list(OUT.glob("*/bins/*"))) == len(list(OUT.glob("*/reads/*_R1*"))) == len(table)
    for row in table:
        genome = records(OUT / "genomes" / row["genome"])
        assert sum(map(len, genome.values())) == int(row["size_after"]) > 23_000
    depths = {(x["species"], y): x[y] for x in rows(OUT / "species_by_sample.tsv") for y in names}
    assert {x: y for x, y in depths.items() if y} == {
        (x["species"], x["sample"]): x["depth"] for x in table
    }
    return table


def test_a_study_goes_on_after_a_kill():
    write_study(SAMPLES)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv")
    assert 0 < len(killed_midway()) < SAMPLES
    ours("complete")
    check_finished([f"s{i}" for i in range(SAMPLES)])
    assert "Nothing to be done" in ours("complete")


STAGES = "sparse_sketch_sample", "sparse_choose_lenders", "sparse_complete_sample", "sparse_study"


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_study_that_is_stopped_at_each_stage_is_finished_by_a_rerun(sign):
    write_study(SAMPLES)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv")
    for rule in STAGES:
        process, log = started("log", "complete", "-j1"), Path("log")
        jobs = 2 if rule == "sparse_complete_sample" else 1  # by then, one sample is done
        wait_until(lambda: log.read_text().count(f" {rule}:\n") >= jobs, process)  # noqa: B023
        time.sleep(0.1)
        os.killpg(process.pid, sign)
        process.wait()
    ours("complete")
    check_finished([f"s{i}" for i in range(SAMPLES)])
    assert "Nothing to be done" in ours("complete")


@pytest.mark.parametrize("step", ["sketch-sample", "choose-lenders", "complete-sample", "study"])
def test_a_study_whose_job_fails_by_chance_is_finished_by_a_rerun(step):
    """No input changes between the runs. A sample's job fails only for the last sample."""
    write_study(2)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv")
    Path("hook").mkdir()
    Path("hook/sitecustomize.py").write_text(
        f"import os, sys\nif {step!r} in sys.orig_argv and 's1' in str(sys.orig_argv[5:7]) "
        f"or {step!r} in sys.orig_argv and 'sample' not in {step!r}: os._exit(1)"
    )
    ours("complete", status=1, env=os.environ | {"PYTHONPATH": "hook"})
    assert "Nothing to be done" not in ours("complete")
    check_finished(["s0", "s1"])


@pytest.mark.each_snakemake
def test_deleted_files_are_made_again_and_those_of_a_sample_that_is_gone_are_removed():
    write_study(3)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv", depth_samples=0)
    ours("complete")
    numbers, kept = [x["species"] for x in check_finished(["s0", "s1", "s2"])], stamps(OUT / "s2")
    for path in OUT.glob("*/**/*.json"):
        assert os.getcwd() not in path.read_text()
    inputs = json.loads((OUT / "s0/run.json").read_text())["inputs"]
    assert inputs["bins"]["bin.1"]["path"] == "s0/bin.1.fa"

    (OUT / "s0/bins/bin.1.fa").unlink()
    shutil.rmtree(OUT / "s1/reads")
    ours("complete")
    (OUT / "genomes/s2_bin.2.fa.gz").unlink()
    ours("complete")
    check_finished(["s0", "s1", "s2"])
    assert stamps(OUT / "s2") == kept

    # The species of s1 would now come first, if they were numbered anew.
    (OUT / "s2/notes.txt").write_text("mine")
    header, _, second, _ = Path("sheet.csv").read_text().splitlines()
    Path("sheet.csv").write_text(f"{header}\n{second.replace('s1', 'genomes', 1)}\n")
    ours("complete")
    assert [x["species"] for x in check_finished(["genomes"])] == numbers[2:4]
    left = [str(x.relative_to(OUT)) for x in sorted(OUT.glob("s[0-9]/**/*"))]
    assert left == ["s2/notes.txt"] and not (OUT / "s0").exists()
    assert "Nothing to be done" in ours("complete")


@pytest.mark.each_snakemake
def test_any_name_of_a_sample_works_from_another_output_folder():
    write_study(len(ODD_NAMES), ODD_NAMES)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv", outdir="far/away")
    ours("complete")
    assert "Nothing to be done" in ours("complete")
    os.chdir("far/away")
    check_finished(ODD_NAMES)
    assert all((OUT / x / "report.html").exists() for x in ODD_NAMES)
