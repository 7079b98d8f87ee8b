"""The shipped profile on a real Slurm of one node, on loopback and without accounting."""

import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from community import genome
from completing import rows, write_bin
from running import FROM_READS, SEARCH, configure, ours, started, wait_until
from studies import ODD_NAMES, SAMPLES, killed_midway, write_study
from support import (
    BINS,
    DEMO,
    SGC_SPARSE,
    catlas_content,
    need,
    ok,
    run,
    search_content,
    snapshot,
    table,
    unzipped,
)

from sgc_sparse._workflow.invocation import has_executor_plugins

pytestmark = pytest.mark.each_snakemake


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def settings(folder):
    host = socket.gethostname().partition(".")[0]
    return f"""
        ClusterName=tests
        SlurmctldHost={host}(127.0.0.1)
        SlurmctldPort={free_port()}
        SlurmdPort={free_port()}
        CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
        AuthInfo=socket={folder}/munge.socket
        SlurmUser=root
        StateSaveLocation={folder}/state
        SlurmdSpoolDir={folder}/spool
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd.pid
        SlurmctldLogFile={folder}/slurmctld.log
        SlurmdLogFile={folder}/slurmd.log
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU_Memory
        SchedulerParameters=batch_sched_delay=0,sched_interval=1
        SlurmdParameters=config_overrides
        MinJobAge=3600
        NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=20000
        PartitionName=main Nodes=ALL Default=YES State=UP
    """.replace("\n        ", "\n")


@pytest.fixture(scope="module")
def cluster():
    need("slurm")
    with ExitStack() as stack:
        folder = Path(
            stack.enter_context(tempfile.TemporaryDirectory())
        )  # sockets need short paths
        (folder / "slurm.conf").write_text(settings(folder))
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "key").chmod(0o600)
        stack.enter_context(pytest.MonkeyPatch.context()).setenv(
            "SLURM_CONF", f"{folder}/slurm.conf"
        )
        files = {
            "socket": "munge.socket",
            "key-file": "key",
            "pid-file": "pid",
            "seed-file": "seed",
        }
        munge = [
            "munged",
            "-F",
            "--force",
            *(f"--{x}={folder / name}" for x, name in files.items()),
        ]
        for command in munge, ["slurmctld", "-D"], ["slurmd", "-D"]:
            daemon = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            stack.callback(daemon.terminate)
            wait_until((folder / "munge.socket").exists, daemon)
        deadline = time.monotonic() + 60
        while "idle" not in subprocess.run(["sinfo"], capture_output=True, text=True).stdout:
            assert time.monotonic() < deadline, (folder / "slurmd.log").read_text()
            time.sleep(0.2)
        run("sacct", status=1)
        yield
        run("scancel", "--user=root")


def submitted():
    """The rule and the megabytes of each job."""
    listing = run("squeue", "--noheader", "--states=all", "--sort=i", "--format=%j|%k|%m").stdout
    rows = (line.split("|") for line in listing.splitlines())
    return [
        (
            name[4:] if name.startswith("sgc-") else comment[5:].partition("_wild")[0],
            megabytes(size),
        )
        for name, comment, size in rows
    ]


def megabytes(size):
    return float(size[:-1]) * {"M": 1, "G": 1024}[size[-1]]


@pytest.fixture
def on_slurm(cluster, monkeypatch):
    """The options for a run on the cluster, and a function that lists this test's jobs."""
    monkeypatch.setenv("CI", "true")  # Snakemake 7 then looks every second
    options = ["--profile", ok("snakefile", "--slurm-profile").stdout.strip(), "--latency-wait=3"]
    if has_executor_plugins():
        options += [
            "--slurm-init-seconds-before-status-checks=3",
            "--seconds-between-status-checks=3",
        ]
    earlier = len(submitted())
    return options, lambda: submitted()[earlier:]


def test_a_run_gives_the_local_results(on_slurm):
    options, jobs = on_slurm
    shutil.copy(BINS[1], "bin-a.fa")
    shutil.copy(BINS[1], odd := "it's {a}, $1.fa")
    keys = FROM_READS | {"search": [*BINS, "bin-a.fa", odd], "abundance_samples": BINS}
    configure(**keys, outdir="local")
    ours("extract_reads", "abundance")
    configure(**keys, outdir="cluster", queries_per_job=2)
    ours("extract_reads", "abundance", *options)
    assert search_content("cluster" / SEARCH) == search_content("local" / SEARCH)
    assert unzipped("cluster" / SEARCH / "bin-a.fa.2.cdbg_ids.reads.gz")
    assert catlas_content("cluster/x_k31_r1") == catlas_content("local/x_k31_r1")
    assert snapshot("cluster/x_k31_r1_abund") == snapshot("local/x_k31_r1_abund")
    rules = [rule for rule, _ in jobs()]
    assert rules[:2] == ["sparse_prepare", "sparse_catlas"]
    assert rules.count("sparse_search_part") == 2


