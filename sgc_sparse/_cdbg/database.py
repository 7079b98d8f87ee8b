"""``bcalm.unitigs.db``: the SQLite table of unitig sequences."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans, thread_count
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import NEWLINE, Sequences
from sgc_sparse._files.integers import parse_block

_SCHEMA = """
    PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
    PRAGMA locking_mode = EXCLUSIVE;
    CREATE TABLE sequences (
        id INTEGER, sequence TEXT, offset INTEGER PRIMARY KEY, min_hashval TEXT, abund FLOAT
    );
"""
_ROWS_PER_STATEMENT = 4096
_SHARE_OF_ROWS = 0.7
"""Of the time of writing. The rest goes to the index."""
_IDS_PER_STATEMENT = 999
_OFFSETS_AT_ONCE = 1 << 21


def write_database(
    path: Path, unitigs: Unitigs, ids: Array, least: Array, merged: dict[int, bytes]
) -> None:
    """Write a row for each unitig whose id is not -1. ``merged`` overrides sequences."""
    records, grown = unitigs.records, np.array(sorted(merged), np.int64)
    try:
        with (
            step(f"writing {path.name}", len(ids) / _SHARE_OF_ROWS) as meter,
            closing(_open(path, "nolock")) as database,  # the draft is ours alone
        ):
            database.executescript(_SCHEMA + f"PRAGMA threads = {thread_count()};")
            most_rows = database.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // 5
            for first, stop in spans(len(ids), min(_ROWS_PER_STATEMENT, most_rows)):
                meter.advance(stop - first)
                values: list[Any] = [None] * (5 * (stop - first))
                values[0::5] = ids[first:stop].tolist()
                values[1::5] = str(unitigs.sequences.part(first, stop).text.data, "ascii").split()
                values[2::5] = records["offset"][first:stop].tolist()
                values[3::5] = map(str, least[first:stop].tolist())
                values[4::5] = np.nan_to_num(records["abundance"][first:stop]).tolist()
                for i in grown[slice(*np.searchsorted(grown, [first, stop]))].tolist():
                    values[5 * (i - first) + 1] = merged[i].decode()
                rows = ",".join(["(?,?,?,?,?)"] * (stop - first))
                database.execute(f"INSERT INTO sequences VALUES {rows}", values)
            gone = ((offset,) for offset in records["offset"][ids < 0].tolist())
            database.executemany("DELETE FROM sequences WHERE offset = ?", gone)
            database.execute("CREATE UNIQUE INDEX sequence_idx ON sequences (id)")
            database.commit()
    except sqlite3.OperationalError as error:
        raise OSError(errno.EIO, str(error)) from None


def first_length(path: Path) -> int:
    """The length of node 0."""
    rows = _ask(path, "SELECT length(sequence) FROM sequences WHERE id = 0")
    if not rows or rows[0][0] is None:
        raise bad_file(path, "holds no sequence for node 0")
    return int(rows[0][0])


def sequences_of(path: Path, ids: list[int]) -> dict[int, str]:
    """The sequences of some nodes, through the index."""
    found: dict[int, str] = {}
    for first, stop in spans(len(ids), _IDS_PER_STATEMENT):
        query = f"SELECT id, sequence FROM sequences WHERE id IN ({','.join('?' * (stop - first))})"
        found |= dict(_ask(path, query, *ids[first:stop]))
    if missing := next((f"node {v}" for v in ids if not isinstance(found.get(v), str)), None):
        raise bad_file(path, f"holds no sequence for {missing}")
    return {v: found[v] for v in ids}


def parts(path: Path) -> Iterator[int]:
    """The offsets at which ``read_part`` must start to read every row once."""
    end = -(2**63)
    while (
        first := _ask(path, "SELECT min(offset) FROM sequences WHERE offset >= ?", end)[0][0]
    ) is not None:
        yield first
        end = first + _OFFSETS_AT_ONCE


def read_part(path: Path, first: int) -> tuple[Array, Sequences]:
    """Node ids and their sequences. SQLite joins the rows, so none becomes a Python object."""
    query = (
        "SELECT CAST(group_concat(id) AS BLOB), CAST(group_concat(sequence, '\n') AS BLOB) "
        "FROM sequences WHERE offset >= ? AND offset < ?"
    )
    ids, text = _ask(path, query, first, first + _OFFSETS_AT_ONCE)[0]
    letters = np.append(np.frombuffer(text or b"", np.uint8), np.uint8(NEWLINE))
    numbers, _, bad = parse_block(ids or b"", b",")
    if bad is not None:
        raise bad_file(path, "is damaged: an id is no node's number")
    return numbers.copy(), Sequences.of_lines(letters)


def _open(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}=1", uri=True)


def _ask(path: Path, query: str, *values: int) -> list[Any]:
    if not path.is_file():
        raise bad_file(path, "cannot be read: No such file")
    try:
        with closing(_open(path, "immutable")) as database:
            database.execute("PRAGMA cache_size = 8")  # no page is read twice
            return database.execute(query, values).fetchall()
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise bad_file(path, f"is damaged, truncated or no unitig database: {error}") from None
