"""What the read pairs say of the places at which a contig could be a chimera."""

from collections.abc import Iterator, Mapping

import numpy as np

from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.join_check import check_path
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._completion.walk_graph import Path
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._growth.growth import Cut


def overturned(
    given: GivenBin, cuts: Mapping[int, Cut], index: GraphIndex, guide: Guide
) -> Iterator[int]:
    """The keys of the accused cuts that fragments span, and of the others that would fail as a new
    join."""
    around = guide.settings.around_cut
    for key, (record, position, is_accused) in cuts.items():
        first = max(position - 2 * around, 0)
        text = given.records[record].dna[first : position + 2 * around]
        visits = index.visits(Sequences.of_texts([text]))
        if b"N" in text or not len(visits.entry):
            continue
        path = Path(visits.entry, visits.at.astype(np.int64)).moved(first - position)
        if is_accused:
            if _is_spanned(guide, visits, position - first):
                yield key
        elif check_path(guide, path, -around // 2, around // 2) is not None:
            yield key


def _is_spanned(guide: Guide, visits: Visits, position: int) -> bool:
    """Whether fragments lie in the nodes on both sides of a break in a contig's k-mers."""
    fragments, nodes = guide.fragments, visits.entry >> 1
    near = fragments.libraries.usual_read
    before = nodes[(visits.first < position) & (visits.stop > position - near)]
    after = nodes[(visits.first >= position) & (visits.first < position + near)]
    sides = np.setdiff1d(before, after), np.setdiff1d(after, before)
    one, other = (fragments.read[fragments.of_node.take(x).items] >> 1 for x in sides)
    return len(np.intersect1d(one, other)) >= guide.settings.fewest_pairs
