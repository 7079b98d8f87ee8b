"""How time and memory change with the graph, the threads, the radius and the queries."""

import filecmp
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.inputs import MINI, Inputs
from benchmarks.processes import figures, ours, run, script
from benchmarks.report import Report, shown
from sgc_sparse._base.limits import allowed_cores
from sgc_sparse._base.usage import Usage

MANY_THREADS = 32


def measure(inputs: Inputs, report: Report) -> None:
    header = ["stage", "on `large`", "time per node, over that on `reads`"]
    report.table("scale", [*header, "GB per million more nodes"], _stages(inputs, report))
    header = ["graph", "k-mers", "nodes", "bytes per k-mer: the dictionary", "all of `abundance`"]
    report.table("dictionary", header, _dictionaries(inputs, report))
    if (cores := allowed_cores()) > 1:
        header = ["stage", f"gain from {cores} threads", "serial share"]
        report.table(
            "threads", [*header, f"gain at {MANY_THREADS}, at best"], _threads(inputs, cores)
        )
    report.table(
        "memory", ["on `reads`", "times the time", "times the memory"], _memory(inputs, report)
    )
    report.table("shapes", ["graph", "r", "10⁵ nodes", "10⁶ nodes", "10⁷ nodes"], _shapes(report))


def measure_catlas(inputs: Inputs, report: Report) -> None:
    """The medians of runs that take turns."""
    command = "catlas", inputs.cdbg("large"), "trial", 1
    runs = [ours(*command, "-t", x, anew="trial").seconds for x in [1, 2] * 7]
    alone, together = median(runs[0::2]), median(runs[1::2])
    gain = report.at_least(
        "`catlas` on `large`: gain from two threads", alone / together, 1.5, ".2f"
    )
    row = [f"{alone:.1f} s", f"{together:.1f} s", gain]
    report.table("catlas-threads", ["one thread", "two threads", "gain"], [row])


def _stages(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    def search(name: str, repeats: int = 1) -> Usage:
        queries = inputs.genomes().values()
        return ours("search", name, f"{name}_r1", "found", "--query", *queries, repeats=repeats)

    stages = {"prepare": (inputs.prepare, 4), "catlas": (inputs.build, 3), "search": (search, 4)}
    for stage, (timed, most_gb) in stages.items():
        small, large = timed("reads", repeats=3), timed("large")
        few, many = map(_nodes, ("reads", "large"))
        ratio = large.seconds / many / (small.seconds / few)
        slowdown = report.at_most(f"`{stage}`: time per node, `large` / `reads`", ratio, 2)
        report.at_most(f"`{stage}`: GB on `large`", large.peak_mb / 1000, most_gb)
        growth = 1000 * (large.peak_mb - small.peak_mb) / (many - few)
        yield [f"`{stage}`", shown(large), slowdown, f"{growth:.2f}"]
        if stage == "prepare":
            yield ["`prepare`, no links, zstd", shown(_bare(inputs, report, large)), "", ""]


def _bare(inputs: Inputs, report: Report, linked: Usage) -> Usage:
    if not Path("bare.fa.zst").exists():
        run("sh", "-c", f"cut -d' ' -f1-4 {inputs.unitigs('large')} | zstd -1 -o bare.fa.zst")
    bare = ours("prepare", "bare.fa.zst", "trial", anew="trial")
    same = filecmp.cmp("trial/cdbg.gxt", "large/cdbg.gxt", shallow=False)
    shutil.rmtree("trial")
    report.holds("without links: the same graph", same)
    report.at_most("without links: times the time", bare.seconds / linked.seconds, 2)
    report.at_most("without links: GB", bare.peak_mb / 1000, 5)
    return bare


def _dictionaries(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    """Each graph with the reads that it was made from."""
    for name in "mini", "mock", "large":
        sample = ",".join(inputs.reads(name))
        graph = inputs.cdbg(name), inputs.catlas(name)
        usage = ours("abundance", *graph, sample, "-o", "counted", anew="counted")
        report.at_most(f"`abundance`: GB on `{name}`", usage.peak_mb / 1000, 4)
        size = figures(*script("probe"), "dictionary", name)
        yield [
            f"`{name}`",
            *(f"{size[unit]:,}" for unit in ("kmers", "nodes")),
            *(f"{x / size['kmers']:.1f}" for x in (size["bytes"], usage.peak_mb * 1e6)),
        ]


def _threads(inputs: Inputs, cores: int) -> Iterator[list[object]]:
    """The serial share is Karp and Flatt's, from the best times of runs that take turns."""
    mini, queries = (inputs.cdbg("mini"), inputs.catlas("mini")), inputs.genomes(MINI).values()
    ours("search", *mini, "mini_found", "--query", *queries)
    lists, mates = sorted(Path("mini_found").glob("*.cdbg_ids.txt.gz")), inputs.reads("mini")
    search = "search", "reads", "reads_r1", "trial", "--query"
    commands = {
        "`prepare`": ["prepare", inputs.unitigs("reads"), "trial"],
        "`catlas`": ["catlas", "reads", "trial", 1],
        "`search`, 4 genomes": [*search, *inputs.genomes().values()],
        "`search`, 20 genomes": [*search, *inputs.strains(20)],
        "`search --grow`": [*search, *inputs.genomes().values(), "--grow"],
        "`extract-reads`": [
            "extract-reads",
            "mini",
            *lists,
            "--paired",
            "--reads",
            *mates,
            "-o",
            "trial",
        ],
        "`abundance`": ["abundance", *mini, ",".join(mates), "-o", "trial"],
    }
    for name, command in commands.items():
        times = [ours(*command, "-t", x, anew="trial").seconds for x in [1, cores] * 3]
        alone, together = min(times[0::2]), min(times[1::2])
        share = min(max((cores * together / alone - 1) / (cores - 1), 0), 1)
        gain = 1 / (share + (1 - share) / MANY_THREADS)
        yield [name, f"{alone / together:.2f}", f"{share:.0%}", f"{gain:.1f}"]


def _nodes(cdbg: str) -> int:
    with open(f"{cdbg}/cdbg.gxt") as file:
        return int(file.readline())


def _memory(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    search = "search", "reads", "reads_r1", "trial", "--query"
    for name, commands in {
        "`catlas` at r=10, over r=1": [["catlas", "reads", "trial", r] for r in (1, 10)],
        "`search` for 200 genomes, over 20": [[*search, *inputs.strains(n)] for n in (20, 200)],
    }.items():
        few, many = (ours(*command, anew="trial") for command in commands)
        memory = report.at_most(f"{name}: ratio of memory", many.peak_mb / few.peak_mb, 1.5)
        yield [name, f"{many.seconds / few.seconds:.1f}", memory]


def _shapes(report: Report) -> Iterator[list[object]]:
    for shape in "star", "path", "grid":
        seconds: dict[int, list[float]] = {1: [], 2: []}
        for power in 5, 6, 7:
            run(*script("generate"), shape, "shape", 10**power)
            for radius, times in seconds.items():
                times.append(ours("catlas", "shape", "trial", radius, anew="trial").seconds)
        for radius, times in seconds.items():
            steepest = max(times[1] / times[0], times[2] / times[1])
            report.at_most(
                f"{shape}, r={radius}: time for ten times the nodes", steepest, 20, ".1f"
            )
            yield [shape, radius, *(f"{x:.1f} s" for x in times)]
