"""The whole job, from reads to reads and abundances, against the original and BBDuk."""

import filecmp
import gzip
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import MINI, Inputs
from benchmarks.processes import figures, ours, run, script, theirs
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

READS = "mini.fq.gz"
CDBG, CATLAS, FOUND = (f"mini_by_them/x_k31{end}" for end in ("", "_r1", "_r1_search_oh0"))
INDEX = "x_k31/contigs.mphf"


def measure(inputs: Inputs, report: Report) -> None:
    header = ["on `mini`", "original", "sgc-sparse", "times faster"]
    report.table("job", header, _against_the_original(inputs, report))
    header = ["reads of", "BBDuk, for one", "our time for all, over that", "the same reads"]
    report.table("bbduk", header, _against_bbduk(inputs, report))
    report.table(
        "ten-times", ["on `mini`", "times the time", "times the memory"], _ten_times(report)
    )


def measure_mock(inputs: Inputs, report: Report) -> None:
    """The original takes most of an hour here."""
    slow, fast = _both_workflows("mock", inputs, list(inputs.genomes(MINI).values()))
    what = "reads to reads on `mock`"
    ratio = report.at_least(f"{what}: times faster", slow.seconds / fast.seconds, 75, ".1f")
    files = [x.relative_to("mock_by_them") for x in Path("mock_by_them").glob("*/*.reads.gz")]
    has_all = len(files) == len(MINI) and all(Path("mock_by_us", x).exists() for x in files)
    report.holds(f"{what}: both finish", has_all)
    header = ["on `mock`", "original", "sgc-sparse", "times faster"]
    report.table("job-mock", header, [["reads to reads", shown(slow), shown(fast), ratio]])
    for folder in "mock_by_them", "mock_by_us":
        shutil.rmtree(folder)


def _both_workflows(sample: str, inputs: Inputs, queries: list[Path]) -> tuple[Usage, Usage]:
    """The original's and ours, from interleaved reads to those of the queries' neighborhoods."""
    if not Path(reads := f"{sample}.fq.gz").exists():
        run(*script("generate"), "interleave", reads, *inputs.reads(sample))
    config = {"catlas_base": "x", "input_sequences": [reads], "paired_reads": True}
    Path("job.json").write_text(json.dumps(config | {"search": queries}, default=str))
    job = "run", "job.json", "extract_reads", "-j", 2, "--no-use-conda", "--outdir"
    shutil.rmtree(folder := f"{sample}_by_them", ignore_errors=True)
    slow = run("spacegraphcats", *job, folder, "--stats", Path("stats.json").absolute())
    return slow, ours(*job, f"{sample}_by_us", anew=f"{sample}_by_us", repeats=3)


def _against_the_original(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    def row(name: str, slow: float | Usage, fast: Usage, target: int) -> list[str]:
        seconds, text = (
            (slow.seconds, shown(slow)) if isinstance(slow, Usage) else (slow, f"{slow:.1f} s")
        )
        ratio = report.at_least(f"{name}: times faster", seconds / fast.seconds, target, ".1f")
        return [name, text, shown(fast), ratio]

    queries = list(inputs.genomes(MINI).values())
    yield row("reads to reads", *_both_workflows("mini", inputs, queries), 50)

    took = {
        x: job["duration"] for x, job in json.loads(Path("stats.json").read_text())["files"].items()
    }
    extracting = sum(
        took[x] for x in took if x.endswith((INDEX, ".bgz", ".bgz.index", ".reads.gz"))
    )
    lists = [f"{FOUND}/{query.name}.cdbg_ids.txt.gz" for query in queries]
    options = "--paired", "--reads", READS, "-o", "extracted"
    extracted = ours("extract-reads", CDBG, *lists, *options, repeats=3, anew="extracted")
    names = [f"{query.name}.cdbg_ids.reads.gz" for query in queries]
    same = all(_same_text(f"{FOUND}/{name}", f"extracted/{name}") for name in names)
    report.holds("the original's reads", same)
    yield row("`extract-reads`, four neighborhoods", extracting, extracted, 50)

    count = "search.count_dominator_abundance", CDBG, CATLAS, READS, "--outdir", "counted_by_them"
    counting = took[INDEX] + theirs(*count).seconds
    counted = ours("abundance", CDBG, CATLAS, READS, "-o", "counted", repeats=3, anew="counted")
    files = [f"{READS}.{unit}_abund.csv" for unit in ("cdbg", "dom")]
    same = filecmp.cmpfiles("counted_by_them", "counted", files, shallow=False)[0] == files
    report.holds("the original's abundances", same)
    yield row("`abundance`", counting, counted, 40)


def _against_bbduk(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    """A row for each community. BBDuk gets one neighborhood, the smallest, as ready contigs."""
    graph, bins = (inputs.cdbg("mock"), inputs.catlas("mock")), inputs.bins().values()
    ours("search", *graph, "mock_found", "--query", *bins, anew="mock_found")
    cases = ("`mini`", CDBG, FOUND, [READS]), ("`mock`", "mock", "mock_found", inputs.reads("mock"))
    for name, cdbg, found, reads in cases:
        lists = sorted(Path(found).glob("*.cdbg_ids.txt.gz"), key=lambda x: x.stat().st_size)
        options = "--paired", "--reads", *reads, "-o", "extracted"
        usage = ours("extract-reads", cdbg, *lists, *options, anew="extracted")
        ours("extract-contigs", cdbg, lists[0], "-o", "extracted")
        stem = "extracted/" + lists[0].name.removesuffix(".txt.gz")
        given = [f"in={reads[0]}", f"in2={reads[1]}" if reads[1:] else "int=t", "ow=t"]
        files = f"ref={stem}.contigs.fa.gz", "outm=bbduk.fq.gz"
        bbduk = run("bbduk.sh", *given, *files, "k=31", "mm=f", "zl=1", "t=2")
        one, other = (
            figures(*script("probe"), "digest", x) for x in ("bbduk.fq.gz", f"{stem}.reads.gz")
        )
        ratio = report.at_most(
            f"extraction on {name}: times BBDuk's time", usage.seconds / bbduk.seconds, 1
        )
        report.at_most(f"extraction on {name}: GB", usage.peak_mb / 1000, 1.5)
        yield [
            f"{len(lists)} neighborhoods of {name}",
            shown(bbduk),
            ratio,
            report.holds(f"BBDuk's reads on {name}", one == other),
        ]


def _ten_times(report: Report) -> Iterator[list[str]]:
    with open("ten.fq.gz", "wb") as ten:
        for _ in range(10):
            with open(READS, "rb") as once:
                shutil.copyfileobj(once, ten)
    lists = sorted(Path(FOUND).glob("*.cdbg_ids.txt.gz"))
    commands = ("extract-reads", CDBG, *lists, "--paired", "--reads"), ("abundance", CDBG, CATLAS)
    for command in commands:
        few, many = (ours(*command, x, "-o", "trial", anew="trial") for x in (READS, "ten.fq.gz"))
        what = f"`{command[0]}`, ten times the reads"
        time = report.at_most(f"{what}: time", many.seconds / few.seconds, 11, ".1f")
        memory = report.at_most(f"{what}: memory", many.peak_mb / few.peak_mb, 1.1)
        yield [f"`{command[0]}`", time, memory]
    Path("ten.fq.gz").unlink()


def _same_text(one: str, other: str) -> bool:
    """Do two gzip files hold the same? Read in pieces, since a child's peak counts its parent's."""
    with gzip.open(one) as first, gzip.open(other) as second:
        while (piece := first.read(1 << 20)) == second.read(1 << 20):
            if not piece:
                return True
    return False
