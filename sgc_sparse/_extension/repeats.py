"""The contigs of a genome's repeats whose copies cannot be placed, such as its ribosomal operon.

A *probe* follows the reads into such a repeat from each loose end of the bin, and from the bin's
sequence that no contig has yet. So the probes that come from one side count the copies, or at least
some of them. The nodes that no other organism shares all have one depth, the repeat's *flow*. It is
found as the commonest depth along the probes that is near to what the counted copies would have.

From a node of that depth, the repeat is followed in both directions (see ``consensus.py``). A probe
may be led into another species' operon by way of its own, so each counts for one repeat only. And a
repeat is the bin's only if one of those from its own contigs leads into it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, stop_of, ways_after
from sgc_sparse._base.accelerate import Floats, Ints, Mask, lean_kernel
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._extension.consensus import Flow, consensus
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._extension.genome import is_deep
from sgc_sparse._extension.guide import MOST_SCOUTED, MOST_SPAN, Guide
from sgc_sparse._extension.scouts import look_ahead
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.support import weigh_ways
from sgc_sparse._extension.uses import Uses
from sgc_sparse._graph.rows import Rows, compact, starts_of

MOST_MEETINGS = 2
"""A path that comes to another more often than this runs beside it."""
_KNOWN_SHARE = 0.25
"""A path is a repeat if growth or the walks know this share of it to be one."""
_GUESSED_WEIGHT = 0.15
"""A node that probes reach only after a guess counts this much."""
_LEAST_VOTES, _ENOUGH_VOTES = 0.3, 2.0
"""Any flow has the first of these, counted in differences that all probes pass. Beyond the second,
more count for little."""
_FLOWS, _SHIFTS = np.arange(-0.6, 1.3, 0.2), 8
"""The log flows that are tried, over that of the counted copies, and how often each is moved."""


class _Probe(NamedTuple):
    path: Path
    deep: Ints
    """The deep entries with which that path ends."""
    sure: int
    """The number of those that come before its first guess between ways of several copies."""
    is_tandem: bool


def repeat_contigs(
    guide: Guide,
    uses: Uses,
    loose: Sequence[tuple[Path, bool]],
    held: Ints,
    is_tangled: Mask,
    confidence: float,
) -> Iterator[tuple[Contig, Path]]:
    """The contigs of the repeats that these paths lead into, and the path of each.

    Each path comes with whether it ends in a tandem repeat. ``held`` has the nodes outside the
    genome's that contigs hold already. ``is_tangled`` marks those of its own that lie in tangles.
    """
    graph, settings, reach = guide.graph, guide.settings, guide.fragments.libraries.reach
    room = Path.with_room(2 * settings.longest_repeat + MOST_SPAN + 2 * MOST_SCOUTED + 2)
    of_ends = [_probed(guide, *x, room) for x in loose]
    is_likely = guide.genome.probability >= max(confidence, settings.new_contig)
    entrances = _entrances(guide, uses, loose, guide.genome.nodes[is_likely & ~is_tangled])
    others = [_probed(guide, x, False, room) for x in entrances]
    probes, kept = _Probes(guide, uses, of_ends, others, held, confidence), list[Path]()
    for lead_in, flow in probes.seeds():
        path, undecided = consensus(guide, lead_in, flow, room)
        kmers = graph.kmers[path.entry >> 1]
        used = np.where(np.isin(path.entry >> 1, held), kmers, uses.used_in(path.entry))
        is_new = max(settings.shortest_new - graph.k, used.sum()) <= (kmers - used).sum()
        is_repeat = is_new and _is_whole_flow(guide, path, flow) and probes.bear_out(path)
        probes.explain(path, is_repeat)
        inside = np.minimum(path.at - path.at[0], path.at[-1] - path.at) > reach
        is_variant = meetings(path.entry, path.entry[inside & (2 * used > kmers)]) > MOST_MEETINGS
        if is_variant:  # the bin's contigs hold that repeat, so no other flow there is its own
            kept.append(path)
        elif is_repeat and all(meetings(path.entry, x.entry) < 2 for x in kept):
            kept.append(path)
            held = np.append(held, path.entry >> 1)
            copies = max(round(flow.main / guide.genome.depth), 2)
            # At its ends, the contigs that lead into it may hold all of its copies already.
            has_room = uses.along(path, graph) < copies
            first, after = int(has_room.argmax()), int(has_room[::-1].argmax())
            uses.exhaust(path)
            whole = path.spell_whole(graph)
            sequence, places = whole[first : len(whole) - after], (undecided - first).tolist()
            places = [x for x in places if 0 <= x < len(sequence)]
            stops = Stop.REPEAT, Stop.REPEAT
            yield Contig(sequence, copies=copies, undecided=tuple(places), stops=stops), path


def copies_of(guide: Guide, entries: Ints, led_along: Rows) -> int:
    """How many copies one of the user's contigs with these entries stands for.

    It is a repeat if it is deep all along, and the reads lead into it from several of the bin's
    ends. Those are ``led_along`` some entries each. A plasmid is as deep, but has no such flanks.
    """
    ends = led_along.owners()
    flanks = max(len(np.unique(ends[np.isin(led_along.items, entries ^ x)])) for x in (0, 1))
    if flanks < guide.settings.fewest_flanks:
        return 1
    graph, nodes = guide.graph, entries >> 1
    flow, _ = _flow(guide, graph.depth[nodes], np.minimum(graph.kmers[nodes] / graph.k, 2), flanks)
    return max(round(flow.main / guide.genome.depth), 2)


def _is_whole_flow(guide: Guide, path: Path, flow: Flow) -> bool:
    """Whether a path has come to an end, and is deep enough for most copies along most of it."""
    graph, settings, nodes = guide.graph, guide.settings, path.entry >> 1
    depth = weighted_median(graph.depth[nodes], graph.kmers[nodes])
    has_ended = graph.kmers[nodes].sum() < settings.longest_repeat
    return bool(has_ended and depth >= settings.most_copies * flow.main)


class _Probes:
    """The probes of a genome that no repeat explains yet, and the entries that they pass."""

    def __init__(
        self,
        guide: Guide,
        uses: Uses,
        of_ends: Sequence[_Probe],
        others: Sequence[_Probe],
        held: Ints,
        confidence: float,
    ) -> None:
        self._guide, self._probes, self._confidence = guide, [*of_ends, *others], confidence
        tails = [np.unique(x.deep) for x in self._probes]
        passed = np.concatenate([held[:0], *tails])
        self._nodes = np.unique(passed >> 1)
        places = 2 * np.searchsorted(self._nodes, passed >> 1) + (passed & 1)
        self._passes = Rows(starts_of(np.array([len(x) for x in tails], int)), compact(places))
        self._owners, self._is_left = self._passes.owners(), np.ones(len(tails), bool)
        self._flanks = self._counted(self._is_left)
        is_tandem = np.array([x.is_tandem for x in self._probes], bool)
        self._is_tandem, fewest = self._counted(is_tandem) > 0, guide.settings.fewest_flanks
        self._is_of_end = np.arange(len(tails)) < len(of_ends)
        self._is_own = self._is_tandem | (self._counted(self._is_of_end) >= fewest)
        self._from_ends = self._counted(self._is_of_end)
        self._is_own |= guide.genome.are_likely_repeats(2 * self._nodes, confidence)
        self._kmers = guide.graph.kmers[self._nodes]
        self._is_open = (2 * uses.used_in(2 * self._nodes) < self._kmers) & ~np.isin(
            self._nodes, held
        )

    def _counted(self, is_chosen: Mask) -> Ints:
        """For each node, the chosen probes that pass it in the commoner direction."""
        counts = np.bincount(
            self._passes.items[is_chosen[self._owners]], minlength=2 * len(self._nodes)
        )
        return np.maximum(counts[::2], counts[1::2])

    def seeds(self) -> Iterator[tuple[Path, Flow]]:
        """A way into each repeat, and its flow. Those with the most probes come first."""
        (graph, _, genome, settings, _), passes = self._guide, self._passes
        most = np.zeros(passes.size)
        np.maximum.at(most, self._owners, self._flanks[passes.items >> 1])
        for number in np.argsort(-most, kind="stable").tolist():
            some = passes.row(number) >> 1
            some = some[self._is_open[some]]
            some = some[self._is_own[some] | (self._flanks[some] > settings.fewest_flanks)]
            some = some[self._from_ends[some] > 0]
            if not self._is_left[number] or self._kmers[some].sum() < settings.shortest_new / 4:
                continue
            copies = self._flanks[some].max()
            top = some[self._flanks[some].argmax()]
            self._is_open[some[self._flanks[some] >= settings.most_copies * copies]] = False
            fellows = self._owners[(passes.items >> 1 == top) & self._is_left[self._owners]]
            nodes, weights = self._votes(fellows)
            depths = graph.depth[nodes]
            if copies < 2 and self._is_tandem[some].any():  # no probe counts the copies of an array
                copies = max(copies, weighted_median(depths, weights) / genome.usual_depth)
            flow, seed = _flow(self._guide, depths, weights, copies)
            if min(flow.main, depths[seed]) >= settings.second_copy * genome.depth:
                yield self._way_to(nodes[seed], fellows), flow

    def _votes(self, numbers: Ints) -> tuple[Ints, Floats]:
        """The nodes that some probes pass, and how much each says of their repeat's flow."""
        probes, graph = [self._probes[i] for i in numbers], self._guide.graph
        nodes, index = np.unique(np.concatenate([x.deep for x in probes]) >> 1, return_inverse=True)
        is_sure = np.concatenate([np.arange(len(x.deep)) < x.sure for x in probes])
        shares = np.minimum(np.bincount(index) / len(probes), 1)
        trust = np.where(np.bincount(index, is_sure) > 0, 1, _GUESSED_WEIGHT)
        return nodes, np.minimum(graph.kmers[nodes] / graph.k, 2) * shares**2 * trust

    def _way_to(self, node: int, numbers: Ints) -> Path:
        """The path up to a node of that one of some probes which comes to it most surely."""
        probes = (self._probes[i] for i in numbers)
        places = [(x, int((x.deep >> 1 == node).argmax())) for x in probes if node in x.deep >> 1]
        (path, deep, _, _), place = min(places, key=lambda x: x[1] - x[0].sure)
        return path.part(0, len(path.entry) - len(deep) + place + 1)

    def bear_out(self, path: Path) -> bool:
        """Whether a path is a repeat's, and not just a stretch of a deeper relative.

        Probes fall into a relative anywhere along it, but enter a repeat at its ends.
        """
        graph, fragments, genome, settings, _ = self._guide
        nodes = path.entry >> 1
        is_known = genome.are_likely_repeats(path.entry, self._confidence)
        is_known |= np.isin(nodes, self._nodes[self._is_tandem])
        if np.average(is_known, weights=graph.kmers[nodes]) >= _KNOWN_SHARE:
            return True
        is_on = np.isin(self._nodes, nodes)[self._passes.items >> 1] & self._is_left[self._owners]
        probes = [self._probes[i].deep for i in np.unique(self._owners[is_on])]
        firsts = np.array([x[np.isin(x >> 1, nodes)][0] for x in probes], np.int32)
        entering = sum(
            np.isin(firsts, x.entry[x.at - x.at[0] < fragments.libraries.reach]).sum()
            for x in (path, path.other_strand(graph))
        )
        return bool(entering > max(settings.fewest_flanks, len(probes) / 2))

    def explain(self, path: Path, is_repeat: bool) -> None:
        """No node of this path is a seed any more. If it is a repeat's, its probes are used up."""
        is_on = np.isin(self._nodes, path.entry >> 1)
        self._is_open &= ~is_on
        if is_repeat:
            kmers = (self._kmers * is_on)[self._passes.items >> 1]
            shared = np.bincount(self._owners, kmers, len(self._is_left))
            self._is_left &= shared < self._guide.settings.shortest_new / 4
            self._flanks = self._counted(self._is_left)
            self._from_ends = self._counted(self._is_left & self._is_of_end)


