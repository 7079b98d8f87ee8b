"""How the time of a study grows with its samples, and what other samples' depths add to each."""

import json
import shutil
from pathlib import Path

from benchmarks.growth import pair
from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs, Score, scores
from benchmarks.processes import ours
from benchmarks.report import Report

FEW, MANY, PLANNED = 6, 60, 1000


def measure(inputs: Inputs, report: Report) -> None:
    few, many = (inputs.community("study", x).folder for x in (FEW, MANY))
    seconds = [_run(x / "sheet.csv") for x in (few, many)]
    ratio = report.at_most(
        "ten times the samples: times the time", seconds[1] / seconds[0], 11, ".1f"
    )
    planning = _run(_copies(few, PLANNED), "--dry-run")
    planned = report.at_most(f"a dry run of {PLANNED:,} samples: seconds", planning, 60, ".0f")
    header = [f"{FEW} samples", f"{MANY} samples", "times the time", f"a dry run of {PLANNED:,}"]
    report.table("study", header, [[*(f"{x:.0f} s" for x in seconds), ratio, f"{planned} s"]])


def measure_per_sample(inputs: Inputs, report: Report) -> None:
    seconds = []
    for count in FEW, MANY:
        folder = inputs.community("study", count).folder
        config = {"catlas_base": "x", "outdir": "per_sample", "per_sample": True}
        config |= {"sample_sheet": str(folder / "sheet.csv"), "search": [str(folder / "s0")]}
        Path("per_sample.yaml").write_text(json.dumps(config))
        seconds.append(ours("run", "per_sample.yaml", "extract_reads", anew="per_sample").seconds)
    what = "`per_sample`, ten times the samples: times the time"
    row = [
        *(f"{x:.0f} s" for x in seconds),
        report.at_most(what, seconds[1] / seconds[0], 11, ".1f"),
    ]
    report.table("per-sample", [f"{FEW} samples", f"{MANY} samples", "times the time"], [row])


def _run(sheet: Path, *options: str) -> float:
    Path("study.yaml").write_text(json.dumps({"catlas_base": "study", "sample_sheet": str(sheet)}))
    return ours("run", "study.yaml", "complete", "-j", 2, *options, anew="study_completed").seconds


def _copies(study: Path, count: int) -> Path:
    """A sheet of so many copies of a study's first sample."""
    shutil.rmtree(folder := Path("planned"), ignore_errors=True)
    lines = ["sample,r1,r2,bins"]
    for name in (f"s{i}" for i in range(count)):
        shutil.copytree(study / "s0", folder / name)
        for mate in 1, 2:
            (folder / f"{name}_R{mate}.fq.gz").hardlink_to(study / f"s0_R{mate}.fq.gz")
        lines.append(f"{name},{name}_R1.fq.gz,{name}_R2.fq.gz,{name}")
    (folder / "sheet.csv").write_text("\n".join([*lines, ""]))
    return folder / "sheet.csv"


def measure_lenders(inputs: Inputs, report: Report) -> None:
    hosts, rows, means = [inputs.community("hosts", x) for x in UNSEEN_SEEDS], [], []
    for title, borrows in ("the sample alone", False), ("with `--depths-from`", True):
        found = [score for x in hosts for score in _completed(x, borrows)]
        complete, foreign = [x.completeness for x in found], [x.foreign for x in found]
        rows.append([title, pair(found), f"{min(complete):.1f}", f"{max(foreign):.1f}"])
        means.append((sum(complete) / len(found), sum(foreign) / len(found)))
    report.at_least("`hosts` with borrowed depths: completeness", means[1][0], means[0][0], ".2f")
    report.at_most("`hosts` with borrowed depths: foreign", means[1][1], means[0][1])
    report.table("lenders", ["`hosts`", "completed", "least complete", "most foreign"], rows)


def _completed(hosts: Community, borrows: bool) -> list[Score]:
    (first, second), *others = hosts.samples
    lenders = ["--depths-from", *(f"t{i}={x},{y}" for i, (x, y) in enumerate(others))] * borrows
    folder, bins = f"completed/{hosts.name}", hosts.folder / "bins"
    ours("complete", "--bins", bins, "-1", first, "-2", second, *lenders, "-o", folder)
    jobs = [{"truth": x, "contigs": f"{folder}/bins/{x}.fa", "shortest": 500} for x in hosts.bins]
    return scores(hosts.members, jobs, has_strains=True)
