"""The command that finds genes, their flanks and their hosts."""

from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.printing import print_rows
from sgc_sparse._cli import options
from sgc_sparse._cli.read_options import WithMates
from sgc_sparse._context import FLANK, MIN_COVER, MIN_IDENTITY
from sgc_sparse._reads.libraries import DeclaredSamples

_PERCENT: dict[str, Any] = {
    "type": click.FloatRange(1, 100, min_open=True),
    "metavar": "PERCENT",
    "show_default": True,
}
_MOST_SHOWN = 20


@click.command(
    cls=WithMates, examples=["--query genes.fa --bins bins -1 R1.fq.gz -2 R2.fq.gz -o loci"]
)
@click.option(
    "--query",
    "--genes",
    multiple=True,
    required=True,
    metavar="FASTA...",
    help="The genes to look for, all as DNA or all as protein. There may be thousands.",
)
@click.option(
    "--bins",
    multiple=True,
    metavar="FILE_OR_DIR...",
    help="The sample's bins, which may be the hosts.",
)
@options.output_dir
@options.own_graph
@click.option(
    "--flank",
    type=click.IntRange(min=0),
    default=FLANK,
    show_default=True,
    metavar="BASES",
    help="How much to give on each side of a gene.",
)
@click.option(
    "--min-identity", default=MIN_IDENTITY, help="How alike a locus and a gene must be.", **_PERCENT
)
@click.option(
    "--min-cover", default=MIN_COVER, help="How much of the gene a locus must have.", **_PERCENT
)
@options.own_ksize
@options.memory("the whole command.  [default: what the machine or job allows]")
@options.scratch
def context(declared: DeclaredSamples, output: Path, **choices: Any) -> None:
    """Find genes, what lies around them, and whose they are.

    Each locus gets its own allele, its flanks as far as the read pairs decide them, and the bin
    that they lead into. With --graph and no reads, only depth decides the flanks.
    """
    if not (declared or choices["graph"]):
        raise click.UsageError(
            "Missing the reads: give -1 and -2, --interleaved, --single or --graph."
        )
    from sgc_sparse._api.context import context_in_samples

    print_loci(context_in_samples(output, samples=declared, **choices), output)


def print_loci(rows: list[dict[str, Any]], output: Path) -> None:
    from sgc_sparse._completion import folder

    if rows:
        columns = "context", "gene", "identity", "cover", "depth", "host"
        print_rows([{x: row[x] for x in columns} for row in rows[:_MOST_SHOWN]])
    print(f"{output / folder.LOCI} has {len(rows):,} {'locus' if len(rows) == 1 else 'loci'}.")
    print(f"Open {output / folder.REPORT} to see the genes in their contexts.")
