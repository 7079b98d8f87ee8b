import base64
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import (
    BINS,
    DEMO,
    SAVED_AS,
    fasta_kmers,
    id_list,
    kmers,
    ok,
    original_search,
    refused,
    run,
    sequences,
    snapshot,
    table,
    unzipped,
)

from sgc_sparse._cdbg import database
from sgc_sparse._report.published import read_published
from sgc_sparse._report.report import read_verdicts

ORIGINAL = DEMO / "original_r1"


def compare(*arguments):
    return ok("compare", "cdbg", *arguments, "-o", "report")


def test_the_figures_are_the_originals_and_sourmashs(copied):
    compare("catlas", "--query", *BINS)
    original_search("cdbg", "catlas", "theirs", BINS, 31)
    ok("search", "cdbg", "catlas", "ours", "--query", *BINS)
    for query, ours, theirs in zip(
        BINS, table("report/queries.csv"), table("theirs/results.csv"), strict=True
    ):
        assert all(ours[key] == theirs[key] for key in ("containment", "similarity", "bp"))
        sourmash = sys.executable, "-m", "sourmash"
        run(*sourmash, "sketch", "dna", "-f", "-p", "k=31,scaled=1000", query, "-o", "query.sig")
        for key, *options in ["similarity"], ["containment", "--containment"]:
            run(
                *sourmash,
                "search",
                "query.sig",
                f"ours/{query.name}.contigs.sig",
                *options,
                "-o",
                "found.csv",
            )
            assert float(table("found.csv")[0]["similarity"]) == pytest.approx(
                float(ours[key]), abs=1e-9
            )


def test_gains_losses_and_recovery_by_brute_force(copied, monkeypatch):
    passes, parts = [], database.parts
    monkeypatch.setattr(database, "parts", lambda path: passes.append(1) or parts(path))
    before = snapshot("cdbg"), snapshot("catlas")
    said = compare(
        ORIGINAL, "catlas", "--query", *BINS, "--truth", DEMO / "strain-a.fa", "none", "--scaled", 1
    ).stdout
    assert (snapshot("cdbg"), snapshot("catlas")) == before
    assert len(passes) == 2  # to index it and to find its errors, whatever the number of catlases

    nodes = []
    for catlas in ORIGINAL, "catlas":
        ok("search", "cdbg", catlas, "out", "--query", BINS[0])
        nodes.append(set(id_list("out/bin-a.fa.cdbg_ids.txt.gz")))
    baseline, row, _, untold = rows = table("report/queries.csv")
    assert (int(row["nodes_gained"]), int(row["nodes_lost"])) == (
        len(nodes[1] - nodes[0]),
        len(nodes[0] - nodes[1]),
    )
    texts, query, truth = (
        sequences("cdbg"),
        fasta_kmers(BINS[0], 31),
        fasta_kmers(DEMO / "strain-a.fa", 31),
    )
    added = set().union(*(kmers(texts[v][0], 31) for v in nodes[1])) - query
    assert float(row["recovered_share"]) == len(added & truth) / len(truth - query)
    assert float(row["foreign_share"]) == len(added - truth) / len(added)
    assert untold["recovered_share"] == "" and baseline["nodes_gained"] == "0"
    fall = sum(float(a["similarity"]) - float(b["similarity"]) for a, b in (rows[:2], rows[2:])) / 2
    assert "Containment" not in said and "Given the reads, this would also tell" in said
    assert f"catlas against original_r1: similarity falls by {fall:.3f} on average" in said
    pieces = [len(Path(x, "first_doms.txt").read_text().splitlines()) for x in (ORIGINAL, "catlas")]
    assert f"catlas has {1 - pieces[1] / pieces[0]:.0%} fewer pieces" in said


def test_reads_in_common_are_those_that_extraction_gives(copied):
    mates = "-1", DEMO / "sample_R1.fq.gz", "-2", DEMO / "sample_R2.fq.gz"
    said = compare(ORIGINAL, "catlas", "--query", *BINS, *mates).stdout
    names = []
    for catlas in ORIGINAL, "catlas":
        ok("search", "cdbg", catlas, "out", "--query", *BINS)
        ok("extract-reads", "cdbg", *sorted(Path("out").glob("*ids.txt.gz")), *mates, "-o", "out")
        files = sorted(Path("out").glob("*.reads.gz"))
        names.append([set(unzipped(x).splitlines()[::4]) for x in files])
    rows, pairs = table("report/queries.csv")[1::2], list(zip(*names, strict=True))
    for row, (theirs, ours) in zip(rows, pairs, strict=True):
        counts = [int(row[x]) for x in ("reads", "reads_gained", "reads_lost")]
        assert counts == [len(ours), len(ours - theirs), len(theirs - ours)] and all(counts)
        assert float(row["reads_in_common"]) == len(ours & theirs) / len(ours | theirs)
    share = sum(len(x & y) for x, y in pairs) / sum(len(x | y) for x, y in pairs)
    headline = f"catlas against original_r1: {int(1000 * share) / 10}% of the extracted reads are"
    assert read_verdicts(Path("report/report.html"))[0].startswith(headline) and headline in said


