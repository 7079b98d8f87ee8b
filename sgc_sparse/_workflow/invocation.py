"""Snakemake's command line: what we add to it, and what we must know of it."""

import argparse
import os
import re
import sys
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from sgc_sparse._base.shipped import WORKFLOWS
from sgc_sparse._workflow import slurm

# Snakemake reruns a job whose code has changed, so an upgrade, or the same folder under
# spacegraphcats' own rules, would run BCALM again. Ours keeps no such records, and `Stage` notices
# changed settings. Outputs appear only when whole, so one that exists is never incomplete.
_ALWAYS = (
    "--rerun-triggers",
    "mtime",
    "--drop-metadata",
    "--ignore-incomplete",
    "--rerun-incomplete",
)
_ONLY_LOOKING = (
    "-n --dry-run --dryrun -l --list --list-rules --lt --list-target-rules -S --summary -D "
    "--detailed-summary --dag --rulegraph --filegraph --d3dag --lint --unlock --list-untracked "
    "--lu --print-compilation"
)
_SILENT_OPTIONS = re.compile(
    r"-[jcCRUOTwe].*|-[fFk]+|--(jobs|cores|local-cores|config|force|forceall|forcerun|keep-going"
    r"|nolock|until|omit-from|profile|executor|cluster.*|slurm.*|jobname|retries|restart-times"
    r"|latency-wait|resources|default-resources|set-resources|set-threads|max-threads|notemp"
    r"|rerun-incomplete|ri|scheduler|max-jobs-per-second|max-status-checks-per-second"
    r"|seconds-between-status-checks)(=.*)?"
)
"""The options that change how jobs are run, and ask Snakemake to show nothing."""
_SUBMITTING = re.compile(r"(?m)^(cluster|cluster-sync|drmaa|slurm|executor):(?!\s*local)")


def asks_for_output(arguments: Sequence[str]) -> bool:
    """Whether the user may want to see what Snakemake says, as with a dry run or an odd option."""
    return any(x.startswith("-") and not _SILENT_OPTIONS.fullmatch(x) for x in arguments)


class Invocation:
    """The options that bear on our decisions, in any spelling that Snakemake takes."""

    def __init__(self, arguments: Sequence[str]) -> None:
        parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
        flags = {
            "only_looks": _ONLY_LOOKING,
            "deletes": "--delete-all-output",
            "forces_all": "-F --forceall",
            "overrides_guards": "--force",
            "forces_targets": "-f",
            "shares_folder": "--nolock",
            "drops_metadata": "--drop-metadata",
            "others": "-p -r -k -t -q",  # so that -pF is understood
        }
        for name, spellings in flags.items():
            parser.add_argument(*spellings.split(), dest=name, action="store_true")
        parser.add_argument("-R", "--forcerun", nargs="*", default=[])
        parser.add_argument("--set-threads", nargs="*", action="extend", default=[])
        parser.add_argument("-s", "--snakefile", default="")
        parser.add_argument("-e", "--executor", default="local")
        for name in "--mode", "--profile", "--cluster", "--cluster-sync", "--drmaa":
            parser.add_argument(name, nargs="?", const=True)
        try:
            given, rest = parser.parse_known_args(arguments)
        except (argparse.ArgumentError, SystemExit):  # Snakemake will say what is wrong
            given, rest = parser.parse_known_args([])

        self.is_job = given.mode is not None
        """Whether this is a cluster job, which reads the Snakefile again but decides nothing."""
        self.executes = not (self.is_job or given.only_looks)
        self.deletes: bool = given.deletes
        self.overrides_guards: bool = given.overrides_guards
        self.shares_folder: bool = given.shares_folder
        counts = (setting.rpartition("=")[2] for setting in given.set_threads)
        self.most_threads = max(map(int, filter(str.isdecimal, counts)), default=1)
        """The most that ``--set-threads`` gives any rule."""
        self.has_profile = bool(given.profile) or "SNAKEMAKE_PROFILE" in os.environ
        remote = given.cluster or given.cluster_sync or given.drmaa or given.executor != "local"
        self.may_be_remote = self.has_profile or bool(remote)
        self.submits = bool(remote) or _profile_submits(given.profile)
        """Whether jobs surely go to a cluster. A profile may also be one for this machine."""
        self.lacks_our_options = not (self.is_job or given.drops_metadata) and (
            Path(given.snakefile).resolve().parent == WORKFLOWS
        )
        self._named = {os.path.normpath(word) for word in (*rest, *given.forcerun)}
        self._forces_all, self._forces_named = given.forces_all, given.forces_targets
        self._rerun: list[str] = given.forcerun
        self._forced = set(map(os.path.normpath, given.forcerun))
        if given.forces_targets or given.overrides_guards:
            self._forced = self._named

    def names(self, path: str) -> bool:
        return os.path.normpath(path) in self._named

    def forcing_options(self) -> list[str]:
        """Those of the options that make rules run again, for handing on to another run."""
        flags = {"-F": self._forces_all, "--force": self.overrides_guards, "-f": self._forces_named}
        rerun = ["--forcerun", *self._rerun] if self._rerun else []
        return [*(flag for flag, is_given in flags.items() if is_given), *rerun]

    def forces(self, rules_and_files: Sequence[str]) -> bool:
        return self._forces_all or not self._forced.isdisjoint(
            map(os.path.normpath, rules_and_files)
        )


def _profile_submits(profile: str | bool | None) -> bool:
    """A profile that is not found by its path is taken to be a cluster's."""
    if not (name := profile or os.environ.get("SNAKEMAKE_PROFILE")):
        return False
    texts = [x.read_text(errors="replace") for x in Path(str(name)).glob("config*.yaml")]
    return not texts or any(_SUBMITTING.search(x) for x in texts)


def has_executor_plugins() -> bool:
    return int(version("snakemake").partition(".")[0]) >= 8


def snakemake_command(arguments: Sequence[str], config: Mapping[str, object]) -> list[str]:
    """The command that starts Snakemake. The user's arguments come last, so that they prevail."""
    slurm.supply_which()
    is_per_sample = config.get("per_sample") or any(x.startswith("per_sample=") for x in arguments)
    keeps_going = bool(is_per_sample) or any(
        map(Invocation(arguments).names, ("complete", "context"))
    )
    ours = [*_ALWAYS, *["--keep-going"] * keeps_going]
    uses_plugin = has_executor_plugins() and find_spec("snakemake_executor_plugin_slurm")
    if Invocation(arguments).may_be_remote and uses_plugin and slurm.lacks_accounting():
        ours.append("--slurm-status-command=squeue")
    return [sys.executable, "-m", "snakemake", *ours, *arguments]


def snakemake_chore(*arguments: str) -> list[str]:
    """A command that works on Snakemake's records in this folder, and reads no workflow."""
    return [sys.executable, "-m", "snakemake", "--snakefile", os.devnull, "--cores=1", *arguments]
