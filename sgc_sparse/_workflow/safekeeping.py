"""Setting a job's outputs aside, so that they can be put back if the job fails.

Snakemake deletes a rule's outputs before it runs the rule, so a failed job would lose the old
result. Our jobs publish their files only when all are whole, so any new file means success.
"""

import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from sgc_sparse._files.publishing import READY, link_or_copy

_PREVIOUS = ".sgc-sparse-previous"
_DEEPEST_OUTPUTS = 2
"""Outputs lie at most this many folders below the working folder, as in ``catlases/NAME``."""


def set_aside(files: Sequence[Path], may_copy: bool) -> Path | None:
    """Back up some files of one folder, and return the hidden folder beside them that holds this.

    The backups are hard links. On a file system without those they are copies, if ``may_copy``.
    The result is None if no backup could be made.
    """
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix=_PREVIOUS, dir=files[0].parent))
        for file in files:
            (link_or_copy if may_copy else os.link)(file, folder / file.name)
    except OSError:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        return None
    return folder


def put_back(folder: Path) -> None:
    """Delete a folder of backups, after restoring the missing files if their job has not succeeded.

    It has succeeded if one of the files is new, or if new ones wait in the folder ``READY``.
    """
    originals = {backup: folder.parent / backup.name for backup in folder.glob("*")}
    any_is_new = any(x.exists() and not _is_backup_of(backup, x) for backup, x in originals.items())
    if not (any_is_new or (folder.parent / READY).exists()):
        for backup, original in originals.items():
            if not original.exists():
                backup.rename(original)
    shutil.rmtree(folder, ignore_errors=True)


def put_all_back() -> None:
    """Restore what killed runs had set aside. No other run may be alive in the working folder."""
    for depth in range(_DEEPEST_OUTPUTS + 1):
        for folder in list(Path().glob("*/" * depth + _PREVIOUS + "*")):
            put_back(folder)


def _is_backup_of(backup: Path, file: Path) -> bool:
    """A link and a copy both have the size and the date of their original."""
    one, other = backup.stat(), file.stat()
    return (one.st_size, one.st_mtime_ns) == (other.st_size, other.st_mtime_ns)
