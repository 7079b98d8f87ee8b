"""The command that finds genes and proteins in the graph."""

from pathlib import Path

import click

from sgc_sparse._base.limits import MAX_K
from sgc_sparse._cli import options
from sgc_sparse._kmers import PROTEIN_K


@click.command(
    cls=options.ListOptions, examples=["sample_k31 sample_k31_r1 --query genes.fa -o annotated"]
)
@options.cdbg_dir
@options.catlas_name
@options.genes
@click.option("--protein", is_flag=True, help="The queries' records are proteins.")
@click.option(
    "--translate", is_flag=True, help="The queries' records are DNA, to be matched as proteins."
)
@click.option(
    "--protein-ksize",
    type=click.IntRange(1, MAX_K),
    metavar="K",
    help=f"How many amino acids must match in a row.  [default: {PROTEIN_K}]",
)
@options.output_dir
def annotate(
    cdbg_dir: Path,
    catlas_dir: str,
    queries: tuple[str, ...],
    protein: bool,
    translate: bool,
    protein_ksize: int | None,
    output: Path,
) -> None:
    """Find the neighborhood of each gene or protein."""
    if protein and translate:
        raise click.UsageError("--protein and --translate exclude each other")
    if protein_ksize and not (protein or translate):
        raise click.UsageError("--protein-ksize needs --protein or --translate")
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.annotate import Annotation, Genes

    genes = Genes(queries, protein, (protein_ksize or PROTEIN_K) if protein or translate else None)
    found = Annotation(CdbgDirectory(cdbg_dir), catlas_dir, genes)
    found.write(output)
    print(f"{len(found.names):,} of {found.records:,} records have a neighborhood in {output}")
