"""How complete and how pure grown bins are, on communities that no setting was chosen on."""

import csv
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import cautions
from benchmarks.inputs import RELATIVES, UNSEEN_SEEDS, Community, Inputs, Score, scores
from benchmarks.processes import SECOND_RELEASE, ours, released, side_by_side
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage

POOLED, SAMPLES, ALONE, REFERENCES = "pooled", "samples", "alone", "references"
BANDS = 0.1, 0.3, 0.5, 0.7, 0.9, 0.99
"""The values of --confidence between which the share of right k-mers is measured."""
CALIBRATED = "crowd", "five", "mock"
OF_NEIGHBOR, NEIGHBOR_POINTS = "that may be a neighbor's", 4
"""This warning is true if the foreign share rose by more than so many points."""


class Trial(NamedTuple):
    """A row of the main table, with its targets in percent."""

    title: str
    kind: str
    mode: str = POOLED
    least_complete: float = 0
    most_foreign: float = 100
    most_harmed: int | None = None


TRIALS = [
    Trial("`crowd`, samples pooled", "crowd", POOLED, 92, 2.5, 0),
    Trial("`crowd`, with `--samples`", "crowd", SAMPLES, 94, 2, 0),
    Trial("`throng`, samples pooled", "throng", POOLED, 88, 3.5, 3),
    Trial("`throng`, with `--samples`", "throng", SAMPLES),
    Trial("`five`", "five", POOLED, 94, 2),
    Trial("`mock`, its bins", "mock", POOLED, 92, 3.5),
    Trial("`mock`, each bin alone", "mock", ALONE, 91, 4),
    Trial("`mock`, other strains as queries", "mock", REFERENCES, 93, 3.5),
    Trial("`second`", "second"),
    *(Trial(f"`{x}`", x, POOLED, 90, most_harmed=0) for x in ("clean", "poly-g", "small-bins")),
    Trial("`real`", "real", POOLED, 98),
]


class Outcome(NamedTuple):
    """The scores of one query: as it was given, with the pieces that it touches, and grown."""

    given: Score
    pieces: Score
    grown: Score
    warning: str


def measure(inputs: Inputs, report: Report) -> None:
    trials = [trial for trial in TRIALS if inputs.can_make(trial.kind)]
    outcomes = {x: [_outcomes(inputs, x, seed) for seed in UNSEEN_SEEDS] for x in trials}
    header = ["sample", "queries", "as given", "catlas pieces", "grown"]
    rows = [_row(report, trial, by_seed) for trial, by_seed in outcomes.items()]
    header += ["least complete", "most foreign", "harmed", "without a warning"]
    report.table("grown", header, rows)
    header = ["the warning says", "precision", "recall"]
    every = [x for by_seed in outcomes.values() for some in by_seed for x in some.values()]
    report.table("neighbors", header, [_of_neighbors(every)])
    header = ["probability", *(f"`{kind}`" for kind in CALIBRATED)]
    columns = [_calibration(inputs, kind) for kind in CALIBRATED]
    bands = [f"{low} to {high}" for low, high in pairwise(BANDS)] + [f"over {BANDS[-1]}"]
    report.table("calibration", header, zip(bands, *columns, strict=True))
    header = ["errors in the graph", "after cleaning", "most completeness that a member loses"]
    report.table("cleaning", header, [_cleaning(inputs, report)])
    report.table(
        "growing",
        ["command", "time and memory", "times the time without the option"],
        _costs(inputs, report),
    )


def pair(some: Sequence[Score]) -> str:
    """The mean completeness and foreign share, as they stand in a table's cell."""
    return f"{mean(x.completeness for x in some):.1f} / {mean(x.foreign for x in some):.1f}"


def _of_neighbors(outcomes: Sequence[Outcome]) -> list[str]:
    pairs = [
        (OF_NEIGHBOR in x.warning, x.grown.foreign > x.given.foreign + NEIGHBOR_POINTS)
        for x in outcomes
    ]
    return cautions.row(OF_NEIGHBOR, [y for x, y in pairs if x], [x for x, y in pairs if y])


def _warning(job: dict[str, object], query: Path) -> str:
    """That of a grown query, given its job for the scorer."""
    with Path(str(job["nodes"])).with_name("growth.csv").open() as file:
        return next(x["warning"] for x in csv.DictReader(file) if x["query"] == str(query))


def _search(
    inputs: Inputs, community: Community, folder: str, queries: dict[str, Path], *options: object
) -> list[dict[str, object]]:
    """Search, and return a job for the scorer for each query."""
    graph, folder = community.name, f"grown/{community.name}/{folder}"
    ours("search", graph, inputs.catlas(graph), folder, *options, "--query", *queries.values())
    return [
        {"truth": truth, "graph": graph, "nodes": f"{folder}/{path.name}.cdbg_ids.txt.gz"}
        for truth, path in queries.items()
    ]


def _outcomes(inputs: Inputs, trial: Trial, seed: int) -> dict[str, Outcome]:
    community = inputs.community(trial.kind, seed)
    queries = inputs.genomes(RELATIVES) if trial.mode == REFERENCES else community.bins
    jobs = [{"truth": truth, "contigs": path} for truth, path in queries.items()]
    jobs += _search(inputs, community, "pieces", queries)
    if trial.mode == ALONE:

        def grow_alone(name: str) -> dict[str, object]:
            return _search(inputs, community, name, {name: queries[name]}, "--grow", "-t", 1)[0]

        jobs += side_by_side(grow_alone, queries)
    else:
        samples = [f"{first},{second}" for first, second in community.samples]
        options = ["--samples", *samples] if trial.mode == SAMPLES else []
        jobs += _search(inputs, community, trial.mode, queries, "--grow", *options)
    found = scores(community.members, jobs, community.has_strains)
    return {
        name: Outcome(*found[i :: len(queries)], _warning(jobs[i - len(queries)], query))
        for i, (name, query) in enumerate(queries.items())
    }


