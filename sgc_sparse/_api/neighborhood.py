"""A query's neighborhood as the Python API returns it: its nodes, figures and sequences."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sgc_sparse._api.arguments import read_only
from sgc_sparse._api.cdbg import Cdbg
from sgc_sparse._kmers.sketches import new_signature

if TYPE_CHECKING:
    import networkx
    import sourmash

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

    def __init__(self, graph: Cdbg, piece_of_node: NDArray[np.int32], answer: "Answer") -> None:
        self._graph, self._piece_of_node = graph, piece_of_node
        found, self.figures = answer.neighborhood, answer.row
        self.nodes, self.pieces = read_only(found.nodes), read_only(found.pieces)
        self.signature = new_signature(found.sketch, "", answer.title)

    def __repr__(self) -> str:
        return f"<Neighborhood of {self.figures['query']}: {len(self.nodes):,} nodes>"

    def sequences(self) -> dict[int, str]:
        """Each node's DNA. Those of neighbors overlap by k-1 bases, on one strand or the other."""
        return self._graph._stored.sequences_by_id(self.nodes)

    def to_networkx(self) -> "networkx.Graph":
        """Its nodes and their edges, with each node's sequence, kmers, abundance and piece."""
        import networkx

        cdbg, graph = self._graph, networkx.Graph()
        columns: dict[str, Any] = {
            "kmers": cdbg.kmers,
            "abundance": cdbg.abundance,
            "piece": self._piece_of_node,
        }
        rows = zip(*(column[self.nodes].tolist() for column in columns.values()), strict=True)
        for (node, sequence), row in zip(self.sequences().items(), rows, strict=True):
            graph.add_node(node, sequence=sequence, **dict(zip(columns, row, strict=True)))
        around = cdbg._stored.graph.take(self.nodes.copy())
        sources, targets = self.nodes[around.owners()], around.items
        kept = (sources < targets) & np.isin(targets, self.nodes)
        graph.add_edges_from(zip(sources[kept].tolist(), targets[kept].tolist(), strict=True))
        return graph
