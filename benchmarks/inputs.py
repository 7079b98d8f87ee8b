"""The communities, their reads, graphs and bins. Each is made once, and kept for later runs."""

import gzip
import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.processes import figures, ours, run, script
from benchmarks.sources import GENOMES, Sources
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
ASSEMBLING = "megahit", "--k-list", "27,55,83"
LEAST_COMPLETENESS = 0.5


class Inputs:
    def __init__(self, sources: Sources, bins: Path | None) -> None:
        self._sources, self.given_bins = sources, bins
        self._built: set[str] = set()

    def genomes(self, names: Iterable[str] = FOUR) -> dict[str, Path]:
        """Their files, by species."""
        return {Path(name).name: self._sources.genome(name) for name in names}

    def network(self, name: str) -> Path:
        """The largest component of one of SNAP's."""
        if not (path := Path(f"{name}.txt")).exists():
            with _drafting() as draft:
                run(*script("generate"), "component", draft / path, self._sources.network(name))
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
            kind, arguments = "paired", ["{}:{}:{}".format(path, *MOCK[x]) for x, path in members]
        with _drafting() as draft:
            run(*script("simulate"), kind, *(draft / x for x in names), *arguments)
        return names

    def unitigs(self, name: str) -> Path:
        """BCALM's graph at k=31, of every k-mer."""
        if not (path := Path(f"{name}.unitigs.fa")).exists():
            with _scratch() as scratch:
                if name == "second":
                    files = self._reads_by_art(scratch)
                else:
                    files = (
                        self.genomes(STRAINS).values() if name == "strains" else self.reads(name)
                    )
                run(
                    *("bcalm", "-in", ",".join(map(str, files)), "-out", scratch / "graph"),
                    *("-out-tmp", scratch, "-kmer-size", 31, "-abundance-min", 1),
                )
                (scratch / "graph.unitigs.fa").rename(path)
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
        folder = self.given_bins or Path("mock_bins")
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
        for (completeness, *_), job in sorted(scored, key=lambda pair: -pair[0][0]):
            if completeness >= LEAST_COMPLETENESS and job["contigs"] not in best.values():
                best.setdefault(job["truth"], job["contigs"])
        return best

    def _reads_by_art(self, scratch: Path) -> list[Path]:
        """The reads of `second`, with the errors of a HiSeq 2500, and no bias in depth."""
        for (name, path), depth in zip(self.genomes(SECOND).items(), SECOND.values(), strict=True):
            (scratch / "genome.fa").write_bytes(gzip.decompress(path.read_bytes()))
            run(
                *("art_illumina", "-ss", "HS25", "-i", scratch / "genome.fa", "-o", scratch / name),
                *("-p", "-l", 150, "-m", 400, "-s", 50, "-f", depth, "-rs", 1, "-na"),
            )
        return sorted(scratch.glob("*.fq"))


def scores(members: dict[str, Path], jobs: list[dict[str, Any]]) -> list[list[float]]:
    """Completeness, contamination and errors, for jobs as in score.py."""
    Path("jobs.json").write_text(json.dumps({"members": members, "jobs": jobs}, default=str))
    return figures(*script("score"), "jobs.json")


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
