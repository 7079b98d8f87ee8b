"""The reductions of a set cover, against their rules on Python's sets."""

from itertools import permutations
from math import inf

import numpy as np
import pytest

from sgc_sparse._domset import reduce
from sgc_sparse._domset.covers import Cover
from sgc_sparse._graph.rows import Rows, starts_of


def sets_of(rows):
    return [set(rows.row(i).tolist()) for i in range(rows.size)]


@pytest.mark.parametrize("seed", range(5))
def test_no_rule_applies_to_what_is_left(seed, monkeypatch):
    """With over 64 sets and elements, different items share the bits of a digest."""
    monkeypatch.setattr(reduce, "_LEAST_GAIN", 0)
    random, size = np.random.default_rng(seed), 300
    given = [(i + random.choice(7, random.integers(3, 6), False)) % size for i in range(size)]
    holders = Rows(
        starts_of(np.array([len(x) for x in given])), np.concatenate(given).astype(np.int32)
    )
    cost, nodes = random.integers(2, 4, size, np.int32), np.arange(size, dtype=np.int32)
    whole = Cover.of(holders, cost, nodes, np.ones(size, bool))
    assert [whole.holders.row(i).tolist() for i in range(size)] == [sorted(x) for x in given]

    left, forced = reduce.reduce(whole, inf)
    members, holders = sets_of(left.members), sets_of(left.holders)
    assert 64 < len(members) < size
    assert 64 < len(holders) < size
    assert all(len(x) > 1 for x in holders)
    assert not any(x <= y for x, y in permutations(holders, 2))
    priced = permutations(zip(members, left.cost, strict=True), 2)
    assert not any(x <= y and other <= one for (x, one), (y, other) in priced)
    solution = {*forced, *left.nodes()}
    assert all(solution & set(x) for x in given)
