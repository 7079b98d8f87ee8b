"""Reading words, numbers and names from text, inside kernels.

The text must end with a newline, which stops every scan.
"""

from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Bytes, helper
from sgc_sparse._dna.sequences import NEWLINE

_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _LOWER_E = b" +-.0e"
_POWERS = np.array([float(10**exponent) for exponent in range(309)])


@helper
def next_field(text: Bytes, at: int) -> tuple[int, int]:
    """Where the next field of this line begins and ends. At the line's end it is empty."""
    while text[at] <= _SPACE and text[at] != NEWLINE:
        at += 1
    end = at
    while text[end] > _SPACE:
        end += 1
    return at, end


@helper
def _is_digit(letter: int) -> bool:
    return _ZERO <= letter <= _ZERO + 9


@helper
def read_integer(text: Bytes, at: int) -> tuple[int, int]:
    """The digits at ``at`` and where they end. The value is -1 for none, or more than 18."""
    value, end = 0, at
    while _is_digit(text[end]):
        value = value * 10 + (text[end] - _ZERO)
        end += 1
    return (value if 0 < end - at <= 18 else -1), end


@helper
def read_decimal(text: Bytes, at: int, end: int) -> float:
    """A number from 0 up, or else NaN. Up to 15 digits it is rounded as by ``float``."""
    digits, scale, exponent, seen = 0.0, 0, 0, 0
    at += text[at] == _PLUS
    while at < end and (_is_digit(text[at]) or (text[at] == _POINT and scale == 0)):
        if text[at] == _POINT:
            scale = 1
        elif digits < 1e15 or scale == 0:
            digits, exponent, seen = digits * 10 + (text[at] - _ZERO), exponent - scale, 1
        at += 1
    if at < end and text[at] | 32 == _LOWER_E:
        sign = text[at + 1]
        power, at = read_integer(text, at + 1 + (sign == _PLUS or sign == _MINUS))  # noqa: SIM109
        exponent, seen = exponent + (-power if sign == _MINUS else power), seen * (power >= 0)
    if at < end or not seen:
        return np.nan
    factor = _POWERS[min(abs(exponent), len(_POWERS) - 1)]
    return digits * factor if exponent >= 0 else digits / factor


@helper
def read_name(text: Bytes, at: int, end: int) -> tuple[Any, Any]:
    """A name's code, and the code that it would have if its last number were 0.

    A number stands for itself. Any other name is a negative FNV-1a hash plus the number at its
    end, so the names ``x_0``, ``x_1`` and ``x_2`` are in order too.
    """
    stem = end
    while stem > at and _is_digit(text[stem - 1]):
        stem -= 1
    number = read_integer(text, stem)[0] if stem < end else -1
    if number < 0 or (text[stem] == _ZERO and end - stem > 1):
        stem, number = end, -1
    elif stem == at:
        return number, 0
    state = np.uint64(0xCBF29CE484222325)
    for i in range(at, stem):
        state = (state ^ np.uint64(text[i])) * np.uint64(0x100000001B3)
    zero = np.int64(state * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(2) | np.uint64(1 << 63))
    return zero + number, zero
