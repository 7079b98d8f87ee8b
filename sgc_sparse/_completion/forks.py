"""Choosing the way on at a fork, from what growth believes and from the reads.

A fragment that crosses into one of the ways *agrees* with a walk if every node that it holds
before the fork is on the walk, at about the same distance. Its *span* is the number of the walk's
nodes that it reaches back over. A fragment from another copy of a repeat agrees only as far back
as the repeat goes, so those of the longest span tell the way.

* The sides of a bubble join again, so a wrong choice there is a wrong base and never a wrong join.
  The walk takes the side that is likeliest, given growth's probability and the spanning fragments.
* If the genome has only one of the ways, the walk takes it, unless the spanning fragments avoid it.
* If it has several, the fork is the end of a repeat. Then fragments must span the repeat, and
  nearly all of them must take the same way. Otherwise the way is in doubt.

The idea of extending a path by the fragments that agree with it is that of exSPAnder (Prjibelski
and others, Bioinformatics 30, 2014). A fork costs time in proportion to the reads that cross it.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, helper
from sgc_sparse._completion.genome import Genome, Ways, probability_of, rank_of
from sgc_sparse._completion.read_paths import ReadPaths
from sgc_sparse._completion.settings import Settings

IN_DOUBT = -1
_MOST_WAYS = 8
"""No fork of a De Bruijn graph has more ways on than this."""
_MOST_SPAN = 100
"""A fragment is compared with at most this many of a walk's latest nodes."""
_UNTOLD, _DISAGREES = 0, -1


class Path(NamedTuple):
    """Some entries in a row, and the position that the first k-mer of each has along them."""

    entry: Ints
    at: Ints


class Guide(NamedTuple):
    """All that the walks of one bin go by, and their room to work in."""

    ways: Ways
    reads: ReadPaths
    genome: Genome
    settings: Settings
    support: Ints
    """For each span and each way of a fork, the agreeing fragments with at least that span."""
    shares: Floats
    """Each way's share of all the fragments that cross the fork, agreeing or not."""

    @classmethod
    def of(cls, ways: Ways, reads: ReadPaths, genome: Genome, settings: Settings) -> "Guide":
        support = np.zeros((_MOST_SPAN + 1, _MOST_WAYS), np.int32)
        return cls(ways, reads, genome, settings, support, np.zeros(_MOST_WAYS))


@helper
def ways_after(ways: Ways, entry: int) -> tuple[int, int]:
    """The bounds within ``ways.ends.items`` of the entries that may follow this one."""
    port = ways.opposite[entry ^ 1]
    return ways.ends.start[port], min(ways.ends.start[port + 1], ways.ends.start[port] + _MOST_WAYS)


@helper
def is_bubble(ways: Ways, choices: Ints) -> bool:
    """Whether all these ways lead to the same place. A single way does."""
    differ = False
    for entry in choices:
        differ |= ways.chain[entry] != ways.chain[choices[0]]
    return not differ


@helper
def way_on(guide: Guide, path: Path, length: int) -> tuple[int, bool]:
    """The entry after the first ``length`` of a path, or ``IN_DOUBT``.

    The flag says whether fragments told this copy of a repeat from the others.
    """
    first, stop = ways_after(guide.ways, path.entry[length - 1])
    settings, choices = guide.settings, guide.ways.ends.items[first:stop]
    if len(choices) < 2:
        return choices[0] if len(choices) else IN_DOUBT, False
    best, greatest, total, rivals = 0, 0.0, 0.0, 0
    for way, entry in enumerate(choices):
        probability = probability_of(guide.genome, entry)
        total, rivals = total + probability, rivals + (probability >= settings.rival)
        if probability > greatest:
            best, greatest = way, probability
    in_bubble = is_bubble(guide.ways, choices)
    if in_bubble and total - greatest < settings.settled * greatest:
        return choices[best], False

    _count_support(guide, path, length, choices)
    has_both = total > settings.one_of_two
    if rivals > 1 and (has_both or not in_bubble):
        repeat = _repeat_span(guide, path, length)
        spanned = _spanned_way(guide, choices, repeat)
        if spanned != IN_DOUBT or (not in_bubble and (repeat or has_both)):
            return spanned, True
    if in_bubble or rivals > 1:
        return _likeliest_side(guide, choices), False
    is_in_doubt = greatest < settings.rival or _is_avoided(guide, best)
    return IN_DOUBT if is_in_doubt else choices[best], False


@helper
def _count_support(guide: Guide, path: Path, length: int, choices: Ints) -> None:
    (start, items), crossing_any = guide.reads.crossings, 0.0
    for span, way in np.ndindex(guide.support.shape):
        guide.support[span, way] = 0
    for way, entry in enumerate(choices):
        guide.shares[way] = start[entry + 1] - start[entry] + 0.5
        crossing_any += guide.shares[way]
        for crossing in items[start[entry] : start[entry + 1]]:
            for span in range(_span_of(guide, path, length, crossing) + 1):
                guide.support[span, way] += 1
    for way in range(len(choices)):
        guide.shares[way] /= crossing_any


