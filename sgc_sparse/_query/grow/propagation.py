"""Tracing one organism through the graph, by belief propagation.

Each node is the organism's or not. Two kinds of factor weigh that:

- At a junction, a genome that comes in goes out again, and by one way unless the depth has room
  for a repeat.
- At a node, the depths of its owners add up to its own, and its composition suits each of them.
  The other owners are those that hold a *claim* on it from their own last tracing.

Work spreads from the seeds only as far as the odds stay worth following, so a tracing costs about
the size of the organism, not of the graph.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, helper, kernel, signed
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._graph.rows import Rows, group
from sgc_sparse._query.grow.evidence import (
    WORD,
    WORDS,
    Evidence,
    any_depth,
    composition_fit,
    depth_fit,
    next_word,
)
from sgc_sparse._query.grow.organisms import Bias, Organism, expected_depth

# Odds at a junction: of a path that stops though it could go on, and of each further path.
_STOP, _EXTRA_WAY, _EXTRA_WAY_IN_REPEAT = 0.002, 0.1, 0.3
_ROOM_FOR_REPEAT = 1.8
# At a private node and at one that forks: the chance of more depth than its owners explain, the
# odds of a second copy, and those of each further owner.
_EXCESS, _EXCESS_AT_FORK = 0.02, 0.3
_TWICE, _TWICE_AT_FORK = 0.1, 0.3
_SHARED, _SHARED_AT_FORK = 0.1, 0.5
_SHARED_LENGTH, _SHARED_LENGTH_AT_FORK = 100, 2000
"""At this length those odds are halved."""
_UNKNOWN_OWNER, _UNKNOWN_AT_FIRST = 0.25, 0.03
_ANCHORED, _UNANCHORED = 2.5, -0.1
"""The log-odds for a node that the anchor covers whole, and for one that is no seed."""
SEED = 0.3
"""A node that the anchor covers this well is a seed."""
_STRONGEST, _STRONGEST_CLAIM = 22_000.0, 30.0
_WORTH_FOLLOWING, _WORTH_CLAIMING, _WORTH_RESENDING = 0.05, 0.02, 0.2
_CLAIMS, _WAYS, _MOST_VISITS = 4, 4, 12
_FURTHEST = 70
"""In junctions from a seed. Further out, one wrong turn could bring in a whole other genome."""
_NOBODY = -1
_LANES = 16  # the table's width is a multiple of it, to be added up by whole vectors
_NODES_AT_ONCE = 1 << 15


class Field(NamedTuple):
    """The graph as tracing sees it."""

    sequences: Sequences
    evidence: Evidence
    port: Array
    ends: Rows
    """Those at each port."""
    deepest: Array
    """The greatest depth at each junction."""
    plain_score: Array
    """The log-likelihood of each node by its GC content alone, which its owner should beat."""

    @classmethod
    def of(cls, graph: Stranded, evidence: Evidence) -> "Field":
        deepest = np.zeros(len(graph.is_palindrome))
        np.maximum.at(deepest, graph.port >> 1, np.repeat(evidence.root**2, 2))
        gc = evidence.gc.clip(0.01, 0.99)
        per_base = gc * np.log(gc / 2) + (1 - gc) * np.log((1 - gc) / 2)
        plain = per_base * (graph.sequences.lengths() - (WORD - 1))
        return cls(
            graph.sequences,
            evidence,
            graph.port,
            group(graph.port, 2 * len(deepest)),
            deepest,
            plain.astype(np.float32),
        )


class Claims(NamedTuple):
    """A row for each node, with the strongest few claims on it."""

    owner: Array
    odds: Array
    """From all but the node itself."""
    depth: Array
    fit: Array

    @classmethod
    def none(cls, nodes: int) -> "Claims":
        return cls(
            np.full((nodes, _CLAIMS), _NOBODY, np.int32), *np.zeros((3, nodes, _CLAIMS), np.float32)
        )

    def withdraw(self, owner: int) -> None:
        own = self.owner == owner
        self.owner[own], self.odds[own] = _NOBODY, 0


class Rivalry(NamedTuple):
    """What an organism is measured against, for each node."""

    best_score: Array
    """The log-likelihood of its composition under the organism that suits it best."""
    best_fit: Array
    """The likelihood under the one that suits it best in all. Used while there are no claims."""
    claims: Claims


class Tracing(NamedTuple):
    """One organism's result, as arrays by node. All are 0 where the tracing did not get."""

    own: Array
    """The odds that the node's depth and composition give."""
    context: Array
    """Those that its neighbors and the anchor give."""
    depth: Array
    fit: Array

    def probability(self) -> Array:
        odds = self.own * self.context
        return odds / (1 + odds)


