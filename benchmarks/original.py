"""Each stage against the original's on `reads`: time, memory, and whether the results agree."""

import filecmp
import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from benchmarks.bench import Bench, in_turn, print_table, shown
from sgc_sparse._base.usage import Usage

THEIR_DB = "their_reads/bcalm.unitigs.db"


def run(bench: Bench) -> None:
    unitigs, queries = bench.unitigs("reads"), ["--query", *bench.genomes]
    for folder in "their_reads", "workflow":
        shutil.rmtree(folder, ignore_errors=True)
        Path(folder).mkdir()

    def their_search(catlas: str) -> Usage:
        folders = "their_reads", catlas, f"{catlas}_by_them"
        return bench.theirs(
            "search.query_by_sequence", *folders, "--contigs-db", THEIR_DB, *queries
        )

    def our_search(catlas: str) -> Usage:
        return bench.ours("search", "reads", catlas, f"{catlas}_by_us", *queries, repeats=3)

    def our_catlas(radius: int, *options: str, repeats: int = 3) -> Usage:
        name = f"{'refined' if options else 'sparse'}_r{radius}"
        return bench.ours("catlas", "reads", name, radius, *options, repeats=repeats)

    def row(name: str, theirs: Usage, ours: Usage, faster: int, smaller: int = 0) -> list[str]:
        memory = theirs.peak_mb / ours.peak_mb
        speed = bench.at_least(theirs.seconds / ours.seconds, faster)
        return [
            name,
            shown(theirs),
            shown(ours),
            speed,
            bench.at_least(memory, smaller, ".1f") if smaller else f"{memory:.1f}",
        ]

    links, outputs = "their_reads/links.pickle", ("their_reads/cdbg.gxt", "their_reads/contigs")
    prepare = in_turn(
        bench.theirs("cdbg.sort_bcalm_unitigs", unitigs, THEIR_DB, links),
        bench.theirs("cdbg.bcalm_to_gxt", THEIR_DB, links, *outputs),
    )
    rows = [row("`prepare`", prepare, bench.ours("prepare", unitigs, "reads", repeats=3), 10)]
    catlas = {}
    for radius in 1, 2:
        catlas[radius] = bench.their_catlas("their_reads", radius)
        rows.append(row(f"`catlas`, r={radius}", catlas[radius], our_catlas(radius), 50, 10))
        refined = our_catlas(radius, "--refine", repeats=1)
        rows.append(row(f"`catlas --refine`, r={radius}", catlas[radius], refined, 4))
    index = bench.theirs("cdbg.index_cdbg_by_kmer", "their_reads", "--contigs-db", THEIR_DB)
    search = in_turn(index, their_search("original_r1"))
    rows.append(row("`search`", search, our_search("original_r1"), 20, 3))
    config = {"catlas_base": "x", "unitigs": unitigs, "search": bench.genomes, "outdir": "workflow"}
    Path("workflow.json").write_text(json.dumps(config, default=str))
    whole = in_turn(prepare, catlas[1], search)
    rows.append(
        row("`run`, unitigs to `results.csv`", whole, bench.ours("run", "workflow.json"), 15)
    )
    print_table(["stage", "original", "sgc-sparse", "times faster", "times less memory"], rows)

    their_search("sparse_r1")
    our_search("sparse_r1")
    same = {
        "`cdbg.gxt` and `contigs.info.csv`, byte for byte": all(
            filecmp.cmp(f"reads/{name}", f"their_reads/{name}", shallow=False)
            for name in ("cdbg.gxt", "contigs.info.csv")
        ),
        "every row of the database": _same_rows("reads/bcalm.unitigs.db", THEIR_DB),
        "`contigs.sig`": _content(Path("reads/contigs.sig"))
        == _content(Path("their_reads/contigs.sig")),
        "both searches' files, on the original's catlas": _same_results("original_r1"),
        "both searches' files, on our catlas": _same_results("sparse_r1"),
    }
    print_table(
        ["compared with the original", "equal"], ([x, bench.holds(y)] for x, y in same.items())
    )


def _same_rows(one: str, other: str) -> bool:
    with closing(sqlite3.connect(one)) as first, closing(sqlite3.connect(other)) as second:
        rows = (x.execute("SELECT * FROM sequences ORDER BY offset") for x in (first, second))
        return all(a == b for a, b in zip(*rows, strict=True))


def _content(path: Path) -> object:
    if path.suffix == ".sig":
        return json.loads(path.read_bytes())[0]["signatures"]
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def _same_results(catlas: str) -> bool:
    files = [x for x in Path(f"{catlas}_by_them").iterdir() if x.name != "command.txt"]
    return bool(files) and all(
        _content(x) == _content(Path(f"{catlas}_by_us", x.name)) for x in files
    )
