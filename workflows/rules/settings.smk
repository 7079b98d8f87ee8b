# Check the config before anything is created, and move into `outdir`.

import logging
import os
import shlex
from pathlib import Path

import yaml

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.install import require_bcalm, require_original
from sgc_sparse._base.threads import MOST_BY_DEFAULT
from sgc_sparse._catlas import record
from sgc_sparse._cdbg import CLEANING, UNITIGS
from sgc_sparse._files.listing import with_folders_opened
from sgc_sparse._query import layout
from sgc_sparse._query.samples import files_of
from sgc_sparse._workflow import config as sparse_config
from sgc_sparse._workflow import guards, jobs
from sgc_sparse._workflow.run import Run
from sgc_sparse._workflow.sheet import read_sheet
from sgc_sparse._workflow.stage import Stage

run = Run(config)
startdir = run.start
for key, value in sparse_config.DEFAULTS.items():
    config.setdefault(key, value)
with run.refusals():
    for warning in sparse_config.check_config(config):
        run.note(warning, logging.WARNING)
    if sheet := config.pop("sample_sheet", None):
        config["samples"] = read_sheet(Path(startdir, sheet), startdir, run.note)
    run.refuse_odd_folders(os.path.join(startdir, str(config["outdir"] or "")))


workdir: os.path.join(startdir, str(config["outdir"] or ""))


run.enter()


onsuccess:
    run.pass_on_messages()


onerror:
    run.pass_on_messages()


job_threads = config.get(jobs.THREADS_KEY) or MOST_BY_DEFAULT
compaction_threads = config.get(jobs.THREADS_KEY) or (
    8 if run.asked.may_be_remote or run.asked.is_job else 16
)
start_from_here = os.path.relpath(os.path.realpath(startdir))


def given(key):
    """The paths under a key, which start from where the command was given."""
    if key == "input_sequences":
        return sparse_config.reads_of(config, startdir).files
    paths = config.get(key) or []
    paths = [os.path.join(startdir, str(x)) for x in (paths if isinstance(paths, list) else [paths])]
    with run.refusals():
        return list(with_folders_opened(paths, note=run.note)) if key == "search" else paths


# Snakemake calls an input function only for the rules that the targets need, and before any job.
# So these two refuse a plan that cannot work, and no other.


def needed(key, what, other=""):
    def paths(wildcards):
        with run.refusals():
            if not given(key):
                raise InputError(f"this target needs {what}; give them under the key {key}{other}")
        return run.inputs(given(key))

    return paths


def the_original(what, *outputs):
    def nothing(wildcards):
        with run.refusals():
            if run.decides and not (outputs and all(map(os.path.exists, outputs))):
                require_original(what)
        return []

    return nothing
