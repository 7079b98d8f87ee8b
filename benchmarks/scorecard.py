"""The scorecard: how well `complete` does under some settings, quickly enough for every change.

Each sample's graph is built once and kept. The runs share a few processes, and a bin that comes out
as it did in an earlier run is not scored again.
"""

import hashlib
import logging
import pickle
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache, partial
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.alignment import contiguity
from benchmarks.cases import CASES, genomes, libraries, make_case, scoring
from benchmarks.completion import LEAST_GIVEN
from benchmarks.inputs import OF_STRAINS, Community, Inputs, Score
from benchmarks.repeats import ribosomal_genes, write_catalog
from benchmarks.report import Report
from benchmarks.score import Scorer, records
from sgc_sparse._base.limits import allowed_cores
from sgc_sparse._base.threads import using_threads

COMMUNITIES = "wild", "rough", "rough-spades", "mini", "crowd", "throng"
WITH_GENES = "wild", "rough", "rough-spades", "mini", "mock"
SMALL = [f"{x}/plain" for x in CASES] + [f"{x}/kin" for x in libraries.CASES]
"""Each small case, in a world."""
USUAL = *COMMUNITIES, *SMALL
Overrides = Mapping[str, float]


class Sample(NamedTuple):
    kind: str
    """A kind of community, or one of ``SMALL``."""
    seed: int
    community: Community


class Bin(NamedTuple):
    """What became of one bin."""

    name: str
    complete: float
    foreign: float
    wrong_joins: int
    wrong_genes: int
    """These two count only what is new."""
    nga50: int
    is_harmed: bool
    """In a small case, this means that the result is not sound."""
    removed: int
    """The bases that it lost."""


def measure(
    inputs: Inputs,
    report: Report,
    kinds: Sequence[str] = USUAL,
    seeds: Sequence[int] = (1,),
    overrides: Overrides | None = None,
) -> None:
    samples = samples_of(inputs, kinds, seeds)
    (results,) = results_of(samples, overrides or {}, [{}])
    groups: dict[str, list[tuple[Sample, Bin]]] = {}
    for sample, bins in zip(samples, results, strict=True):
        groups.setdefault(group_of(sample), []).extend((sample, x) for x in bins)
    header = ["sample", "bins", "complete", "foreign", "NGA50", "wrong joins a bin", "most"]
    header += ["wrong genes", "harmed", "the least complete", "the most foreign"]
    report.table("scorecard", header, (_row(*x) for x in groups.items()))
    harmed = (
        [_called(*pair), f"{x.complete:.1f}", f"{x.foreign:.2f}", x.wrong_joins, x.removed]
        for pair in (pair for some in groups.values() for pair in some)
        if (x := pair[1]).is_harmed
    )
    report.table("harmed", ["bin", "complete", "foreign", "wrong joins", "bases lost"], harmed)


def group_of(sample: Sample) -> str:
    return "small cases" if "/" in sample.kind else sample.kind


def _called(sample: Sample, found: Bin) -> str:
    return f"{sample.kind} {sample.seed} {found.name}"


def _row(title: str, pairs: list[tuple[Sample, Bin]]) -> list[object]:
    bins = [x for _, x in pairs]
    least, most = min(pairs, key=lambda x: x[1].complete), max(pairs, key=lambda x: x[1].foreign)
    return [
        *(title, len(bins), *(f"{mean(x[i] for x in bins):.2f}" for i in (1, 2))),
        f"{mean(x.nga50 for x in bins) / 1000:.1f} kb",
        f"{mean(x.wrong_joins for x in bins):.2f}",
        max(x.wrong_joins for x in bins),
        *(sum(x.wrong_genes for x in bins), sum(x.is_harmed for x in bins)),
        *(
            f"{least[1].complete:.1f}, {_called(*least)}",
            f"{most[1].foreign:.1f}, {_called(*most)}",
        ),
    ]


