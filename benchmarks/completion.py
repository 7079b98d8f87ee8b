"""The FASTA files that `complete` writes, beside the bins as given and the usual reassembly."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks import cautions
from benchmarks.alignment import Contiguity, contiguity
from benchmarks.cautions import Case
from benchmarks.growth import pair
from benchmarks.inputs import OF_STRAINS, UNSEEN_SEEDS, Community, Inputs, Score, scores
from benchmarks.processes import ours, run, script, side_by_side
from benchmarks.repeats import GENES, Copies, Genes, copies, ribosomal_genes, write_catalog
from benchmarks.report import Report, read_table, shown
from benchmarks.score import counted_kmers, records
from sgc_sparse._base.usage import Usage


class Targets(NamedTuple):
    """Shares are in percent. Counts of bins hold for each seed, and the rest for the mean."""

    complete: float = 0
    foreign: float = 100
    nga50: int = 0
    misjoins: float = 0.7
    genes: tuple[int, int] | None = None
    """The bins that hold their 16S gene, and their 23S gene. Only whole genomes have these."""


TARGETS = {
    "rough": Targets(91, 2, misjoins=0.4, genes=(0, 0)),
    "rough-spades": Targets(94.5, 1.2, genes=(0, 0)),
    "wild": Targets(95, 1.5, 58_000, 0.4, (4, 3)),
    "crowd": Targets(98.1, 0.4, 152_000),
    "throng": Targets(96.2, 0.8),
    "mini": Targets(94.8, 1.8, genes=(0, 0)),
    "mock": Targets(94.6, 2.1, 110_000, 0.4, (8, 0)),
    "second": Targets(genes=(0, 0)),
    "real": Targets(99.7, 0.3, misjoins=1),
    "virus": Targets(),
}
LEAST_GIVEN = 40
"""Of the bins of `wild` and `rough`, only those count that begin with this share of a genome."""


class Quality(NamedTuple):
    kmers: Score
    blocks: Contiguity
    copies: Copies
    genes: Genes | None


class Trial(NamedTuple):
    """The bins of one seed, as given and as completed."""

    before: list[Quality]
    by_name: dict[str, Quality]
    """The completed bins, in the same order."""
    usage: Usage
    cases: list[Case]
    merged: dict[str, str]
    """For each bin that others were merged into, their names."""

    @property
    def after(self) -> list[Quality]:
        return list(self.by_name.values())

    def count(self, is_counted: Callable[[Quality, Quality], bool]) -> int:
        return sum(map(is_counted, self.before, self.after))

    def new_misjoins(self) -> list[int]:
        pairs = zip(self.before, self.after, strict=True)
        return [max(y.blocks.misjoins - x.blocks.misjoins, 0) for x, y in pairs]

    def holders(self, gene: str) -> int:
        return sum(gene in x.genes.own for x in self.after)


def measure(inputs: Inputs, report: Report) -> None:
    kinds = filter(inputs.can_make, TARGETS)
    trials = {
        kind: [trial(inputs.community(kind, seed), kind) for seed in UNSEEN_SEEDS] for kind in kinds
    }
    tabulate(trials, report)
    usual = [
        x for kind in ("crowd", "throng", "mock", "second") for y in trials[kind] for x in y.cases
    ]
    crowds = (cautions.planted(inputs.community("crowd", x), x) for x in UNSEEN_SEEDS)
    with_planted = [x for crowd in crowds for x in trial(crowd, "crowd").cases]
    report.table(
        "warnings",
        ["the summary says", "precision", "recall"],
        cautions.rows(report, usual, with_planted),
    )
    for seed, one in zip(UNSEEN_SEEDS, trials.get("wild", ()), strict=False):
        what = f"`wild`, seed {seed}: just bin-5 and bin-6 are merged"
        report.holds(what, one.merged == {"bin-5": "bin-6"})
        what, found = f"the merged bin of `wild`, seed {seed}", one.by_name["bin-5"].kmers
        report.at_least(f"{what}: completeness", found.completeness, 92, ".1f")
        report.at_most(f"{what}: foreign", found.foreign, 2, ".1f")
    if inputs.can_make("thin"):
        header = [
            "`thin`",
            "bases",
            "contigs",
            "share of the other run's bin",
            "added k-mers that it has",
        ]
        report.table("thin", header, _thin(inputs.given["thin"]))


def measure_satellites(inputs: Inputs, report: Report) -> None:
    report.table("satellite", ["copies", "times the time without it"], _satellites(report))


def measure_genes(inputs: Inputs, report: Report) -> None:
    """What --genes says of the bins of `wild`, as given and as completed."""
    if inputs.can_make("wild"):
        complete(community := inputs.community("wild", UNSEEN_SEEDS[0]), "--genes")
        columns = {"markers": "markers", "markers_doubled": "doubled", "rrna_5S": "5S"}
        columns |= {"rrna_16S": "16S", "rrna_23S": "23S", "trna_kinds": "kinds of tRNA"}
        columns |= {"mimag_rna": "MIMAG's RNAs"}
        rows = (
            [name, *(f"{row[x + '_before']} → {row[x + '_after']}" for x in columns)]
            for name, row in _summary(community).items()
        )
        report.table("genes", ["bin of `wild`", *columns.values()], rows)


def measure_baseline(inputs: Inputs, report: Report) -> None:
    header = ["`mini`", "mean", "mean NGA50", "misjoins a bin", "*S. mitis*", "time and memory"]
    report.table("baseline", header, _beside_the_baseline(inputs, report))


def tabulate(trials: dict[str, list[Trial]], report: Report) -> None:
    header = ["bins", "as given", "completed", "least complete", "most foreign", "harmed"]
    report.table("completed", ["sample", *header], (_by_kmers(report, *x) for x in trials.items()))
    header = [
        "mean NGA50, as given",
        "completed",
        "bins with a lower one",
        "new misjoins a bin",
        "most",
    ]
    report.table(
        "contiguity", ["sample", *header], (_by_blocks(report, *x) for x in trials.items())
    )
    header = ["k-mers with 1 copy", "with 2 to 3", "with more", "held too often", "most"]
    report.table("copies", ["sample", *header], (_by_copies(*x) for x in trials.items()))
    header = ["bins", "16S as given", "completed", "23S as given", "completed"]
    header += ["new wrong genes", "most foreign k-mers"]
    rows = (_by_genes(report, *x) for x in trials.items() if TARGETS[x[0]].genes)
    report.table("operons", ["sample", *header], rows)


def qualities(
    community: Community, files: dict[str, Path], with_genes: bool = False
) -> list[Quality]:
    members, has_strains = community.members, community.has_strains
    if not (catalog := community.folder / "genes.fa").exists() and with_genes:
        write_catalog(catalog, list(members.values()))

    def aligned(name: str) -> tuple[Contiguity, Copies, Genes | None]:
        given = files[name], members[name]
        genes = ribosomal_genes(*given, catalog) if with_genes else None
        return contiguity(*given, has_strains), copies(*given, has_strains), genes

    jobs = [{"truth": name, "contigs": path, "shortest": 500} for name, path in files.items()]
    pairs = zip(scores(members, jobs, has_strains), side_by_side(aligned, files), strict=True)
    return [Quality(score, *rest) for score, rest in pairs]


def complete(community: Community, *options: str) -> tuple[Usage, dict[str, Path]]:
    """Run the command from the reads. Return its cost, and the file of each genome."""
    folder = f"completed/{community.name}"
    reads = [word for first, second in community.samples for word in ("-1", first, "-2", second)]
    usage = ours(
        "complete", "--bins", *community.bins.values(), *reads, *options, "-o", folder, anew=folder
    )
    shutil.rmtree(f"{folder}/graph")
    return usage, {name: Path(folder, "bins", f"{name}.fa") for name in _summary(community)}


def _summary(community: Community) -> dict[str, dict[str, str]]:
    return {x["bin"]: x for x in read_table(f"completed/{community.name}/summary.tsv", "\t")}


def trial(community: Community, kind: str) -> Trial:
    """A bin that was merged into another does not count by itself."""
    usage, files = complete(community)
    with_genes, summary = TARGETS[kind].genes is not None, _summary(community)
    bins = {x: community.bins[x] for x in files}
    given = dict(zip(files, qualities(community, bins, with_genes), strict=True))
    if kind in OF_STRAINS:
        given = {x: y for x, y in given.items() if y.kmers.completeness >= LEAST_GIVEN}
    made = dict(
        zip(given, qualities(community, {x: files[x] for x in given}, with_genes), strict=True)
    )

    def case(name: str) -> Case:
        removed = files[name].parents[1] / "removed" / files[name].name
        scored = given[name].kmers, made[name].kmers
        return cautions.case_of(community, summary[name], removed, *scored)

    merged = {x: y["merged"] for x, y in summary.items() if y["merged"]}
    return Trial(list(given.values()), made, usage, side_by_side(case, given), merged)


def _pooled(seeds: list[Trial]) -> tuple[list[Quality], list[Quality]]:
    return [x for each in seeds for x in each.before], [x for each in seeds for x in each.after]


def _listed(counts: Iterable[int]) -> str:
    return ", ".join(map(str, counts))


def _by_kmers(report: Report, kind: str, seeds: list[Trial]) -> list[object]:
    what, targets, (before, after) = f"`complete` on `{kind}`", TARGETS[kind], _pooled(seeds)
    complete_, foreign = [x.kmers.completeness for x in after], [x.kmers.foreign for x in after]
    harmed = [each.count(lambda x, y: y.kmers.is_harmed(x.kmers)) for each in seeds]
    report.at_least(f"{what}: completeness", mean(complete_), targets.complete, ".1f")
    report.at_most(f"{what}: foreign", mean(foreign), targets.foreign, ".1f")
    report.at_most(f"{what}: bins harmed", sum(harmed), 0, ".0f")
    report.at_most(f"{what}: GB", max(x.usage.peak_mb for x in seeds) / 1000, 4, ".1f")
    return [
        *(f"`{kind}`", len(seeds[0].after), _kmers(before), _kmers(after)),
        *(f"{min(complete_):.1f}", f"{max(foreign):.1f}", _listed(harmed)),
    ]


def _by_blocks(report: Report, kind: str, seeds: list[Trial]) -> list[object]:
    what, targets, (before, after) = f"`complete` on `{kind}`", TARGETS[kind], _pooled(seeds)
    lower = (each.count(lambda x, y: y.blocks.nga50 < x.blocks.nga50) for each in seeds)
    new = [x for each in seeds for x in each.new_misjoins()]
    report.at_least(f"{what}: mean NGA50", mean(x.blocks.nga50 for x in after), targets.nga50)
    return [
        *(f"`{kind}`", _nga50(before), _nga50(after), _listed(lower)),
        report.at_most(f"{what}: new misjoins a bin", mean(new), targets.misjoins),
        report.at_most(f"{what}: most new misjoins", max(new), 3, ".0f"),
    ]


def _by_copies(kind: str, seeds: list[Trial]) -> list[str]:
    """The k-mers of all bins count together."""

    def shares(some: list[Quality]) -> list[str]:
        true, held = (np.sum([x.copies[i] for x in some], axis=0) for i in (0, 1))
        recall = (f"{100 * y / x:.1f}" if x else "none" for x, y in zip(true, held, strict=True))
        surplus = 100 * sum(x.copies.surplus for x in some) / true.sum()
        most = max(100 * x.copies.surplus / sum(x.copies.true) for x in some)
        return [*recall, f"{surplus:.2f}", f"{most:.2f}"]

    cells = zip(*map(shares, _pooled(seeds)), strict=True)
    return [f"`{kind}`", *(x if x == "none" else f"{x} → {y}" for x, y in cells)]


def _by_genes(report: Report, kind: str, seeds: list[Trial]) -> list[object]:
    what, cells = f"`complete` on `{kind}`", list[object]()
    for gene, target in zip(GENES, TARGETS[kind].genes, strict=True):
        holders = [each.holders(gene) for each in seeds]
        report.at_least(f"{what}: bins that hold their {gene}", min(holders), target)
        given = (sum(gene in x.genes.own for x in each.before) for each in seeds)
        cells += [_listed(given), _listed(holders)]
    wrong = [each.count(lambda x, y: y.genes.wrong > x.genes.wrong) for each in seeds]
    report.at_most(f"{what}: bins with a new wrong gene", max(wrong), 0, ".0f")
    foreign = max(y.genes.foreign - x.genes.foreign for x, y in zip(*_pooled(seeds), strict=True))
    return [f"`{kind}`", len(seeds[0].after), *cells, _listed(wrong), f"{foreign:,}"]


def _thin(folder: Path) -> Iterator[list[str]]:
    """Real reads without a true genome. Another run's bin of the species confirms what is added."""
    reads = "-1", folder / "R1.fq.gz", "-2", folder / "R2.fq.gz"
    ours("complete", "--bins", folder / "bin.fa.gz", *reads, "-o", "thin", anew="thin")
    files = folder / "bin.fa.gz", Path("thin/bins/bin.fa"), folder / "same-species.fa.gz"
    given, made, other = (counted_kmers(records(x))[0] for x in files)
    added = np.setdiff1d(made, given)
    confirmed = f"{np.isin(added, other).mean():.1%} of {len(added):,}" if len(added) else "none"
    for title, path, kmers, last in (
        ("as given", files[0], given, ""),
        ("completed", files[1], made, confirmed),
    ):
        sizes = [len(x) for x in records(path)]
        yield [
            title,
            f"{sum(sizes):,}",
            str(len(sizes)),
            f"{np.isin(other, kmers).mean():.1%}",
            last,
        ]


def _satellites(report: Report) -> Iterator[list[str]]:
    """The cost of a host's satellite, of which a bin holds a piece."""
    seconds = {}
    for count in 0, 200, 400, 800, 1600:
        run(*script("satellite"), folder := Path(f"satellite-{count}"), count)
        reads = "-1", folder / "R1.fq", "-2", folder / "R2.fq"
        out = str(folder / "out")
        usage = ours(
            "complete", "--bins", folder / "bin.fa", *reads, "-o", out, repeats=3, anew=out
        )
        seconds[count] = usage.seconds
        if count:
            what, most = f"a satellite of {count} copies: times the time", 3 * count / 200
            yield [f"{count:,}", report.at_most(what, seconds[count] / seconds[0], most, ".1f")]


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
