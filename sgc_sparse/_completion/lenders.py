"""Choosing the samples that lend their depths to each: those that hold most of its bins.

Each sample is sketched once, with sourmash's hashes. All bins' hashes then go into one table, in
which each sample's reads are looked up once, so no work is done for a pair of samples.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, Words
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import ahead, threaded
from sgc_sparse._files.reading import total_size
from sgc_sparse._graph.rows import Rows, group
from sgc_sparse._kmers.hashing import sampled_hashes
from sgc_sparse._kmers.sketches import DEFAULT_SCALED
from sgc_sparse._reads.streaming import blocks_of

SKETCH_K = 31
NO_HASHES = np.zeros(0, np.uint64)
_LEAST_HELD = 0.05
"""A sample with a smaller share of another's bins would tell next to nothing about them."""


def sketch_of(texts: Iterable[Bytes]) -> Words:
    """The hashes that sourmash keeps of some upper-case texts, ascending."""
    parts = threaded(lambda x: sampled_hashes(x, SKETCH_K, DEFAULT_SCALED)[1], texts)
    return np.unique(np.concatenate([NO_HASHES, *parts]))


def sketch_of_reads(paths: Sequence[str]) -> Words:
    with step("sketching the reads", total_size(paths), BYTES) as meter:
        return sketch_of(ahead(x.dna().text for x in blocks_of(paths, meter)))


class Holders:
    """Which of some sketches have each hash."""

    def __init__(self, sketches: Sequence[Words]) -> None:
        self.sizes = np.array([len(x) for x in sketches], int)
        self._hashes, index = np.unique(np.concatenate([NO_HASHES, *sketches]), return_inverse=True)
        start, places = group(index, len(self._hashes))
        self._holders = Rows(start, np.repeat(np.arange(len(sketches)), self.sizes)[places])

    def shared_with(self, sketch: Words) -> Ints:
        """How many hashes each has in common with another sketch, which ascends."""
        places = np.searchsorted(self._hashes, sketch)
        places = places[places < len(self._hashes)]
        found = places[self._hashes[places] == sketch[: len(places)]]
        return np.bincount(self._holders.take(found).items, minlength=len(self.sizes))


def choose_lenders(sketches: Mapping[str, Path], most: int) -> dict[str, list[str]]:
    """Each file has the arrays ``reads`` and ``bins``. Lenders are in the order of their names."""
    names = sorted(sketches)
    holders = Holders([np.load(sketches[x])["bins"] for x in names])
    held = np.stack([holders.shared_with(np.load(sketches[x])["reads"]) for x in names], axis=1)
    shares = held / np.maximum(holders.sizes, 1)[:, None]
    np.fill_diagonal(shares, 0)
    best = np.sort(np.argsort(-shares, axis=1, kind="stable")[:, :most], axis=1)
    return {
        name: [names[i] for i in some if row[i] >= _LEAST_HELD]
        for name, row, some in zip(names, shares, best, strict=True)
    }
