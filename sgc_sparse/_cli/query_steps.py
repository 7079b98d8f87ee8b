"""The workflows' jobs that ask something of a graph, or gather such answers. Also hidden steps."""

import shutil
from pathlib import Path

import click

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import MAX_K, MIN_K
from sgc_sparse._cli import options
from sgc_sparse._cli.options import PATH
from sgc_sparse._cli.read_options import WithMates, read_set
from sgc_sparse._cli.steps import steps
from sgc_sparse._files.publishing import link_or_copy, publishing, publishing_file
from sgc_sparse._query import layout
from sgc_sparse._reads.libraries import DeclaredSamples


@steps.command()
@click.argument("directory", type=PATH)
@click.argument("parts", type=PATH, nargs=-1)
def merge(directory: Path, parts: tuple[Path, ...]) -> None:
    """Join the search directories of several jobs."""
    with publishing(directory, [layout.GROWTH, *layout.search_patterns()]) as draft:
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
    from sgc_sparse._query.abundance import merge_parts

    merge_parts(parts, names, directory)


@steps.command()
@options.cdbg_dir
@options.output_file
def dump_contigs(cdbg_dir: Path, output: Path) -> None:
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.extract import dump_contigs

    dump_contigs(CdbgDirectory(cdbg_dir), output)


@steps.command()
@options.cdbg_dir
@options.catlas_dir
@click.argument("hashvals", type=PATH)
@click.option("-k", type=click.IntRange(MIN_K, MAX_K), required=True)
@options.output_dir
def query_hashvals(cdbg_dir: Path, catlas_dir: Path, hashvals: Path, k: int, output: Path) -> None:
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.hashvals import query_hashvals

    query_hashvals(CdbgDirectory(cdbg_dir), catlas_dir, hashvals, k, output)


@steps.command(cls=options.ListOptions)
@options.cdbg_dir
@click.argument("catlas_dir")
@click.argument("signature", type=PATH)
@options.genes
@options.scaled
@options.output_file
def annotate_signature(
    cdbg_dir: Path,
    catlas_dir: str,
    signature: Path,
    queries: tuple[str, ...],
    scaled: int,
    output: Path,
) -> None:
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.annotate import Annotation, Genes

    found = Annotation(CdbgDirectory(cdbg_dir), catlas_dir, Genes(queries))
    found.write_for_signature(signature, scaled, output)


@steps.command(cls=WithMates)
@options.cdbg_dir
@click.argument("folder", type=PATH)
@click.argument("suffix")
@options.reads
@options.paired
@options.output_dir
def extract_folder(
    cdbg_dir: Path,
    folder: Path,
    suffix: str,
    declared: DeclaredSamples,
    reads: tuple[str, ...],
    paired: bool,
    output: Path,
) -> None:
    """Extract the reads of every node list in a folder, which may be too many to name."""
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.extract import extract_reads
    from sgc_sparse._query.handing_out import NodeLists

    lists = NodeLists.read(cdbg := CdbgDirectory(cdbg_dir), sorted(folder.glob("*.txt.gz")))
    given, kind = read_set(declared, reads, paired, False), layout.READS._replace(suffix=suffix)
    extract_reads(cdbg, lists, given, output, kind=kind, obsolete=["*" + suffix])


@steps.command()
@click.argument("source", type=PATH)
@click.argument("target", type=PATH)
def link(source: Path, target: Path) -> None:
    """Give an extracted file the name that was asked for."""
    if not source.exists():
        raise bad_file(target, "cannot be made: there is no node list of that name")
    with publishing_file(target) as draft:
        link_or_copy(source, draft)


@steps.command()
@click.argument("source", type=PATH)
@click.argument("suffix")
@click.argument("target", type=PATH)
def link_all(source: Path, suffix: str, target: Path) -> None:
    with publishing(target, ["*" + suffix]) as draft:
        for file in source.glob("*" + suffix):
            link_or_copy(file, draft / file.name)
