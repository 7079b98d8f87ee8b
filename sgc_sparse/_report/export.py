"""Writing a graph and its pieces as GFA, GraphML or CSV, for other programs to show or analyze."""

import colorsys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import spans
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._cdbg.formats.gfa import PREPARED_TAG
from sgc_sparse._dna.sequences import SOURCE_REVERSED, TARGET_REVERSED, Sequences, overlapping
from sgc_sparse._files.publishing import descriptor_of, publishing_file, publishing_text
from sgc_sparse._graph.edges import contract
from sgc_sparse._graph.rows import totals, where

_GOLDEN_RATIO = 0.6180339887


class Export:
    """The nodes ``ids``, or all, with their pieces at ``level``."""

    def __init__(
        self, cdbg: CdbgDirectory, catlas: Hierarchy, level: int, ids: Array | None
    ) -> None:
        if level > catlas.levels:
            raise InputError(
                f"there is no level {level}; the catlas has levels 1 to {catlas.levels}"
            )
        self.cdbg, self.catlas, self.level = cdbg, catlas, level
        self.piece = catlas.pieces_at(level)
        self.wanted = np.full(cdbg.size, ids is None)
        if ids is not None:
            self.wanted[ids] = True

    def csv(self, path: Path) -> None:
        abundance, kmers = self.cdbg.info
        dominator = self.catlas.vertex[self.piece]
        with publishing_text(path) as file:
            file.write("node,piece,dominator,n_kmers,mean_abund\n")
            for row in _rows(where(self.wanted), self.piece, dominator, kmers, abundance):
                file.write("{},{},{},{},{:.3f}\n".format(*row))

    def gfa(self, path: Path) -> None:
        """Write GFA 1, and beside it the pieces' colors for Bandage."""
        abundance, k = self.cdbg.info.abundance, self.cdbg.k
        with publishing_text(path) as file:
            sequences, position = self.cdbg.sequences(self.wanted)
            file.write(f"H\tVN:Z:1.0\tks:i:{k}\t{PREPARED_TAG}\n")
            for node, at, depth, piece in _rows(
                where(self.wanted), position, abundance, self.piece
            ):
                bases = sequences.get(at).decode()
                file.write(
                    f"S\t{node}\t{bases}\tLN:i:{len(bases)}\tDP:f:{depth:.3f}\tpc:i:{piece}\n"
                )
            for strands, sources, targets in self._links(sequences, position):
                one, other = (
                    "-" if strands & bit else "+" for bit in (SOURCE_REVERSED, TARGET_REVERSED)
                )
                for _, u, v in _rows(np.arange(len(sources)), sources, targets):
                    file.write(f"L\t{u}\t{one}\t{v}\t{other}\t{k - 1}M\n")
            is_stream = str(path) == "-" or descriptor_of(path) is not None
            if not is_stream and (path.is_file() or not path.exists()):
                self._colors(path.with_name(path.name.removesuffix(".gfa") + ".colors.csv"))

    def graphml(self, path: Path) -> None:
        """Write the graph of the level's pieces, or at level 0 the cDBG itself."""
        import networkx as nx

        catlas, (abundance, kmers), graph = self.catlas, self.cdbg.info, nx.Graph()
        nodes = where(self.wanted)
        if self.level == 0:
            unit, units = np.arange(len(kmers), dtype=np.int32), nodes
            columns = {"piece": self.piece, "n_kmers": kmers, "mean_abund": abundance}
        else:
            unit, units = self.piece, np.unique(self.piece[nodes])
            columns = {
                "dominator": catlas.vertex,
                "level": catlas.level,
                "piece": catlas.parents(),
                "n_nodes": np.bincount(unit[nodes]),
                "n_kmers": totals(unit[nodes], kmers[nodes], catlas.root),
            }
        for name, *values in _rows(units, *columns.values()):
            graph.add_node(name, **dict(zip(columns, values, strict=True)))
        edges = contract(self.cdbg.graph, np.where(self.wanted, unit, -1), int(unit.max()) + 1)
        graph.add_edges_from(zip(edges.owners().tolist(), edges.items.tolist(), strict=True))
        if str(path) == "-":
            print("\n".join(nx.generate_graphml(graph)))
            return
        with publishing_file(path) as draft:
            nx.write_graphml(graph, draft)

    def _links(self, sequences: Sequences, position: Array) -> Iterator[tuple[int, Array, Array]]:
        """The edges on each pair of strands. The directory stores none, so all four are tried."""
        u, v = self.cdbg.graph.owners(), self.cdbg.graph.items
        kept = (u < v) & self.wanted[u] & self.wanted[v]
        u, v = u[kept], v[kept]
        explained = np.zeros(len(u), bool)
        for strands in range(4):
            each = np.full(len(u), strands, np.uint8)
            fits = overlapping(sequences, position[u], position[v], each, self.cdbg.k - 1)
            explained |= fits
            yield strands, u[fits], v[fits]
        if not explained.all():
            edge = f"{u[explained.argmin()]} {v[explained.argmin()]}"
            raise bad_file(
                self.cdbg.directory, f"the sequences of the edge '{edge}' do not overlap"
            )

    def _colors(self, path: Path) -> None:
        hues = (colorsys.hsv_to_rgb(i * _GOLDEN_RATIO % 1, 0.6, 0.9) for i in range(251))
        palette = ["#" + bytes(round(255 * x) for x in color).hex() for color in hues]
        with publishing_text(path) as file:
            file.write("Name,Colour,Piece\n")
            for node, piece in _rows(where(self.wanted), self.piece):
                file.write(f"{node},{palette[piece % len(palette)]},{piece}\n")


def _rows(keys: Array, *columns: Array) -> Iterator[tuple]:
    """Each key with its entry in every column, a batch at a time."""
    with step("exporting", len(keys), "rows", minor=True) as meter:
        for first, stop in spans(len(keys), 1 << 16):
            some = keys[first:stop]
            yield from zip(some.tolist(), *(x[some].tolist() for x in columns), strict=True)
            meter.advance(stop - first)
