"""The organisms take turns to trace their paths, each against the others' claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.progress import Meter, step
from sgc_sparse._base.threads import spans, threaded
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._query.grow.evidence import describe
from sgc_sparse._query.grow.organisms import (
    DEPTH_RANGE,
    Learner,
    Organism,
    distance,
    merge_alike,
)
from sgc_sparse._query.grow.propagation import (
    SEED,
    Claims,
    Field,
    Rivalry,
    Tracing,
    rivalry,
    stake,
    trace,
)

_ROUNDS = 4
_AT_ONCE = 4
"""So many trace against the same claims. It is fixed, so that the thread count does not show."""
_TELLING_KMERS = 1000
_LEAST_RIVAL, _FEWEST_BUBBLES, _RIVAL_COVER = 0.02, 10, 0.5
_SURELY_ALIKE = 0.3
"""Queries this close are parts of one genome, even if they share no sequence."""
_LEAST_KEPT = 0.5
"""A cluster that keeps less of its sequence when traced is a few genomes' odd parts."""
_SURE = 0.6


class Matched(NamedTuple):
    nodes: Array
    counts: Array
    """How many of a query's k-mers each holds."""


class _Shares(NamedTuple):
    nodes: Array
    values: Array
    """From 0 to 1."""


class Path(NamedTuple):
    """The nodes that may be an organism's."""

    nodes: Array
    probability: Array
    depth: float
    """At the organism's own GC content."""


@dataclass
class _Entrant:
    number: int
    organism: Organism
    weights: Array
    """Of the examples."""
    cover: _Shares | None = None
    """By its anchor if it has one."""
    path: Path | None = None


