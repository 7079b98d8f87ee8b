"""`annotate` and hashval queries, against the real spacegraphcats and by brute force."""

import pickle
import random
from pathlib import Path

import pytest
import sourmash
from community import mutated, translated
from support import (
    DEMO,
    SAVED_AS,
    SHARED,
    id_list,
    need,
    ok,
    original,
    read_pieces,
    refused,
    reverse_complement,
    sequences,
    signature,
    snapshot,
    table,
    unzipped,
)

from sgc_sparse._kmers.sketches import write_signature

GENOME = (DEMO / "strain-b.fa").read_text().split()[1]
MODES = {"dna": [], "protein": ["--protein"], "translated": ["--translate"]}


def write_genes(mode):
    """On both strands, exact and distant, with unknown bases, too short, and absent."""
    rng = random.Random(1)
    genes = [GENOME[at : at + rng.randint(90, 900)] for at in rng.sample(range(24000), 60)]
    genes = [
        rng.choice([str, reverse_complement])(mutated(rng, x, rng.choice([0, 0.1]))) for x in genes
    ]
    genes[:9] = [x.replace("GCA", "GCN").replace("TTC", "TNC", 1) for x in genes[:9]]
    genes[9:9] = ["ACGTAGGCTAGC", "AC" * 50]
    texts = [*map(translated, genes)] if mode == "protein" else genes
    records = [f'>gene {i}, "x"\n{text}\n' for i, text in enumerate(texts)]
    Path("one.fa").write_text("".join(records[:40]))
    Path("two.fa").write_text("".join(records[35:]))
    return "one.fa", "two.fa"


def annotations(folder):
    """By file and record, since the original numbers proteins as its pass meets them."""
    (by_record,), (by_node,) = (
        Path(folder).glob(f"*.cdbg_{x}.csv") for x in ("by_record", "annot")
    )
    found, nodes = {}, {}
    for row in table(by_node):
        key = row["filename"], row["record_name"], row["catlas_base"], row["record_number"]
        nodes.setdefault(key, []).append(int(row["cdbg_id"]))
    for i, row in enumerate(table(by_record)):
        stem, key = (
            f"{folder}/record{i}-nbhd",
            (row["filename"], row["record_name"], row["catlas_base"]),
        )
        assert row["cdbg_file"] == f"{stem}.cdbg_ids.txt.gz"
        assert row["prospective_reads_file"] == f"{stem}.reads.fa.gz"
        ids = sorted(id_list(row["cdbg_file"]))
        assert ids == sorted(nodes.pop((*key, f"record{i}")))
        found[key] = (
            ids,
            int(row["total_kmers"]),
            pytest.approx(float(row["mean_abund"]), rel=1e-12),
        )
    assert not nodes
    return by_record.name, by_node.name, found


def their_annotations(mode, files, k=31, protein_k=10):
    Path("theirs").mkdir()
    stem, common = "theirs/multifasta" + "_x" * (mode != "dna"), ("cdbg", "catlas", "index.pickle")
    if mode == "dna":
        original(
            "cdbg.index_cdbg_by_kmer", "cdbg", "--contigs-db", "cdbg/bcalm.unitigs.db", "-k", k
        )
        original("search.index_cdbg_by_multifasta", *common, "--query", *files)
    else:
        options = ["-k", protein_k, *["--query-is-dna"] * (mode == "translated")]
        original("search.index_cdbg_by_multifasta_x", *common, *options, "--query", *files)
    original(
        *("search.extract_cdbg_by_multifasta", "--multi-idx", "index.pickle"),
        *("--info-csv", "cdbg/contigs.info.csv", "--output-cdbg-annot", f"{stem}.cdbg_annot.csv"),
        *("--output-cdbg-record", f"{stem}.cdbg_by_record.csv"),
    )
    return annotations("theirs")


def annotate(*arguments):
    return "annotate", "cdbg", "catlas", "-o", "ours", *arguments


@pytest.mark.parametrize(
    ("mode", "protein_k"),
    [("dna", None), ("protein", 10), ("translated", 10), ("protein", 14), ("translated", 7)],
)
def test_the_originals_annotations(copied, mode, protein_k):
    files = write_genes(mode)
    expected = their_annotations(mode, files, protein_k=protein_k)
    size = ["--protein-ksize", protein_k] if protein_k not in (None, 10) else []
    ok(*annotate(*MODES[mode], *size, "--query", *files))
    assert annotations("ours") == expected and 30 < len(expected[2]) < 67
    if mode == "dna":
        assert list(annotations("ours")[2]) == list(expected[2])


@pytest.mark.parametrize(("mode", "file"), [("dna", "genes.fa"), ("protein", "proteins.faa")])
def test_the_reported_cases(mode, file):
    need("shared")
    ok("prepare", SHARED / "cases" / "graphs" / "bcalm.fa", "cdbg")
    ok("catlas", "cdbg", "catlas", 1)
    path = SHARED / "cases" / "queries" / file
    ok(*annotate(*MODES[mode], "--query", path))
    assert annotations("ours") == their_annotations(mode, [path]) and annotations("ours")[2]


