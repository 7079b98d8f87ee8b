"""The inference of growth, against exhaustive enumeration of the model that it states."""

import math
import random
from collections import defaultdict
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from community import random_dna
from scipy import stats
from support import reverse_complement

from sgc_sparse._assembly_graph.bins import place_bin
from sgc_sparse._assembly_graph.chains import find_chains, path_probabilities
from sgc_sparse._assembly_graph.depth import observed_depths
from sgc_sparse._assembly_graph.evidence import NO_LINK, gather_evidence
from sgc_sparse._cdbg.junctions import stranded
from sgc_sparse._cdbg.merging import Moves
from sgc_sparse._dna.queries import Query
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._growth.connection import connected
from sgc_sparse._growth.organisms import Organism, Organisms
from sgc_sparse._growth.parts import parts_of
from sgc_sparse._growth.propagation import MOST_COPIES, propagate
from sgc_sparse._growth.rounds import _Round
from sgc_sparse._growth.species import Species
from sgc_sparse._growth.strains import Strains
from sgc_sparse._kmers.dictionary import Dictionary
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._tuning.model import Model

K = 21
TO_CONVERGENCE = Model(worth_following=0.0, tolerance=1e-12, undamped_visits=999, most_visits=999)


def as_text(lines):
    return np.frombuffer(bytearray("".join(f"{x}\n" for x in lines).encode()), np.uint8)


