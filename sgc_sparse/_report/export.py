"""Writing a graph and its pieces as GFA, GraphML or CSV, for other programs to show or analyze."""

import colorsys
from collections.abc import Iterator
from dataclasses import dataclass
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
from sgc_sparse._files.publishing import descriptor_of, publishing_text
from sgc_sparse._graph.edges import contract
from sgc_sparse._graph.rows import totals, where

_GOLDEN_RATIO = 0.6180339887
_ROWS_AT_ONCE = 1 << 14
_GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
"""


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
            nodes = where(self.wanted)
            columns = (x[nodes] for x in (self.piece, dominator, kmers, abundance))
            file.writelines(_lines("%d,%d,%d,%d,%.3f\n", nodes, *columns))

    def gfa(self, path: Path) -> None:
        """Write GFA 1, and beside it the pieces' colors for Bandage."""
        abundance, k = self.cdbg.info.abundance, self.cdbg.k
        with publishing_text(path) as file:
            sequences, position = self.cdbg.sequences(self.wanted)
            file.write(f"H\tVN:Z:1.0\tks:i:{k}\t{PREPARED_TAG}\n")
            nodes, lengths = where(self.wanted), sequences.lengths()
            at, line = position[nodes], "S\t%d\t%s\tLN:i:%d\tDP:f:%.3f\tpc:i:%d\n"
            columns = _Texts(sequences, at), lengths[at], abundance[nodes], self.piece[nodes]
            file.writelines(_lines(line, nodes, *columns))
            for strands, sources, targets in self._links(sequences, position):
                one, other = (
                    "-" if strands & bit else "+" for bit in (SOURCE_REVERSED, TARGET_REVERSED)
                )
                file.writelines(_lines(f"L\t%d\t{one}\t%d\t{other}\t{k - 1}M\n", sources, targets))
            is_stream = str(path) == "-" or descriptor_of(path) is not None
            if not is_stream and (path.is_file() or not path.exists()):
                self._colors(path.with_name(path.name.removesuffix(".gfa") + ".colors.csv"))

    def graphml(self, path: Path) -> None:
        """Write the graph of the level's pieces, or at level 0 the cDBG itself."""
        catlas, (abundance, kmers), nodes = self.catlas, self.cdbg.info, where(self.wanted)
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
        edges = contract(self.cdbg.graph, np.where(self.wanted, unit, -1), int(unit.max()) + 1)
        sources, targets = edges.owners(), edges.items
        once, cells = sources < targets, "".join(f'<data key="{x}">%r</data>' for x in columns)
        with publishing_text(path) as file:
            file.write(_GRAPHML)
            for name, values in columns.items():
                kind = "double" if values.dtype.kind == "f" else "long"
                file.write(f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>\n')
            file.write('<graph edgedefault="undirected">\n')
            data = (x[units] for x in columns.values())
            file.writelines(_lines(f'<node id="%d">{cells}</node>\n', units, *data))
            file.writelines(
                _lines('<edge source="%d" target="%d"/>\n', sources[once], targets[once])
            )
            file.write("</graph>\n</graphml>\n")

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
            nodes, pieces = where(self.wanted), self.piece[self.wanted]
            colors = np.array(palette, object)[pieces % len(palette)]
            file.writelines(_lines("%d,%s,%d\n", nodes, colors, pieces))


@dataclass
class _Texts:
    """A column of sequences, which become strings only a batch at a time."""

    sequences: Sequences
    positions: Array

    def __getitem__(self, rows: slice) -> Array:
        text = self.sequences.take(self.positions[rows]).text.tobytes()
        return np.array(text.decode().split(), object)


def _lines(template: str, first: Array, *others: Array | _Texts) -> Iterator[str]:
    """The template filled in with each row of the columns. One call formats a whole batch."""
    columns = first, *others
    with step("exporting", len(first), "rows", minor=True) as meter:
        for begin, stop in spans(len(first), _ROWS_AT_ONCE):
            cells = [None] * (len(columns) * (stop - begin))
            for number, column in enumerate(columns):
                cells[number :: len(columns)] = column[begin:stop].tolist()
            yield template * (stop - begin) % tuple(cells)
            meter.advance(stop - begin)
