"""A run's tables, which go into the manual, and its targets, which do not."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from sgc_sparse._base.usage import Usage

_PLACE = re.compile(r"(?m)^(<!-- table: ([\w-]+) -->\n)(\|.*\n)*")


class Report:
    """Each check notes a target, and returns the figure as it should stand in a table."""

    def __init__(self) -> None:
        self.tables: dict[str, str] = {}
        self.targets: list[tuple[str, str, str, str]] = []
        self.pictures: list[Path] = []
        self.misses = 0

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [_line(header), "|---" * len(header) + "|\n", *map(_line, rows)]
        self.tables[name] = "".join(lines)
        print(f"<!-- table: {name} -->\n{self.tables[name]}", flush=True)

    def at_least(self, what: str, value: float, target: float, form: str = ".0f") -> str:
        return self._judged(what, format(value, form), f"≥ {target:.4g}", value >= target)

    def at_most(self, what: str, value: float, target: float, form: str = ".2f") -> str:
        return self._judged(what, format(value, form), f"≤ {target:.4g}", value <= target)

    def holds(self, what: str, condition: bool) -> str:
        return self._judged(what, "yes" if condition else "no", "yes", condition)

    def print_targets(self) -> None:
        self.table("targets", ["what", "measured", "target", ""], self.targets)

    def write_into(self, page: Path) -> None:
        """Replace each table of this run that follows a line ``<!-- table: NAME -->``."""

        def current(place: re.Match[str]) -> str:
            return place[1] + self.tables[place[2]] if place[2] in self.tables else place[0]

        page.write_text(_PLACE.sub(current, page.read_text()))

    def _judged(self, what: str, measured: str, target: str, met: bool) -> str:
        self.misses += not met
        self.targets.append((what, measured, target, "met" if met else "**missed**"))
        return measured


def tables_in(page: Path) -> dict[str, dict[str, list[str]]]:
    """Each named table of a page, as the other cells of each row by its first."""
    tables = {}
    for place in _PLACE.finditer(page.read_text()):
        rows = (line[2:-2].split(" | ") for line in place[0].splitlines()[3:])
        tables[place[2]] = {first: others for first, *others in rows}
    return tables


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |\n"


def shown(usage: Usage) -> str:
    return f"{usage.seconds:.1f} s, {usage.peak_mb / 1000:.2f} GB"


def read_table(path: str | Path, delimiter: str = ",") -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))
