"""What the read pairs say of the places at which a contig could be a chimera."""

from collections.abc import Iterator, Mapping

import numpy as np

from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.guide import Guide
from sgc_sparse._completion.join_check import check_path
from sgc_sparse._completion.visits import GraphIndex
from sgc_sparse._completion.walk_graph import Path
from sgc_sparse._dna.sequences import Sequences


def unspanned(
    given: GivenBin, places: Mapping[int, tuple[int, int]], index: GraphIndex, guide: Guide
) -> Iterator[int]:
    """The keys of those places, each a record and a position, that would fail as a new join."""
    around = guide.settings.around_cut
    for key, (record, position) in places.items():
        first = max(position - 2 * around, 0)
        text = given.records[record].dna[first : position + 2 * around]
        visits = index.visits(Sequences.of_texts([text]))
        if b"N" not in text and len(visits.entry):
            path = Path(visits.entry, visits.at.astype(np.int64)).moved(first - position)
            if check_path(guide, path, -around // 2, around // 2) is not None:
                yield key
