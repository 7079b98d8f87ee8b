"""Parsing the arguments that name a sample's read files, such as ``gut=R1.fq,R2.fq``."""

import os
from collections.abc import Sequence

from sgc_sparse._base.errors import InputError
from sgc_sparse._query.layout import output_names

Samples = dict[str, list[str]]
"""Each sample's read files, by its name."""


def files_of(samples: Samples) -> list[str]:
    return [path for files in samples.values() for path in files]


def parse_samples(arguments: Sequence[str]) -> Samples:
    """Each is ``FILE``, ``FILE,FILE`` or ``NAME=FILE,FILE``. A name may be given again.

    Whatever exists as a path is taken for one. A sample without a name gets its first file's.
    """
    parsed = [_parse(argument) for argument in arguments]
    given = list(dict.fromkeys(name for name, _ in parsed if name))
    unnamed = [files[0] for name, files in parsed if not name]
    made_up = iter(output_names([*given, *unnamed])[len(given) :])
    samples: Samples = {}
    for name, files in parsed:
        samples.setdefault(name or next(made_up), []).extend(files)
    return samples


def _parse(argument: str) -> tuple[str, list[str]]:
    cuts = [at for at, letter in enumerate(argument.partition("/")[0]) if letter == "="]
    name, files = "", argument
    if cuts and not os.path.exists(argument):
        cut = next((at for at in cuts if os.path.exists(argument[at + 1 :])), cuts[0])
        name, files = argument[:cut], argument[cut + 1 :]
    paths = [files] if os.path.exists(files) else files.split(",")
    if not all(paths):
        raise InputError(f"the sample {argument!r} lacks a file; write NAME=FILE or NAME=FILE,FILE")
    return name, paths
