"""The tables that binners write, and the ways in which spreadsheets save them again."""

import logging
from pathlib import Path

import pytest
from completing import write_bin

from sgc_sparse import InputError
from sgc_sparse._base.progress import log
from sgc_sparse._completion.bin_files import bins_in_files, without_small
from sgc_sparse._completion.bin_table import bins_in_table

DEPTHS = "\ttotal_depth=12.00\tsample_depths=12.0"
RIGHT = {"1": ["c1", "c2"], "2": ["c3"]}
TABLES = {
    "SemiBin": "contig\tbin\nc1\t1\nc2\t1\nc3\t2\nc4\t-1\n",
    "MetaBAT": "ContigName\tClusterId\nc1\t1\nc2\t1\nc3\t2\nc4\t0\n",
    "DAS Tool with MetaBAT's headers": f"c1{DEPTHS}\t1\nc2{DEPTHS}\t1\nc3{DEPTHS}\t2\n",
    "comments": "#made by hand\n# c4 is left out\nc1\t1\nc2\t1\n%so far\nc3\t2\n",
    "a further column": "contig,length,bin\nc1,9,1\nc2,9,1\nc3,9,2\n",
    "a score for the bin": "scaffold;bin_score;bin\nc1;9;1\nc2;8;1\nc3;9;2\n",
    "an index": ",contig_id,cluster_id\n0,c1,1\n1,c2,1\n2,c3,2\n",
    "a title": "Bins of the gut sample,\n,\ncontig,bin\nc1,1\nc2,1\nc3,2\n",
    "a title without a header": "My bins\nc1\t1\nc2\t1\nc3\t2\n",
    "an empty first column": "\tcontig\tbin\n\tc1\t1\n\tc2\t1\n\tc3\t2\n",
    "CAMI": "#CAMI\n@Version:0.9.1\n@SampleID:gut\n\n"
    "@@SEQUENCEID\tTAXID\tBINID\nc1\t7\t1\nc2\t7\t1\nc3\t8\t2\n",
    "CONCOCT's parts": "contig_id,cluster_id\nc1.concoct_part_0,1\nc1.concoct_part_1,1\n"
    "c2,1\nc3.concoct_part_0,2\n",
    "anvi'o's splits": "c1_split_00001\t1\nc1_split_00002\t1\n"
    "c2_split_00001\t1\nc3_split_00001\t2\n",
}


@pytest.fixture
def warnings(caplog, monkeypatch):
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    monkeypatch.setattr(log, "propagate", False)
    return lambda: [x.getMessage() for x in caplog.records if x.levelno >= logging.WARNING]


def read(text):
    write_bin("assembly.fa", {f"c{i}": "ACGT" * 10 for i in range(1, 5)})
    Path("table").write_text(text)
    return {
        x.name: [y.name for y in x.records] for x in bins_in_table("assembly.fa", Path("table"))
    }


@pytest.mark.parametrize("layout", TABLES)
def test_each_layout_gives_the_same_bins(layout, warnings):
    assert read(TABLES[layout]) == RIGHT and not warnings()