class _Tracer(NamedTuple):
    number: int
    organism: Organism
    bias: Bias
    cover: Array
    """Of each node by the anchor, from 0 to 1."""
    is_first_round: bool


class _State(NamedTuple):
    weight: Array
    """Of each node: its own odds, with the anchor's."""
    message: Array
    """To each end, from its junction."""
    hops: Array
    """From a seed to each junction."""
    visits: Array
    waiting: Array
    """Of each junction: whether it has news to pass on, and so is in the queue."""
    queue: Array
    """A ring."""
    queued: Array
    """One number: how many have ever been put into it."""
    work: Array


def rivalry(
    field: Field, organisms: list[Organism], bias: Bias, claims: Claims, fits: bool
) -> Rivalry:
    """What every organism is traced against. ``best_fit`` is worked out only if ``fits``."""
    size = len(field.evidence.kmers)
    result = Rivalry(np.zeros(size, np.float32), np.zeros(size), claims)
    columns = [x.log_odds for x in organisms]
    table = np.stack(columns + columns[:1] * (-len(columns) % _LANES), axis=1)

    def score(span: tuple[int, int]) -> None:
        first, some = span[0], slice(*span)
        scores = np.zeros((span[1] - first, table.shape[1]), np.float32)
        _score_all(field, first, table, np.zeros(WORDS, np.float32), scores)
        result.best_score[some] = np.maximum(scores.max(axis=1), field.plain_score[some])
        for i, organism in enumerate(organisms if fits else ()):
            _fit_best(field.evidence, first, organism, bias, scores[:, i].copy(), result)

    list(threaded(score, spans(size, _NODES_AT_ONCE)))
    return result


def trace(
    field: Field,
    rivals: Rivalry,
    number: int,
    organism: Organism,
    bias: Bias,
    seeds: Array,
    cover: Array,
    is_first_round: bool,
) -> Tracing:
    size, junctions = len(field.evidence.kmers), len(field.deepest)
    found = Tracing(*np.zeros((4, size)))
    waiting, queue = np.zeros(junctions, bool), np.empty(junctions, np.int32)
    waiting[field.port.reshape(-1, 2)[seeds] >> 1] = True
    first = np.flatnonzero(waiting)
    queue[: len(first)] = first
    queuing = (
        np.zeros(junctions, np.int16),
        waiting.astype(np.uint8),
        waiting,
        queue,
        np.array([len(first)]),
    )
    state = _State(np.zeros(size), np.ones(2 * size), *queuing, np.zeros((6, _WAYS + 2)))
    _trace(field, rivals, _Tracer(number, organism, bias, cover, is_first_round), state, found)
    return found


@kernel
def stake(claims: Claims, number: int, found: Tracing) -> None:
    """Replace an organism's claims. Each takes the place of the weakest, if it is stronger."""
    for v in range(len(found.own)):
        weakest = 0
        for i in range(_CLAIMS):
            if claims.owner[v, i] == number:
                claims.owner[v, i], claims.odds[v, i] = _NOBODY, 0
            if claims.odds[v, i] < claims.odds[v, weakest]:
                weakest = i
        odds = min(found.context[v], _STRONGEST_CLAIM)
        if odds > max(_WORTH_CLAIMING, claims.odds[v, weakest]) and odds * found.own[v] > 0.003:
            claims.owner[v, weakest], claims.odds[v, weakest] = number, odds
            claims.depth[v, weakest], claims.fit[v, weakest] = found.depth[v], found.fit[v]


