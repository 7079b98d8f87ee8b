"""The commands that compare catlases: `compare` on the user's data, and `demo` on ours."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sgc_sparse._base.printing import print_rows, print_table
from sgc_sparse._catlas.recipe import check_radius
from sgc_sparse._cli import options
from sgc_sparse._cli.completion import print_completed
from sgc_sparse._cli.context import print_loci
from sgc_sparse._cli.help_pages import Command, argument
from sgc_sparse._cli.read_options import WithMates, all_samples, read_set
from sgc_sparse._files.reading import is_pipe
from sgc_sparse._query.layout import READS
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet

if TYPE_CHECKING:
    from sgc_sparse._report.comparison import Comparison


@click.command(
    cls=WithMates,
    examples=[
        "sample_k31 sample_k31_r1 sample_k31_r1_p10000 --query bins -1 R1.fq.gz -2 R2.fq.gz -o out"
    ],
)
@options.cdbg_dir
@argument(
    "catlas_dirs",
    "The catlases of that graph to compare. The first is the baseline.",
    metavar="CATLAS_DIR...",
    nargs=-1,
    required=True,
    type=options.PATH,
)
@options.query
@options.reads
@options.paired
@click.option(
    "--truth",
    "truths",
    multiple=True,
    metavar="FILE...",
    help="The true genome of each query, in order, or the word none. The files of a folder of "
    "queries are in the order of their names.",
)
@click.option(
    "--other-genomes",
    multiple=True,
    metavar="FILE...",
    help="With --truth: the sample's further members, whose k-mers would else count as errors.",
)
@options.grow
@options.confidence
@options.samples
@click.option(
    "-r",
    "--radius",
    type=int,
    help="The radius of any catlas whose record and name do not tell it.",
)
@click.option(
    "--published",
    type=options.PATH,
    metavar="CSV",
    help="An earlier results.csv to set beside the baseline.",
)
@click.option(
    "--per-radius", is_flag=True, help="Take the first catlas of each radius as its baseline."
)
@options.ksize
@options.scaled
@options.output_dir
def compare(
    cdbg_dir: Path,
    catlas_dirs: tuple[Path, ...],
    queries: tuple[str, ...],
    reads: tuple[str, ...],
    paired: bool,
    truths: tuple[str, ...],
    other_genomes: tuple[str, ...],
    grow: bool,
    confidence: float | None,
    samples: tuple[str, ...],
    declared: DeclaredSamples,
    radius: int | None,
    published: Path | None,
    per_radius: bool,
    k: int | None,
    scaled: int,
    output: Path,
) -> None:
    """Report how the results differ between catlases.

    Each query is searched in each catlas. With reads, it tells how many of those that would be
    extracted are the same. DIR gets report.html and its figures as CSV files.
    """
    if truths and len(truths) != len(queries):
        raise click.UsageError(f"--truth needs one entry for each of the {len(queries)} queries")
    if samples and not grow:
        raise click.UsageError("--samples needs --grow")
    confidence = options.growth(grow, confidence, samples)
    given = read_set(declared, reads, paired, expects_pairs=False) if declared or reads else None
    if grow and any(map(is_pipe, ReadSet.of(declared).files)):
        given = None  # growing uses them up
    if radius is not None:
        check_radius(radius)
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._report.comparison import Request
    from sgc_sparse._report.report import make_report

    genomes = [None if truth == "none" else truth for truth in truths or ["none"] * len(queries)]
    request = Request(
        catlas_dirs,
        queries,
        genomes,
        scaled,
        radius,
        per_radius,
        published,
        other_genomes,
        confidence,
        all_samples(declared, samples) if grow else None,
        given,
    )
    _print_comparison(make_report(CdbgDirectory(cdbg_dir, k=k), request, output), output)


@click.command(cls=Command, examples=["", "my-demo"])
@argument(
    "directory",
    "The folder for its data and results, by default sgc-sparse-demo.",
    metavar="[DIR]",
    type=options.PATH,
    default="sgc-sparse-demo",
)
def demo(directory: Path) -> None:
    """Try every stage on a small sample that comes with the program.

    The sample has two strains of one species, and a bin of each. The demo compares our catlas with
    that of spacegraphcats, extracts the reads of the grown bins, completes the bins, and finds
    the hosts of a gene.
    """
    from sgc_sparse._cli.demo import run

    results = run.run_demo(directory)
    print("The catlas original_r1 is that of spacegraphcats, and demo_k31_r1 is ours. Ours has")
    print("fewer and larger pieces, so a neighborhood takes in more k-mers, but few other reads.")
    print("On a real sample it is also built far faster, and changes less when reads are left out.")
    print("Neither recovers much of what a bin lacks; 'grown' and the completed bins do that.\n")
    _print_comparison(results.comparison, directory / run.REPORT_DIR)
    print()
    print_rows(results.extracted)
    print(f"Each grown bin's reads are in {directory / run.SEARCH_DIR / 'NAME'}{READS.suffix}\n")
    print("The same bins are now completed from other reads, which are paired, and in which one")
    print("strain is twice as deep as the other. That makes the two easier to tell apart.\n")
    print_completed(results.completed, directory / run.COMPLETED_DIR)
    for name, (before, after) in results.completeness.items():
        print(f"{name} held {before:.1%} of its true genome, and now holds {after:.1%}.")
    print("\nBoth strains have the gene toyA, and each has its own allele of it.\n")
    print_loci(results.loci, directory / run.LOCI_DIR)


def _print_comparison(comparison: "Comparison", directory: Path) -> None:
    from sgc_sparse._report.report import REPORT
    from sgc_sparse._report.verdict import verdicts

    per_catlas = {
        "catlas": "catlas",
        "radius": "radius",
        "dominators": "dominators",
        "congestion": "average_congestion",
        "tied": "tied_share",
        "cv nodes": "piece_nodes_cv",
        "cv k-mers": "piece_kmers_cv",
    }
    if any("build_seconds" in row for row in comparison.catlases):
        per_catlas |= {"seconds": "build_seconds", "peak MB": "build_peak_mb"}
    per_query = {"query": "query", "catlas": "catlas"}
    if comparison.has_reads:
        per_query |= {"reads": "reads", "in common": "reads_in_common"}
    per_query |= {name: name for name in ("containment", "similarity", "nodes")}
    per_query |= {"gained": "nodes_gained", "lost": "nodes_lost"}
    if comparison.has_truth:
        per_query |= {
            "complete": "completeness",
            "contaminated": "contamination",
            "misread k-mers": "errors",
        }
    print_table(
        list(per_catlas),
        [[row.get(key) for key in per_catlas.values()] for row in comparison.catlases],
    )
    if len(comparison.results) <= 24:
        print()
        print_table(
            list(per_query),
            [[row.get(key) for key in per_query.values()] for row in comparison.results],
        )
    print("", *verdicts(comparison), sep="\n")
    print(f"The report, {directory / REPORT}, has plots, and explains each column under Terms.")
