"""Pieces of a chosen size: how near they come to it, how pure they are, and what they cost."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs
from benchmarks.processes import figures, ours, run, script, theirs
from benchmarks.report import Report

AIMS = 1000, 10_000, 100_000
USUAL_AIM = 10_000
GRAPHS = {
    "`crowd`, cleaned": ("crowd", "_clean"),
    "`mock`, cleaned": ("mock", "_clean"),
    "`mock`": ("mock", ""),
}
ALL_LEVELS = 100
PLOT = "piece-sizes.svg"
Figures = dict[str, Any]


def measure(inputs: Inputs, report: Report) -> None:
    header = ["k-mers near the aim", "worst seed", "purity", "worst seed"]
    report.table("sized", ["graph", "aim", *header, "k-mers left out"], _sized(inputs, report))
    sizes = "size: 5%, median, 95%"
    report.table("sized-or-levels", ["pieces", *header, sizes], _beside_levels(inputs, report))
    header = ["graph", "times the time", "times the memory"]
    report.table("sized-cost", header, _costs(inputs, report))
    report.table("sized-shapes", ["graph", "10⁵ nodes", "10⁶ nodes"], _shapes(report))


def piece_scores(community: Community, jobs: list[Figures], **more: object) -> list[Figures]:
    given = {"members": community.members, "has_strains": community.has_strains, "jobs": jobs}
    Path("jobs.json").write_text(json.dumps(given | more, default=str))
    return figures(*script("piece_scores"), "jobs.json")


def _sized_job(graph: str, aim: int) -> Figures:
    ours("catlas", graph, catlas := f"sized_{aim}", "--piece-kmers", aim, anew=catlas)
    return {"graph": graph, "catlas": catlas, "aim": aim, "levels": 1}


def _mean_and_worst(seeds: list[Figures]) -> list[str]:
    values = ([x[key] for x in seeds] for key in ("near_aim", "purity"))
    return [f"{x:.1f}%" for some in values for x in (mean(some), min(some))]


def _sized(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    for title, (kind, ending) in GRAPHS.items():
        by_seed = []
        for seed in UNSEEN_SEEDS:
            community = inputs.community(kind, seed)
            graph = inputs.cdbg(community.name + ending)
            by_seed.append(piece_scores(community, [_sized_job(graph, aim) for aim in AIMS]))
        for aim, *seeds in zip(AIMS, *by_seed, strict=True):
            what, is_usual = f"{title}, pieces of {aim:,}", (kind, aim) == ("crowd", USUAL_AIM)
            near, purity = (min(x[key] for x in seeds) for key in ("near_aim", "purity"))
            report.at_least(f"{what}: near the aim", near, 99 if is_usual else 97, ".2f")
            if is_usual:
                report.at_least(f"{what}: purity", purity, 98, ".2f")
            left_out = f"{mean(x['left_out'] for x in seeds):.0f}%"
            yield [title, f"{aim:,}", *_mean_and_worst(seeds), left_out]


def _beside_levels(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    titles = (
        "`--piece-kmers 10000`",
        "the best level of our catlas",
        "the best level of the original's",
    )
    by_seed = []
    for seed in UNSEEN_SEEDS:
        community = inputs.community("crowd", seed)
        graph = inputs.cdbg(f"{community.name}_clean")
        Path("by_them").mkdir(exist_ok=True)
        theirs("catlas.catlas", "--no_checkpoint", graph, "by_them", 1)
        sized = _sized_job(graph, USUAL_AIM)
        levels = ({"catlas": x, "levels": ALL_LEVELS} for x in (inputs.catlas(graph), "by_them"))
        by_seed.append(piece_scores(community, [sized, *(sized | x for x in levels)]))
    curves = {title.strip("`"): x["sizes"] for title, x in zip(titles, by_seed[0], strict=True)}
    Path("curves.json").write_text(json.dumps(curves))
    run(*script("piece_plot"), "curves.json", USUAL_AIM, PLOT)
    report.pictures.append(Path(PLOT).absolute())
    for title, *seeds in zip(titles, *by_seed, strict=True):
        sizes = (round(mean(x["sizes"][at] for x in seeds), -2) for at in (9, 99, 189))
        yield [title, *_mean_and_worst(seeds), "; ".join(f"{x:,.0f}" for x in sizes)]


def _costs(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    for name, repeats in ("reads", 5), ("large", 1):
        command = "catlas", inputs.cdbg(name), "trial", 1
        plain = ours(*command, repeats=repeats, anew="trial")
        sized = ours(*command, "--piece-kmers", USUAL_AIM, repeats=repeats, anew="trial")
        what = f"`--piece-kmers` on `{name}`: times the"
        yield [
            f"`{name}`",
            report.at_most(f"{what} time", sized.seconds / plain.seconds, 3),
            report.at_most(f"{what} memory", sized.peak_mb / plain.peak_mb, 3),
        ]


def _shapes(report: Report) -> Iterator[list[str]]:
    for shape in "star", "path", "grid":
        times = []
        for power in 5, 6:
            run(*script("generate"), shape, "shape", 10**power)
            command = "catlas", "shape", "trial", "--piece-kmers", USUAL_AIM
            times.append(ours(*command, anew="trial").seconds)
        what = f"`--piece-kmers` on a {shape}: time for ten times the nodes"
        report.at_most(what, times[1] / times[0], 12, ".1f")
        yield [shape, *(f"{x:.1f} s" for x in times)]
