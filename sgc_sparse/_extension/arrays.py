"""Counting the copies of a tandem repeat, by the inserts of the pairs that span it.

Each further turn of the loop makes every spanning pair's insert longer by one period. The pairs
that span a longer array are also fewer and longer, so each count's likelihood is conditional on a
pair's spanning it, and a count that promises far more pairs than there are loses by that. No
spanning pairs, or too few to tell neighboring counts apart, leave the array open.
"""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, is_merge, stop_of
from sgc_sparse._base.accelerate import helper, subroutine
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.scouts import last_place_of
from sgc_sparse._extension.support import shortfall
from sgc_sparse._mapping.placing import NOWHERE, fill_sieve, find_read

UNKNOWN = -1
_SCALE = 1 << 20
"""Log-likelihoods are added up as whole multiples of one part in this, so in any order alike."""


@subroutine
def turns_left(guide: Guide, path: Path, length: int, period: int, exit_: int) -> int:
    """How often the genome goes round a loop of this period before it leaves by an entry, which
    may follow the first ``length`` of the path. The result is ``UNKNOWN`` if it is in doubt."""
    graph, settings, reach = guide.graph, guide.settings, guide.fragments.libraries.reach
    fork, flank = stop_of(graph, path, length - 1), length
    single = settings.second_copy * guide.genome.usual_depth
    while flank and fork - stop_of(graph, path, flank - 1) < reach:
        if graph.chain_depth[path.entry[flank - 1] >> 1] < single and _is_entrance(
            guide, path, length, flank, period
        ):
            break
        flank -= 1
    if not flank:
        return UNKNOWN
    gap = fork - stop_of(graph, path, flank - 1)
    best, greatest, second = UNKNOWN, -np.inf, -np.inf
    by_mate = guide.fragments.libraries.by_mate
    depth = settings.least_depth * min(guide.genome.depth, settings.ample_depth)
    unspanned = max((reach - gap + period - 1) // period, 0)
    fill_sieve(guide.room.sieve, path, flank)
    for turns in range(unspanned + 1):
        pairs, score = _likelihood(guide, path, flank, fork + turns * period, exit_)
        if pairs < settings.fewest_pairs:
            return UNKNOWN
        span = min(gap + turns * period, len(by_mate) - 1)
        score += shortfall(pairs, depth * by_mate[span], settings.evenness)
        if score > greatest:
            best, greatest, second = turns, score, greatest
        else:
            second = max(second, score)
    return best if best < unspanned and greatest - second > settings.sure_count else UNKNOWN


@helper
def _is_entrance(guide: Guide, path: Path, length: int, place: int, period: int) -> bool:
    """Whether a path enters a loop at a place: another way joins it there for the first time, and
    its node before is not passed again."""
    if place == length or not is_merge(guide.graph, path.entry[place]):
        return False
    if last_place_of(path, place, path.entry[place], path.at[place] - period) >= 0:
        return False
    again = False
    for entry in path.entry[place:length]:
        again |= entry == path.entry[place - 1]
    return not again


@helper
def _likelihood(guide: Guide, path: Path, flank: int, at: int, exit_: int) -> tuple[int, float]:
    """The pairs that join the first ``flank`` of a path to an exit, and their log-likelihood if
    the exit begins at this position."""
    graph, fragments, libraries = guide.graph, guide.fragments, guide.fragments.libraries
    (start, items), node = fragments.of_node, exit_ >> 1
    end, pairs, total = stop_of(graph, path, flank - 1), 0, 0
    known, spanning = -1, 0.0
    for visit in items[start[node] : start[node + 1]]:
        read = fragments.read[visit]
        library, offset = fragments.library[read >> 1], graph.kmers[node] - 1 + fragments.at[visit]
        if fragments.entry[visit] == exit_ or not libraries.longest[library]:
            continue
        bounds = end - libraries.reach, end
        origin = find_read(
            graph, fragments, read ^ 1, bounds, 0, path, flank, guide.room.sieve, True
        )[0]
        if origin == NOWHERE or offset > libraries.reach:
            continue
        density = libraries.density[library]
        if library != known:
            known, spanning = library, 0.0
            most = graph.kmers[node] + libraries.read_kmers[library]
            for insert in range(len(density)):
                spanning += density[insert] * min(max(insert - graph.k - at + end, 0.01), most)
        insert = min(at + offset + graph.k - origin, len(density) - 1)
        pairs, total = pairs + 1, total + int(_SCALE * np.log(density[insert] / spanning))
    return pairs, total / _SCALE
