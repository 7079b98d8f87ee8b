"""`abundance` against counting in Python."""

import random
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from community import Read, mutated, read_pairs, write_reads
from support import canonical, kmers, ok, read_pieces, refused, snapshot, table

from sgc_sparse._files.integers import format_lines
from sgc_sparse._query import abundance


def counted(community, texts):
    k = community.k
    words = Counter(
        canonical(x[at : at + k].upper()) for x in texts for at in range(len(x) - k + 1)
    )
    return [sum(words[x] for x in kmers(node, k)) for node in community.nodes]


def sample(community, seed):
    rng = random.Random(seed)
    genome = mutated(rng, rng.choice(community.genomes), 0.3 / community.k)
    texts = [x for pair in read_pairs(rng, genome, 80, 2 * community.k) for x in pair]
    return [*texts, texts[0].lower(), "ACGT", "", texts[1].replace("GT", "NN", 1)]


def saved(path, texts):
    return write_reads(path, [Read("r", x) for x in texts])


def test_nodes_pieces_and_the_table_of_all_samples(any_k, monkeypatch):
    monkeypatch.setattr(abundance, "_CELLS_AT_ONCE", 100)
    one, two, three = (sample(any_k, seed) for seed in range(3))
    Path("other").mkdir()
    files = saved("x.fq", one), saved("other/x.fq", two), saved("a=b,c.fq.gz", three)
    samples = {"x.fq": one, "x.fq.2": two, files[2]: three, "-both": one + two, "n": two + three}
    named = f"-both={files[0]},{files[1]}", f"n={files[1]}", f"n={files[2]}"
    ok("abundance", "-o", "got", "--", any_k.cdbg, any_k.catlas, *files, *named)

    tree = [line.split(",") for line in (any_k.catlas / "catlas.csv").read_text().splitlines()]
    leaves = {int(row[0]): int(row[1]) for row in tree if row[2] == "1"}
    pieces = read_pieces(any_k.catlas)
    matrix = pd.read_csv("got/pieces_by_sample.csv", index_col=0)
    assert list(matrix) == [name.replace("-both", "'-both") for name in samples]
    assert list(matrix.index) == sorted(leaves)
    for (name, texts), column in zip(samples.items(), matrix, strict=True):
        counts = counted(any_k, texts)
        assert [int(row["abund"]) for row in table(f"got/{name}.cdbg_abund.csv")] == counts
        expected = {i: sum(counts[v] for v in pieces[leader]) for i, leader in leaves.items()}
        assert matrix[column].to_dict() == expected
        levels = pd.read_csv(f"got/{name}.dom_abund.csv").groupby("level")["abund"].sum()
        assert len(levels) > 2 and set(levels) == {sum(counts)} != {0}
    assert len(snapshot("got")) == 2 * len(samples) + 1


def test_parts_merge_to_the_whole(community):
    files = [saved(f"{i}.fq", sample(community, i)) for i in range(3)]
    command = "abundance", community.cdbg, community.catlas
    ok(*command, *files, "-o", "whole")
    ok(*command, *files[:2], "--part", "-o", "one")
    ok(*command, files[2], "--part", "-o", "other")
    ok("step", "merge-abundances", *(f"--sample={x}" for x in files), "merged", "one", "other")
    shutil.rmtree("one")
    assert snapshot("merged") == snapshot("whole")


def test_counts_past_32_bits_are_written_whole():
    values = [0, 9, 2**31, 10**10 - 1, 10**10, 10**18, 2**63 - 1]
    assert b"".join(format_lines([np.int64(values)], b"\0")).split() == [b"%d" % x for x in values]


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("cut.fq", "cut.fq, line 653: the read '@r' has not as many"),
        ("s=good.fq,missing.fq", "missing.fq: cannot be read"),
        ("s=", "the sample 's=' lacks a file"),
    ],
)
def test_a_bad_sample_leaves_earlier_results(community, argument, message):
    command = "abundance", community.cdbg, community.catlas, "-o", "got"
    ok(*command, saved("good.fq", sample(community, 1)))
    Path("cut.fq").write_bytes(Path("good.fq").read_bytes()[:-5])
    assert message in refused(*command, saved("new.fq", sample(community, 2)), argument)


def test_a_sample_that_is_not_in_the_graph_gets_zeros_and_a_warning(community):
    said = ok("abundance", community.cdbg, community.catlas, saved("x", []), "-o", "got").stderr
    assert "no k-mer of the sample x is in the graph" in said
    assert {row["x"] for row in table("got/pieces_by_sample.csv")} == {"0"}