def graph_of(rng, arcs, longest=400, palindrome=None):
    """A node for each arc between two junctions, on either strand and at a random depth."""
    junctions = defaultdict(lambda: random_dna(rng, K - 1))
    if palindrome is not None:
        junctions[palindrome] = (half := random_dna(rng, K // 2)) + reverse_complement(half)
    nodes = [
        junctions[u] + random_dna(rng, rng.randint(5, longest)) + junctions[v] for u, v in arcs
    ]
    nodes = [rng.choice([x, reverse_complement(x)]) for x in nodes]
    depth = np.array([rng.choice([10, 10, 10, 10, 20, 30]) * rng.uniform(0.8, 1.2) for _ in nodes])
    return stranded(Sequences.of_lines(as_text(nodes)), depth, K), nodes


def junction_factor(links, junction, passes, dead_end, model):
    """J, as the description of propagation.py gives it."""
    sides = [[passes[end >> 1] for end in links.ends.row(2 * junction + x)] for x in (0, 1)]
    low, high = sorted(min(sum(side), MOST_COPIES) for side in sides)
    if links.is_palindrome[junction]:
        return 1
    if not all(sides):
        return dead_end**high
    if high and not low:
        return model.stop * model.lost_copy ** (high - 1)
    return model.lost_copy ** (high - low)


@pytest.mark.parametrize("seed", range(12))
def test_belief_propagation_is_exact_on_a_tree_of_chains(seed):
    rng, model = random.Random(seed), TO_CONVERGENCE
    arcs = [rng.sample([rng.randrange(min(i, 3)), i], 2) for i in range(1, 7)]
    if seed % 2:  # a bubble in the middle of one arc
        first, last = arcs.pop()
        arcs += [(first, "a"), ("a", "b"), ("a", "b"), ("b", last)]
    graph, nodes = graph_of(rng, arcs, palindrome=0 if seed % 4 == 0 else None)
    packed = PackedSequences.of(Sequences.of_lines(as_text(nodes)))
    size = len(nodes[0]) - K + 1
    dictionary = Dictionary.of_packed(packed, K)
    text, no_hashes = as_text(nodes[:1]), np.zeros(0, np.uint64)
    query = place_bin(
        Query("bin", "", text), size, 1.0, dictionary.find(text), dictionary, no_hashes, model
    )
    evidence = gather_evidence(
        graph, packed, np.zeros((len(nodes), 0)), [query], [query.placement], model
    )
    links = evidence.chains.links
    moves = Moves.none(len(nodes))
    species = Species(query, parts_of(query, moves, evidence, model), moves, evidence, model)
    this_round = _Round([species], [], {}, evidence, model)
    anchored, strength = species.anchors()
    dead_end, anchor = rng.uniform(0.02, 1), rng.uniform(0, 6) * strength
    subject = this_round.subject(0)._replace(trust=1.0)
    given = links, this_round.rivals, subject, (anchored, anchor), anchored, dead_end, model
    beliefs = propagate(*given)
    assert beliefs.chains.tolist() == list(range(evidence.chains.size))

    own = np.column_stack([np.ones(len(beliefs.own)), beliefs.own])
    own[anchored, 1:] *= np.exp(anchor)[:, None]
    marginals, junctions = np.zeros(own.shape), set(links.port >> 1)
    for passes in product(*map(np.flatnonzero, own)):
        weight = own[range(len(own)), passes].prod()
        weight *= math.prod(junction_factor(links, j, passes, dead_end, model) for j in junctions)
        marginals[range(len(own)), passes] += weight
    expected = (marginals / marginals.sum(axis=1, keepdims=True))[:, 1:]
    assert beliefs.probabilities() == pytest.approx(expected, rel=1e-6)


def tangled(rng):
    """Three strains that part and meet at random, now and then with a dead end or a way back."""
    arcs = set()
    for _ in range(3):
        stops = [x for x in range(14) if x % 6 == 1 or rng.random() < 0.6]
        arcs |= set(pairwise(stops))
    return [*sorted(arcs), *rng.sample([(4, 99), (9, 3), (13, 0), (7, 8)], rng.randrange(3))]


@pytest.mark.parametrize("seed", range(30))
def test_the_ways_through_a_chain_are_weighed_exactly(seed):
    rng = random.Random(seed)
    graph, _ = graph_of(rng, tangled(rng), longest=40)
    chains = find_chains(graph, Model())
    everything = np.arange(chains.size, dtype=np.int32)
    entries = chains.paths.entry[chains.paths.places(everything)]
    assert sorted(entries >> 1) == list(range(graph.size))
    log_weights = np.array([rng.gauss(0, 2) for _ in entries])
    found = dict(
        zip(entries, path_probabilities(chains.paths, everything, log_weights), strict=True)
    )
    weight = dict(zip(entries, np.exp(log_weights), strict=True))

    for chain, (first, last) in enumerate(chains.links.port.reshape(-1, 2)):
        own, ways = [x for x in entries if chains.of_node[x >> 1] == chain], nx.MultiDiGraph()
        for entry in own:
            ways.add_edge(
                graph.port[entry],
                "end" if graph.port[entry ^ 1] == last else graph.port[entry ^ 1] ^ 1,
                entry,
            )
        inner = {port >> 1 for port in ways if port not in (first, "end")}
        assert {
            chains.of_node[end >> 1] for end, port in enumerate(graph.port) if port >> 1 in inner
        } <= {chain}
        paths = [[key for *_, key in path] for path in nx.all_simple_edge_paths(ways, first, "end")]
        weights = [math.prod(weight[x] for x in path) for path in paths]
        for entry in own:
            through = sum(w for w, path in zip(weights, paths, strict=True) if entry in path)
            assert found[entry] == pytest.approx(through / sum(weights)) and through


def test_overlapping_bubbles_of_three_strains_are_one_chain():
    arcs = [(0, 1), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5), (4, 5), (5, 6)]
    for more, chains in ([], 1), ([(6, 0)], 1), ([(5, 7)], 3):
        graph, _ = graph_of(random.Random(1), arcs + more, longest=40)
        assert find_chains(graph, Model()).size == chains


@pytest.mark.parametrize("seed", range(10))
def test_a_chain_is_no_likelier_than_its_best_way_to_a_root(seed):
    rng = random.Random(seed)
    graph, _ = graph_of(rng, [rng.sample(range(12), 2) for _ in range(22)], longest=40)
    links = find_chains(graph, Model(longest_bubble=0)).links
    some = np.array(sorted(rng.sample(range(len(links.port) // 2), 12)), np.int32)
    probability = np.array([rng.random() for _ in some])
    as_root = np.array([rng.choice([0, 0, 0, 0, 0.3, 1]) for _ in some])
    linked, by_pairs = nx.Graph(), np.full(len(links.port), NO_LINK, np.int32)
    one, other = rng.sample(range(len(some)), 2)
    by_pairs[[2 * some[one], 2 * some[other] + 1]] = 2 * some[other] + 1, 2 * some[one]
    linked.add_edge(one, other)
    linked.add_nodes_from(range(len(some)))
    for (i, one), (j, other) in product(enumerate(some), repeat=2):
        if set(links.opposite[2 * one : 2 * one + 2]) & set(links.port[2 * other : 2 * other + 2]):
            linked.add_edge(i, j)
    expected = np.zeros(len(some))
    for level in sorted([*probability, 0.3]):
        for part in nx.connected_components(linked.subgraph(np.flatnonzero(probability >= level))):
            if as_root[list(part)].max() >= level:
                expected[list(part)] = level
    assert connected(links, by_pairs, some, probability, as_root).tolist() == expected.tolist()


def test_the_fit_of_a_depth_is_the_stated_ratio_of_densities():
    model, expected, counts = Model(), np.array([6.0, 3, 1]), np.array([[500.0, 420, 180]])
    depths = observed_depths(np.array([110.0]), np.array([10.0]), np.ones(1), counts, model)
    organism = Organism(np.zeros(103), Strains.single(expected), 1)
    (found,) = Organisms.of([organism], model).depth_fits(depths, np.zeros(1, np.int32), model)

    spread = math.sqrt(0.25 / 2 + model.depth_spread**2 * 10)
    unknown = stats.loguniform(1, math.sqrt(model.depth_range))
    by_total = stats.t(6, math.sqrt(10), spread).pdf(math.sqrt(10)) / unknown.pdf(math.sqrt(10))
    reads = counts[0] / 1100 * 20 / (1 + 20 / model.most_sample_reads)
    prior = 3 * model.sample_evenness * counts[0] / 1100
    shares = stats.dirichlet(prior).rvs(400_000, random_state=1)
    by_shares = np.prod((expected / 10) ** reads) / np.prod(shares**reads, axis=1).mean()
    assert found[0] == pytest.approx(by_total * by_shares, rel=0.03)
