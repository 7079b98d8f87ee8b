import gzip
import os
import random
import re
import shutil
from pathlib import Path

import pytest
from support import (
    BINS,
    DEMO,
    SAVED_AS,
    SGC_SPARSE,
    catlas_content,
    cdbg_content,
    fasta_kmers,
    id_list,
    kmers,
    ok,
    read_pieces,
    refused,
    run,
    search_content,
    sequences,
    table,
    unzipped,
)

from sgc_sparse._cdbg import database
from sgc_sparse._files import reading
from sgc_sparse._query import matching

CLEAN = BINS[0].read_bytes()


def as_fastq(data):
    return re.sub(
        rb">(.*)\n(.*)\n", lambda x: b"@%b\n%b\n+\n%b\n" % (x[1], x[2], b"@" * len(x[2])), data
    )


FORMS = SAVED_AS | {
    "lower case": bytes.lower,
    "mixed case": lambda data: data.replace(b"A", b"a").replace(b"GG", b"gG"),
    "wrapped": lambda data: re.sub(rb"([ACGT]{60})", rb"\1\n", data),
    "latin-1 in headers": lambda data: data.replace(b">", b">caf\xe9 \x81 "),
    "rna": lambda data: data.replace(b"T", b"U"),
    "fastq": as_fastq,
    "fastq with blank lines and crlf": lambda data: as_fastq(data).replace(b"\n", b"\r\n\r\n"),
    "joined with N": lambda data: re.sub(rb"\n>.*\n", b"N", data),
    "joined with other codes": lambda data: re.sub(rb"\n>.*\n", b"RYk-", data),
}


def search(built, *files, options=()):
    result = ok(
        "search",
        built / "cdbg",
        built / "catlas",
        "out",
        "--scaled",
        10,
        *options,
        "--query",
        *files,
    )
    rows = table("out/results.csv")
    return [{key: row[key] for key in row if key != "query"} for row in rows], result.stderr


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(built, form):
    Path("query").write_bytes(FORMS[form](CLEAN))
    (clean, other), _ = search(built, BINS[0], "query")
    assert other == clean
    assert id_list("out/query.cdbg_ids.txt.gz") == id_list("out/bin-a.fa.cdbg_ids.txt.gz")


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_a_pipe(built, name):
    arguments = built / "cdbg", built / "catlas", "out", "--query", BINS[0], name
    run(*SGC_SPARSE, "search", *arguments, input=gzip.compress(CLEAN), text=False)
    assert id_list("out/stdin.cdbg_ids.txt.gz") == id_list("out/bin-a.fa.cdbg_ids.txt.gz")


@pytest.mark.parametrize("cdbg_only", [False, True])
def test_the_neighborhood_by_brute_force(built, cdbg_only):
    wanted = fasta_kmers(BINS[0], 31)
    held = [kmers(sequence, 31) for (sequence,) in sequences(built / "cdbg")]
    nodes = {v for v, own in enumerate(held) if own & wanted}
    if not cdbg_only:
        nodes = set().union(
            *(piece for piece in read_pieces(built / "catlas").values() if piece & nodes)
        )
    ok(
        "search",
        built / "cdbg",
        built / "catlas",
        "out",
        "--scaled",
        1,
        *["--cdbg-only"] * cdbg_only,
        "--query",
        BINS[0],
    )
    assert id_list("out/bin-a.fa.cdbg_ids.txt.gz") == sorted(nodes)
    found, (row,) = set().union(*(held[v] for v in nodes)), table("out/results.csv")
    assert int(row["num_query_kmers"]) == len(wanted)
    assert (
        float(row["containment"])
        == float(row["best_containment"])
        == len(found & wanted) / len(wanted)
    )
    assert float(row["similarity"]) == len(found & wanted) / len(found | wanted)


def test_a_k_above_what_bcalm_is_built_for():
    rng = random.Random(1)
    genome = "".join(rng.choices("ACGT", k=700))
    Path("g.gfa").write_text(f"S\ta\t{genome[:400]}\nS\tb\t{genome[250:]}\nL\ta\t+\tb\t+\t150M\n")
    Path("q.fa").write_text(f">q\n{genome[:200]}\n")
    ok("prepare", "g.gfa", "cdbg", "-k", 151)
    ok("catlas", "cdbg", "catlas", 10)
    ok("search", "cdbg", "catlas", "out", "--scaled", 1, "--query", "q.fa")
    assert float(table("out/results.csv")[0]["similarity"]) == 50 / 550


def test_blocks_and_threads_do_not_show(built, monkeypatch):
    def everything(threads):
        monkeypatch.setenv("SGC_SPARSE_THREADS", str(threads))
        ok("prepare", DEMO / "unitigs.fa.gz", "cdbg")
        ok("catlas", "cdbg", "catlas", 3, "--refine")
        ok("search", "cdbg", "catlas", "out", "--query", *BINS, DEMO / "strain-a.fa")
        return cdbg_content("cdbg", "*"), catlas_content("catlas"), search_content("out")

    plain = everything(1)
    monkeypatch.setattr(matching, "LETTERS_AT_ONCE", 1000)
    monkeypatch.setattr(database, "_OFFSETS_AT_ONCE", 5000)
    monkeypatch.setattr(reading, "BLOCK_BYTES", 1000)
    assert everything(5) == plain


