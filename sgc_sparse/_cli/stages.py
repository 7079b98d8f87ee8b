"""The commands for the stages from reads to neighborhoods, in the folders of spacegraphcats."""

from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.limits import (
    MAX_COMPACTED_K,
    MAX_COUNT,
    MAX_PIECE_KMERS,
    MAX_SEED,
    MIN_COMPACTED_K,
)
from sgc_sparse._base.printing import print_table
from sgc_sparse._base.progress import log
from sgc_sparse._catlas.recipe import BALANCES, Recipe
from sgc_sparse._cli import options, workflow
from sgc_sparse._cli.help_pages import Command, argument
from sgc_sparse._cli.read_options import WithMates, all_samples
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet


@click.command(cls=WithMates, examples=["R1.fq.gz R2.fq.gz -o unitigs.fa"])
@argument(
    "reads",
    "FASTA or FASTQ files or pipes, which may be compressed.",
    metavar="[READS...]",
    nargs=-1,
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    metavar="UNITIGS",
    help="The file to write. It is compressed if its name ends in .gz, and - is standard output.",
)
@click.option(
    "-k",
    "--ksize",
    "k",
    type=click.IntRange(MIN_COMPACTED_K, MAX_COMPACTED_K),
    default=31,
    show_default=True,
    help="The length of the k-mers.",
)
@click.option(
    "--min-count",
    type=click.IntRange(1, MAX_COUNT),
    default=1,
    metavar="N",
    show_default=True,
    help="Keep only the k-mers that occur this often.",
)
@options.memory("compacting.  [default: half of what the machine or job allows]")
@options.scratch
def compact(
    reads: tuple[str, ...], declared: DeclaredSamples, output: Path, **choices: Any
) -> None:
    """Turn reads into unitigs, in the format of BCALM.

    A unitig is a longest stretch of the reads' k-mers in which their graph does not fork.
    """
    if not (files := [*ReadSet.of(declared).files, *reads]):
        raise click.UsageError("Missing argument 'READS...', or '-1' and '-2'.")
    from sgc_sparse._api.compaction import compact

    count = compact(files, "/dev/stdout" if str(output) == "-" else output, **choices)
    log.info("wrote %s unitigs to %s", f"{count:,}", output)


@click.command(cls=Command, examples=["unitigs.fa sample_k31"])
@argument(
    "unitigs",
    "The output of `compact` or another compactor, as FASTA, FASTG or GFA.",
    type=options.PATH,
)
@argument("cdbg_dir", "The folder to write the graph to.", type=options.PATH)
@options.ksize
@click.option(
    "-P",
    "--keep-pendants",
    is_flag=True,
    help="Keep dead ends of low abundance linked to the graph, instead of cutting them loose.",
)
@click.option("--clean", is_flag=True, help="Remove sequencing errors, and compact again.")
@click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    default=42,
    metavar="N",
    show_default=True,
    help="The seed of the hash that numbers the nodes.",
)
def prepare(unitigs: Path, cdbg_dir: Path, **choices: Any) -> None:
    """Turn unitigs into the folder of a graph.

    The graph is a compacted De Bruijn graph (cDBG), in the files that spacegraphcats uses.
    """
    from sgc_sparse._api.cdbg import prepare

    prepare(unitigs, cdbg_dir, **choices)


