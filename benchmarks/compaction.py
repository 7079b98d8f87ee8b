"""From reads to unitigs: against BCALM, on one thread, in little memory, and with more reads."""

import filecmp
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.inputs import Inputs
from benchmarks.processes import figures, ours, run, script
from benchmarks.report import Report, shown

OURS = "compacted.fa"


def measure(inputs: Inputs, report: Report) -> None:
    header = ["reads", "BCALM", "`compact`", "times faster", "same unitigs and counts"]
    report.table("compaction", header, _against_bcalm(inputs, report))
    header = ["`compact` with", "time and memory", "times the usual time"]
    report.table("compaction-scale", header, _at_scale(inputs, report))
    Path(OURS).unlink()


def _against_bcalm(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    for name in "mini", "mock":
        reads = inputs.reads(name)
        with TemporaryDirectory(dir=".") as scratch:
            options = "-out", f"{scratch}/graph", "-out-tmp", scratch, "-abundance-min", 1
            slow = run("bcalm", "-in", ",".join(reads), "-kmer-size", 31, *options)
            fast = ours("compact", *reads, "-o", OURS, repeats=3)
            files = f"{scratch}/graph.unitigs.fa", OURS
            theirs, own = (figures(*script("probe"), "unitigs", file) for file in files)
        report.at_most(
            f"`compact` on `{name}`: times BCALM's memory", fast.peak_mb / slow.peak_mb, 2
        )
        yield [
            f"`{name}`",
            shown(slow),
            shown(fast),
            report.at_least(
                f"`compact` on `{name}`: times faster", slow.seconds / fast.seconds, 8, ".1f"
            ),
            report.holds(f"BCALM's unitigs on `{name}`", theirs == own),
        ]


def _at_scale(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    command = "compact", *inputs.reads("mock"), "-o", OURS
    two, one = (ours(*command, "-t", threads, repeats=3) for threads in (2, 1))
    gain = report.at_least("two threads against one", one.seconds / two.seconds, 1.7, ".2f")
    yield ["one thread, on `mock`", shown(one), gain]

    mini = inputs.reads("mini")
    once, ten = (ours("compact", *mini * times, "-o", OURS) for times in (1, 10))
    slowdown = report.at_most("ten times the reads", ten.seconds / once.seconds, 11, ".1f")
    yield ["the reads of `mini` ten times over", shown(ten), slowdown]

    command = "compact", *inputs.reads("large"), "-o"
    free, bound = ours(*command, "unbounded.fa"), ours(*command, OURS, "--memory", 2)
    report.at_most("`large` with `--memory 2`: GB", bound.peak_mb / 1000, 2.5)
    report.holds("`--memory` does not show", filecmp.cmp("unbounded.fa", OURS, shallow=False))
    Path("unbounded.fa").unlink()
    yield ["no bound, on `large`", shown(free), "1"]
    yield [
        "`--memory 2`, on `large`",
        shown(bound),
        f"{bound.seconds / free.seconds:.2f}",
    ]
