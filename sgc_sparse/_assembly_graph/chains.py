"""Chains: the stretches of a graph along which the strains of a species run side by side.

Where two strains differ, the graph forks and soon joins again. Such a *bubble* is a part of the
graph without cycles or dead ends that has one way in and one way out (a superbubble, in the terms
of Onodera, Sadakane and Shibuya, WABI 2013). A *chain* is a longest run of nodes and bubbles that
nothing else enters or leaves. So a genome that enters a chain passes through all of it, and the
chain has a summed depth and a composition even if each of its nodes is short.

Chains meet at the junctions of the graph, and their ends are numbered like those of nodes: chain
``c`` has the ends ``2c`` and ``2c + 1``. Finding them takes linear time, as bubbles are bounded.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Mask, helper, ints, kernel, signed
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._graph.rows import Rows, group, ranges
from sgc_sparse._tuning.model import Model


class Paths(NamedTuple):
    """The ways through each chain. All but ``start`` have an item for each node, chain by chain."""

    start: Ints
    """Where each chain's nodes begin. Within a chain, every node follows those that lead to it."""
    entry: Ints
    """The end by which the node is entered. The node itself is ``entry >> 1``."""
    before: Ints
    """The junction that it leaves, numbered within its chain. The first is 0."""
    after: Ints
    """The junction that it reaches, numbered likewise. The last is that of the last node."""

    def places(self, chains: Ints) -> Ints:
        """The positions of these chains' nodes in the other arrays."""
        return ranges(self.start[chains], self.start[chains + 1] - self.start[chains])


class Links(NamedTuple):
    """How chains meet. Every end at a port is linked to every end at the opposite port."""

    port: Ints
    """The port of each end of a chain."""
    opposite: Ints
    """The port that each end is linked to."""
    ends: Rows
    """The ends at each port."""
    is_palindrome: Mask


class Chains(NamedTuple):
    paths: Paths
    links: Links
    of_node: Ints
    usage: Floats
    """For each node, the share of its chain's depth that flows through it."""
    kmers: Floats
    """The mean length of the ways through each chain."""
    ways: Ints
    """A row for each chain, with the number of ends that each of its own ends is linked to."""

    @property
    def size(self) -> int:
        return len(self.kmers)

    def totals(self, by_node: Floats) -> Floats:
        return np.bincount(self.of_node, by_node, self.size).astype(float, copy=False)


class _Search(NamedTuple):
    """What the search for one bubble knows of each junction that it has reached."""

    source: Ints
    """The port that the search began at, which tells its marks from those of earlier searches."""
    reached_at: Ints
    """The port at which the junction was reached."""
    arrivals: Ints
    distance: Ints
    """The k-mers of the longest way to it."""
    leaving: Ints
    """A queue of the ports by which the junctions are left whose ways in have all been seen."""


def find_chains(graph: Stranded, model: Model) -> Chains:
    size, junctions = graph.size, len(graph.is_palindrome)
    nodes = _links(graph.port, graph.is_palindrome)
    is_in_bubble, opens_bubble = np.zeros(junctions, bool), np.zeros(2 * junctions, bool)
    search = _Search(
        ints(junctions, -1),
        ints(junctions),
        ints(junctions),
        ints(junctions),
        ints(model.most_bubble_nodes + 2),
    )
    _find_bubbles(nodes, graph.kmers, model, search, is_in_bubble, opens_bubble)
    has_one_way = (opens_bubble | (nodes.ends.lengths() == 1)).reshape(-1, 2).all(axis=1)
    is_inner = is_in_bubble | (has_one_way & ~graph.is_palindrome)

    paths, of_node = Paths(ints(size + 1), *np.zeros((3, size), np.int32)), ints(size, -1)
    tallies = np.zeros((2, junctions), np.int32)
    count = _walk(nodes, is_in_bubble, opens_bubble, is_inner, tallies, paths, of_node)
    paths = paths._replace(start=paths.start[: count + 1])

    order, depth_at_port = paths.entry >> 1, np.bincount(graph.port, np.repeat(graph.depth, 2))
    odds = np.maximum(graph.depth[order], 1e-9) / (depth_at_port[graph.port[paths.entry]] + 1e-9)
    usage = np.empty(size)
    usage[order] = path_probabilities(paths, np.arange(count, dtype=np.int32), np.log(odds))
    ends = np.stack([paths.entry[paths.start[:-1]], paths.entry[paths.start[1:] - 1] ^ 1], axis=1)
    links = _links(graph.port[ends.ravel()], graph.is_palindrome)
    ways = links.ends.lengths()[links.opposite].reshape(-1, 2)
    kmers = np.bincount(of_node, usage * graph.kmers, count).astype(float, copy=False)
    return Chains(paths, links, of_node, usage, kmers, ways)


def path_probabilities(paths: Paths, chains: Ints, log_weights: Floats) -> Floats:
    """For each node of these chains, the probability that the way through its chain takes it.

    A way's probability is in proportion to the product of its nodes' weights. Both the weights
    and the result follow the order of ``paths.places(chains)``. This is the forward-backward
    algorithm, which is exact and takes linear time.
    """
    longest = int((paths.start[chains + 1] - paths.start[chains]).max(initial=0))
    probabilities = np.empty(len(log_weights))
    _forward_backward(paths, chains, log_weights, np.empty((2, longest + 1)), probabilities)
    return probabilities


