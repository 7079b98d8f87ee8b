"""The commands that end a job: neighborhoods' reads and contigs, and samples' abundances."""

from pathlib import Path

import click

from sgc_sparse._base.printing import print_rows
from sgc_sparse._cli import options
from sgc_sparse._cli.help_pages import argument
from sgc_sparse._cli.read_options import WithMates, all_samples, read_set
from sgc_sparse._query.layout import CONTIGS, READS
from sgc_sparse._reads.libraries import DeclaredSamples

_lists = argument(
    "lists",
    "Lists of nodes, such as the files NAME.cdbg_ids.txt.gz that `search` writes.",
    metavar="IDS...",
    nargs=-1,
    required=True,
    type=options.PATH,
)
_summary = click.option("--summary/--no-summary", default=True, hidden=True)


@click.command(
    cls=WithMates,
    examples=[
        "sample_k31 grown/*.cdbg_ids.txt.gz -1 R1.fq.gz -2 R2.fq.gz --best-match --split -o reads"
    ],
)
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
    """Write the reads of each neighborhood."""
    given = read_set(declared, reads, paired, expects_pairs=best_match or split)
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query import extract

    node_lists = extract.NodeLists.read(cdbg := CdbgDirectory(cdbg_dir), lists, rivals)
    rules, kind = (
        extract.Rules(best_match, split),
        READS if summary else READS._replace(summary=None),
    )
    print_rows(extract.extract_reads(cdbg, node_lists, given, output, rules, kind))


@click.command(
    cls=WithMates,
    examples=[
        "sample_k31 found/*.cdbg_ids.txt.gz -o contigs",
        "sample_k31 found/*.cdbg_ids.txt.gz --assemble -o contigs",
    ],
)
@options.cdbg_dir
@_lists
@click.option(
    "--assemble",
    is_flag=True,
    help="Walk the nodes into contigs without errors. Give the graph's reads too, for longer ones.",
)
@click.option(
    "--catlas",
    type=options.PATH,
    metavar="CATLAS_DIR",
    help="With --assemble, name each contig's pieces in its header.",
)
@_summary
@options.output_dir
def extract_contigs(
    cdbg_dir: Path,
    lists: tuple[Path, ...],
    declared: DeclaredSamples,
    assemble: bool,
    catlas: Path | None,
    summary: bool,
    output: Path,
) -> None:
    """Write the sequences of each neighborhood's nodes."""
    if (declared or catlas) and not assemble:
        raise click.UsageError("reads and --catlas need --assemble")
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query import extract

    if assemble:
        from sgc_sparse._catlas.directory import open_catlas
        from sgc_sparse._context.assembling import Assembler, write_assembled

        node_lists = extract.NodeLists.read(cdbg := CdbgDirectory(cdbg_dir), lists)
        pieces = open_catlas(catlas, cdbg)[0].pieces_at(1) if catlas else None
        print_rows(write_assembled(Assembler(cdbg, declared), node_lists, pieces, output))
        return
    cdbg, kind = CdbgDirectory(cdbg_dir), CONTIGS if summary else CONTIGS._replace(summary=None)
    print_rows(extract.extract_contigs(cdbg, extract.NodeLists.read(cdbg, lists), output, kind))


@click.command(cls=WithMates, examples=["sample_k31 sample_k31_r1 gut=R1.fq.gz,R2.fq.gz -o counts"])
@options.cdbg_dir
@options.catlas_dir
@argument(
    "samples",
    "The reads of each sample: one FASTA or FASTQ file, or NAME=FILE,FILE for several.",
    metavar="[SAMPLE...]",
    nargs=-1,
)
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

    DIR gets pieces_by_sample.csv, with a row for each piece and a column for each sample.
    """
    if not (named := all_samples(declared, samples)):
        raise click.UsageError("Missing argument 'SAMPLE...', or '-1' and '-2'.")
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.abundance import count_samples

    print_rows(count_samples(CdbgDirectory(cdbg_dir), catlas_dir, named, output, part, replace))
