"""Nothing lost under Snakemake, which deletes a rule's outputs before it runs the rule."""

import atexit
import fcntl
import glob
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.install import require_bcalm
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.record import PIECES, TREE, is_foreign, refuse_foreign
from sgc_sparse._files.publishing import READY
from sgc_sparse._workflow.workflow import STATE

_PREVIOUS = ".sgc-sparse-previous"
_GRAPH_RULES = {"sparse_prepare", "bcalm_catlas_prepare_input"}
_OUR_STAGES = {
    "sparse_prepare",
    "sparse_catlas",
    "search",
    "grid_catlas",
    "compare",
    "abundance",
    "sparse_extract_reads",
    "sparse_extract_contigs",
    "extract_reads_single_file",
    "extract_contigs_single_file",
}
_NEED_READS = {
    "bcalm_cdbg",
    "reads_bgzf",
    "sparse_extract_reads",
    "extract_reads_single_file",
    "extract_reads_for_decomposition",
}


def is_forced() -> bool:
    return "--force" in sys.argv


def adopts_catlas(directory: Path, recipe: Recipe) -> bool:
    """A foreign catlas is used as it stands if the config asks for the original's, else refused."""
    if is_forced():
        return False
    whole = (directory / TREE).exists() and (directory / PIECES).exists()
    if whole and recipe == Recipe("sgc", "sgc", seed=recipe.seed):
        return is_foreign(directory)
    refuse_foreign(directory)
    return False


def refuse_orphaning(cdbg_dir: str) -> None:
    """A catlas is of no use without its graph, so a foreign one protects the graph too."""
    for catlas in map(Path, sorted(glob.glob(glob.escape(cdbg_dir) + "_r*"))):
        if Path(cdbg_dir, "cdbg.gxt").exists() and is_foreign(catlas):
            raise bad_file(
                cdbg_dir,
                f"would be replaced or deleted, but {catlas}, which sgc-sparse did not write, is "
                "built on it. To keep both, set another outdir. To go ahead, pass --force",
            )


def before_jobs(workflow: Any, cdbg_dir: str, has_reads: bool) -> None:
    """Refuse a plan that must fail or would do harm, and set aside what it is about to delete."""
    jobs = list(workflow.persistence.dag.needrun_jobs())
    rules = {job.rule.name for job in jobs}
    if rules & _NEED_READS and not has_reads:
        raise InputError("this target needs the reads; list them under the key input_sequences")
    if "bcalm_cdbg" in rules and workflow.run_local:
        require_bcalm()
    if rules & _GRAPH_RULES and not is_forced():
        refuse_orphaning(cdbg_dir)
    outputs = [Path(path) for job in jobs if job.rule.name in _OUR_STAGES for path in job.output]
    atexit.register(put_back, _set_aside([path.absolute() for path in outputs if path.is_file()]))


def _set_aside(files: Sequence[Path]) -> set[Path]:
    directories = {file.parent for file in files}
    for directory in directories:
        shutil.rmtree(directory / _PREVIOUS, ignore_errors=True)
        (directory / _PREVIOUS).mkdir()
    for file in files:
        try:
            os.link(file, file.parent / _PREVIOUS / file.name)
        except OSError:  # a file system without hard links
            shutil.copyfile(file, file.parent / _PREVIOUS / file.name)
    return directories


def put_back(directories: Iterable[Path]) -> None:
    """Restore the results that were deleted for a job that then failed.

    They are dated 1970, so that Snakemake never takes them for up to date.
    """
    for directory in directories:
        kept = {file: directory / file.name for file in (directory / _PREVIOUS).glob("*")}
        replaced = any(place.exists() and not place.samefile(file) for file, place in kept.items())
        for file, place in kept.items():
            if not (replaced or place.exists() or (directory / READY).exists()):
                os.utime(file, (1, 1))
                file.rename(place)
        shutil.rmtree(directory / _PREVIOUS, ignore_errors=True)


def recover_from_kill() -> None:
    """Unlock a directory whose last run of ours was killed, as ``snakemake --unlock`` would.

    Each run holds a lock on a file of its own, and removes the file on leaving. A file that
    nobody holds is a killed run's.
    """
    STATE.mkdir(parents=True, exist_ok=True)
    others = list(STATE.glob("running-*"))
    if others and not any(map(_is_held, others)):
        shutil.rmtree(STATE.parent / "locks", ignore_errors=True)
        depths = (Path().glob("*/" * depth + _PREVIOUS) for depth in range(3))
        put_back([folder.parent for found in depths for folder in found])
        for path in others:
            path.unlink(missing_ok=True)
    descriptor, name = tempfile.mkstemp(prefix="running-", dir=STATE)
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    atexit.register(Path(name).absolute().unlink, missing_ok=True)


def _is_held(path: Path) -> bool:
    try:
        with path.open("r+") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return True
    return False