def _links(port: Ints, is_palindrome: Mask) -> Links:
    opposite = port ^ ~is_palindrome[port >> 1]
    return Links(port, opposite, group(port, 2 * len(is_palindrome)), is_palindrome)


@kernel
def _find_bubbles(
    nodes: Links, kmers: Ints, model: Model, search: _Search, is_inside: Mask, opens: Mask
) -> None:
    """Mark the ports at which a bubble opens, and the junctions that lie inside one."""
    for port in range(len(opens)):
        forks = nodes.ends.start[port + 1] - nodes.ends.start[port] > 1
        if forks and not nodes.is_palindrome[port >> 1]:
            passed = _follow_bubble(nodes, kmers, model, search, port)
            opens[port] = passed > 0
            for i in range(1, passed):
                is_inside[search.leaving[i] >> 1] = True


@helper
def _follow_bubble(nodes: Links, kmers: Ints, model: Model, search: _Search, source: int) -> int:
    """Follow all ways from a port until they meet. Return how many junctions were left, or 0."""
    start, items = nodes.ends
    search.source[source >> 1], search.reached_at[source >> 1] = source, -1
    search.distance[source >> 1], search.leaving[0] = 0, source
    left, ready, reached, seen = 0, 1, 1, 0
    while left < ready:
        port, left = signed(search.leaving[left]), left + 1
        if start[port] == start[port + 1]:
            return 0
        for end in items[start[port] : start[port + 1]]:
            target = signed(nodes.port[end ^ 1])
            j, seen = target >> 1, seen + 1
            if search.source[j] != source:
                search.source[j], search.reached_at[j] = source, target
                search.arrivals[j], search.distance[j], reached = 0, 0, reached + 1
            search.distance[j] = max(
                search.distance[j], search.distance[port >> 1] + kmers[end >> 1]
            )
            is_too_large = (
                search.distance[j] > model.longest_bubble or seen > model.most_bubble_nodes
            )
            if is_too_large or search.reached_at[j] != target or nodes.is_palindrome[j]:
                return 0
            search.arrivals[j] += 1
            if search.arrivals[j] == start[target + 1] - start[target]:
                search.leaving[ready], ready = target ^ 1, ready + 1
        if reached == ready == left + 1:
            return left
    return 0


@kernel
def _walk(
    nodes: Links,
    is_in_bubble: Mask,
    opens_bubble: Mask,
    is_inner: Mask,
    tallies: Ints,
    paths: Paths,
    of_node: Ints,
) -> int:
    """List the nodes chain by chain, and return the number of chains. Circles are cut open last."""
    (start, items), arrivals, number = nodes.ends, tallies[0], tallies[1]
    listed = chain = 0
    for circles in (False, True):
        for first_end in range(len(nodes.port)):
            port = nodes.port[first_end]
            if of_node[first_end >> 1] >= 0 or is_in_bubble[port >> 1]:
                continue
            if is_inner[port >> 1] and not circles:
                continue
            is_inner[port >> 1], done, junctions = False, listed, 1
            for end in items[start[port] : start[port + 1]]:
                if opens_bubble[port] or end == first_end:
                    paths.entry[listed], of_node[end >> 1], listed = end, chain, listed + 1
            while done < listed:
                target, done = nodes.port[paths.entry[done] ^ 1], done + 1
                arrivals[target >> 1] += 1
                if (
                    is_inner[target >> 1]
                    and arrivals[target >> 1] == start[target + 1] - start[target]
                ):
                    number[target >> 1] = junctions
                    for end in items[start[target ^ 1] : start[(target ^ 1) + 1]]:
                        paths.entry[listed], paths.before[listed] = end, junctions
                        of_node[end >> 1], listed = chain, listed + 1
                    junctions += 1
            for i in range(paths.start[chain], listed):
                j = nodes.port[paths.entry[i] ^ 1] >> 1
                paths.after[i] = number[j] if is_inner[j] else junctions
            chain += 1
            paths.start[chain] = listed
    return chain


@kernel
def _forward_backward(
    paths: Paths, chains: Ints, log_weights: Floats, sums: Floats, probabilities: Floats
) -> None:
    forward, backward, done = sums[0], sums[1], 0
    for chain in chains:
        first, stop = paths.start[chain], paths.start[chain + 1]
        last, shift = paths.after[stop - 1], done - first
        for junction in range(last + 1):
            forward[junction] = backward[junction] = -np.inf
        forward[0] = backward[last] = 0
        for i in range(first, stop):
            through = forward[paths.before[i]] + log_weights[i + shift]
            forward[paths.after[i]] = np.logaddexp(forward[paths.after[i]], through)
        for i in range(stop - 1, first - 1, -1):
            through = backward[paths.after[i]] + log_weights[i + shift]
            backward[paths.before[i]] = np.logaddexp(backward[paths.before[i]], through)
            probabilities[i + shift] = np.exp(forward[paths.before[i]] + through - forward[last])
        done += stop - first