def test_the_bin_0_is_real_in_concoct_and_is_refused_without_a_header():
    assert read("contig_id\tcluster_id\nc1\t0\nc2\t1\n") == {"0": ["c1"], "1": ["c2"]}
    assert read("ContigName\tClusterId\nc1\t0\nc2\t1\n") == {"1": ["c2"]}
    with pytest.raises(
        InputError, match=r"table: .* contig_id and cluster_id .* ContigName and Cl"
    ):
        read("c1\t0\nc2\t1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c1\t500\t1\nc2\t700\t2\n", "line 1: has more than two columns"),
        (
            "c1.concoct_part_0,1\nc1.concoct_part_1,2\n",
            "line 2: the parts of .* merge_cutup_clustering",
        ),
        ("contig\tbin\nc1\t-1\n", "the binner made no bins"),
        ("lost\t1\nc1\t1\n", "line 1: the contig 'lost' is not in"),
        ("@SampleID:a\n@@SEQUENCEID\tBINID\nc1\t1\n@SampleID:b\n", "line 4: a second sample"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_bin_whose_name_begins_as_a_comment_does_is_kept():
    assert read("bin\tcontig\n#1\tc1\n%2\tc2\n") == {"#1": ["c1"], "%2": ["c2"]}


NF_CORE = """assembly_id,contig_id,binner,bin_id
MEGAHIT-s1,k141_1 flag=1,MetaBAT2,MEGAHIT-MetaBAT2-s1.1.fa
MEGAHIT-s1,k141_2,MetaBAT2,MEGAHIT-MetaBAT2-s1.unbinned.1.fa
MEGAHIT-s1,k141_3,DASTool,MEGAHIT-DASToolUnbinned-s1.fa
MEGAHIT-s1_b,k141_2,MetaBAT2,MEGAHIT-MetaBAT2-s1_b.1.fa
MEGAHIT-s1_b,k141_3,MaxBin2,MEGAHIT-MaxBin2-s1_b.001.fa.gz
SPAdes-s1,NODE_1,MetaBAT2,SPAdes-MetaBAT2-s1.1.fa
""".replace(",", "\t")


def of_nf_core(assembly, text=NF_CORE):
    write_bin(assembly, dict.fromkeys(["k141_1", "k141_2", "k141_3", "NODE_1"], "ACGT" * 10))
    Path("map.tsv").write_text(text)
    return {x.name: [y.name for y in x.records] for x in bins_in_table(assembly, Path("map.tsv"))}


def test_a_table_of_many_assemblies_gives_the_bins_of_the_one_that_is_named():
    assert of_nf_core("MEGAHIT-s1.contigs.fa.gz") == {"MEGAHIT-MetaBAT2-s1.1": ["k141_1"]}
    assert of_nf_core("SPAdes-s1_scaffolds.fasta") == {"SPAdes-MetaBAT2-s1.1": ["NODE_1"]}
    assert of_nf_core("MEGAHIT-s1_b.contigs.fa") == {
        "MEGAHIT-MaxBin2-s1_b.001": ["k141_3"],
        "MEGAHIT-MetaBAT2-s1_b.1": ["k141_2"],
    }
    respelled = NF_CORE.replace("assembly_id", "Assembly ID")
    assert list(of_nf_core("SPAdes-s1.fa", respelled)) == ["SPAdes-MetaBAT2-s1.1"]
    of_one = "".join(NF_CORE.splitlines(keepends=True)[:2])
    assert of_nf_core("renamed.fa", of_one) == {"MEGAHIT-MetaBAT2-s1.1": ["k141_1"]}
    for assembly, text in ("renamed.fa", NF_CORE), ("MEGAHIT-s1_c.contigs.fa", of_one):
        with pytest.raises(InputError, match="must be named after its assembly_id"):
            of_nf_core(assembly, text)


def test_a_pattern_takes_one_samples_bins_from_a_shared_folder():
    for name in "s1.1", "s1.2", "s1.unbinned", "s10.1":
        write_bin(f"all [bins]/{name}.fa", {"c": "ACGT" * 10})
    assert [x.name for x in bins_in_files(["all [bins]/s1.*"])] == ["s1.1", "s1.2"]
    with pytest.raises(InputError, match="is a pattern that matches no file"):
        bins_in_files(["all [bins]/s2.*"])


def test_a_folder_of_unbinned_contigs_holds_no_bins():
    for name in "unbinned", "tooShort", "lowDepth":
        write_bin(f"bins/bin.{name}.fa", {"c": "ACGT"})
    with pytest.raises(InputError, match="the binner made no bins"):
        bins_in_files(["bins"])


def test_small_bins_are_left_out_on_request(warnings):
    write_bin("bins/real.fa", {"a": "ACGT" * 5000, "b": "ACGT" * 5000})
    for i in range(4):
        write_bin(f"bins/tiny{i}.fa", {"c": "ACGT" * 500})
    bins = bins_in_files(["bins"])
    assert [x.name for x in without_small(bins, 2001)] == ["real"] and not warnings()
    assert without_small(bins, None) == bins and not warnings()
    with pytest.raises(InputError, match="no bin has 50,000 bases"):
        without_small(bins, 50_000)
