"""Reading the genes that are looked for, be they DNA or protein."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log
from sgc_sparse._dna.letters import sequences_of
from sgc_sparse._dna.queries import decoded_name
from sgc_sparse._dna.records import read_records
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import check_readable

_SHORTEST = 20
"""A record of fewer letters would match by chance, and could be DNA or protein."""
_LEAST_BASES = 0.9
"""A record is DNA if this share of its letters are A, C, G, T, U or N."""
_IGNORED = b" \t\xc2\xa0-.*"
"""Spaces, the gaps of an alignment, and stops."""
_AS_DNA = bytes.maketrans(b"UBDEFHIJKLMOPQRSVWXYZ", b"T" + b"N" * 20)
_AS_PROTEIN = bytes.maketrans(b"JOU", b"XXX")


class Database(NamedTuple):
    names: list[str]
    """The first word of each record's name."""
    sequences: Sequences
    is_protein: bool

    @property
    def unit(self) -> int:
        """The bases that one letter stands for."""
        return 3 if self.is_protein else 1


class _Record(NamedTuple):
    path: str
    line: int
    name: str
    letters: bytes

    @property
    def kind(self) -> str:
        others = len(self.letters.translate(None, b"ACGTUN"))
        return "protein" if others > (1 - _LEAST_BASES) * len(self.letters) else "DNA"


def read_database(paths: Sequence[str]) -> Database:
    check_readable(paths)
    every = [x for path in paths for x in _records(path)]
    if not (records := [x for x in every if len(x.letters) >= _SHORTEST]):
        raise bad_file(paths[0], f"holds no gene of at least {_SHORTEST} letters")
    first = records[0]
    for other in (x for x in records if x.kind != first.kind):
        cause = f"{excerpt(other.name)} is {other.kind}, but {excerpt(first.name)} is {first.kind}"
        raise bad_file(other.path, f"{cause}; look for the two kinds in separate runs", other.line)
    if short := [x for x in every if len(x.letters) < _SHORTEST]:
        text = "%s, line %d: %d records from here on have under %d letters, and are left out"
        log.warning(text, short[0].path, short[0].line, len(short), _SHORTEST)
    table = _AS_PROTEIN if first.kind == "protein" else _AS_DNA
    sequences = Sequences.of_texts(x.letters.translate(table) for x in records)
    return Database([x.name for x in records], sequences, first.kind == "protein")


def _records(path: str) -> Iterator[_Record]:
    for block in read_records(path):
        sequences = sequences_of(block)
        for i, line in enumerate(block.line.tolist()):
            letters = sequences.get(i).upper().translate(None, _IGNORED)
            if stray := re.search(rb"[^A-Z]", letters):
                cause = f"this sequence holds {excerpt(stray[0])}, which is no base or amino acid"
                raise bad_file(path, cause, line)
            name, *_ = [*decoded_name(block.name(i)).split(), f"line_{line}"]
            yield _Record(path, line, name, letters)
