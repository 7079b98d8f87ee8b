"""What a run asks of Slurm directly, and two ways around faults of Snakemake's Slurm executor.

The executor does not start without the program ``which``, and it calls ``srun`` without the
variable that tells where the cluster's configuration is. Neither has a setting. Each stand-in is
put on the PATH only where its fault would strike, and does no harm once the fault is mended.
"""

import os
import shutil
import subprocess
import time
from pathlib import Path

from sgc_sparse._base.progress import log
from sgc_sparse._base.shipped import WORKFLOWS

_LONGEST_PAUSE = 30
"""While waiting for jobs, Slurm is asked at least once in this many seconds."""
_STAND_INS = WORKFLOWS / "stand-ins"


def lacks_accounting() -> bool:
    """Is ``sacct`` here, but of no use? Snakemake's executor would go on asking it forever."""
    return bool(shutil.which("sacct")) and _ask("sacct", "--noheader", "--starttime=now") is None


def supply_which() -> None:
    """Stand in for a missing ``which``, without which Snakemake's executor does not start."""
    if not shutil.which("which"):
        os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), str(_STAND_INS / "which")])


def keep_config_for_srun() -> None:
    """Hand SLURM_CONF on to srun, which Snakemake's executor calls without it."""
    srun, wrappers = shutil.which("srun"), _STAND_INS / "srun"
    if srun and "SLURM_CONF" in os.environ and Path(srun).parent != wrappers:
        os.environ.update(
            SGC_SPARSE_SRUN=srun,
            SGC_SPARSE_SLURM_CONF=os.environ["SLURM_CONF"],
            PATH=os.pathsep.join([str(wrappers), os.environ["PATH"]]),
        )


def wait_for_jobs_under(folder: Path) -> None:
    """Wait for the user's jobs whose script or log is in ``folder``, lest they run twice."""
    waiting, pause = _jobs_under(folder) or set(), 1.0
    waiting.discard(os.environ.get("SLURM_JOB_ID", ""))
    if waiting:
        log.info(
            "an earlier run was cut off; waiting for its Slurm jobs, which scancel would end: %s",
            " ".join(sorted(waiting)),
        )
    while waiting:
        time.sleep(pause)
        pause = min(1.2 * pause, _LONGEST_PAUSE)
        if (left := _jobs_under(folder)) is not None:
            waiting &= left


def _jobs_under(folder: Path) -> set[str] | None:
    columns = "--Format=JobID:40,Command:4096,StdOut:4096"
    listing = _ask("squeue", "--noheader", f"--user={os.getuid()}", columns)
    if listing is None:
        return None
    return {line.split()[0] for line in listing.splitlines() if f" {folder}/" in line}


def _ask(*command: str) -> str | None:
    """What a command prints, or None if it is missing, fails or hangs."""
    try:
        return os.fsdecode(subprocess.check_output(command, stderr=subprocess.DEVNULL, timeout=60))
    except (OSError, subprocess.SubprocessError):
        return None
