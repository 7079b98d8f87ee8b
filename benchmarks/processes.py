"""Running and measuring whole processes, in the working folder."""

import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import IO, Any, TypeVar

from sgc_sparse._base.limits import allowed_cores
from sgc_sparse._base.usage import Usage

ROOT = Path(__file__).resolve().parent.parent
SGC_SPARSE = [sys.executable, "-m", "sgc_sparse"]
SECOND_RELEASE, LATEST_RELEASE = "f04adf0", "5e45e0e"
Item = TypeVar("Item")
_MEASURING = """import sys
from sgc_sparse._base.usage import measure
print(*measure(sys.argv[1:], stdout=sys.stderr))"""


def run(*command: object, **options: Any) -> Usage:
    with open("commands.log", "a") as log:
        return measured(command, log, **options)


def measured(command: Iterable[object], log: IO[str], **options: Any) -> Usage:
    """A small process starts the command, whose peak would else be at least the size of this."""
    whole = [sys.executable, "-I", "-c", _MEASURING, *map(str, command)]
    return Usage(*map(float, subprocess.check_output(whole, stderr=log, **options).split()))


def script(name: str) -> list[object]:
    """The command for one of the programs beside this file."""
    return ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", f"benchmarks.{name}"]


def ours(*arguments: object, repeats: int = 1, anew: str | None = None) -> Usage:
    """The median time and the greatest peak. The folder ``anew`` is removed before each run."""

    def once() -> Usage:
        if anew:
            shutil.rmtree(anew, ignore_errors=True)
        return run(*SGC_SPARSE, *arguments)

    seconds, peaks = zip(*(once() for _ in range(repeats)), strict=True)
    return Usage(statistics.median(seconds), max(peaks))


def theirs(module: str, *arguments: object) -> Usage:
    return run(sys.executable, "-m", f"spacegraphcats.{module}", *arguments)


def their_catlas(cdbg: str, radius: int) -> Usage:
    Path(folder := f"original_r{radius}").mkdir(exist_ok=True)
    return theirs("catlas.catlas", "--no_checkpoint", cdbg, folder, radius)


def released(commit: str, *arguments: object) -> Usage:
    """Run a command of an earlier release."""
    return run(*SGC_SPARSE, *arguments, env=_release_environment(commit))


@cache
def _release_environment(commit: str) -> dict[str, str]:
    """The variables with which Python runs that release, taken from history and compiled."""
    folder, archive = Path(f"release-{commit}").absolute(), Path("release.tar").absolute()
    run("git", "-C", ROOT, "archive", "-o", archive, commit)
    folder.mkdir(exist_ok=True)
    run("tar", "-xf", archive, "-C", folder)
    run(sys.executable, "-m", "compileall", "-q", folder / "sgc_sparse")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    run(*SGC_SPARSE, "demo", folder / "warm", env=environment)
    return environment


def warm_up() -> None:
    """Compile the source and every kernel, as after installing and a first use."""
    run(sys.executable, "-m", "compileall", "-q", ROOT / "sgc_sparse")
    ours("demo", "warm")
    graph, mates = ("warm/demo_k31", "warm/demo_k31_r1"), sorted(Path("warm/data").glob("*.fq.gz"))
    ids = "warm/demo_k31_r1_search_oh0/bin-a.fa.cdbg_ids.txt.gz"
    ours("compact", *mates, "-o", "warm/unitigs.fa")
    ours("step", "prepare-reads", "--ksize=31", "warm/compacted", *mates)
    bins = sorted(Path("warm/data").glob("bin-*"))
    ours("complete", "--bins", *bins, "-1", mates[0], "-2", mates[1], "-o", "warm/completed")
    ours("catlas", graph[0], "warm/sized", "--piece-kmers", 1000)
    ours("abundance", *graph, mates[0], "-o", "warm/counted")
    ours("extract-reads", graph[0], ids, "--paired", "--reads", *mates, "-o", "warm/extracted")
    ours("annotate", *graph, "--translate", "--query", "warm/data/bin-a.fa", "-o", "warm/genes")
    ours("prepare", "warm/data/unitigs.fa.gz", "warm/cleaned", "--clean")
    ours("search", *graph, "warm/grown", "--grow", "--query", *bins, "--samples", *mates)
    for options in "2 --refine --partition=branch", "9 --domset=mds --partition=qp":
        ours("catlas", graph[0], "warm/other", *options.split(), "--time-limit=20")


def side_by_side(function: Callable[[Item], Any], items: Iterable[Item]) -> list[Any]:
    """For work whose time is not reported."""
    with ThreadPoolExecutor(allowed_cores()) as pool:
        return list(pool.map(function, items))


def figures(*command: object) -> Any:
    """What a program prints as JSON."""
    with open("commands.log", "a") as log:
        return json.loads(subprocess.check_output([*map(str, command)], stderr=log))


def verified(cdbg: str, catlas: str, radius: int) -> dict[str, Any]:
    return figures(*SGC_SPARSE, "verify", cdbg, catlas, radius, "--json")


def in_turn(*stages: Usage) -> Usage:
    return Usage(sum(x.seconds for x in stages), max(x.peak_mb for x in stages))


def installed(package: str) -> Path:
    """The programs of an environment that holds just this package."""
    if not (programs := Path(package, "bin").absolute()).exists():
        run(sys.executable, "-m", "venv", package)
    run(programs / "python", "-m", "pip", "install", "-q", package)
    return programs
