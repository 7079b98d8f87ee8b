"""The command that goes from reads and bins to better genomes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.printing import print_rows
from sgc_sparse._cli import options
from sgc_sparse._cli.read_options import WithMates
from sgc_sparse._completion import ASSEMBLERS
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._query.samples import parse_samples
from sgc_sparse._reads.libraries import DeclaredSamples


@click.command(
    cls=WithMates,
    examples=[
        "--bins bins -1 R1.fq.gz -2 R2.fq.gz -o completed",
        "--assembly contigs.fa --bin-table clusters.tsv -1 R1.fq.gz -2 R2.fq.gz -o from-table",
    ],
)
@click.option(
    "--bins",
    multiple=True,
    metavar="FILE_OR_DIR...",
    help="All bins of the sample: FASTA or GenBank files, or a binner's folder of them.",
)
@click.option("--assembly", metavar="FASTA", help="With --bin-table: the contigs that were binned.")
@click.option(
    "--bin-table",
    type=options.PATH,
    metavar="TABLE",
    help="The bin of each contig of --assembly, as your binner or DAS Tool writes it.",
)
@options.output_dir
@options.own_graph
@click.option(
    "--reassemble",
    type=click.Choice(ASSEMBLERS),
    help="Also assemble each bin's reads with this program, and keep the better result.",
)
@click.option(
    "--confidence",
    type=click.FloatRange(0.01, 0.99),
    default=CONFIDENCE,
    metavar="P",
    show_default=True,
    help="How likely sequence must be the bin's to be added; higher is purer. Joins and repeats go "
    "by the read pairs too, and may be less likely.",
)
@click.option(
    "--merge-bins/--no-merge-bins",
    default=True,
    show_default=True,
    help="Complete the bins that are parts of one genome as one, under the larger one's name.",
)
@click.option(
    "--min-bin-size",
    type=click.IntRange(min=0),
    metavar="BASES",
    help="Leave out the bins that are smaller than this.",
)
@click.option(
    "--depths-from",
    multiple=True,
    metavar="SAMPLE...",
    help="Other samples that lend only their depths, and add nothing to the bins or their reads. "
    "Each is a read file, FILE,FILE or NAME=FILE,FILE.",
)
@click.option(
    "--prefix",
    metavar="TEXT",
    help="Give the contigs short, bare names that begin with this, for anvi'o, Prokka and ENA.",
)
@click.option(
    "--genes",
    is_flag=True,
    help="Count marker genes, rRNAs and tRNAs before and after. This needs the extra [genes].",
)
@options.own_ksize
@options.memory("the whole command.  [default: what the machine or job allows]")
@options.scratch
def complete(
    declared: DeclaredSamples, output: Path, depths_from: tuple[str, ...], **choices: Any
) -> None:
    """Complete genome bins from the reads that they were assembled from.

    The bins' contigs are extended and joined, missing sequence is added, and what is other
    organisms' is removed. DIR gets the completed bins, their reads, a summary and a report.
    """
    if not declared:
        raise click.UsageError("Missing the reads: give -1 and -2, --interleaved or --single.")
    from sgc_sparse._api.completion import complete_samples

    lenders = parse_samples(depths_from)
    print_completed(
        complete_samples(output, samples=declared, depths_from=lenders, **choices), output
    )


def print_completed(rows: Sequence[dict[str, Any]], directory: Path) -> None:
    from sgc_sparse._completion import folder

    def change(row: dict[str, Any], figure: str) -> str:
        return f"{row[figure + '_before']:,} to {row[figure + '_after']:,}"

    print_rows(
        [
            {"bin": row["bin"], "result": row["result"]}
            | {name: change(row, name.lower()) for name in ("size", "contigs", "N50")}
            | {"warning": "yes" if row["warning"] else ""}
            for row in rows
        ]
    )
    print(
        f"The bins are in {directory / folder.BINS}, and their reads in {directory / folder.READS}."
    )
    print(f"Open {directory / folder.REPORT} to see what changed.")
