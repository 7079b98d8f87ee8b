"""The public class ``Catlas``, which opens and searches a catlas, and ``build_catlas``."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sgc_sparse._api.arguments import (
    GivenSamples,
    PathLike,
    Paths,
    Queries,
    as_paths,
    as_queries,
    as_samples,
    read_only,
)
from sgc_sparse._api.cdbg import Cdbg
from sgc_sparse._api.neighborhood import Neighborhood
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_K
from sgc_sparse._base.progress import log
from sgc_sparse._catlas import tree
from sgc_sparse._catlas.directory import make_catlas, open_catlas
from sgc_sparse._catlas.recipe import Recipe, check_integer, check_radius
from sgc_sparse._dna.queries import Query
from sgc_sparse._files.publishing import publishing
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._kmers import PROTEIN_K
from sgc_sparse._kmers.sketches import DEFAULT_SCALED
from sgc_sparse._query import layout

if TYPE_CHECKING:
    from sgc_sparse._query.search import Search

_LONGEST_STEM = 200
"""A record's name is cut to this length when files are named after it."""


class Catlas:
    """A catlas directory of this graph, made by ``build_catlas`` or by spacegraphcats."""

    def __init__(self, graph: Cdbg, directory: PathLike) -> None:
        self._hold(graph, directory, open_catlas(Path(directory), _checked(graph)._stored)[0])

    def _hold(self, graph: Cdbg, directory: PathLike, catlas: tree.Hierarchy) -> None:
        self.graph, self.directory = graph, Path(directory)
        self._name, self._tree = os.fspath(directory), catlas

    def __repr__(self) -> str:
        return f"Catlas({self.graph!r}, {self._name!r})"

    @property
    def levels(self) -> int:
        """How many levels of pieces it has. Those of level 1 are the smallest."""
        return self._tree.levels

    def pieces(self, level: int = 1) -> NDArray[np.int32]:
        """Each node's piece, by its id in ``catlas.csv``.

        A piece that has no neighbor is not merged further, and stands at every higher level too.
        """
        check_integer("the level", level, 1, self.levels)
        return read_only(self._tree.pieces_at(level))

    def search(
        self,
        queries: Queries,
        *,
        scaled: int = DEFAULT_SCALED,
        cdbg_only: bool = False,
        grow: bool = False,
        confidence: float | None = None,
        samples: GivenSamples | None = None,
    ) -> list[Neighborhood]:
        """The neighborhood of each query: every level-1 piece that shares a k-mer with it.

        A query is a file, a screed record, a string of DNA, or a list of records or strings that
        belong together. Give one query, a list of them, or a folder. The first search indexes the
        graph, and later ones at the same ``scaled`` use that index.

        ``cdbg_only`` keeps the matched nodes alone. ``grow`` extends the queries instead, to the
        nodes that are theirs with at least this ``confidence``; give it all of a sample's bins.
        With ``samples``, growth uses each node's depth in each of them. They are a list, or a
        mapping by name, in which each sample is a read file or a list of them.
        """
        given = as_queries(queries)
        answers = self._search(scaled, cdbg_only, grow, confidence, samples).answers(given)
        return [Neighborhood(self.graph, self._tree, answer) for answer in answers]

    def search_to(
        self,
        directory: PathLike,
        queries: Queries,
        *,
        scaled: int = DEFAULT_SCALED,
        cdbg_only: bool = False,
        grow: bool = False,
        confidence: float | None = None,
        samples: GivenSamples | None = None,
        _part: slice = slice(None),
        _replace: bool = False,
    ) -> list[dict[str, Any]]:
        """Search, write the files of ``sgc-sparse search``, and return each query's figures."""
        given = as_queries(queries)
        stems = _stems(given)[_part]
        obsolete = [layout.GROWTH, *(layout.search_patterns() if _replace else [])]
        with publishing(Path(directory), obsolete) as draft:
            search = self._search(scaled, cdbg_only, grow, confidence, samples)
            rows = search.write(draft, given[_part], stems)
        layout.warn_of_leftovers(Path(directory), layout.IDS, stems, "queries")
        return rows

    def annotate(
        self,
        directory: PathLike,
        genes: Paths,
        *,
        protein: bool = False,
        translate: bool = False,
        protein_ksize: int = PROTEIN_K,
    ) -> list[dict[str, Any]]:
        """Write the files of ``sgc-sparse annotate``, and return the rows of its ``matches.csv``.

        The records of the FASTA files ``genes`` are DNA, or else ``protein``. With ``translate``,
        DNA is matched as protein. Then ``protein_ksize`` amino acids in a row must match.
        """
        from sgc_sparse._query.annotate import Annotation, Genes

        if protein and translate:
            raise InputError("protein and translate exclude each other")
        check_integer("protein_ksize", protein_ksize, 1, MAX_K)
        wanted = Genes(as_paths(genes), protein, protein_ksize if protein or translate else None)
        found = Annotation(self.graph._stored, self._name, wanted)
        found.write(Path(directory))
        return found.matches

    def _search(
        self,
        scaled: int,
        cdbg_only: bool,
        grow: bool,
        confidence: float | None,
        samples: GivenSamples | None,
    ) -> "Search":
        from sgc_sparse._growth.growth import require_abundances
        from sgc_sparse._query.search import Method, Search

        check_integer("scaled", scaled, 1, 2**32 - 1)
        if grow and cdbg_only:
            raise InputError("grow and cdbg_only exclude each other")
        if confidence is not None and not (grow and 0.01 <= confidence <= 0.99):
            raise InputError("confidence needs grow=True, and a number from 0.01 to 0.99")
        if samples and not grow:
            raise InputError("samples need grow=True")
        if grow:
            require_abundances(self.graph._stored)
        method = Method(
            cdbg_only, (confidence or CONFIDENCE) if grow else None, as_samples(samples)
        )
        return Search(self.graph._matcher(int(scaled)), self._tree, self._name, method)


