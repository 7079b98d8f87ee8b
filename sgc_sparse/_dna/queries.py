"""Reading a query: all its sequences as one text."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._dna.letters import dna_of
from sgc_sparse._dna.records import read_records


class Query(NamedTuple):
    path: str
    name: str
    """The name of its first record."""
    text: Array
    """Its sequences in upper case, a line each."""


def read_query(path: str) -> Query:
    name, texts = None, [np.zeros(0, np.uint8)]
    for records in read_records(path):
        name = decoded_name(records.name(0)) if name is None else name
        texts.append(dna_of(path, records).text)
    return Query(path, name or "", np.concatenate(texts))


def decoded_name(name: bytes) -> str:
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("latin-1").strip()
