"""The path of one organism through a gene and its flanks, as walks from one node find it.

Positions count k-mers along the gene's strand, and the gene's first is at 0.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path, WalkGraph, is_bubble, ways_after
from sgc_sparse._base.accelerate import Bytes, Ints, Mask, lean_kernel
from sgc_sparse._context.gaps import across_gap
from sgc_sparse._context.misreads import is_misread
from sgc_sparse._dna.sequences import Sequences, reverse_complement
from sgc_sparse._extension.ends import End
from sgc_sparse._extension.genome import Genome
from sgc_sparse._extension.guide import MOST_SPAN, Guide
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.support import depth_fit, weigh_ways
from sgc_sparse._extension.uses import Uses
from sgc_sparse._extension.walks import GenomeWalker
from sgc_sparse._mapping.read_mapping import Mapped
from sgc_sparse._tuning import Tuning

_WHOLE_CHAIN = 0.8
"""A node with a smaller share of its chain's depth is one side of a bubble."""
_N = ord("N")


class Haplotype(NamedTuple):
    path: Path
    """Beyond ``first`` and ``stop``, it is only the likeliest way on."""
    is_guess: Mask
    """Whether each entry is a side of a bubble that may be another organism's."""
    first: int
    stop: int
    ends: tuple[Stop, Stop]
    """Why it goes no further, to the left and to the right."""
    seeds: frozenset[int]
    """The entries that its walks set out from."""
    depth: float
    kmers: int
    """Its depth was measured in so many."""

    def between(self, graph: WalkGraph, first: int, stop: int) -> slice:
        """The places of the entries that have sure k-mers between two positions."""
        first, stop = max(first, self.first), min(stop, self.stop)
        low = int(np.searchsorted(self.path.stops(graph), first, "right"))
        return slice(
            low, max(int(np.searchsorted(self.path.at, stop)), low) if first < stop else low
        )

    def spelled(self, graph: WalkGraph, first: int, stop: int) -> bytes:
        """The bases from the first of one k-mer to the last of another. What is unknown is N."""
        some, stop = self.between(graph, first, stop), stop + graph.k - 1
        letters, (entries, ats) = np.full(stop - first, _N, np.uint8), self.path
        undecided = [ats[:0]]
        for place in range(some.start, some.stop):
            bases, at = _bases(graph, entries[place]), ats[place]
            low, high = max(first - at, 0), min(stop - at, len(bases))
            letters[at + low - first : at + high - first] = bases[low:high]
            if self.is_guess[place]:
                undecided.append(at - first + _own_bases(graph, int(entries[place])))
        unknown = np.concatenate(undecided)
        letters[unknown[(unknown >= 0) & (unknown < len(letters))]] = _N
        return letters.tobytes()


def confirmed(text: bytes, mapped: Mapped) -> bytes:
    """With N for the bases that only one read has."""
    dna = Sequences.of_texts([text])
    is_once = mapped.coverage.single_bases(dna.text, mapped.index.runs(dna), mapped.index.k)
    return np.where(is_once, _N, dna.text).astype(np.uint8)[:-1].tobytes()


def _bases(graph: WalkGraph, entry: int) -> Bytes:
    text = graph.sequences.get(entry >> 1)
    return np.frombuffer(reverse_complement(text) if entry & 1 else text, np.uint8)


def _own_bases(graph: WalkGraph, entry: int) -> Ints:
    """The bases of one side of a bubble that the other sides may not have."""
    own, ways = _bases(graph, entry), graph.ends.row(graph.port[entry]).tolist()
    others = [_bases(graph, x) for x in ways if x != entry]
    if others and all(len(x) == len(own) for x in others):
        return np.flatnonzero((np.stack(others) != own).any(axis=0))
    low, high = sorted((graph.k - 1, len(own) - graph.k))
    return np.arange(low, high + 1)


def own_depth(graph: WalkGraph, node: int) -> float:
    """The depth of all that pass a node. Its chain measures that best, if it is in no bubble."""
    depth, of_chain = float(graph.depth[node]), float(graph.chain_depth[node])
    for entry in 2 * node, 2 * node + 1:
        around = np.append(graph.ends.row(graph.port[entry]), graph.ends.row(graph.opposite[entry]))
        if np.count_nonzero(graph.chain[around] >> 1 == graph.chain[entry] >> 1) == 1:
            return of_chain  # it is an end of its chain
    return depth if depth < _WHOLE_CHAIN * of_chain else of_chain


