"""What each algorithm gives and costs, on the cDBGs and on the two collaboration networks."""

import re
import subprocess
import time
from collections.abc import Iterator

from benchmarks.bench import SGC_SPARSE, Bench, print_table, shown

# (graph, radius): the average congestion of the paper's C++ `ratio+`, and the target for --refine.
CONGESTION = {
    ("strains", 1): (1.280, 1.277),
    ("strains", 2): (1.366, 1.06),
    ("strains", 5): (1.438, 1.096),
    ("reads", 1): (1.183, 1.135),
    ("reads", 2): (1.319, 1.175),
    ("reads", 5): (1.339, 1.101),
}
OPTIMA = {
    ("ca-GrQc", "mds"): 776,
    ("ca-GrQc", "mac"): 5482,
    ("ca-CondMat", "mds"): 2990,
    ("ca-CondMat", "mac"): 31118,
}


def run(bench: Bench) -> None:
    header = ["graph", "r", "paper's C++", "`ratio+`", "dominators", "`--refine`", "dominators"]
    print_table(header, _congestion(bench))
    header = ["r", "partition", "whole `catlas`", "times `weight`", "CV in nodes", "CV in k-mers"]
    print_table(header, _partitions(bench))
    print_table(
        ["graph", "algorithm", "cost", "the known optimum, proven", "seconds"], _optima(bench)
    )


def _congestion(bench: Bench) -> Iterator[list[object]]:
    for (graph, radius), (papers, target) in CONGESTION.items():
        row: list[object] = [f"`{graph}`", radius, f"{papers:.3f}"]
        for options, most in ([], round(1.01 * papers, 4)), (["--refine"], target):
            bench.ours("catlas", bench.cdbg(graph), "trial", radius, *options)
            found = bench.verified(graph, "trial", radius)
            row += [
                bench.at_most(found["average_congestion"], most, ".3f"),
                f"{found['dominators']:,}",
            ]
        yield row


def _partitions(bench: Bench) -> Iterator[list[object]]:
    for radius in 1, 2:
        for name in "weight", "weight --balance-by kmers", "layer", "sgc":
            usage = bench.ours(
                "catlas", "reads", "trial", radius, "--partition", *name.split(), repeats=3
            )
            if name == "weight":
                plain = usage.seconds
            ratio, found = usage.seconds / plain, bench.verified("reads", "trial", radius)
            cost = bench.at_most(ratio, 3) if name == "layer" else f"{ratio:.2f}"
            spreads = (f"{found[unit]['cv']:.3f}" for unit in ("piece_nodes", "piece_kmers"))
            yield [radius, f"`{name}`", shown(usage), cost, *spreads]


def _optima(bench: Bench) -> Iterator[list[object]]:
    for (graph, algorithm), optimum in OPTIMA.items():
        path, started = bench.shared / "data" / "graphs" / f"{graph}.txt.gz", time.perf_counter()
        command = [*SGC_SPARSE, "domset", str(path), "-r", "1", "-a", algorithm, "-o", "set.txt"]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        seconds = bench.at_most(time.perf_counter() - started, 60, ".1f")
        proven = bench.holds(f"cost {optimum}, proven optimal" in said)
        yield [graph, f"`{algorithm}`", re.findall(r"cost (\d+)", said)[0], proven, seconds]
