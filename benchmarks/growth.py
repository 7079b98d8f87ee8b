"""How much of a genome neighborhoods hold, and what else, on two communities of known truth."""

import json
import runpy
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import second
from benchmarks.bench import Bench, print_table, shown

SCORE = Path(__file__).resolve().with_name("score.py")
PUBLISHED_METHOD = 80.1, 7.7
"""On the bins of `mock`: khmer's trimming, then the original's catlas at r=1."""
ASSEMBLED = "s-pneumoniae", "s-pyogenes", "s-mitis", "n-meningitidis"
METHODS = {
    "matched nodes": ("", ["--cdbg-only"]),
    "pieces, r=1": ("", []),
    "grown": ("", ["--grow"]),
    "grown, cleaned graph": ("_clean", ["--grow"]),
    "`--confidence 0.1`": ("_clean", ["--grow", "--confidence=0.1"]),
    "`--confidence 0.9`": ("_clean", ["--grow", "--confidence=0.9"]),
}
Scores = dict[tuple[str, ...], list[float]]
"""Percentages of completeness, contamination and errors, by method, kind of query and genome."""


class Community(NamedTuple):
    name: str
    members: dict[str, Path]
    queries: dict[str, dict[str, Path]]


def run(bench: Bench) -> None:
    data = bench.shared / "data"
    depths = runpy.run_path(str(bench.shared / "tools" / "make_mock.py"))["MEMBERS"]
    queries = {
        kind: {x.name.split(".")[0]: x for x in sorted((data / "mock" / kind).iterdir())}
        for kind in ("bins", "relatives")
    }
    mock = Community("mock", {Path(x).name: data / f"{x}.fa.gz" for x in depths}, queries)
    second.make(bench)
    print_table(["", "plain", "with the option", "against the target"], _costs(bench, mock))
    for community in mock, Community("second", second.members(bench), second.queries(bench)):
        print(f"### {community.name}\n")
        _print(bench, community, _scores(bench, community))


def _costs(bench: Bench, mock: Community) -> Iterator[list[str]]:
    plain = bench.ours("prepare", bench.unitigs("mock"), "mock")
    clean = bench.ours("prepare", bench.unitigs("mock"), "mock_clean", "--clean")
    ratio = bench.at_most(clean.seconds / plain.seconds, 2)
    yield ["`prepare --clean`, `mock`", shown(plain), shown(clean), f"{ratio} times the time"]
    for graph in "mock", "mock_clean":
        search = (
            "search",
            graph,
            bench.catlas(graph),
            "found",
            "--query",
            *mock.queries["bins"].values(),
        )
        plain, grown = bench.ours(*search, repeats=3), bench.ours(*search, "--grow", repeats=3)
        ratio = bench.at_most(grown.seconds / plain.seconds, 3)
        name = "`mock`" + " cleaned" * (graph != "mock")
        yield [
            f"`search --grow`, 12 bins, {name}",
            shown(plain),
            shown(grown),
            f"{ratio} times the time",
        ]
    search = (
        "search",
        bench.cdbg("large"),
        bench.catlas("large"),
        "found",
        "--query",
        *bench.genomes,
    )
    grown = bench.ours(*search, "--grow")
    yield [
        "`search --grow`, `large`",
        "",
        shown(grown),
        bench.at_most(grown.peak_mb / 1000, 6) + " GB",
    ]