@kernel
def _score_all(field: Field, first: int, table: Array, counts: Array, scores: Array) -> None:
    text, start = field.sequences
    for v in range(first, first + len(scores)):
        if field.evidence.trust[v]:
            word, row = 0, scores[v - first]
            for seen, letter in enumerate(text[start[v] : start[v + 1] - 1]):
                word = next_word(word, letter)
                counts[np.uint64(word)] += seen >= WORD - 1
            for word in range(len(counts)):
                count, counts[word] = counts[word], 0
                if count:
                    for i in range(len(row)):
                        row[i] += count * table[word, i]


@kernel
def _fit_best(
    node: Evidence, first: int, organism: Organism, bias: Bias, scores: Array, rivals: Rivalry
) -> None:
    for v in range(first, first + len(scores)):
        depth = expected_depth(organism, bias, node.gc[v], node.gc_weight[v])
        fit = composition_fit(rivals.best_score[v] - scores[v - first], node.trust[v])
        fit *= depth_fit(node.root[v], node.noise[v], depth, organism.spread)
        rivals.best_fit[v] = max(rivals.best_fit[v], fit)


@kernel
def _trace(field: Field, rivals: Rivalry, tracer: _Tracer, state: _State, found: Tracing) -> None:
    usual, done = expected_depth(tracer.organism, tracer.bias, 0.0, 0.0), 0
    while done < state.queued[0]:
        j, done = signed(state.queue[done % len(state.queue)]), done + 1
        state.waiting[j] = False
        for end in field.ends.items[field.ends.start[2 * j] : field.ends.start[2 * j + 2]]:
            if not state.weight[end >> 1]:
                _weigh(field, rivals, tracer, signed(end >> 1), found)
                state.weight[end >> 1] = found.own[end >> 1] * found.context[end >> 1]
        has_room = field.deepest[j] > _ROOM_FOR_REPEAT * usual
        _pass_on(field, state, j, _EXTRA_WAY_IN_REPEAT if has_room else _EXTRA_WAY)
    for v in range(len(found.own)):
        found.context[v] *= state.message[2 * v] * state.message[2 * v + 1]


@helper
def _weigh(field: Field, rivals: Rivalry, tracer: _Tracer, v: int, found: Tracing) -> None:
    node, organism, score, word = field.evidence, tracer.organism, np.float32(0), 0
    if node.trust[v]:
        text, start = field.sequences
        for seen, letter in enumerate(text[start[v] : start[v + 1] - 1]):
            word = next_word(word, letter)
            if seen >= WORD - 1:
                score += organism.log_odds[np.uint64(word)]
    found.fit[v] = fit = composition_fit(rivals.best_score[v] - score, node.trust[v])
    found.depth[v] = depth = expected_depth(organism, tracer.bias, node.gc[v], node.gc_weight[v])
    anything = any_depth(node.root[v])
    if not tracer.is_first_round:
        odds = _odds_beside_claims(node, rivals.claims, tracer, v, depth, fit)
    elif node.private[v]:
        others = rivals.best_fit[v] / 2 + _UNKNOWN_AT_FIRST * anything
        odds = fit * _explained(node, v, depth, organism.spread) / others
    else:
        odds = fit * _explained(node, v, depth, organism.spread) / (2 * _EXCESS_AT_FORK * anything)
    found.own[v] = min(max(odds, 1 / _STRONGEST), _STRONGEST)
    cover = tracer.cover[v]
    found.context[v] = np.exp(_ANCHORED * cover + (_UNANCHORED if cover < SEED else 0))


