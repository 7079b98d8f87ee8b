"""From one hit to all the haplotypes that share its gene.

Where several organisms have a gene, the graph forks within it or beside it. Each way of such a fork
is the seed of a further haplotype, if its walks lead back into the gene. A seed that two different
haplotypes pass is not one organism's, and what was walked from it is dropped.

A gene may be longer than the fragments, so that no read pair links its two flanks. They are then
joined if they lead into one bin, or if their depths leave no doubt. Otherwise a locus has only one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._base.accelerate import Ints
from sgc_sparse._context.haplotypes import Haplotype, Tracer, own_depth
from sgc_sparse._context.misreads import is_misread
from sgc_sparse._extension.guide import Guide
from sgc_sparse._graph.rows import ranges
from sgc_sparse._tuning.model import Model

_LEAST_ALLELE = 0.15
"""A side of a bubble with a smaller share of its depth is taken for an error."""


class Site(NamedTuple):
    """A gene of so many k-mers, with flanks of this length, and all that is needed to judge it."""

    gene: int
    flank: int
    guide: Guide
    model: Model
    host_of: Callable[[Haplotype, int], str]
    starts: Mapping[int, Sequence[int]]
    """For each entry that has hits, the bases at which their genes begin."""

    def in_gene(self, haplotype: Haplotype) -> Path:
        some = haplotype.between(self.guide.graph, 0, self.gene)
        return haplotype.path.part(some.start, some.stop)


def haplotypes_from(root: Haplotype, site: Site, tracer: Tracer) -> Iterator[Haplotype | None]:
    """The others that share nodes of the gene with it, and None for each seed that gave none."""
    found, seen = [root], set(root.seeds)
    for parent in found:
        for entry, at in _branches(parent, site):
            if entry not in seen:
                seen.add(entry)
                child = _aligned_to(parent, tracer.through(entry, at, site.gene), site)
                found += [child] if child else []
                yield child


def _aligned_to(parent: Haplotype, child: Haplotype, site: Site) -> Haplotype | None:
    """The child, if it passes a hit in the parent's gene, with the same position there.

    A strain that lacks the gene has other nodes in its place.
    """
    own = site.in_gene(child)
    theirs = dict(zip(*(x.tolist() for x in site.in_gene(parent)), strict=True))
    for entry, at in zip(*(x.tolist() for x in own), strict=True):
        is_hit = any(abs(x + at) < site.gene for x in site.starts.get(entry, ()))
        if is_hit and entry in theirs:
            shift = theirs[entry] - at
            first, stop = child.first + shift, child.stop + shift
            return child._replace(path=child.path.moved(shift), first=first, stop=stop)
    return None


def _branches(haplotype: Haplotype, site: Site) -> Iterator[tuple[int, int]]:
    """Each way of the forks that may part two loci, or at which it ends, and its position."""
    graph, settings = site.guide.graph, site.guide.settings
    some = haplotype.between(graph, -site.flank, site.gene + site.flank)
    path, least = haplotype.path.part(some.start, some.stop), site.model.least_rare_depth
    deepest = graph.chain_depth[site.in_gene(haplotype).entry >> 1].max(initial=0)
    for entry, at, stop in zip(*(x.tolist() for x in (*path, path.stops(graph))), strict=True):
        depth = graph.chain_depth[entry >> 1]
        for strand, fork in (1, at), (0, stop):
            ways = graph.ends.row(graph.opposite[entry ^ 1 ^ strand]) ^ strand
            is_inside = -graph.k < fork < site.gene + graph.k
            is_outward = fork < 0 if strand else fork > site.gene
            is_bubble = len(set(graph.chain[ways].tolist())) < 2
            is_beside = is_outward and not is_bubble and depth < settings.second_copy * deepest
            if len(ways) < 2 or not (is_inside or is_beside):
                continue
            if not -site.flank < fork < site.gene + site.flank:
                continue
            floor = _LEAST_ALLELE * depth * is_bubble
            real = [x for x in ways.tolist() if own_depth(graph, x >> 1) >= floor]
            real = [x for x in real if not is_misread(site.guide, x ^ strand, least)]
            for way in real * (len(real) > 1 or fork in (haplotype.first, haplotype.stop)):
                yield way, fork - strand * int(graph.kmers[way >> 1])


def phased(found: list[Haplotype], site: Site) -> list[Haplotype]:
    """One haplotype for each locus."""
    pool = dict(enumerate(found))

    @cache
    def differ(one: int, other: int) -> bool:
        return _differ(pool[one], pool[other], site)

    @cache
    def passed(number: int) -> set[int]:
        x = pool[number]
        some = x.between(site.guide.graph, x.first, x.stop)
        return set(x.path.entry[some][~x.is_guess[some]].tolist())

    @cache
    def host(number: int) -> str:
        return site.host_of(pool[number], site.gene)

    @cache
    def fit(one: int, other: int) -> float:
        """The log-odds that two are one organism's, up to a constant."""
        if differ(one, other) or not len(_meetings(pool[one].path, pool[other].path, site)[0]):
            return -np.inf
        if pool[one].seeds & passed(other) or pool[other].seeds & passed(one):
            return 2 * site.model.anchor
        if host(one) and host(other):
            return site.model.anchor if host(one) == host(other) else -np.inf
        return _depth_fit(pool[one], pool[other], site)

    def is_mixed(number: int) -> bool:
        passing = [i for i in pool if pool[number].seeds <= passed(i)]
        return any(differ(*x) for x in combinations(passing, 2))

    def lead(one: int, other: int) -> float:
        """By how much the other fits the one better than those do that it excludes."""
        rivals = (fit(one, i) for i in left if i not in (one, other) and differ(other, i))
        return fit(one, other) - max(rivals, default=-np.inf)

    def is_sure(one: int, other: int) -> bool:
        if fit(one, other) < -site.guide.settings.sure_odds:
            return False
        leads = lead(one, other), lead(other, one)
        return min(leads) > 0 and sum(leads) > site.guide.settings.sure_odds

    left = [i for i in pool if not is_mixed(i)]
    while pair := next(
        (x for x in sorted(combinations(left, 2), key=lambda x: -fit(*x)) if is_sure(*x)), None
    ):
        pool[len(pool)] = _joined(pool[pair[0]], pool[pair[1]], site)
        left = [i for i in left if i not in pair] + [len(pool) - 1]

    def worth(number: int) -> tuple[int, bool, int]:
        return (
            _extent(pool[number], 0, site.gene),
            bool(host(number)),
            _worth(pool[number], site)[0],
        )

    loci: list[int] = []
    for number in sorted(left, key=worth, reverse=True):
        if all(differ(number, x) and _overlap(pool[number], pool[x], site) for x in loci):
            loci.append(number)
    return [pool[x] for x in loci]


