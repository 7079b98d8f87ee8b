"""How much of a genome neighborhoods hold, and what else, on two communities of known truth."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from benchmarks.inputs import ASSEMBLING, MOCK, RELATIVES, SECOND, Inputs, scores
from benchmarks.processes import ours, run, script, side_by_side
from benchmarks.report import Report, shown

LACKING = 30
"""The percentage of each genome that its bin lacks in `second`, in whole contigs."""
PUBLISHED_METHOD = 80.1, 7.7
"""What khmer's trimming, and then the original's catlas at r=1, is reported to give."""
ASSEMBLED = "s-pneumoniae", "s-pyogenes", "s-mitis", "n-meningitidis"
MATCHED, PIECES, GROWN, ALONE = "matched nodes", "pieces, r=1", "grown", "each grown alone"
METHODS = {
    MATCHED: ("", ["--cdbg-only"]),
    PIECES: ("", []),
    GROWN: ("", ["--grow"]),
    "grown, cleaned graph": ("_clean", ["--grow"]),
    "`--confidence 0.1`": ("_clean", ["--grow", "--confidence=0.1"]),
    "`--confidence 0.9`": ("_clean", ["--grow", "--confidence=0.9"]),
}
Key = tuple[str, str, str]
"""A method, a kind of query, and a genome."""
Scores = dict[Key, list[float]]
"""Percentages of completeness, contamination and errors."""


class Community(NamedTuple):
    name: str
    members: dict[str, Path]
    queries: dict[str, dict[str, Path]]
    """By kind, and by the name of the true genome."""


class _Search(NamedTuple):
    method: str
    kind: str
    graph: str
    options: list[str]
    queries: dict[str, Path]


def measure(inputs: Inputs, report: Report) -> None:
    report.table("growing", ["", "plain", "with the option"], _costs(inputs, report))
    queries = {"bins": inputs.bins(), "relatives": inputs.genomes(RELATIVES)}
    for community in Community("mock", inputs.genomes(MOCK), queries), _second(inputs):
        found = _scores(inputs, community)
        _tabulate(report, community, found)
        _judge(report, community, found, bool(inputs.given_bins))


def _second(inputs: Inputs) -> Community:
    """Its relatives are the strains that `mock` holds, and the other way round."""
    members = inputs.genomes(SECOND)
    run(*script("generate"), "bins", "second_bins", LACKING, *members.values())
    bins = {name: Path(f"second_bins/{name}-{LACKING}.fa") for name in members}
    relatives = inputs.genomes(Path(name).name for name in SECOND if name in RELATIVES)
    return Community("second", members, {"bins": bins, "relatives": relatives})


def _costs(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    plain, clean = inputs.prepare("mock"), inputs.prepare("mock_clean")
    report.at_most("`--clean`: times the time", clean.seconds / plain.seconds, 2)
    yield ["`prepare --clean`, `mock`", shown(plain), shown(clean)]
    bins = inputs.bins().values()
    for graph, name in ("mock", "`mock`"), ("mock_clean", "`mock` cleaned"):
        search = "search", graph, inputs.catlas(graph), "found", "--query", *bins
        plain, grown = ours(*search, repeats=3), ours(*search, "--grow", repeats=3)
        report.at_most(f"`--grow` on {name}: times the time", grown.seconds / plain.seconds, 3)
        yield [f"`search --grow`, {len(bins)} bins, {name}", shown(plain), shown(grown)]
    graphs = inputs.cdbg("large"), inputs.catlas("large")
    grown = ours("search", *graphs, "found", "--grow", "--query", *inputs.genomes().values())
    report.at_most("`--grow` on `large`: GB", grown.peak_mb / 1000, 6)
    yield ["`search --grow`, 4 genomes, `large`", "", shown(grown)]


def _scores(inputs: Inputs, community: Community) -> Scores:
    name, bins = community.name, community.queries["bins"]
    graphs = name, f"{name}_clean"
    catlases = {graph: inputs.catlas(graph) for graph in graphs}
    shutil.rmtree(f"{name}_grown", ignore_errors=True)
    searches = [
        _Search(method, kind, name + ending, options, queries)
        for method, (ending, options) in METHODS.items()
        for kind, queries in community.queries.items()
    ]
    searches += [_Search(ALONE, "bins", graphs[1], ["--grow"], {x: bins[x]}) for x in bins]

    def search(number: int) -> dict[Key, Any]:
        (method, kind, graph, options, queries), folder = searches[number], f"{name}_grown/{number}"
        ours(
            "search",
            graph,
            catlases[graph],
            folder,
            *options,
            "-t",
            1,
            "--query",
            *queries.values(),
        )
        return {
            (method, kind, truth): {
                "graph": graph,
                "nodes": f"{folder}/{path.name}.cdbg_ids.txt.gz",
            }
            for truth, path in queries.items()
        }

    jobs = {
        key: x for some in side_by_side(search, range(len(searches))) for key, x in some.items()
    }
    jobs |= {("graph", x, truth): {"graph": x} for x in graphs for truth in community.members}
    for method in (PIECES, GROWN) if name == "mock" else ():
        lists = {x: Path(jobs[method, "bins", x]["nodes"]) for x in ASSEMBLED if x in bins}
        for truth, contigs in _assembled(inputs, lists).items():
            jobs["assembled", method, truth] = {"contigs": contigs}
    shares = scores(community.members, [job | {"truth": key[2]} for key, job in jobs.items()])
    return {key: [100 * x for x in row] for key, row in zip(jobs, shares, strict=True)}


def _assembled(inputs: Inputs, lists: dict[str, Path]) -> dict[str, Path]:
    """The contigs of each node list's reads."""

    def assemble(ids: Path) -> Path:
        reads, folder = ids.with_suffix("").with_suffix(".reads.gz"), ids.with_suffix(".assembly")
        run(*ASSEMBLING, "--12", reads, "--min-contig-len", 500, "-t", 1, "-o", folder)
        return folder / "final.contigs.fa"

    for folder in {ids.parent for ids in lists.values()}:
        reads = "--paired", "--reads", *inputs.reads("mock")
        ours("extract-reads", "mock", *lists.values(), *reads, "-o", folder)
    return dict(zip(lists, side_by_side(assemble, lists.values()), strict=True))


