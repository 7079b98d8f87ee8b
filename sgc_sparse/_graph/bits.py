"""A set of nodes with one bit for each, which fits the cache where an array of flags would not."""

import numpy as np

from sgc_sparse._base.accelerate import Words, helper, signed

_U = np.uint64


def no_nodes(size: int) -> Words:
    return np.zeros(size // 64 + 1, np.uint64)


@helper
def lacks(bits: Words, v: int) -> int:
    """1 if the node is not in the set, else 0."""
    return signed(~bits[_U(v) >> _U(6)] >> (_U(v) & _U(63)) & _U(1))


@helper
def include(bits: Words, v: int) -> None:
    bits[_U(v) >> _U(6)] |= _U(1) << (_U(v) & _U(63))
