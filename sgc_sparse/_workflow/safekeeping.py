"""Setting a job's outputs aside, so that they can be put back if the job fails.

Snakemake deletes a rule's outputs before it runs the rule, which would else lose the old result.
"""

import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from sgc_sparse._files.publishing import READY, link_or_copy

_PREVIOUS = ".sgc-sparse-previous"


def set_aside(files: Sequence[Path], by_copy: bool) -> Path | None:
    """Link the files into a hidden folder beside them. None where that cannot be done."""
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix=_PREVIOUS, dir=files[0].parent))
        for file in files:
            (link_or_copy if by_copy else os.link)(file, folder / file.name)
    except OSError:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        return None
    return folder


def put_back(folder: Path) -> None:
    """Restore the files that were deleted for a job that then failed."""
    kept = {file: folder.parent / file.name for file in folder.glob("*")}
    replaced = any(place.exists() and not place.samefile(file) for file, place in kept.items())
    if not (replaced or (folder.parent / READY).exists()):
        for file, place in kept.items():
            if not place.exists():
                file.rename(place)
    shutil.rmtree(folder, ignore_errors=True)


def put_all_back() -> None:
    """Restore what killed runs in the working folder had set aside."""
    for depth in range(3):
        for folder in list(Path().glob("*/" * depth + _PREVIOUS + "*")):
            put_back(folder)
