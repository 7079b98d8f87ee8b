"""The contigs of a genome's repeats whose copies cannot be placed, such as its ribosomal operon.

The reads lead the loose ends of a bin into such a repeat, one from each side of each copy. So the
ends that come from one side count the copies, or at least some of them. The shallowest of the nodes
that they all pass is the least shared with other organisms, and its depth is the repeat's *flow*:
that of the genome's own copies together.

From that node, the repeat is followed in both directions. The fragments that hold its own nodes
carry the way across the stretches that other species share. Where they leave several ways open,
the flow tells the one that most copies take. If that could as well be another species', the contig
ends, since a mosaic is worse than a part. An end may still be led into another species' operon,
by way of its own. So of two repeats that run side by side, only that is kept which more ends lead
along.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sgc_sparse._base.accelerate import Ints, helper, lean_kernel
from sgc_sparse._completion.contigs import Contig
from sgc_sparse._completion.genome import is_deep
from sgc_sparse._completion.guide import MOST_SCOUTED, MOST_SPAN, Guide
from sgc_sparse._completion.placing import NO_ENTRY
from sgc_sparse._completion.scouts import APART, best_guess, last_place_of, shift_by_scouts
from sgc_sparse._completion.support import weigh_ways
from sgc_sparse._completion.uses import Uses
from sgc_sparse._completion.walk_graph import Path, append, stop_of, ways_after
from sgc_sparse._growth.species import values_at

_SEED_SHARE = 0.15
"""A repeat's seed is deeper than this share of the k-mers that could be it, against chance."""


def repeat_contigs(
    guide: Guide, uses: Uses, loose: Sequence[tuple[Path, bool]], held: Ints, confidence: float
) -> Iterator[tuple[Contig, Path]]:
    """The contigs of the repeats that these paths lead into, and the path of each.

    ``held`` has the nodes outside the genome's that contigs hold already.
    """
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    room = Path.with_room(2 * settings.longest_repeat + MOST_SPAN + MOST_SCOUTED + 2)
    probes = [_probed(guide, path, room) for path, _ in loose]
    tails = [np.unique(x) for x in probes]
    entries, counts = np.unique(np.concatenate([held[:0], *tails]), return_counts=True)
    nodes, opposed = entries >> 1, values_at(entries, counts, entries ^ 1)
    flanks = np.maximum(counts, opposed)
    is_tandem = np.isin(
        entries,
        np.concatenate([held[:0], *(x for x, (_, y) in zip(tails, loose, strict=True) if y)]),
    )
    is_own = is_tandem | (flanks >= settings.fewest_flanks)
    is_own |= genome.are_likely_repeats(entries, confidence)
    is_open = is_own & ~np.isin(nodes, held) & (2 * uses.used_in(entries) < graph.kmers[nodes])
    found: list[tuple[Path, float]] = []
    for tail in sorted(tails, key=lambda x: -flanks[np.searchsorted(entries, x)].max(initial=0)):
        some = np.searchsorted(entries, tail)
        some = some[is_open[some]]
        if graph.kmers[nodes[some]].sum() < settings.shortest_new / 4:
            continue
        some = some[flanks[some] >= settings.most_copies * flanks[some].max()]
        order = some[np.argsort(graph.depth[nodes[some]], kind="stable")]
        sums = graph.kmers[nodes[order]].cumsum()
        seed = order[np.searchsorted(sums, _SEED_SHARE * sums[-1])]
        flow = float(graph.depth[nodes[seed]])
        most = (2 * flanks[some].max() + 1) * genome.usual_depth
        path = _most_copies(
            guide, entries[seed], flow if is_tandem[seed] else min(flow, most), room
        )
        kmers, others = graph.kmers[path.entry >> 1], np.isin(path.entry >> 1, held)
        used = np.where(others, kmers, uses.used_in(path.entry)).sum()
        is_open[some] = is_open[np.isin(nodes, path.entry >> 1)] = False
        if (
            max(settings.shortest_new - graph.k, used)
            <= kmers.sum() - used
            < settings.longest_repeat
        ):
            held = np.append(held, path.entry >> 1)
            found.append((path, flow))
    kept: list[Path] = []
    for path, flow in found:
        rivals = [x for x, _ in found if x is not path and _runs_beside(path, x)]
        if not any(_lead(x, path, probes, graph.kmers) > 0 for x in rivals) and not any(
            _runs_beside(path, x) for x in kept
        ):
            kept.append(path)
            uses.exhaust(path)
            yield (
                Contig(path.spell_whole(graph), copies=max(round(flow / genome.usual_depth), 2)),
                path,
            )


