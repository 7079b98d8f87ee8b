"""The output folder of a study, which has a subfolder for each sample.

This module loads no numba, so the workflow can use it while it starts.
"""

import json
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from sgc_sparse._completion import folder
from sgc_sparse._completion.names import digest_of

SPECIES_BY_SAMPLE = "species_by_sample.tsv"
SKETCHES, SKETCH_ENDING = ".sketches", ".npz"
PARTIAL = ".partial"
"""This file stands beside a summary that lacks some samples."""
_TAKEN = folder.SUMMARY, folder.REPORT, folder.GENOMES, SPECIES_BY_SAMPLE
_LONGEST_NAME, _JOB = 200, ".job-"


def folder_of(sample: str) -> str:
    """A sample's subfolder, which has its name if a folder can."""
    is_too_long = len(sample.encode(errors="surrogateescape")) > _LONGEST_NAME
    is_odd = is_too_long or sample.startswith(".") or sample in _TAKEN
    return f"sample_{digest_of(sample)}" if is_odd else sample


def job_of(sample: str) -> str:
    """What Snakemake knows a sample by. It hands that to a cluster's shell without quotes.

    For a plain name this is the sample's subfolder, and else a hidden one with an empty summary.
    """
    name = folder_of(sample)
    return name if re.fullmatch(r"(?a)\w[\w.-]*", name) else _JOB + digest_of(sample)


def is_finished(study: Path, samples: Collection[str]) -> bool:
    """Whether the summary is whole, and no other samples than these have results there."""
    is_whole = folder.is_whole(study) and not (study / PARTIAL).exists()
    return is_whole and not any(_folders_of_others(study, samples))


def remove_others(study: Path, with_bins: Collection[str], samples: Collection[str]) -> None:
    """Remove what was written for the samples that are gone, or that no longer have bins."""
    for path in list(_folders_of_others(study, with_bins)):
        folder.remove(path)
    for path in {*study.glob(_JOB + "*")} - {study / job_of(x) for x in with_bins}:
        shutil.rmtree(path)
    sketches = {job_of(x) + SKETCH_ENDING for x in samples}
    for path in study.glob(f"{SKETCHES}/*{SKETCH_ENDING}"):
        if path.name not in sketches:
            path.unlink()


def _folders_of_others(study: Path, samples: Collection[str]) -> Iterator[Path]:
    """A folder into which the user has run ``complete`` is none of the study's."""
    own = set(map(folder_of, samples))
    for record in study.glob(f"*/{folder.RUN}"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            is_other = record.parent.name not in own
            if is_other and json.loads(record.read_bytes())["command"][2] == "complete-sample":
                yield record.parent
