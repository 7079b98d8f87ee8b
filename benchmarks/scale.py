"""How time and memory grow with the graph, the radius and the number of queries."""

import filecmp
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import GENERATE, PROBE, Bench, print_table, shown


def run(bench: Bench) -> None:
    header = ["stage", "`reads`", "`large`", "time per node, `large` / `reads`", "GB on `large`"]
    print_table([*header, "GB per million more nodes"], _stages(bench))
    print_table(
        ["`prepare` on `large`", "BCALM's file", "no links, zstd", "time", "GB"], [_bare(bench)]
    )
    header = [
        "graph",
        "k-mers",
        "nodes",
        "`abundance`",
        "GB",
        "bytes per k-mer: dictionary",
        "peak",
    ]
    print_table(header, _dictionaries(bench))
    print_table(["on `reads`", "few", "many", "ratio of peak memory"], _memory(bench))
    header = ["graph", "r", "10⁵ nodes", "10⁶ nodes", "ratio", "10⁷ nodes", "ratio"]
    print_table(header, _shapes(bench))


def _stages(bench: Bench) -> Iterator[list[object]]:
    commands = {
        "prepare": (lambda x: [bench.unitigs(x), x], 4),
        "catlas": (lambda x: [x, f"{x}_r1", 1], 3),
        "search": (lambda x: [x, f"{x}_r1", "found", "--query", *bench.genomes], 4),
    }
    for stage, (arguments, most_gb) in commands.items():
        small, large = (
            bench.ours(stage, *arguments("reads"), repeats=3),
            bench.ours(stage, *arguments("large")),
        )
        few, many = map(_nodes, ("reads", "large"))
        slowdown = bench.at_most(large.seconds / many / (small.seconds / few), 2)
        growth = 1000 * (large.peak_mb - small.peak_mb) / (many - few)
        yield [
            f"`{stage}`",
            shown(small),
            shown(large),
            slowdown,
            bench.at_most(large.peak_mb / 1000, most_gb),
            f"{growth:.2f}",
        ]


def _bare(bench: Bench) -> list[str]:
    if not Path("bare.fa.zst").exists():
        bench.run("sh", "-c", f"cut -d' ' -f1-4 {bench.unitigs('large')} | zstd -1 -o bare.fa.zst")
    linked, bare = (
        bench.ours("prepare", x, "trial") for x in (bench.unitigs("large"), "bare.fa.zst")
    )
    same = bench.holds(
        filecmp.cmp("trial/cdbg.gxt", f"{bench.cdbg('large')}/cdbg.gxt", shallow=False)
    )
    ratio = bench.at_most(bare.seconds / linked.seconds, 2)
    return [
        f"the same graph: {same}",
        shown(linked),
        shown(bare),
        ratio,
        bench.at_most(bare.peak_mb / 1000, 5),
    ]


def _dictionaries(bench: Bench) -> Iterator[list[object]]:
    """Each graph with the reads that it was made from."""
    if not Path("large.fa").exists():
        bench.run(sys.executable, GENERATE, "reads", "large.fa", bench.shared / "tools", "large")
    samples = {x: ",".join(bench.mates(x)) for x in ("mini", "mock")} | {"large": "large.fa"}
    for name, reads in samples.items():
        usage = bench.ours(
            "abundance", bench.cdbg(name), bench.catlas(name), reads, "-o", "counted"
        )
        size = bench.figures(PROBE, "dictionary", name)
        yield [
            f"`{name}`",
            *(f"{size[unit]:,}" for unit in ("kmers", "nodes")),
            shown(usage),
            bench.at_most(usage.peak_mb / 1000, 4),
            *(f"{x / size['kmers']:.1f}" for x in (size["bytes"], usage.peak_mb * 1e6)),
        ]


def _nodes(cdbg: str) -> int:
    with open(f"{cdbg}/cdbg.gxt") as file:
        return int(file.readline())


def _memory(bench: Bench) -> Iterator[list[object]]:
    near, far = (bench.ours("catlas", "reads", "trial", radius) for radius in (1, 10))
    yield [
        "`catlas`, r=1 and r=10",
        shown(near),
        shown(far),
        bench.at_most(far.peak_mb / near.peak_mb, 1.5),
    ]
    bench.run(sys.executable, GENERATE, "strains", "queries", 200, *bench.genomes)
    queries = sorted(Path("queries").iterdir())
    few, many = (
        bench.ours("search", "reads", "reads_r1", "found", "--query", *queries[:n])
        for n in (20, 200)
    )
    shutil.rmtree("queries")
    yield [
        "`search`, 20 and 200 genomes",
        shown(few),
        shown(many),
        bench.at_most(many.peak_mb / few.peak_mb, 1.5),
    ]


def _shapes(bench: Bench) -> Iterator[list[object]]:
    for shape in "star", "path", "grid":
        seconds = {}
        for power in 5, 6, 7:
            bench.run(sys.executable, GENERATE, shape, "shape", 10**power)
            for radius in 1, 2:
                seconds[radius, power] = bench.ours("catlas", "shape", "trial", radius).seconds
        for radius in 1, 2:
            row: list[object] = [shape, radius, f"{seconds[radius, 5]:.1f} s"]
            for power in 6, 7:
                ratio = seconds[radius, power] / seconds[radius, power - 1]
                row += [f"{seconds[radius, power]:.1f} s", bench.at_most(ratio, 20, ".1f")]
            yield row
