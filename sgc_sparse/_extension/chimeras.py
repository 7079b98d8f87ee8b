"""What the read pairs say of the places at which a given contig could be a chimera."""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.genome import Genome
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.join_check import check_path
from sgc_sparse._growth.parts import Parts
from sgc_sparse._mapping.read_mapping import Mapped
from sgc_sparse._mapping.visits import Visits
from sgc_sparse._tuning import Tuning


def judged_by_pairs(
    parts: Parts, contigs: Sequence[bytes], mapped: Mapped, tuning: Tuning
) -> Parts:
    """The parts of some contigs, with new odds for the cuts between them.

    A break in a contig's k-mers that fragments span is no more suspect than any step. A step that
    would fail as a new join is more so.
    """
    (model, settings), odds, cuts = tuning, parts.odds.copy(), np.flatnonzero(parts.first)
    if not len(cuts):
        return parts
    guide, around = Guide.of(mapped, Genome.of_depth(1.0), settings), settings.around_cut
    for cut in cuts.tolist():
        first = max(int(parts.first[cut]) - 2 * around, 0)
        position = int(parts.first[cut]) - first
        text = contigs[parts.contig[cut]][first : first + position + 2 * around]
        visits = mapped.index.visits(Sequences.of_texts([text]))
        if b"N" in text or not len(visits.entry):
            continue
        if odds[cut] != model.step_odds:
            odds[cut] = model.step_odds if _is_spanned(guide, visits, position) else odds[cut]
            continue
        depths = guide.graph.chain_depth[visits.entry >> 1]
        genome = Genome.of_depth(weighted_median(depths, visits.stop - visits.first))
        path = Path(visits.entry, visits.at.astype(np.int64)).moved(-position)
        if check_path(guide._replace(genome=genome), path, -around // 2, around // 2) is not None:
            odds[cut] = model.unspanned_odds
    return parts._replace(odds=odds)


def _is_spanned(guide: Guide, visits: Visits, position: int) -> bool:
    """Whether fragments lie in the nodes on both sides of a break in a contig's k-mers."""
    fragments, nodes = guide.fragments, visits.entry >> 1
    near = fragments.libraries.usual_read
    before = nodes[(visits.first < position) & (visits.stop > position - near)]
    after = nodes[(visits.first >= position) & (visits.first < position + near)]
    sides = np.setdiff1d(before, after), np.setdiff1d(after, before)
    one, other = (fragments.read[fragments.of_node.take(x).items] >> 1 for x in sides)
    return len(np.intersect1d(one, other)) >= guide.settings.fewest_pairs
