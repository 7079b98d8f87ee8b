"""The target `complete`, from a sample sheet to the table of a whole study."""

import json
import re
import shutil
from pathlib import Path

import pytest
from completing import records, rows
from running import configure, ours, stamps
from studies import SAMPLES, killed_midway, write_study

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

    before = stamps(OUT / "s0", OUT / "s1", OUT / "s2")
    shutil.copy("kept/bin.1.fa", "s3")
    assert "x_completed/summary.tsv" in ours("complete", printed=True)
    assert stamps(OUT / "s0", OUT / "s1", OUT / "s2") == before
    table = rows(OUT / "summary.tsv")
    assert next(iter(table[0])) == "sample" and all(int(x["size_after"]) > 23_000 for x in table)
    species = [x["species"] for x in table]
    assert species[:4] == species[4:] and species[1] == species[2] and len(set(species)) == 3
    assert sorted(x["species"] for x in table if x["best"] == "yes") == ["1", "2", "3"]
    names = [x for path in OUT.glob("*/bins/*.fa") for x in records(path)]
    assert len(set(names)) == len(names) >= 8 and "s2_1_1" in names
    for name, lender in ("s0", "s2"), ("s3", "s1"):
        inputs = json.loads((OUT / name / "run.json").read_text())["inputs"]
        assert list(inputs["depths_from"]) == [lender]
    assert "Nothing to be done" in ours("complete")


def test_a_study_goes_on_after_a_kill():
    write_study(SAMPLES)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv")
    assert 0 < len(killed_midway()) < SAMPLES
    ours("complete")
    table = rows(OUT / "summary.tsv")
    assert len(table) == 2 * SAMPLES and all(int(x["size_after"]) > 23_000 for x in table)
    assert "Nothing to be done" in ours("complete")