def _flow(guide: Guide, depths: Floats, weights: Floats, copies: float) -> tuple[Flow, int]:
    """The flow of a repeat with nodes of these depths, and the node that shows it best."""
    genome, settings = guide.genome, guide.settings
    least, most = (settings.origin_excess * copies * x for x in (genome.depth, genome.usual_depth))
    logs, flows = np.log(depths), np.log(least) + np.append(_FLOWS, _FLOWS + np.log(most / least))
    for _ in range(_SHIFTS):  # each moves to the middle of the depths around it
        votes = weights * np.exp(-0.5 * ((logs - flows[:, None]) / settings.flow_spread) ** 2)
        sums = votes.sum(axis=1) + _LEAST_VOTES
        flows = (votes @ logs + _LEAST_VOTES * flows) / sums
    too_low, too_high = np.maximum(np.log(least) - flows, 0), np.maximum(flows - np.log(most), 0)
    prior = np.exp(-0.5 * ((2 * too_low + too_high) / settings.uncounted_spread) ** 2)
    # The stretches that others share are often the longer, so a few sure nodes count as many.
    flow = float(np.exp(flows[(prior * sums / (sums + _ENOUGH_VOTES)).argmax()]))
    strains = genome.usual_depth / genome.depth
    main = float(max(flow / strains, min(flow, least)))
    nearness = weights / (1 + (np.log(depths / flow) / settings.flow_spread) ** 2)
    return Flow(main, main * strains), int(nearness.argmax())


