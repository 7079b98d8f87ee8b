"""Reading ``bcalm.unitigs.db``, the SQLite table of unitig sequences."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.threads import spans
from sgc_sparse._dna.sequences import NEWLINE, Sequences
from sgc_sparse._files.integers import parse_block

_IDS_PER_STATEMENT = 999
"""Old versions of SQLite take no more parameters than this."""
_OFFSETS_AT_ONCE = 1 << 21
"""Rows are keyed by their place in the unitig file. A part spans this many of its bytes."""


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


def read_part(path: Path, first: int) -> tuple[Ints, Sequences]:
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


def _ask(path: Path, query: str, *values: int) -> list[Any]:
    if not path.is_file():
        raise bad_file(path, "cannot be read: No such file")
    try:
        with closing(
            sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)
        ) as database:
            database.execute("PRAGMA cache_size = 8")  # no page is read twice
            return database.execute(query, values).fetchall()
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise bad_file(path, f"is damaged, truncated or no unitig database: {error}") from None
