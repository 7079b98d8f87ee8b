"""The workflow's jobs for the samples of a study. Rules run them as ``sgc-sparse step``."""

import json
from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import log
from sgc_sparse._cli.options import PATH
from sgc_sparse._completion.study_folder import SKETCH_ENDING, job_of, remove_others
from sgc_sparse._files.publishing import publishing_file, publishing_text


@click.command()
@click.argument("path", type=PATH)
@click.argument("sample")
@click.argument("given", type=json.loads)
def sketch_sample(path: Path, sample: str, given: dict[str, Any]) -> None:
    """Sketch a sample's reads and its bins.

    All other samples wait for this, so a bad file must not fail it. That sample then lends and
    borrows nothing, and its own job says what is wrong.
    """
    import numpy as np

    from sgc_sparse._api.completion import given_bins
    from sgc_sparse._completion.lenders import NO_HASHES, sketch_of, sketch_of_reads

    reads = bins = NO_HASHES
    try:
        reads = sketch_of_reads(given.pop("reads"))
        bins = sketch_of(x.text() for x in given_bins(**given)) if given else bins
    except InputError as error:
        log.warning("%s; so the sample %s shares no depths", error, sample)
    with publishing_file(path) as draft:
        np.savez(draft, reads=reads, bins=bins)


@click.command()
@click.argument("path", type=PATH)
@click.argument("most", type=int)
@click.argument("samples", nargs=-1)
def choose_lenders(path: Path, most: int, samples: tuple[str, ...]) -> None:
    """Write each sample's lenders to a file that lies beside the samples' sketches."""
    from sgc_sparse._completion import lenders

    sketches = {x: path.with_name(job_of(x) + SKETCH_ENDING) for x in samples}
    chosen = lenders.choose_lenders(sketches, most)
    with publishing_text(path) as file:
        json.dump(chosen, file, indent=1)


@click.command()
@click.argument("directory", type=PATH)
@click.argument("arguments", type=json.loads)
def complete_sample(directory: Path, arguments: dict[str, Any]) -> None:
    from sgc_sparse._api.completion import complete

    try:
        complete(directory, **arguments)
    except InputError as error:
        raise InputError(f"in the sample {next(iter(arguments['samples']))}, {error}") from None


@click.command()
@click.option("--failed", multiple=True)
@click.option("--without-bins", multiple=True)
@click.argument("directory", type=PATH)
@click.argument("samples", nargs=-1)
def study(
    failed: tuple[str, ...],
    without_bins: tuple[str, ...],
    directory: Path,
    samples: tuple[str, ...],
) -> None:
    from sgc_sparse._completion.study import write_study

    write_study(directory, samples, failed)
    if not failed:
        remove_others(directory, samples, [*samples, *without_bins])


@click.command()
@click.argument("config", type=PATH)
@click.argument("start", type=PATH)
@click.argument("receipt", type=PATH)
def run_sample(config: Path, start: Path, receipt: Path) -> None:
    from sgc_sparse._workflow import per_sample

    per_sample.run_sample(config, start, receipt)


@click.command()
@click.argument("directory", type=PATH)
@click.argument("samples_and_folders", nargs=-1)
def sample_tables(directory: Path, samples_and_folders: tuple[str, ...]) -> None:
    from sgc_sparse._workflow.per_sample import write_tables

    names, folders = samples_and_folders[::2], samples_and_folders[1::2]
    write_tables(directory, dict(zip(names, folders, strict=True)))


@click.command()
@click.argument("directory", type=PATH)
@click.argument("arguments", type=json.loads)
def context_sample(directory: Path, arguments: dict[str, Any]) -> None:
    from sgc_sparse._api.context import context

    context(directory, **arguments)


@click.command()
@click.argument("path", type=PATH)
@click.argument("samples", nargs=-1)
def genes_by_sample(path: Path, samples: tuple[str, ...]) -> None:
    from sgc_sparse._context.study import write_genes_by_sample

    write_genes_by_sample(path, samples)


STEPS = (
    sketch_sample,
    choose_lenders,
    complete_sample,
    study,
    run_sample,
    sample_tables,
    context_sample,
    genes_by_sample,
)
