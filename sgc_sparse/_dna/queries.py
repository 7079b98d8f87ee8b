"""Reading a query, such as a bin or a genome, with all of its sequences joined into one text."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes
from sgc_sparse._dna.letters import dna_of
from sgc_sparse._dna.records import parse_records, read_records

_SHORTEST_NAMED = 1000
"""A shorter record's name is not kept, since a query may have millions of them."""


class Query(NamedTuple):
    path: str
    """Its file, or what stands for one in messages and tables."""
    name: str
    """The name of its first record."""
    text: Bytes
    """Its sequences in upper case, a line each."""
    contig_names: Mapping[int, str] = MappingProxyType({})
    """The first word of the name of each long record, by the record's position."""


def read_query(path: str, content: bytes | None = None) -> Query:
    """The query in a file, or in the ``content`` that a file of this name would have."""
    name, texts, names, count = None, [np.zeros(0, np.uint8)], {}, 0
    for records in read_records(path) if content is None else parse_records(path, [content]):
        name = decoded_name(records.name(0)) if name is None else name
        texts.append((dna := dna_of(path, records)).text)
        for i in np.flatnonzero(dna.lengths() >= _SHORTEST_NAMED).tolist():
            names[count + i] = first_word(records.name(i))
        count += records.size
    return Query(path, name or "", np.concatenate(texts), names)


def first_word(header: bytes) -> str:
    return "".join(decoded_name(header).split()[:1])


def decoded_name(name: bytes) -> str:
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("latin-1").strip()