class Contest:
    def __init__(self, graph: Stranded) -> None:
        evidence, self._examples = describe(graph)
        self._field, self._kmers = Field.of(graph, evidence), evidence.kmers
        self._learner = Learner(self._examples)

    def cover(self, query: Matched) -> Array:
        """How surely each matched node is the query's: by share, or on a long node by count."""
        share = query.counts / self._kmers[query.nodes]
        return np.maximum(
            share, np.minimum(query.counts / _TELLING_KMERS, 1) * np.minimum(4 * share, 1)
        )

    def can_learn(self, query: Matched) -> bool:
        return bool(np.isin(query.nodes, self._examples.nodes).any())

    def paths(self, queries: Sequence[Matched]) -> list[Path]:
        """Each query's organism. Queries of one organism get one path. Their order is no matter."""
        if not queries:
            return []
        order = sorted(range(len(queries)), key=lambda i: [x.tobytes() for x in queries[i]])
        entrants: list[_Entrant] = []
        entrant_of = {i: self._enter(queries[i], entrants) for i in order}
        for _ in range(3):  # the bias and the depths settle together
            self._learn(entrants)
        self._add_rivals(entrants)
        weights = self._learner.discover(np.stack([x.weights for x in entrants]))
        for entrant, row in zip(entrants, weights, strict=False):
            entrant.weights = row
        for row in weights[len(entrants) :]:
            entrants.append(_Entrant(len(entrants), self._learner.organism(row), row))
        self._compete(entrants)
        return [path for i in range(len(queries)) if (path := entrant_of[i].path)]

    def _enter(self, query: Matched, entrants: list[_Entrant]) -> _Entrant:
        """Add the query to the entrant of its organism, which may be a new one."""
        shares = self._spread(query.nodes, query.counts / self._kmers[query.nodes])
        weights = self._learner.core(shares[self._examples.nodes])
        organism, cover = self._learner.organism(weights), _Shares(query.nodes, self.cover(query))
        sizes, beside = self._examples.evidence.kmers, self._beside(_seeds(cover))
        for known in entrants:
            shared = np.minimum(weights, known.weights) @ sizes
            alike = 1 if 2 * shared > min(organism.size, known.organism.size) else _SURELY_ALIKE
            if not known.cover or distance(organism, known.organism) >= alike:
                continue
            theirs = _seeds(known.cover)
            if shared > 0.9 * organism.size or not self._is_a_strain(
                theirs[beside[theirs]], theirs
            ):
                both = np.maximum(self._spread(*known.cover), self._spread(*cover))
                known.weights, known.cover = np.maximum(weights, known.weights), _sparse(both)
                return known
        entrants.append(_Entrant(len(entrants), organism, weights, cover))
        return entrants[-1]

    def _add_rivals(self, entrants: list[_Entrant]) -> None:
        """Anchor a close strain that has no query to the other sides of a query's bubbles."""
        seeds = [_seeds(x.cover) for x in entrants if x.cover]
        free = self._spread(np.concatenate(seeds), np.ones(1)) == 0
        for own in seeds:
            beside = free & self._beside(own)
            shares = beside[self._examples.nodes].astype(float)
            if shares.sum() < _FEWEST_BUBBLES or not self._is_a_strain(np.flatnonzero(beside), own):
                continue
            rival = self._learner.organism(weights := self._learner.core(shares))
            if all(distance(rival, x.organism) > 1 for x in entrants):
                usual = np.average(np.log(self._examples.evidence.root), weights=weights)
                beside &= np.abs(np.log(self._field.evidence.root) - usual) < DEPTH_RANGE / 2
                entrants.append(
                    _Entrant(len(entrants), rival, weights, _sparse(beside * _RIVAL_COVER))
                )

    def _beside(self, nodes: Array) -> Array:
        """A mask of the other sides of the bubbles that these nodes are sides of."""
        port, private = self._field.port.reshape(-1, 2), self._field.evidence.private
        taken = np.zeros(self._field.ends.size, bool)
        taken[port[nodes[private[nodes]]]] = True
        beside = private & taken[port[:, 0]] & taken[port[:, 1]]
        beside[nodes] = False
        return beside

    def _is_a_strain(self, other_sides: Array, nodes: Array) -> bool:
        """Are there more of them than the repeats of one genome would make?"""
        return bool(self._kmers[other_sides].sum() >= _LEAST_RIVAL * self._kmers[nodes].sum())

    def _compete(self, entrants: list[_Entrant]) -> None:
        claims = Claims.none(len(self._kmers))
        with step(f"tracing {len(entrants)} organisms", _ROUNDS, "rounds") as meter:
            for turn in range(_ROUNDS):
                organisms = self._learn(entrants)
                rivals = rivalry(self._field, organisms, self._learner.bias, claims, fits=turn == 0)
                weights = self._round(entrants, rivals, meter, is_first=turn == 0)
                if turn < _ROUNDS - 1:
                    self._revise(entrants, weights, claims)

    def _round(
        self, entrants: list[_Entrant], rivals: Rivalry, meter: Meter, is_first: bool
    ) -> Array:
        """Trace each, the anchored ones last. Return the new weights of the examples."""

        def trace_one(entrant: _Entrant) -> tuple[Tracing, Array]:
            cover = self._spread(*entrant.cover) if entrant.cover else np.zeros(len(self._kmers))
            seeds = np.flatnonzero(cover > SEED)
            if not entrant.cover:
                seeds = self._examples.nodes[entrant.weights > _SURE]
                cover[seeds] = _RIVAL_COVER * is_first  # a head start, for want of an anchor
            bias, organism = self._learner.bias, entrant.organism
            found = trace(
                self._field, rivals, entrant.number, organism, bias, seeds, cover, is_first
            )
            probability = found.probability()
            entrant.path = Path(*_sparse(probability), self._learner.depth_of(organism))
            return found, probability[self._examples.nodes]

        rows, backward = [], entrants[::-1]
        for first, stop in spans(len(backward), _AT_ONCE):
            some = backward[first:stop]
            for entrant, (found, row) in zip(some, list(threaded(trace_one, some)), strict=True):
                stake(rivals.claims, entrant.number, found)
                rows.append(row)
                meter.advance(1 / len(entrants))
        weights = np.stack(rows[::-1])
        return weights / np.maximum(weights.sum(axis=0), 1) ** 3

    def _revise(self, entrants: list[_Entrant], weights: Array, claims: Claims) -> None:
        """Take over the new weights, and drop the clusters that have proved to be no organism."""
        sizes = weights @ self._examples.evidence.kmers
        for entrant, row, size, enough in zip(
            list(entrants), weights, sizes, self._learner.are_learnable(weights), strict=True
        ):
            if enough and (entrant.cover or size > _LEAST_KEPT * entrant.organism.size):
                entrant.weights = row
            elif not entrant.cover:
                self._drop(entrant, entrants, claims)
        weights = np.stack([x.weights for x in entrants])
        merge_alike(self._learn(entrants), weights, sum(bool(x.cover) for x in entrants))
        for entrant, row in zip(list(entrants), weights, strict=True):
            entrant.weights = row
            if not row.any():
                self._drop(entrant, entrants, claims)

    def _drop(self, entrant: _Entrant, entrants: list[_Entrant], claims: Claims) -> None:
        entrants[:] = [x for x in entrants if x is not entrant]
        claims.withdraw(entrant.number)

    def _learn(self, entrants: list[_Entrant]) -> list[Organism]:
        organisms = self._learner.organisms([x.weights for x in entrants])
        for entrant, organism in zip(entrants, organisms, strict=True):
            entrant.organism = organism
        return organisms

    def _spread(self, nodes: Array, values: Array) -> Array:
        dense = np.zeros(len(self._kmers))
        dense[nodes] = values
        return dense


def _seeds(cover: _Shares) -> Array:
    return cover.nodes[cover.values > SEED]


def _sparse(values: Array) -> _Shares:
    nodes = np.flatnonzero(values > 1e-3)
    return _Shares(nodes, values[nodes])
