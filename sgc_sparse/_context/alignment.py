"""Local alignment of a gene, by Gotoh's method, in a band of diagonals.

A *diagonal* is a letter's place in the text minus that of its partner in the gene. The whole table
would take minutes and gigabytes for genes as long as those of toxins and polyketides.
"""

from typing import NamedTuple

import numpy as np
from Bio.Align import substitution_matrices

from sgc_sparse._base.accelerate import Bytes, Ints, kernel

_START, _PAIR, _GAP_IN_TEXT, _GAP_IN_GENE = range(4)
"""The last step of a cell's best alignment, in the two lowest bits of its trace."""
_WIDENED = 2
"""Shifted left by ``_GAP_IN_TEXT`` or ``_GAP_IN_GENE``, the bit that says that such a gap began
in an earlier cell."""


class Scoring(NamedTuple):
    pairs: Ints
    """The score of two letters, by their ASCII codes."""
    gap: int
    """That of a gap's first letter."""
    wider_gap: int

    @classmethod
    def of_blast(cls, is_protein: bool) -> "Scoring":
        """An N fits any base."""
        if is_protein:
            matrix = substitution_matrices.load("BLOSUM62")
            letters, scores, gaps = matrix.alphabet, np.array(matrix), (-12, -1)
        else:
            letters, scores, gaps = "ACGTN", np.pad(5 * np.eye(4) - 3, (0, 1)), (-7, -2)
        pairs, codes = np.zeros((256, 256), np.int32), list(letters.encode())
        pairs[np.ix_(codes, codes)] = scores
        return cls(pairs, *gaps)


class Alignment(NamedTuple):
    score: int
    first: int
    stop: int
    """The letters of the text that it covers."""
    gene_first: int
    gene_stop: int
    identities: int
    columns: int


def aligned(text: bytes, gene: bytes, diagonals: range, scoring: Scoring) -> Alignment:
    """The best alignment that keeps to these diagonals."""
    letters, its = (np.frombuffer(x, np.uint8) for x in (text, gene))
    traces = np.zeros((len(gene) + 1, len(diagonals)), np.uint8)
    return Alignment(*_aligned(letters, its, diagonals.start, scoring, traces))


@kernel
def _aligned(
    text: Bytes, gene: Bytes, lowest: int, scoring: Scoring, traces: Bytes
) -> tuple[int, int, int, int, int, int, int]:
    """A row of the table is a letter of the gene, and a column is a diagonal."""
    width = traces.shape[1]
    scores, in_text = np.zeros(width + 1, np.int64), np.zeros(width + 1, np.int64)
    best = last_row = last_column = 0
    for row in range(1, len(gene) + 1):
        score = in_gene = 0
        for column in range(max(1 - row - lowest, 0), min(len(text) + 1 - row - lowest, width)):
            opened, widened = (
                scores[column + 1] + scoring.gap,
                in_text[column + 1] + scoring.wider_gap,
            )
            in_text[column] = max(opened, widened)
            trace = (widened > opened) * (_WIDENED << _GAP_IN_TEXT)
            opened, widened = score + scoring.gap, in_gene + scoring.wider_gap
            in_gene = max(opened, widened)
            trace += (widened > opened) * (_WIDENED << _GAP_IN_GENE)
            paired = scores[column] + scoring.pairs[gene[row - 1], text[row + lowest + column - 1]]
            scores[column] = score = max(0, paired, in_text[column], in_gene)
            if score and score == paired:
                trace += _PAIR
            elif score:
                trace += _GAP_IN_TEXT if score == in_text[column] else _GAP_IN_GENE
            traces[row, column] = trace
            if score > best:
                best, last_row, last_column = score, row, column

    row, column, identities, columns = last_row, last_column, 0, 0
    step = traces[row, column] & 3
    while step != _START:
        is_widened = step != _PAIR and traces[row, column] & (_WIDENED << step) > 0
        if step == _PAIR:
            identities += gene[row - 1] == text[row + lowest + column - 1]
        row -= step != _GAP_IN_GENE
        column += int(step == _GAP_IN_TEXT) - int(step == _GAP_IN_GENE)
        columns += 1
        step = step if is_widened else traces[row, column] & 3
    first, stop = row + lowest + column, last_row + lowest + last_column
    return best, first, stop, row, last_row, identities, columns
