"""A kill at any step of the commit of `complete` leaves one result, or one marked unfinished."""

import itertools
import os
import threading
from pathlib import Path

from sgc_sparse._completion.folder import drafts as drafts_in
from sgc_sparse._files.publishing import READY

OLD, NEW = ["a", "gone"], ["a", "come"]


def write(folder, names, text):
    with drafts_in(folder, names, []) as drafts:
        (drafts.top / "summary.tsv").write_text(text)
        for name in names:
            (drafts.bins / f"{name}.fa").write_text(text)
            (drafts.reads / f"{name}_R1.fq.gz").write_text(text)


def visible(folder):
    files = (x for pattern in ("[!.]*.*", "[!.]*/*") for x in folder.glob(pattern))
    return {str(x.relative_to(folder)): x.read_text() for x in files}


def test_of_two_runs_into_one_folder_only_the_later_result_is_left(monkeypatch):
    is_waiting = threading.Event()
    monkeypatch.setattr("sgc_sparse._files.publishing.log.info", lambda *_: is_waiting.set())
    later = threading.Thread(target=write, args=(Path("out"), NEW, "new"))
    with drafts_in(Path("out"), OLD, []) as drafts:
        (drafts.bins / "gone.fa").write_text("old")
        later.start()
        assert is_waiting.wait(30)
    later.join()
    write(Path("alone"), NEW, "new")
    assert visible(Path("out")) == visible(Path("alone"))


def is_killed_at(step, folder):
    """Whether a run ends at that call of those that rename or remove, without any clean-up."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    calls = itertools.count()
    try:
        for name in "rename", "unlink", "rmdir":

            def call(*arguments, real=getattr(os, name), **options):  # noqa: B008
                return os._exit(9) if next(calls) == step else real(*arguments, **options)

            setattr(os, name, call)
        write(folder, NEW, "new")
    finally:
        os._exit(0)


def test_a_kill_at_every_step_leaves_no_mixture_and_the_next_run_finishes():
    write(Path("old"), OLD, "old")
    write(Path("new"), NEW, "new")
    old, new, seen = visible(Path("old")), visible(Path("new")), set()
    for step in itertools.count():
        write(folder := Path(f"out{step}"), OLD, "old")
        if not is_killed_at(step, folder):
            break
        left = visible(folder)
        state = "unfinished" if (folder / READY).exists() else "old" if left == old else "new"
        assert state != "new" or left == new
        assert len(set(left.values())) <= 1
        seen.add(state)
        write(folder, NEW, "new")
        assert visible(folder) == new and not list(folder.glob(".sgc-sparse-[dr]*"))
    assert visible(folder) == new and seen == {"old", "unfinished", "new"}
