"""What the BCALM and GFA parsers share: reading fields, tags and bases from a block of text.

A block ends with a newline, so no scan runs off its end.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper
from sgc_sparse._dna.sequences import NEWLINE

UNITIG = np.dtype(
    [
        ("name", np.int64),
        ("offset", np.int64),
        ("line", np.int64),
        ("abundance", np.float64),  # NaN where no tag gives it
        ("total", np.float64),  # the sum of its k-mers' counts; NaN likewise
        ("length", np.int32),  # as declared, or -1, until the sequence is read
    ]
)
LINK = np.dtype([("source", np.int64), ("target", np.int64), ("strands", np.uint8)])
"""By name. The strands are the bits defined in ``sequences``."""

GOOD, BAD_HEADER, BAD_LINK, BAD_TAG, BAD_BASE, BAD_LENGTH, BAD_LINE, BAD_OVERLAP = range(8)
FAULTS = {
    BAD_HEADER: "expected a BCALM header such as '>0 LN:i:44 KC:i:170 km:f:12.1 L:+:7:-', not {}; "
    "if these are reads or contigs, compact them with BCALM first",
    BAD_LINK: "a link is malformed or cut off in {}",
    BAD_TAG: "a tag does not hold a usable number in {}",
    BAD_BASE: "a unitig holds a letter other than A, C, G and T in {}",
    BAD_LENGTH: "the sequence is missing, or not as long as its LN tag says, at {}; "
    "is the file truncated?",
    BAD_LINE: "expected a GFA 1 line of type H, S, L, C, P, W or J, not {}",
    BAD_OVERLAP: "expected the same overlap on every link, such as 30M for k=31, not {}",
}
SPACE, COLON, PLUS, MINUS, _POINT, _ZERO, _LOWER_E = b" :+-.0e"

_BASES = np.zeros(256, np.uint8)
_BASES[list(b"ACGTacgt")] = list(b"ACGTACGT")
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_LENGTH, _TOTAL, _COUNTS, _KM, _KA, _DEPTH, _LOWER_DEPTH = (
    int.from_bytes(tag) for tag in (b"LN", b"KC", b"ab", b"km", b"ka", b"DP", b"dp")
)
_TALLY = np.dtype(
    [(name, np.int64) for name in ("unitigs", "links", "letters", "lines", "overlap")]
)


class Block(NamedTuple):
    """A block of text, and room for what it holds. ``tally[0]`` says how much is filled."""

    text: Array
    unitigs: Array
    links: Array
    letters: Array
    tally: Array


def new_block(data: bytes) -> Block:
    text = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    most = len(text) // 2 + 1  # memory that is never touched costs nothing
    rooms = np.empty(most, UNITIG), np.empty(most // 3 + 1, LINK), np.empty(len(text) + 1, np.uint8)
    return Block(text, *rooms, np.zeros(1, _TALLY))


@helper
def next_field(text: Array, at: int) -> tuple[int, int]:
    """Where the next field of this line begins and ends. At the line's end it is empty."""
    while text[at] <= SPACE and text[at] != NEWLINE:
        at += 1
    end = at
    while text[end] > SPACE:
        end += 1
    return at, end


@helper
def read_integer(text: Array, at: int) -> tuple[int, int]:
    """The digits at ``at`` and where they end. The value is -1 for none, or more than 18."""
    value, end = 0, at
    while _ZERO <= text[end] <= _ZERO + 9:
        value = value * 10 + (text[end] - _ZERO)
        end += 1
    return (value if 0 < end - at <= 18 else -1), end


@helper
def _read_decimal(text: Array, at: int, end: int) -> float:
    """NaN if it is no number. Up to 15 digits it is rounded as ``float`` rounds it."""
    digits, scale, exponent, seen = 0.0, 0, 0, 0
    while at < end and (_ZERO <= text[at] <= _ZERO + 9 or (text[at] == _POINT and scale == 0)):
        if text[at] == _POINT:
            scale = 1
        elif digits < 1e15 or scale == 0:
            digits, exponent, seen = digits * 10 + (text[at] - _ZERO), exponent - scale, 1
        at += 1
    if at < end and text[at] | 32 == _LOWER_E:
        sign = text[at + 1]
        power, at = read_integer(text, at + 1 + (sign == PLUS or sign == MINUS))  # noqa: SIM109
        exponent += 99 if power < 0 else -power if sign == MINUS else power
    if at < end or not seen or abs(exponent) >= len(_POWERS):
        return np.nan
    return digits * _POWERS[exponent] if exponent >= 0 else digits / _POWERS[-exponent]


@helper
def open_unitig(block: Block, name: int, offset: int) -> None:
    unitig = block.unitigs[block.tally[0].unitigs]
    unitig.name, unitig.offset, unitig.line = name, offset, block.tally[0].lines
    unitig.abundance, unitig.total, unitig.length = np.nan, np.nan, -1


@helper
def close_unitig(block: Block, first_letter: int) -> bool:
    """False if the sequence read since ``first_letter`` is empty or of the wrong length."""
    tally = block.tally[0]
    unitig, length = block.unitigs[tally.unitigs], tally.letters - first_letter
    if length == 0 or (unitig.length >= 0 and unitig.length != length):
        return False
    unitig.length = length
    block.letters[tally.letters] = NEWLINE
    tally.letters += 1
    tally.unitigs += 1
    return True


@helper
def read_bases(block: Block, at: int, end: int) -> bool:
    shift, good = block.tally[0].letters - at, True
    for i in range(at, end):
        base = _BASES[block.text[np.uint64(i)]]
        block.letters[np.uint64(shift + i)] = base
        good &= base != 0
    block.tally[0].letters += end - at
    return good


@helper
def add_link(block: Block, source: int, target: int, sign: int, other_sign: int) -> bool:
    link = block.links[block.tally[0].links]
    link.source, link.target = source, target
    link.strands = (sign == MINUS) + 2 * (other_sign == MINUS)
    block.tally[0].links += 1
    return sign in (PLUS, MINUS) and other_sign in (PLUS, MINUS)


@helper
def read_tag(block: Block, at: int, end: int) -> int:
    """Note a tag of the open unitig. Return where it ends, or -1 if its value is bad."""
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    if end - at < 5 or text[at + 2] != COLON or text[at + 4] != COLON:
        return end
    tag = np.int64(text[at]) * 256 + text[at + 1]
    if tag == _COUNTS:
        total, kmers = 0.0, 0
        count, after = read_integer(text, at + 5)
        while count >= 0:
            total, kmers, end = total + count, kmers + 1, after
            count, after = read_integer(text, next_field(text, after)[0])
        # BCALM's own km tag is this mean in single precision, printed with one decimal.
        unitig.total = total
        unitig.abundance = np.rint(np.float64(np.float32(total / kmers)) * 10) / 10
        return end if unitig.abundance < 2e9 else -1
    if tag not in (_LENGTH, _TOTAL, _KM, _KA, _DEPTH, _LOWER_DEPTH):
        return end
    value = _read_decimal(text, at + 5, end)
    if not value < (1e18 if tag == _TOTAL else 2e9):
        return -1
    if tag == _LENGTH:
        unitig.length = value
    elif tag == _TOTAL:
        unitig.total = value
    elif tag == _KM or np.isnan(unitig.abundance):
        unitig.abundance = value
    return end
