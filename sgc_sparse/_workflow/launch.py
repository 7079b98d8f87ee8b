"""Starting Snakemake on one of our workflows."""

import hashlib
import json
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.install import original_package
from sgc_sparse._base.progress import log
from sgc_sparse._base.shipped import CONF
from sgc_sparse._base.threads import thread_count
from sgc_sparse._files.publishing import publishing_text
from sgc_sparse._workflow.config import check_config, read_config
from sgc_sparse._workflow.workflow import STATE


def launch(
    snakefile: Path, name: str, arguments: Sequence[str], outdir: Path | None, verbose: bool = False
) -> NoReturn:
    """Become Snakemake, so that its signals and its exit status are the user's."""
    their_conf = original_package() / "conf"
    path = _find_config(name, their_conf)
    config = read_config(their_conf / "defaults.conf") | read_config(path)
    if outdir:
        config["outdir"] = str(outdir)
    if not any(argument.startswith(("--config", "-C")) for argument in arguments):
        try:  # otherwise the Snakefile checks it, once Snakemake has merged the overrides
            check_config(config)
        except InputError as error:
            raise bad_file(path, str(error)) from None

    # Snakemake and its cluster jobs get a plain copy, whatever the config was saved as.
    text = json.dumps(config, default=str, sort_keys=True)
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    copy = Path(str(config["outdir"]), STATE, f"config-{digest}.json")
    with publishing_text(copy) as file:
        file.write(text)

    has_profile = "SNAKEMAKE_PROFILE" in os.environ or any(
        x.startswith("--profile") for x in arguments
    )
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile)]
    command += [] if has_profile else ["--jobs", str(thread_count())]
    command += ["--rerun-incomplete", *arguments, "--configfile", str(copy)]
    if verbose:
        log.info("%s", shlex.join(command))
    os.execv(sys.executable, command)


def _find_config(name: str, their_conf: Path) -> Path:
    """As spacegraphcats looks for one: here, then among those shipped, with or without a suffix."""
    places = (
        folder / (name + suffix)
        for folder in (Path(), CONF, their_conf)
        for suffix in ("", ".yaml", ".conf")
    )
    return next((path for path in places if path.exists() and not path.is_dir()), Path(name))
