"""What the user has said about read files: which hold mates, and which sample they are of.

This module loads no numba, so the workflow and the command line can use it while they start.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sgc_sparse._base.errors import InputError

SAMPLE_KEYS = "r1", "r2", "interleaved", "single"
"""The keys under which a sample's files are given, in a config and in the Python API."""


class Library(NamedTuple):
    """Two files of mates in the same order, one file of mates in turn, or one of single reads."""

    layout: Literal["two files", "interleaved", "single"]
    files: tuple[str, ...]

    def as_options(self) -> list[str]:
        """The options that declare it on the command line."""
        names = ("-1", "-2") if self.layout == "two files" else (f"--{self.layout}",)
        return [word for pair in zip(names, self.files, strict=True) for word in pair]


DeclaredSamples = dict[str, list[Library]]
"""Each sample's libraries, by its name."""


class ReadSet(NamedTuple):
    """All the reads of one job."""

    libraries: Sequence[Library] = ()
    undeclared: Sequence[str] = ()
    """Files whose mates, if they have any, must be found by their names."""
    expects_pairs: bool = False
    """Whether reads of one name count as mates there even if that name may be a mere number."""
    needs_pairs: bool = False
    """Whether it is an error if no pair is found."""

    @classmethod
    def of(cls, samples: DeclaredSamples) -> "ReadSet":
        return cls([library for libraries in samples.values() for library in libraries])

    @property
    def files(self) -> list[str]:
        return [*(path for x in self.libraries for path in x.files), *self.undeclared]

    def as_options(self) -> list[str]:
        """The options that give these reads on the command line."""
        return [
            *(word for library in self.libraries for word in library.as_options()),
            *["--paired"] * self.needs_pairs,
            *(["--reads", *self.undeclared] if self.undeclared else []),
        ]


def sample_files(samples: DeclaredSamples) -> dict[str, list[str]]:
    """Each sample's files by its name, for work in which mates do not matter."""
    return {name: ReadSet(libraries).files for name, libraries in samples.items()}


def libraries_of(sample: str, files: Mapping[str, Any], start: str = "") -> list[Library]:
    """The libraries of a sample that has a path or a list of paths under some of ``SAMPLE_KEYS``.

    Relative paths are taken from the folder ``start``.
    """
    if not isinstance(files, Mapping) or set(files) - set(SAMPLE_KEYS):
        keys = ", ".join(SAMPLE_KEYS)
        raise InputError(f"the sample {sample} must be a mapping with some of the keys {keys}")
    r1, r2, interleaved, single = (_paths(sample, files.get(key), start) for key in SAMPLE_KEYS)
    if len(r1) != len(r2):
        raise InputError(
            f"the sample {sample} has {len(r1)} files of first mates and {len(r2)} of second "
            "mates; each needs one of the other"
        )
    for first, second in zip(r1, r2, strict=True):
        if os.path.realpath(first) == os.path.realpath(second):
            raise InputError(f"{first} is given for both the first and the second mates")
    if not (r1 or interleaved or single):
        raise InputError(f"the sample {sample} has no read files")
    return [
        *(Library("two files", pair) for pair in zip(r1, r2, strict=True)),
        *(Library("interleaved", (path,)) for path in interleaved),
        *(Library("single", (path,)) for path in single),
    ]


def _paths(sample: str, given: Any, start: str) -> list[str]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    paths = list(given) if is_list else [] if given is None else [given]
    if not all(isinstance(path, str | os.PathLike) and path for path in paths):
        raise InputError(
            f"the sample {sample} has {given!r} where a path or a list of them belongs"
        )
    return [os.path.join(start, path) for path in paths]
