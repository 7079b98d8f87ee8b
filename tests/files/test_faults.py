"""Kills, full disks, Ctrl-C and rival runs."""

import itertools
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pytest
from support import (
    BINS,
    DEMO,
    SGC_SPARSE,
    catlas_content,
    cdbg_content,
    cli,
    ok,
    refused,
    run,
    search_content,
    snapshot,
    write_gxt,
)

from sgc_sparse import InputError
from sgc_sparse._cdbg.directory import CdbgDirectory

# Each stage: the directory it writes, the command that changes it, a reader, and its content.
STAGES = {
    "prepare": (
        "cdbg",
        ["prepare", DEMO / "unitigs.fa.gz", "cdbg", "--seed", 1],
        ["catlas", "cdbg", "probe", 1],
        cdbg_content,
    ),
    "catlas": (
        "catlas",
        ["catlas", "cdbg", "catlas", 2],
        ["verify", "cdbg", "catlas", 2],
        catlas_content,
    ),
    "search": (
        "out",
        ["search", "cdbg", "catlas", "out", "--scaled", 5, "--query", *BINS],
        None,
        search_content,
    ),
}


def old_and_new(stage):
    """The stage's two results, and a function that puts the old one back."""
    directory, command, _, content = STAGES[stage]
    ok("search", "cdbg", "catlas", "out", "--query", *BINS)
    shutil.copytree(directory, "old")
    started = time.monotonic()
    ok(*command)
    seconds = time.monotonic() - started

    def restore():
        shutil.rmtree(directory)
        shutil.copytree("old", directory)

    new = content(directory)
    assert new != content("old")
    restore()
    return content("old"), new, restore, seconds


def forked(command, prepare_child=lambda: None):
    """A child that is already warm, so that a kill lands in the work and not in the imports."""
    if child := os.fork():
        return child
    try:
        prepare_child()
        cli(*command)
    finally:
        os._exit(0)


def check_survival(stage, old, new):
    directory, command, reader, content = STAGES[stage]
    if Path(directory, ".sgc-sparse-ready").exists():
        state = "unfinished"
        assert reader is None or "is unfinished" in refused(*reader)
    else:
        shutil.copytree(directory, "visible", ignore=shutil.ignore_patterns(".*"))
        state = ["old", "new"][[old, new].index(content("visible"))]
        shutil.rmtree("visible")
    ok(*command)
    assert content(directory) == new
    assert not list(Path(directory).glob(".*"))
    return state


@pytest.mark.parametrize("stage", STAGES)
def test_kills_at_random_moments(copied, stage):
    old, new, restore, _ = old_and_new(stage)
    started = time.monotonic()
    os.waitpid(forked(STAGES[stage][1]), 0)
    seconds, rng, killed = time.monotonic() - started, random.Random(1), 0
    while killed < 20:
        restore()
        child = forked(STAGES[stage][1])
        time.sleep(rng.uniform(0, seconds))
        os.kill(child, signal.SIGKILL)
        killed += os.WIFSIGNALED(os.waitpid(child, 0)[1])
        check_survival(stage, old, new)


@pytest.mark.parametrize("stage", STAGES)
def test_a_kill_before_each_step_of_the_commit(copied, stage):
    old, new, restore, _ = old_and_new(stage)
    states = set()
    for step in itertools.count():

        def die_at_the_step(step=step):
            steps = itertools.count()
            events = ("os.rename", "os.remove", "os.rmdir")
            sys.addaudithook(
                lambda event, _: event in events and next(steps) == step and os._exit(9)
            )

        restore()
        died = os.waitpid(forked(STAGES[stage][1], die_at_the_step), 0)[1]
        states.add(check_survival(stage, old, new))
        if not died:
            break
    assert states == {"old", "unfinished", "new"}


@pytest.mark.parametrize("stage", STAGES)
def test_a_full_disk_leaves_the_old_result(copied, stage):
    """A limit on file size fails a write as a full disk does, and needs no privileges."""
    old_and_new(stage)
    directory, command, *_ = STAGES[stage]
    before = snapshot(Path())
    said = run(
        *SGC_SPARSE,
        *command,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    ).stderr
    assert f"Error: {directory}: cannot be written" in said and "Traceback" not in said
    assert snapshot(Path()) == before


@pytest.mark.parametrize("target", ["/proc/nowhere/out", "cdbg/cdbg.gxt", "cdbg/cdbg.gxt/out"])
def test_an_output_folder_that_cannot_be_written(copied, target):
    assert f"{target}: cannot be written" in refused("catlas", "cdbg", target, 1)
    assert f"{target}: cannot be written" in refused("prepare", DEMO / "unitigs.fa.gz", target)


def test_rival_runs_leave_one_whole_result(copied):
    results = []
    for seed in range(4):
        ok("catlas", "cdbg", "alone", 1, "--seed", seed)
        results.append(catlas_content("alone"))
    for child in [forked(["catlas", "cdbg", "shared", 1, "--seed", seed]) for seed in range(4)]:
        os.waitpid(child, 0)
    assert catlas_content("shared") in results
    assert len(Path("shared/commands.log").read_text().splitlines()) == 4
    assert sorted(os.listdir("shared")) == sorted(os.listdir("alone"))


def test_a_reader_notices_a_replacement(copied):
    cdbg = CdbgDirectory(Path("cdbg"))
    assert cdbg.graph.size
    ok(*STAGES["prepare"][1])
    with pytest.raises(InputError, match="was replaced while being read"):
        cdbg.info  # noqa: B018


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "options", [["1", "--domset", "mds"], ["3", "--partition", "branch"]], ids=["highs", "numba"]
)
def test_ctrl_c_ends_a_hopeless_solve_and_changes_nothing(options, number):
    write_gxt(
        nx.disjoint_union(nx.random_regular_graph(5, 2000, 1), nx.barabasi_albert_graph(1500, 2, 1))
    )
    ok("catlas", "cdbg", "catlas", *options, "--time-limit", 0.01)
    before, command = snapshot(Path()), [*SGC_SPARSE, "catlas", "cdbg", "catlas", *options]
    as_in_a_terminal = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, **as_in_a_terminal
    ) as process:
        while "level 1" not in (line := process.stderr.readline()):
            assert line
        time.sleep(1)
        process.send_signal(number)
        assert process.wait() == 128 + number
        assert "Traceback" not in process.stderr.read()
    assert snapshot(Path()) == before


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_outputs_are_put_back_if_snakemake_had_deleted_only_some(has_hard_links, monkeypatch):
    from sgc_sparse._workflow import safekeeping

    def no_link(*_):
        raise PermissionError

    if not has_hard_links:
        monkeypatch.setattr(os, "link", no_link)
    files = [Path(name).absolute() for name in "ab"]
    for file in files:
        file.write_text("old")
    backups = safekeeping.set_aside(files, may_copy=True)
    files[0].unlink()
    safekeeping.put_back(backups)
    assert snapshot(".") == {"a": b"old", "b": b"old"}
