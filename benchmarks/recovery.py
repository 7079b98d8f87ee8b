"""What the catlas does to queries on `reads`: similarity, and recovery of what a bin lacks."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from benchmarks.bench import GENERATE, Bench, print_table, read_table, shown

RADII, DELETED = (1, 2, 5), (10, 30, 50)
KINDS = {"original": "original", "sparse": "`ratio+`", "refined": "`--refine`"}


def run(bench: Bench) -> None:
    cdbg, genomes = bench.cdbg("reads"), bench.genomes
    for radius in RADII:
        if not Path(f"original_r{radius}/catlas.csv").exists():  # not timed here, and slow
            bench.their_catlas(cdbg, radius)
        bench.ours("catlas", cdbg, f"sparse_r{radius}", radius)
        bench.ours("catlas", cdbg, f"refined_r{radius}", radius, "--refine")
    names = [f"{kind}_r{radius}" for radius in RADII for kind in KINDS]

    four = "original_r1", "sparse_r1", "original_r2", "sparse_r2"
    search = bench.ours("search", cdbg, "sparse_r1", "found", "--query", *genomes, repeats=3)
    compare = bench.ours("compare", cdbg, *four, "--query", *genomes, "-o", "four", repeats=3)
    ratio = bench.at_most(compare.seconds / search.seconds, 3)
    print_table(
        ["`search`", "`compare`, four catlases", "ratio"], [[shown(search), shown(compare), ratio]]
    )

    bench.ours("compare", cdbg, *names, "--per-radius", "--query", *genomes, "-o", "genomes")
    header = [
        "r",
        "catlas",
        "dominators",
        "congestion",
        "tied nodes",
        "SD in nodes",
        "CV in nodes",
        "CV in k-mers",
    ]
    print_table(header, _catlases())
    print_table(
        ["r", "catlas", *(x.name.split(".")[0] for x in genomes), "containment kept"],
        _similarities(bench, names),
    )

    bins = [f"bins/{x.name.split('.')[0]}-{percent}.fa" for percent in DELETED for x in genomes]
    for percent in DELETED:
        bench.run(sys.executable, GENERATE, "bins", "bins", percent, *genomes)
    truths = ["--truth", *genomes * len(DELETED)]
    bench.ours("compare", cdbg, *names, "--per-radius", "--query", *bins, *truths, "-o", "recovery")
    columns = (
        f"{what}, {percent}% deleted" for what in ("recovered", "foreign") for percent in DELETED
    )
    print_table(["r", "catlas", *columns], _recoveries(names))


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
    for row in read_table("genomes/catlases.csv"):
        yield [
            *_label(row["catlas"]),
            *(format(float(row[key]), form) for key, form in forms.items()),
        ]


def _similarities(bench: Bench, names: list[str]) -> Iterator[list[str]]:
    for name in names:
        rows = [row for row in read_table("genomes/queries.csv") if row["catlas"] == name]
        kept = bench.holds(not any(float(row["containment_change"]) for row in rows))
        yield [*_label(name), *(f"{float(row['similarity']):.3f}" for row in rows), kept]


def _recoveries(names: list[str]) -> Iterator[list[str]]:
    """Each share is pooled over the four genomes."""
    table = read_table("recovery/queries.csv")
    shares = ("recovered_kmers", "missing_kmers"), ("foreign_kmers", "added_kmers")
    for name in names:
        cells = _label(name)
        for columns, percent in product(shares, DELETED):
            rows = [
                x for x in table if x["catlas"] == name and x["query"].endswith(f"-{percent}.fa")
            ]
            part, whole = (sum(int(row[column]) for row in rows) for column in columns)
            cells.append(f"{part / whole:.1%}")
        yield cells
