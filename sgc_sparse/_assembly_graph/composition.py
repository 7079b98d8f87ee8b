"""Tetranucleotide composition, and how well it fits an organism.

A sequence's composition is the frequency of each word of four bases, both strands together. Some
frequencies vary much within one genome, above all with GC content, and others hardly at all. So
compositions are *whitened*: they are mapped to coordinates in which the windows of one genome
scatter equally in all directions. There, the likelihood of a sequence of ``L`` k-mers at the
squared distance ``d`` from an organism's mean, over that under an unknown organism, is

    r = ((d + least_distance) / (unknown_noise · window / L + unknown_distance + least_distance))
        ^ -composition_power

A power law is the tail of Student's t, so an unusual sequence gives weak evidence, not wrong.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Floats, Ints, helper, kernel
from sgc_sparse._dna.sequences import is_base
from sgc_sparse._tuning.model import Model

WORD = 4
_ALL_WORDS = np.arange(4**WORD)
_REVERSED = sum(((_ALL_WORDS >> 2 * i & 3) ^ 2) << 2 * (WORD - 1 - i) for i in range(WORD))
_CANONICAL = np.unique(np.minimum(_ALL_WORDS, _REVERSED), return_inverse=True)[1]
"""The column of each word, which it shares with its reverse complement."""
WORDS = int(_CANONICAL.max()) + 1
DIMENSIONS = 103
"""Overlapping words constrain each other, which leaves this many free frequencies of the 136."""


class Stretches(NamedTuple):
    """Parts of a text whose words are to be counted."""

    first: Ints
    stop: Ints
    row: Ints
    """The row of counts that each adds to."""
    weight: Floats


def count_words(text: Bytes, stretches: Stretches, rows: int) -> Floats:
    """A table with a column for each word. Words that hold an ambiguity code are left out."""
    counts = np.zeros((rows, WORDS), np.float32)
    first, stop, row = (x.astype(np.int64) for x in stretches[:3])
    _count_words(text, Stretches(first, stop, row, stretches.weight), _CANONICAL, counts)
    return counts


def frequencies(counts: Floats) -> Floats:
    return counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)


def whitening(scatter: Floats, windows: float, model: Model) -> Floats:
    """The matrix that maps frequencies to whitened coordinates.

    ``scatter`` is the sum, over this many windows, of the outer product of a window's difference
    from the mean of its genome. Where windows are few, random sequence stands in for them.
    """
    prior = model.prior_windows * model.prior_variation * _random_covariance() / model.window
    variances, axes = np.linalg.eigh((scatter + prior) / (windows + model.prior_windows))
    return (axes[:, -DIMENSIONS:] / np.sqrt(variances[-DIMENSIONS:] * DIMENSIONS)).astype(
        np.float32
    )


def squared_distances(some: Floats, others: Floats) -> Floats:
    """A row for each of ``some`` points, with a column for each of the ``others``."""
    table = some @ (-2 * others.T)
    table += np.einsum("ij,ij->i", some, some)[:, None]
    table += np.einsum("ij,ij->i", others, others)
    return np.maximum(table, 0, out=table)


@helper
def composition_fit(distance: float, kmers: float, model: Model) -> float:
    """The ratio r of the module's description."""
    return np.exp(-model.composition_power * np.log(_base(distance, kmers, model)))


def composition_fits(distances: Floats, kmers: Floats, model: Model) -> Floats:
    """A table of r, with a row for each sequence and a column for each mean."""
    _fill_bases(distances, kmers, model, fits := np.empty(distances.shape))
    np.log(fits, out=fits)  # numpy has vector code for these, and numba has none
    fits *= -model.composition_power
    return np.exp(fits, out=fits)


@helper
def _base(distance: float, kmers: float, model: Model) -> float:
    """What r is a power of."""
    noise = model.window / kmers
    distance += model.least_distance
    return distance / (model.unknown_noise * noise + model.unknown_distance + model.least_distance)


@kernel
def _fill_bases(distances: Floats, kmers: Floats, model: Model, table: Floats) -> None:
    for i, length in enumerate(kmers):
        for k in range(table.shape[1]):
            table[i, k] = _base(np.float64(distances[i, k]), length, model)


def _random_covariance() -> Floats:
    """The covariance of the words' counts in random sequence, for each base of its length."""
    first, second = _ALL_WORDS[:, None], _ALL_WORDS[None, :]
    together = (first == second) / 4.0**WORD - (2 * WORD - 1) / 4.0 ** (2 * WORD)
    for shift in range(1, WORD):
        overlap = first % 4 ** (WORD - shift) == second >> 2 * shift
        together += (overlap * 1.0 + overlap.T) / 4.0 ** (WORD + shift)
    columns = np.eye(WORDS)[_CANONICAL]
    return columns.T @ together @ columns


@kernel
def _count_words(text: Bytes, stretches: Stretches, columns: Ints, counts: Floats) -> None:
    for i in range(len(stretches.row)):
        row, weight, word, unbroken = counts[stretches.row[i]], stretches.weight[i], 0, 0
        for letter in text[stretches.first[i] : stretches.stop[i]]:
            word = (4 * word + (letter >> 1 & 3)) & (len(columns) - 1)
            unbroken = unbroken + 1 if is_base(letter) else 0
            if unbroken >= WORD:
                row[columns[word]] += weight
