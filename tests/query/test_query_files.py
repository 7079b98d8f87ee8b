import shutil
from pathlib import Path

import pytest
import sourmash
from support import BINS, SAVED_AS, cli, id_list, ok, refused, table

from sgc_sparse import InputError
from sgc_sparse._kmers.sketches import read_hashes, write_signature

SEARCH = "search", "cdbg", "catlas", "out"
LAYOUTS = {
    "genbank": ("LOCUS       {}  9 bp DNA\nFEATURES\n     CDS  1..9\nORIGIN\n", "{at:9} {bases}\n"),
    "embl": (
        "ID   {}; SV 1; linear\nXX\nFT   CDS  1..9\nSQ   Sequence 9 BP;\n",
        "     {bases} {at:9}\n",
    ),
}


def flat_file(layout):
    (head, row), text = LAYOUTS[layout], ""
    for record in BINS[0].read_text().split(">")[1:]:
        name, *_, bases = record.split()
        rows = (row.format(at=i, bases=bases[i : i + 60].lower()) for i in range(0, len(bases), 60))
        text += head.format(name) + "".join(rows) + "//\n"
    return text.encode()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_flat_files_give_the_fasta_files_result(copied, layout):
    for name, save in SAVED_AS.items():
        Path(name).write_bytes(save(flat_file(layout)))
    ok(*SEARCH, "--query", BINS[0], *SAVED_AS)
    assert len({(row["containment"], row["similarity"]) for row in table("out/results.csv")}) == 1
    assert id_list("out/crlf.cdbg_ids.txt.gz") == id_list("out/bin-a.fa.cdbg_ids.txt.gz") != []


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x[:900], "line 1: this record has no end, '//'; is the file truncated?"),
        (lambda x: x.replace(b"//\n", b"", 1), "line 1: this record has no end"),
        (lambda x: x.replace(b"ORIGIN", b"CONTIG", 1), "line 1: this record holds no sequence"),
        (lambda x: x + b">more\n", "expected the next record's LOCUS"),
    ],
)
def test_bad_flat_files_are_refused(copied, spoil, message):
    Path("bad").write_bytes(spoil(flat_file("genbank")))
    assert message in refused(*SEARCH, "--query", "bad")


def test_a_folder_and_a_file_of_paths(copied):
    Path("bins").mkdir()
    assert "bins: is a folder with no file" in refused(*SEARCH, "--query", "bins")
    for name in "b.fa", "a.FNA", ".hidden.fa", "notes.txt", "b.fa.fai":
        shutil.copy(BINS[0], Path("bins", name))
    Path("list").write_text(f"\n{BINS[1]}\r\n")
    ok(*SEARCH, "--query", "bins", "--query-from-file", "list")
    queries = [row["query"] for row in table("out/results.csv")]
    assert queries == ["bins/a.FNA", "bins/b.fa", str(BINS[1])]
    Path("list").write_text("bins/b.fa\nlost.fa\n")
    assert "list, line 2: there is no file 'lost.fa'" in refused(
        *SEARCH, "--query-from-file", "list"
    )
    assert cli(*SEARCH).exit_code == 2


def test_a_genbank_record_with_an_empty_origin_is_refused(copied):
    Path("empty.gbk").write_text("LOCUS a\nORIGIN\n 1 acgt\n//\nLOCUS b\nORIGIN\n//\n")
    message = refused("search", "cdbg", "catlas", "out", "--query", "empty.gbk")
    assert "empty.gbk, line 5: this record holds no sequence" in message


def test_a_signature_with_another_seed_is_refused():
    sketch = sourmash.MinHash(0, 31, scaled=10, seed=7)
    write_signature(Path("other.sig"), sketch, "genome")
    with pytest.raises(InputError, match=r"other\.sig: its hashes were made with the seed 7"):
        read_hashes(Path("other.sig"), 31, 100)
