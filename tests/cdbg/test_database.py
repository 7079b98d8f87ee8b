"""The pages that we write into the unitig database, as SQLite itself checks and reads them."""

import random
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from community import random_dna
from support import ok

from sgc_sparse._files import sqlite_pages


def prepared(sequences):
    """The rows of the database of these unrelated unitigs, after SQLite's own checks."""
    lines = (f">{i} km:f:{i % 90 + 2}.5\n{x}\n" for i, x in enumerate(sequences))
    Path("unitigs.fa").write_text("".join(lines))
    ok("prepare", "unitigs.fa", "cdbg", "-k", 31)
    with closing(sqlite3.connect("cdbg/bcalm.unitigs.db")) as database:
        by_index = "SELECT id, sequence, abund FROM sequences INDEXED BY sequence_idx ORDER BY id"
        rows = database.execute(by_index).fetchall()
        faults = database.execute("PRAGMA integrity_check").fetchall()
    assert [row[0] for row in rows] == list(range(len(sequences)))
    assert {x[1:] for x in rows} == {(x, i % 90 + 2.5) for i, x in enumerate(sequences)}
    return [fault for (fault,) in faults]


@pytest.mark.parametrize("count", [1, 2, 1022, 1023, 1024, 1025, 5000])
def test_any_number_of_rows_in_a_tree_of_several_levels(count, monkeypatch):
    monkeypatch.setattr(sqlite_pages, "_MOST_CHILDREN", 4)
    rng = random.Random(count)
    assert prepared([random_dna(rng, rng.randrange(31, 400)) for _ in range(count)]) == ["ok"]


def test_sequences_around_the_size_of_a_page_and_far_beyond():
    rng, page = random.Random(1), sqlite_pages.PAGE
    sizes = [*range(page - 90, page - 55), *range(2 * page - 95, 2 * page - 60), 20 * page]
    assert prepared([random_dna(rng, size) for size in sizes]) == ["ok"]


@pytest.mark.parametrize("page", [3, 4, 5, 9])
def test_the_page_that_sqlite_locks_is_left_empty(page, monkeypatch):
    """The real one lies at 1 GiB. SQLite does not know of this one, so it calls it unused."""
    monkeypatch.setattr(sqlite_pages, "_LOCK_PAGE", page + 1)
    rng = random.Random(page)
    (fault,) = prepared([random_dna(rng, size) for size in [70_000, *[500] * 300]])
    assert f"Page {page + 1}" in fault and "never used" in fault and fault.count("\n") == 1
