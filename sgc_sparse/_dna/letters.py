"""Checking that the records of a file hold DNA or protein, and putting them into upper case."""

import re
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Bytes, kernel
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._dna.records import Records
from sgc_sparse._dna.sequences import NEWLINE, Sequences, gathered, is_base

_T, _U, _N, _LOWER_A, _LOWER_Z = b"TUNaz"
_NUCLEOTIDE_CODES = b"ACGTNRYSWKMBDHVX-.*\n"
_PROTEIN_ONLY = b"EFILPQ"
_TELLING_LENGTH = 30
"""A protein of fewer letters may well consist of A, C, G and T alone."""
_SPACES = re.compile(rb"[ \t]|\xc2?\xa0")


def sequences_of(records: Records) -> Sequences:
    """The records' sequences, as they stand in the file."""
    lengths = records.length + 1
    start = np.concatenate([[0], np.cumsum(lengths)])
    return Sequences(gathered(records.text, records.sequence, lengths), start)


def dna_of(path: str, records: Records) -> Sequences:
    """The records' DNA. U becomes T, ambiguity codes and gaps stay, and spaces go."""
    sequences = sequences_of(records)
    if not _as_dna(sequences.text):
        return sequences
    text = sequences.text.tobytes()
    if not text.translate(None, _NUCLEOTIDE_CODES):
        return sequences
    text = _SPACES.sub(b"", text)
    if 20 * (len(text) - len(text.translate(None, _PROTEIN_ONLY))) > len(text):
        raise bad_file(path, "holds protein sequences, and DNA is needed here")
    return _checked(path, records, text, "nucleotide")


def protein_of(path: str, records: Records) -> Sequences:
    text = _SPACES.sub(b"", sequences_of(records).text.tobytes().upper())
    letters = len(text) - records.size
    if letters >= _TELLING_LENGTH and not text.translate(None, b"ACGTUN\n"):
        raise bad_file(path, "holds DNA, and protein is needed here; --translate takes DNA")
    return _checked(path, records, text, "amino acid")


def _checked(path: str, records: Records, text: bytes, unit: str) -> Sequences:
    if stray := re.search(rb"[^-A-Z.*\n]", text):
        cause = f"this sequence holds {excerpt(stray[0])}, which is no {unit} code"
        raise records.fault(path, text.count(b"\n", 0, stray.start()), cause)
    return Sequences.of_lines(np.frombuffer(bytearray(text), np.uint8))


@kernel
def _as_dna(text: Bytes) -> bool:
    """Change the letters in place. Return whether any is now other than A, C, G, T and N."""
    unusual = np.uint8(0)
    for i in range(len(text)):
        x: Any = text[i]
        x = np.uint8(x - 32) if (x >= _LOWER_A) & (x <= _LOWER_Z) else x
        text[i] = x = np.uint8(_T) if x == _U else x
        usual = is_base(x) | (x == _N) | (x == NEWLINE)
        unusual = np.uint8(unusual | (not usual))
    return unusual != 0