def samples_of(inputs: Inputs, kinds: Sequence[str], seeds: Sequence[int]) -> list[Sample]:
    """Those that the given data allows. A small case is made when it is first run."""

    def sample(kind: str, seed: int) -> Sample:
        if "/" not in kind:
            return Sample(kind, seed, inputs.community(kind, seed))
        name, world = kind.split("/")
        if not (folder := Path("cases", f"{name}-{world}-{seed}")).exists():
            with TemporaryDirectory(dir=".") as draft:
                make_case(Path(draft, "new"), name, seed, world, source)
                folder.parent.mkdir(exist_ok=True)
                Path(draft, "new").rename(folder)
        return Sample(kind, seed, Community(folder.name, folder, has_strains=True))

    source = genomes.real(inputs.sources)
    kinds = [x for kind in kinds for x in (SMALL if kind == "small" else [kind])]
    return [sample(x, seed) for x in filter(inputs.can_make, kinds) for seed in seeds]


def results_of(
    samples: Sequence[Sample], overrides: Overrides, variants: Sequence[Overrides]
) -> list[list[list[Bin]]]:
    """For each variant of the settings, the bins of each sample."""
    return [list(x) for x in zip(*runs([(x, overrides, variants) for x in samples]), strict=True)]


def runs(jobs: Sequence[tuple[Sample, Overrides, Sequence[Overrides]]]) -> list[list[list[Bin]]]:
    """For each sample, with settings for all stages, the bins under each variant of the later."""
    with ProcessPoolExecutor(allowed_cores()) as pool:
        return list(pool.map(_run, *zip(*jobs, strict=True)))


def _run(sample: Sample, overrides: Overrides, variants: Sequence[Overrides]) -> list[list[Bin]]:
    from benchmarks.running import completions

    logging.disable(logging.WARNING)
    results = []
    with TemporaryDirectory(dir=".") as scratch, using_threads(1):
        for outcomes in completions(sample.community.folder, overrides, variants):
            results.append(bins := list[Bin]())
            for outcome in outcomes:
                outcome.write_fasta(path := Path(scratch, f"{outcome.given.name}.fa"))
                bins += _scored(sample, path, sum(x.size for x in outcome.removed))
    return results


def _scored(sample: Sample, path: Path, removed: int) -> Iterator[Bin]:
    """The bin in a file, if it counts."""
    community, name = sample.community, path.stem
    files = community.bins[name], path
    if "/" in sample.kind:
        judge: Callable[[Path], Any] = partial(scoring.figures, community.folder)
        before, after = (_kept(judge, community, x) for x in files)
        joins, is_sound = max(after.jumps - before.jumps, 0), after.is_sound_after(before)
        foreign = 100 * after.foreign / sum(map(len, records(path)))
        yield Bin(name, after.complete, foreign, joins, 0, 0, not is_sound, removed)
        return
    judge = partial(_quality, community, name, sample.kind in WITH_GENES)
    (given, joins, genes, _), (made, *later, nga50) = (_kept(judge, community, x) for x in files)
    if sample.kind not in OF_STRAINS or given.completeness >= LEAST_GIVEN:
        new = max(later[0] - joins, 0), max(later[1] - genes, 0)
        yield Bin(
            name, made.completeness, made.foreign, *new, nga50, made.is_harmed(given), removed
        )


def _quality(
    community: Community, name: str, with_genes: bool, path: Path
) -> tuple[Score, int, int, int]:
    """Its k-mers, its wrong joins and genes, and its NGA50."""
    member, catalog, genes = community.members[name], community.folder / "genes.fa", 0
    counts = _scorer(community).score({"truth": name, "contigs": str(path), "shortest": 500})
    if with_genes:
        if not catalog.exists():
            write_catalog(catalog, list(community.members.values()))
        genes = ribosomal_genes(path, member, catalog).wrong
    nga50, joins = contiguity(path, member, community.has_strains)
    return Score(*counts), joins, genes, nga50


@lru_cache(1)
def _scorer(community: Community) -> Scorer:
    return Scorer({x: str(y) for x, y in community.members.items()}, community.has_strains)


def _kept(judge: Callable[[Path], Any], community: Community, path: Path) -> Any:
    """The judgment of a bin's file, which is kept under a digest of its sequences."""
    digest = hashlib.sha256(b"\n".join([path.stem.encode(), *sorted(records(path))])).hexdigest()
    if not (kept := community.folder / "scores" / digest).exists():
        kept.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=kept.parent) as draft:
            Path(draft, "score").write_bytes(pickle.dumps(judge(path)))
            shutil.move(Path(draft, "score"), kept)
    return pickle.loads(kept.read_bytes())
