"""What the catlas does to queries on `reads`: its pieces, and their similarity."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import Bench, print_table, read_table, shown

RADII = 1, 2, 5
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
