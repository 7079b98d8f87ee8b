"""Each stage against the original's on `reads`: time, memory, and whether the results agree."""

import filecmp
import gzip
import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.processes import in_turn, ours, their_catlas, theirs
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

THEIR_DB = "their_reads/bcalm.unitigs.db"


def measure(inputs: Inputs, report: Report) -> None:
    for folder in "their_reads", "workflow":
        shutil.rmtree(folder, ignore_errors=True)
        Path(folder).mkdir()
    header = ["stage", "original", "sgc-sparse", "times faster", "times less memory"]
    report.table("original", header, _stages(inputs, report))

    queries = ["--query", *inputs.genomes().values()]
    ours("search", "reads", "sparse_r1", "sparse_r1_by_us", *queries)
    _their_search("sparse_r1", queries)
    texts = ["cdbg.gxt", "contigs.info.csv"]
    same = {
        "`cdbg.gxt` and `contigs.info.csv`, byte for byte": (
            filecmp.cmpfiles("reads", "their_reads", texts, shallow=False)[0] == texts
        ),
        "every row of the database": _same_rows("reads/bcalm.unitigs.db", THEIR_DB),
        "`contigs.sig`": (
            _content(Path("reads/contigs.sig")) == _content(Path("their_reads/contigs.sig"))
        ),
        "both searches' files, on the original's catlas": same_results(
            "original_r1_by_them", "original_r1_by_us"
        ),
        "both searches' files, on our catlas": same_results("sparse_r1_by_them", "sparse_r1_by_us"),
    }
    rows = ([what, report.holds(f"equal: {what}", x)] for what, x in same.items())
    report.table("equal", ["compared with the original", "equal"], rows)


def _stages(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    def row(name: str, slow: Usage, fast: Usage, faster: int, smaller: int = 1) -> list[str]:
        speed = report.at_least(f"{name}: times faster", slow.seconds / fast.seconds, faster)
        size = report.at_least(f"{name}: less memory", slow.peak_mb / fast.peak_mb, smaller, ".1f")
        return [name, shown(slow), shown(fast), speed, size]

    unitigs, genomes = inputs.unitigs("reads"), list(inputs.genomes().values())
    links, outputs = "their_reads/links.pickle", ("their_reads/cdbg.gxt", "their_reads/contigs")
    prepare = in_turn(
        theirs("cdbg.sort_bcalm_unitigs", unitigs, THEIR_DB, links),
        theirs("cdbg.bcalm_to_gxt", THEIR_DB, links, *outputs),
    )
    runs = sorted(inputs.prepare("reads") for _ in range(5))
    report.at_least("`prepare`, slowest run: times faster", prepare.seconds / runs[-1].seconds, 30)
    yield row("`prepare`", prepare, runs[2], 30)

    catlas = {}
    for r in 1, 2:
        catlas[r] = their_catlas("their_reads", r)
        plain = ours("catlas", "reads", f"sparse_r{r}", r, repeats=5, anew=f"sparse_r{r}")
        yield row(f"`catlas`, r={r}", catlas[r], plain, 100, 14)

    index = theirs("cdbg.index_cdbg_by_kmer", "their_reads", "--contigs-db", THEIR_DB)
    search = in_turn(index, _their_search("original_r1", ["--query", *genomes]))
    found = ours(
        "search", "reads", "original_r1", "original_r1_by_us", "--query", *genomes, repeats=5
    )
    yield row("`search`", search, found, 50, 3)

    config = {"catlas_base": "x", "unitigs": unitigs, "search": genomes, "outdir": "workflow"}
    Path("workflow.json").write_text(json.dumps(config, default=str))
    whole = in_turn(prepare, catlas[1], search)
    yield row("`run`, unitigs to `results.csv`", whole, ours("run", "workflow.json"), 15)


def _their_search(catlas: str, queries: list[object]) -> Usage:
    folders = "their_reads", catlas, f"{catlas}_by_them"
    return theirs("search.query_by_sequence", *folders, "--contigs-db", THEIR_DB, *queries)


def _same_rows(one: str, other: str) -> bool:
    with closing(sqlite3.connect(one)) as first, closing(sqlite3.connect(other)) as second:
        rows = (x.execute("SELECT * FROM sequences ORDER BY offset") for x in (first, second))
        return all(a == b for a, b in zip(*rows, strict=True))


def _content(path: Path) -> object:
    if path.suffix == ".sig":
        return json.loads(path.read_bytes())[0]["signatures"]
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()  # a child's peak counts its parent's


def same_results(one: str, other: str) -> bool:
    """Do two search directories hold the same?"""
    files = [x for x in Path(one).iterdir() if x.name != "command.txt"]
    return bool(files) and all(_content(x) == _content(Path(other, x.name)) for x in files)