class _Half(NamedTuple):
    path: Path
    is_guess: Mask
    stop: int
    why: Stop


class Tracer:
    """Finds haplotypes with the walks of ``complete``, for a genome that has no bin."""

    def __init__(self, mapped: Mapped, tuning: Tuning, farthest: int, goes_round: bool) -> None:
        """No walk goes beyond ``farthest`` from the gene. If it ``goes_round``, it may pass a
        circle again and again."""
        # Unlike an assembler's contig, a path that walks have made needs no second look at its end.
        guide = Guide.of(mapped, Genome.of_depth(1.0), tuning.walks._replace(doubted_end=0))
        self._guide, self._farthest, self._goes_round = guide, farthest, goes_round
        self._least_depth = tuning.model.least_rare_depth
        self._walker = GenomeWalker(guide, Uses.blank(guide.genome, guide.graph), {})

    def through(self, entry: int, at: int, gene: int) -> Haplotype:
        """That of the organism which has an entry at this position, for a gene of so many
        k-mers."""
        graph = self._guide.graph
        seed, depth = (
            Path(np.array([entry], np.int32), np.array([at])),
            own_depth(graph, entry >> 1),
        )
        right = self._checked(self._onward(seed, depth, gene), 1, depth, (0, gene))
        sure = right.path.part(0, max(int(np.searchsorted(right.path.at, right.stop)), 1))
        past = sure.part(0, int(np.append(right.is_guess, True).argmax())).other_strand(graph)
        left = self._checked(self._onward(past, depth, 0), len(past.entry), depth, (-gene, 0))
        before = left.path.part(len(past.entry)).other_strand(graph)
        is_guess = np.append(left.is_guess[len(past.entry) :][::-1], right.is_guess)
        whole = Haplotype(
            *(before.followed_by(right.path), is_guess, -left.stop, right.stop),
            *((left.why, right.why), frozenset([entry]), depth, int(graph.kmers[entry >> 1])),
        )
        return self._passing_once(whole, at)

    def _passing_once(self, haplotype: Haplotype, seed_at: int) -> Haplotype:
        """Cut it where it comes again to a node that is too thin for two copies.

        Through an inverted repeat, both walks may leave by one exit. It is unknown which is wrong.
        """
        graph, (entries, ats) = self._guide.graph, haplotype.path
        most = self._guide.settings.second_copy * haplotype.depth
        places = np.arange(len(ats))[haplotype.between(graph, haplotype.first, haplotype.stop)]
        places = places[graph.chain_depth[entries[places] >> 1] < most]
        places = places[np.argsort(abs(ats[places] - seed_at), kind="stable")]
        _, firsts, index = np.unique(entries[places] >> 1, return_index=True, return_inverse=True)
        earlier = places[firsts[index]]
        has_turned = entries[places] != entries[earlier]
        is_across = (ats[places] - seed_at) * (ats[earlier] - seed_at) < 0
        is_again = has_turned if self._goes_round else places != earlier
        cuts = np.append(places[is_again], earlier[has_turned & is_across])
        first = haplotype.path.stops(graph)[cuts[ats[cuts] < seed_at]].max(initial=haplotype.first)
        stop = ats[cuts[ats[cuts] > seed_at]].min(initial=haplotype.stop)
        left, right = haplotype.ends
        ends = (
            left if first == haplotype.first else Stop.REPEAT,
            right if stop == haplotype.stop else Stop.REPEAT,
        )
        return haplotype._replace(first=int(first), stop=int(stop), ends=ends)

    def _checked(self, half: _Half, first: int, depth: float, gene: tuple[int, int]) -> _Half:
        """A walk takes the likelier side of a bubble, and then follows that side's fragments.

        That is not sure enough in the gene, or in sequence that another organism shares. There a
        side is a guess if another is left open, and after a guess only depth can choose an exit.
        """
        guide, path = self._guide._replace(genome=Genome.of_depth(depth)), half.path
        is_shared = guide.graph.chain_depth[path.entry >> 1] > depth / _WHOLE_CHAIN
        is_shared |= (path.stops(guide.graph) > gene[0] - guide.graph.k) & (path.at < gene[1])
        is_open = np.zeros(len(path.entry), bool)
        sure = _find_open_forks(guide, path, first, is_shared, self._least_depth, is_open)
        half = half._replace(is_guess=half.is_guess | self._with_whole_sides(path.entry, is_open))
        if sure < len(path.entry) and path.at[sure] < half.stop:
            return half._replace(stop=int(path.at[sure]), why=Stop.SEVERAL_WAYS)
        return half

    def _onward(self, path: Path, depth: float, gene_stop: int) -> _Half:
        """A path with all that walks add to it, across any gaps in coverage."""
        graph, is_guess = self._guide.graph, np.zeros(len(path.entry), bool)
        while True:
            shift = int(path.stops(graph)[-1])
            past = path.part(-MOST_SPAN).moved(-shift)
            end = End(past, len(past.entry) - 1, 1, 0, depth)
            walk = self._walker.walk(end, gene_stop + self._farthest - shift)
            if not len(walk.path.entry):
                return _Half(path, is_guess, shift, walk.why)
            ahead, guesses = (
                walk.unchecked.part(1),
                self._with_whole_sides(walk.unchecked.entry, walk.is_guess)[1:],
            )
            stop = int(walk.stops[walk.placed - 1 if walk.is_in_array else -1])
            if walk.why != Stop.FAILED_CHECK and not walk.is_in_array:
                # It has the rest of a chain, and of the gene, whichever their sides are.
                is_had = graph.chain[ahead.entry] == graph.chain[walk.path.entry[-1]]
                is_had |= (ahead.at < stop) | (ahead.at + shift < gene_stop)
                had = ahead.part(0, int(np.append(is_had, False).argmin()))
                stop = int(had.stops(graph).max(initial=stop))
            path, is_guess = path.followed_by(ahead.moved(shift)), np.append(is_guess, guesses)
            beyond = across_gap(self._guide, path) if walk.why == Stop.DEAD_END else None
            if not beyond or stop + shift < path.stops(graph)[-1]:
                return _Half(path, is_guess, stop + shift, walk.why)
            path, is_guess = path.followed_by(beyond), np.append(is_guess, False)

    def _with_whole_sides(self, entries: Ints, is_guess: Mask) -> Mask:
        """A guess holds until another way joins the path."""
        graph = self._guide.graph
        ports, places = graph.opposite[entries], np.arange(len(entries))
        is_merge = graph.ends.start[ports + 1] - graph.ends.start[ports] > 1
        latest = np.maximum.accumulate(places * (is_guess | is_merge))
        return is_guess[latest]


