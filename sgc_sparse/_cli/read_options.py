"""The options by which mates and samples are declared: -1, -2, --interleaved and --single."""

import os
from collections.abc import Sequence
from typing import Any

import click

from sgc_sparse._cli.options import ListOptions
from sgc_sparse._query.layout import sample_names
from sgc_sparse._query.samples import Samples, parse_samples
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet, libraries_of, sample_files

_OPTIONS = {
    "r1": ("-1", "First mates. Each -1 begins a sample, and commas join the files of one."),
    "r2": ("-2", "Second mates, in the order of the files of -1."),
    "interleaved": ("--interleaved", "Mates that follow each other. Each begins a sample."),
    "single": ("--single", "Reads without a mate. They join the sample before them."),
}


class WithMates(ListOptions):
    """A command that takes the four options, and gets them as one argument, ``declared``.

    Their order tells which files form a sample, and click keeps the order within one option only.
    """

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        first = next(i for i, x in enumerate(self.params) if isinstance(x, click.Option))
        self.params[first:first] = [
            click.Option([flag, key], multiple=True, metavar="FILE", expose_value=False, help=text)
            for key, (flag, text) in _OPTIONS.items()
        ]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(self.spelled_out(args))
        rest = super().parse_args(ctx, args)
        given = [(x.name, values[x.name].pop(0)) for x in order if x.name in _OPTIONS]
        ctx.params["declared"] = _samples(given)
        return rest


def _samples(given: Sequence[tuple[Any, str]]) -> DeclaredSamples:
    """Group the options' values. Where there are no pairs, each --single is a sample."""
    lists = [(key, [text] if os.path.exists(text) else text.split(",")) for key, text in given]
    seconds = [files for key, files in lists if key == "r2"]
    if len(seconds) != sum(key == "r1" for key, _ in lists):
        raise click.UsageError("each -1 needs a -2, and each -2 a -1")
    has_pairs = any(key != "single" for key, _ in lists)
    samples: list[dict[str, list[str]]] = []
    singles: list[str] = []  # those of the latest sample, or else those before the first
    for key, files in lists:
        if key == "single" and has_pairs:
            singles += files
        elif key != "r2":
            singles = [] if samples else singles
            mates = {"r2": seconds.pop(0)} if key == "r1" else {}
            samples.append({"single": singles} | {key: files} | mates)
    firsts = [(x.get("r1") or x.get("interleaved") or x["single"])[0] for x in samples]
    named = zip(sample_names(firsts), samples, strict=True)
    return {name: libraries_of(name, files) for name, files in named}


def read_set(
    declared: DeclaredSamples, reads: Sequence[str], paired: bool, expects_pairs: bool
) -> ReadSet:
    """All reads of a command that also has --reads and --paired."""
    if not (declared or reads):
        raise click.UsageError("Missing option '--reads', or '-1' and '-2'.")
    return ReadSet(ReadSet.of(declared).libraries, reads, paired or expects_pairs, paired)


def all_samples(declared: DeclaredSamples, arguments: Sequence[str]) -> Samples:
    """The files of each sample, be it declared or an argument such as ``NAME=FILE,FILE``."""
    samples = parse_samples(arguments)
    for name, files in sample_files(declared).items():
        if samples.setdefault(name, files) is not files:
            raise click.UsageError(f"two samples have the name {name}")
    return samples
