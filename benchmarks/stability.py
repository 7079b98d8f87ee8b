"""How pure and how stable our pieces are beside the original's, and how alike their reads are."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs
from benchmarks.processes import figures, ours, run, script, side_by_side, theirs
from benchmarks.report import Report, read_table

RADII, LEVELS = (1, 2), 12
CLEANED = "`crowd`, cleaned"
TRIALS = {
    CLEANED: [("crowd", seed, True) for seed in UNSEEN_SEEDS],
    "`crowd`": [("crowd", UNSEEN_SEEDS[0], False)],
    "`mini`": [("mini", UNSEEN_SEEDS[0], False)],
}
OPTIONS = {f"ours {r}": [r] for r in RADII} | {
    "refined": [1, "--refine"],
    "sized": [1, "--piece-kmers", 10_000],
}
ROWS = {
    "original, r=1": ("original 1", 1),
    "ours, r=1": ("ours 1", 1),
    "original, r=2": ("original 2", 1),
    "ours, r=2": ("ours 2", 1),
    "original, level 4": ("original 1", 4),
    "ours, level 4": ("ours 1", 4),
    "`--refine`": ("refined", 1),
    "`--piece-kmers 10000`": ("sized", 1),
    "each node alone": ("nodes", 1),
}
"""Each row's catlas and level."""
LEAST_STABILITY = {
    "ours, r=1": 90,
    "ours, level 4": 70,
    "`--refine`": 85,
    "`--piece-kmers 10000`": 70,
}
"""These hold for the cleaned graphs."""


class Trial(NamedTuple):
    levels: dict[str, list[dict[str, float]]]
    """The figures of each catlas, level by level."""
    queries: list[dict[str, str]]
    """The rows of `compare` for the original's catlas and ours in turn, at radius 1."""

    def figure(self, row: str, name: str) -> float:
        catlas, level = ROWS[row]
        return self.levels[catlas][level - 1][name]


def measure(inputs: Inputs, report: Report) -> None:
    trials = {
        title: [_trial(inputs.community(kind, seed), clean) for kind, seed, clean in some]
        for title, some in TRIALS.items()
    }
    Path("stability.json").write_text(json.dumps(trials))
    for title, some in trials.items():
        for radius in RADII:
            lead = min(
                x.figure(f"ours, r={radius}", "stability")
                - x.figure(f"original, r={radius}", "stability")
                for x in some
            )
            report.at_least(f"{title}, r={radius}: stability over the original's", lead, 0, ".1f")
    for row, least in LEAST_STABILITY.items():
        found = mean(x.figure(row, "stability") for x in trials[CLEANED])
        report.at_least(f"{CLEANED}, {row}: stability", found, least, ".1f")
    header = ["catlas", "pieces", "purity", "the original's at as many pieces", "stability"]
    header += ["worst seed", *(f"stability on {x}" for x in list(TRIALS)[1:])]
    report.table("stability", header, (_row(x, trials) for x in ROWS))
    header = ["graph", "bins", "reads in common", "worst bin", "similarity"]
    header += ["added k-mers: errors", "others"]
    report.table("same-reads", header, (_same_reads(*x) for x in trials.items()))
    header = ["graph", "r", "purity with `weight`", "by depth", "stability with `weight`"]
    report.table("by-depth", [*header, "by depth"], _by_depth(trials))


def _trial(community: Community, clean: bool) -> Trial:
    files = [x for mates in community.samples for x in mates]
    graphs = [f"stability/{community.name}{'_clean' * clean}/{x}_reads" for x in ("all", "most")]
    thinned = [f"thinned_{x.name}" for x in files]
    side_by_side(lambda x: run(*script("generate"), "thin", *x), zip(thinned, files, strict=True))
    for graph, reads in zip(graphs, (files, thinned), strict=True):
        ours("compact", *reads, "-o", "trial.fa")
        ours("prepare", "trial.fa", graph, *["--clean"] * clean, anew=graph)

    def build(graph: str) -> None:
        for radius in RADII:
            Path(folder := f"{graph}/original {radius}").mkdir()
            theirs("catlas.catlas", "--no_checkpoint", graph, folder, radius)
        for name, words in OPTIONS.items():
            ours("catlas", graph, f"{graph}/{name}", *words)

    side_by_side(build, graphs)
    jobs = {
        name: {"catlases": [f"{x}/{name}" for x in graphs], "levels": LEVELS}
        for name in (*(f"original {r}" for r in RADII), *OPTIONS)
    }
    jobs |= {f"depth {r}": jobs[f"ours {r}"] | {"by_depth": True} for r in RADII}
    jobs["nodes"] = {"levels": 1}
    given = {"members": community.members, "has_strains": community.has_strains, "graphs": graphs}
    Path("jobs.json").write_text(json.dumps(given | {"jobs": list(jobs.values())}, default=str))
    levels = dict(zip(jobs, figures(*script("stability_scores"), "jobs.json"), strict=True))

    catlases = (f"{graphs[0]}/{x} 1" for x in ("original", "ours"))
    mates = (word for first, second in community.samples for word in ("-1", first, "-2", second))
    queries = "--query", community.folder / "bins"
    ours("compare", graphs[0], *catlases, "-r", 1, *mates, *queries, "-o", "trial", anew="trial")
    return Trial(levels, read_table("trial/queries.csv"))


def _row(row: str, trials: dict[str, list[Trial]]) -> list[str]:
    """The original's purity for a number of pieces is interpolated between two of its levels."""

    def theirs_at(trial: Trial) -> float:
        curve = trial.levels["original 1"][::-1]
        counts, purities = np.log([x["pieces"] for x in curve]), [x["purity"] for x in curve]
        return float(np.interp(np.log(trial.figure(row, "pieces")), counts, purities))

    def averaged(name: str, title: str = CLEANED) -> float:
        return mean(x.figure(row, name) for x in trials[title])

    is_ours = ROWS[row][0] in OPTIONS
    return [
        row,
        f"{averaged('pieces'):,.0f}",
        f"{averaged('purity'):.1f}%",
        f"{mean(map(theirs_at, trials[CLEANED])):.1f}%" * is_ours,
        f"{averaged('stability'):.1f}%",
        f"{min(x.figure(row, 'stability') for x in trials[CLEANED]):.1f}%",
        *(f"{averaged('stability', x):.1f}%" for x in list(trials)[1:]),
    ]


def _same_reads(title: str, trials: list[Trial]) -> list[object]:
    rows = [row for x in trials for row in x.queries]
    shares = [float(x["reads_in_common"]) for x in rows[1::2]]

    def both(column: str, form: str) -> str:
        sides = (mean(float(x[column]) for x in rows[first::2]) for first in (0, 1))
        return " → ".join(format(x, form) for x in sides)

    added = (both(f"added_{x}_kmers", ",.0f") for x in ("error", "other"))
    common = f"{mean(shares):.1%}", f"{min(shares):.1%}"
    return [title, len(shares), *common, both("similarity", ".2f"), *added]


def _by_depth(trials: dict[str, list[Trial]]) -> Iterator[list[object]]:
    for title, some in trials.items():
        for r in RADII:
            cells = (
                mean(x.levels[f"{name} {r}"][0][figure] for x in some)
                for figure in ("purity", "stability")
                for name in ("ours", "depth")
            )
            yield [title, r, *(f"{x:.1f}%" for x in cells)]
