"""The commands that look at a finished catlas: checking it, and writing it for other programs."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from sgc_sparse._base.errors import bad_file
from sgc_sparse._catlas.recipe import check_radius
from sgc_sparse._cli import options
from sgc_sparse._cli.help_pages import Command, argument


@click.command(cls=Command, examples=["sample_k31 sample_k31_r1"])
@options.cdbg_dir
@options.catlas_dir
@argument(
    "radius",
    "The radius to check, by default the one that the catlas was built with.",
    type=int,
    required=False,
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def verify(cdbg_dir: Path, catlas_dir: Path, radius: int | None, as_json: bool) -> None:
    """Check a catlas against its graph, and describe it."""
    if radius is not None:
        check_radius(radius)
    from sgc_sparse._catlas.directory import open_catlas
    from sgc_sparse._catlas.sizing import size_classes
    from sgc_sparse._catlas.statistics import summarize
    from sgc_sparse._catlas.verify import find_fault, find_sized_fault
    from sgc_sparse._cdbg.directory import INFO, CdbgDirectory

    cdbg = CdbgDirectory(cdbg_dir)
    catlas, record = open_catlas(catlas_dir, cdbg, check_pieces=False)
    if not (radius := radius or (record.radius if record else None)):
        raise bad_file(catlas_dir, "has no record of how it was made, so give its RADIUS")
    if aim := record and record.recipe.piece_kmers:
        fault = find_sized_fault(cdbg.graph, catlas, cdbg.info.kmers, aim)
    else:
        fault = find_fault(cdbg.graph, catlas, radius)
    if fault:
        raise bad_file(catlas_dir, fault)
    kmers = cdbg.info.kmers if (cdbg_dir / INFO).exists() else None
    summary = summarize(cdbg.graph, catlas, None if aim else radius, kmers)
    sizes = size_classes(cdbg.graph, catlas, cdbg.info.kmers, aim) if aim else None
    if as_json:
        print(json.dumps(asdict(summary) | ({"sizes": asdict(sizes)} if sizes else {}), indent=2))
        return
    if sizes:
        print(f"{catlas_dir} is a valid catlas with pieces of about {aim:,} k-mers: {sizes}")
        print(f"pieces              {summary.dominators:,} of {summary.nodes:,} nodes")
        print(f"levels              {summary.levels}")
    else:
        print(f"{catlas_dir} is a valid catlas at radius {radius}")
        print(f"dominators          {summary.dominators:,} of {summary.nodes:,} nodes")
        print(f"average congestion  {summary.average_congestion:.3f}")
        print(f"levels              {summary.levels}")
        print(f"tied nodes          {summary.tied_share:.1%}")
    print(f"nodes per piece     {summary.piece_nodes}")
    if summary.piece_kmers:
        print(f"k-mers per piece    {summary.piece_kmers}")


@click.command(
    cls=Command,
    examples=[
        "sample_k31 sample_k31_r1 --format gfa --ids found/bin-a.fa.cdbg_ids.txt.gz -o bin-a.gfa"
    ],
)
@options.cdbg_dir
@options.catlas_dir
@click.option(
    "--format",
    "kind",
    type=click.Choice(["gfa", "graphml", "csv"]),
    required=True,
    help="GFA is for Bandage, GraphML for Cytoscape, and CSV for R or pandas.",
)
@click.option(
    "--level",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="The level of the catlas whose pieces are shown. In GraphML, 0 is the graph itself.",
)
@click.option(
    "--ids",
    type=options.PATH,
    metavar="FILE",
    help="Write only the nodes of this list, such as a query's .cdbg_ids.txt.gz.",
)
@options.output_file
def export(
    cdbg_dir: Path, catlas_dir: Path, kind: str, level: int, ids: Path | None, output: Path
) -> None:
    """Write the graph for Bandage, Cytoscape or R."""
    from sgc_sparse._base.progress import step
    from sgc_sparse._catlas.directory import open_catlas
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._query.node_lists import read_ids
    from sgc_sparse._report.export import Export

    cdbg = CdbgDirectory(cdbg_dir)
    chosen = Export(
        cdbg, open_catlas(catlas_dir, cdbg)[0], level, read_ids(ids, cdbg.size) if ids else None
    )
    with step(f"writing {output}"):
        getattr(chosen, kind)(output)
