"""``contigs.info.csv``: each node's mean abundance, to three decimals, and number of k-mers."""

from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._files.integers import format_lines, parse, write_lines
from sgc_sparse._files.reading import blocks, reading

_HEADER = b"contig_id,offset,mean_abund,n_kmers"


class Info(NamedTuple):
    abundance: Floats
    kmers: Ints


def write_info(path: Path, info: Info) -> None:
    scaled = info.abundance * 1000
    thousandths = np.rint(scaled).astype(np.int64)
    near_tie = np.abs(np.abs(scaled - thousandths) - 0.5) < 1e-3  # multiplying may have tipped it
    thousandths[near_tie] = [int(f"{x:.3f}".replace(".", "")) for x in info.abundance[near_tie]]
    whole, part = (x.astype(np.int32) for x in np.divmod(thousandths, 1000))
    ids, offsets = np.arange(len(whole), dtype=np.int32), ints(len(whole))
    columns = ids, offsets, whole, part // 100, part // 10 % 10, part % 10, info.kmers
    write_lines(path, format_lines(columns, b",,.\0\0,\0"), len(ids), _HEADER + b"\n")


def read_info(path: Path, nodes: int) -> Info:
    with reading(path, minor=True) as meter:
        content = blocks(path, meter)
        header, _, rest = next(content, b"").partition(b"\n")
        if header.strip() != _HEADER:
            raise bad_file(path, f"expected the header {_HEADER.decode()}", 1)
        table = parse(path, chain([rest], content), b",.", first_line=2)
    ids, _, whole, thousandths, kmers = table.columns(5, "a row such as 7,0,12.100,14")
    if (wrong := (ids != np.arange(len(ids))) | (kmers < 1)).any():
        raise table.fault(wrong.argmax(), f"expected node {wrong.argmax()}, with one k-mer or more")
    if len(ids) != nodes:
        raise bad_file(
            path, f"describes {len(ids)} nodes, and the graph has {nodes}; is it truncated?"
        )
    return Info(whole + thousandths / 1000, kmers.copy())