def test_a_protein_by_brute_force(copied):
    protein = translated(GENOME[5000:5600])
    Path("p.faa").write_text(f">=p\n{protein.lower()}\n>=p\n{protein[:10]}\n")
    ok(*annotate("--protein", "--query", "p.faa"))
    words = {protein[at : at + 10] for at in range(len(protein) - 9)}
    frames = (
        " ".join(
            translated(strand[at:]) for strand in (x, reverse_complement(x)) for at in range(3)
        )
        for (x,) in sequences("cdbg")
    )
    nodes = {v for v, text in enumerate(frames) if any(word in text for word in words)}
    expected = set().union(*(x for x in read_pieces().values() if x & nodes))
    assert id_list("ours/record0-nbhd.cdbg_ids.txt.gz") == sorted(expected)
    assert [x["record_name"] for x in table("ours/multifasta_x.cdbg_by_record.csv")] == ["'=p"] * 2


def test_the_originals_records_for_a_signature(copied):
    files = write_genes("dna")
    their_annotations("dna", files)
    sketch = sourmash.MinHash(0, 31, scaled=10)
    sketch.add_sequence(GENOME)
    write_signature(Path("q.sig"), sketch, "q")
    options = "-k", 31, "--scaled", 50
    original("cdbg.index_cdbg_by_minhash", *options, "cdbg/bcalm.unitigs.db", "hashes.pickle")
    original(
        *("search.query_multifasta_by_sig", *options, "--hashvals", "hashes.pickle"),
        *("--multi-idx", "index.pickle", "--query-sig", "q.sig", "--output", "theirs.csv"),
    )
    command = "step", "annotate-signature", "cdbg", "catlas"
    ok(*command, "q.sig", "--scaled", 50, "-o", "ours.csv", "--query", *files)
    ours, theirs = (sorted(Path(f"{x}.csv").read_text().splitlines()) for x in ("ours", "theirs"))
    assert ours == theirs and len(ours) > 100
    assert "scaled value of 5 or less" in refused(
        *command, "q.sig", "--scaled", 5, "-o", "x", "--query", *files
    )
    assert "is no sourmash signature" in refused(*command, files[0], "-o", "x", "--query", *files)


def hashvals(*options):
    return "step", "query-hashvals", "cdbg", "catlas", "hashes", "-o", "ours", *options


@pytest.mark.parametrize("k", [31, 21, 41])
def test_the_originals_hashval_results(copied, k):
    original("cdbg.index_cdbg_by_minhash", "-k", k, "cdbg/bcalm.unitigs.db", "index")
    sketch = sourmash.MinHash(0, k, scaled=1000)
    sketch.add_sequence(GENOME)
    values = [*pickle.loads(Path("index").read_bytes()), 7, 7]
    Path("hashes").write_text("".join(f"{value}\n" for value in values))
    options = "-k", k, "--contigs-db", "cdbg/bcalm.unitigs.db"
    original("search.query_by_hashval", "cdbg", "catlas", "index", "hashes", "theirs", *options)
    ok(*hashvals("-k", k))

    def content(folder):
        files = Path(folder, "contigs").iterdir()
        read = {x.name: signature(x) if x.suffix == ".sig" else unzipped(x).split() for x in files}
        return read, table(f"{folder}/hashval_results.csv")

    assert content("ours") == content("theirs") and len(content("ours")[1]) > 2
    if k <= 31:  # the original finds only those that a sketch at scaled 10,000 keeps
        Path("hashes").write_text("".join(f"{value}\n" for value in sketch.hashes))
        ok(*hashvals("-k", k))
        assert {int(x["hashval"]) for x in content("ours")[1]} == set(sketch.hashes)


def test_a_hash_value_in_node_0_is_found_in_a_file_saved_in_any_way():
    sketch = sourmash.MinHash(0, 31, scaled=10_000)
    sketch.add_sequence(GENOME)
    value = min(sketch.hashes)
    Path("graph.gfa").write_text(f"S\t0\t{GENOME}\n")
    ok("prepare", "graph.gfa", "cdbg", "-k", 31)
    ok("catlas", "cdbg", "catlas", 1)
    for save in SAVED_AS.values():
        Path("hashes").write_bytes(save(b"12345678901\n%d\n" % value))
        ok(*hashvals("-k", 31))
        assert 0 in id_list(f"ours/contigs/{value}.cdbg_ids.txt.gz")


def test_refusals_and_what_an_earlier_run_left(copied):
    ok(*annotate("--query", *write_genes("dna")))
    assert "one.fa: holds DNA" in refused(*annotate("--protein", "--query", "one.fa"))
    assert "would lose its node lists" in refused(*annotate("--translate", "--query", "one.fa"))
    assert "one.fa: holds protein" in refused(*annotate("--query", *write_genes("protein")))
    Path("hashes").write_text("1\n1.8E+15\n")
    assert "hashes, line 2: expected a hash value" in refused(*hashvals("-k", 31))
    Path("none.fa").write_text("")
    assert "no record matches" in ok(*annotate("--query", "none.fa")).stderr
    assert len(snapshot("ours")) == 3 and annotations("ours")[2] == {}
