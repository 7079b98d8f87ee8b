"""Whose a finished stretch of sequence looks like, whatever the graph says of it."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from sgc_sparse._assembly_graph.composition import (
    Stretches,
    composition_fits,
    count_words,
    frequencies,
)
from sgc_sparse._base.accelerate import Floats
from sgc_sparse._growth.organisms import Organism
from sgc_sparse._tuning.model import Model


class Likeness(Enum):
    OWN = auto()
    NOBODYS = auto()
    ANOTHERS = auto()


class Looks:
    """A genome beside the other organisms of its sample."""

    def __init__(
        self, own: Organism, others: Sequence[Organism], whitening: Floats, model: Model
    ) -> None:
        self._whitening, self._model = whitening, model
        self._compositions = np.stack([x.composition for x in (own, *others)])
        self._depths = np.array([x.strains.usual.sum() for x in others])

    def likeness(self, sequence: bytes, depth: float) -> Likeness:
        """Compositions are judged in absolute terms. To be another organism's, the sequence must be
        far from the genome, and have both that organism's composition and its depth."""
        text, size = np.frombuffer(bytearray(sequence), np.uint8), np.array([len(sequence)])
        words = count_words(text, Stretches(0 * size, size, 0 * size, np.ones(1)), 1)
        differences = frequencies(words) @ self._whitening - self._compositions
        distances = (differences**2).sum(axis=1)[None]
        own, *others = composition_fits(distances, 1.0 * size, self._model)[0]
        is_far = own * self._model.least_cut_off_fit < 1
        is_as_deep = abs(np.log(depth / self._depths)) < self._model.leftover_depth
        if is_far and (is_as_deep & (np.array(others) > 1)).any():
            return Likeness.ANOTHERS
        return Likeness.OWN if own > 1 else Likeness.NOBODYS
