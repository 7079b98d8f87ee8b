"""Which ways out of a repeat are anchored as the genome's own."""

import random
from pathlib import Path

import numpy as np
import pytest
from community import compacted, genome, sequenced
from support import ok

from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.queries import read_query
from sgc_sparse._growth.flows import own_exits
from sgc_sparse._growth.growth import Growth
from sgc_sparse._growth.likelihood import Claims, Subject
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.simplify import SourceGraph, simplify
from sgc_sparse._query.matching import Matcher

DEPTH = 60
LENGTHS = {"in": 9000, "other in": 7000, "repeat": 1000, "out": 5000, "other out": 3000}


def crossing():
    """The evidence of two paths of one depth that share a stretch, and the chain of each part."""
    rng = random.Random(1)
    parts = {name: genome(rng, length, 0.5) for name, length in LENGTHS.items()}
    paths = (parts[f"{x}in"] + parts["repeat"] + parts[f"{x}out"] for x in ("", "other "))
    ok("prepare", compacted(sequenced(rng, [(x, DEPTH) for x in paths], errors=0)), "cdbg")
    Path("bin").write_text(f">contig\n{parts['in']}\n")
    cdbg = CdbgDirectory(Path("cdbg"))
    bins = [Matcher(cdbg, 1000).match_bin(read_query("bin"))[1]]
    evidence = Growth(simplify(SourceGraph.read(cdbg), bins, Model()), bins, (), Model()).evidence
    return evidence, {x: int(abs(evidence.chains.kmers - y).argmin()) for x, y in LENGTHS.items()}


@pytest.mark.parametrize(
    ("unlikely", "unfit", "is_exit"),
    [
        (None, None, True),
        ("other in", None, False),
        (None, "other in", False),
        (None, "other out", False),
    ],
)
def test_a_second_exit_needs_a_second_way_in_and_both_must_fit(unlikely, unfit, is_exit):
    evidence, chain = crossing()
    chains = np.arange(evidence.chains.size)
    probability = 1.0 * ~np.isin(chains, [chain["other out"], chain.get(unlikely, -1)])
    depth = evidence.of_chains.depths.depth[chain["in"]]
    found = own_exits(evidence, chains, probability, chains != chain.get(unfit, -1), depth, Model())
    assert (chain["other out"] in found) == is_exit


def test_neither_a_bin_nor_its_genomes_other_part_is_a_rival_for_an_exit():
    by_bin = [([0, 1, 2], [1, 0.25, 1]), ([1, 3], [1, 1]), ([0, 1], [0.75, 0.5])]
    claims = Claims.of(5, (map(np.array, x) for x in by_bin))
    subject = Subject(0, 0, 1, None, np.array([False, True, False]), None)
    assert claims.of_others(subject, np.arange(5)).tolist() == [0.75, 0.5, 0, 0, 0]
