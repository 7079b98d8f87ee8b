"""Reading a query: its distinct k-mers and its sourmash sketch."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from screed.fasta import fasta_iter
from screed.fastq import fastq_iter

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._dna.hashing import LETTERS_AT_ONCE, kmer_hashes
from sgc_sparse._dna.kmer_sets import distinct
from sgc_sparse._dna.sketches import Sketch, new_sketch
from sgc_sparse._files.reading import blocks

_PROTEIN_ONLY = b"EFILPQ"
_RNA_AS_DNA = bytes.maketrans(b"U", b"T")
_NUCLEOTIDE_CODES = b"ACGTNRYSWKMBDHVX"


class Query(NamedTuple):
    path: str
    name: str
    """That of its first record."""
    kmers: Array
    """The hashes of its distinct k-mers, ascending."""
    sketch: Sketch


def check_readable(paths: Iterable[str]) -> None:
    """Catch a mistyped name before any work. Opening would use up a pipe."""
    for path in paths:
        if path != "-" and (os.path.isdir(path) or not os.access(path, os.R_OK)):
            cause = "Is a directory" if os.path.isdir(path) else "No such readable file"
            raise bad_file(path, f"cannot be read: {cause}")


def read_query(path: str, k: int, scaled: int | None) -> Query:
    """With no ``scaled``, its sketch stays empty."""
    name, text = _read_sequences(path)
    sketch, letters, hashes = new_sketch(k, scaled or 1), np.frombuffer(text, np.uint8), []
    for first in range(0, len(text) - k + 1, LETTERS_AT_ONCE):
        stop = first + LETTERS_AT_ONCE + k - 1
        if scaled:
            sketch.add_sequence(text[first:stop], force=True)
        hashes.append(kmer_hashes(letters[first:stop], k))
    return Query(path, name, distinct(hashes), sketch)


class _Lines:
    """A file's lines that are not blank, for screed, which takes a blank one for the end."""

    def __init__(self, path: str) -> None:
        self.number, self.last = 0, ""
        self._lines = self._read(path)

    def readline(self) -> str:
        return next(self._lines, "")

    def _read(self, path: str) -> Iterator[str]:
        for line in chain.from_iterable(map(_decoded_lines, blocks(path))):
            self.number += 1
            if line := line.strip().removeprefix("\ufeff"):  # files joined by cat keep their marks
                self.last = line
                yield line


def _decoded_lines(block: bytes) -> list[str]:
    try:
        return block.decode().removesuffix("\n").split("\n")
    except UnicodeDecodeError:
        return block.decode("latin-1").removesuffix("\n").split("\n")


def _read_sequences(path: str) -> tuple[str, bytes]:
    """The first record's name, and all sequences in upper case with an N between them."""
    lines = _Lines(path)
    first = lines.readline()
    if not first:
        return "", b""
    if first[0] not in ">@":
        raise bad_file(path, f"expected FASTA or FASTQ, not {excerpt(first)}", lines.number)
    records = (fasta_iter if first[0] == ">" else fastq_iter)(lines, line=first)
    try:
        sequences = [record.sequence for record in records]
        if first[0] == "@" and not sequences[-1] and lines.last[0] == "@":
            raise OSError("the last read has only its name")
    except OSError as error:
        raise bad_file(path, f"{error}; is the file truncated?", lines.number) from None
    letters = "N".join(sequences).encode("ascii", "replace").upper().translate(_RNA_AS_DNA, b" \t")
    if odd := letters.translate(None, _NUCLEOTIDE_CODES + b"-.*"):
        if 20 * (len(odd) - len(odd.translate(None, _PROTEIN_ONLY))) > len(letters):
            raise bad_file(path, "holds protein sequences; a query must be DNA")
        if stray := re.search(rb"[^A-Z]", odd):
            cause = f"a sequence holds {excerpt(stray[0])}, which is no nucleotide code"
            raise bad_file(path, cause)
    return first[1:].strip(), letters