@click.command(
    cls=Command,
    examples=["sample_k31 sample_k31_r1 1", "sample_k31 sample_k31_r1_p10000 --piece-kmers 10000"],
)
@options.cdbg_dir
@argument("catlas_dir", "The folder to write the catlas to.", type=options.PATH)
@argument(
    "radius",
    "The most steps from a node to its piece's dominator. With --piece-kmers, it is optional.",
    type=int,
    required=False,
)
@click.option(
    "--piece-kmers",
    type=click.IntRange(1, MAX_PIECE_KMERS),
    metavar="N",
    help="Merge and even out the first level's pieces to about N k-mers each.",
)
@click.option(
    "--domset",
    type=options.DOMSETS,
    default=Recipe.domset,
    show_default=True,
    help=options.DOMSET_HELP,
)
@click.option(
    "--partition",
    type=options.PARTITIONS,
    default=Recipe.partition,
    show_default=True,
    help=options.PARTITION_HELP,
)
@options.refine
@click.option(
    "--balance-by",
    type=click.Choice(BALANCES),
    default=Recipe.balance_by,
    show_default=True,
    help="Whether pieces should be alike in their number of nodes or of k-mers.",
)
@options.seed
@options.time_limit
@click.option("--force", is_flag=True, help="Replace a catlas that sgc-sparse did not write.")
@click.option(
    "-n",
    "--no_checkpoint",
    is_flag=True,
    expose_value=False,
    help="Accepted for spacegraphcats' sake. There are never checkpoints.",
)
@click.option(
    "-l",
    "--level",
    type=int,
    help="Accepted for spacegraphcats' sake. All levels are always built.",
)
def catlas(cdbg_dir: Path, catlas_dir: Path, level: int | None, **choices: Any) -> None:
    """Cut a graph into pieces, and stack them into a catlas."""
    if choices["radius"] is None:
        if not choices["piece_kmers"]:
            raise click.UsageError("Missing argument 'RADIUS'.")
        choices["radius"] = 1
    from sgc_sparse._api.catlas import build_catlas
    from sgc_sparse._api.cdbg import Cdbg

    if level:
        log.info("there are no checkpoints, so the build starts from level 1")
    build_catlas(Cdbg(cdbg_dir), catlas_dir, **choices)


class _DirectoriesOrConfig(WithMates):
    """``search CONFIG`` runs the workflow, as ``spacegraphcats search`` does."""

    def make_context(
        self,
        info_name: str | None,
        args: list[str],
        parent: click.Context | None = None,
        **extra: Any,
    ) -> click.Context:
        is_stage = any(x.startswith("--query") or x in ("-h", "--help") for x in args)
        if is_stage or not args or (Path(args[0]).is_dir() and len(args) >= 3):
            return super().make_context(info_name, args, parent, **extra)
        return workflow.search.make_context(info_name, args, parent, **extra)


@click.command(
    cls=_DirectoriesOrConfig,
    examples=[
        "sample_k31 sample_k31_r1 found --query bins",
        "sample_k31 sample_k31_r1 grown --query bins --grow",
    ],
)
@options.cdbg_dir
@options.catlas_name
@argument(
    "out_dir", "The folder for results.csv and for each query's list of nodes.", type=options.PATH
)
@options.query
@options.ksize
@options.scaled
@click.option("--cdbg-only", is_flag=True, help="Return the matched nodes, not their pieces.")
@options.grow
@options.confidence
@options.samples
@click.option(
    "--contigs-db",
    type=options.PATH,
    help="The database of the nodes' sequences, if it is not in CDBG_DIR.",
)
@click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    help="Accepted for spacegraphcats' sake. It changes nothing.",
)
@click.option("--part", type=int, nargs=2, default=None, hidden=True)
@click.option("--replace", is_flag=True, hidden=True)
def search(
    cdbg_dir: Path,
    catlas_dir: str,
    out_dir: Path,
    queries: tuple[str, ...],
    k: int | None,
    scaled: int,
    cdbg_only: bool,
    grow: bool,
    confidence: float | None,
    samples: tuple[str, ...],
    declared: DeclaredSamples,
    contigs_db: Path | None,
    part: tuple[int, int] | None,
    replace: bool,
) -> None:
    """Find the neighborhood of each bin or genome.

    A neighborhood is made of all pieces that share a k-mer with the query.
    `sgc-sparse search CONFIG` searches with the queries of a config, with the options of `run`.
    """
    if grow and cdbg_only:
        raise click.UsageError("--grow and --cdbg-only exclude each other")
    options.growth(grow, confidence, samples or declared)
    from sgc_sparse._api.catlas import Catlas
    from sgc_sparse._api.cdbg import Cdbg
    from sgc_sparse._files.reading import check_readable

    check_readable(queries)
    rows = Catlas(Cdbg(cdbg_dir, k=k, database=contigs_db), catlas_dir).search_to(
        out_dir,
        queries,
        scaled=scaled,
        cdbg_only=cdbg_only,
        grow=grow,
        confidence=confidence,
        samples=all_samples(declared, samples),
        _part=slice(*part or [None]),
        _replace=replace,
    )
    print_table(
        ["query", "containment", "similarity", "nodes", "bp"],
        [[x[key] for key in ("query", "containment", "similarity", "contigs", "bp")] for x in rows],
    )
