"""The whole job, from reads to reads and abundances, against the original and BBDuk."""

import filecmp
import gzip
import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import GENERATE, PROBE, Bench, in_turn, print_table, shown
from sgc_sparse._base.usage import Usage

READS = "mini.fq.gz"
CDBG, CATLAS, FOUND = (f"job_by_them/x_k31{end}" for end in ("", "_r1", "_r1_search_oh0"))


def run(bench: Bench) -> None:
    if not Path(READS).exists():
        bench.run(sys.executable, GENERATE, "interleave", READS, *bench.mates("mini"))
    header = ["on `mini`", "original", "sgc-sparse", "times faster", "same files"]
    print_table(header, _against_the_original(bench))
    header = ["reads of", "sgc-sparse, all", "BBDuk, one", "less time", "GB", "BBDuk's reads"]
    print_table([*header, "inflating", "deflating"], _against_bbduk(bench))
    print_table(["on `mini`", "once", "ten times", "time", "memory"], _ten_times(bench))


def _against_the_original(bench: Bench) -> Iterator[list[str]]:
    def row(name: str, theirs: Usage, ours: Usage, target: int, same: bool | None) -> list[str]:
        faster = bench.at_least(theirs.seconds / ours.seconds, target, ".1f")
        return [name, shown(theirs), shown(ours), faster, "" if same is None else bench.holds(same)]

    queries = bench.mini_genomes
    config = {"catlas_base": "x", "input_sequences": [READS], "paired_reads": True}
    Path("job.json").write_text(json.dumps(config | {"search": queries}, default=str))
    job = "run", "job.json", "extract_reads", "-j", 2, "--no-use-conda", "--outdir"
    for folder in "job_by_them", "job_by_us":
        shutil.rmtree(folder, ignore_errors=True)
    theirs, ours = bench.run("spacegraphcats", *job, "job_by_them"), bench.ours(*job, "job_by_us")
    yield row("reads to reads, BCALM included", theirs, ours, 6, None)

    lists = [f"{FOUND}/{query.name}.cdbg_ids.txt.gz" for query in queries]
    index = bench.theirs(
        "cdbg.index_cdbg_by_kmer", CDBG, "--contigs-db", f"{CDBG}/bcalm.unitigs.db"
    )
    theirs = in_turn(
        index,
        bench.theirs("utils.make_bgzf", READS, "-o", "reads.bgz"),
        bench.theirs("cdbg.index_reads", CDBG, "reads.bgz", "reads.index", "-P"),
        *(bench.theirs("search.extract_reads", "reads.bgz", "reads.index", x) for x in lists),
    )
    options = "--paired", "--reads", READS, "-o", "extracted"
    ours = bench.ours("extract-reads", CDBG, *lists, *options, repeats=3)
    same = all(
        _same_text(f"{ids}.reads.gz", f"extracted/{query.name}.cdbg_ids.reads.gz")
        for ids, query in zip(lists, queries, strict=True)
    )
    yield row("`extract-reads`, four neighborhoods", theirs, ours, 50, same)

    count = "search.count_dominator_abundance", CDBG, CATLAS, READS, "--outdir", "counted_by_them"
    theirs = in_turn(index, bench.theirs(*count))
    ours = bench.ours("abundance", CDBG, CATLAS, READS, "-o", "counted", repeats=3)
    files = [f"{READS}.{unit}_abund.csv" for unit in ("cdbg", "dom")]
    same = filecmp.cmpfiles("counted_by_them", "counted", files, shallow=False)[0] == files
    yield row("`abundance`", theirs, ours, 40, same)


def _against_bbduk(bench: Bench) -> Iterator[list[str]]:
    """BBDuk gets the neighborhood with the fewest nodes, its contigs already written."""
    bins = sorted((bench.shared / "data" / "mock" / "bins").iterdir())
    bench.ours("search", bench.cdbg("mock"), bench.catlas("mock"), "mock_found", "--query", *bins)
    cases = ("`mini`", CDBG, FOUND, [READS]), ("`mock`", "mock", "mock_found", bench.mates("mock"))
    for name, cdbg, found, reads in cases:
        lists = sorted(Path(found).glob("*.cdbg_ids.txt.gz"), key=lambda x: x.stat().st_size)
        shutil.rmtree("extracted", ignore_errors=True)
        options = "--paired", "--reads", *reads, "-o", "extracted"
        ours = bench.ours("extract-reads", cdbg, *lists, *options, repeats=3)
        floor = bench.figures(PROBE, "floor", "extracted", *reads)
        bench.ours("extract-contigs", cdbg, lists[0], "-o", "extracted")
        stem = "extracted/" + lists[0].name.removesuffix(".txt.gz")
        given = [f"in={reads[0]}", f"in2={reads[1]}" if reads[1:] else "int=t", "ow=t"]
        files = f"ref={stem}.contigs.fa.gz", "outm=bbduk.fq.gz"
        bbduk = bench.run("bbduk.sh", *given, *files, "k=31", "mm=f", "zl=1", "t=2")
        yield [
            f"{len(lists)} neighborhoods of {name}",
            shown(ours),
            shown(bbduk),
            bench.holds(ours.seconds < bbduk.seconds),
            bench.at_most(ours.peak_mb / 1000, 1.5),
            bench.holds(_same_lines(bench, "bbduk.fq.gz", f"{stem}.reads.gz")),
            *(f"{floor[work]:.1f} s" for work in ("inflate", "deflate")),
        ]


def _ten_times(bench: Bench) -> Iterator[list[str]]:
    with open("ten.fq.gz", "wb") as ten:
        for _ in range(10):
            with open(READS, "rb") as once:
                shutil.copyfileobj(once, ten)
    lists = sorted(Path(FOUND).glob("*.cdbg_ids.txt.gz"))
    commands = ("extract-reads", CDBG, *lists, "--paired", "--reads"), ("abundance", CDBG, CATLAS)
    for command in commands:
        few, many = (bench.ours(*command, reads, "-o", "trial") for reads in (READS, "ten.fq.gz"))
        yield [
            f"`{command[0]}`",
            shown(few),
            shown(many),
            bench.at_most(many.seconds / few.seconds, 11, ".1f"),
            bench.at_most(many.peak_mb / few.peak_mb, 1.1),
        ]
    Path("ten.fq.gz").unlink()
    shutil.rmtree("trial")


def _same_text(one: str, other: str) -> bool:
    """In pieces, since a child's peak memory counts its parent's."""
    with gzip.open(one) as first, gzip.open(other) as second:
        while (piece := first.read(1 << 20)) == second.read(1 << 20):
            if not piece:
                return True
    return False


def _same_lines(bench: Bench, one: str, other: str) -> bool:
    """In any order, since BBDuk's threads keep none."""
    return bench.figures(PROBE, "digest", one) == bench.figures(PROBE, "digest", other)