def _row(report: Report, trial: Trial, by_seed: list[dict[str, Outcome]]) -> list[object]:
    """The means over all seeds. Each target is judged on the seed that does worst."""
    seeds = [list(outcomes.values()) for outcomes in by_seed]
    harmed = [sum(x.grown.is_harmed(x.given) for x in some) for some in seeds]
    if trial.least_complete:
        least = min(mean(x.grown.completeness for x in some) for some in seeds)
        report.at_least(f"{trial.title}: completeness", least, trial.least_complete, ".1f")
    if trial.most_foreign < 100:
        most = max(mean(x.grown.foreign for x in some) for some in seeds)
        report.at_most(f"{trial.title}: foreign", most, trial.most_foreign, ".1f")
    if trial.most_harmed is not None:
        report.at_most(f"{trial.title}: bins harmed", max(harmed), trial.most_harmed, ".0f")
    silent = sum(x.grown.is_harmed(x.given) and not x.warning for some in seeds for x in some)
    given, pieces, grown, _ = zip(*(x for some in seeds for x in some), strict=True)
    return [
        trial.title,
        len(seeds[0]),
        *map(pair, (given, pieces, grown)),
        f"{min(x.completeness for x in grown):.1f}",
        f"{max(x.foreign for x in grown):.1f}",
        ", ".join(map(str, harmed)),
        report.at_most(f"{trial.title}: bins harmed without a warning", silent, 0, ".0f"),
    ]


def _calibration(inputs: Inputs, kind: str) -> list[str]:
    """For each band of probability, the share of its k-mers that the true genome has."""
    held, right = [0] * (len(BANDS) + 1), [0] * (len(BANDS) + 1)
    for seed in UNSEEN_SEEDS:
        community = inputs.community(kind, seed)
        bins = community.bins

        def grow(least: float, community: Community = community) -> list[dict[str, object]]:
            options = "--grow", "--confidence", least, "-t", 1
            return _search(inputs, community, str(least), community.bins, *options)

        jobs = [job for some in side_by_side(grow, BANDS) for job in some]
        for i, score in enumerate(scores(community.members, jobs, community.has_strains)):
            held[i // len(bins)] += score.held
            right[i // len(bins)] += score.of_genome
    return [
        f"{(right[i] - right[i + 1]) / (held[i] - held[i + 1]):.1%} of "
        f"{(held[i] - held[i + 1]) / 1e6:.2f} M"
        for i in range(len(BANDS))
    ]


def _cleaning(inputs: Inputs, report: Report) -> list[str]:
    community = inputs.community("mock", UNSEEN_SEEDS[0])
    members, graphs = community.members, (community.name, f"{community.name}_clean")
    jobs = [{"truth": truth, "graph": inputs.cdbg(x)} for truth in members for x in graphs]
    found = scores(members, jobs)
    lost = max(
        x.completeness - y.completeness for x, y in zip(found[::2], found[1::2], strict=True)
    )
    return [
        f"{found[0].errors:.1f}",
        report.at_most("errors in the cleaned graph", found[1].errors, 1),
        report.at_most("most completeness lost to cleaning", lost, 1),
    ]


def _costs(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    mock = inputs.community("mock", UNSEEN_SEEDS[0]).name
    plain, clean = inputs.prepare(mock), inputs.prepare(f"{mock}_clean")
    ratio = report.at_most("`--clean`: times the time", clean.seconds / plain.seconds, 2)
    yield ["`prepare --clean`, `mock`", shown(clean), ratio]
    seconds = {}
    for kind in "crowd", "throng", "mock":
        community = inputs.community(kind, UNSEEN_SEEDS[0])
        graphs, bins = (community.name, inputs.catlas(community.name)), community.bins.values()
        search = "search", *graphs, "found", "--query", *bins
        plain, grown = ours(*search, repeats=3), ours(*search, "--grow", repeats=3)
        seconds[kind] = grown.seconds
        yield [f"`search --grow`, {len(bins)} bins of `{kind}`", *_cost(plain, grown)]
    report.at_most("`throng`: times `crowd`'s time", seconds["throng"] / seconds["crowd"], 4)
    earlier = sorted(released(SECOND_RELEASE, *search, "--grow").seconds for _ in range(3))[1]
    report.at_most(f"`mock`: times the time of {SECOND_RELEASE}", seconds["mock"] / earlier, 1.5)
    graphs = inputs.cdbg("large"), inputs.catlas("large")
    search = "search", *graphs, "found", "--query", *inputs.genomes().values()
    plain, grown = ours(*search), ours(*search, "--grow")
    ratio = grown.peak_mb / released(SECOND_RELEASE, *search, "--grow").peak_mb
    report.at_most(f"`large`: times the memory of {SECOND_RELEASE}", ratio, 1)
    yield ["`search --grow`, 4 genomes of `large`", *_cost(plain, grown)]


def _cost(plain: Usage, grown: Usage) -> list[str]:
    return [shown(grown), f"{grown.seconds / plain.seconds:.1f}"]
