"""The time, memory and disk that `complete` takes for samples of real size, beside a release."""

import filecmp
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import IO, NamedTuple

from benchmarks.inputs import Community, Inputs, scores
from benchmarks.processes import LATEST_RELEASE, SGC_SPARSE, measured, ours, released, run
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

MEMORY = {0.5: 3, 2: 3, 5: 6}
"""The GB that are allowed for a sample of so many Gbp."""
LARGEST, LARGEST_MEMORY = 15, 16
SCORED_BINS = 12
PASSES = {
    "reading the reads": "the first pass over the reads",
    "counting the k-mers": "counting and joining",
    "dropping the errors": "dropping errors, and writing the graph",
    "indexing": "indexing, and finding the bins",
    "setting sequencing errors": "simplifying",
    "mapping the reads": "mapping the reads",
    "growing": "growing",
    "assembling the bins": "assembling",
    "handing out the reads": "handing out the reads, and writing the results",
}
"""The line with which the command begins each of its passes, and the pass's title."""
_INFLATE = 'igzip -dc "$@" > /dev/null'
SIZE_HEADER = ["Gbp", "bins", "`--memory`", "time and memory", "`graph/`", "`reads/`"]


class Outcome(NamedTuple):
    usage: Usage
    completeness: float
    foreign: float
    """The share of k-mers that the bin's species lacks, since most other species are not kept."""

    @property
    def quality(self) -> str:
        return f"{self.completeness:.1f} / {self.foreign:.2f}"


def measure(inputs: Inputs, report: Report) -> None:
    # The demo's bins have no repeats, so it leaves some kernels of both to be compiled.
    ours(*_command(inputs.gut(min(MEMORY)), "gut-new"))
    released(LATEST_RELEASE, *_command(inputs.gut(min(MEMORY)), "gut-old"))
    sizes, gains, passes, seconds = [], [], [], {}
    for gbp, memory in MEMORY.items():
        sample, what = inputs.gut(gbp), f"`gut` at {gbp} Gbp"
        inflating = run("sh", "-c", _INFLATE, "sh", *sample.samples[0]).seconds
        usage, took = _with_passes(*_command(sample, "gut-new"), "--memory", memory)
        passes.append([f"{x:.0f} s" for x in (inflating, *(took[x] for x in PASSES))])
        sizes.append(_size_row(report, gbp, sample, memory, usage))
        report.at_most(f"{what}: GB, whatever is allowed", usage.peak_mb / 1000, 4)
        report.at_most(f"{what}: GB of `graph/`", _gigabytes("gut-new/graph"), 2)
        new, seconds[gbp] = _outcome(sample, usage, "gut-new"), usage.seconds
        old = _outcome(sample, released(LATEST_RELEASE, *_command(sample, "gut-old")), "gut-old")
        report.at_least(f"{what}: completeness", new.completeness, old.completeness - 0.3, ".1f")
        report.at_most(f"{what}: foreign", new.foreign, old.foreign + 0.3)
        speed = old.usage.seconds / usage.seconds
        if gbp >= 2:
            report.at_least(f"{what}: times as fast", speed, 1.6, ".1f")
        gains.append([gbp, shown(old.usage), f"{speed:.1f}", old.quality, new.quality])
    report.table("gut", SIZE_HEADER, sizes)
    header = ["Gbp", LATEST_RELEASE, "times faster now", "its bins", "today's bins"]
    report.table("gut-gain", header, gains)
    titles = "`igzip -d` of the reads, on one thread", *PASSES.values()
    report.table(
        "gut-passes", ["pass", *(f"{x} Gbp" for x in MEMORY)], zip(titles, *passes, strict=True)
    )
    report.at_most("`gut`: ten times the reads", seconds[5] / seconds[0.5], 11, ".1f")