def test_queries_of_one_base_name_both_keep_their_results(built):
    for folder, source in zip("xy", BINS, strict=True):
        Path(folder).mkdir()
        shutil.copy(source, f"{folder}/bin.fa")
    rows, said = search(built, "x/bin.fa", "y/bin.fa", *BINS)
    assert rows[:2] == rows[2:] and "named bin.fa.2.*" in said
    for name, clean in ("bin.fa", "bin-a.fa"), ("bin.fa.2", "bin-b.fa"):
        assert id_list(f"out/{name}.cdbg_ids.txt.gz") == id_list(f"out/{clean}.cdbg_ids.txt.gz")


@pytest.mark.parametrize(
    ("content", "count", "warning"),
    [
        ("", 0, "is empty"),
        (">only a name\n", 0, "is empty"),
        (">short\nACGTACGT\n", 0, "has no run of 31 bases"),
        (">gaps\n" + "N" * 99, 0, "has no run of 31 bases"),
        (">foreign\n" + "AC" * 40, 2, "matches nothing"),
    ],
)
def test_a_query_without_a_match_gets_a_row_and_a_warning(built, content, count, warning):
    Path("query").write_text(content)
    (row,), said = search(built, "query")
    assert (row["containment"], row["contigs"], row["num_query_kmers"]) == ("0.0", "0", str(count))
    assert warning in said
    assert id_list("out/query.cdbg_ids.txt.gz") == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b">p\nMKVLAAGIVGLLLAQPSWAEEFTPDQ*\n", "bad: holds protein sequences"),
        (b"\nLOCUS NC_009665\n", "bad, line 2: this record has no end"),
        (b">q\n1 ACGT\n", "holds '1', which is no nucleotide code"),
        (as_fastq(CLEAN)[:-9], "is the file truncated?"),
        (as_fastq(CLEAN) + b"@next\n", "the last read has only its name"),
        (gzip.compress(CLEAN)[:-9], "bad: the compressed data ends early"),
    ],
    ids=range(6),
)
def test_a_bad_query_is_refused_and_earlier_results_stay(copied, content, message):
    search(Path(), BINS[0])
    Path("bad").write_bytes(content)
    assert message in refused("search", "cdbg", "catlas", "out", "--query", BINS[1], "bad")


def test_other_refusals(copied):
    command = "search", "cdbg", "catlas", "out", "--query"
    assert "missing.fa: cannot be read" in refused(*command, "missing.fa")
    assert "k=21 contradicts the data" in refused(*command, BINS[0], "-k", 21)
    os.truncate("cdbg/bcalm.unitigs.db", 100_000)
    assert "bcalm.unitigs.db: is damaged" in refused(*command, BINS[0])
    ok("prepare", DEMO / "unitigs.fa.gz", "other", "--seed", 1)
    shutil.copy("other/bcalm.unitigs.db", "cdbg")
    assert "contigs.info.csv" in refused(*command, BINS[0])


def test_odd_names_stay_text(built):
    names = ["=1+1.fa", 'it\'s a "bin", é.fa', os.fsdecode(b"caf\xe9.fa")]
    for name in names:
        Path(name).write_bytes(CLEAN)
    run(*SGC_SPARSE, "search", built / "cdbg", built / "catlas", "out dir", "--query", *names)
    assert all(id_list(f"out dir/{name}.cdbg_ids.txt.gz") for name in names)
    assert b"\r\n./=1+1.fa," in Path("out dir/results.csv").read_bytes()


def test_a_query_that_is_too_small_for_its_sketch_has_exact_figures(copied):
    gene = (DEMO / "strain-a.fa").read_text().split()[1][3000:3831] + "ACGTTGCAAC" * 3
    Path("gene.fa").write_text(f">gene\n{gene}\n")
    result = ok("search", "cdbg", "catlas", "found", "--query", "gene.fa")
    ok("extract-contigs", "cdbg", "found/gene.fa.cdbg_ids.txt.gz", "-o", "found")
    nodes = unzipped("found/gene.fa.cdbg_ids.contigs.fa.gz").split()[1::2]
    query, found = kmers(gene, 31), kmers("N".join(nodes), 31)
    exact = len(query & found) / len(query), len(query & found) / len(query | found)
    assert exact[0] < 1 and f"{exact[1]:.3f}" in result.stdout and "warning" not in result.stderr
    ok("catlas", "cdbg", "other", 2)
    ok("compare", "cdbg", "catlas", "other", "--query", "gene.fa", "-o", "report")
    for row in table("found/results.csv")[0], table("report/queries.csv")[0]:
        assert (float(row["containment"]), float(row["similarity"])) == pytest.approx(exact)