def _runs_beside(path: Path, other: Path) -> bool:
    """Whether two paths meet in several places, as the operons of two species do."""
    is_shared = np.isin(path.entry >> 1, other.entry >> 1)
    return bool(np.count_nonzero(np.diff(is_shared, prepend=False) & is_shared) > 1)


def _lead(path: Path, other: Path, probes: Sequence[Ints], kmers: Ints) -> int:
    """How many more probes have most in common with one path, than with the other."""
    entries, lead = np.concatenate(probes), 0
    votes = np.isin(entries >> 1, path.entry >> 1) * 1 - np.isin(entries >> 1, other.entry >> 1)
    for some in np.split(votes * kmers[entries >> 1], np.cumsum([len(x) for x in probes])):
        lead += int(np.sign(some.sum()))
    return lead


def _probed(guide: Guide, path: Path, room: Path) -> Ints:
    """The deep entries with which a path ends or goes on, in turn."""
    path = path.part(-MOST_SPAN)
    given = len(path.entry)
    room.entry[:given], room.at[:given] = path
    return room.entry[slice(*_probe(guide, room, given))].copy()


@lean_kernel
def _probe(guide: Guide, path: Path, length: int) -> tuple[int, int]:
    """Go on by the best guess at each fork, for as long as the way is deep."""
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    first, stop, end = length, length + MOST_SCOUTED, stop_of(graph, path, length - 1)
    while first and is_deep(graph, genome, path.entry[first - 1], settings):
        first -= 1
    while stop_of(graph, path, length - 1) - end < settings.farthest_probe and length < stop:
        ways = ways_after(graph, path.entry[length - 1])
        if not len(ways):
            break
        entry = ways[best_guess(guide, path, length, ways)]
        if not is_deep(graph, genome, entry, settings):
            break
        length = append(graph, path, length, entry)
    return first, length


def _most_copies(guide: Guide, seed: int, flow: float, room: Path) -> Path:
    """The path that most copies of a repeat take through one of its entries."""
    room.entry[0], room.at[0], length = seed, 0, 1
    for _ in range(2):
        path = room.part(0, _follow(guide, room, length, flow)).other_strand(guide.graph)
        length = len(path.entry)
        room.entry[:length], room.at[:length] = path
    return path


@lean_kernel
def _follow(guide: Guide, path: Path, length: int, flow: float) -> int:
    """Lengthen a repeat's path up to the last node that most copies have. Return its length."""
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    kept, single, end = length, 0, path.at[0] + settings.longest_repeat
    while single <= settings.longest_single and stop_of(graph, path, length - 1) < end:
        entry = _way_of_most(guide, path, length, flow)
        if entry == NO_ENTRY:
            break
        if last_place_of(path, length, entry, path.at[0] - 1) >= 0:
            break
        length, depth = append(graph, path, length, entry), graph.depth[entry >> 1]
        single = (single + graph.kmers[entry >> 1]) * (depth < settings.second_copy * genome.depth)
        if depth >= settings.most_copies * flow and not single:
            kept = length
    return kept


@helper
def _way_of_most(guide: Guide, path: Path, length: int, flow: float) -> int:
    """The entry that most copies take after the first ``length`` of a path, or ``NO_ENTRY``."""
    settings, room = guide.settings, guide.room
    ways = ways_after(guide.graph, path.entry[length - 1])
    if len(ways) < 2:
        return ways[0] if len(ways) else NO_ENTRY
    weigh_ways(guide, path, length)
    least, total = -np.inf, 0.0
    for fit in room.fit[: len(ways)]:
        least = max(least, fit - settings.sure_odds)
    best, second, nearest, next_nearest = -1, -1, np.inf, np.inf
    for way in range(len(ways)):
        if room.fit[way] >= least:
            total, distance = total + room.support[way], abs(np.log(room.support[way] / flow))
            if distance < nearest:
                best, second, nearest, next_nearest = way, best, distance, nearest
            elif distance < next_nearest:
                second, next_nearest = way, distance
    if second < 0:
        return ways[best]
    if total > settings.crowded * flow and next_nearest - nearest < settings.clear_side:
        return NO_ENTRY
    most = settings.most_copies * flow
    if room.support[best] >= most > room.support[second]:
        return ways[best]
    if (
        room.support[best] < most / 2
        and guide.graph.depth[path.entry[length - 1] >> 1] > settings.crowded * flow
    ):
        return NO_ENTRY  # the genome's copies part here, and a few could be another species'
    return ways[best] if shift_by_scouts(guide, path, length, best, second) < APART else NO_ENTRY
