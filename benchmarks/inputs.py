"""The communities, their reads, graphs and bins. Each is made once, and kept for later runs."""

import gzip
import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks import art
from benchmarks.processes import figures, ours, run, script
from benchmarks.sources import GENOMES, Sources
from benchmarks.wild import write_rough_reads, write_truth, write_wild_reads
from sgc_sparse._base.usage import Usage
from sgc_sparse._files.publishing import publishing

STRAINS = "2", "47", "63"
FOUR = *STRAINS, "acido"
SINGLE = {"reads": (0.002, [20, 10, 15, 5]), "large": (0.006, [120, 60, 90, 30])}
"""The error rate, and the depths of the four genomes."""
MOCK = {
    "2": (20, 1.3),
    "47": (8, 1.2),
    "63": (15, 1.5),
    "e-coli": (12, 1.8),
    "s-enterica": (16, 1.4),
    "s-pyogenes": (25, 1.5),
    "s-pneumoniae": (10, 1.3),
    "s-mitis": (18, 1.2),
    "h-influenzae": (40, 1.6),
    "h-parainfluenzae": (7, 1.1),
    "n-meningitidis": (18, 1.4),
    "r-thermocellum": (6, 1.2),
    "m-maripaludis": (30, 1.0),
    "f-pennivorans": (3, 1.1),
}
"""Each member's mean depth, and its depth at the origin over that at the terminus."""
MINI = "s-pyogenes", "s-pneumoniae", "s-mitis", "h-parainfluenzae"
SECOND = {
    "acido": 7,
    "relatives/e-coli": 14,
    "relatives/s-enterica": 7,
    "relatives/h-influenzae": 6,
    "h-parainfluenzae": 20,
    "relatives/n-meningitidis": 12,
    "relatives/s-pneumoniae": 24,
    "s-mitis": 11,
    "relatives/s-pyogenes": 8,
    "relatives/r-thermocellum": 10,
}
"""For checking what was worked out on `mock`: other strains and depths, and reads from ART."""
RELATIVES = [name for name in GENOMES if name.startswith("relatives/")]
CROWD = [
    *(name for name in MOCK if name != "47"),
    "acido",
    *(name for name in GENOMES if name.startswith("crowd/")),
]
"""The genomes that communities.py takes its species from."""
KINDS = "crowd", "throng", "five", "clean", "poly-g", "small-bins", "experiment", "hosts", "study"
"""The communities that communities.py makes."""
OF_STRAINS = {"wild": "wild", "rough": "wild", "rough-spades": "rough"}
"""The communities of wild.py, and which of ``GIVEN`` has the bins of each."""
UNSEEN_SEEDS = 11, 12, 13
"""No setting of the product was chosen on a community of these seeds."""
ASSEMBLING = "megahit", "--k-list", "27,55,83"
LEAST_COMPLETENESS = 50
GIVEN = {
    "bins": "bins of mock, named after their true genomes",
    "wild": "a binner's bins of wild, named bin.N.fa.gz",
    "rough": "the bins that metaSPAdes and a binner made of rough, named likewise",
    "real": "R1.fq.gz, R2.fq.gz and reference.fa.gz of a bacterial isolate",
    "virus": "the same of a virus",
    "graphs": "the paper's graphs as edge lists, named NAME.txt.gz",
    "thin": "R1.fq.gz, R2.fq.gz and bin.fa.gz of a thin genome, and same-species.fa.gz",
}
"""The data that can be neither fetched nor made, and what the folder of each holds."""


class Community(NamedTuple):
    """A folder of reads, bins and true genomes, laid out as communities.py describes."""

    name: str
    folder: Path
    has_strains: bool
    """Whether the records of a member are its strains, and not its replicons."""

    @property
    def members(self) -> dict[str, Path]:
        return self._by_species("members")

    @property
    def bins(self) -> dict[str, Path]:
        return self._by_species("bins")

    @property
    def samples(self) -> list[tuple[Path, Path]]:
        """The two files of mates of each sample."""
        firsts, seconds = (sorted(self.folder.glob(f"s*_R{mate}.fq.gz")) for mate in (1, 2))
        return list(zip(firsts, seconds, strict=True))

    def _by_species(self, kind: str) -> dict[str, Path]:
        return {x.name.split(".")[0]: x for x in sorted((self.folder / kind).iterdir())}


class Score(NamedTuple):
    """Counts of distinct k-mers, from score.py, and the percentages that follow from them."""

    genome: int
    """Those of the true genome."""
    held: int
    of_genome: int
    of_species: int
    of_members: int

    @property
    def completeness(self) -> float:
        return 100 * self.of_genome / self.genome

    @property
    def foreign(self) -> float:
        return 100 * (self.of_members - self.of_species) / max(self.of_members, 1)

    @property
    def errors(self) -> float:
        return 100 * (self.held - self.of_members) / max(self.held, 1)

    def is_harmed(self, before: "Score") -> bool:
        return self.completeness < before.completeness - 2 or self.foreign > before.foreign + 8


