"""``sgc-sparse.json``, which tells how a catlas was made.

It has digests of the catlas's files, and so also shows whether another program has rewritten
them since. This module loads no numba, so the workflow can use it while it starts.
"""

import hashlib
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.version import __version__
from sgc_sparse._catlas.recipe import Recipe, check_radius
from sgc_sparse._files.publishing import READY

FORMAT = 2
"""Format 1 lacks ``piece_kmers``."""
RECORD = "sgc-sparse.json"
TREE, PIECES, COMMANDS = "catlas.csv", "first_doms.txt", "commands.log"


class CatlasRecord(NamedTuple):
    recipe: Recipe
    radius: int
    graph: str
    """A digest of the graph, which does not depend on how its file was saved."""


def write_record(
    directory: Path, record: CatlasRecord, digests: dict[str, str], levels: list[dict[str, Any]]
) -> None:
    content = {
        "format": FORMAT,
        "written_by": f"sgc-sparse {__version__}",
        "radius": record.radius,
        **asdict(record.recipe),
        "graph_sha256": record.graph,
        "files_sha256": digests,
        "levels": levels,
    }
    (directory / RECORD).write_text(json.dumps(content, indent=2) + "\n")


def read_record(directory: Path) -> CatlasRecord | None:
    """The directory's record, unless it has none or another program has rewritten the catlas."""
    path = directory / RECORD
    if not path.exists():
        return None
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > FORMAT:
            raise ValueError(f"format {content['format']} needs a later sgc-sparse")
        if content["format"] == 1:
            content["piece_kmers"] = None
        recipe = Recipe(**{field.name: content[field.name] for field in fields(Recipe)})
        check_radius(content["radius"])
        record = CatlasRecord(recipe, content["radius"], content["graph_sha256"])
        digests = {name: content["files_sha256"][name] for name in _present(directory)}
    except (ValueError, TypeError, KeyError, OSError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
        raise bad_file(path, f"cannot be read: {cause}") from None
    same = all(file_digest(directory / name) == digest for name, digest in digests.items())
    return record if same else None


def is_foreign(directory: Path) -> bool:
    """Does the directory hold a catlas, or part of one, that sgc-sparse did not write?"""
    interrupted = (directory / READY).exists()
    return bool(_present(directory)) and not interrupted and read_record(directory) is None


def refuse_foreign(directory: Path) -> None:
    if is_foreign(directory):
        raise bad_file(
            directory,
            "holds a catlas that sgc-sparse did not write. To keep both, rename that directory, "
            "or write to another (in a config, set outdir). To replace it, pass --force",
        )


def _present(directory: Path) -> list[str]:
    return [name for name in (TREE, PIECES) if (directory / name).exists()]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
