"""The loci of a sample: from the hits in its graph to genes with their flanks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._base.progress import step
from sgc_sparse._cdbg.junctions import connected_parts
from sgc_sparse._context.haplotypes import Haplotype, Tracer, confirmed
from sgc_sparse._context.hosts import Hosts
from sgc_sparse._context.matching import Hit, Match, Matcher
from sgc_sparse._context.misreads import is_misread
from sgc_sparse._context.phasing import Site, haplotypes_from, phased
from sgc_sparse._extension.genome import Genome
from sgc_sparse._extension.guide import Guide
from sgc_sparse._extension.join_check import spans_along
from sgc_sparse._extension.stops import Stop
from sgc_sparse._mapping.read_mapping import Mapped
from sgc_sparse._tuning import Tuning

LONGEST_CIRCLE = 50_000
"""Walks go this far, or as far as the flanks, to come round or to come to a bin."""
_MOST_SEEDS = 200
"""A gene that needs more walks than this is shared by too many organisms to tell them apart."""


class Wanted(NamedTuple):
    flank: int
    identity: float
    cover: float
    """These two are the least that a locus may have, in percent."""


class Locus(NamedTuple):
    match: Match
    """Its gene, and where that lies in the ``context``."""
    context: bytes
    depth: float
    host: str
    ends: tuple[Stop, Stop] | None
    """Why each flank ends. A circle has none."""
    support: int | None
    """The fewest fragments that span any place of the context, if there are reads."""


class Finder:
    """The loci of some hits. ``tangled`` gets each gene that had too many to follow."""

    def __init__(
        self, matcher: Matcher, mapped: Mapped, hosts: Hosts, wanted: Wanted, tuning: Tuning
    ) -> None:
        self._matcher, self._mapped, self._hosts = matcher, mapped, hosts
        self._wanted, self._model = wanted, tuning.model
        self._guide = Guide.of(mapped, Genome.of_depth(1.0), tuning.walks)
        self._tracer = Tracer(mapped, tuning, max(wanted.flank, LONGEST_CIRCLE), goes_round=True)
        self._followed: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For each entry, the first base and the stop of each gene that was followed through it."""
        self.tangled: list[int] = []

    def loci(self, hits: Sequence[Hit]) -> Iterator[Locus]:
        graph = self._guide.graph
        nodes, index = np.unique(
            np.array([x.entry >> 1 for x in hits], np.int32), return_inverse=True
        )
        parts, given_up = connected_parts(graph.port, nodes)[0][index].tolist(), set[int]()
        starts = defaultdict[int, list[int]](list)
        for hit in hits:
            starts[hit.entry].append(hit.start)
        with step("following the genes", len(hits), "hits") as meter:
            for hit, part in meter.counting(zip(hits, parts, strict=True)):
                if part in given_up or self._was_followed(hit.entry, hit.start, hit.length):
                    continue
                is_short = graph.kmers[hit.entry >> 1] < 2 * graph.k
                if is_short and is_misread(self._guide, hit.entry, self._model.least_rare_depth):
                    continue
                gene = max(hit.length - graph.k + 1, 1)
                site = Site(
                    gene, self._wanted.flank, self._guide, self._model, self._hosts.of, starts
                )
                root = self._tracer.through(hit.entry, -hit.start, gene)
                entries, ats = (x.tolist() for x in site.in_gene(root))
                if any(
                    self._was_followed(x, -y, hit.length) for x, y in zip(entries, ats, strict=True)
                ):
                    self._note(root, site, hit.length)
                    continue
                tried = [root, *islice(haplotypes_from(root, site, self._tracer), _MOST_SEEDS)]
                for haplotype in (found := [x for x in tried if x]):
                    self._note(haplotype, site, hit.length)
                if len(tried) > _MOST_SEEDS:
                    given_up.add(part)
                    self.tangled.append(hit.gene)
                else:
                    yield from filter(None, (self._locus(x, site) for x in phased(found, site)))

    def _note(self, haplotype: Haplotype, site: Site, length: int) -> None:
        for entry, at in zip(*(x.tolist() for x in site.in_gene(haplotype)), strict=True):
            self._followed[entry].append((-at, length - at))

    def _was_followed(self, entry: int, start: int, length: int) -> bool:
        """Whether a gene that begins at this base of an entry is mostly one that was followed."""
        return any(
            2 * (min(stop, start + length) - max(first, start)) > min(length, stop - first)
            for first, stop in self._followed.get(entry, ())
        )

    def _locus(self, haplotype: Haplotype, site: Site) -> Locus | None:
        graph, wanted, circle = self._guide.graph, self._wanted, self._circle(haplotype)
        first = max(haplotype.first, -wanted.flank - site.gene - circle)
        stop = min(haplotype.stop, 2 * site.gene + wanted.flank + circle)
        text = confirmed(haplotype.spelled(graph, first, stop), self._mapped)
        match = self._matcher.nearest(text, -first, site.gene + graph.k - 1 - first)
        if not match or match.identity < wanted.identity or match.cover < wanted.cover:
            return None
        low, high = max(match.first - wanted.flank, 0), min(match.stop + wanted.flank, len(text))
        ends: tuple[Stop, Stop] | None = (
            Stop.FAR_ENOUGH if match.first >= wanted.flank else haplotype.ends[0],
            Stop.FAR_ENOUGH if high - match.stop == wanted.flank else haplotype.ends[1],
        )
        if match.stop - match.first <= circle <= len(text):
            low = int(np.clip((match.first + match.stop - circle) // 2, 0, len(text) - circle))
            high, ends = low + circle, None
        else:
            low += min(len(text[low:high]) - len(text[low:high].lstrip(b"N")), match.first - low)
            high = max(low + len(text[low:high].rstrip(b"N")), match.stop)
        some = haplotype.between(graph, first + low, first + high)
        bias = np.average(
            graph.gc_bias[(nodes := site.in_gene(haplotype).entry >> 1)], weights=graph.kmers[nodes]
        )
        return Locus(
            match._replace(first=match.first - low, stop=match.stop - low),
            *(
                text[low:high],
                float(haplotype.depth * bias),
                self._hosts.of(haplotype, site.gene),
                ends,
            ),
            self._support(
                haplotype.path.part(some.start, some.stop),
                haplotype.depth,
                first + low,
                first + high,
            ),
        )

    def _circle(self, haplotype: Haplotype) -> int:
        """The length after which it comes back to a seed, or else 0."""
        some = haplotype.between(self._guide.graph, haplotype.first, haplotype.stop)
        entries, ats = haplotype.path.part(some.start, some.stop)
        turns = [np.diff(ats[entries == x]) for x in haplotype.seeds]
        return int(np.concatenate(turns).max(initial=0))

    def _support(self, path: Path, depth: float, first: int, stop: int) -> int | None:
        if not self._mapped.coverage.has_reads:
            return None
        guide, reach = (
            self._guide._replace(genome=Genome.of_depth(depth)),
            self._guide.fragments.libraries.reach,
        )
        margin = min(reach, (stop - first) // 3)
        spanning = spans_along(guide, path)(first + margin, stop - margin)[1].fragments
        return int(spanning.min()) if len(spanning) else 0
