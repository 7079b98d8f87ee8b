"""What each algorithm gives and costs, on the cDBGs and on the two collaboration networks."""

from collections.abc import Iterator
from typing import Any

from benchmarks.inputs import Inputs
from benchmarks.processes import ours, side_by_side, verified
from benchmarks.report import Report

# (graph, radius): the average congestion of the paper's C++ `ratio+`, and the target for --refine.
CONGESTION = {
    ("strains", 1): (1.280, 1.277),
    ("strains", 2): (1.366, 1.06),
    ("strains", 5): (1.438, 1.096),
    ("reads", 1): (1.183, 1.135),
    ("reads", 2): (1.319, 1.175),
    ("reads", 5): (1.339, 1.101),
}
LIMIT = 5
# Commands that cannot finish in that time, each with the options that make them so.
HOPELESS = [
    ("domset ca-GrQc -r 5", "-a mds"),
    ("domset ca-CondMat -r 2", "-a mac"),
    ("domset ca-CondMat -r 3", "-a mds"),
    ("domset ca-CondMat -r 5", "-a mac"),
    ("catlas strains 5", "--domset mac --partition qp"),
    ("catlas reads 1", "--domset mds"),
    ("catlas reads 2", "--refine --partition branch"),
    ("catlas reads 3", "--partition qp"),
]


def measure(inputs: Inputs, report: Report) -> None:
    header = ["graph", "r", "`ratio+`", "dominators", "`--refine`", "dominators"]
    report.table("congestion", header, _congestion(inputs, report))
    header = [
        "r",
        "partition",
        "time of `catlas`, over that with `weight`",
        "CV in nodes",
        "CV in k-mers",
    ]
    report.table("partitions", header, _partitions(report))
    header = ["command", "with", f"extra time at `--time-limit {LIMIT}`"]
    report.table("time-limits", header, _time_limits(inputs, report))


def _congestion(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    def build(job: tuple[str, int, bool]) -> dict[str, Any]:
        graph, radius, refine = job
        folder = f"trial_{graph}_{radius}_{refine}"
        ours("catlas", graph, folder, radius, *["--refine"] * refine, anew=folder)
        return verified(graph, folder, radius)

    jobs = [(inputs.cdbg(graph), r, refine) for graph, r in CONGESTION for refine in (False, True)]
    found = dict(zip(jobs, side_by_side(build, jobs), strict=True))
    for (graph, radius), (papers, target) in CONGESTION.items():
        row: list[object] = [f"`{graph}`", radius]
        for refine, most in (False, 1.01 * papers), (True, target):
            what = f"congestion on `{graph}`, r={radius}" + ", refined" * refine
            own = found[graph, radius, refine]
            row += [
                report.at_most(what, own["average_congestion"], most, ".3f"),
                f"{own['dominators']:,}",
            ]
        yield row


def _partitions(report: Report) -> Iterator[list[object]]:
    for radius in 1, 2:
        seconds = {}
        for name in "weight", "weight --balance-by kmers", "layer", "sgc":
            command = "catlas", "reads", "trial", radius, "--partition", *name.split()
            usage, found = (
                ours(*command, repeats=3, anew="trial"),
                verified("reads", "trial", radius),
            )
            seconds[name] = usage.seconds
            spreads = (f"{found[unit]['cv']:.3f}" for unit in ("piece_nodes", "piece_kmers"))
            yield [radius, f"`{name}`", f"{usage.seconds / seconds['weight']:.1f}", *spreads]
        report.at_most(
            f"`layer`, r={radius}: times `weight`", seconds["layer"] / seconds["weight"], 3
        )


def _time_limits(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    for line, options in HOPELESS:
        name, graph, *rest = line.split()
        given = [inputs.network(graph), "-o", "set.txt"] if name == "domset" else [graph, "trial"]
        plain = ours(name, *given, *rest, anew="trial").seconds
        limited = ours(name, *given, *rest, *options.split(), "--time-limit", LIMIT, anew="trial")
        report.at_most(
            f"`{line} {options}`: seconds", limited.seconds, 1.2 * (LIMIT + plain), ".1f"
        )
        yield [f"`{line}`", f"`{options}`", f"{limited.seconds - plain:.1f} s"]
