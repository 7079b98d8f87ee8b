"""A catlas in memory: a tree whose leaves are the pieces of a graph.

Each node above the leaves is a union of neighboring pieces of the level below it, and the root
stands for the whole graph.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, ints
from sgc_sparse._graph.rows import Rows, totals, where


class Hierarchy(NamedTuple):
    """The tree, as arrays by catlas id. The root has the highest id; leaves are at level 1."""

    vertex: Ints
    """The cDBG node that dominates each piece."""
    level: Ints
    children: Rows
    leaf: Ints
    """For each cDBG node, the catlas id of its level-1 piece."""

    @property
    def root(self) -> int:
        return len(self.level) - 1

    @property
    def levels(self) -> int:
        """The number of levels under the root."""
        return int(self.level[-1]) - 1

    def parents(self) -> Array:
        parent = ints(len(self.level), -1)
        parent[self.children.items] = self.children.owners()
        return parent

    def ids_at(self, level: int) -> Ints:
        return where(self.level == level)

    def dominators(self) -> Ints:
        return np.sort(self.vertex[self.level == 1])

    def totals(self, values: Array) -> Array:
        """For each catlas node, the sum of the values of the cDBG nodes under it."""
        sums, parent = totals(self.leaf, values, len(self.level)), self.parents()
        for level in range(1, self.levels + 1):
            ids = self.ids_at(level)
            np.add.at(sums, parent[ids], sums[ids])
        return sums

    def pieces_at(self, level: int) -> Array:
        """For each cDBG node, its piece at ``level``, or its highest piece if that is lower."""
        parent, piece = self.parents(), self.leaf
        for _ in range(level - 1):
            piece = np.where(parent[piece] == self.root, piece, parent[piece])
        return piece
