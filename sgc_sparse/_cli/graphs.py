"""The commands for any graph, DNA or not."""

import csv
from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.errors import bad_file, excerpt
from sgc_sparse._base.progress import log, step
from sgc_sparse._catlas.recipe import Recipe, check_radius
from sgc_sparse._cli import options
from sgc_sparse._cli.help_pages import Command, argument
from sgc_sparse._files.graph_formats import GRAPH_FORMATS
from sgc_sparse._files.publishing import publishing_text

_graph = argument(
    "graph_file",
    "A list of edges with two vertices on each line, or a gxt, METIS, Matrix Market or PACE file.",
    metavar="GRAPH",
    type=options.PATH,
)
_header = click.option(
    "--header/--no-header",
    default=None,
    help="Whether the first line of an edge list names its columns, if that cannot be told.",
)
_format = click.option(
    "--format",
    "form",
    type=click.Choice(GRAPH_FORMATS),
    help="The format of the graph, if that cannot be told.",
)


@click.command(cls=Command, examples=["edges.txt --radius 1 -o dominators.txt"])
@_graph
@click.option(
    "-r",
    "--radius",
    type=int,
    required=True,
    help="Every vertex must be within this many steps of a dominator.",
)
@click.option(
    "-a",
    "--algorithm",
    "domset",
    type=options.DOMSETS,
    default=Recipe.domset,
    show_default=True,
    help=options.DOMSET_HELP,
)
@options.refine
@options.seed
@options.time_limit
@_header
@_format
@options.output_file
def domset(
    graph_file: Path,
    radius: int,
    header: bool | None,
    form: str | None,
    output: Path,
    **choices: Any,
) -> None:
    """Find a sparse dominating set of a graph."""
    check_radius(radius)
    recipe = Recipe(**choices)
    from sgc_sparse._files.graph_files import label_hashes, read_graph
    from sgc_sparse._graph.ball_index import BallIndex

    with publishing_text(output) as file:
        graph, labels = read_graph(graph_file, header, form)
        with step(f"dominating {graph.size:,} vertices at radius {radius}"):
            ball_index = BallIndex(graph, radius, lambda: label_hashes(labels))
            found = recipe.dominators(ball_index)
        file.writelines(f"{labels[v]}\n" for v in found.values.tolist())
    total = ball_index.congestion(found.values)
    log.info(
        "%d dominators, total congestion %d, average %.3f",
        len(found.values),
        total,
        total / graph.size,
    )
    found.report(recipe.domset)


@click.command(cls=Command, examples=["edges.txt dominators.txt -o pieces.txt"])
@_graph
@argument(
    "landmarks_file",
    "The vertices that get a piece each, one on a line, as `domset` writes them.",
    metavar="LANDMARKS",
    type=options.PATH,
)
@click.option(
    "-a",
    "--algorithm",
    "partition",
    type=options.PARTITIONS,
    default=Recipe.partition,
    show_default=True,
    help=options.PARTITION_HELP,
)
@options.time_limit
@_header
@_format
@options.output_file
def partition(
    graph_file: Path,
    landmarks_file: Path,
    header: bool | None,
    form: str | None,
    output: Path,
    **choices: Any,
) -> None:
    """Split a graph into balanced pieces around landmarks."""
    recipe = Recipe(**choices)
    from sgc_sparse._base.accelerate import ints
    from sgc_sparse._catlas.statistics import Spread, tied_share
    from sgc_sparse._files.edge_list import read_landmarks
    from sgc_sparse._files.graph_files import read_graph
    from sgc_sparse._graph.layers import first_unreached
    from sgc_sparse._graph.rows import group

    with publishing_text(output) as file:
        graph, labels = read_graph(graph_file, header, form)
        landmarks = read_landmarks(landmarks_file, labels)
        if (missed := first_unreached(graph, landmarks)) is not None:
            cause = f"no landmark reaches the vertex {excerpt(str(labels[missed]))} of {graph_file}"
            raise bad_file(landmarks_file, cause)
        with step(f"partitioning {graph.size:,} vertices around {len(landmarks):,} landmarks"):
            found = recipe.pieces(graph, landmarks, ints(graph.size, 1))
        pieces = group(found.values, len(landmarks))
        csv.writer(file, delimiter=" ", lineterminator="\n").writerows(
            [labels[v] for v in (landmark, *pieces.row(i).tolist())]
            for i, landmark in enumerate(landmarks.tolist())
        )
    tied = 100 * tied_share(graph, landmarks)
    log.info("piece sizes: %s; tied vertices: %.1f%%", Spread.of(pieces.lengths()), tied)
    found.report(recipe.partition)