@helper
def _span_of(guide: Guide, path: Path, length: int, crossing: int) -> int:
    """The span of the fragment that makes a crossing, or ``_DISAGREES``."""
    reads, kmers, slack = guide.reads, guide.ways.kmers, guide.settings.slack
    visit, is_reversed = crossing >> 1, crossing & 1
    read, span = reads.read[visit], _UNTOLD
    fork = reads.at[visit] + is_reversed * kmers[reads.entry[visit] >> 1]
    # A read that runs against the walk has the walk's past after the fork, and in its mate.
    own = (
        range(visit + 1, reads.start[read + 1]) if is_reversed else range(reads.start[read], visit)
    )
    for i in own:
        end = reads.at[i] + kmers[reads.entry[i] >> 1]
        gap = reads.at[i] - fork if is_reversed else fork - end
        found = _find(guide, path, length, reads.entry[i] ^ is_reversed, gap - slack, gap + slack)
        if found == _DISAGREES:
            return _DISAGREES
        span = max(span, found)
    for i in range(reads.start[read ^ 1], reads.start[(read ^ 1) + 1] * is_reversed):
        inside = fork + guide.ways.k - 1 + reads.at[i] + kmers[reads.entry[i] >> 1]
        least, most = reads.shortest_insert - inside, reads.longest_insert - inside
        found = _find(guide, path, length, reads.entry[i], least, most)
        if found == _DISAGREES and least > 0:  # else the node may lie beyond the fork
            return _DISAGREES
        span = max(span, found)
    return span


@helper
def _find(guide: Guide, path: Path, length: int, entry: int, least: int, most: int) -> int:
    """How many nodes back the walk has an entry, which ends within these distances of the fork."""
    kmers = guide.ways.kmers
    fork = path.at[length - 1] + kmers[path.entry[length - 1] >> 1]
    for span in range(1, min(length, _MOST_SPAN) + 1):
        gap = fork - path.at[length - span] - kmers[path.entry[length - span] >> 1]
        if gap > most:
            return _DISAGREES
        if gap >= least and path.entry[length - span] == entry:
            return span
        if fork - path.at[length - span] > most:
            return _DISAGREES
    return _UNTOLD


@helper
def _repeat_span(guide: Guide, path: Path, length: int) -> int:
    """The span that reaches back past the last place where another of the genome's ways joined.

    It is 0 if no fragment could reach such a place.
    """
    ways = guide.ways
    fork = path.at[length - 1] + ways.kmers[path.entry[length - 1] >> 1]
    for span in range(2, min(length, _MOST_SPAN) + 1):
        if fork - path.at[length - span + 1] > guide.reads.reach:
            break
        first, stop = ways_after(ways, path.entry[length - span + 1] ^ 1)
        for end in ways.ends.items[first:stop]:
            is_other = end != path.entry[length - span] ^ 1
            if is_other and probability_of(guide.genome, end) >= guide.settings.rival:
                return span
    return 0


@helper
def _spanned_way(guide: Guide, choices: Ints, least_span: int) -> int:
    """The way that the fragments of the longest span take out of a repeat, if they agree."""
    settings = guide.settings
    for span in range(_MOST_SPAN if least_span else -1, least_span - 1, -1):
        best = most = total = 0
        for way, entry in enumerate(choices):
            count = guide.support[span, way]
            if count and probability_of(guide.genome, entry) >= settings.rival:
                total += count
                if count > most:
                    best, most = way, count
        if most >= settings.least_reads:
            return choices[best] if total - most <= settings.most_dissent * most else IN_DOUBT
    return IN_DOUBT


@helper
def _supporters(guide: Guide, span: int) -> int:
    total = 0
    for count in guide.support[span]:
        total += count
    return total


@helper
def _likeliest_side(guide: Guide, choices: Ints) -> int:
    """Each side's probability is multiplied by how much more of the spanning fragments it has
    than of all fragments."""
    span = _MOST_SPAN
    while span and _supporters(guide, span) < guide.settings.least_reads:
        span -= 1
    best, greatest = IN_DOUBT, 0.0
    for way, entry in enumerate(choices):
        odds = probability_of(guide.genome, entry) * (
            1 + guide.support[span, way] / guide.shares[way]
        )
        if odds > greatest and rank_of(guide.genome, entry) >= 0:
            best, greatest = entry, odds
    return best


@helper
def _is_avoided(guide: Guide, way: int) -> bool:
    """Whether at some span far fewer fragments take a way than its share of all would suggest."""
    for span in range(2, _MOST_SPAN + 1):
        expected = guide.shares[way] * _supporters(guide, span)
        if expected < guide.settings.missed_reads:
            break
        if guide.support[span, way] <= guide.settings.most_dissent * expected:
            return True
    return False