def measure_threads(inputs: Inputs, report: Report) -> None:
    """One thread with much memory, against two with little."""
    sample = inputs.gut(2)
    one = ours(*_command(sample, "gut-old"), "--memory", 12, "--threads", 1)
    two = ours(*_command(sample, "gut-new"), "--memory", MEMORY[2], "--threads", 2)
    files = [str(x.relative_to("gut-new")) for x in Path("gut-new").glob("[br]*/*")]
    same = filecmp.cmpfiles("gut-old", "gut-new", files, shallow=False)[0]
    inflating = [
        run("sh", "-c", f"{_INFLATE} {between} {_INFLATE}; wait", "sh", *sample.samples[0]).seconds
        for between in ";&"
    ]
    row = [
        report.at_least(
            "`gut` at 2 Gbp: gain from two threads", one.seconds / two.seconds, 1.75, ".2f"
        ),
        f"{inflating[0] / inflating[1]:.2f}",
        report.holds("`gut` at 2 Gbp: the same bins and reads", len(same) == len(files) > 0),
    ]
    header = ["gain from 2 threads", "gain of two `igzip -d` at once", "the same bins and reads"]
    report.table("gut-threads", header, [row])


def measure_largest(inputs: Inputs, report: Report) -> None:
    """It runs right after a third as many reads."""
    sample, third = inputs.gut(LARGEST), inputs.gut(LARGEST // 3)
    smaller = ours(*_command(third, "gut-new"), "--memory", MEMORY[LARGEST // 3])
    usage = ours(*_command(sample, "gut-new"), "--memory", LARGEST_MEMORY)
    report.at_most("`gut`: three times the reads", usage.seconds / smaller.seconds, 3.6, ".1f")
    row = _size_row(report, LARGEST, sample, LARGEST_MEMORY, usage)
    quality = _outcome(sample, usage, "gut-new").quality
    report.table("gut-largest", [*SIZE_HEADER, "complete / foreign"], [[*row, quality]])


def _size_row(
    report: Report, gbp: float, sample: Community, memory: float, usage: Usage
) -> list[object]:
    report.at_most(f"`gut` at {gbp} Gbp: GB", usage.peak_mb / 1000, memory)
    disk = (f"{_gigabytes(f'gut-new/{x}'):.2f} GB" for x in ("graph", "reads"))
    return [gbp, len(sample.bins), memory, shown(usage), *disk]


def _gigabytes(folder: str) -> float:
    return sum(x.stat().st_size for x in Path(folder).iterdir()) / 1e9


def _with_passes(*arguments: object) -> tuple[Usage, dict[str, float]]:
    """Run a command, and time its passes by when it announces each."""

    def beginnings(lines: IO[str]) -> dict[str, float]:
        began: dict[str, float] = {}
        for line in lines:
            for name in filter(line.startswith, PASSES):
                began.setdefault(name, time.perf_counter())
        return began | {"the end": time.perf_counter()}

    ends = os.pipe()
    with open(ends[0]) as lines, ThreadPoolExecutor(1) as pool:
        began = pool.submit(beginnings, lines)
        with open(ends[1], "w") as log:
            usage = measured([*SGC_SPARSE, *arguments], log)
    steps = pairwise(began.result().items())
    return usage, {name: stop - first for (name, first), (_, stop) in steps}


def _command(sample: Community, folder: str) -> list[object]:
    """The folder is emptied, so that no graph is taken over."""
    shutil.rmtree(folder, ignore_errors=True)
    first, second = sample.samples[0]
    return ["complete", "--bins", sample.folder / "bins", "-1", first, "-2", second, "-o", folder]


def _outcome(sample: Community, usage: Usage, folder: str) -> Outcome:
    names = list(sample.bins)[:: max(len(sample.bins) // SCORED_BINS, 1)]
    jobs = [{"truth": x, "contigs": f"{folder}/bins/{x}.fa", "shortest": 500} for x in names]
    scored = scores({x: sample.members[x] for x in names}, jobs, has_strains=True)
    return Outcome(
        usage,
        mean(x.completeness for x in scored),
        mean(100 * (1 - x.of_species / x.held) for x in scored),
    )
