"""What the catlas does to queries on `reads`: its pieces, and their similarity."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.processes import ours, run, script, side_by_side, their_catlas
from benchmarks.report import Report, read_table, shown

RADII = 1, 2
KINDS = {
    "original": "original",
    "degree": "`degree+`",
    "sparse": "`ratio+`",
    "refined": "`--refine`",
}
OPTIONS = {"degree": ["--domset", "degree+"], "sparse": [], "refined": ["--refine"]}
PLOT = "paper-queries.svg"


def measure(inputs: Inputs, report: Report) -> None:
    cdbg, genomes = inputs.cdbg("reads"), inputs.genomes()
    names = [f"{kind}_r{radius}" for radius in RADII for kind in KINDS]
    side_by_side(_build, sorted(names, key=lambda x: "original" not in x))

    queries = "--query", *genomes.values()
    four = "original_r1", "sparse_r1", "original_r2", "sparse_r2"
    search = ours("search", cdbg, "sparse_r1", "found", *queries, repeats=3)
    compare = ours("compare", cdbg, *four, *queries, "-o", "four", repeats=3)
    ratio = report.at_most("`compare`: times one search", compare.seconds / search.seconds, 3)
    header = ["`compare` of four catlases on `reads`", "times the time of one `search`"]
    report.table("compare", header, [[shown(compare), ratio]])

    ours("compare", cdbg, *names, "--per-radius", *queries, "-o", "all")
    header = ["r", "catlas", "dominators", "congestion", "tied nodes", "SD in nodes"]
    report.table("pieces", [*header, "CV in nodes", "CV in k-mers"], _catlases())
    header = ["r", "catlas", *genomes, "containment kept"]
    report.table("similarity", header, _similarities(report, names))
    run(*script("query_plot"), "all/queries.csv", PLOT)
    report.pictures.append(Path(PLOT).absolute())


def _build(name: str) -> None:
    kind, radius = name.split("_r")
    if kind != "original":
        ours("catlas", "reads", name, radius, *OPTIONS[kind], anew=name)
    elif not Path(name, "catlas.csv").exists():  # the section `original` leaves them
        their_catlas("reads", int(radius))


def _label(name: str) -> list[str]:
    kind, radius = name.split("_r")
    return [radius, KINDS[kind]]


def _catlases() -> Iterator[list[str]]:
    forms = {
        "dominators": ",.0f",
        "average_congestion": ".3f",
        "tied_share": ".1%",
        "piece_nodes_sd": ".2f",
        "piece_nodes_cv": ".3f",
        "piece_kmers_cv": ".2f",
    }
    for row in read_table("all/catlases.csv"):
        yield [
            *_label(row["catlas"]),
            *(format(float(row[key]), form) for key, form in forms.items()),
        ]


def _similarities(report: Report, names: list[str]) -> Iterator[list[str]]:
    for name in names:
        rows = [row for row in read_table("all/queries.csv") if row["catlas"] == name]
        changes = [float(row["containment_change"]) for row in rows]
        kept = report.holds(f"{name} keeps containment", not any(changes))
        yield [*_label(name), *(f"{float(row['similarity']):.3f}" for row in rows), kept]
