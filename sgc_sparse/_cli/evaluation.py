"""The commands that compare catlases."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sgc_sparse._catlas.recipe import check_radius
from sgc_sparse._cli import options
from sgc_sparse._cli.printing import print_rows, print_table
from sgc_sparse._cli.read_options import WithMates, all_samples
from sgc_sparse._dna.libraries import DeclaredSamples
from sgc_sparse._query.layout import READS

if TYPE_CHECKING:
    from sgc_sparse._report.comparison import Comparison


@click.command(cls=WithMates)
@options.cdbg_dir
@click.argument("catlas_dirs", metavar="CATLAS_DIR...", nargs=-1, required=True, type=options.PATH)
@options.query
@click.option(
    "--truth",
    "truths",
    multiple=True,
    metavar="FILE...",
    help="The true genome of each query, in order; the word none where it is unknown.",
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
@click.option("-r", "--radius", type=int, help="For a catlas whose record and name do not tell it.")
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
    """Report what changes between catlases. The first is the baseline."""
    if truths and len(truths) != len(queries):
        raise click.UsageError(f"--truth needs one entry for each of the {len(queries)} queries")
    confidence = options.growth(grow, confidence, samples or declared)
    if radius is not None:
        check_radius(radius)
    from sgc_sparse._cdbg.directory import Cdbg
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
        all_samples(declared, samples),
    )
    _print_comparison(make_report(Cdbg(cdbg_dir, k=k), request, output), output)


@click.command()
@click.argument("directory", metavar="[DIR]", type=options.PATH, default="sgc-sparse-demo")
def demo(directory: Path) -> None:
    """Run every stage on a small two-strain community."""
    from sgc_sparse._cli.demo.run import SEARCH_DIR, run_demo

    comparison, extracted = run_demo(directory)
    _print_comparison(comparison, directory / "report")
    print()
    print_rows(extracted)
    print(f"Each bin's reads are in {directory / SEARCH_DIR / 'NAME'}{READS.suffix}")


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
    per_query = {name: name for name in ("query", "catlas", "containment", "similarity", "nodes")}
    per_query |= {"gained": "nodes_gained", "lost": "nodes_lost"}
    if comparison.has_truth:
        per_query |= {
            "complete": "completeness",
            "contaminated": "contamination",
            "errors": "errors",
        }
    print_table(
        list(per_catlas), [[row[key] for key in per_catlas.values()] for row in comparison.catlases]
    )
    if len(comparison.results) <= 24:
        print()
        print_table(
            list(per_query),
            [[row.get(key) for key in per_query.values()] for row in comparison.results],
        )
    print("", *verdicts(comparison), f"The report is {directory / REPORT}", sep="\n")
