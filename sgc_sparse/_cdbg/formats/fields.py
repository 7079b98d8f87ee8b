"""Reading fields, numbers and names from an array of bytes, in code that numba compiles.

The text must end with a newline, which stops every scan. ``at`` is always the position to begin
at.
"""

import numpy as np

from sgc_sparse._base.accelerate import Bytes, helper, signed
from sgc_sparse._dna.sequences import NEWLINE

_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _LOWER_E = b" +-.0e"
_TO_LOWER = 32
_POWERS = np.array([float(10**exponent) for exponent in range(309)])


@helper
def next_field(text: Bytes, at: int) -> tuple[int, int]:
    """Where the next field of this line begins and ends. At the line's end, it is empty.

    Spaces, tabs and other control characters set fields apart.
    """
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
    """The whole number at ``at``, and where it ends. It is -1 if it has no digits or over 18."""
    value, end = 0, at
    while _is_digit(text[end]):
        value = value * 10 + (text[end] - _ZERO)
        end += 1
    return (value if 0 < end - at <= 18 else -1), end


@helper
def read_decimal(text: Bytes, at: int, end: int) -> float:
    """The non-negative number in ``text[at:end]``, such as 12.5 or 1e3, or else NaN.

    With up to 15 digits and an exponent within 22, it is rounded just as by ``float``. An
    exponent beyond 308 counts as 308, which leaves the number far beyond any that is accepted.
    """
    digits, after_point, exponent, is_valid = 0.0, 0, 0, 0
    at += text[at] == _PLUS
    while at < end and (_is_digit(text[at]) or (text[at] == _POINT and after_point == 0)):
        if text[at] == _POINT:
            after_point = 1
        elif digits < 1e15 or after_point == 0:
            digits, exponent, is_valid = digits * 10 + (text[at] - _ZERO), exponent - after_point, 1
        at += 1
    if at < end and text[at] | _TO_LOWER == _LOWER_E:
        sign = text[at + 1]
        power, at = read_integer(text, at + 1 + (sign == _PLUS or sign == _MINUS))  # noqa: SIM109
        exponent, is_valid = (
            exponent + (-power if sign == _MINUS else power),
            is_valid * (power >= 0),
        )
    if at < end or not is_valid:
        return np.nan
    factor = _POWERS[min(abs(exponent), len(_POWERS) - 1)]
    return digits * factor if exponent >= 0 else digits / factor


@helper
def read_name(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """A whole number that stands for a name, and the one that it would have if it ended in 0.

    A name that is a number stands for itself. For any other, the code is a negative 62-bit
    FNV-1a hash of its stem, plus the number at its end. So ``x_0`` and ``x_1`` get neighboring
    codes, and the second result plus 7 is the code of ``x_7``. A name that ends in no number, or
    in one with leading zeros, is hashed whole. Two names that collide are refused later as one
    name that is used twice.
    """
    stem_end = end
    while stem_end > at and _is_digit(text[stem_end - 1]):
        stem_end -= 1
    number = read_integer(text, stem_end)[0] if stem_end < end else -1
    if number < 0 or (text[stem_end] == _ZERO and end - stem_end > 1):
        stem_end, number = end, -1
    elif stem_end == at:
        return number, 0
    state = np.uint64(0xCBF29CE484222325)
    for i in range(at, stem_end):
        state = (state ^ np.uint64(text[i])) * np.uint64(0x100000001B3)
    # Spread the hash's bits, leave room to add the number, and set the sign.
    base = signed(state * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(2) | np.uint64(1 << 63))
    return base + number, base
