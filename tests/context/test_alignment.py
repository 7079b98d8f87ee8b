"""The alignment of a gene, against Biopython's over the whole table."""

import random

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

from sgc_sparse._context.alignment import Scoring, aligned


def biopython(is_protein):
    if is_protein:
        matrix = substitution_matrices.load("BLOSUM62")
        scores = {"substitution_matrix": matrix, "open_gap_score": -12, "extend_gap_score": -1}
    else:
        scores = {"match_score": 2, "mismatch_score": -3}
        scores |= {"open_gap_score": -7, "extend_gap_score": -2}
    return PairwiseAligner(mode="local", **scores)


def relative(rng, gene, letters):
    """With other letters, gaps of both kinds, and flanks that may cut into the gene."""
    text = [rng.choice(letters) if rng.random() < 0.12 else x for x in gene]
    for _ in range(rng.randrange(4)):
        place = rng.randrange(len(text))
        text[place : place + rng.randrange(9)] = rng.choices(letters, k=rng.randrange(9))
    before, after = (rng.choices(letters, k=rng.choice([0, 20])) for _ in "ab")
    return "".join(before + text[rng.choice([0, 9]) : len(text) - rng.choice([0, 9])] + after)


@pytest.mark.parametrize("letters", ["ACGT", "ACDEFGHIKLMNPQRSTVWY"])
def test_it_is_one_of_the_best_alignments(letters):
    rng, is_protein = random.Random(1), len(letters) > 4
    scoring, gapped = Scoring.of_blast(is_protein), 0
    for _ in range(150):
        gene = "".join(rng.choices(letters, k=rng.randrange(80, 200)))
        text = relative(rng, gene, letters)
        best = set()
        for x in biopython(is_protein).align(text, gene):
            ends = x.coordinates[:, [0, -1]].ravel().tolist()
            best.add((x.score, *ends, x.counts().identities, x.length))
        for band in range(-40, 60), range(-300, 300):
            found = aligned(text.encode(), gene.encode(), band, scoring)
            assert found in best
        gapped += found.columns > max(found.stop - found.first, found.gene_stop - found.gene_first)
    assert gapped > 10


def test_nothing_aligns_beside_the_band():
    found = aligned(b"AAAAACCCCC", b"CCCCC", range(-3, 1), Scoring.of_blast(is_protein=False))
    assert (found.score, found.columns) == (0, 0)
