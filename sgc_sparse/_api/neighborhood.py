"""A query's neighborhood as the Python API returns it: its nodes, figures and sequences."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sgc_sparse._api.arguments import PathLike, Paths, read_only
from sgc_sparse._api.cdbg import Cdbg
from sgc_sparse._api.completion import declared_samples
from sgc_sparse._base.errors import InputError
from sgc_sparse._kmers.sketches import new_signature
from sgc_sparse._reads.libraries import ReadSet

if TYPE_CHECKING:
    import networkx
    import sourmash

    from sgc_sparse._catlas.tree import Hierarchy
    from sgc_sparse._query.search import Answer


class Neighborhood:
    """The part of a graph that a query led to. ``Catlas.search`` makes these."""

    nodes: NDArray[np.int32]
    """Its nodes, ascending. They index the graph's arrays."""
    pieces: NDArray[np.int32]
    """The level-1 pieces that share a k-mer with the query, ascending."""
    figures: dict[str, Any]
    """Its row of ``results.csv`` and, if it was grown, of ``growth.csv``."""
    signature: "sourmash.SourmashSignature"
    """The sketch of its k-mers."""

    def __init__(self, graph: Cdbg, catlas: "Hierarchy", answer: "Answer") -> None:
        self._graph, self._catlas = graph, catlas
        found, self.figures = answer.neighborhood, answer.row
        self.nodes, self.pieces = read_only(found.nodes), read_only(found.pieces)
        self.signature = new_signature(found.sketch, "", answer.title)

    def __repr__(self) -> str:
        return f"<Neighborhood of {self.figures['query']}: {len(self.nodes):,} nodes>"

    def sequences(self) -> dict[int, str]:
        """Each node's DNA. Those of neighbors overlap by k-1 bases, on one strand or the other."""
        return self._graph._stored.sequences_by_id(self.nodes)

    def contigs(
        self,
        *,
        r1: Paths | None = None,
        r2: Paths | None = None,
        interleaved: Paths | None = None,
        single: Paths | None = None,
    ) -> list[str]:
        """Its nodes walked into contigs without errors, the longest first.

        With the reads that the graph was made from, the contigs are longer.
        """
        from sgc_sparse._context.assembling import Assembler

        reads = {"r1": r1, "r2": r2, "interleaved": interleaved, "single": single}
        assembler = Assembler(self._graph._stored, declared_samples(reads))
        return [x.sequence.decode() for x in assembler.contigs(self.nodes)]

    def write_reads(
        self,
        directory: PathLike,
        name: str,
        *,
        r1: Paths | None = None,
        r2: Paths | None = None,
        interleaved: Paths | None = None,
        single: Paths | None = None,
        split: bool = False,
    ) -> int:
        """Write its reads as ``extract-reads`` does for a list of this name. Return how many."""
        from sgc_sparse._query import extract
        from sgc_sparse._query.layout import READS
        from sgc_sparse._query.node_lists import lists_of_nodes

        reads = {"r1": r1, "r2": r2, "interleaved": interleaved, "single": single}
        if not (samples := declared_samples(reads)) or not name or Path(name).name != name:
            raise InputError("give a name without a folder, and r1 and r2, interleaved or single")
        lists = extract.NodeLists([name], lists_of_nodes([self.nodes], len(self._graph)), 1)
        how = extract.Rules(split=split), READS._replace(summary=None)
        (row,) = extract.extract_reads(
            self._graph._stored, lists, ReadSet.of(samples), Path(directory), *how
        )
        return int(row["reads"])

    def write_gfa(self, path: PathLike) -> None:
        """Write its nodes for Bandage, as ``export --format gfa`` does."""
        from sgc_sparse._report.export import Export

        Export(self._graph._stored, self._catlas, 1, self.nodes).gfa(Path(path))

    def to_networkx(self) -> "networkx.Graph":
        """Its nodes and their edges, with each node's sequence, kmers, abundance and piece."""
        import networkx

        cdbg, graph = self._graph, networkx.Graph()
        columns: dict[str, Any] = {
            "kmers": cdbg.kmers,
            "abundance": cdbg.abundance,
            "piece": self._catlas.pieces_at(1),
        }
        rows = zip(*(column[self.nodes].tolist() for column in columns.values()), strict=True)
        for (node, sequence), row in zip(self.sequences().items(), rows, strict=True):
            graph.add_node(node, sequence=sequence, **dict(zip(columns, row, strict=True)))
        around = cdbg._stored.graph.take(self.nodes.copy())
        sources, targets = self.nodes[around.owners()], around.items
        kept = (sources < targets) & np.isin(targets, self.nodes)
        graph.add_edges_from(zip(sources[kept].tolist(), targets[kept].tolist(), strict=True))
        return graph