def _overlap(one: Haplotype, other: Haplotype, site: Site) -> bool:
    """Whether both have all of the gene, and a flank on one side. Two that meet only within the
    gene may be halves of one locus, of which one has taken a wrong side of a bubble."""
    first, stop = max(one.first, other.first), min(one.stop, other.stop)
    beyond = max(-first, stop - site.gene)
    return first <= 0 and stop >= site.gene and beyond > site.guide.settings.nearest_scout


def _meetings(one: Path, other: Path, site: Site) -> tuple[Ints, Ints]:
    """The places in two paths, near the gene, at which they have one entry at about one
    position."""
    graph, places = site.guide.graph, []
    for path in one, other:
        near = (path.stops(graph) > -2 * site.flank) & (path.at < site.gene + 2 * site.flank)
        places.append(np.flatnonzero(near))
    by_entry = places[1][np.argsort(other.entry[places[1]], kind="stable")]
    low, high = np.searchsorted(other.entry[by_entry], one.entry[places[0]] + [[0], [1]])
    ours, theirs = np.repeat(places[0], high - low), by_entry[ranges(low, high - low)]
    apart = abs(one.at[ours] - other.at[theirs])
    # A short tandem repeat has one entry at several places, of which only the nearest correspond.
    nearest = np.full(len(one.at) + len(other.at), site.guide.settings.longest_jump)
    np.minimum.at(nearest, np.append(ours, len(one.at) + theirs), np.tile(apart, 2))
    is_near = (apart == nearest[ours]) & (apart == nearest[len(one.at) + theirs])
    return ours[is_near], theirs[is_near]


