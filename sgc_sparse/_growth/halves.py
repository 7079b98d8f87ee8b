"""Finding the bins that are parts of one genome, whether their contigs alternate or not.

Two such bins have one depth, and ways that are too shallow for two genomes lead from the contigs of
one to those of the other. Two strains or two close species are tied together as well, but by
sequence that each of them has once, which has the sum of their depths.

If the bins are two halves, few of their contigs are tied in that way, as few as a stray contig
would be. Then they must be much more alike, and share next to nothing. That may also be shown by
repeats that tie them together, and that nothing else enters.

A gap in coverage may leave two halves no tie at all. They are still one genome if they are too
alike for chance, as the other pairs of bins show. That takes many bins, and several samples.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sgc_sparse._assembly_graph.composition import squared_distances
from sgc_sparse._assembly_graph.depth import depth_distances
from sgc_sparse._assembly_graph.evidence import Evidence
from sgc_sparse._base.accelerate import Floats, Ints, Mask
from sgc_sparse._graph.edges import components
from sgc_sparse._graph.rows import compact, group
from sgc_sparse._growth.species import Species
from sgc_sparse._tuning.model import Model


class Ties(NamedTuple):
    """How two bins are connected. The first two are shares of the smaller bin."""

    direct: float
    """Each bin has at least so much in contigs that ways of one copy lead to from the other's."""
    by_repeats: float
    """The same, if those ways may pass repeats that only these two have."""
    contigs: int
    """Each bin has at least so many contigs that are directly tied to the other."""
    parallel: float
    """The k-mers of both that have the depth of two genomes."""


_NO_TIES = Ties(0, 0, 0, 0)
"""Those of two bins that have no junction in common, as most have not."""


def relate(likely: Mapping[Species, Ints], evidence: Evidence, model: Model) -> None:
    """Tell the bins their partners and lookalikes, given the chains that are likely for each."""
    earlier = {x: x.partners for x in likely}
    for one in likely:
        one.partners, one.lookalikes = set(), set()
    species = [x for x, chains in likely.items() if x.is_exact and len(chains)]
    if len(species) < 2:
        return
    depths, points = (
        np.stack([x.strains.main for x in species]),
        np.stack([x.composition for x in species]),
    )
    noise = model.window / np.array([x.learned_from for x in species])
    by_depth = depth_distances(depths, depths)
    by_composition = squared_distances(points, points) - noise - noise[:, None]
    unlike = np.maximum(by_depth / model.halves_depth, by_composition / model.halves_distance)
    are_twins = (unlike < 1) & (by_composition < model.twin_distance)
    are_beyond_chance = are_twins & (_chance(by_depth, by_composition, model) < model.most_chance)
    owners = np.repeat(np.arange(len(species)), [len(likely[x]) for x in species])
    ports = [evidence.chains.links.port.reshape(-1, 2)[likely[x]].ravel() for x in species]
    at_junction = group(np.concatenate(ports) >> 1, len(evidence.chains.links.is_palindrome))
    at_chain = group(np.concatenate([likely[x] for x in species]), evidence.chains.size)
    for i, one in enumerate(species):
        is_met = np.bincount(owners[at_chain.take(likely[one]).items], minlength=len(species)) > 0
        touching = set(np.unique(owners[at_junction.take(ports[i] >> 1).items >> 1]).tolist())
        is_candidate = unlike[i] < np.where(is_met, model.most_unlike, 1)
        for j in (i + 1 + np.flatnonzero(is_candidate[i + 1 :])).tolist():
            other = species[j]
            ties = ties_of(one, other, likely, evidence, model) if j in touching else _NO_TIES
            size = min(one.learned_from, other.learned_from)
            are_many = ties.contigs >= model.fewest_tied and unlike[i, j] < 1
            least, own_repeat = (
                model.least_direct / (4 if are_many else 1),
                model.longest_shared * are_twins[i, j],
            )
            if (
                other in earlier[one]
            ):  # each has grown through the other, and shares all its repeats
                alternate = ties.direct > least / 2
            else:  # two copies of a repeat look like two genomes
                alternate = (
                    ties.direct > least and ties.parallel < model.most_parallel * size + own_repeat
                )
            most_parallel = model.halves_parallel * (size + model.halves_margin)
            most_parallel += own_repeat * are_beyond_chance[i, j]
            look_alike = unlike[i, j] < 1 and ties.parallel < most_parallel
            # Stretches of one genome differ, but less so the longer they are.
            most_apart = model.twin_distance + model.halves_distance * model.island_length / size
            look_alike &= by_composition[i, j] < most_apart
            meet = ties.contigs > 1 or ties.by_repeats > model.least_by_repeats
            meet |= (are_twins[i, j] and ties.by_repeats > 0) or are_beyond_chance[i, j]
            if alternate or (look_alike and meet):
                one.partners.add(other)
                other.partners.add(one)
            if alternate or look_alike:
                one.lookalikes.add(other)
                other.lookalikes.add(one)
    # A bin that has found its genome could be part of no other that is unlike the rest of it.
    alike = {x: x.lookalikes | {x} for x in species}
    for one in species:
        one.lookalikes = one.partners | alike[one].intersection(*(alike[x] for x in one.partners))
        one.lookalikes -= {one}


