"""What `run` shows of Snakemake's output, and what it leaves in the log."""

import os
import pty
import re
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from community import Read, write_reads
from running import FROM_READS, SEARCH, configure
from support import BINS, SGC_SPARSE, refused, run, table

pytestmark = pytest.mark.each_snakemake

RUN = *SGC_SPARSE, "run", "x.yaml"
STAGES = [
    "building the graph",
    "building the catlas",
    "finding the queries' neighborhoods",
    "extracting the reads",
]


def lines_of(said):
    """The lines without the notice of compiling, which depends on the tests that ran before."""
    return [x for x in said.splitlines() if not x.startswith("compiling kernels")]


def log_of(said):
    return Path(re.search(r"log is (\S+)", said)[1]).read_text()


def test_a_line_for_each_stage_and_then_the_results():
    Path("empty.fa").touch()
    configure(**FROM_READS, search=[*BINS, "empty.fa"], outdir="out", other_workflows_key=1)
    done = run(*RUN, "extract_reads")
    lines = lines_of(done.stderr)
    assert [x for x in lines[:-1] if not x.startswith("warning: ")] == STAGES
    assert sum("other_workflows_key" in x or "empty.fa is empty" in x for x in lines) == 2
    assert len(lines + done.stdout.splitlines()) <= 30 and "rule search:" in log_of(done.stderr)
    reads = int(table(f"out/{SEARCH}/extracted_reads.csv")[0]["reads"])
    assert re.search(rf"bin-a.fa +1.000 .* {reads:,}\n", done.stdout)
    assert f"The reads are in out/{SEARCH}" in done.stdout
    again = run(*RUN, "extract_reads")
    assert "Nothing to be done" in again.stderr and again.stdout == done.stdout


def test_what_is_asked_of_snakemake_is_shown():
    configure()
    assert "rule sparse_catlas:" in run(*RUN, "-n").stdout
    assert "rule sparse_catlas:" in run(*RUN, "build", "--verbose").stderr
    assert "--no-such-option" in run(*RUN, "--no-such-option", status=2).stderr


def test_a_failure_shows_its_cause_and_names_the_log():
    Path("protein.fa").write_text(">p\nMKVLEEFFIQ\n")
    configure(search=["protein.fa"])
    said = run(*RUN, status=1).stderr
    assert said.count("holds protein") == 1 and len(lines_of(said)) == 5
    assert "Error in rule search" in log_of(said)
    configure(search=["gone.fa"])
    said = run(*RUN, status=1).stderr
    assert lines_of(said)[:-1] == [f"Error: the input file {Path.cwd()}/gone.fa does not exist"]
    said = run(*RUN, "extract-reads", status=1).stderr
    assert said.startswith("Error: there is no target extract-reads; did you mean extract_reads?")
    assert "give x.yaml first" in refused("run", "extract_reads", "x.yaml")
    assert "put `split_reads: true`" in refused("run", "x.yaml", "extract_reads", "--split")
    said = run(*SGC_SPARSE, "extract_reads", "x.yaml", status=2).stderr
    assert "`sgc-sparse run CONFIG extract_reads`" in said


def test_a_job_that_dies_without_a_message_of_ours_shows_its_last_words():
    Path("sitecustomize.py").write_text(
        "import sys\nif 'prepare' in sys.orig_argv:\n    print('dying of thirst', flush=True)\n"
        "    import os; os.kill(os.getpid(), 9)"
    )
    configure()
    said = run(*RUN, status=1, env=os.environ | {"PYTHONPATH": str(Path.cwd())}).stderr
    assert "dying of thirst" in said and "Error in rule sparse_prepare" in said


def test_a_terminal_gets_a_bar_for_the_running_stage():
    Path("sitecustomize.py").write_text(
        "import sys, time; time.sleep(2 * ('prepare' in sys.orig_argv))"
    )
    configure()
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONPATH": str(Path.cwd())}
    with subprocess.Popen([*RUN, "build"], stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how a terminal says that it has been closed
            while data := os.read(screen, 4096):
                shown += data
    plain = re.sub(rb"\x1b\[[0-9;?]*\w", b"", shown).decode()
    assert process.returncode == 0 and re.search(r"building the graph \S+ +0:00:0\d so far", plain)


def test_a_target_without_work_says_so_and_check_reads_the_first_reads():
    configure(search=None)
    assert "extract_contigs has nothing to do" in run(*RUN, "extract_contigs").stderr
    files = [f"{name}{mate}.fq" for name in "ab" for mate in (1, 2)]
    for name in files:
        write_reads(name, [Read(f"r{i}/{name[1]}", "ACGT" * 20) for i in range(9)])
    configure(unitigs=None, input_sequences=files, paired_reads=True)
    for target in "check", "extract_reads":
        assert "ambiguous" in run(*RUN, target, status=1).stderr
    assert not Path("x_k31").exists()
