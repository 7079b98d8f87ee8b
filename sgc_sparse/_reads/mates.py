"""Telling by their names whether two reads are the mates of one pair.

Mates have equal names, or names that share their first word, as Illumina's and the SRA's do. Or
their first words differ only in a *mate number*: a 1 against a 2 or a 3, which follows ``/``, ``.``
or ``_``, and which ends the word or stands before ``:`` or ``#``.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Bytes, Ints, helper, kernel
from sgc_sparse._dna.records import SPACE, Records
from sgc_sparse._dna.sequences import NEWLINE

_UNRELATED, _EQUAL, _SLASHED, _ONE_WORD, _NUMBERED = range(5)
_ONE, _TWO, _THREE, _SLASH, _DOT, _UNDERSCORE, _ZERO, _NINE, _COLON, _HASH = b"123/._09:#"
_LOOK_AHEAD = 2
"""Whether a read has a mate can depend on this many of the reads after it."""


class Endings(NamedTuple):
    """The lengths of the endings that set declared mates apart, such as ``_fwd`` and ``_rev``.

    Both are 0 where the names are spelled in one of the known ways.
    """

    first: int = 0
    second: int = 0


class Rule(NamedTuple):
    runs_pair_up: bool
    """Whether three or more reads of one name or first word go two by two, or are single."""
    endings: Endings = Endings()


class Grouping(NamedTuple):
    bounds: Ints
    """Fragment ``i``, a read or a pair, has the records from ``bounds[i]`` to ``bounds[i + 1]``."""
    in_run: bool
    """Whether the first record beyond them has the name of the last within."""


def group_neighbors(records: Records, rule: Rule, final: bool, in_run: bool = False) -> Grouping:
    """The records as fragments. Unless they are ``final``, the last few wait for what follows."""
    bounds = np.zeros(records.size + 1, np.int32)
    count, in_run = _group(records, rule, records.size - _LOOK_AHEAD * (not final), in_run, bounds)
    return Grouping(bounds[: count + 1], in_run)


@helper
def are_mates(one: Records, i: int, other: Records, j: int, endings: Endings) -> bool:
    """Whether read ``i`` of a file of first mates belongs with read ``j`` of the second mates."""
    name, other_name = one.start[i] + 1, other.start[j] + 1
    if endings.first or endings.second:
        return _agree_but_for_endings(one.text, name, other.text, other_name, endings)
    relation, stem = _relation(one.text, name, other.text, other_name)
    if relation == _NUMBERED and i + 1 < len(one.line):
        return not _counts_on(one.text, name, one.start[i + 1] + 1, stem)
    return relation != _UNRELATED


@kernel
def _group(records: Records, rule: Rule, stop: int, in_run: bool, bounds: Ints) -> tuple[int, bool]:
    text, start, size = records.text, records.start, len(records.line)
    count = i = 0
    while i < stop:
        relation, stem = _UNRELATED, 0
        if i + 1 < size and (rule.endings.first or rule.endings.second):
            relation = (
                _ONE_WORD if are_mates(records, i, records, i + 1, rule.endings) else relation
            )
        elif i + 1 < size:
            relation, stem = _relation(text, start[i] + 1, text, start[i + 1] + 1)
        mates, may_be_run = relation != _UNRELATED, relation in (_EQUAL, _ONE_WORD)
        if may_be_run and not rule.runs_pair_up:
            mates = not in_run and not (
                i + 2 < size
                and _relation(text, start[i] + 1, text, start[i + 2] + 1)[0] == relation
            )
        elif relation == _NUMBERED and i + 2 < size:
            mates = not _counts_on(text, start[i] + 1, start[i + 2] + 1, stem)
        in_run = may_be_run and not mates
        i, count = i + 1 + mates, count + 1
        bounds[count] = i
    return count, in_run


@helper
def _relation(text: Bytes, one: int, other_text: Bytes, other: int) -> tuple[int, int]:
    """How the names at these two places are related, and for how many letters they agree."""
    same, in_first_word = 0, True
    while text[one + same] == other_text[other + same] != NEWLINE:
        in_first_word &= text[one + same] > SPACE
        same += 1
    x, y = text[one + same], other_text[other + same]
    if same == 0:
        return _UNRELATED, same
    if x == y:
        return _EQUAL, same
    before = text[one + same - 1]
    if same > 1 and before == _SLASH and x == _ONE and y == _TWO:  # noqa: SIM102
        if text[one + same + 1] == other_text[other + same + 1] == NEWLINE:
            return _SLASHED, same
    if not in_first_word or max(x, y) <= SPACE:
        return _ONE_WORD, same
    if same > 1 and _differ_in_mate_numbers(text, one + same, other_text, other + same):
        return (_ONE_WORD if before == _SLASH else _NUMBERED), same
    return _UNRELATED, same


@helper
def _differ_in_mate_numbers(text: Bytes, at: int, other_text: Bytes, other_at: int) -> bool:
    """Whether two words, from these places to their ends, differ in nothing but mate numbers."""
    while max(text[at], other_text[other_at]) > SPACE:
        x, y = text[at], other_text[other_at]
        if x != y:
            if min(x, y) != _ONE or max(x, y) > _THREE:
                return False
            after = text[at + 1]
            is_set_off = text[at - 1] in (_SLASH, _DOT, _UNDERSCORE)
            if not (is_set_off and (after <= SPACE or after in (_COLON, _HASH))):
                return False
        at, other_at = at + 1, other_at + 1
    return True


@helper
def _agree_but_for_endings(
    text: Bytes, one: int, other_text: Bytes, other: int, endings: Endings
) -> bool:
    length = _word_length(text, one) - endings.first
    if length != _word_length(other_text, other) - endings.second:
        return False
    for i in range(length):  # noqa: SIM110
        if text[one + i] != other_text[other + i]:
            return False
    return True


@helper
def _word_length(text: Bytes, at: int) -> int:
    length = 0
    while text[at + length] > SPACE:
        length += 1
    return length


@helper
def _counts_on(text: Bytes, one: int, later: int, stem: int) -> bool:
    """Is ``x.1`` followed by ``x.3`` or the like? Then such numbers count reads, not mates."""
    for i in range(stem):
        if text[one + i] != text[later + i]:
            return False
    return _ZERO <= text[later + stem] <= _NINE
