"""The paper's definitions, written slowly and literally, and brute force."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx

SCORES = {
    "degree": lambda fresh, size: fresh,
    "degree+": lambda fresh, size: (fresh, Fraction(fresh, size)),
    "ratio": lambda fresh, size: Fraction(fresh, size),
    "ratio+": lambda fresh, size: (Fraction(fresh, size), fresh),
}


def balls(graph, radius):
    return {v: set(nx.single_source_shortest_path_length(graph, v, radius)) for v in graph}


def dominates(graph, nodes, radius):
    ball = balls(graph, radius)
    return all(ball[v] & set(nodes) for v in graph)


def congestion(graph, nodes, radius):
    return sum(len(ball & set(nodes)) for ball in balls(graph, radius).values())


def greedy(graph, radius, algorithm, preferred):
    """The paper breaks the last ties at random; here the earliest of `preferred` wins them."""
    ball, dominated, chosen = balls(graph, radius), set(), []
    order = [*preferred, *graph]
    while len(dominated) < len(graph):
        v = max(order, key=lambda v: SCORES[algorithm](len(ball[v] - dominated), len(ball[v])))
        chosen.append(v)
        dominated |= ball[v]
    return chosen


def optima(graph, radius):
    """The fewest dominators and the least total congestion, over all subsets."""
    ball = balls(graph, radius)
    subsets = (s for size in range(1, len(graph) + 1) for s in combinations(graph, size))
    sets = [s for s in subsets if len(set().union(*map(ball.get, s))) == len(graph)]
    return len(sets[0]), min(sum(len(ball[v]) for v in s) for s in sets)


def kernel(graph, landmarks):
    """Algorithm 1, with the vertices in breadth-first order."""
    depth = nx.multi_source_dijkstra_path_length(graph, set(landmarks), weight=None)
    order = sorted(landmarks)
    for v in order:
        order.extend(w for w in sorted(graph[v]) if w not in order)
    oriented = nx.DiGraph()
    oriented.add_nodes_from(order)
    oriented.add_edges_from((v, w) for v in graph for w in graph[v] if depth[v] + 1 == depth[w])
    return oriented


def compact_kernel(graph, landmarks):
    """Algorithm 2: the contracted digraph, and the bag of each of its vertices."""
    compact = kernel(graph, landmarks)
    bags = {v: {v} for v in compact}
    for v in list(compact):
        if compact.in_degree(v) == 1:
            (w,) = compact.predecessors(v)
            bags[w] |= bags.pop(v)
            nx.contracted_nodes(compact, w, v, self_loops=False, copy=False)
    return compact, bags


def weight(graph, landmarks, weights=None):
    compact, bags = compact_kernel(graph, landmarks)
    pieces, owner = {u: set(bags[u]) for u in landmarks}, {u: u for u in landmarks}
    for v in bags:
        if v not in owner:
            viable = sorted(owner[w] for w in compact.predecessors(v))
            owner[v] = min(viable, key=lambda u: size(pieces[u], weights))
            pieces[owner[v]] |= bags[v]
    return pieces


def size(piece, weights=None):
    return sum(weights[v] for v in piece) if weights else len(piece)


def square_sum(pieces, weights=None):
    return sum(size(piece, weights) ** 2 for piece in pieces.values())


def is_neighborhood_partition(graph, landmarks, pieces):
    """Definition 4.1."""
    depth = nx.multi_source_dijkstra_path_length(graph, set(landmarks), weight=None)
    members = Counter(v for piece in pieces.values() for v in piece)
    return (
        set(pieces) == set(landmarks)
        and members == Counter(list(graph))
        and all(
            nx.shortest_path_length(graph.subgraph(piece), u) == {v: depth[v] for v in piece}
            for u, piece in pieces.items()
        )
    )


def all_partitions(graph, landmarks):
    """Every neighborhood partition, as a map from vertex to landmark."""
    oriented, owners = kernel(graph, landmarks), [{}]
    for v in oriented:
        owners = [
            owner | {v: u}
            for owner in owners
            for u in {owner[w] for w in oriented.predecessors(v)} or {v}
        ]
    return owners


def least_square_sum(graph, landmarks, weights=None):
    return min(
        square_sum({u: [v for v in owner if owner[v] == u] for u in landmarks}, weights)
        for owner in all_partitions(graph, landmarks)
    )


def balanced_assignment_cost(options, base):
    """The least sum of squared loads, by the min-cost flow of the paper's appendix."""
    network = nx.MultiDiGraph()
    network.add_node("source", demand=-len(options))
    offered = Counter()
    for task, agents in options.items():
        network.add_node(("task", task), demand=1)
        for agent in agents:
            offered[agent] += 1
            network.add_edge(agent, ("task", task), capacity=1, weight=0)
            network.add_edge(
                "source", agent, capacity=1, weight=2 * (base[agent] + offered[agent]) - 1
            )
    return nx.min_cost_flow_cost(network) + sum(load**2 for load in base.values())
