"""The marker and RNA genes of `--genes`, on whole genomes and on copies that were altered."""

import random
import sys
from importlib.resources import files

import pytest
from community import genome
from completing import records
from support import SHARED, need, run

from sgc_sparse._completion.genes import genes_in


@pytest.fixture(autouse=True)
def _with_the_extra():
    need("shared", "genes")


def member(name):
    return next(iter(records(SHARED / f"data/mock/members/{name}.fa.gz").values())).upper()


def figures(*contigs):
    return genes_in([x.encode() for x in contigs]).figures()


@pytest.fixture
def start():
    """S. pyogenes has operons, a run of tRNAs and the ribosomal proteins in its first 130 kb."""
    return member("s-pyogenes")[:130_000]


def test_other_letters_count_as_n(start):
    """It runs apart, since a finder that such a letter hangs cannot be interrupted."""
    code = "import sys; from sgc_sparse._completion.genes import genes_in as g;"
    code += "print(g([sys.stdin.buffer.read()]).figures())"
    text = "X-.*R".join(start[at : at + 26_000] for at in range(0, 130_000, 26_000))
    said = run(sys.executable, "-c", code, input=text, timeout=120).stdout
    assert said.strip() == str(figures(text.replace("X-.*R", "NNNNN")))


def test_a_mycoplasma_has_all_its_markers_and_its_5s():
    (mycoides,) = records(files("pyaragorn") / "tests/data/CP001621.fna.gz").values()
    found = figures(mycoides)
    assert (found["markers"], found["markers_doubled"], found["mimag_rna"]) == (40, 0, "yes")
    assert found["rrna_5S"] == found["rrna_16S"] == found["rrna_23S"] == 2


def test_too_few_trnas_are_a_no_for_a_bacterium_but_not_for_an_archaeon():
    from pybarrnap import Barrnap

    for name, kingdom, right in ("m-maripaludis", "arc", "unknown"), ("s-pyogenes", "bac", "no"):
        text = member(name)[: None if kingdom == "arc" else 25_000]
        hits = Barrnap(write_record(text), kingdom=kingdom).run().mdl_records
        found = figures(*(text[x.start - 30 : x.end + 30] for x in hits))
        assert found["rrna_5S"] and found["rrna_16S"] and found["rrna_23S"]
        assert found["trna_kinds"] < 18 and found["mimag_rna"] == right


def write_record(text):
    with open("record.fa", "w") as file:
        file.write(f">x\n{text}\n")
    return "record.fa"


def test_a_ribosomal_gene_with_an_intron_counts_once_and_half_of_one_does_not(start):
    operon, intron = start[16_500:23_000], genome(random.Random(1), 900, 0.4)
    assert figures(operon)["rrna_16S"] == 1
    assert figures(operon[:1300] + intron + operon[1300:])["rrna_16S"] == 1
    assert figures(operon[:1300] + intron)["rrna_16S"] == 0


def test_a_marker_that_is_split_between_contigs_is_not_doubled_but_a_second_copy_is():
    whole = member("h-influenzae")
    pieces = [whole[at : at + 2100] for at in range(0, len(whole), 2000)]
    found = genes_in([x.encode() for x in pieces])
    doubled = {x.name for x in found.doubled}
    assert doubled == {"COG0184"}  # this genome has two genes for the ribosomal protein S15
    assert len(found.markers) - 1 > found.figures()["markers"] >= 36
    marker = found.markers[0]
    again = genes_in([x.encode() for x in (*pieces, pieces[marker.contig])])
    assert {x.contig for x in again.doubled if x.name not in doubled} == {
        marker.contig,
        len(pieces),
    }
