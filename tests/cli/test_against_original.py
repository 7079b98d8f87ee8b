"""Each stage swapped with that of the real spacegraphcats, in both directions."""

import gzip
import json
import random
import sys
from pathlib import Path

import pytest
from support import (
    DEMO,
    DORY,
    ROOT,
    SHARED,
    bcalm,
    catlas_content,
    cdbg_content,
    need,
    ok,
    original_catlas,
    original_prepare,
    original_search,
    random_graph,
    run,
    search_content,
    sequences,
    unzipped,
    write_gxt,
)

from benchmarks.inputs import STRAINS, Inputs
from benchmarks.sources import Sources

GENOMES = SHARED / "data" / "genomes"


def check_prepare(unitigs, k, keep_pendants=False, seed=42):
    original_prepare(unitigs, "theirs", k, keep_pendants, seed)
    ok("prepare", unitigs, "ours", "--seed", seed, *["--keep-pendants"] * keep_pendants)
    assert cdbg_content("ours", "*") == cdbg_content("theirs", "*")


def check_searches(queries, k):
    """The original runs on our cDBG directory, and we on its."""
    original_catlas("ours", "their_catlas", 1)
    ok("verify", "ours", "their_catlas", 1)
    ok("catlas", "theirs", "our_catlas", 1)
    for catlas in "their_catlas", "our_catlas":
        original_search("ours", catlas, f"{catlas}_by_them", queries, k)
        ok("search", "theirs", catlas, f"{catlas}_by_us", "--query", *queries)
        assert search_content(f"{catlas}_by_us") == search_content(f"{catlas}_by_them")
    ok("catlas", "ours", "imitation", 1, "--domset", "sgc", "--partition", "sgc")
    assert catlas_content("imitation") == catlas_content("their_catlas")


@pytest.mark.parametrize("keep_pendants", [False, True])
def test_dory(keep_pendants):
    need("shared", "sgc")
    check_prepare(DORY / "bcalm.dory.k21.unitigs.fa", 21, keep_pendants)
    check_searches(
        [DORY / name for name in ("dory-head.fa", "random-query-nomatch.fa", "dory-subset.fq")], 21
    )


def test_dory_with_one_way_links():
    need("shared", "sgc")
    broken = DORY / "bcalm-BROKEN.dory.k21.unitigs.fa"
    message = ok("prepare", broken, "cdbg").stderr
    module = "spacegraphcats.cdbg.sort_bcalm_unitigs"
    theirs = run(sys.executable, "-m", module, "-k", 21, broken, "db", "pickle", status=255).stdout
    assert f"one-way links in the file: {theirs.count(', but not ')}." in message
    ok("prepare", DORY / "bcalm.dory.k21.unitigs.fa", "whole")
    assert cdbg_content("cdbg")[:2] == cdbg_content("whole")[:2]


def test_strains():
    """The original is slow, so it gets their first 300 kb. The benchmarks compare whole graphs."""
    need("shared", "sgc")
    for name, path in Inputs(Sources(GENOMES)).genomes(STRAINS).items():
        Path(f"{name}.fa").write_text(unzipped(path)[:300_000] + "\n")
    check_prepare(bcalm(",".join(f"{name}.fa" for name in STRAINS), 31), 31)
    assert len(sequences("ours")) > 2000
    check_searches(["47.fa"], 31)


def test_congestion_on_whole_strains():
    need("shared")
    ok("compact", *Inputs(Sources(GENOMES)).genomes(STRAINS).values(), "-o", "unitigs")
    ok("prepare", "unitigs", "ours")
    papers_congestion = {1: 1.280, 2: 1.366}
    refined_target = {1: 1.277, 2: 1.06}
    for radius, congestion in papers_congestion.items():
        for options, most in ([], 1.01 * congestion), (["--refine"], refined_target[radius]):
            ok("catlas", "ours", "sparse", radius, *options)
            assert (
                json.loads(ok("verify", "ours", "sparse", radius, "--json").stdout)[
                    "average_congestion"
                ]
                <= most
            )


@pytest.mark.parametrize(("k", "seed"), [(11, 42), (12, 1), (15, 2), (32, 42), (63, 42), (127, 3)])
def test_thin_noisy_reads_at_any_k(k, seed):
    """Low coverage makes many pendants, and chains of merges after them."""
    need("sgc")
    rng = random.Random(k)
    genome = "".join(rng.choices("ACGT", k=400 * k))
    reads = []
    for at in rng.choices(range(len(genome)), k=900):
        read = genome[at : at + rng.randint(k + 2, 3 * k)]
        reads += [
            "".join(rng.choice("ACGT") if rng.random() < 0.5 / k else x for x in read)
        ] * rng.choice([1, 1, 2])
    Path("reads.fa").write_text("".join(f">r\n{read}\n" for read in reads))
    Path("query.fa").write_text(f">query\n{genome[: len(genome) // 2]}\n")
    unitigs = bcalm("reads.fa", k)
    check_prepare(unitigs, k, seed=seed)
    assert len(sequences("ours")) < unitigs.read_text().count(">") - 10
    ok("catlas", "ours", "catlas", 2)
    original_search("ours", "catlas", "by_them", ["query.fa"], k, scaled=10)
    ok("search", "ours", "catlas", "by_us", "--scaled=10", "--query", "query.fa")
    assert search_content("by_us") == search_content("by_them")


@pytest.mark.parametrize("radius", [1, 2, 3])
def test_sgc_with_sgc_is_the_original_byte_for_byte(radius):
    for seed in 0, 2, 3:
        write_gxt(random_graph(seed, 2000))
        original_catlas("cdbg", f"theirs{seed}", radius)
        ok("catlas", "cdbg", "ours", radius, "--domset", "sgc", "--partition", "sgc")
        assert catlas_content("ours") == catlas_content(f"theirs{seed}")


def test_the_demos_data_can_be_made_again():
    need("sgc", "bcalm")
    run(sys.executable, ROOT / "scripts" / "make_demo.py", "data")
    assert catlas_content("data/original_r1") == catlas_content(DEMO / "original_r1")
    for name in "bin-a.fa", "strain-b.fa":
        assert Path("data", name).read_bytes() == (DEMO / name).read_bytes()
    for name in "reads.fa.gz", "sample_R1.fq.gz", "sample_R2.fq.gz":
        fresh, shipped = (gzip.decompress(Path(x, name).read_bytes()) for x in ("data", DEMO))
        assert fresh == shipped