def _scores(bench: Bench, community: Community) -> Scores:
    name, jobs = community.name, {}
    if not Path(f"{name}_clean").exists():
        bench.ours("prepare", bench.unitigs(name), f"{name}_clean", "--clean")

    def search(key: tuple[str, str], graph: str, queries: dict[str, Path], *options: str) -> None:
        folder = f"{name}_grown/{len(jobs)}"
        graphs = bench.cdbg(graph), bench.catlas(graph)
        bench.ours("search", *graphs, folder, *options, "--query", *queries.values())
        for truth, path in queries.items():
            nodes = f"{folder}/{path.name}.cdbg_ids.txt.gz"
            jobs[*key, truth] = {"truth": truth, "graph": graph, "nodes": nodes}

    for method, (ending, options) in METHODS.items():
        for kind, queries in community.queries.items():
            search((method, kind), name + ending, queries, *options)
    for truth, path in community.queries["bins"].items():
        search(("each grown alone", "bins"), f"{name}_clean", {truth: path}, "--grow")
    for truth in community.members:
        for graph in name, f"{name}_clean":
            jobs["graph", graph, truth] = {"truth": truth, "graph": graph}
    for method in ("pieces, r=1", "grown") if name == "mock" else ():
        lists = [jobs[method, "bins", truth]["nodes"] for truth in ASSEMBLED]
        bench.ours(
            "extract-reads", name, *lists, "--paired", "--reads", *bench.mates(name), "-o", "trial"
        )
        for truth in ASSEMBLED:
            contigs = _assembled(bench, truth, f"{name}_grown/{len(jobs)}")
            jobs["assembled", method, truth] = {"truth": truth, "contigs": contigs}
    work = {"members": community.members, "jobs": list(jobs.values())}
    Path("jobs.json").write_text(json.dumps(work, default=str))
    shares = bench.figures(SCORE, "jobs.json")
    return {key: [100 * x for x in row] for key, row in zip(jobs, shares, strict=True)}


def _assembled(bench: Bench, truth: str, folder: str) -> str:
    shutil.rmtree(folder, ignore_errors=True)
    reads = f"trial/{truth}.fa.gz.cdbg_ids.reads.gz"
    bench.run(
        "megahit", "--12", reads, "--k-list", "27,55,83", "--min-contig-len", 500, "-o", folder
    )
    return f"{folder}/final.contigs.fa"


def _print(bench: Bench, community: Community, scores: Scores) -> None:
    def average(*key: str) -> list[float]:
        rows = [row for own, row in scores.items() if own[:2] == key]
        return [mean(column) for column in zip(*rows, strict=True)]

    def pair(row: list[float]) -> str:
        return f"{row[0]:.1f} / {row[1]:.1f}" if row else ""

    rows = [
        [
            method,
            *(pair(average(method, x)) for x in community.queries),
            f"{average(method, 'bins')[2]:.1f}",
        ]
        for method in [*METHODS, "each grown alone"]
    ]
    print_table(["method", *community.queries, "errors"], rows)
    methods = "matched nodes", "pieces, r=1", "grown", "each grown alone"
    rows = [
        [f"{truth}, {kind[:-1]}", *(pair(scores.get((x, kind, truth), [])) for x in methods)]
        for kind, queries in community.queries.items()
        for truth in queries
    ]
    print_table(["query", *methods], rows)
    if community.name == "mock":
        rows = [[x, *(pair(scores["assembled", m, x]) for m in methods[1:3])] for x in ASSEMBLED]
        print_table(["contigs of", *methods[1:3]], rows)

    graphs = community.name, f"{community.name}_clean"
    losses = (
        scores["graph", graphs[0], x][0] - scores["graph", graphs[1], x][0]
        for x in community.members
    )
    (bins, relatives), alone = (
        (average("grown", x) for x in community.queries),
        average("each grown alone", "bins"),
    )
    targets = {
        "errors in the cleaned graph": bench.at_most(average("graph", graphs[1])[2], 1),
        "most completeness lost to cleaning": bench.at_most(max(losses), 1),
        "errors in grown neighborhoods": bench.at_most(max(bins[2], relatives[2]), 1),
    }
    if community.name == "mock":
        for name, row, least, most in [
            ("bins", bins, 88, 7),
            ("relatives", relatives, 90, 7.9),
            ("bins alone", alone, *PUBLISHED_METHOD),
        ]:
            targets[name] = (
                f"{bench.at_least(row[0], least, '.1f')} / {bench.at_most(row[1], most, '.1f')}"
            )
    print_table(["target", "percent"], targets.items())
