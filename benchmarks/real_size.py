"""The time, memory and disk that `complete` takes for samples of real size, beside a release."""

import filecmp
import shutil
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.inputs import Community, Inputs, scores
from benchmarks.processes import THIRD_RELEASE, ours, released, run
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

MEMORY = {0.5: 3, 2: 3, 5: 6}
"""The GB that are allowed for a sample of so many Gbp."""
SCORED_BINS = 12


class Outcome(NamedTuple):
    usage: Usage
    graph_gigabytes: float
    completeness: float
    foreign: float
    """The share of k-mers that the bin's species lacks, since most other species are not kept."""

    @property
    def quality(self) -> str:
        return f"{self.completeness:.1f} / {self.foreign:.2f}"


def measure(inputs: Inputs, report: Report) -> None:
    sizes, gains, outcomes = [], [], {}
    for gbp, memory in MEMORY.items():
        sample, what = inputs.gut(gbp), f"`gut` at {gbp} Gbp"
        floor = run("igzip", "-t", *sample.samples[0]).seconds
        outcomes[gbp] = new = _outcome(
            sample, ours(*_command(sample, "gut-new"), "--memory", memory), "gut-new"
        )
        old = _outcome(sample, released(THIRD_RELEASE, *_command(sample, "gut-old")), "gut-old")
        report.at_most(f"{what}: GB", new.usage.peak_mb / 1000, memory)
        report.at_least(f"{what}: completeness", new.completeness, old.completeness - 0.3, ".1f")
        report.at_most(f"{what}: foreign", new.foreign, old.foreign + 0.3)
        disk = report.at_most(f"{what}: GB of `graph/`", new.graph_gigabytes, 2)
        sizes.append(
            [gbp, len(sample.bins), memory, shown(new.usage), f"{disk} GB", f"{floor:.0f} s"]
        )
        speed = report.at_least(
            f"{what}: times as fast", old.usage.seconds / new.usage.seconds, 2.5, ".1f"
        )
        memory_saved = f"{old.usage.peak_mb / new.usage.peak_mb:.1f}"
        gains.append([gbp, speed, memory_saved, old.quality, new.quality])
    report.table(
        "gut", ["Gbp", "bins", "`--memory`", "time and memory", "`graph/`", "`igzip` alone"], sizes
    )
    report.table(
        "gut-gain", ["Gbp", "times faster", "times less memory", "its bins", "ours"], gains
    )
    report.at_most(
        "`gut`: ten times the reads",
        outcomes[5].usage.seconds / outcomes[0.5].usage.seconds,
        11,
        ".1f",
    )


def measure_threads(inputs: Inputs, report: Report) -> None:
    """One thread with much memory, against two with little."""
    sample = inputs.gut(2)
    one = ours(*_command(sample, "gut-old"), "--memory", 12, "--threads", 1)
    two = ours(*_command(sample, "gut-new"), "--memory", MEMORY[2], "--threads", 2)
    files = [str(x.relative_to("gut-new")) for x in Path("gut-new").glob("[br]*/*")]
    same = filecmp.cmpfiles("gut-old", "gut-new", files, shallow=False)[0]
    row = [
        report.at_least(
            "`gut` at 2 Gbp: gain from two threads", one.seconds / two.seconds, 1.8, ".2f"
        ),
        report.holds("`gut` at 2 Gbp: the same bins and reads", len(same) == len(files) > 0),
    ]
    report.table("gut-threads", ["gain from 2 threads", "the same bins and reads"], [row])


def measure_largest(inputs: Inputs, report: Report) -> None:
    usage = ours(*_command(inputs.gut(15), "gut-new"), "--memory", 16)
    report.at_most("`gut` at 15 Gbp: GB", usage.peak_mb / 1000, 16)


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
        sum(x.stat().st_size for x in Path(folder, "graph").iterdir()) / 1e9,
        mean(x.completeness for x in scored),
        mean(100 * (1 - x.of_species / x.held) for x in scored),
    )
