"""GFA 1: ``S name sequence tags`` and ``L from + to - 30M``. Other lines are passed over."""

import re
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel
from sgc_sparse._cdbg.formats import scanning
from sgc_sparse._cdbg.formats.scanning import GOOD, Block, next_field, read_integer
from sgc_sparse._dna.sequences import NEWLINE

PREPARED_TAG = "sg:Z:prepared"
"""In the header of an exported graph, whose nodes are already numbered and trimmed."""

_SEGMENT, _LINK, _COMMENT, _MATCH, _EQUAL, _STAR, _ZERO = b"SL#M=*0"
_IGNORED = tuple(b"HCPWJA")


def is_gfa(head: bytes) -> bool:
    return bool(re.match(rb"(\s*#.*\n)*\s*(H\s|[SLP][ \t])", head))


def declared_k(head: bytes) -> int | None:
    """BCALM's converter writes k as ``ks``, and Bifrost as ``KL``."""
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
        elif not (at == end or text[at] == _COMMENT or (end - at == 1 and text[at] in _IGNORED)):
            fault = scanning.BAD_LINE
        if fault:
            return fault, at
        while text[at] != NEWLINE:
            at += 1
        at += 1
        block.tally[0].lines += 1
    return GOOD, 0


@helper
def _read_segment(block: Block, line: int) -> int:
    text, first_letter = block.text, block.tally[0].letters
    at, end = next_field(text, line + 1)
    scanning.open_unitig(block, _name(text, at, end), line)
    at, end = next_field(text, end)
    if text[at] == _STAR:
        return scanning.BAD_LENGTH
    if not scanning.read_bases(block, at, end):
        return scanning.BAD_BASE
    at, end = next_field(text, end)
    while at < end:
        end = scanning.read_tag(block, at, end)
        if end < 0:
            return scanning.BAD_TAG
        at, end = next_field(text, end)
    return GOOD if scanning.close_unitig(block, first_letter) else scanning.BAD_LENGTH


@helper
def _read_link(block: Block, at: int) -> int:
    text, tally = block.text, block.tally[0]
    source, source_end = next_field(text, at)
    sign, sign_end = next_field(text, source_end)
    target, target_end = next_field(text, sign_end)
    other_sign, other_end = next_field(text, target_end)
    at, end = next_field(text, other_end)
    if at == end or sign_end - sign != 1 or other_end - other_sign != 1:
        return scanning.BAD_LINK
    names = _name(text, source, source_end), _name(text, target, target_end)
    if not scanning.add_link(block, names[0], names[1], text[sign], text[other_sign]):
        return scanning.BAD_LINK
    if text[at] != _STAR:
        overlap, after = read_integer(text, at)
        if overlap < 1 or after != end - 1 or text[after] not in (_MATCH, _EQUAL):
            return scanning.BAD_OVERLAP
        if tally.overlap and tally.overlap != overlap:
            return scanning.BAD_OVERLAP
        tally.overlap = overlap
    return GOOD


@helper
def _name(text: Array, at: int, end: int) -> Any:
    """A number stands for itself, and any other name for a negative FNV-1a hash."""
    number, after = read_integer(text, at)
    if number >= 0 and after == end and (text[at] != _ZERO or end - at == 1):
        return number
    state = np.uint64(0xCBF29CE484222325)
    for i in range(at, end):
        state = (state ^ np.uint64(text[i])) * np.uint64(0x100000001B3)
    return np.int64(state | np.uint64(1 << 63))