@helper
def _odds_beside_claims(
    node: Evidence, claims: Claims, tracer: _Tracer, v: int, depth: float, fit: float
) -> float:
    """Sum over every set of other owners, with the organism and without."""
    shared, twice = _SHARED / (1 + node.kmers[v] / _SHARED_LENGTH), _TWICE
    if not node.private[v]:
        shared, twice = (
            _SHARED_AT_FORK / (1 + node.kmers[v] / _SHARED_LENGTH_AT_FORK),
            _TWICE_AT_FORK,
        )
    spread, others = tracer.organism.spread, 0
    for i in range(_CLAIMS):
        others |= (claims.owner[v, i] != _NOBODY and claims.owner[v, i] != tracer.number) << i
    among, without, chosen = 0.0, _UNKNOWN_OWNER * any_depth(node.root[v]), others
    while True:
        odds, total = 1.0, 0.0
        for i in range(_CLAIMS):
            if chosen >> i & 1:
                odds *= claims.odds[v, i] * claims.fit[v, i] * shared
                total += claims.depth[v, i]
        repeated = depth_fit(node.root[v], node.noise[v], total + 2 * depth, spread)
        among += odds * (_explained(node, v, total + depth, spread) + twice * repeated)
        if not chosen:
            break
        without += odds / shared * _explained(node, v, total, spread)
        chosen = (chosen - 1) & others
    return fit * among / without


@helper
def _explained(node: Evidence, v: int, depth: float, spread: float) -> float:
    """The likelihood of a node's depth if its known owners add up to ``depth``."""
    excess, root = _EXCESS if node.private[v] else _EXCESS_AT_FORK, node.root[v]
    more = 2 * any_depth(root) if root * root > depth else 0.0
    return (1 - excess) * depth_fit(root, node.noise[v], depth, spread) + excess * more


@helper
def _pass_on(field: Field, state: _State, j: int, extra_way: float) -> None:
    """Send each end of a junction the odds for it, given what the other ends report."""
    start, items = field.ends
    sizes = (
        min(start[2 * j + 1] - start[2 * j], _WAYS),
        min(start[2 * j + 2] - start[2 * j + 1], _WAYS),
    )
    if not (sizes[0] and sizes[1]):
        return
    # Without this, a chain of bubbles would gain by the mere number of ways through it.
    fair = (sizes[0] * sizes[1]) ** -0.25
    odds, ways, others, cost = state.work[:2], state.work[2:4], state.work[4], state.work[5]
    cost[0] = cost[1] = 1
    for n in range(2, _WAYS + 1):
        cost[n] = cost[n - 1] * extra_way
    for side in range(2):
        for i in range(sizes[side]):
            end = items[start[2 * j + side] + i]
            odds[side, i] = state.weight[end >> 1] * state.message[end ^ 1] * fair
        _odds_by_count(odds[side], sizes[side], -1, ways[side])
    for side in range(2):
        across = ways[1 - side]
        for i in range(sizes[side]):
            _odds_by_count(odds[side], sizes[side], i, others)
            taken = untaken = 0.0
            for n in range(sizes[side]):
                untaken += others[n] * cost[n] * (_STOP if n else 1)
                taken += others[n] * cost[n + 1] * _STOP
                for m in range(1, sizes[1 - side] + 1):
                    untaken += others[n] * across[m] * cost[max(n, m)] * (1 if n else _STOP)
                    taken += others[n] * across[m] * cost[max(n + 1, m)]
            _send(field, state, signed(items[start[2 * j + side] + i]), fair * taken / untaken)


@helper
def _odds_by_count(odds: Array, size: int, left_out: int, result: Array) -> None:
    """The summed odds of taking none of the ends, one, two and so on."""
    result[0] = 1
    for n in range(1, size + 1):
        result[n] = 0
    for i in range(size):
        if i != left_out:
            for n in range(i + 1, 0, -1):
                result[n] += result[n - 1] * odds[i]


@helper
def _send(field: Field, state: _State, end: int, odds: float) -> None:
    beyond = field.port[end ^ 1] >> 1
    if not state.visits[beyond]:
        state.hops[beyond] = hops = state.hops[field.port[end] >> 1] + 1
        is_news = hops <= _FURTHEST and odds * min(state.weight[end >> 1], 3) > _WORTH_FOLLOWING
    else:
        is_news = abs(odds - state.message[end]) > _WORTH_RESENDING * state.message[end]
    if is_news or not state.visits[beyond]:
        state.message[end] = odds
    if is_news and not state.waiting[beyond] and state.visits[beyond] < _MOST_VISITS:
        state.queue[state.queued[0] % len(state.queue)] = beyond
        state.queued[0] += 1
        state.visits[beyond] += 1
        state.waiting[beyond] = True
