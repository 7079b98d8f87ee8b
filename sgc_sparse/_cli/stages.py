"""The commands that read and write the directories of spacegraphcats."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import (
    MAX_COMPACTED_K,
    MAX_COUNT,
    MAX_PIECE_KMERS,
    MAX_SEED,
    MIN_COMPACTED_K,
)
from sgc_sparse._base.progress import log
from sgc_sparse._catlas.recipe import BALANCES, Recipe, check_radius
from sgc_sparse._cli import options, workflow
from sgc_sparse._cli.printing import print_table
from sgc_sparse._cli.read_options import WithMates, all_samples
from sgc_sparse._dna.libraries import DeclaredSamples, ReadSet


@click.command(cls=WithMates)
@click.argument("reads", metavar="[READS...]", nargs=-1)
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
@options.memory
@options.scratch
def compact(
    reads: tuple[str, ...], declared: DeclaredSamples, output: Path, **choices: Any
) -> None:
    """Turn reads into unitigs, in the format of BCALM.

    READS are FASTA or FASTQ files or pipes, and may be compressed.
    """
    if not (files := [*ReadSet.of(declared).files, *reads]):
        raise click.UsageError("Missing argument 'READS...', or '-1' and '-2'.")
    from sgc_sparse._api.compaction import compact

    count = compact(files, "/dev/stdout" if str(output) == "-" else output, **choices)
    log.info("wrote %s unitigs to %s", f"{count:,}", output)


@click.command()
@click.argument("unitigs", type=options.PATH)
@options.cdbg_dir
@options.ksize
@click.option("-P", "--keep-pendants", is_flag=True, help="Keep dead ends of low abundance linked.")
@click.option("--clean", is_flag=True, help="Remove sequencing errors, and compact again.")
@click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    default=42,
    metavar="N",
    show_default=True,
    help="Of the hash that numbers the nodes.",
)
def prepare(unitigs: Path, cdbg_dir: Path, **choices: Any) -> None:
    """Turn unitigs into a graph (cDBG) directory.

    They may be FASTA, FASTG or GFA.
    """
    from sgc_sparse._api.cdbg import prepare

    prepare(unitigs, cdbg_dir, **choices)


@click.command()
@options.cdbg_dir
@options.catlas_dir
@click.argument("radius", type=int, required=False)
@click.option(
    "--piece-kmers",
    type=click.IntRange(1, MAX_PIECE_KMERS),
    metavar="N",
    help="Merge and even out the first level's pieces to about N k-mers each.",
)
@click.option("--domset", type=options.DOMSETS, default=Recipe.domset, show_default=True)
@click.option("--partition", type=options.PARTITIONS, default=Recipe.partition, show_default=True)
@options.refine
@click.option(
    "--balance-by", type=click.Choice(BALANCES), default=Recipe.balance_by, show_default=True
)
@options.seed
@options.time_limit
@click.option("--force", is_flag=True, help="Replace a catlas that sgc-sparse did not write.")
@click.option(
    "-n",
    "--no_checkpoint",
    is_flag=True,
    expose_value=False,
    help="As in spacegraphcats; there are never checkpoints.",
)
@click.option("-l", "--level", type=int, help="As in spacegraphcats; all levels are built anyway.")
def catlas(cdbg_dir: Path, catlas_dir: Path, level: int | None, **choices: Any) -> None:
    """Cut a cDBG into pieces, and stack them into a hierarchy."""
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


@click.command(cls=_DirectoriesOrConfig)
@options.cdbg_dir
@click.argument("catlas_dir")
@click.argument("out_dir", type=options.PATH)
@options.query
@options.ksize
@options.scaled
@click.option("--cdbg-only", is_flag=True, help="Return the matched nodes, not their pieces.")
@options.grow
@options.confidence
@options.samples
@click.option("--contigs-db", type=options.PATH, help="The unitig database, if not in CDBG_DIR.")
@click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    help="As in spacegraphcats; changes nothing.",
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

    `sgc-sparse search CONFIG` does so for a config, with the options of `run`.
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
        [
            [row[key] for key in ("query", "containment", "similarity", "contigs", "bp")]
            for row in rows
        ],
    )


@click.command()
@options.cdbg_dir
@options.catlas_dir
@click.argument("radius", type=int, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def verify(cdbg_dir: Path, catlas_dir: Path, radius: int | None, as_json: bool) -> None:
    """Check a catlas against its graph, and describe it."""
    if radius is not None:
        check_radius(radius)
    from sgc_sparse._catlas.directory import open_catlas
    from sgc_sparse._catlas.sizing import size_classes
    from sgc_sparse._catlas.statistics import summarize
    from sgc_sparse._catlas.verify import find_fault, find_sized_fault
    from sgc_sparse._cdbg.directory import INFO, Cdbg

    cdbg = Cdbg(cdbg_dir)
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


@click.command()
@options.cdbg_dir
@options.catlas_dir
@click.option("--format", "kind", type=click.Choice(["gfa", "graphml", "csv"]), required=True)
@click.option(
    "--level",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="Of the pieces. In GraphML, 0 is the cDBG itself.",
)
@click.option(
    "--ids",
    type=options.PATH,
    metavar="FILE",
    help="Only these nodes, such as a query's .cdbg_ids.txt.gz.",
)
@options.output_file
def export(
    cdbg_dir: Path, catlas_dir: Path, kind: str, level: int, ids: Path | None, output: Path
) -> None:
    """Write the graph for Bandage, Cytoscape or R."""
    from sgc_sparse._base.progress import step
    from sgc_sparse._catlas.directory import open_catlas
    from sgc_sparse._cdbg.directory import Cdbg
    from sgc_sparse._report.export import Export

    cdbg = Cdbg(cdbg_dir)
    chosen = Export(cdbg, open_catlas(catlas_dir, cdbg)[0], level, ids)
    with step(f"writing {output}"):
        getattr(chosen, kind)(output)