def test_what_a_neighborhood_adds_is_split_into_errors_and_the_rest(copied):
    compare(ORIGINAL, "catlas", "--query", BINS[0])
    ok("search", "cdbg", "catlas", "out", "--query", BINS[0])
    texts, row = sequences("cdbg"), table("report/queries.csv")[1]
    held = (kmers(texts[v][0], 31) for v in id_list("out/bin-a.fa.cdbg_ids.txt.gz"))
    added = set().union(*held) - fasta_kmers(BINS[0], 31)
    true = fasta_kmers(DEMO / "strain-a.fa", 31) | fasta_kmers(DEMO / "strain-b.fa", 31)
    errors, others = int(row["added_error_kmers"]), int(row["added_other_kmers"])
    assert errors + others == int(row["added_kmers"]) == len(added)
    assert errors == pytest.approx(len(added - true), rel=0.03)


def test_recorded_builds_are_shown_until_the_catlas_is_built_again(copied):
    shutil.copytree(ORIGINAL, "theirs")
    for name, seconds in ("theirs", 125), ("catlas", 1.5):
        Path(name, "build-usage.json").write_text(f'{{"seconds": {seconds}, "peak_mb": 300}}')
    said = compare("theirs", "catlas", "--query", BINS[0]).stdout
    assert "was built in 1.5 s and 300 MB (baseline 125.0 s and 300 MB)" in said
    ok("catlas", "cdbg", "catlas", 2)
    assert "was built in" not in compare("theirs", "catlas", "--query", BINS[0]).stdout


def test_the_radius_comes_from_the_record_the_name_the_option_or_the_pieces(copied):
    ok("catlas", "cdbg", "misnamed_r1", 3)
    shutil.copytree(ORIGINAL, "plain")
    shutil.copytree("misnamed_r1", "wide", ignore=shutil.ignore_patterns("*.json"))
    compare("plain", "wide", "--query", BINS[0])
    assert [row["radius"] for row in table("report/catlases.csv")] == ["1", "3"]
    compare(ORIGINAL, "misnamed_r1", "plain", "--query", BINS[0], "--radius", 2)
    assert [row["radius"] for row in table("report/catlases.csv")] == ["1", "3", "2"]
    Path("misnamed_r1/sgc-sparse.json").unlink()
    assert "is no catlas of radius 1" in refused(
        "compare", "cdbg", "misnamed_r1", "--query", BINS[0], "-o", "report"
    )


def test_swapped_true_genomes_get_a_warning_and_swapped_folders_a_plain_message(copied):
    truths = [DEMO / f"strain-{x}.fa" for x in "ab"]
    command = "compare", "cdbg", "catlas", "--query", *BINS, "--scaled", 10, "-o", "report"
    assert "warning" not in ok(*command, "--truth", *truths).stderr
    assert ok(*command, "--truth", *truths[::-1]).stderr.count("is their order right?") == 2
    assert "catlas: is a catlas, and" in refused("compare", "catlas", "cdbg", *command[3:])


def test_the_similarity_plot_shows_grown_neighborhoods(copied):
    compare("catlas", "--query", *BINS, "--grow")
    picture = re.search(r'base64,([^"]*)', Path("report/report.html").read_text())[1]
    similarity = ElementTree.fromstring(base64.b64decode(picture))
    assert {"Jaccard similarity", "grown"} <= set(similarity.itertext())
    marks = [x for x in similarity.findall(".//{*}use") if "fill: #e69f00" in x.get("style", "")]
    assert len(marks) == len(BINS) + 1  # one is in the legend


def test_names_stay_text_and_the_page_needs_no_network(copied):
    names = ["<img src=x onerror=alert(1)>.fa", "=SUM(A1).fa", "$\\frac{$ 菌.fa", "empty.fa"]
    for name in names:
        Path(name).write_bytes(b"" if name == "empty.fa" else BINS[0].read_bytes())
    shutil.copytree("catlas", "@<b>x")
    compare("catlas", "@<b>x", "catlas", "--query", *names)
    page = Path("report/report.html").read_text()
    assert "<img src=x" not in page and "<b>" not in page and "&lt;img src=x" in page
    addresses = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(address.startswith(("data:", "#")) for address in addresses) and "url(" not in page
    figures = [
        ElementTree.fromstring(base64.b64decode(x.partition(",")[2]))
        for x in addresses
        if x[0] != "#"
    ]
    assert len(figures) == 3 and set(names) <= set(figures[0].itertext())
    assert [row["catlas"] for row in table("report/catlases.csv")] == [
        "catlas",
        "'@<b>x",
        "catlas (2)",
    ]
    assert "'=SUM(A1).fa" in [row["query"] for row in table("report/queries.csv")]


FORMS = SAVED_AS | {
    "a spreadsheet's": lambda data: b"Results;;\n" + data.replace(b",", b";").replace(b"0.", b"0,")
}


@pytest.mark.parametrize("form", FORMS)
def test_published_results_saved_another_way(form):
    Path("p.csv").write_bytes(FORMS[form](b"query,containment,similarity\ndata/a.fa,0.5,0.25\n"))
    assert read_published(Path("p.csv")) == {"a.fa": {"containment": 0.5, "similarity": 0.25}}


def test_the_demo_replaces_no_file_of_the_users():
    Path("data").mkdir()
    Path("data/reads.fa.gz").write_text("mine")
    assert "is not the demo's file" in refused("demo", ".")


def test_bad_published_results_are_refused(copied):
    Path("p.csv").write_text("query,containment,similarity\na.fa,high,0.25\n")
    said = refused(
        "compare", "cdbg", "catlas", "--query", BINS[0], "--published", "p.csv", "-o", "report"
    )
    assert "p.csv, line 2: expected a number from 0 to 1" in said
