"""The public class ``Cdbg``, which opens a sample's graph, and ``prepare``, which makes one."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sgc_sparse._api.arguments import PathLike, read_only
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_K, MAX_SEED, MIN_K
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._catlas.recipe import check_integer
from sgc_sparse._cdbg import directory as stored
from sgc_sparse._files.reading import check_readable, total_size
from sgc_sparse._kmers.hashing import SOURMASH_SEED
from sgc_sparse._kmers.sketches import DEFAULT_SCALED
from sgc_sparse._query.matching import Matcher


class Cdbg:
    """A cDBG directory, made by ``prepare`` or by spacegraphcats. Its nodes count from 0.

    Files are read when first needed, and what was read is kept. ``k`` is checked against the data
    if given. ``database`` is the file of sequences, if that lies elsewhere.
    """

    def __init__(
        self, directory: PathLike, *, k: int | None = None, database: PathLike | None = None
    ) -> None:
        self.directory = Path(directory)
        self._stored = stored.CdbgDirectory(self.directory, Path(database) if database else None, k)
        check_readable([self.directory / stored.GXT])
        self._latest_matcher: Matcher | None = None

    def __len__(self) -> int:
        return self._stored.size

    def __repr__(self) -> str:
        return f"Cdbg({str(self.directory)!r})"

    @property
    def k(self) -> int:
        """The length of its k-mers."""
        return self._stored.k

    @property
    def kmers(self) -> NDArray[np.int32]:
        """Each node's number of k-mers."""
        return read_only(self._stored.info.kmers)

    @property
    def abundance(self) -> NDArray[np.float64]:
        """Each node's mean k-mer count in the reads that the graph was made from."""
        return read_only(self._stored.info.abundance)

    def count(self, *reads: PathLike) -> NDArray[np.int64]:
        """For each node, how often its k-mers occur in these FASTA or FASTQ files of any sample."""
        from sgc_sparse._query.abundance import add_counts

        if not reads or not all(isinstance(path, str | os.PathLike) for path in reads):
            raise InputError("give one read file or more, as in count('R1.fq.gz', 'R2.fq.gz')")
        check_readable(paths := [os.fspath(path) for path in reads])
        dictionary = (self._latest_matcher or self._matcher(DEFAULT_SCALED)).dictionary
        counts = np.zeros(len(self), np.int64)
        with step("counting k-mers", total_size(paths), BYTES) as meter:
            add_counts(dictionary.find, paths, counts, meter)
        return counts

    def _matcher(self, scaled: int) -> Matcher:
        if not self._latest_matcher or self._latest_matcher.sample.scaled != scaled:
            self._latest_matcher = None  # so that two dictionaries are never held
            self._latest_matcher = Matcher(self._stored, scaled)
        return self._latest_matcher


def prepare(
    unitigs: PathLike,
    directory: PathLike,
    *,
    k: int | None = None,
    keep_pendants: bool = False,
    clean: bool = False,
    seed: int = SOURMASH_SEED,
) -> Cdbg:
    """Turn a compactor's unitigs, as FASTA, FASTG or GFA, into a cDBG directory, and open that.

    ``clean`` removes sequencing errors. Otherwise dead ends of low abundance are cut loose, unless
    you ``keep_pendants``. ``seed`` is that of the hash that numbers the nodes.
    """
    from sgc_sparse._cdbg.prepare import write_cdbg
    from sgc_sparse._cdbg.unitigs import read_unitigs

    check_integer("the seed", seed, 0, MAX_SEED)
    if k is not None:
        check_integer("k", k, MIN_K, MAX_K)
    source = partial(read_unitigs, Path(unitigs))
    write_cdbg(source, Path(directory), k and int(k), keep_pendants, int(seed), clean)
    return Cdbg(directory)