def test_a_failed_job_is_reported_after_a_retry_with_more_memory(on_slurm):
    options, jobs = on_slurm
    configure(unitigs=DEMO / "reads.fa.gz")
    assert "Error in rule sparse_prepare" in ours(*options, status=1)
    (first, less), (second, more) = jobs()
    assert first == second == "sparse_prepare" and more == 2 * less > 1000
    logs = [*Path().glob("slurm-*.out"), *Path().glob(".snakemake/slurm_logs/**/*.log")]
    assert "run `sgc-sparse compact`" in logs[0].read_text()


def test_after_a_lost_login_a_rerun_waits_for_the_jobs_that_are_left(on_slurm):
    options, jobs = on_slurm
    configure(outdir="out")
    run("scontrol", "update", "partition=main", "state=down")
    try:
        first = started("first.log", "build", *options)
        wait_until(jobs, first)
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
        second = started("second.log", "build", *options)
        wait_until(lambda: "waiting for its Slurm jobs" in Path("second.log").read_text(), second)
    finally:
        run("scontrol", "update", "partition=main", "state=up")
    assert second.wait() == 0, Path("second.log").read_text()
    assert [rule for rule, _ in jobs()] == ["sparse_prepare", "sparse_catlas"]
    ok("verify", "out/x_k31", "out/x_k31_r1", 1)


def test_a_study_runs_as_a_job_for_each_sample_and_its_warnings_reach_the_user(on_slurm):
    options, jobs = on_slurm
    write_study(3, ODD_NAMES)
    write_bin("s$1 '1/absent.fa", {"c": genome(random.Random(0), 5000, 0.5)})
    configure(unitigs=None, search=None, sample_sheet="sheet.csv")
    said = run(*SGC_SPARSE, "run", "x.yaml", "complete", "--threads=2", *options).stderr
    assert "warning: A_1 absent: not grown" in said
    samples = [x["sample"] for x in rows("x_completed/summary.tsv")]
    assert samples == [ODD_NAMES[i] for i in (0, 0, 1, 1, 1, 2, 2)]
    asked = [size for rule, size in jobs() if rule == "sparse_complete_sample"]
    assert len(asked) == 3 and all(1500 < x < 2000 for x in asked)


def test_per_sample_runs_a_job_for_each_and_a_failure_reaches_the_user(on_slurm):
    options, jobs = on_slurm
    write_study(3, ODD_NAMES)
    Path("s$1 '0_R1.fq.gz").write_text("no reads")
    sheet = {"unitigs": None, "sample_sheet": "sheet.csv", "search": ["s$1 '1/bin.1.fa"]}
    configure(per_sample=True, outdir="out", **sheet)
    said = ours("extract_reads", "--threads=2", *options, "--retries=0", status=1)
    assert "Error: in the sample gut, day 2, " in said and "1 of 3 samples failed" in said
    assert [x["sample"] for x in table("out/x_k31_r1_samples/results.csv")] == ODD_NAMES[1:]
    assert unzipped("out/x_A$1_k31_r1_search_oh0/bin.1.fa.cdbg_ids.reads.gz")
    assert [rule for rule, _ in jobs()] == ["sparse_sample"] * 3


def test_a_study_on_the_cluster_goes_on_after_a_kill(on_slurm):
    options, jobs = on_slurm
    write_study(SAMPLES)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv", depth_samples=0)
    assert killed_midway("--threads=2", *options)
    while run("squeue", "--noheader").stdout:  # the jobs outlive the kill
        time.sleep(0.2)
    write_bin("s1/absent.fa", {"c": genome(random.Random(0), 5000, 0.5)})
    said = run(*SGC_SPARSE, "run", "x.yaml", "complete", "--threads=2", *options).stderr
    assert "warning: s1 absent: not grown" in said
    assert len(rows("x_completed/summary.tsv")) == 2 * SAMPLES + 1
    asked = [size for rule, size in jobs() if rule == "sparse_complete_sample"]
    assert SAMPLES < len(asked) <= 2 * SAMPLES and all(1500 < x < 2000 for x in asked)