def _chance(by_depth: Floats, by_composition: Floats, model: Model) -> Floats:
    """For each pair of bins, how many pairs of different genomes are expected to be as alike.

    That is the number of pairs that have one composition but not one depth, times the share of
    the pairs of unlike compositions whose depths are as close. Each count includes the pair itself.
    """
    pairs = np.triu_indices(len(by_depth), 1)
    is_alike, distances = by_composition[pairs] < model.twin_distance, by_depth[pairs]
    relatives = 1 + np.count_nonzero(is_alike & (distances > model.halves_depth))
    unrelated = np.sort(distances[~is_alike])
    return relatives * (1 + np.searchsorted(unrelated, by_depth, "right")) / (1 + len(unrelated))


def ties_of(
    one: Species, other: Species, likely: Mapping[Species, Ints], evidence: Evidence, model: Model
) -> Ties:
    chains, (port, opposite, ends, _) = (
        np.union1d(likely[one], likely[other]),
        evidence.chains.links,
    )
    depths, kmers = evidence.of_chains.depths.depth, evidence.chains.kmers[chains]
    main = float(one.strains.main.sum() + other.strains.main.sum()) / 2
    usual = float(one.strains.usual.sum() + other.strains.usual.sum()) / 2
    is_shared = np.isin(chains, likely[one]) & np.isin(chains, likely[other])
    is_repeat = depths[chains] > model.least_private * usual
    # By chance, a short chain of two genomes may be much shallower than their sum.
    margin = (
        model.deviations_of_single * np.sqrt(evidence.of_chains.depths.noise[chains]) * is_shared
    )
    most = model.room_for_two * (main + usual)
    if _may_be_companions(one, other, model) or _may_be_companions(other, one, model):
        most = min(most, model.most_single * main)
    is_single = np.sqrt(depths[chains]) + margin < np.sqrt(most)

    linked = ends.take(opposite.reshape(-1, 2)[chains].ravel())
    is_stranger = ~np.isin(linked.items >> 1, chains) & (depths[linked.items >> 1] > main / 2)
    is_private = np.bincount(linked.owners() >> 1, is_stranger, len(chains)) == 0
    # By chance, some of a repeat's copies agree for a few more bases than the others.
    beside_repeat = depths[linked.items >> 1] > model.least_private * usual
    is_rim = np.bincount(linked.owners() >> 1, beside_repeat, len(chains)) > 0
    is_rim &= kmers < evidence.graph.k
    ports = port.reshape(-1, 2)[chains], opposite.reshape(-1, 2)[chains]

    def tied(is_passed: Mask) -> tuple[float, int]:
        """The share and the number of the tied contigs, of the bin that has less of them."""
        component, found = _components(*ports, is_passed), []
        held = [_held(x, chains, is_single, component) for x in (one, other)]
        for (contig, own, sizes), (_, theirs, their_sizes) in (held, held[::-1]):
            is_tied = (
                np.bincount(theirs, their_sizes, component.max() + 1)[own] >= model.shortest_judged
            )
            by_contig = np.bincount(contig, sizes * is_tied)
            found.append((by_contig.sum(), np.count_nonzero(by_contig >= model.shortest_judged)))
        least, fewest = np.min(found, axis=0)
        return float(least / max(min(x[2].sum() for x in held), 1)), int(fewest)

    direct, contigs = tied(is_single)
    by_repeats, _ = tied(is_single | ((is_repeat | is_rim) & is_private))
    is_double = is_shared & (depths[chains] > most) & ~is_repeat
    return Ties(direct, by_repeats, contigs, float(kmers @ is_double))


def _may_be_companions(one: Species, other: Species, model: Model) -> bool:
    """Whether the other strains of one bin have room for another's main strain in every sample."""
    room = np.minimum(one.strains.usual - one.strains.main, other.strains.main)
    return bool(room.sum() > model.room_for_two * other.strains.main.sum())


def _components(ports: Ints, opposites: Ints, is_passed: Mask) -> Ints:
    """The component of each chain, if only the passed ones lead on. Each row has two ends."""
    chain, end = np.nonzero(np.isin(opposites, ports[is_passed]) & is_passed[:, None])
    junctions, index = np.unique(ports[chain, end] >> 1, return_inverse=True)
    size = len(ports)
    return components(size + len(junctions), compact(chain), compact(size + index))[:size]


def _held(
    species: Species, chains: Ints, is_single: Mask, component: Ints
) -> tuple[Ints, Ints, Floats]:
    """The contig, the component and the k-mers of each of a bin's visits to those chains that are
    single."""
    part, chain, kmers = species.on_chains
    rank = np.minimum(np.searchsorted(chains, chain), len(chains) - 1)
    kept = (chains[rank] == chain) & is_single[rank] & species.is_kept[part]
    return species.parts.contig[part[kept]], component[rank[kept]], kmers[kept]
