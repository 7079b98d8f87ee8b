"""A set of positions with one bit for each, to which whole stretches can be added at once."""

import numpy as np

from sgc_sparse._base.accelerate import Words, helper
from sgc_sparse._base.intrinsics import count_ones, prefetch

_U = np.uint64


def new_marks(positions: int) -> Words:
    return np.zeros(positions // 64 + 2, np.uint64)


@helper
def mark(marks: Words, first: int, count: int) -> int:
    """Mark one position or more. Return how many of them were not marked before."""
    fresh, stop = 0, first + count
    while True:
        bits = ~_U(0) >> _U(64 - min(stop - first, 64))
        word, shift = _U(first >> 6), _U(first & 63)
        low, high = bits << shift, bits >> _U(1) >> (_U(63) - shift)
        fresh += count_ones(low & ~marks[word]) + count_ones(high & ~marks[word + _U(1)])
        marks[word] |= low
        marks[word + _U(1)] |= high
        first += 64
        if first >= stop:
            return fresh


@helper
def fetch_mark(marks: Words, position: int) -> None:
    prefetch(marks, position >> 6)
