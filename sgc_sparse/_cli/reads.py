"""The commands that end a job: neighborhoods' reads and contigs, and samples' abundances."""

from pathlib import Path

import click

from sgc_sparse._cli import options
from sgc_sparse._cli.printing import print_rows
from sgc_sparse._query.layout import CONTIGS, READS
from sgc_sparse._query.samples import parse_samples

_lists = click.argument("lists", metavar="IDS...", nargs=-1, required=True, type=options.PATH)
_summary = click.option("--summary/--no-summary", default=True, hidden=True)


@click.command(cls=options.ListOptions)
@options.cdbg_dir
@_lists
@options.reads
@options.paired
@_summary
@options.output_dir
def extract_reads(
    cdbg_dir: Path,
    lists: tuple[Path, ...],
    reads: tuple[str, ...],
    paired: bool,
    summary: bool,
    output: Path,
) -> None:
    """Write the reads of each NAME.cdbg_ids.txt.gz."""
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query.extract import Extraction

    kind = READS if summary else READS._replace(summary=None)
    print_rows(Extraction(Cdbg(cdbg_dir), lists, output).reads(reads, paired, kind))


@click.command()
@options.cdbg_dir
@_lists
@_summary
@options.output_dir
def extract_contigs(cdbg_dir: Path, lists: tuple[Path, ...], summary: bool, output: Path) -> None:
    """Write the node sequences of each NAME.cdbg_ids.txt.gz."""
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query.extract import Extraction

    kind = CONTIGS if summary else CONTIGS._replace(summary=None)
    print_rows(Extraction(Cdbg(cdbg_dir), lists, output).contigs(kind))


@click.command()
@options.cdbg_dir
@options.catlas_dir
@click.argument("samples", metavar="SAMPLE...", nargs=-1, required=True)
@click.option("--part", is_flag=True, hidden=True)
@options.output_dir
def abundance(
    cdbg_dir: Path,
    catlas_dir: Path,
    samples: tuple[str, ...],
    part: bool,
    output: Path,
) -> None:
    """Count samples' k-mers in every node and piece.

    A SAMPLE is a FASTA or FASTQ file, or NAME=FILE,FILE for several.
    """
    named = parse_samples(samples)
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query.abundance import count_samples

    print_rows(count_samples(Cdbg(cdbg_dir), catlas_dir, named, output, is_part=part))
