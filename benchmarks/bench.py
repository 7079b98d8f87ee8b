"""What the sections share: the graphs, running both programs, and printing against targets."""

import csv
import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._base.usage import Usage, measure

SGC_SPARSE = [sys.executable, "-m", "sgc_sparse"]
GENERATE, PROBE = (Path(__file__).resolve().with_name(x) for x in ("generate.py", "probe.py"))


class Bench:
    """Works in a folder of its own, and keeps generated graphs there for the next run."""

    def __init__(self, shared: Path, work: Path) -> None:
        work.mkdir(parents=True, exist_ok=True)
        os.chdir(work)
        os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
        self.shared, self.misses = shared, 0
        self.genomes = [shared / "data" / "genomes" / f"{x}.fa.gz" for x in (2, 47, 63, "acido")]
        mini = "s-pyogenes", "s-pneumoniae", "s-mitis", "h-parainfluenzae"
        self.mini_genomes = [shared / "data" / "mock" / "members" / f"{x}.fa.gz" for x in mini]
        self.ours("demo", "warm")  # compile every kernel before any clock runs
        pairs = "warm/pairs.fa"
        Path(pairs).write_text(">r/1\nACGT\n")
        self.ours("abundance", "warm/demo_k31", "warm/demo_k31_r1", pairs, "-o", "warm/counted")
        ids = "warm/demo_k31_r1_search_oh0/bin-a.fa.cdbg_ids.txt.gz"
        Path("warm/mates.fa").write_text(">r/2\nACGT\n")
        reads = "--paired", "--reads", pairs, "warm/mates.fa"
        self.ours("extract-reads", "warm/demo_k31", ids, *reads, "-o", "warm/extracted")
        genes = "--translate", "--query", "warm/data/bin-a.fa", "-o", "warm/annotated"
        self.ours("annotate", "warm/demo_k31", "warm/demo_k31_r1", *genes)
        self.ours("prepare", "warm/data/unitigs.fa.gz", "warm/cleaned", "--clean")
        for options in ["--refine", "--partition=branch"], ["--domset=mds", "--partition=qp"]:
            self.ours("catlas", "warm/demo_k31", "warm/other", 2, "--time-limit=1", *options)

    def run(self, *command: object) -> Usage:
        with open("commands.log", "a") as log:
            return measure([*map(str, command)], stdout=log, stderr=log)

    def ours(self, *arguments: object, repeats: int = 1, anew: Path | None = None) -> Usage:
        """The median time and the greatest peak. The folder ``anew`` is removed before each run."""

        def once() -> Usage:
            if anew:
                shutil.rmtree(anew, ignore_errors=True)
            return self.run(*SGC_SPARSE, *arguments)

        seconds, peaks = zip(*(once() for _ in range(repeats)), strict=True)
        return Usage(statistics.median(seconds), max(peaks))

    def theirs(self, module: str, *arguments: object) -> Usage:
        return self.run(sys.executable, "-m", f"spacegraphcats.{module}", *arguments)

    def their_catlas(self, cdbg: str, radius: int) -> Usage:
        Path(f"original_r{radius}").mkdir(exist_ok=True)
        return self.theirs("catlas.catlas", "--no_checkpoint", cdbg, f"original_r{radius}", radius)

    def unitigs(self, name: str) -> Path:
        path = Path(f"{name}.unitigs.fa")
        if not path.exists():
            tool = "make_mock.py" if name in ("mini", "mock") else "make_benchmarks.py"
            self.run(sys.executable, self.shared / "tools" / tool, ".", name)
        return path

    def mates(self, name: str) -> list[str]:
        self.unitigs(name)
        return [f"{name}_R{mate}.fq.gz" for mate in (1, 2)]

    def cdbg(self, name: str) -> str:
        if not Path(name, "cdbg.gxt").exists():
            self.ours("prepare", self.unitigs(name), name)
        return name

    def catlas(self, name: str) -> str:
        if not Path(f"{name}_r1", "catlas.csv").exists():
            self.ours("catlas", self.cdbg(name), f"{name}_r1", 1)
        return f"{name}_r1"

    def figures(self, *command: object) -> Any:
        """What a Python program prints as JSON."""
        command = sys.executable, *map(str, command)
        return json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))

    def verified(self, cdbg: str, catlas: str, radius: int) -> dict[str, Any]:
        return self.figures(*SGC_SPARSE[1:], "verify", cdbg, catlas, radius, "--json")

    def at_least(self, value: float, target: float, form: str = ".0f") -> str:
        return self._judged(f"{value:{form}} (≥ {target:g})", value >= target)

    def at_most(self, value: float, target: float, form: str = ".2f") -> str:
        return self._judged(f"{value:{form}} (≤ {target:g})", value <= target)

    def holds(self, condition: bool) -> str:
        return self._judged("yes" if condition else "no", condition)

    def _judged(self, text: str, met: bool) -> str:
        self.misses += not met
        return text if met else f"{text} **missed**"


def in_turn(*stages: Usage) -> Usage:
    return Usage(sum(x.seconds for x in stages), max(x.peak_mb for x in stages))


def shown(usage: Usage) -> str:
    return f"{usage.seconds:.1f} s, {usage.peak_mb / 1000:.2f} GB"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)


def read_table(path: str) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))
