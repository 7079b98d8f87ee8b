"""Whatever bins and contigs are called, the names in each output are unique and valid there."""

import json
import os
import random
import re
from pathlib import Path

from community import genome
from completing import completed, cut, records, write_pairs
from support import need, run

from sgc_sparse._completion.names import genome_names

BINS = "a b", "a_b", "#1", "*", "track", "bäume"


def test_odd_names_of_bins_and_contigs():
    need("bedtools")
    rng = random.Random(1)
    truths = {x: genome(rng, 12_000, 0.3 + 0.08 * i) for i, x in enumerate(BINS)}
    write_pairs(rng, [("x", x, 12 + 4 * i) for i, x in enumerate(truths.values())])
    strain = "".join(x if i % 500 else "AC"[x == "A"] for i, x in enumerate(truths["*"]))
    unchanged = {"*c": strain[:4000], "=c x": strain[4000:8000], "=c y": strain[8000:]}
    summary = completed({x: cut(y, "c") for x, y in truths.items()} | {"strain": unchanged})
    assert summary["strain"]["result"] == "unchanged"
    names = [y.split()[0] for x in BINS for y in records(f"out/bins/{x}.fa")]
    assert len(set(names)) == len(names) and "a_b_1" in names

    Path("all.fa").write_text("".join(Path(f"out/bins/{x}.fa").read_text() for x in BINS))
    stretches = run("bedtools", "getfasta", "-tab", "-fi", "all.fa", "-bed", "out/added.bed").stdout
    added = sum(len(x.split("\t")[1]) for x in stretches.splitlines())
    assert added == sum(int(x["bases_added"]) for x in summary.values()) > 0
    for gfa in Path("out/graphs").iterdir():
        named = re.findall(r"(?m)^[SP]\t([^\t]*)", gfa.read_text())
        assert len(set(named)) == len(named) > 1
        assert all(re.fullmatch(r"[!-)+-<>-~][!-~]*", x) for x in named)


def test_records_have_paths_as_given_and_multiqc_tells_samples_apart():
    rng, keys = random.Random(2), []
    truth = genome(rng, 12_000, 0.4)
    for sample in "ann", "bob":
        write_pairs(rng, [("x", truth, 20)], f"{sample}_")
        completed(
            {"bin.1": cut(truth, "c")},
            reads=("-1", f"{sample}_R1.fq.gz", "-2", f"{sample}_R2.fq.gz"),
        )
        header, row = Path("out/summary_mqc.tsv").read_text().splitlines()[-2:]
        keys.append((header, row.split("\t")[0]))
    assert keys == [(header, "ann bin.1"), (header, "bob bin.1")]
    assert not any(os.getcwd() in x.read_text() for x in Path("out").rglob("*.json"))
    assert (
        json.loads(Path("out/run.json").read_text())["inputs"]["bins"]["bin.1"]["path"]
        == "bins/bin.1.fa"
    )


def test_the_genomes_of_a_study_have_plain_names_and_no_two_alike():
    names = genome_names([("a_b", "c"), ("a", "b_c"), ("-gut, 2", "$1"), ("ann", "bin.1")])
    assert len(set(names)) == 4 and names[-1] == "ann_bin.1"
    assert all(re.fullmatch(r"\w[\w.-]*", x) for x in names)
