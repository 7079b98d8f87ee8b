"""Making one genome's contigs longer and fewer, without changing a base of them.

1. A walk leaves each end of each contig (``walks.py``).
2. The ends that walks lead to are joined (``joins.py``).
3. The repeats that the loose ends lead into become contigs of their own (``repeats.py``).
4. The other ends are extended along their walks, over sequence that no contig has yet.
5. What is left of the bin's nodes is walked in the same way. Long results are new contigs, if they
   are surely the genome's (``ties.py``).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.artifacts import ADAPTER
from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._base.accelerate import Floats, Ints
from sgc_sparse._base.medians import weighted_median
from sgc_sparse._cdbg.junctions import connected_parts
from sgc_sparse._dna.sequences import reverse_complement
from sgc_sparse._extension.contigs import Contig
from sgc_sparse._extension.ends import NO_END, End, ends_of
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.joins import find_joins, is_alike, joined_contigs, leading_out
from sgc_sparse._extension.repeats import MOST_MEETINGS, copies_of, meetings, repeat_contigs
from sgc_sparse._extension.scaffolds import Piece
from sgc_sparse._extension.stops import Stop
from sgc_sparse._extension.tangles import in_tangles
from sgc_sparse._extension.ties import Candidate, tied
from sgc_sparse._extension.uses import Uses, take_extension
from sgc_sparse._extension.walks import GenomeWalker, Walk
from sgc_sparse._graph.rows import Rows, starts_of, values_at, where
from sgc_sparse._growth.likeness import Likeness, Looks
from sgc_sparse._mapping.visits import Visits

_MOST_VARIED = 1.3
"""One copy of a repeat may be so many times as long as the others."""


class Limits(NamedTuple):
    """What an assembly must keep to."""

    bin_of: Sequence[int]
    """The bin of each piece. The pieces of two bins are never joined."""
    barred: Visits
    """The contigs of other bins that lie in this genome, and that must not be copied."""
    in_thickets: Ints
    """The nodes that lie in thickets (``_assembly_graph/thickets.py``), and that others deepen."""
    confidence: float
    looks: Looks
    pair_links: Ints
    """For each end of a chain, the one that read pairs link it to."""
    has_hidden_relative: bool
    """Whether a relative runs beside it that depth cannot tell from it. Then nothing shows whose
    a new contig would be, so none is made, and ends gain only what growth is sure of."""


class Assembly:
    """The bins of one genome on their way to completion. Most often that is one bin."""

    def __init__(
        self, pieces: Sequence[Piece], visits: Visits, guide: Guide, limits: Limits
    ) -> None:
        """``pieces`` are those of the kept contigs, and ``visits`` are theirs, in turn."""
        self._pieces, self._guide, self._confidence = pieces, guide, limits.confidence
        if limits.has_hidden_relative:
            self._confidence = max(limits.confidence, guide.settings.new_repeat)
        self._uses = Uses.blank(guide.genome, guide.graph)
        self._bin_of, barred, self._limits = limits.bin_of, limits.barred, limits
        self._uses.bar(Path(barred.entry, barred.at), barred.first, barred.stop)
        self._uses.add(Path(visits.entry, visits.at), visits.first, visits.stop)
        self._ends = {
            2 * number + side: end
            for number, piece in enumerate(pieces)
            for side, end in ends_of(guide, visits, number, len(piece.sequence) - guide.graph.k + 1)
        }
        self._walker = GenomeWalker(guide, self._uses, self._ends)
        self._added, self._repeats = [visits.entry[:0]], list[Path]()
        self._visits = visits
        self._is_tangled = in_tangles(guide)
        self._in_thicket = np.isin(guide.genome.nodes, limits.in_thickets)

    @property
    def _added_nodes(self) -> Ints:
        """The nodes of the sequence that has been added."""
        return np.unique(np.concatenate(self._added) >> 1)

    def complete(self) -> list[Contig]:
        """The completed contigs."""
        walks = {x: self._walker.walk(end) for x, end in self._ends.items()}
        walks = {x: walk for x, walk in walks.items() if self._begins_well(x, walk)}
        copies = self._given_repeats(walks)
        closed = {x for x in self._ends if self._pieces[x >> 1].record in copies}
        walks = {x: walk for x, walk in walks.items() if x not in closed}
        stops = dict.fromkeys(range(2 * len(self._pieces)), Stop.REPEAT)
        stops |= {x: Stop.DOUBTFUL_END for x in self._ends if x not in closed}
        stops |= {x: y.why or Stop.REFUSED_JOIN for x, y in walks.items()}
        barred = (x for x, y in walks.items() if self._is_barred(x, y) or y.reached in closed)
        walks |= {x: walks[x]._replace(reached=NO_END) for x in barred}
        joins = find_joins(self._pieces, walks, self._guide.graph)
        for walk in (x.walk for x in joins.values() if x.walk):
            self._uses.add(walk.path, 0, walk.gap)
            self._note_added(walk.path, walk.gap)

        unjoined = [
            self._as_far_as_walked(x, walks.get(x))
            for x in self._ends
            if x not in closed and (x not in joins or joins[x].is_gap)
        ]
        held, contigs = self._added_nodes, []
        held = held[~np.isin(held, self._guide.genome.nodes)]
        for contig, path in repeat_contigs(
            self._guide, self._uses, unjoined, held, self._is_tangled, self._confidence
        ):
            contigs.append(contig)
            self._added.append(path.entry)
            self._repeats.append(path)

        loose = sorted(set(walks) - set(joins), key=lambda x: (-self._ends[x].kmers, x))
        loose.sort(key=lambda x: self._bin_of[x >> 1] != self._bin_of[0])  # the largest bin first
        extensions = self._extensions({end: walks[end] for end in loose})
        for contig in joined_contigs(self._pieces, joins, extensions, stops):
            contigs.append(contig._replace(copies=copies.get(contig.held[0].record, 1)))
        held = np.append(self._visits.entry >> 1, self._added_nodes)
        if not self._limits.has_hidden_relative and (new := list(self._new_contigs())):
            ahead = [self._walker.around_end(self._ends[x], walks[x]) for x in loose]
            contigs += tied(new, held, ahead, self._limits.pair_links, self._guide)
        return contigs

    def _given_repeats(self, walks: dict[int, Walk]) -> dict[int, int]:
        """The copies of each record that stands for all those of a repeat, as in a completed bin.

        Such a record is counted as used up, and nothing is built on it.
        """
        (graph, _, genome, settings, _), visits = self._guide, self._visits
        records = np.array([x.record for x in self._pieces])
        record = records[Rows(visits.start, visits.entry).owners()]
        is_deep = genome.are_deep(graph.chain_depth[visits.entry >> 1], settings)
        single = np.bincount(record, (visits.stop - visits.first) * ~is_deep, records.max() + 1)
        deep, found = np.unique(record[is_deep & (single[record] < settings.unique_kmers)]), {}
        ahead = [
            np.append(walk.path.entry, self._walker.around_end(self._ends[x], walk))
            for x, walk in (walks.items() if len(deep) else ())
            if records[x >> 1] not in deep
        ]
        starts = starts_of(np.array([len(x) for x in ahead], int))
        led_along = Rows(starts, np.concatenate([visits.entry[:0], *ahead]))
        for number in deep.tolist():
            entries = visits.entry[record == number]
            if (copies := copies_of(self._guide, entries, led_along)) > 1:
                path = Path(entries, starts_of(graph.kmers[entries >> 1])[:-1].astype(np.int64))
                found[number] = copies
                self._repeats.append(path)
                self._uses.exhaust(path)
        return found

    def _is_barred(self, end: int, walk: Walk) -> bool:
        """Whether a walk's join would end in another bin's contig, or would pass through one."""
        return walk.reached != NO_END and (
            self._bin_of[end >> 1] != self._bin_of[walk.reached >> 1]
            or self._uses.barred_in(walk.path, walk.gap) > self._guide.settings.most_barred
        )

    def _begins_well(self, end: int, walk: Walk) -> bool:
        """Whether a walk goes along those last bases of its contig that the graph lacks."""
        lacking = self._ends[end].off_graph
        if not lacking or not len(walk.path.entry):
            return not lacking
        if lacking > 2 * self._guide.graph.k or walk.path.at[0] >= -lacking:
            return False
        own = leading_out(self._pieces, end)[-lacking:].upper()
        return is_alike(own, walk.path.moved(lacking).spell(self._guide.graph, lacking))

    def _as_far_as_walked(self, end: int, walk: Walk | None) -> tuple[Path, bool]:
        """A contig's path with its walk, and whether that ends in a tandem repeat."""
        path = self._ends[end].path
        if not walk or walk.reached != NO_END or not len(walk.path.entry):
            return path, False
        return path.followed_by(walk.path.part(1)), walk.is_in_array

    def _note_added(self, path: Path, stop: int) -> None:
        is_added = (path.stops(self._guide.graph) > 0) & (path.at < stop)
        self._added.append(path.entry[is_added & (stop > 0)])

    def _extensions(self, walks: dict[int, Walk]) -> dict[int, bytes]:
        """The bases that are added at some loose ends, in their order.

        Each copy of a repeat is entered once from either side. So only the walks that pass it in
        the commoner direction surely stand for a copy each, whatever its depth is.
        """
        chain = self._guide.graph.chain
        passed = [np.unique(chain[x.path.entry]) for x in walks.values()]
        known, counts = np.unique(np.concatenate([chain[:0], *passed]), return_counts=True)

        def with_fewer_copies(walk: Walk) -> Walk:
            own = chain[walk.path.entry]
            lead = values_at(known, counts, own) - values_at(known, counts, own ^ 1)
            return walk._replace(copies=np.where(lead >= own & 1, walk.copies, 1))

        return {end: self._extension(with_fewer_copies(x)) for end, x in walks.items()}

    def _extension(self, walk: Walk) -> bytes:
        (graph, fragments, genome, _, _), path = self._guide, walk.path
        is_wanted = genome.probabilities(path.entry) >= self._confidence
        copies = walk.copies.copy()
        if walk.is_in_array:  # its unit is wanted once, if no contig has it
            is_first = np.isin(np.arange(len(is_wanted)), np.unique(path.entry, True)[1])
            is_new = is_first & ~np.isin(path.entry >> 1, self._added_nodes)
            is_wanted[walk.placed :] |= is_new[walk.placed :]
            copies[walk.placed :] = 1
        patience = fragments.libraries.reach
        stops = walk.stops
        if walk.placed < len(stops) and not walk.is_in_array:
            # Further into a repeat, its own copy may have left by a way that no read shows.
            stops = np.minimum(stops, max(path.at[walk.placed], 0) + patience)
        length = take_extension(self._uses, path, stops, copies * is_wanted, patience)
        self._note_added(path, length)
        return ADAPTER.split(path.spell(graph, length))[0]

    def _new_contigs(self) -> Iterator[Candidate]:
        """No node is a seed once a walk has passed it, so the work is bounded in any tangle."""
        (graph, _, genome, settings, _), uses = self._guide, self._uses
        is_passed = np.zeros(len(genome.nodes) + 1, bool)
        scales = self._scales()
        for rank in self._seeds(scales).tolist():
            is_free = uses.counts[uses.first_kmer[rank] : uses.first_kmer[rank + 1]] == 0
            if is_passed[rank] or not is_free.any():
                continue
            # It begins as the first k-mer of the node's longest unused stretch.
            bounds = np.flatnonzero(np.diff(is_free, prepend=False, append=False)).reshape(-1, 2)
            node, offset = genome.nodes[rank], int(bounds[np.diff(bounds).argmax(), 0])
            seed = Path(np.array([2 * node], np.int32), np.array([-offset - 1]))
            uses.add(seed, -1, 0)
            added, kmer = len(self._added), graph.sequences.get(node)[offset : offset + graph.k]
            scale = float(scales[rank])
            onward = self._walker.walk(end := End(seed, 0, 1, 0, scale))
            ends = [self._walker.around_end(end, onward)]
            contig = Contig(kmer + (after := self._extension(onward)))
            placed, walks = onward.path.part(0, onward.placed), [onward]
            if ((placed.entry == 2 * node) & (placed.at + offset == len(after))).any():
                contig = Contig(contig.sequence[: len(after) + 1], is_circular=True)
            else:
                past = onward.path.part(0, int(np.searchsorted(onward.path.at, len(after))) or 1)
                past = (past if len(past.entry) else seed).moved(1).other_strand(graph)
                walks.append(self._walker.walk(end := End(past, len(past.entry) - 1, 1, 0, scale)))
                ends.append(self._walker.around_end(end, walks[1]))
                before, last = (x.why or Stop.REFUSED_JOIN for x in walks[::-1])
                bases = reverse_complement(self._extension(walks[1])) + contig.sequence
                contig = Contig(bases, stops=(before, last))
            entries = np.concatenate(self._added[added:])
            is_long = len(contig.sequence) >= settings.shortest_new
            if is_long and not self._runs_beside(contig, entries, self._added[:added]):
                yield Candidate(contig, entries >> 1, ends, self._likeness(contig, entries >> 1))
            else:
                del self._added[added:]
                passed = np.concatenate([x.path.entry for x in walks]) >> 1
                ranks = np.searchsorted(genome.nodes, passed)
                is_passed[ranks[genome.nodes.take(ranks, mode="clip") == passed]] = True

    def _likeness(self, contig: Contig, nodes: Ints) -> Likeness:
        graph, _, genome, settings, _ = self._guide
        depth = weighted_median(graph.depth[nodes], graph.kmers[nodes])
        found = self._limits.looks.likeness(contig.sequence, depth)
        is_deep = genome.are_deep(np.array(depth), settings)
        return Likeness.NOBODYS if is_deep and found is Likeness.OWN else found

    def _runs_beside(self, contig: Contig, entries: Ints, added: Sequence[Ints]) -> bool:
        """Whether a new contig meets the given ones, or what was ``added``, again and again.

        A relative does that. So does a diverged copy of a gene, but growth is sure of that.

        A repeat's contig stands for all of the genome's copies. What runs beside it is one odd
        copy, or another species' copies, which together may have the depth of one of ours.
        """
        graph, _, genome, settings, _ = self._guide
        belief = np.average(genome.probabilities(entries), weights=graph.kmers[entries >> 1])
        held = [self._visits.entry, *added]
        if belief < settings.new_repeat and meetings(entries, np.concatenate(held)) > MOST_MEETINGS:
            return True
        return any(
            len(contig.sequence) < _MOST_VARIED * (x.at[-1] - x.at[0])
            and meetings(entries, x.entry) > MOST_MEETINGS
            for x in self._repeats
        )

    def _scales(self) -> Floats:
        """For each node, the depth of one copy if a contig began there, over that in most places.

        A deep chain that is longer than repeats are is a molecule of its own, such as a plasmid.
        """
        graph, _, genome, settings, _ = self._guide
        ratio = graph.chain_depth[genome.nodes] / genome.usual_depth
        chains = np.unique(graph.chain[2 * genome.nodes] >> 1, return_inverse=True)[1]
        kmers = np.bincount(chains, graph.kmers[genome.nodes])[chains]
        is_molecule = (kmers > settings.longest_repeat) & (ratio > settings.second_copy)
        return np.where(
            is_molecule, ratio * genome.usual_depth / genome.depth, ratio**genome.local_share
        )

    def _seeds(self, scales: Floats) -> Ints:
        """The ranks of the nodes that a new contig may begin at, the best first.

        They are likely, and connected to enough unused sequence to make a contig. A node that
        another organism deepens is none, since that organism alone could explain it. Nor does a
        thicket that others deepen connect anything.
        """
        graph, genome, settings = self._guide.graph, self._guide.genome, self._guide.settings
        free, depth = self._uses.unused(), graph.chain_depth[genome.nodes] / scales
        is_own_repeat = genome.repeated >= settings.new_repeat
        is_left_out = self._is_tangled | (self._in_thicket & ~is_own_repeat)
        ranks = where((free > 0) & (genome.probability >= self._confidence) & ~is_left_out)
        part = connected_parts(graph.port, genome.nodes[ranks])[0]
        is_long = np.bincount(part, free[ranks])[part] >= settings.shortest_new - graph.k
        ranks = ranks[is_long & (genome.probability[ranks] >= settings.new_contig)]
        is_deep = depth[ranks] > settings.second_copy * genome.usual_depth
        ranks = ranks[~is_deep | is_own_repeat[ranks]]
        is_repeat = genome.repeated[ranks] > settings.repeated
        return ranks[np.lexsort((-free[ranks], is_repeat))]
