"""Against the first release, at the sizes where the original would take hours."""

import filecmp
import shutil
from collections.abc import Iterator

from benchmarks.inputs import Inputs
from benchmarks.original import same_results
from benchmarks.processes import FIRST_RELEASE, ours, released
from benchmarks.report import Report, shown
from sgc_sparse._base.usage import Usage


def measure(inputs: Inputs, report: Report) -> None:
    header = ["", FIRST_RELEASE, "now", "times faster", "same files"]
    report.table("release", header, _rows(inputs, report))


def _rows(inputs: Inputs, report: Report) -> Iterator[list[str]]:
    def both(command: str, before: list[object], after: list[object]) -> tuple[Usage, Usage]:
        shutil.rmtree("then", ignore_errors=True)
        then = released(FIRST_RELEASE, command, *before, "then", *after)
        return then, ours(command, *before, "now", *after, anew="now")

    def row(name: str, usages: tuple[Usage, Usage], target: float, same: bool) -> list[str]:
        ratio = usages[0].seconds / usages[1].seconds
        faster = report.at_least(f"{name}: times faster than {FIRST_RELEASE}", ratio, target, ".1f")
        return [name, *map(shown, usages), faster, report.holds(f"{name}: same files", same)]

    for graph, count in ("reads", 200), ("large", 23):
        folders = [inputs.cdbg(graph), inputs.catlas(graph)]
        usages = both("search", folders, ["--query", *inputs.strains(count)])
        yield row(f"`search`, {count} genomes on `{graph}`", usages, 3, same_results("then", "now"))

    usages, files = both("catlas", ["large"], [1]), ["catlas.csv", "first_doms.txt"]
    same = filecmp.cmpfiles("then", "now", files, shallow=False)[0] == files
    yield row("`catlas` on `large`", usages, 1.5, same)