def _entrances(
    guide: Guide, uses: Uses, loose: Sequence[tuple[Path, bool]], nodes: Ints
) -> Iterator[Path]:
    """Those entries of these nodes that have one copy, lead into a deep one, and are in no path."""
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    deep = settings.second_copy * genome.depth
    nodes = nodes[graph.chain_depth[nodes] <= deep]
    walked = np.concatenate([nodes[:0], *(x.entry[-MOST_SPAN:] for x, _ in loose)])
    entries = np.append(2 * nodes, 2 * nodes + 1)
    entries = entries[
        (uses.used_in(entries) == 0) & ~np.isin(graph.chain[entries], graph.chain[walked])
    ]
    ways = graph.ends.take(graph.opposite[entries ^ 1])
    entries = entries[
        np.bincount(ways.owners(), graph.chain_depth[ways.items >> 1] > deep, len(entries)) > 0
    ]
    for entry in entries[np.unique(graph.chain[entries], return_index=True)[1]]:
        yield Path(np.array([entry], np.int32), np.zeros(1, np.int64))


def meetings(entries: Ints, others: Ints) -> int:
    """How often one path comes to another. The operons of two species meet again and again."""
    is_shared = np.isin(entries >> 1, others >> 1)
    return int(np.count_nonzero(np.diff(is_shared, prepend=False) & is_shared))


