"""Old libraries, odd file systems, full quotas and upgrades."""

import fcntl
import json
import os
import shutil
import sqlite3
import struct
import sys
from pathlib import Path

import highspy
import networkx as nx
import numpy as np
import pytest
from support import DEMO, ROOT, SGC_SPARSE, cdbg_content, ok, run

from sgc_sparse import InputError, dominating_set
from sgc_sparse._files.integers import Table

HARD = nx.random_regular_graph(3, 40, seed=1)


def test_sqlite_with_999_variables_and_no_locks(built, monkeypatch):
    connect, held = sqlite3.connect, []

    def hindered(address, **options):
        database = connect(address, **options)
        database.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        held.append(os.open(database.execute("PRAGMA database_list").fetchone()[2], os.O_RDWR))
        fcntl.fcntl(held[-1], fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0))
        return database

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", hindered)
        ok("prepare", DEMO / "unitigs.fa.gz", "cdbg")
    os.close(*held)
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


@pytest.fixture
def package():
    """A copy, with a kernel that calls a helper of another module. Returns how to run that."""
    shutil.copytree(ROOT / "sgc_sparse", "sgc_sparse", ignore=shutil.ignore_patterns("__pycache__"))
    head = "from sgc_sparse._base.accelerate import helper, kernel\n"
    Path("sgc_sparse/inner.py").write_text(head + "@helper\ndef inner(): return 1\n")
    outer = "from sgc_sparse.inner import inner\n@kernel\ndef outer(): return inner()\n"
    Path("sgc_sparse/outer.py").write_text(head + outer)
    code = "from sgc_sparse.outer import outer; print(outer(), len(outer.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    return lambda first="": run(sys.executable, "-B", "-c", first + code, env=environment)


def test_kernels_are_cached_in_the_ordinary_way_if_numbas_private_parts_change(package):
    from sgc_sparse._base import cache

    assert cache.fits_numba, "numba has changed, so every command starts more slowly"
    # Our module is imported while a private method is missing, as if numba had renamed it.
    change = (
        "from numba.core.caching import Cache; kept = Cache._load_overload;"
        "del Cache._load_overload; from sgc_sparse._base import cache;"
        "Cache._load_overload = kept; assert not cache.fits_numba;"
    )
    assert [package(change).stdout for _ in range(2)] == ["1 0\n", "1 1\n"]


def test_an_upgraded_helper_is_compiled_again(package):
    assert [package().stdout for _ in range(2)] == ["1 0\n", "1 1\n"]
    inner = Path("sgc_sparse/inner.py")
    inner.write_text(inner.read_text().replace("1", "2"))
    assert package().stdout == "2 0\n"
    assert len(list(Path("cache").rglob("outer.*.nbc"))) == 1


def test_an_edit_that_a_kernel_does_not_import_keeps_it_cached(package):
    assert package().stdout == "1 0\n"
    with Path("sgc_sparse/_completion/report.py").open("a") as file:
        file.write("# edited\n")
    assert package().stdout == "1 1\n"


def test_old_code_is_never_loaded_after_a_save_that_failed_halfway(package):
    assert package().stdout == "1 0\n"
    inner = Path("sgc_sparse/inner.py")
    inner.write_text(inner.read_text().replace("1", "2"))
    # The index is smaller than this limit, and the code is larger.
    full = package("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); ")
    assert full.stdout == "2 0\n" and "kernels cannot be saved" in full.stderr
    assert package().stdout == "2 0\n"


def test_a_cache_that_cannot_be_saved_is_a_warning(package):
    said = package("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9, 9)); ")
    assert said.stdout == "1 0\n" and "kernels cannot be saved" in said.stderr


def test_highs_with_the_callers_thread_count():
    def callers_solve():
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", 3)
        solver.addVar(0, 1)
        return solver.run()

    for _ in range(2):
        assert callers_solve() == highspy.HighsStatus.kOk
        assert dominating_set(HARD, algorithm="mds").proven_optimal


def test_a_solver_error_is_reported(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(InputError, match="HiGHS failed"):
        dominating_set(HARD, algorithm="mds")


def test_a_table_may_hold_more_numbers_than_32_bits_count():
    table = Table(Path("x"), 1, np.broadcast_to(np.int32(0), 3 << 30), np.int32([1 << 30] * 3))
    assert table.rows().start[-1] == len(table.columns(1 << 30, "").T) << 30 == 3 << 30


@pytest.mark.parametrize("kind", ["csv", "gfa", "graphml"])
def test_standard_output_is_appended_to(copied, kind):
    export = "export", "cdbg", "catlas", "--format", kind, "-o"
    ok(*export, "whole")
    Path("log").write_text("before\n")
    Path("stdout").symlink_to("/dev/stdout")
    run("sh", "-c", '"$@" >> log', "-", *SGC_SPARSE, *export, "stdout")
    assert Path("log").read_text() == "before\n" + Path("whole").read_text()
    assert not Path("stdout.colors.csv").exists()


def test_an_endless_time_limit_is_none(copied):
    ok("catlas", "cdbg", "endless", 1, "--time-limit", "inf")
    text = Path("endless/sgc-sparse.json").read_text()
    assert json.loads(text, parse_constant=pytest.fail) and '"time_limit": null' in text
