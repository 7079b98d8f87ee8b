"""Keeping the errors of single reads out of what is added to a bin.

Where coverage is thin, the graph has only one read's word for a base. Such bases are cut off the
ends of contigs, and become N elsewhere. The way across them is still sure, so a join stands.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._mapping.coverage import Coverage
from sgc_sparse._mapping.visits import GraphIndex


def confirmed(contigs: Sequence[Contig], index: GraphIndex, coverage: Coverage) -> Iterator[Contig]:
    """The contigs with no other added bases than the reads confirm. The user's own all stay."""
    margin = index.k - 1
    added = [[x for x in contig.additions() if x.first < x.stop] for contig in contigs]
    around = Sequences.of_texts(
        contig.sequence[max(x.first - margin, 0) : x.stop + margin].upper()
        for contig, some in zip(contigs, added, strict=True)
        for x in some
    )
    is_confirmed = coverage.confirmed_bases(around.text, index.runs(around), index.k)
    starts = iter(around.start.tolist())
    for contig, some in zip(contigs, added, strict=True):
        is_sure = np.ones(len(contig.sequence), bool)
        for (first, stop, _), start in zip(some, starts, strict=False):
            is_sure[first:stop] = is_confirmed[start + min(first, margin) :][: stop - first]
        is_sure[list(contig.undecided)] = False
        letters = np.where(is_sure, np.frombuffer(contig.sequence, np.uint8), ord("N"))
        contig = contig._replace(sequence=letters.tobytes())
        if contig.is_circular:
            yield contig
        elif is_sure.any():
            yield contig.trimmed(int(is_sure.argmax()), len(is_sure) - int(is_sure[::-1].argmax()))