def build_catlas(
    graph: Cdbg,
    directory: PathLike,
    radius: int = 1,
    *,
    domset: str = Recipe.domset,
    partition: str = Recipe.partition,
    refine: bool = False,
    balance_by: str = Recipe.balance_by,
    seed: int = Recipe.seed,
    time_limit: float | None = None,
    force: bool = False,
    piece_kmers: int | None = None,
) -> Catlas:
    """Cut a graph into pieces of this radius, stack them into a hierarchy, and write that.

    The keywords are the options of ``sgc-sparse catlas``. A catlas that sgc-sparse did not write
    is replaced only with ``force``. With ``piece_kmers``, the first level's pieces are merged and
    evened out until they have about so many k-mers each.
    """
    check_radius(radius)
    recipe = Recipe(domset, partition, bool(refine), balance_by, seed, time_limit, piece_kmers)
    built = make_catlas(_checked(graph)._stored, Path(directory), int(radius), recipe, force)
    catlas = Catlas.__new__(Catlas)
    catlas._hold(graph, directory, built)
    return catlas


def _checked(graph: Cdbg) -> Cdbg:
    if not isinstance(graph, Cdbg):
        raise InputError(f"expected a graph, as from Cdbg(directory), not {graph!r}")
    return graph


def _stems(queries: Sequence[str | Query]) -> list[str]:
    """What each query's files are named after: its own file, or the first word of its name."""
    names = [x if isinstance(x, str) else _file_name(x.path) for x in queries]
    stems = layout.output_names(names)
    for name, stem in zip(names, stems, strict=True):
        if name != "-" and stem != Path(name).name:
            log.warning("%s shares its base name, so its files are named %s.*", name, stem)
    return stems


def _file_name(name: str) -> str:
    return re.sub(r"^[.-]|[^\w.|-]", "_", name.split()[0][:_LONGEST_STEM], flags=re.ASCII)
