"""The FASTA files that `complete` writes, beside the bins as given and the usual reassembly."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.alignment import Contiguity, contiguity
from benchmarks.growth import pair
from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs, Score, scores
from benchmarks.processes import ours, run, script, side_by_side
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

TARGETS = {
    "crowd": (93, 2),
    "throng": (0, 100),
    "mini": (90, 2.5),
    "mock": (91, 3.5),
    "real": (98, 100),
}
"""The least completeness and the most foreign share of each kind of sample, in percent."""


class Quality(NamedTuple):
    kmers: Score
    blocks: Contiguity


def measure(inputs: Inputs, report: Report) -> None:
    header = ["sample", "bins", "as given", "completed", "least complete", "most foreign", "harmed"]
    more = [
        "mean NGA50, as given",
        "completed",
        "bins with a lower one",
        "new misjoins a bin",
        "most",
    ]
    rows = [_rows(inputs, report, kind) for kind in TARGETS if kind != "real" or inputs.real]
    report.table("completed", [*header, "memory"], (x[0] for x in rows))
    report.table("contiguity", ["sample", *more], (x[1] for x in rows))
    header = ["`mini`", "mean", "mean NGA50", "misjoins a bin", "*S. mitis*", "time and memory"]
    report.table("baseline", header, _beside_the_baseline(inputs, report))


def qualities(community: Community, files: dict[str, Path]) -> list[Quality]:
    members, has_strains = community.members, community.has_strains
    jobs = [{"truth": name, "contigs": path, "shortest": 500} for name, path in files.items()]
    blocks = side_by_side(lambda x: contiguity(files[x], members[x], has_strains), files)
    return list(map(Quality, scores(members, jobs, has_strains), blocks))


def complete(community: Community) -> tuple[Usage, dict[str, Path]]:
    """Run the command from the reads. Return its cost, and each bin's file."""
    folder = f"completed/{community.name}"
    reads = [word for first, second in community.samples for word in ("-1", first, "-2", second)]
    usage = ours("complete", "--bins", *community.bins.values(), *reads, "-o", folder, anew=folder)
    shutil.rmtree(f"{folder}/graph")
    return usage, {name: Path(folder, "bins", f"{name}.fa") for name in community.bins}


def _rows(inputs: Inputs, report: Report, kind: str) -> tuple[list[object], list[object]]:
    """The means over all seeds. Each target is judged on the seed that does worst."""
    seeds, usages = [], []
    for seed in UNSEEN_SEEDS:
        usage, files = complete(community := inputs.community(kind, seed))
        given, made = (qualities(community, x) for x in (community.bins, files))
        seeds.append(list(zip(given, made, strict=True)))
        usages.append(usage)
    gigabytes = max(x.peak_mb for x in usages) / 1000
    harmed = [sum(y.kmers.is_harmed(x.kmers) for x, y in some) for some in seeds]
    lower = [sum(y.blocks.nga50 < x.blocks.nga50 for x, y in some) for some in seeds]
    new = [[max(y.blocks.misjoins - x.blocks.misjoins, 0) for x, y in some] for some in seeds]
    if kind == "throng":
        report.at_most("`complete` on `throng`: GB", gigabytes, 4)
    else:
        what, (least, most) = f"`complete` on `{kind}`", TARGETS[kind]
        complete_, foreign, gain = zip(*map(_means, seeds), strict=True)
        report.at_least(f"{what}: completeness", min(complete_), least, ".1f")
        report.at_most(f"{what}: foreign", max(foreign), most, ".1f")
        report.at_most(f"{what}: bins harmed", max(harmed), 0, ".0f")
        report.at_most(f"{what}: bins with a lower NGA50", max(lower), 0, ".0f")
        report.at_least(f"{what}: times the mean NGA50", min(gain), 2, ".2f")
        report.at_most(f"{what}: new misjoins a bin", max(map(mean, new)), 2)
    before, after = zip(*(x for some in seeds for x in some), strict=True)
    by_kmers = [
        *(f"`{kind}`", len(seeds[0]), _kmers(before), _kmers(after)),
        f"{min(x.kmers.completeness for x in after):.1f}",
        f"{max(x.kmers.foreign for x in after):.1f}",
        *(", ".join(map(str, harmed)), f"{gigabytes:.1f} GB"),
    ]
    by_blocks = [
        *(f"`{kind}`", _nga50(before), _nga50(after), ", ".join(map(str, lower))),
        *(f"{mean(map(mean, new)):.2f}", max(map(max, new))),
    ]
    return by_kmers, by_blocks


def _means(bins: Sequence[tuple[Quality, Quality]]) -> tuple[float, float, float]:
    """The completeness and foreign share of completed bins, and the gain in their NGA50."""
    before, after = (mean(x.blocks.nga50 for x in some) for some in zip(*bins, strict=True))
    kmers = [y.kmers for _, y in bins]
    return (
        mean(x.completeness for x in kmers),
        mean(x.foreign for x in kmers),
        after / max(before, 1),
    )


def _kmers(some: Sequence[Quality]) -> str:
    return pair([x.kmers for x in some])


def _nga50(some: Sequence[Quality]) -> str:
    return f"{mean(x.blocks.nga50 for x in some) / 1000:.0f} kb"


def _beside_the_baseline(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    community = inputs.community("mini", UNSEEN_SEEDS[0])

    def row(title: str, files: dict[str, Path], cost: str) -> list[str]:
        found = dict(zip(files, qualities(community, files), strict=True))
        some, mitis = list(found.values()), [found["s-mitis"]]
        misjoins = f"{mean(x.blocks.misjoins for x in some):.1f}"
        return [
            title,
            _kmers(some),
            _nga50(some),
            misjoins,
            f"{_kmers(mitis)}, {_nga50(mitis)}",
            cost,
        ]

    yield row("the bins as given", community.bins, "")
    shutil.rmtree("mapped", ignore_errors=True)
    slow = run(*script("baseline"), "mapped", *community.samples[0], *community.bins.values())
    yield row("BWA and SPAdes", {x: Path(f"mapped/{x}.fa") for x in community.bins}, shown(slow))
    fast, files = complete(community)
    report.at_most(
        "`complete` on `mini`: share of the baseline's time",
        fast.seconds / slow.seconds,
        0.1,
        ".3f",
    )
    yield row("`complete`", files, shown(fast))

    shutil.rmtree("mitis", ignore_errors=True)
    reads = f"completed/{community.name}/reads/s-mitis"
    run("megahit", "-1", f"{reads}_R1.fq.gz", "-2", f"{reads}_R2.fq.gz", "-o", "mitis")
    (mitis,) = some = qualities(community, {"s-mitis": Path("mitis/final.contigs.fa")})
    report.at_least(
        "*S. mitis*' reads by MEGAHIT: completeness", mitis.kmers.completeness, 88, ".1f"
    )
    report.at_most("*S. mitis*' reads by MEGAHIT: foreign", mitis.kmers.foreign, 5, ".1f")
    yield ["its reads, assembled by MEGAHIT", "", "", "", f"{_kmers(some)}, {_nga50(some)}", ""]
