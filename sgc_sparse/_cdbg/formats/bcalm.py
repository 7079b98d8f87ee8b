"""BCALM's FASTA: ``>7 LN:i:44 KC:i:170 km:f:12.1 L:+:96:+ L:-:73:+``, then the sequence."""

from sgc_sparse._base.accelerate import helper, kernel
from sgc_sparse._cdbg.formats import scanning
from sgc_sparse._cdbg.formats.scanning import COLON, GOOD, SPACE, Block, next_field, read_integer
from sgc_sparse._dna.sequences import NEWLINE

_HEADER, _LINK = b">L"


@kernel
def scan_bcalm(block: Block) -> tuple[int, int]:
    """Fill the block's arrays. Return a fault's number, or ``GOOD``, and its position."""
    text, tally = block.text, block.tally[0]
    at, header, first_letter = 0, -1, 0
    while at < len(text):
        at, end = next_field(text, at)
        fault = GOOD
        if at == end:
            tally.lines += 1
            end += 1
        elif text[at] == _HEADER:
            if header >= 0 and not scanning.close_unitig(block, first_letter):
                return scanning.BAD_LENGTH, header
            header, first_letter = at, tally.letters
            fault, end = _read_header(block, at)
        elif header < 0:
            fault = scanning.BAD_HEADER
        elif not scanning.read_bases(block, at, end):
            fault = scanning.BAD_BASE
        if fault:
            return fault, at
        at = end
    if header >= 0 and not scanning.close_unitig(block, first_letter):
        return scanning.BAD_LENGTH, header
    return GOOD, 0


@helper
def _read_header(block: Block, at: int) -> tuple[int, int]:
    text = block.text
    name, end = read_integer(text, next_field(text, at + 1)[0])
    if name < 0 or text[end] > SPACE:
        return scanning.BAD_HEADER, end
    scanning.open_unitig(block, name, at)
    at, end = next_field(text, end)
    while text[at] != NEWLINE:
        if text[at] == _LINK and (end - at == 1 or text[at + 1] == COLON):
            if end - at < 7:
                return scanning.BAD_LINK, end
            target, after = read_integer(text, at + 4)
            formed = target >= 0 and after == end - 2 and text[at + 3] == text[after] == COLON
            if not (formed and scanning.add_link(block, name, target, text[at + 2], text[end - 1])):
                return scanning.BAD_LINK, end
        else:
            end = scanning.read_tag(block, at, end)
            if end < 0:
                return scanning.BAD_TAG, end
        at, end = next_field(text, end)
    return GOOD, at
