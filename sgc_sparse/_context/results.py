"""The table, the sequences and the graphs of the loci."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion import folder
from sgc_sparse._completion.gfa import write_gfa
from sgc_sparse._completion.names import path_names
from sgc_sparse._context.hosts import Hosts
from sgc_sparse._context.loci import Locus
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.spreadsheet import write_csv
from sgc_sparse._mapping.visits import GraphIndex

COLUMNS = (
    *("gene", "identity", "cover", "depth", "host", "context", "start", "stop"),
    *("circular", "left_end", "right_end", "support"),
)
Row = dict[str, Any]
_OF_GENE, _OF_BIN = b"#d55e00", b"#0072b2"


def rows_of(loci: Sequence[Locus], genes: Sequence[str]) -> list[Row]:
    rows = []
    for number, (match, _, depth, host, ends, support) in enumerate(loci, 1):
        cells = [genes[match.gene], round(match.identity, 2), round(match.cover, 2)]
        cells += [round(depth, 1), host, f"locus_{number}", match.first + 1, match.stop, not ends]
        cells += [*([x.word for x in ends] if ends else ["", ""]), support]
        rows.append(dict(zip(COLUMNS, cells, strict=True)))
    return rows


def write_tables(top: Path, loci: Sequence[Locus], rows: Sequence[Row]) -> None:
    shown = (x | {"circular": str(x["circular"]).lower()} for x in rows)
    write_csv(top / folder.LOCI, COLUMNS, shown, "\t")
    with (
        (top / folder.CONTEXTS).open("wb") as contexts,
        (top / folder.ALLELES).open("wb") as alleles,
    ):
        for locus, row in zip(loci, rows, strict=True):
            header = f">{row['context']} {path_names([row['gene']])[0]}".encode()
            circular = b"" if locus.ends else b" circular=true"
            contexts.write(b"%b%b\n%b\n" % (header, circular, locus.context))
            alleles.write(
                b"%b\n%b\n" % (header, locus.context[locus.match.first : locus.match.stop])
            )


def write_graph(
    path: Path, locus: Locus, row: Row, graph: WalkGraph, index: GraphIndex, hosts: Hosts
) -> None:
    """The nodes of a locus and their neighbors, with Bandage's labels for the gene and for bins."""
    allele = locus.context[locus.match.first : locus.match.stop]
    visits = index.visits(Sequences.of_texts([locus.context, allele]))
    of_gene = visits.entry[visits.start[1] :] >> 1

    def tags(nodes: Ints) -> list[bytes]:
        found = []
        for is_gene, bins in zip(np.isin(nodes, of_gene), hosts.holders(nodes), strict=True):
            label = ",".join(path_names([row["gene"]] * bool(is_gene) + bins)).encode()
            colour = _OF_GENE if is_gene else _OF_BIN
            found.append(b"\tLB:Z:%b\tCL:Z:%b" % (label, colour) if label else b"")
        return found

    write_gfa(path, graph, [row["context"], row["gene"]], visits, tags)
