"""Making one bin's contigs longer and fewer, without changing a base of them.

1. A walk leaves each end of each contig. Contig ``c`` has the ends ``2c`` and ``2c + 1``.
2. Two ends are joined if a walk leads from one into the other, and no walk says otherwise.
3. The other ends are extended along their walks, over sequence that no contig has yet.
4. What is left of the bin's nodes is walked in the same way, and long results are new contigs.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._completion.contigs import Contig, Held, other_strand
from sgc_sparse._completion.forks import Guide, Path
from sgc_sparse._completion.visits import Visits
from sgc_sparse._completion.walks import (
    NO_END,
    End,
    Walk,
    Walker,
    add_uses,
    reversed_path,
    spell,
    take_extension,
)
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import where

_MOST_SHIFT = 50
"""Indels between two strains may move a contig's start this far from where it is expected."""

Join = tuple[int, int, bytes]
"""The other end, the number of bases that the two contigs share, and the bases between them."""


class Assembly:
    """One bin on its way to completion."""

    def __init__(
        self, contigs: dict[int, bytes], visits: Visits, guide: Guide, confidence: float
    ) -> None:
        """``contigs`` are the kept ones by their record, and ``visits`` are theirs, in turn."""
        self._contigs, self._guide, self._confidence = contigs, guide, confidence
        add_uses(guide.genome, visits.entry, visits.first - visits.at, visits.stop - visits.at)
        self._ends = {
            2 * record + side: end
            for i, record in enumerate(contigs)
            for side in (0, 1)
            if (end := self._end(visits, i, len(contigs[record]) - guide.ways.k + 1, side))
        }
        self._walker = Walker(guide, self._ends)

    def complete(self) -> list[Contig]:
        """The completed contigs, the longest first."""
        walks = {x: self._walker.walk(end) for x, end in self._ends.items() if end.is_on_graph}
        joins = self._joins(walks)
        loose = sorted(set(walks) - set(joins), key=lambda x: (-self._ends[x].kmers, x))
        extensions = {end: self._extension(walks[end]) for end in loose}
        contigs = [*self._joined(joins, extensions), *self._new_contigs()]
        return sorted(contigs, key=lambda contig: (-len(contig.sequence), contig.sequence))

    def _end(self, visits: Visits, number: int, kmers: int, side: int) -> End | None:
        """The start of a contig, or its end if ``side`` is 1. None if it cannot be recognized."""
        ways, genome, settings = self._guide.ways, self._guide.genome, self._guide.settings
        some = slice(visits.start[number], visits.start[number + 1])
        path, sizes = (
            Path(visits.entry[some], visits.at[some].astype(np.int64)),
            visits.stop[some] - visits.first[some],
        )
        if not len(sizes):
            return None
        if side:
            path, is_on_graph = path._replace(at=path.at - kmers), visits.stop[some][-1] == kmers
        else:
            path, sizes, is_on_graph = (
                reversed_path(path, ways),
                sizes[::-1],
                not visits.first[some][0],
            )
        is_unique = (
            genome.repeated[np.searchsorted(genome.nodes, path.entry >> 1)] <= settings.repeated
        )
        enough = np.searchsorted((sizes * is_unique)[::-1].cumsum(), settings.unique_kmers)
        if (landmark := len(sizes) - 1 - int(enough)) < 0:
            return None
        first = max(
            int(np.searchsorted(path.at, path.at[landmark] - self._guide.reads.reach)) - 1, 0
        )
        first = min(first, landmark)
        return End(Path(path.entry[first:], path.at[first:]), landmark - first, kmers, is_on_graph)

    def _leading_out(self, end: int) -> bytes:
        """A contig on the strand that has this end last."""
        return self._contigs[end >> 1] if end & 1 else other_strand(self._contigs[end >> 1])

    def _joins(self, walks: dict[int, Walk]) -> dict[int, Join]:
        """The join at each end that has one. No join closes a circle."""
        proposals = sorted(
            {tuple(sorted((x, y.reached))) for x, y in walks.items() if y.reached != NO_END}
        )
        proposals_at = Counter(end for proposal in proposals for end in proposal)
        joins: dict[int, Join] = {}
        far_end = {2 * x + side: 2 * x + 1 - side for x in self._contigs for side in (0, 1)}
        for one, other in proposals:
            if proposals_at[one] > 1 or proposals_at[other] > 1 or far_end[one] == other:
                continue
            for source, target in (one, other), (other, one):
                walk = walks.get(source)
                if walk and walk.reached == target and (bridge := self._bridge(source, walk)):
                    joins[source] = target, *bridge
                    joins[target] = source, bridge[0], other_strand(bridge[1])
                    far_end[far_end[one]], far_end[far_end[other]] = far_end[other], far_end[one]
                    self._use(walk.path, walk.gap)
                    break
        return joins

    def _bridge(self, end: int, walk: Walk) -> tuple[int, bytes] | None:
        """The overlap with the contig that a walk reached, or the bases up to it, if both fit."""
        ways, own = self._guide.ways, self._leading_out(end)
        other = self._leading_out(walk.reached ^ 1)
        text = own + spell(walk.path, ways, walk.gap + _MOST_SHIFT + 1)
        expected = len(own) + walk.gap - (ways.k - 1)
        for shift in sorted(range(-_MOST_SHIFT, _MOST_SHIFT + 1), key=abs):
            overlap = len(own) - (at := expected + shift)
            fits = at > 0 and overlap < len(other)
            if fits and text.startswith(other[: max(overlap, ways.k)], at):
                return max(overlap, 0), text[len(own) : at]
        return None

    def _use(self, path: Path, stop: int) -> None:
        """Count the k-mers of a path from position 0 up to ``stop`` as used."""
        kmers = self._guide.ways.kmers[path.entry >> 1]
        firsts, stops = (np.clip(x - path.at, 0, kmers).astype(np.int32) for x in (0, stop))
        add_uses(self._guide.genome, path.entry, firsts, stops)

    def _extension(self, walk: Walk) -> bytes:
        genome, patience = self._guide.genome, self._guide.reads.reach
        length = take_extension(genome, walk.path, self._confidence, patience)
        return spell(walk.path, self._guide.ways, length)

    def _joined(self, joins: dict[int, Join], extensions: dict[int, bytes]) -> Iterator[Contig]:
        done: set[int] = set()
        for end in (2 * record + side for side in (0, 1) for record in self._contigs):
            if end in joins or end >> 1 in done:
                continue
            sequence, held = bytearray(other_strand(extensions.get(end, b""))), []
            overlap, between = 0, b""
            while True:
                own = self._leading_out(end ^ 1)
                sequence += between + own[overlap:]
                held.append(Held(end >> 1, len(sequence) - len(own), len(sequence), bool(end & 1)))
                done.add(end >> 1)
                if end ^ 1 not in joins:
                    break
                end, overlap, between = joins[end ^ 1]
            yield Contig(bytes(sequence) + extensions.get(end ^ 1, b""), tuple(held))

    def _new_contigs(self) -> Iterator[Contig]:
        ways, genome, settings = self._guide.ways, self._guide.genome, self._guide.settings
        for rank in self._seeds().tolist():
            is_free = genome.uses[genome.first_kmer[rank] : genome.first_kmer[rank + 1]] == 0
            if not is_free.any():
                continue
            # It begins as the first k-mer of the node's longest unused stretch.
            bounds = np.flatnonzero(np.diff(is_free, prepend=False, append=False)).reshape(-1, 2)
            node, offset = genome.nodes[rank], int(bounds[np.diff(bounds).argmax(), 0])
            genome.uses[genome.first_kmer[rank] + offset] = 1
            onward = Path(np.array([2 * node], np.int32), np.array([-offset - 1]))
            back = reversed_path(onward._replace(at=onward.at + 1), ways)
            after, before = (
                self._extension(self._walker.walk(End(path, 0, 1, True))) for path in (onward, back)
            )
            kmer = ways.sequences.get(node)[offset : offset + ways.k]
            if len(sequence := other_strand(before) + kmer + after) >= settings.shortest_new:
                yield Contig(sequence)

    def _seeds(self) -> Ints:
        """The ranks of the nodes that a new contig may begin at, the best first.

        They are likely, and connected to enough unused sequence to make a contig.
        """
        ways, genome, settings = self._guide.ways, self._guide.genome, self._guide.settings
        free = np.add.reduceat(genome.uses == 0, genome.first_kmer[:-1], dtype=np.int64)
        ranks = where((free > 0) & (genome.probability >= self._confidence))
        ports = ways.port.reshape(-1, 2)[genome.nodes[ranks]]
        junctions, index = np.unique(ports.ravel() >> 1, return_inverse=True)
        left, right = index.astype(np.int32).reshape(-1, 2).T.copy()
        part = components(len(junctions), left, right)[left]
        is_long = np.bincount(part, free[ranks])[part] >= settings.shortest_new - ways.k
        ranks = ranks[is_long & (genome.probability[ranks] >= settings.new_contig)]
        is_repeat = genome.repeated[ranks] > settings.repeated
        return ranks[np.lexsort((-free[ranks], is_repeat))]
