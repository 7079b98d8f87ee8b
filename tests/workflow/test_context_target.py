"""The target `context`, from a sample sheet to the table of genes by samples."""

from pathlib import Path

import pytest
from completing import records, rows, write_bin
from running import configure, ours
from studies import ODD_NAMES, write_study


@pytest.mark.each_snakemake
def test_each_sample_has_its_loci_and_the_table_follows_the_genes():
    write_study(2, ODD_NAMES[1:])
    first, second = (records(f"s$1 '0/bin.{i}.fa")["k141_8000"][2000:2900] for i in (1, 2))
    write_bin("genes.fa", {"of_a": first})
    configure(
        sample_sheet="sheet.csv",
        context_genes=["genes.fa"],
        context_flank=300,
        unitigs=None,
        search=None,
    )
    assert "running the rule" not in ours("context")
    (locus,) = rows(own := Path("x_context", ODD_NAMES[1], "loci.tsv"))
    assert (locus["host"], locus["start"]) == ("bin.1", "301")
    expected = {"gene": "of_a", ODD_NAMES[1]: locus["depth"], ODD_NAMES[2]: "0.0"}
    assert rows("x_context/genes_by_sample.tsv") == [expected]
    before = own.stat().st_mtime_ns
    ours("context")
    assert own.stat().st_mtime_ns == before
    write_bin("genes.fa", {"of_a": first, "of_b": second})
    ours("context")
    _, shared = rows("x_context/genes_by_sample.tsv")
    assert shared.pop("gene") == "of_b" and min(map(float, shared.values())) > 5
