"""What is said of a completed bin: *notes* on what was mended, and *warnings* that need a look."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sgc_sparse._completion.outcome import CompletedBin, Doubt, Place
from sgc_sparse._completion.removals import CHIMERIC, STRAY
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._growth import cautions
from sgc_sparse._growth.cautions import counted
from sgc_sparse._growth.growth import Growth
from sgc_sparse._growth.sides import NodeBeliefs
from sgc_sparse._kmers.hashing import sampled_hashes
from sgc_sparse._mapping.visits import Visits

_NOTED = cautions.GREW, cautions.THIN, cautions.TWIN, cautions.SHARED
"""These cautions of growth only tell how the result came about."""
_SCALED, _SHORTEST_TWICE = 20, 500
"""One k-mer in so many tells where a bin holds sequence twice, from so many bases on."""


def with_remarks(
    outcome: CompletedBin,
    members: Sequence[int],
    growth: Growth,
    beliefs: NodeBeliefs,
    visits: Visits,
) -> CompletedBin:
    """The outcome of the bins that are these ``members`` of the growth, whose contigs have these
    visits."""
    sizes = cautions.Sizes(
        sum(len(x.sequence) for x in outcome.contigs) / outcome.given.bases(),
        growth.doubled_share(members[0], visits.entry >> 1, visits.stop - visits.first),
    )
    found = growth.cautions(members[0], sizes, beliefs, members[1:])
    notes = [*_mended(outcome), *(found.pop(x) for x in _NOTED if x in found)]
    if samples := growth.fitting_samples(members[0]):
        notes.append(f"its alleles are those of {cautions.listed(samples)}, which its contigs fit")
    twice = list(_held_twice(outcome, growth.simplified.graph.k)) if cautions.TWICE in found else []
    warnings = [Doubt(x, y, twice if x == cautions.TWICE else []) for x, y in found.items()]
    return replace(outcome, notes=notes, warnings=[*warnings, *_mixed(outcome, members, growth)])


def _mended(outcome: CompletedBin) -> Iterator[str]:
    if outcome.merged:
        yield f"merged with {cautions.listed(outcome.merged)}, as parts of one genome"
    if strays := [x.size for x in outcome.removed if x.reason == STRAY]:
        some = f"{counted(len(strays), 'contig')} with {sum(strays):,} bases"
        yield f"the bin was mixed: {some} of other organisms got left out"
    if cut := [x for x in outcome.removed if x.reason == CHIMERIC]:
        some = counted(len({x.record for x in cut}), "chimeric contig")
        yield f"{sum(x.size for x in cut):,} bases of other organisms were cut off {some}"
    if unknown := sum(x.count(b"N") for contig in outcome.contigs for x in contig.added()):
        yield f"it has N for {counted(unknown, 'added base')} that the reads do not decide"


def _mixed(outcome: CompletedBin, members: Sequence[int], growth: Growth) -> Iterator[Doubt]:
    """The warning about contigs that stayed, although they may be other organisms'."""
    species, odd, first = [growth.species.get(i) for i in members], set[int](), 0
    for number, one in zip(members, species, strict=True):
        odd |= {first + x for x in (one.odd_records() if one else [])}
        first += len(growth.bins[number].contig_names)
    places = [
        Place(number, x.first, min(x.stop, len(contig.sequence)))
        for number, contig in enumerate(outcome.contigs)
        for x in contig.records()
        if outcome.kept[x.record].record in odd
    ]
    if places:
        text = f"the bin may be mixed: it fits {counted(len(places), 'contig')} of its own poorly"
        yield Doubt(cautions.MIXED, text, places)


def _held_twice(outcome: CompletedBin, k: int) -> Iterator[Place]:
    """The stretches of a bin's contigs whose k-mers also stand elsewhere in them."""
    contigs = Sequences.of_texts(x.sequence.upper() for x in outcome.contigs)
    at, hashes = sampled_hashes(contigs.text, k, _SCALED)
    _, index, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    holder = contigs.holders(at := np.sort(at[counts[index] > 1]))
    breaks = (np.diff(at) > _SHORTEST_TWICE) | (np.diff(holder) > 0)
    for some in np.split(np.arange(len(at)), np.flatnonzero(breaks) + 1) if len(at) else []:
        first, last = (at[some[[0, -1]]] - contigs.start[holder[some[0]]]).tolist()
        if last - first >= _SHORTEST_TWICE:
            yield Place(int(holder[some[0]]), first, last + k)
