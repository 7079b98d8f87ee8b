"""The commands that end a job: neighborhoods' reads and contigs, and samples' abundances."""

from pathlib import Path

import click

from sgc_sparse._cli import options
from sgc_sparse._cli.printing import print_rows
from sgc_sparse._cli.read_options import WithMates, all_samples, read_set
from sgc_sparse._dna.libraries import DeclaredSamples
from sgc_sparse._query.layout import CONTIGS, READS

_lists = click.argument("lists", metavar="IDS...", nargs=-1, required=True, type=options.PATH)
_summary = click.option("--summary/--no-summary", default=True, hidden=True)


@click.command(cls=WithMates)
@options.cdbg_dir
@_lists
@options.reads
@options.paired
@click.option(
    "--best-match",
    is_flag=True,
    help="Give each pair to the one list that holds most of its k-mers, or to none. By default, "
    "it goes to every list that holds even one.",
)
@click.option(
    "--split",
    is_flag=True,
    help="Write NAME_R1, NAME_R2 and NAME_single, as assemblers take them.",
)
@click.option("--rival", "rivals", type=options.PATH, multiple=True, hidden=True)
@_summary
@options.output_dir
def extract_reads(
    cdbg_dir: Path,
    lists: tuple[Path, ...],
    declared: DeclaredSamples,
    reads: tuple[str, ...],
    paired: bool,
    best_match: bool,
    split: bool,
    rivals: tuple[Path, ...],
    summary: bool,
    output: Path,
) -> None:
    """Write the reads of each NAME.cdbg_ids.txt.gz."""
    given = read_set(declared, reads, paired, guess=best_match or split)
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query import extract

    node_lists = extract.NodeLists.read(cdbg := Cdbg(cdbg_dir), lists, rivals)
    rules, kind = (
        extract.Rules(best_match, split),
        READS if summary else READS._replace(summary=None),
    )
    print_rows(extract.extract_reads(cdbg, node_lists, given, output, rules, kind))


@click.command()
@options.cdbg_dir
@_lists
@_summary
@options.output_dir
def extract_contigs(cdbg_dir: Path, lists: tuple[Path, ...], summary: bool, output: Path) -> None:
    """Write the node sequences of each NAME.cdbg_ids.txt.gz."""
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query import extract

    cdbg, kind = Cdbg(cdbg_dir), CONTIGS if summary else CONTIGS._replace(summary=None)
    print_rows(extract.extract_contigs(cdbg, extract.NodeLists.read(cdbg, lists), output, kind))


@click.command(cls=WithMates)
@options.cdbg_dir
@options.catlas_dir
@click.argument("samples", metavar="[SAMPLE...]", nargs=-1)
@click.option("--part", is_flag=True, hidden=True)
@click.option("--replace", is_flag=True, hidden=True)
@options.output_dir
def abundance(
    cdbg_dir: Path,
    catlas_dir: Path,
    samples: tuple[str, ...],
    declared: DeclaredSamples,
    part: bool,
    replace: bool,
    output: Path,
) -> None:
    """Count samples' k-mers in every node and piece.

    A SAMPLE is a FASTA or FASTQ file, or NAME=FILE,FILE for several.
    """
    if not (named := all_samples(declared, samples)):
        raise click.UsageError("Missing argument 'SAMPLE...', or '-1' and '-2'.")
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._query.abundance import count_samples

    print_rows(count_samples(Cdbg(cdbg_dir), catlas_dir, named, output, part, replace))
