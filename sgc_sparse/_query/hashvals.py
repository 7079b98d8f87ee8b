"""Hashval queries: for each sourmash hash, the level-1 piece that holds its k-mer."""

from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log, step
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.delimited import data_lines
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import read_text
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._graph.rows import group
from sgc_sparse._kmers.hashing import sampled_hashes
from sgc_sparse._kmers.sketches import (
    DEFAULT_SCALED,
    new_sketch,
    write_signature,
)
from sgc_sparse._query import layout
from sgc_sparse._query.node_lists import write_ids

_MOST_SCALED = 10_000
_COLUMNS = "hashval", "bp", "contigs"


def query_hashvals(
    cdbg: CdbgDirectory, catlas_dir: Path, path: Path, k: int, directory: Path
) -> None:
    """Write each hash's piece. All come in the order of Python sets, as in spacegraphcats."""
    wanted = _read_hashvals(path)
    catlas, _ = open_catlas(catlas_dir, cdbg)
    holder = _holders(cdbg, wanted, k)
    log.info("%d of the %d hash values are in the graph", len(holder), len(wanted))
    piece = {value: int(catlas.leaf[holder[value]]) for value in wanted if value in holder}
    members = group(catlas.leaf, catlas.root)
    sequences, position = cdbg.sequences(np.isin(catlas.leaf, list(piece.values())))

    rows = []
    with (
        publishing(directory, [f"reads/*{layout.READS.suffix}"]) as outer,
        publishing(directory / layout.HASHVAL_CONTIGS, ["[0-9]*.gz", "[0-9]*.sig"]) as draft,
        step("writing the contigs", len(piece), "hash values") as meter,
    ):
        for value in meter.counting(piece):
            nodes = members.row(piece[value])
            write_ids(draft / f"{value}{layout.IDS}", nodes)
            order = list(set(set(nodes.tolist())))  # noqa: C414
            own = sequences.take(position[order])
            fasta = b"".join(b">%d\n%b\n" % (v, own.get(i)) for i, v in enumerate(order))
            (draft / f"{value}.contigs.fa.gz").write_bytes(compress(fasta))
            sketch = new_sketch(k, DEFAULT_SCALED, sampled_hashes(own.text, k, DEFAULT_SCALED)[1])
            write_signature(
                draft / f"{value}{layout.SIGNATURE}", sketch, "", f"hashval query:{value}"
            )
            rows.append(dict(zip(_COLUMNS, (value, own.lengths().sum(), own.size), strict=True)))
        write_csv(outer / layout.HASHVAL_RESULTS, _COLUMNS, rows)
        layout.write_command(outer)


def _read_hashvals(path: Path) -> set[int]:
    values = []
    for line, text in data_lines(read_text(path)):
        word = text.strip(' \t,;"\xa0')
        if not (word.isascii() and word.isdecimal() and len(word) <= 20 and int(word) < 2**64):
            raise bad_file(path, f"expected a hash value, not {excerpt(text)}", line)
        values.append(int(word))
    if not values:
        raise bad_file(path, "holds no hash values")
    return set(values)


def _holders(cdbg: CdbgDirectory, wanted: set[int], k: int) -> dict[int, int]:
    """The node of each hash. Below the graph's k there may be several, and the last counts."""
    sought = np.fromiter(wanted, np.uint64)
    scaled = min(max(2**63 // max(*wanted, 1), 1), _MOST_SCALED)  # such a sketch keeps them all

    def find(ids: Array, part: Sequences) -> dict[int, int]:
        at, hashes = sampled_hashes(part.text, k, scaled)
        kept = np.isin(hashes, sought)
        return dict(zip(hashes[kept].tolist(), ids[part.holders(at[kept])].tolist(), strict=True))

    return dict(x for found in cdbg.map_sequences(find, "hashing the nodes") for x in found.items())
