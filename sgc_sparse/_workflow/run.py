"""The state of one run of a workflow, and how it gets along with other runs in the same folder.

A run announces itself with a claim. If it finds only the claims of dead runs, it waits for their
cluster jobs, lifts their locks, and puts back the results that they had set aside.
"""

import atexit
import logging
import os
import re
import subprocess
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.progress import (
    COPIES_VARIABLE,
    end_progress,
    log,
    message_stream,
    show_progress,
)
from sgc_sparse._files.claims import is_alive, try_to_claim
from sgc_sparse._files.fingerprints import fingerprint
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._workflow import safekeeping, slurm
from sgc_sparse._workflow.invocation import (
    Invocation,
    has_executor_plugins,
    snakemake_chore,
    snakemake_command,
)
from sgc_sparse._workflow.jobs import ORDER_KEY

STATE = Path(".snakemake", "sgc-sparse")
_MESSAGES = STATE / "messages"
_UNSAFE_IN_QUOTES = re.compile(r"""["'$`\\\n]""")
_UNSAFE_IN_PLUGINS = re.compile(r"[^\w./+,=@:-]")
_START = "SGC_SPARSE_START"


@cache
def _unsafe_on_clusters() -> re.Pattern[str]:
    return _UNSAFE_IN_PLUGINS if has_executor_plugins() else _UNSAFE_IN_QUOTES


class Run:
    """This run of a workflow, made when Snakemake begins to read a Snakefile."""

    def __init__(self, config: Mapping[str, object]) -> None:
        self.asked = Invocation(sys.argv[1:])
        if self.asked.lacks_our_options:  # as when `spacegraphcats run` starts Snakemake
            command = snakemake_command(sys.argv[1:], config)
            os.execv(command[0], command)
        self.decides = not self.asked.is_job
        self._is_nested = ORDER_KEY in config
        """The run of one sample leaves the folder's upkeep to the run of all, which started it."""
        self._on_leaving = ExitStack()
        self._said: set[str] = set()
        self._checked: list[ReadSet] = []
        self.fingerprint = cache(fingerprint)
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
            end_progress()
            print(f"Error: {error}", file=message_stream(), flush=True)
            self._on_leaving.close()
            os._exit(1)

    def enter(self) -> None:
        """Say that this run is alive in the working folder, after clearing up behind dead ones."""
        STATE.mkdir(parents=True, exist_ok=True)
        if self.asked.is_job:
            os.environ[COPIES_VARIABLE] = str(_MESSAGES.absolute())
        if self._is_nested or not self.asked.executes:
            return
        others = list(STATE.glob("running-*"))
        if others and not any(map(is_alive, others)):
            slurm.wait_for_jobs_under(STATE.parent.absolute())
            self.chore("--unlock")
            safekeeping.put_all_back()
            for path in others:
                path.unlink(missing_ok=True)
        self.claim(STATE / f"running-{uuid.uuid4().hex}")

    def refuse_odd_folders(self, outdir: str) -> None:
        """Snakemake hands the paths of a cluster job to a shell, and does not quote all of them."""
        for folder in (self.start, outdir) if self.asked.executes and self.asked.submits else ():
            if found := _unsafe_on_clusters().search(real := os.path.realpath(folder)):
                cause = f"Snakemake cannot submit cluster jobs from a path that holds {found[0]!r}"
                raise bad_file(real, f"{cause}; work in a folder with a plain path")

    def inputs(self, paths: Iterable[str]) -> list[str]:
        """Those of the user's files that a rule can list. Its ``Stage`` watches all of them."""
        return [x for x in paths if self._is_plain(x) or not ("{" in x or os.path.exists(x))]

    def outputs(self, paths: Iterable[str]) -> list[str]:
        """The same for the files that are named after a query or a sample."""
        return [x for x in paths if self._is_plain(os.path.basename(x))]

    def _is_plain(self, path: str) -> bool:
        """Snakemake takes braces for a wildcard, and hands a cluster job's inputs to a shell."""
        is_remote = self.asked.submits or self.asked.is_job
        return not (
            "{" in path or "}" in path or (is_remote and _unsafe_on_clusters().search(path))
        )

    def pass_on_messages(self) -> None:
        """Say the warnings and errors of cluster jobs, whose own logs the user may never see."""
        for path in sorted(_MESSAGES.glob("*")) if self.decides and not self._is_nested else ():
            print(path.read_text(errors="replace"), end="", file=sys.stderr, flush=True)
            path.unlink(missing_ok=True)

    def keep(self, paths: Sequence[str], may_copy: bool = True) -> None:
        """Put these files, all of one folder, back at the end if their job fails."""
        if self.asked.executes and not self.asked.deletes:
            files = [Path(path).absolute() for path in paths if os.path.isfile(path)]
            if files and (folder := safekeeping.set_aside(files, may_copy)):
                self._on_leaving.callback(safekeeping.put_back, folder)

    def note(self, text: str, level: int = logging.INFO) -> None:
        """Say something once, however often Snakemake asks for a rule's inputs."""
        if self.decides and text not in self._said:
            self._said.add(text)
            log.log(level, "%s", text)

    def check_reads(self, reads: ReadSet) -> None:
        """Refuse what the first reads show to be wrong, once. Snakemake names missing files."""
        if reads not in self._checked and reads.files and all(map(os.path.isfile, reads.files)):
            from sgc_sparse._reads.reads import check_reads

            self._checked.append(reads)
            check_reads(reads)

    def chore(self, *arguments: str) -> None:
        subprocess.run(snakemake_chore(*arguments), capture_output=True, stdin=subprocess.DEVNULL)

    def claim(self, path: Path) -> bool:
        if claim := try_to_claim(path):
            self._on_leaving.callback(claim.release)
        return bool(claim)