class Inputs:
    def __init__(self, sources: Sources, **given: Path) -> None:
        """``given`` has the folders of those of ``GIVEN`` that the user named."""
        self.sources, self.given = sources, given
        self._built: set[str] = set()
        self._communities: dict[str, Community] = {}

    def can_make(self, kind: str) -> bool:
        needed = {OF_STRAINS[kind], "wild"} if kind in OF_STRAINS else {kind} & GIVEN.keys()
        return needed <= self.given.keys()

    def genomes(self, names: Iterable[str] = FOUR) -> dict[str, Path]:
        """Their files, by species."""
        return {Path(name).name: self.sources.genome(name) for name in names}

    def corpus(self) -> dict[str, Path]:
        """Those of the paper's graphs that are given, or else two that SNAP has."""
        files = sorted(self.given["graphs"].glob("*.txt.gz")) if "graphs" in self.given else []
        names = [x.name.removesuffix(".txt.gz") for x in files] or ["ca-CondMat", "ca-GrQc"]
        return {name: self.network(name) for name in names}

    def network(self, name: str) -> Path:
        """The largest component of one of the paper's graphs, with its nodes numbered at random."""
        if not (path := Path(f"{name}.shuffled.txt")).exists():
            given = self.given.get("graphs", Path()) / f"{name}.txt.gz"
            with _drafting() as draft:
                edges = given if given.exists() else self.sources.network(name)
                run(*script("generate"), "component", draft / path, edges)
        return path

    def reads(self, name: str) -> list[str]:
        """One FASTA file, or those of the two mates."""
        names = [f"{name}.fa"] if name in SINGLE else [f"{name}_R{x}.fq.gz" for x in (1, 2)]
        if all(Path(x).exists() for x in names):
            return names
        if name in SINGLE:
            rate, depths = SINGLE[name]
            members = map("{}:{}".format, self.genomes().values(), depths)
            kind, arguments = "single", [rate, *members]
        else:
            members = self.genomes(MINI if name == "mini" else MOCK).items()
            kind, arguments = "paired", [1, *_paired_members(members)]
        with _drafting() as draft:
            run(*script("simulate"), kind, *(draft / x for x in names), *arguments)
        return names

    def community(self, kind: str, seed: int) -> Community:
        """A kind of communities.py, or of wild.py, or `mini`, `mock`, `second`, `real` or
        `virus`."""
        if not (folder := Path("communities", f"{kind}-{seed}")).exists():
            with _scratch() as scratch:
                self._write_community(kind, seed, scratch / "new")
                folder.parent.mkdir(exist_ok=True)
                (scratch / "new").rename(folder)
        has_strains = kind in (*KINDS, *OF_STRAINS)
        self._communities[folder.name] = community = Community(folder.name, folder, has_strains)
        return community

    def gut(self, gbp: float) -> Community:
        if not (folder := Path("communities", f"gut-{gbp}")).exists():
            with _scratch() as scratch:
                run(*script("gut"), scratch / "new", gbp, 1, *self.genomes(CROWD).values())
                folder.parent.mkdir(exist_ok=True)
                (scratch / "new").rename(folder)
        return Community(folder.name, folder, has_strains=True)

    def _write_community(self, kind: str, seed: int, folder: Path) -> None:
        if kind in KINDS:
            run(*script("communities"), kind, folder, seed, *self.genomes(CROWD).values())
            return
        mates = [folder / f"s1_R{mate}.fq.gz" for mate in (1, 2)]
        (folder / "members").mkdir(parents=True)
        if kind in OF_STRAINS:
            if kind == "rough-spades":
                for path, own in zip(mates, self.community("rough", seed).samples[0], strict=True):
                    path.hardlink_to(own)
            else:
                (write_wild_reads if kind == "wild" else write_rough_reads)(
                    mates, seed, self.sources
                )
            write_truth(folder, self.sources, self.given[OF_STRAINS[kind]])
            return
        if kind in ("real", "virus"):
            members = {kind: self.given[kind] / "reference.fa.gz"}
            for mate, path in enumerate(mates, 1):
                shutil.copyfile(self.given[kind] / f"R{mate}.fq.gz", path)
            cut = 1000 if kind == "real" else 500
            run(*script("generate"), "bins", folder / "bins", 14, seed, cut, *members.values())
            next((folder / "bins").iterdir()).rename(folder / f"bins/{kind}.fa")
        elif kind == "second":
            members = self.genomes(SECOND)
            genomes = zip(members.values(), SECOND.values(), repeat(seed))
            art.write_reads(mates, genomes, 400, 50)
            run(*script("generate"), "bins", folder / "bins", 30, seed, 2000, *members.values())
        else:
            members = self.genomes(MINI if kind == "mini" else MOCK)
            run(*script("simulate"), "paired", *mates, seed, *_paired_members(members.items()))
            (folder / "bins").mkdir()
            for name, path in self.bins().items():
                if name in members:
                    shutil.copyfile(path, folder / "bins" / path.name)
        for name, path in members.items():
            shutil.copyfile(path, folder / f"members/{name}.fa.gz")

    def unitigs(self, name: str) -> Path:
        """The graph at k=31, of every k-mer."""
        if not (path := Path(f"{name}.unitigs.fa")).exists():
            if name in self._communities:
                files = [x for mates in self._communities[name].samples for x in mates]
            else:
                files = self.genomes(STRAINS).values() if name == "strains" else self.reads(name)
            ours("compact", *files, "-o", path)
        return path

    def cdbg(self, name: str) -> str:
        """The directory of a community, or with ``_clean`` after its name, of its cleaned graph."""
        if name not in self._built:
            self.prepare(name)
        return name

    def catlas(self, name: str) -> str:
        if f"{name}_r1" not in self._built:
            self.build(name)
        return f"{name}_r1"

    def prepare(self, name: str, repeats: int = 1) -> Usage:
        """Make ``cdbg(name)``. No directory is taken over from an earlier run."""
        unitigs, clean = self.unitigs(name.removesuffix("_clean")), name.endswith("_clean")
        self._built.add(name)
        return ours("prepare", unitigs, name, *["--clean"] * clean, repeats=repeats, anew=name)

    def build(self, name: str, repeats: int = 1) -> Usage:
        """Make ``catlas(name)``."""
        self._built.add(catlas := f"{name}_r1")
        return ours("catlas", self.cdbg(name), catlas, 1, repeats=repeats, anew=catlas)

    def strains(self, count: int) -> list[Path]:
        """Queries: copies of the four genomes with 1% of their bases redrawn."""
        if not Path("queries", f"{count - 1:03}.fa").exists():
            run(*script("generate"), "strains", "queries", count, *self.genomes().values())
        return sorted(Path("queries").iterdir())[:count]

    def bins(self) -> dict[str, Path]:
        """MetaBAT's bins of `mock`, each by the name of the member that it holds most of."""
        folder = self.given.get("bins", Path("mock_bins"))
        if not folder.exists():
            with _scratch() as scratch, publishing(folder) as draft:
                for name, path in self._best_bins(self._binned(scratch)).items():
                    (draft / f"{name}.fa.gz").write_bytes(gzip.compress(path.read_bytes(), 6))
        return {x.name.split(".")[0]: x for x in sorted(folder.glob("*.fa*"))}

    def _binned(self, scratch: Path) -> list[Path]:
        """Bins by composition, and by the depths that MEGAHIT gives its contigs."""
        if not (contigs := Path("mock_assembly", "final.contigs.fa")).with_name("done").exists():
            first, second = self.reads("mock")
            shutil.rmtree(contigs.parent, ignore_errors=True)
            run(
                *ASSEMBLING,
                "-1",
                first,
                "-2",
                second,
                "--min-contig-len",
                1500,
                "-o",
                contigs.parent,
            )
        with contigs.open() as lines, (scratch / "depths").open("w") as depths:
            headers = filter(None, (re.match(r">(\S+).* multi=(\S+)", line) for line in lines))
            depths.writelines(["contig\tdepth\n", *(f"{x[1]}\t{x[2]}\n" for x in headers)])
        options = "--cvExt", "--seed", 1, "--minContig", 1500
        run("metabat2", "-i", contigs, "-a", scratch / "depths", "-o", scratch / "bin", *options)
        return sorted(scratch.glob("bin.*.fa"))

    def _best_bins(self, bins: list[Path]) -> dict[str, Path]:
        members = self.genomes(MOCK)
        jobs = [{"truth": name, "contigs": path} for path in bins for name in members]
        scored = zip(scores(members, jobs), jobs, strict=True)
        best: dict[str, Path] = {}
        for score, job in sorted(scored, key=lambda pair: -pair[0].completeness):
            if score.completeness >= LEAST_COMPLETENESS and job["contigs"] not in best.values():
                best.setdefault(job["truth"], job["contigs"])
        return best


def _paired_members(members: Iterable[tuple[str, Path]]) -> list[str]:
    return ["{}:{}:{}".format(path, *MOCK[name]) for name, path in members]


def scores(
    members: dict[str, Path], jobs: list[dict[str, Any]], has_strains: bool = False
) -> list[Score]:
    """The score of each job. Jobs are as in score.py."""
    given = {"members": members, "has_strains": has_strains, "jobs": jobs}
    Path("jobs.json").write_text(json.dumps(given, default=str))
    return [Score(*counts) for counts in figures(*script("score"), "jobs.json")]


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory(dir=".") as folder:
        yield Path(folder)


@contextmanager
def _drafting() -> Iterator[Path]:
    """A folder whose files come into the working folder once they are whole."""
    with _scratch() as draft:
        yield draft
        for file in draft.iterdir():
            file.rename(file.name)
