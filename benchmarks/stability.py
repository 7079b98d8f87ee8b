"""Whether sparse pieces are purer or more stable than the original's, and those made by depth."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs
from benchmarks.processes import figures, ours, run, script, side_by_side, theirs
from benchmarks.report import Report

RADII, LEVELS = (1, 3), 12
TRIALS = {
    "`crowd`, cleaned": [("crowd", seed, True) for seed in UNSEEN_SEEDS],
    "`mini`": [("mini", UNSEEN_SEEDS[0], False)],
}
Levels = list[dict[str, float]]
Trial = dict[str, Levels]


def measure(inputs: Inputs, report: Report) -> None:
    trials = {
        title: [_trial(inputs.community(kind, seed), clean) for kind, seed, clean in some]
        for title, some in TRIALS.items()
    }
    Path("stability.json").write_text(json.dumps(trials))
    header = ["graph", "catlas", "pieces", "purity", "stability"]
    header += [f"the original's {x} at as many pieces" for x in ("purity", "stability")]
    report.table("stability", header, (x for y in trials.items() for x in _beside_theirs(*y)))
    header = ["graph", "r", "purity with `weight`", "by depth", "stability with `weight`"]
    rows = (
        [title, r, *(_mean(some, x, y) for y in ("purity", "stability") for x in _both(r))]
        for title, some in trials.items()
        for r in RADII
    )
    report.table("by-depth", [*header, "by depth"], rows)


def _both(radius: int) -> tuple[str, str]:
    return f"ours {radius}", f"depth {radius}"


def _trial(community: Community, clean: bool) -> Trial:
    files, graphs = [x for mates in community.samples for x in mates], ["all_reads", "most_reads"]
    thinned = [f"thinned_{x.name}" for x in files]
    side_by_side(lambda x: run(*script("generate"), "thin", *x), zip(thinned, files, strict=True))
    for graph, reads in zip(graphs, (files, thinned), strict=True):
        ours("compact", *reads, "-o", "trial.fa")
        ours("prepare", "trial.fa", graph, *["--clean"] * clean, anew=graph)
    options = {f"ours {r}": [r] for r in RADII} | {"refined": [1, "--refine"]}

    def build(graph: str) -> None:
        Path(graph, "original").mkdir()
        theirs("catlas.catlas", "--no_checkpoint", graph, f"{graph}/original", 1)
        for name, words in options.items():
            ours("catlas", graph, f"{graph}/{name}", *words)

    side_by_side(build, graphs)
    jobs = {
        name: {"catlases": [f"{x}/{name}" for x in graphs], "levels": LEVELS}
        for name in ("original", *options)
    }
    jobs |= {f"depth {r}": jobs[f"ours {r}"] | {"by_depth": True} for r in RADII}
    given = {"members": community.members, "has_strains": community.has_strains, "graphs": graphs}
    Path("jobs.json").write_text(json.dumps(given | {"jobs": list(jobs.values())}, default=str))
    return dict(zip(jobs, figures(*script("stability_scores"), "jobs.json"), strict=True))


def _mean(trials: list[Trial], name: str, figure: str, level: int = 1) -> str:
    value = mean(x[name][level - 1][figure] for x in trials)
    return f"{value:,.0f}" if figure == "pieces" else f"{value:.1f}%"


def _beside_theirs(title: str, trials: list[Trial]) -> Iterator[list[str]]:
    """The original's figure for a number of pieces is interpolated between two of its levels."""

    def theirs_at(trial: Trial, name: str, level: int, figure: str) -> float:
        curve, pieces = trial["original"][::-1], trial[name][level - 1]["pieces"]
        counts = np.log([x["pieces"] for x in curve])
        return float(np.interp(np.log(pieces), counts, [x[figure] for x in curve]))

    for label, name, level in (
        ("original", "original", 1),
        ("ours", "ours 1", 1),
        ("`--refine`", "refined", 1),
        ("ours, level 4", "ours 1", 4),
    ):
        row = [_mean(trials, name, x, level) for x in ("pieces", "purity", "stability")]
        at_as_many = (
            f"{mean(theirs_at(x, name, level, y) for x in trials):.1f}%" * (name != "original")
            for y in ("purity", "stability")
        )
        yield [title, label, *row, *at_as_many]
