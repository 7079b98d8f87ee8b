"""Cutting a bin's contigs into *parts*, at the places where each could be a chimera.

A contig can pass from one organism to another only where it passes from one chain to another. Such
a place is suspect at a *jump* (see ``jumps.py``), less so at any other gap in the contig's k-mers,
and least at a *step*, where depth or composition changes for good. ``strays.py`` judges the parts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.bins import Bin, Track
from sgc_sparse._assembly_graph.composition import WORDS
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._cdbg.merging import Moves
from sgc_sparse._graph.rows import pack
from sgc_sparse._growth.jumps import are_jumps
from sgc_sparse._tuning.model import Model


class Parts(NamedTuple):
    """The parts of a bin's contigs, in order. Most contigs are one part."""

    contig: Ints
    first: Ints
    """The position of its first base in its contig."""
    odds: Floats
    """The prior odds that the organism changes there. They are 1 where a contig begins."""

    def holders(self, contig: Ints, position: Ints) -> Ints:
        """The part that each of these places lies in."""
        return np.searchsorted(pack(self.contig, self.first), pack(contig, position), "right") - 1

    def words(self, query: Bin) -> Floats:
        """A row of word counts for each part."""
        contig, first, stop, of_blocks = query.blocks
        words = np.zeros((len(self.contig), WORDS), np.float32)
        np.add.at(words, self.holders(contig, (first + stop) // 2), of_blocks)
        return words


def parts_of(query: Bin, moves: Moves, evidence: Evidence, model: Model) -> Parts:
    """``moves`` tell where the nodes of the cDBG lie in the simplified graph."""
    contigs = len(query.records) + 1
    cuts = {(contig, 0): 1.0 for contig in range(contigs)}
    if query.present >= model.least_exact:
        chains = np.append(evidence.chains.of_node, -1)[moves.entry[query.track.place] >> 1]
        is_jump = np.zeros(len(chains), bool)
        is_jump[query.breaks.run] = are_jumps(query.breaks, moves, evidence, model)
        visits, is_jump = _visits(query.track, chains, is_jump)
        bounds = np.searchsorted(visits.contig, np.arange(contigs))
        middles = pack(query.blocks.contig, (query.blocks.first + query.blocks.stop) // 2)
        for contig in np.flatnonzero(np.diff(bounds) > 1).tolist():
            some = slice(bounds[contig], bounds[contig + 1])
            own = Track._make(x[some] for x in visits)
            for position, odds in _cuts(own, is_jump[some], evidence, model):
                cuts[contig, position] = odds
        cuts = _with_blocks(cuts, middles)
    contigs_, firsts = np.array(places := sorted(cuts)).T
    return Parts(contigs_, firsts, np.array([cuts[x] for x in places]))


def _visits(track: Track, chains: Ints, is_jump: Mask) -> tuple[Track, Mask]:
    """The track through these chains of its runs, with a run for each visit to a chain.

    Also return whether a jump leads to each visit.
    """
    kept = np.flatnonzero(chains >= 0)
    contig, chain, breaks = track.contig[kept], chains[kept], track.is_broken.cumsum()[kept]
    first = np.flatnonzero(np.diff(pack(contig, chain), prepend=-1))
    at = track.at[kept]
    is_broken = np.diff(breaks, prepend=0)[first] > 0
    kmers = np.add.reduceat(track.kmers[kept], first)
    visits = Track(contig[first], at[first], kmers, chain[first], is_broken)
    return visits, is_jump[kept][first]


def _cuts(
    visits: Track, is_jump: Mask, evidence: Evidence, model: Model
) -> Iterator[tuple[int, float]]:
    """The places at which one contig is cut, each with its odds."""
    depths = evidence.of_chains.depths.depth[visits.place]
    is_gap = visits.is_broken & (np.maximum(depths, np.roll(depths, 1)) > model.least_gap_depth)
    is_dead_end = evidence.chains.ways[visits.place].min(axis=1) == 0
    is_gap &= ~(is_dead_end | np.roll(is_dead_end, 1))  # there the reads end, and not the organism
    odds = np.where(is_jump, model.jump_odds, model.gap_odds)
    end, bounds = visits.at[-1] + visits.kmers[-1], [0]
    for i in np.flatnonzero(is_jump | is_gap)[: model.most_parts].tolist():
        if min(visits.at[i] - visits.at[bounds[-1]], end - visits.at[i]) >= model.shortest_part:
            bounds.append(i)
            yield int(visits.at[i]), float(odds[i])
    spans = list(zip(bounds, [*bounds[1:], len(depths)], strict=True))
    for first, stop in spans:
        step = first + _step(visits.place[first:stop], visits.kmers[first:stop], evidence, model)
        if step > first and len(spans) < model.most_parts:
            spans += [(first, step), (step, stop)]
            yield int(visits.at[step]), model.step_odds


def _step(chains: Ints, kmers: Ints, evidence: Evidence, model: Model) -> int:
    """The visit from which on a contig differs most from its start, or 0 if it differs little."""
    if len(chains) < 2 or kmers.sum() < 2 * model.shortest_step:
        return 0
    of_chains, rows = evidence.of_chains, evidence.of_chains.row[chains]
    log_depths = np.log(of_chains.depths.depth[chains])
    is_deeper = log_depths > weighted_median(log_depths, kmers) + np.log(model.least_repeat)
    is_repeat = is_deeper & (of_chains.kmers[chains] < model.longest_shared)
    used = np.flatnonzero((rows >= 0) & ~is_repeat)
    if len(used) < 2:
        return 0
    columns = (
        np.ones(len(used)),
        log_depths[used] / model.step_depth,
        2 * np.sqrt(of_chains.depths.shares[chains[used]]) / model.step_depth,
        of_chains.composition[rows[used]] / np.sqrt(model.step_distance),
    )
    sums = (np.column_stack(columns) * kmers[used, None]).cumsum(axis=0)
    before, after = sums[:-1], sums[-1] - sums[:-1]
    contrast = ((before / before[:, :1] - after / after[:, :1]) ** 2).sum(axis=1)
    harmonic = 1 / (1 / before[:, 0] + 1 / after[:, 0])
    contrast -= model.window / harmonic / model.step_distance
    is_step = (contrast > 1) & (np.minimum(before[:, 0], after[:, 0]) >= model.shortest_step)
    return int(used[1 + (is_step * contrast * harmonic).argmax()]) if is_step.any() else 0


def _with_blocks(cuts: dict[tuple[int, int], float], middles: Ints) -> dict[tuple[int, int], float]:
    """Without the cuts that would leave a part no block, and so no composition."""
    kept: dict[tuple[int, int], float] = {}
    before = -1
    for contig, position in sorted(cuts):
        block = int(np.searchsorted(middles, (contig << 32) + position))
        if not position or (before < block < len(middles) and middles[block] >> 32 == contig):
            kept[contig, position], before = cuts[contig, position], block
    return kept
