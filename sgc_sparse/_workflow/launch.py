"""Merging and checking the configs of a command, and starting Snakemake on one of our workflows."""

import hashlib
import json
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.install import original_package
from sgc_sparse._base.progress import log
from sgc_sparse._base.shipped import CONF
from sgc_sparse._base.threads import asked_threads, thread_count
from sgc_sparse._files.publishing import publishing_text
from sgc_sparse._workflow import quiet
from sgc_sparse._workflow.config import DEFAULTS, check_config, read_config
from sgc_sparse._workflow.invocation import Invocation, asks_for_output, snakemake_command
from sgc_sparse._workflow.jobs import THREADS_KEY
from sgc_sparse._workflow.run import STATE

_CONFIG_OPTIONS = "--configfile", "--configfiles"
_CONFIG_ENDINGS = ".yaml", ".yml", ".json", ".conf"
_KEYS_OF_OPTIONS = {
    "--split": "split_reads",
    "--best-match": "best_match_reads",
    "--paired": "paired_reads",
    "--grow": "grow",
    "--refine": "domset_refine",
}
"""Snakemake would answer these options of the single commands with its whole usage."""


def launch(
    snakefile: Path,
    name: str,
    arguments: Sequence[str],
    outdir: Path | None,
    threads: int | None,
    verbose: bool = False,
) -> NoReturn:
    """Check the config of this name, and replace this process with Snakemake.

    Signals thus reach Snakemake itself, and its exit status is the user's.
    """
    if option := next((x for x in arguments if x in _KEYS_OF_OPTIONS), None):
        key = _KEYS_OF_OPTIONS[option]
        raise InputError(f"a workflow has no option {option}; put `{key}: true` into its config")
    arguments, overrides = _without_config_files(arguments)
    paths, config = [_find_config(name), *overrides], dict(DEFAULTS)
    later = next((x for x in arguments if x.endswith(_CONFIG_ENDINGS)), None)
    if later and not paths[0].exists():
        raise InputError(f"there is no config {name}; give {later} first, and the targets after it")
    for path in paths:
        config = _merged(config, read_config(path))
    if outdir:
        config["outdir"] = str(outdir)
    if not any(argument.startswith(("--config", "-C")) for argument in arguments):
        try:  # otherwise the Snakefile checks it, once Snakemake has merged the overrides
            check_config(config)
        except InputError as error:
            raise bad_file(" with ".join(map(str, paths)), str(error)) from None

    if threads := threads or asked_threads():
        config[THREADS_KEY] = threads

    # Snakemake and its cluster jobs get a plain copy, whatever the config was saved as.
    text = json.dumps(config, default=str)
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    copy = Path(str(config["outdir"]), STATE, f"config-{digest}.json")
    with publishing_text(copy) as file:
        file.write(text)

    asked = Invocation(arguments)
    cores = max(threads or thread_count(), asked.most_threads)  # no job gets more than these
    jobs = [] if asked.has_profile else ["--jobs", str(cores)]
    ours = ["--configfile", str(copy), *jobs, "--snakefile", str(snakefile)]
    command = snakemake_command([*ours, *arguments], config)
    if verbose:
        log.info("%s", shlex.join(command))
    elif not asks_for_output(arguments):
        command = quiet.command(command, Path(str(config["outdir"]), STATE.parent, "log"))
    os.execv(command[0], command)


def _without_config_files(arguments: Sequence[str]) -> tuple[list[str], list[Path]]:
    """The other arguments, and the files of ``--configfile``. A target may follow them."""
    others: list[str] = []
    files: list[Path] = []
    waiting = list(arguments)
    while waiting:
        option, _, value = (argument := waiting.pop(0)).partition("=")
        if option not in _CONFIG_OPTIONS:
            others.append(argument)
        elif value or waiting:
            files.append(Path(value or waiting.pop(0)))
            while waiting and waiting[0].endswith(_CONFIG_ENDINGS):
                files.append(Path(waiting.pop(0)))
        else:
            raise InputError(f"{option} needs a file")
    return others, files


def _merged(config: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """One config over another, as in Snakemake: mappings key by key, and all else whole."""
    both = [key for key in override if type(override[key]) is type(config.get(key)) is dict]
    return config | override | {key: _merged(config[key], override[key]) for key in both}


def _find_config(name: str) -> Path:
    """A config's file: here, or else among those shipped, with or without a suffix."""
    theirs = original_package()
    folders = Path(), CONF, *([theirs / "conf"] if theirs else [])
    places = (folder / (name + suffix) for folder in folders for suffix in ("", ".yaml", ".conf"))
    return next((path for path in places if path.exists() and not path.is_dir()), Path(name))
