"""`complete` within a bound on memory, and again on a graph that is there."""

import random
import re
import subprocess
from pathlib import Path

import pytest
from community import genome, mutated
from completing import PAIRS, records, results, rows, write_bin, write_pairs
from support import SGC_SPARSE, kmers, ok, refused, sequences

from sgc_sparse._compaction import compact
from sgc_sparse._completion import footprint

COMMAND = "complete", "--bins", "x.fa", *PAIRS, "-o"


@pytest.fixture
def truth():
    rng = random.Random(6)
    truth = genome(rng, 30_000, 0.45)
    write_pairs(rng, [("x", truth, 25), ("other", mutated(rng, truth, 0.01), 8)], spread=20)
    write_bin("x.fa", {f"c{at}": truth[at : at + 6000] for at in range(0, 30_000, 10_000)})
    return truth


def test_the_result_is_the_same_from_disk_from_the_kept_graph_and_from_a_raw_one(
    truth, monkeypatch
):
    ok(*COMMAND, "out")
    expected = results("out")
    assert "keeping the finished graph" in ok(*COMMAND, "out").stderr and results("out") == expected
    assert "keeping the finished graph" in ok(*COMMAND, "out", "--confidence", 0.9).stderr
    ok("compact", *PAIRS[1::2], "-o", "unitigs.fa")
    ok("prepare", "unitigs.fa", "raw", "--keep-pendants")
    ok(*COMMAND, "on-raw", "--graph", "raw")
    monkeypatch.setattr(compact, "_PROCESS_BYTES", 5e8 - 1e6)
    monkeypatch.setattr(compact, "_THREAD_BYTES", 1e4)
    assert (
        "scratch files go to" in ok(*COMMAND, "spilled", "--memory", 0.5, "--scratch", "s").stderr
    )
    assert results("spilled") == results("on-raw") == expected and not list(Path("s").iterdir())


def test_the_kept_graph_is_a_cdbg_without_errors(truth):
    ok(*COMMAND, "out")
    ok("catlas", "out/graph", "catlas", 1)
    ok("verify", "out/graph", "catlas", 1)
    assert "1.000" in ok("search", "out/graph", "catlas", "found", "--query", "x.fa").stdout
    held, true = kmers("N".join(x for (x,) in sequences("out/graph")), 31), kmers(truth, 31)
    assert len(held & true) > 0.995 * len(true) and len(held) < 1.35 * len(true)


def test_a_job_that_cannot_fit_is_told_a_figure_that_is_enough(truth, monkeypatch):
    monkeypatch.setattr(footprint, "_UNITIG", 100_000)
    said = refused(*COMMAND, "out", "--memory", 0.5)
    ok(*COMMAND, "out", "--memory", re.search(r"give --memory ([\d.]+)", said)[1])
    monkeypatch.setattr(footprint, "_COMPLETED_BASE", 100_000)
    assert "before any graph is counted" in refused(*COMMAND, "new", "--memory", 0.5)


def test_fragments_bridge_the_gaps_of_a_thin_genome():
    """An unbinned genome looks just like it, so only the pairs can tell whose the gaps enclose."""
    rng = random.Random(7)
    truth = genome(rng, 89_000, 0.35)
    other = genome(rng, 80_000, 0.35)
    holes = [40_000, 43_000, 46_000, 49_000]
    write_pairs(rng, [("x", truth, 12), ("other", other, 12)], spread=20)
    lost = set().union(*(kmers(truth[at : at + 31], 31) for at in holes))
    pairs = zip(*(records(x).items() for x in PAIRS[1::2]), strict=True)
    kept = [x for x in pairs if not kmers("N".join(y for _, y in x), 31) & lost]
    for mate in 0, 1:
        write_bin(f"R{mate + 1}.fa", dict(x[mate] for x in kept))
    write_bin("x.fa", {"a": truth[:39_000], "b": truth[50_000:]})
    ok("complete", "--bins", "x.fa", "-1", "R1.fa", "-2", "R2.fa", "-o", "out")
    held, island = (
        kmers("N".join(records("out/bins/x.fa").values()), 31),
        kmers(truth[40_000:49_000], 31),
    )
    assert len(held & island) > 0.9 * len(island) and not held & kmers(other, 31)
    assert "chimeric" not in rows("out/summary.tsv")[0]["warning"]


def test_a_limit_on_addresses_is_met_or_refused_with_a_figure(truth):
    def limited(kilobytes):
        command = f'ulimit -v {kilobytes}; exec "$@"', "sh", *SGC_SPARSE, *COMMAND, "limited"
        return subprocess.run(["sh", "-c", *map(str, command)], capture_output=True, text=True)

    ok(*COMMAND, "out")
    assert re.search(r"^Error: .* needs 0.\d GB of memory", limited(750_000).stderr, re.MULTILINE)
    assert limited(1_300_000).returncode == 0 and results("limited") == results("out")
