"""Writing ``bcalm.unitigs.db``, with the table and the index that spacegraphcats gives it."""

import errno
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Floats, Ints, Words, kernel, signed
from sgc_sparse._base.intrinsics import copy_bytes
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import threaded
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.sqlite_pages import (
    PAGE,
    PageWriter,
    Records,
    put_integer,
    put_varint,
    varint_size,
)
from sgc_sparse._kmers.packed_sequences import PackedSequences

_SCHEMA = f"""
    PRAGMA page_size = {PAGE}; PRAGMA auto_vacuum = NONE; PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF; PRAGMA locking_mode = EXCLUSIVE;
    CREATE TABLE sequences (
        id INTEGER, sequence TEXT, offset INTEGER PRIMARY KEY, min_hashval TEXT, abund FLOAT
    );
    CREATE UNIQUE INDEX sequence_idx ON sequences (id);
"""
_LETTERS_AT_ONCE = 1 << 21
"""One thread takes about this many bases at a time."""
_MOST_BESIDE_THE_SEQUENCE = 48
"""The bytes that a record takes for its header, its id, its hash and its abundance."""
_NULL, _FOUR_BYTES, _FLOAT, _EMPTY_TEXT = 0, 4, 7, 13
"""SQLite's codes for the types of values. That of a text is higher by twice its length."""
_POWERS = np.array([10**exponent for exponent in range(1, 20)], np.uint64)


class _Columns(NamedTuple):
    ids: Ints
    text: Bytes
    first: Ints
    length: Ints
    """These three give the sequences."""
    least_hash: Words
    digits: Ints
    """The number of that hash's decimal digits."""
    abundance: Ints
    """The bits of a float."""


class UnitigTable(NamedTuple):
    """The unitigs in the order of their offsets. One whose id is -1 gets no row."""

    ids: Ints
    sequences: Sequences | PackedSequences
    offsets: Ints
    least_hash: Words
    abundance: Floats
    merged: dict[int, bytes]
    """The sequences that have changed, by the unitig's place."""


def write_database(path: Path, unitigs: UnitigTable) -> None:
    ids, _, offsets, least, _, merged = unitigs
    grown = np.array(sorted(merged), np.int64)

    def records_of(span: tuple[int, int]) -> Records:
        text, start = unitigs.sequences.part(*span)
        first, length = start[:-1].astype(np.int64), np.diff(start).astype(np.int64) - 1
        if len(others := grown[slice(*np.searchsorted(grown, span))]):
            length[others - span[0]] = sizes = np.array([len(merged[i]) for i in others.tolist()])
            first[others - span[0]] = len(text) + sizes.cumsum() - sizes
            more = b"".join(merged[i] for i in others.tolist())
            text = np.append(text, np.frombuffer(more, np.uint8))
        kept = np.flatnonzero(ids[slice(*span)] >= 0)
        rows = span[0] + kept
        abundance = unitigs.abundance[rows].astype(np.float64)
        digits = np.searchsorted(_POWERS, least[rows], side="right") + 1
        columns = ids[rows], text, first[kept], length[kept], least[rows], digits
        room = np.empty(length[kept].sum() + _MOST_BESIDE_THE_SEQUENCE * len(rows), np.uint8)
        records = Records(room, np.zeros(len(rows) + 1, np.int64), offsets[rows].astype(np.int64))
        _encode(_Columns(*columns, abundance.view(np.int64)), records)
        return records

    table, index = _create(path)
    parts = unitigs.sequences.spans(_LETTERS_AT_ONCE)
    with step(f"writing {path.name}", len(parts)) as meter, path.open("r+b") as file:
        writer = PageWriter(file)
        writer.fill_table(table, meter.counting(threaded(records_of, parts)))
        by_id = np.empty(int(ids.max()) + 2, np.int64)
        by_id[ids] = offsets  # those of the id -1 land in the spare place
        writer.fill_index(index, by_id[:-1])
        writer.finish()


def _create(path: Path) -> list[int]:
    """Make the empty database, and return the root pages of its table and of its index."""
    try:
        address = f"{path.absolute().as_uri()}?nolock=1"  # the draft is ours alone
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.executescript(_SCHEMA)
            roots = database.execute("SELECT rootpage FROM sqlite_master ORDER BY type DESC")
            return [root for (root,) in roots]
    except sqlite3.OperationalError as error:
        raise OSError(errno.EIO, str(error)) from None


@kernel
def _encode(columns: _Columns, records: Records) -> None:
    """The offset is the row's id, so SQLite keeps a NULL in its place in the record."""
    text, at = records.text, 0
    for row, length in enumerate(columns.length):
        at = put_varint(text, at, 5 + varint_size(_EMPTY_TEXT + 2 * length))
        at = put_varint(text, put_varint(text, at, _FOUR_BYTES), _EMPTY_TEXT + 2 * length)
        text[at], text[at + 1], text[at + 2] = _NULL, _EMPTY_TEXT + 2 * columns.digits[row], _FLOAT
        at = put_integer(text, at + 3, signed(columns.ids[row]), 4)
        copy_bytes(text, at, columns.text, columns.first[row], length)
        at, rest = at + length + columns.digits[row], columns.least_hash[row]
        for place in range(1, columns.digits[row] + 1):
            text[at - place], rest = np.uint64(48) + rest % np.uint64(10), rest // np.uint64(10)
        records.start[row + 1] = at = put_integer(text, at, columns.abundance[row], 8)
