"""Unitigs as FASTA, under any names. Headers may hold tags and links, or be those of FASTG.

>7 LN:i:44 KC:i:170 km:f:12.1 L:+:96:+              BCALM, GGCAT
>SRR1_7 ka:f:12.1 L:+:96:+                          Logan, where the link is to SRR1_96
>k141_7 flag=1 multi=12.1 len=44                    MEGAHIT
>EDGE_7_length_44_cov_12.1:EDGE_9_length_40_cov_3'; FASTG, of SPAdes and MEGAHIT
"""

import numpy as np

from sgc_sparse._base.accelerate import Bytes, helper, kernel, signed
from sgc_sparse._cdbg.formats import scanning
from sgc_sparse._cdbg.formats.fields import next_field, read_decimal, read_integer, read_name
from sgc_sparse._cdbg.formats.scanning import COLON, GOOD, MINUS, PLUS, Block
from sgc_sparse._dna.sequences import NEWLINE

_HEADER, _LINK, _PRIME, _COMMA, _SEMICOLON, _UNDERSCORE = b">L',;_"
_LENGTH, _COVERAGE, _MULTIPLICITY = (
    np.frombuffer(key, np.uint8) for key in (b"_length_", b"_cov_", b"multi=")
)


@kernel
def scan_fasta(block: Block) -> tuple[int, int]:
    """Fill the block's arrays. Return a fault's number, or ``GOOD``, and its position."""
    text, tally = block.text, block.tally[0]
    at, header, first_letter, is_mirror = 0, -1, 0, False
    while at < len(text):
        at, end = next_field(text, at)
        fault = GOOD
        if at == end:
            tally.lines += 1
            end += 1
        elif text[at] == _HEADER:
            if header >= 0 and not (is_mirror or scanning.close_unitig(block, first_letter)):
                return scanning.BAD_LENGTH, header
            header, first_letter, is_mirror = at, tally.letters, False
            if text[end - 1] == _SEMICOLON:
                is_mirror = _read_fastg_header(block, at, end - 1)
            else:
                fault, end = _read_header(block, at)
            while text[end] != NEWLINE:
                end += 1
        elif header < 0:
            fault = scanning.BAD_HEADER
        elif not (is_mirror or scanning.read_bases(block, at, end)):
            fault = scanning.BAD_BASE
        if fault:
            return fault, at
        at = end
    if header >= 0 and not (is_mirror or scanning.close_unitig(block, first_letter)):
        return scanning.BAD_LENGTH, header
    return GOOD, 0


@helper
def _read_header(block: Block, line: int) -> tuple[int, int]:
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    at, end = next_field(text, line + 1)
    name, zero = _name(text, at, end)
    scanning.open_unitig(block, name, line)
    if name < 0:
        unitig.abundance = _number_after(_COVERAGE, text, at, end)
    at, end = next_field(text, end)
    while text[at] != NEWLINE:
        if text[at] == _LINK and (end - at == 1 or text[at + 1] == COLON):
            if end - at < 7 or not text[at + 3] == text[end - 2] == COLON:
                return scanning.BAD_LINK, end
            target = _name(text, at + 4, end - 2)[0]
            target += zero if target >= 0 else 0
            if not scanning.add_link(block, name, target, text[at + 2], text[end - 1]):
                return scanning.BAD_LINK, end
        elif scanning.is_counts(text, at, end):
            end = scanning.read_counts(block, at)
            if not unitig.abundance < scanning.MOST_ABUNDANCE:
                return scanning.BAD_TAG, end
        elif not scanning.read_tag(block, at, end):
            return scanning.BAD_TAG, end
        elif name < 0 and np.isnan(unitig.abundance):
            unitig.abundance = _number_after(_MULTIPLICITY, text, at, end)
        at, end = next_field(text, end)
    return GOOD, at


@helper
def _name(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """As ``read_name``, but here 007 is 7."""
    number, after = read_integer(text, at)
    return (number, 0) if number >= 0 and after == end else read_name(text, at, end)


@helper
def _read_fastg_header(block: Block, line: int, stop: int) -> bool:
    """Note a FASTG header. Return whether it is a unitig's other strand, which adds only links."""
    text, unitig = block.text, block.unitigs[block.tally[0].unitigs]
    name, sign, end = _strand(text, line + 1, stop, COLON)
    scanning.open_unitig(block, name, line)
    unitig.abundance = _number_after(_COVERAGE, text, line, end - (sign == MINUS))
    length = _number_after(_LENGTH, text, line, end)
    unitig.length = -1 if np.isnan(length) else signed(length)
    while end < stop:
        target, other_sign, end = _strand(text, end + 1, stop, _COMMA)
        scanning.add_link(block, name, target, sign, other_sign)
    return sign == MINUS


@helper
def _strand(text: Bytes, at: int, stop: int, separator: int) -> tuple[int, int, int]:
    """A FASTG name, its sign, and where it ends."""
    end = at
    while end < stop and text[end] != separator:
        end += 1
    is_mirror = text[end - 1] == _PRIME
    return read_name(text, at, end - is_mirror)[0], MINUS if is_mirror else PLUS, end


@helper
def _number_after(key: Bytes, text: Bytes, at: int, stop: int) -> float:
    """The number after a key, up to an underscore or ``stop``; NaN if there is no usable one."""
    for first in range(at + len(key), stop):
        same = 0
        while same < len(key) and text[first - len(key) + same] == key[same]:
            same += 1
        if same == len(key):
            end = first
            while end < stop and text[end] != _UNDERSCORE:
                end += 1
            value = read_decimal(text, first, end)
            return value if value < scanning.MOST_ABUNDANCE else np.nan
    return np.nan
