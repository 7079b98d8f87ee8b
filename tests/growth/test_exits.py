"""Which ways out of a repeat are anchored as the genome's own."""

import random
from pathlib import Path

import numpy as np
import pytest
from community import compacted, genome, sequenced
from support import ok

from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._assembly_graph.survey import survey
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._dna.queries import read_query
from sgc_sparse._growth.flows import own_exits
from sgc_sparse._query.matching import Matcher
from sgc_sparse._tuning.model import Model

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
    bins = [Matcher(cdbg, 1000).match_bin(read_query("bin"), Model())[1]]
    evidence = survey(SourceGraph.read(cdbg), bins, (), Model()).evidence
    return evidence, {x: int(abs(evidence.chains.kmers - y).argmin()) for x, y in LENGTHS.items()}


@pytest.mark.parametrize("has_both_ways_in", [True, False])
def test_a_second_exit_needs_a_second_way_in(has_both_ways_in):
    evidence, chain = crossing()
    passes = np.zeros((evidence.chains.size, 2))
    passes[[chain["in"], chain["repeat"], chain["out"]], 0] = 1
    passes[chain["other in"], 0] = has_both_ways_in
    depth = evidence.of_chains.depths.depth[chain["in"]]
    found = own_exits(evidence, np.arange(len(passes)), passes, depth, Model())
    assert (chain["other out"] in found) == has_both_ways_in
