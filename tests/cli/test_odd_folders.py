"""Every program that we start, in folders whose names mean something to a shell."""

import os
import random
from pathlib import Path

import pytest
from community import genome
from completing import PAIRS, rows, write_bin, write_pairs
from running import FROM_READS, SEARCH, configure, ours
from support import need, ok, snapshot, unzipped

ODD = "notes 2 (é) 'a' \"b\" $HOME"


def outside(folder):
    return {x: y for x, y in snapshot(".").items() if not x.startswith(folder)}


@pytest.fixture
def command():
    rng = random.Random(9)
    write_pairs(rng, [("x", truth := genome(rng, 8000, 0.45), 20)], spread=20)
    write_bin("x.fa", {"c": truth[500:-500]})
    Path("notes").write_text("mine")
    return "complete", "--bins", "x.fa", *PAIRS, "-o", ODD, "--reassemble"


@pytest.mark.parametrize("assembler", ["megahit", "spades"])
def test_an_assembler_touches_nothing_outside_the_output_folder(command, assembler):
    need({"spades": "spades.py"}.get(assembler, assembler))
    before = outside(ODD)
    ok(*command, assembler)
    assert outside(ODD) == before
    assert f"{assembler} has an N50" in rows(f"{ODD}/summary.tsv")[0]["reassembly"]


def test_spades_is_told_the_memory_and_its_error_and_log_are_kept(command):
    need("spades.py")
    write_bin(
        "reads.fa", {f"r{i}": genome(random.Random(0), 3000, 0.5)[i:][:40] for i in range(2960)}
    )
    write_bin("x.fa", {"c": genome(random.Random(0), 3000, 0.5)})
    ok(
        "complete",
        "--bins",
        "x.fa",
        "--single",
        "reads.fa",
        "--reassemble",
        "spades",
        "--memory",
        9,
        "-o",
        "out",
    )
    (row,) = rows("out/summary.tsv")
    log = Path("out/logs/x.log").read_text()
    assert "spades failed" in row["warning"] and "ERROR" in row["reassembly"].upper()
    assert "logs/x.log" in row["reassembly"] and "Memory limit (in Gb): " in log
    assert int(log.partition("Memory limit (in Gb): ")[2].split()[0]) <= 8


def test_a_run_with_bcalm_works_there_and_a_clusters_is_refused(monkeypatch):
    need("bcalm")
    Path("notes").write_text("mine")
    os.mkdir(ODD)
    before = outside(ODD)
    with monkeypatch.context() as inside:
        inside.chdir(ODD)
        configure(**FROM_READS, compactor="bcalm", outdir=ODD)
        ours("extract_reads")
        assert unzipped(ODD / SEARCH / "bin-a.fa.cdbg_ids.reads.gz")
        profile = ok("snakefile", "--slurm-profile").stdout.strip()
        assert "work in a folder with a plain path" in ours("--profile", profile, status=1)
    assert outside(ODD) == before
