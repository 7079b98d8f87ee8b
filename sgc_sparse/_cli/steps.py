"""The small jobs of our workflows. Rules run them as ``sgc-sparse step``; users have no need to."""

import json
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import click

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.usage import USAGE_FILE, measure
from sgc_sparse._catlas.record import refuse_foreign
from sgc_sparse._cli import options
from sgc_sparse._cli.options import PATH
from sgc_sparse._cli.process import load_numba
from sgc_sparse._files.publishing import publishing, publishing_text
from sgc_sparse._query import layout
from sgc_sparse._workflow.safekeeping import refuse_orphaning

steps = click.Group("step", hidden=True)


@steps.command()
@click.argument("directory", type=PATH)
@click.argument("parts", type=PATH, nargs=-1)
def merge(directory: Path, parts: tuple[Path, ...]) -> None:
    """Join the search directories of several jobs."""
    with publishing(directory) as draft:
        for part in parts:
            for file in part.iterdir():
                if file.name.endswith((layout.COMMAND, *layout.PER_QUERY)):
                    shutil.copyfile(file, draft / file.name)
        first, *others = ((part / layout.RESULTS).read_bytes() for part in parts)
        rows = (table.partition(b"\n")[2] for table in others)
        (draft / layout.RESULTS).write_bytes(b"".join([first, *rows]))


@steps.command()
@click.option("--sample", "names", multiple=True)
@click.argument("directory", type=PATH)
@click.argument("parts", type=PATH, nargs=-1)
def merge_abundances(names: tuple[str, ...], directory: Path, parts: tuple[Path, ...]) -> None:
    load_numba()
    from sgc_sparse._query.abundance import merge_parts

    merge_parts(parts, names, directory)


@steps.command(cls=options.ListOptions)
@options.cdbg_dir
@click.argument("folder", type=PATH)
@click.argument("ending")
@click.argument("directory", type=PATH)
@click.argument("suffix")
@options.reads
@options.paired
def extract_folder(
    cdbg_dir: Path,
    folder: Path,
    ending: str,
    directory: Path,
    suffix: str,
    reads: tuple[str, ...],
    paired: bool,
) -> None:
    """Extract the reads of every node list in a folder, which may be too many to name."""
    load_numba()
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query.extract import Extraction

    if lists := sorted(folder.glob("*" + ending)):
        kind = layout.READS._replace(suffix=suffix)
        Extraction(Cdbg(cdbg_dir), lists, directory).reads(reads, paired, kind)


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
        refuse_orphaning(str(directories[0]))
    for directory in filter(Path.exists, directories):
        directory.unlink() if directory.is_symlink() else shutil.rmtree(directory)


@steps.command(context_settings={"ignore_unknown_options": True})
@click.argument("cdbg_dir")
@click.argument("arguments", nargs=-1)
def decompose(cdbg_dir: str, arguments: tuple[str, ...]) -> None:
    """The original's decomposition, given the cDBG directory that it forgets to pass on."""
    from spacegraphcats.search import decompose_catlas

    decompose_catlas.CAtlas = partial(decompose_catlas.CAtlas, cdbg_dir)
    decompose_catlas.main(list(arguments))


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
