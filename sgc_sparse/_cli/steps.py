"""The workflows' jobs that build or fetch something. Rules run them as ``sgc-sparse step``."""

import json
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.usage import USAGE_FILE, measure
from sgc_sparse._catlas.record import refuse_foreign
from sgc_sparse._cli import options
from sgc_sparse._cli.options import PATH
from sgc_sparse._files.publishing import publishing, publishing_text
from sgc_sparse._workflow.guards import orphaning
from sgc_sparse._workflow.jobs import DRAFT

steps = click.Group("step", hidden=True)


@steps.command()
@click.option("--bcalm", "by_bcalm", is_flag=True)
@options.cdbg_dir
@click.argument("k", type=int)
@click.argument("reads", nargs=-1)
def compact(by_bcalm: bool, cdbg_dir: Path, k: int, reads: tuple[str, ...]) -> None:
    """Write the reads' unitigs into the cDBG directory, under the name that BCALM's have there."""
    from sgc_sparse._workflow import bcalm, compaction

    (bcalm.run_bcalm if by_bcalm else compaction.write_unitig_file)(reads, k, cdbg_dir)


@steps.command()
@click.option("--ksize", "k", type=int, required=True)
@click.option("--seed", type=int, default=42)
@click.option("--keep-pendants", is_flag=True)
@click.option("--clean", is_flag=True)
@options.cdbg_dir
@click.argument("reads", nargs=-1)
def prepare_reads(cdbg_dir: Path, reads: tuple[str, ...], **choices: Any) -> None:
    """Compact reads and prepare their graph, with no file of unitigs in between."""
    from sgc_sparse._workflow.compaction import write_graph

    write_graph(reads, cdbg_dir, **choices)


@steps.command(context_settings={"ignore_unknown_options": True})
@click.argument("cdbg_dir")
@click.argument("catlas_dir", type=PATH)
@click.argument("arguments", nargs=-1)
def measured_catlas(cdbg_dir: str, catlas_dir: Path, arguments: tuple[str, ...]) -> None:
    """Build a catlas and record what it took, after a tiny build that compiles the kernels."""
    catlas = [sys.executable, "-m", "sgc_sparse", "catlas"]
    with tempfile.TemporaryDirectory() as tiny:
        Path(tiny, "cdbg.gxt").write_text("99\n" + "".join(f"{v} {v + 1}\n" for v in range(98)))
        rows = "".join(f"{v},0,1.000,1\n" for v in range(99))
        Path(tiny, "contigs.info.csv").write_text("contig_id,offset,mean_abund,n_kmers\n" + rows)
        subprocess.run([*catlas, tiny, tiny, *arguments], capture_output=True)
    try:
        usage = measure([*catlas, cdbg_dir, str(catlas_dir), *arguments])
    except subprocess.CalledProcessError:
        sys.exit(1)
    with publishing_text(catlas_dir / USAGE_FILE) as file:
        json.dump(usage._asdict(), file)


@steps.command()
@click.option("--force", is_flag=True)
@click.option("--input", "inputs", type=PATH, multiple=True)
@click.argument("directories", type=PATH, nargs=-1)
def clean(force: bool, inputs: tuple[Path, ...], directories: tuple[Path, ...]) -> None:
    """Delete the cDBG directory, which comes first, and the others."""
    for path, directory in product(inputs, directories):
        if path.exists() and path.resolve().is_relative_to(directory.resolve()):
            raise bad_file(
                path, f"is an input, and would be deleted with {directory}; move it first"
            )
    if not force:
        for directory in directories:
            refuse_foreign(directory)
        if refusal := orphaning(str(directories[0])):
            raise refusal
    for directory in filter(Path.exists, directories):
        directory.unlink() if directory.is_symlink() else shutil.rmtree(directory)


@steps.command()
@click.argument("directory", type=PATH)
@click.argument("module")
@click.argument("arguments", nargs=-1)
def original(directory: Path, module: str, arguments: tuple[str, ...]) -> None:
    """Run a script of spacegraphcats so that its outputs appear only when whole."""
    with publishing(directory) as draft:
        placed = (
            str(draft / x.removeprefix(DRAFT)) if x.startswith(DRAFT) else x for x in arguments
        )
        if subprocess.run([sys.executable, "-m", f"spacegraphcats.{module}", *placed]).returncode:
            raise InputError(f"spacegraphcats.{module} failed, for the reason above")


@steps.command()
@click.argument("cdbg_dir")
@click.argument("catlas_dir")
@click.argument("directory", type=PATH)
@click.argument("arguments", nargs=-1)
def decompose(cdbg_dir: str, catlas_dir: str, directory: Path, arguments: tuple[str, ...]) -> None:
    """The original's decomposition, given the cDBG directory that it forgets to pass on."""
    from spacegraphcats.search import decompose_catlas

    decompose_catlas.CAtlas = partial(decompose_catlas.CAtlas, cdbg_dir)
    with tempfile.TemporaryDirectory(prefix=".sgc-sparse-", dir=directory.parent) as scratch:
        decompose_catlas.main([catlas_dir, f"{scratch}/regions", *arguments])
        Path(scratch, "regions").rename(directory)


@steps.command()
@click.argument("address")
@click.argument("path", type=PATH)
@click.argument("checksum", required=False)
def download(address: str, path: Path, checksum: str | None) -> None:
    from sgc_sparse._workflow import fetch

    fetch.download(address, path, checksum)


@steps.command()
@click.argument("archive", type=PATH)
@click.argument("directory", type=PATH)
@click.argument("names", nargs=-1)
def unpack(archive: Path, directory: Path, names: tuple[str, ...]) -> None:
    from sgc_sparse._workflow import fetch

    fetch.unpack(archive, directory, list(names))