def _probed(guide: Guide, path: Path, is_tandem: bool, room: Path) -> _Probe:
    path = path.part(-MOST_SPAN)
    given = len(path.entry)
    room.entry[:given], room.at[:given] = path
    first, sure, length = _probe(guide, room, given)
    path = Path(room.entry[:length].copy(), room.at[:length].copy())
    return _Probe(path, path.entry[first:], sure - first, is_tandem)


@lean_kernel
def _probe(guide: Guide, path: Path, length: int) -> tuple[int, int, int]:
    """Go on by the best guess at each fork, for as long as the way is deep.

    Return the places at which the deep entries begin, the sure ones end, and the path ends.
    """
    graph, genome, settings = guide.graph, guide.genome, guide.settings
    first, deep = length, settings.second_copy * genome.depth
    while first and is_deep(graph, genome, path.entry[first - 1], settings):
        first -= 1
    until = stop_of(graph, path, length - 1) + settings.farthest_probe
    stop = look_ahead(guide, path, length, until, MOST_SCOUTED, deep)
    for place in range(length, stop):
        ways = ways_after(graph, path.entry[place - 1])
        if len(ways) > 1:
            weigh_ways(guide, path, place)
            for way, entry in enumerate(ways):
                if guide.room.support[way] > deep and entry != path.entry[place]:
                    return first, place, stop
    return first, stop, stop
