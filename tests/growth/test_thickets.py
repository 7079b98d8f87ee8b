"""Growing beside a gene that many organisms share, each with alleles of its own."""

import random
from pathlib import Path

import pytest
from community import K, compacted, genome, held, mutated, sequenced, share
from support import id_list, kmers, ok

from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._assembly_graph.thickets import thickets
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._tuning.model import Model


@pytest.mark.parametrize("organisms", [4, 25])
def test_a_gene_is_a_thicket_only_if_many_organisms_share_it(organisms):
    rng = random.Random(organisms)
    gene, beside = genome(rng, 900, 0.5), genome(rng, 3000, 0.5)
    versions = [mutated(rng, gene, 0.03) for _ in range(organisms)]
    ok("prepare", compacted([beside, *versions]), "cdbg")
    graph = SourceGraph.read(CdbgDirectory(Path("cdbg"))).graph
    found = len(thickets(graph.port, graph.kmers, 30, Model())[0])
    assert found > graph.size / 2 if organisms > 4 else not found


def test_a_bin_does_not_gain_the_alleles_of_a_hundred_other_organisms():
    rng = random.Random(1)
    gene = genome(rng, 5000, 0.5)
    left, gap, middle, right = (genome(rng, x, 0.4) for x in (20_000, 4000, 20_000, 20_000))
    truth = left + gap + middle + mutated(rng, gene, 0.03) + right
    versions = [mutated(rng, gene, 0.03) for _ in range(100)]
    flanked = (genome(rng, 1000, 0.6) + x + genome(rng, 1000, 0.6) for x in versions)
    others = [(x, rng.choice([20, 30, 40, 60])) for x in flanked]
    ok("prepare", compacted(sequenced(rng, [(truth, 30), *others], errors=0)), "cdbg")
    ok("catlas", "cdbg", "catlas", 1)
    Path("bin").write_text("".join(f">contig\n{x}\n" for x in (left, middle, right)))
    ok("search", "cdbg", "catlas", "out", "--grow", "--query", "bin")
    grown = held(Path("cdbg"), id_list("out/bin.cdbg_ids.txt.gz"))
    assert share(gap, grown) == 1
    alleles = set().union(*(kmers(x, K) for x in versions)) - kmers(truth, K)
    assert len(grown & alleles) < len(alleles) / 100
