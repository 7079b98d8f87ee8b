"""One run of a workflow among others: those alive beside it, and those that were killed before."""

import atexit
import os
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import log, show_progress
from sgc_sparse._files.claims import is_alive, try_to_claim
from sgc_sparse._workflow import safekeeping, slurm
from sgc_sparse._workflow.invocation import Invocation, snakemake_chore, snakemake_command

if TYPE_CHECKING:
    from sgc_sparse._workflow.stage import Stage

STATE = Path(".snakemake", "sgc-sparse")
_START = "SGC_SPARSE_START"


class Run:
    """This run of a workflow, made when Snakemake begins to read a Snakefile."""

    def __init__(self) -> None:
        self.asked = Invocation(sys.argv[1:])
        if self.asked.lacks_our_options:  # as when `spacegraphcats run` starts Snakemake
            command = snakemake_command(sys.argv[1:])
            os.execv(command[0], command)
        self.decides = not self.asked.is_job
        self._on_leaving = ExitStack()
        self._said: set[str] = set()
        atexit.register(self._on_leaving.close)
        show_progress()
        if self.asked.is_job:
            slurm.keep_config_for_srun()
        else:
            os.environ[_START] = os.getcwd()
        self.start = os.environ.get(_START, os.getcwd())
        """Where the command was given. Slurm's executor starts its jobs in ``outdir`` instead."""
        # Rules call khmer's scripts by name, and these lie beside this Python.
        os.environ["PATH"] = os.pathsep.join([os.environ["PATH"], os.path.dirname(sys.executable)])

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """End with one message. Snakemake would add stack frames to any exception, even an exit."""
        try:
            yield
        except InputError as error:
            sys.stdout.flush()
            print(f"Error: {error}", file=sys.stderr, flush=True)
            self._on_leaving.close()
            os._exit(1)

    def enter(self) -> None:
        """Say that this run is alive in the working folder, after clearing up behind dead ones."""
        STATE.mkdir(parents=True, exist_ok=True)
        if not self.asked.executes:
            return
        others = list(STATE.glob("running-*"))
        if others and not any(map(is_alive, others)):
            slurm.wait_for_jobs_under(STATE.parent.absolute())
            self.chore("--unlock")
            safekeeping.put_all_back()
            for path in others:
                path.unlink(missing_ok=True)
        self._claim(STATE / f"running-{uuid.uuid4().hex}")

    def take_turns(self, stage: "Stage") -> None:
        """Of runs with ``--nolock`` that need one stage, the first makes it and the others wait."""
        while self.asked.executes:
            if not is_alive(stage.claim) and (not stage.may_run() or self._claim(stage.claim)):
                return
            if not self.asked.shares_folder:  # then Snakemake's own lock settles it
                return
            self.note(f"waiting for another run that is making {stage.outputs[0]}")
            time.sleep(0.5)

    def keep(self, paths: Sequence[str], by_copy: bool = True) -> None:
        """Put these files, all of one folder, back at the end if their job fails."""
        if self.asked.executes and not self.asked.deletes:
            files = [Path(path).absolute() for path in paths if os.path.isfile(path)]
            if files and (folder := safekeeping.set_aside(files, by_copy)):
                self._on_leaving.callback(safekeeping.put_back, folder)

    def note(self, text: str) -> None:
        """Say something once, however often Snakemake asks for a rule's inputs."""
        if self.decides and text not in self._said:
            self._said.add(text)
            log.info("%s", text)

    def chore(self, *arguments: str) -> None:
        subprocess.run(snakemake_chore(*arguments), capture_output=True, stdin=subprocess.DEVNULL)

    def _claim(self, path: Path) -> bool:
        if claim := try_to_claim(path):
            self._on_leaving.callback(claim.release)
        return bool(claim)