def _differ(one: Haplotype, other: Haplotype, site: Site) -> bool:
    """Whether two have other bases in the gene, or part for good in a flank."""
    graph, (ours, theirs) = site.guide.graph, _meetings(one.path, other.path, site)
    if not len(ours):
        return max(one.first, other.first) < min(one.stop, other.stop)
    stops = one.path.stops(graph)
    for step, forks, outermost in (-1, one.path.at[ours], 0), (1, stops[ours], -1):
        parts = np.ones(len(ours), bool)
        entries = []
        for haplotype, places in (one, ours + step), (other, theirs + step):
            sure = haplotype.between(graph, haplotype.first, haplotype.stop)
            parts &= (places >= sure.start) & (places < sure.stop)
            parts &= ~haplotype.is_guess.take(places, mode="clip")
            entries.append(haplotype.path.entry.take(places, mode="clip"))
        parts &= entries[0] != entries[1]
        fork = forks[outermost]
        beyond = min(x.stop - fork if step > 0 else fork - x.first for x in (one, other))
        is_for_good = parts[outermost] and beyond > site.guide.settings.nearest_scout
        is_base_of_gene = (forks > -graph.k * (step > 0)) & (
            forks < site.gene + graph.k * (step < 0)
        )
        if (parts & is_base_of_gene).any() or (
            is_for_good and -site.flank < fork < site.gene + site.flank
        ):
            return True
    return False


def _depth_fit(one: Haplotype, other: Haplotype, site: Site) -> float:
    model, duplication = site.model, site.guide.fragments.duplication
    variance = sum(
        0.25 * duplication / (1 + x.kmers / model.read_kmers) + model.depth_spread**2 * x.depth
        for x in (one, other)
    )
    return -float((np.sqrt(one.depth) - np.sqrt(other.depth)) ** 2 / variance / 2)


def _extent(haplotype: Haplotype, first: int, stop: int) -> int:
    return min(haplotype.stop, stop) - max(haplotype.first, first)


def _worth(haplotype: Haplotype, site: Site) -> tuple[int, int, int]:
    """More of the flanks is better, then fewer guesses there, and then more of all."""
    window = -site.flank, site.gene + site.flank
    guesses = haplotype.is_guess[haplotype.between(site.guide.graph, *window)].sum()
    return _extent(haplotype, *window), -int(guesses), haplotype.stop - haplotype.first


def _crossings(left: Haplotype, right: Haplotype, site: Site) -> list[list[int]]:
    """The places at which the one can go on as the other, and how far that moves the other.

    Along a stretch in which the two agree, the first place stands for all.
    """
    ours, theirs = _meetings(left.path, right.path, site)
    is_sure = left.path.at[ours] < left.stop
    is_sure &= right.path.stops(site.guide.graph)[theirs] > right.first
    ours, theirs = ours[is_sure], theirs[is_sure]
    rows = np.column_stack([ours, theirs, left.path.at[ours] - right.path.at[theirs]])
    agree = left.is_guess[ours] == right.is_guess[theirs]
    follows = (np.diff(rows, axis=0) == (1, 1, 0)).all(axis=1) & agree[:-1]
    return np.delete(rows, np.flatnonzero(follows) + 1, axis=0).tolist()


def _joined(one: Haplotype, other: Haplotype, site: Site) -> Haplotype:
    """The best haplotype that begins as one of these and ends as one."""
    choices = [one, other]
    for left, right in (one, other), (other, one):
        for ours, theirs, shift in _crossings(left, right, site):
            choices.append(
                left._replace(
                    path=left.path.part(0, ours).followed_by(right.path.part(theirs).moved(shift)),
                    is_guess=np.append(left.is_guess[:ours], right.is_guess[theirs:]),
                    stop=right.stop + shift,
                    ends=(left.ends[0], right.ends[1]),
                )
            )
    kmers = one.kmers + other.kmers
    depth = (one.depth * one.kmers + other.depth * other.kmers) / kmers
    best = max(choices, key=lambda x: _worth(x, site))
    return best._replace(seeds=one.seeds | other.seeds, depth=depth, kmers=kmers)