@lean_kernel
def _find_open_forks(
    guide: Guide, path: Path, first: int, is_shared: Mask, least_depth: float, is_open: Mask
) -> int:
    """Mark the guesses from a place on. Return the place of the first that no N could stand for,
    since its ways lead apart or differ much in length."""
    graph, settings, is_phased = guide.graph, guide.settings, True
    for place in range(first, len(path.entry)):
        ways, own = ways_after(graph, path.entry[place - 1]), path.entry[place]
        back, is_merge = path.entry[place - 1] ^ 1, not is_bubble(graph, ways_after(graph, own ^ 1))
        if is_merge and is_misread(guide, back, least_depth):
            return place  # a chimeric fragment may have led it into another genome
        is_phased |= not is_shared[place - 1]
        if is_shared[place - 1] and len(ways) > 1 and (is_bubble(graph, ways) or not is_phased):
            weigh_ways(guide, path, place)
            fit, least = guide.room.fit, 0.0
            for way, entry in enumerate(ways):
                fit[way] = fit[way] if is_phased else depth_fit(guide, entry)
                least = fit[way] - settings.sure_odds if entry == own else least
            for way, entry in enumerate(ways):
                if entry != own and fit[way] > least and not is_misread(guide, entry, least_depth):
                    shift = abs(graph.kmers[entry >> 1] - graph.kmers[own >> 1])
                    if not is_bubble(graph, ways) or shift > 2 * settings.most_shift:
                        return place
                    is_open[place], is_phased = True, False
    return len(path.entry)
