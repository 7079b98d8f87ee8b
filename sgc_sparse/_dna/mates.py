"""Telling mates by their names.

Without ``paired``, mates are what spacegraphcats takes for mates: two neighbors whose names are
equal, or end in ``/1`` and ``/2``. With it, they may also share just their first word, as
Illumina's and the SRA's do, or have first words that end in ``.1`` and ``.2`` or ``_1`` and ``_2``.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel
from sgc_sparse._dna.records import SPACE, Records
from sgc_sparse._dna.sequences import NEWLINE

_UNRELATED, _EQUAL, _SLASHED, _ONE_WORD, _NUMBERED = range(5)
_ONE, _TWO, _SLASH, _DOT, _UNDERSCORE, _ZERO, _NINE = b"12/._09"
_LOOK_AHEAD = 2


class Rule(NamedTuple):
    loose: bool
    """Whether all the namings count, or only those of spacegraphcats."""
    runs_pair_up: bool
    """Whether three or more reads of one name go two by two, or are single."""


class Grouping(NamedTuple):
    bounds: Array
    """Fragment ``i``, a read or a pair, has the records from ``bounds[i]`` to ``bounds[i + 1]``."""
    in_run: bool
    """Whether the first record beyond them has the name of the last within."""


def group_neighbors(records: Records, rule: Rule, final: bool, in_run: bool = False) -> Grouping:
    """The records as fragments. Unless they are ``final``, the last few wait for what follows."""
    bounds = np.zeros(records.size + 1, np.int32)
    count, in_run = _group(records, rule, records.size - _LOOK_AHEAD * (not final), in_run, bounds)
    return Grouping(bounds[: count + 1], in_run)


@kernel
def in_step(one: Records, other: Records) -> int:
    """For how many records two files' names are those of mates."""
    count = min(len(one.line), len(other.line))
    for i in range(count):
        if _relation(one.text, one.start[i] + 1, other.text, other.start[i] + 1)[0] == _UNRELATED:
            return i
    return count


@kernel
def _group(
    records: Records, rule: Rule, stop: int, in_run: bool, bounds: Array
) -> tuple[int, bool]:
    text, start, size = records.text, records.start, len(records.line)
    count = i = 0
    while i < stop:
        relation, stem = _UNRELATED, 0
        if i + 1 < size:
            relation, stem = _relation(text, start[i] + 1, text, start[i + 1] + 1)
        mates = relation in (_SLASHED, _EQUAL) or (rule.loose and relation > _SLASHED)
        if relation == _EQUAL and not rule.runs_pair_up:
            mates = not in_run and not (
                i + 2 < size and _relation(text, start[i] + 1, text, start[i + 2] + 1)[0] == _EQUAL
            )
        elif relation == _NUMBERED and mates and i + 2 < size:
            mates = not _counts_on(text, start[i] + 1, start[i + 2] + 1, stem)
        in_run = relation == _EQUAL and not mates
        i, count = i + 1 + mates, count + 1
        bounds[count] = i
    return count, in_run


@helper
def _relation(text: Array, one: int, other_text: Array, other: int) -> tuple[int, int]:
    """How two names are related, and for how many letters they agree."""
    same, in_first_word = 0, True
    while text[one + same] == other_text[other + same] != NEWLINE:
        in_first_word &= text[one + same] > SPACE
        same += 1
    x, y = text[one + same], other_text[other + same]
    if same == 0:
        return _UNRELATED, same
    if x == y:
        return _EQUAL, same
    if same > 1 and min(x, y) == _ONE and max(x, y) == _TWO:
        before, after = text[one + same - 1], text[one + same + 1]
        other_after = other_text[other + same + 1]
        if before == _SLASH and x == _ONE and after == other_after == NEWLINE:
            return _SLASHED, same
        if in_first_word and max(after, other_after) <= SPACE:
            if before == _SLASH:
                return _ONE_WORD, same
            if before in (_DOT, _UNDERSCORE):
                return _NUMBERED, same
    return (_UNRELATED if in_first_word and max(x, y) > SPACE else _ONE_WORD), same


@helper
def _counts_on(text: Array, one: int, third: int, stem: int) -> bool:
    """Is ``x.1``, ``x.2`` followed by ``x.3`` or the like? Then these number reads, not mates."""
    for i in range(stem):
        if text[one + i] != text[third + i]:
            return False
    return _ZERO <= text[third + stem] <= _NINE
