"""GFA 1 and 2. Lines other than segments, links and edges are passed over.

Lines of a type that neither version knows are counted, so that the user can be told.

S name sequence tags            L from + to - 30M
S name length sequence tags     E id from+ to- 10 40$ 14 44$ *
"""

import re

import numpy as np

from sgc_sparse._base.accelerate import Bytes, helper, kernel
from sgc_sparse._cdbg.formats import scanning
from sgc_sparse._cdbg.formats.fields import next_field, read_integer, read_name
from sgc_sparse._cdbg.formats.scanning import GOOD, MINUS, PLUS, Block
from sgc_sparse._dna.sequences import NEWLINE, is_base

PREPARED_TAG = "sg:Z:prepared"
"""In the header of an exported graph, whose nodes are already numbered and trimmed."""

_SEGMENT, _LINK, _EDGE, _COMMENT, _MATCH, _EQUAL, _STAR, _TAB = b"SLE#M=*\t"
_UPPER_A, _UPPER_Z, _TO_UPPER = *b"AZ", 0xDF
_IGNORED = tuple(b"HCPWJAFGOU")


def is_gfa(head: bytes) -> bool:
    return bool(re.match(rb"(\s*(#|[A-Za-z]+\t).*\n)*\s*(H\s|[SLPWCJEFGOU][ \t])", head))


def declared_k(head: bytes) -> int | None:
    """The k in the header: ``ks`` from BCALM's converter, or ``KL`` from Bifrost."""
    tag = re.search(rb"(?m)^H\s.*\b(?:ks:i|KL:Z):(\d{1,9})\b", head)
    return int(tag[1]) if tag else None


def is_prepared(head: bytes) -> bool:
    return bool(re.search(rb"(?m)^H\s.*" + PREPARED_TAG.encode(), head))


@kernel
def scan_gfa(block: Block) -> tuple[int, int]:
    """Fill the block's arrays. Return a fault's number, or ``GOOD``, and its position."""
    text, at = block.text, 0
    while at < len(text):
        at, end = next_field(text, at)
        fault = GOOD
        if end - at == 1 and text[at] == _SEGMENT:
            fault = _read_segment(block, at)
        elif end - at == 1 and text[at] == _LINK:
            fault = _read_link(block, end)
        elif end - at == 1 and text[at] == _EDGE:
            fault = _read_edge(block, end)
        elif not (at == end or text[at] == _COMMENT or (end - at == 1 and text[at] in _IGNORED)):
            fault = GOOD if _is_record_type(text, at, end) else scanning.BAD_LINE
            block.tally[0].unknown += 1
        if fault:
            return fault, at
        while text[at] != NEWLINE:
            at += 1
        at += 1
        block.tally[0].lines += 1
    return GOOD, 0


@helper
def _is_record_type(text: Bytes, at: int, end: int) -> bool:
    """Whether a line's first field may name a type of record, and is not what damage leaves.

    Damage may leave the rest of a wrapped sequence, or a line that has lost its first tab.
    """
    letters = bases = 0
    for letter in text[at:end]:
        letters += _UPPER_A <= letter & _TO_UPPER <= _UPPER_Z
        bases += is_base(letter & _TO_UPPER)
    return letters == end - at and (letters == 1 or (bases < letters and text[end] == _TAB))


@helper
def _read_segment(block: Block, line: int) -> int:
    text, first_letter = block.text, block.tally[0].letters
    at, end = next_field(text, line + 1)
    scanning.open_unitig(block, read_name(text, at, end)[0], line)
    at, end = next_field(text, end)
    if read_integer(text, at)[1] == end:  # GFA 2's length, which need not be the sequence's
        at, end = next_field(text, end)
    if text[at] == _STAR:
        return scanning.BAD_LENGTH
    if not scanning.read_bases(block, at, end):
        return scanning.BAD_BASE
    if not _read_tags(block, end):
        return scanning.BAD_TAG
    return GOOD if scanning.close_unitig(block, first_letter) else scanning.BAD_LENGTH


@helper
def _read_tags(block: Block, at: int) -> bool:
    """Where tabs set the tags apart, a tag may hold spaces."""
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    tabbed, counts = text[at] == _TAB, -1
    at, end = next_field(text, at)
    while at < end:
        if not scanning.read_tag(block, at, end):
            return False
        counts = at if scanning.is_counts(text, at, end) else counts
        while tabbed and text[end] not in (_TAB, NEWLINE):
            end += 1
        at, end = next_field(text, end)
    if counts >= 0 and np.isnan(unitig.abundance) and np.isnan(unitig.total):
        scanning.read_counts(block, counts)  # only now, since the tag may be a user's own
    return not unitig.abundance >= scanning.MOST_ABUNDANCE


@helper
def _read_link(block: Block, at: int) -> int:
    text = block.text
    source, source_end = next_field(text, at)
    sign, sign_end = next_field(text, source_end)
    target, target_end = next_field(text, sign_end)
    other_sign, other_end = next_field(text, target_end)
    at, end = next_field(text, other_end)
    if at == end or sign_end - sign != 1 or other_end - other_sign != 1:
        return scanning.BAD_LINK
    overlap, after = read_integer(text, at)
    is_plain = overlap >= 0 and after == end - 1 and text[after] in (_MATCH, _EQUAL)
    if not (is_plain or text[at] == _STAR):
        return scanning.BAD_OVERLAP
    names = read_name(text, source, source_end)[0], read_name(text, target, target_end)[0]
    return _add(block, names, text[sign], text[other_sign], overlap)


@helper
def _read_edge(block: Block, at: int) -> int:
    text = block.text
    source, source_end = next_field(text, next_field(text, at)[1])
    target, target_end = next_field(text, source_end)
    first, at = read_integer(text, next_field(text, target_end)[0])
    at = next_field(text, at + (text[at] != NEWLINE))[0]
    stop = read_integer(text, at)[0]
    if not 0 <= first <= stop:
        return scanning.BAD_LINK
    names = read_name(text, source, source_end - 1)[0], read_name(text, target, target_end - 1)[0]
    sign, other_sign = text[source_end - 1], text[target_end - 1]
    if (first == 0) == (sign == PLUS):  # the overlap begins the source, so the target comes first
        sign, other_sign = sign ^ PLUS ^ MINUS, other_sign ^ PLUS ^ MINUS
    return _add(block, names, sign, other_sign, stop - first)


@helper
def _add(block: Block, names: tuple[int, int], sign: int, other_sign: int, overlap: int) -> int:
    """An overlap of -1 is untold. One of 0 is no link: Cuttlefish so marks a gap in a reference."""
    tally = block.tally[0]
    if overlap > 0:
        if tally.overlap and tally.overlap != overlap:
            return scanning.BAD_OVERLAP
        tally.overlap = overlap
    if overlap and not scanning.add_link(block, names[0], names[1], sign, other_sign):
        return scanning.BAD_LINK
    return GOOD
