"""The catlases of a comparison: each with its name, radius, baseline and figures."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import MAX_RADIUS
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._base.usage import USAGE_FILE, Usage
from sgc_sparse._catlas.directory import open_catlas
from sgc_sparse._catlas.statistics import summarize
from sgc_sparse._catlas.tree import Hierarchy
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._files.spreadsheet import printable
from sgc_sparse._graph.layers import first_unreached, layers
from sgc_sparse._graph.rows import Graph
from sgc_sparse._query.neighborhood import Pieces


@dataclass(frozen=True)
class Entry:
    name: str
    catlas: Hierarchy
    pieces: Pieces
    radius: int
    row: dict[str, Any]
    """Its line of ``catlases.csv``."""


def load_entries(
    cdbg: CdbgDirectory, directories: Sequence[Path], radius: int | None
) -> list[Entry]:
    graph, kmers = cdbg.graph, cdbg.info.kmers

    def load(named: tuple[Path, str]) -> Entry:
        directory, name = named
        catlas, record = open_catlas(directory, cdbg)
        own_radius = record.radius if record else _radius_in_name(directory) or radius
        own_radius = own_radius or _least_radius(directory, graph, catlas)
        if (
            not record
            and (far := first_unreached(graph, catlas.dominators(), own_radius)) is not None
        ):
            raise bad_file(directory, f"is no catlas of radius {own_radius}: node {far} is farther")
        is_sized = record and record.recipe.piece_kmers
        figures = asdict(summarize(graph, catlas, None if is_sized else own_radius, kmers))
        for unit in "piece_nodes", "piece_kmers":
            figures |= {f"{unit}_{key}": value for key, value in figures.pop(unit).items()}
        algorithms = record.recipe.label if record else "not built by sgc-sparse"
        row = {"catlas": name, "algorithms": algorithms, "radius": own_radius}
        return Entry(
            name, catlas, Pieces.of(catlas, kmers), own_radius, row | figures | _usage(directory)
        )

    with step("reading the catlases", len(directories), "catlases") as meter:
        named = zip(directories, short_names(directories), strict=True)
        return list(meter.counting(threaded(load, named)))


def short_names(paths: Sequence[str | Path]) -> list[str]:
    """The last parts of each path: as few as tell it from the others."""
    parts = [Path(path).absolute().parts for path in paths]
    names: list[str] = []
    for own in parts:
        others = [other for other in parts if other != own]
        depth = next(n for n in range(1, len(own) + 2) if all(x[-n:] != own[-n:] for x in others))
        name = printable(str(Path(*own[-depth:])))
        repeats = parts[: len(names)].count(own)
        names.append(f"{name} ({repeats + 1})" if repeats else name)
    return names


def _radius_in_name(directory: Path) -> int | None:
    told = re.findall(r"_r([0-9]{1,4})(?=_|\.|-|$)", directory.absolute().name)
    return int(told[-1]) if told and 1 <= int(told[-1]) <= MAX_RADIUS else None


def _least_radius(directory: Path, graph: Graph, catlas: Hierarchy) -> int:
    radius = min(max(int(layers(graph, catlas.dominators()).depth.max()), 1), MAX_RADIUS)
    log.info("%s is taken to have radius %d, the least that its dominators need", directory, radius)
    return radius


def _usage(directory: Path) -> dict[str, float]:
    path = directory / USAGE_FILE
    if not path.exists():
        return {}
    try:
        seconds, peak_mb = map(float, Usage(**json.loads(path.read_bytes())))
    except (ValueError, TypeError) as error:
        raise bad_file(path, f"cannot be read: {error}") from None
    return {"build_seconds": seconds, "build_peak_mb": peak_mb}
