"""What the FASTA and GFA parsers share: noting the unitigs, tags and links of a block of text."""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Structs, helper, signed
from sgc_sparse._cdbg.formats.fields import next_field, read_decimal, read_integer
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
    BAD_HEADER: "expected unitigs as FASTA, FASTG or GFA, not {}; "
    "if these are reads, run `sgc-sparse compact` on them first",
    BAD_LINK: "a link is malformed or cut off in {}",
    BAD_TAG: "a tag does not hold a usable number in {}",
    BAD_BASE: "a unitig holds a letter other than A, C, G and T in {}",
    BAD_LENGTH: "the sequence is missing, or not as long as declared, at {}; "
    "is the file truncated?",
    BAD_LINE: "expected a line of GFA 1 or 2, not {}",
    BAD_OVERLAP: "expected the same overlap on every link, such as 30M for k=31, not {}",
}
COLON, PLUS, MINUS = b":+-"
MOST_ABUNDANCE = 2e9
"""A greater abundance or length is refused, since it would not fit 32 bits."""

_BASES = np.zeros(256, np.uint8)
_BASES[list(b"ACGTacgt")] = list(b"ACGTACGT")
_NUMERIC = tuple(b"if")
_LENGTH, _TOTAL, _COUNTS, _KM, _KA, _DEPTH, _LOWER_DEPTH = (
    int.from_bytes(tag) for tag in (b"LN", b"KC", b"ab", b"km", b"ka", b"DP", b"dp")
)
_TALLY = np.dtype(
    [(name, np.int64) for name in ("unitigs", "links", "letters", "lines", "overlap", "unknown")]
)


class Block(NamedTuple):
    """A block of text, and room for what it holds. ``tally[0]`` says how much is filled."""

    text: Bytes
    unitigs: Structs
    links: Structs
    letters: Bytes
    tally: Structs


def new_block(data: bytes) -> Block:
    text = np.frombuffer(data if data.endswith(b"\n") else data + b"\n", np.uint8)
    most = len(text) // 2 + 1  # memory that is never touched costs nothing
    rooms = np.empty(most, UNITIG), np.empty(2 * most, LINK), np.empty(len(text) + 1, np.uint8)
    return Block(text, *rooms, np.zeros(1, _TALLY))


@helper
def open_unitig(block: Block, name: int, offset: int) -> None:
    unitig = block.unitigs[block.tally[0].unitigs]
    unitig.name, unitig.offset, unitig.line = name, offset, block.tally[0].lines
    unitig.abundance, unitig.total, unitig.length = np.nan, np.nan, -1


@helper
def close_unitig(block: Block, first_letter: int) -> bool:
    """End the open unitig. False if its sequence is empty or of the wrong length."""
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
def _tag(text: Bytes, at: int, end: int) -> int:
    """The two letters of a field such as ``LN:i:44``, or 0."""
    if end - at < 5 or text[at + 2] != COLON or text[at + 4] != COLON:
        return 0
    return signed(text[at]) * 256 + signed(text[at + 1])


@helper
def read_tag(block: Block, at: int, end: int) -> bool:
    """Note a tag of the open unitig, if it is a known one. False if its value is bad."""
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    tag = _tag(text, at, end)
    if tag not in (_LENGTH, _TOTAL, _KM, _KA, _DEPTH, _LOWER_DEPTH) or text[at + 3] not in _NUMERIC:
        return True
    value = read_decimal(text, at + 5, end)
    if not value < (1e18 if tag == _TOTAL else MOST_ABUNDANCE):
        return False
    if tag == _LENGTH:
        unitig.length = value
    elif tag == _TOTAL:
        unitig.total = value
    elif tag == _KM or np.isnan(unitig.abundance):
        unitig.abundance = value
    return True


@helper
def is_counts(text: Bytes, at: int, end: int) -> bool:
    return _tag(text, at, end) == _COUNTS


@helper
def read_counts(block: Block, at: int) -> int:
    """Note BCALM's ``ab:Z:3 3 4``, and return where it ends. With no counts, the mean is NaN."""
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    total, kmers, end = 0.0, 0, at
    count, after = read_integer(text, at + 5)
    while count >= 0:
        total, kmers, end = total + count, kmers + 1, after
        count, after = read_integer(text, next_field(text, after)[0])
    # BCALM's own km tag is this mean in single precision, printed with one decimal.
    unitig.total = total if kmers else np.nan
    unitig.abundance = np.rint(np.float64(np.float32(total / kmers)) * 10) / 10
    return end