def _average(found: Scores, method: str, kind: str) -> list[float]:
    rows = [row for key, row in found.items() if key[:2] == (method, kind)]
    return [mean(column) for column in zip(*rows, strict=True)]


def _pair(row: list[float] | None) -> str:
    return f"{row[0]:.1f} / {row[1]:.1f}" if row else ""


def _tabulate(report: Report, community: Community, found: Scores) -> None:
    name, kinds = community.name, list(community.queries)
    rows = [
        [
            x,
            *(_pair(_average(found, x, kind)) for kind in kinds),
            f"{_average(found, x, 'bins')[2]:.1f}",
        ]
        for x in [*METHODS, ALONE]
    ]
    report.table(f"{name}-methods", ["method", *kinds, "errors"], rows)
    methods = MATCHED, PIECES, GROWN, ALONE
    rows = [
        [f"{truth}, {kind[:-1]}", *(_pair(found.get((x, kind, truth))) for x in methods)]
        for kind, queries in community.queries.items()
        for truth in queries
    ]
    report.table(f"{name}-queries", ["query", *methods], rows)
    if assembled := [x for x in ASSEMBLED if ("assembled", GROWN, x) in found]:
        rows = [[x, *(_pair(found["assembled", m, x]) for m in (PIECES, GROWN))] for x in assembled]
        report.table("assembled", ["contigs of", PIECES, GROWN], rows)


def _judge(report: Report, community: Community, found: Scores, bins_are_given: bool) -> None:
    name, clean = community.name, f"{community.name}_clean"
    lost = max(found["graph", name, x][0] - found["graph", clean, x][0] for x in community.members)
    errors = _average(found, "graph", clean)[2]
    row = [
        f"{_average(found, 'graph', name)[2]:.1f}",
        report.at_most(f"`{name}`: errors in the cleaned graph", errors, 1),
        report.at_most(f"`{name}`: most completeness lost to cleaning", lost, 1),
    ]
    header = ["errors in the graph", "after cleaning", "most completeness that a member loses"]
    report.table(f"{name}-cleaning", header, [row])
    errors = max(_average(found, GROWN, kind)[2] for kind in community.queries)
    report.at_most(f"`{name}`: errors in grown neighborhoods", errors, 1)
    if name != "mock":
        return
    targets = {(GROWN, "relatives"): (90, 7.9)}
    if bins_are_given:  # these are set for 12 bins made with depths from read mapping
        targets |= {(GROWN, "bins"): (88, 7), (ALONE, "bins"): PUBLISHED_METHOD}
    for (method, kind), (least, most) in targets.items():
        completeness, contamination, _ = _average(found, method, kind)
        report.at_least(f"{kind}, {method}: completeness", completeness, least, ".1f")
        report.at_most(f"{kind}, {method}: contamination", contamination, most, ".1f")
