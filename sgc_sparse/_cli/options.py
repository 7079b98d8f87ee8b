"""The arguments and options that several commands share, each with its description."""

from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from sgc_sparse import _domset
from sgc_sparse._base.limits import (
    LEAST_COMPACTION_GB,
    MAX_COMPACTED_K,
    MAX_K,
    MAX_SEED,
    MIN_COMPACTED_K,
    MIN_K,
)
from sgc_sparse._base.threads import MOST_BY_DEFAULT, MOST_FOR_LONG_WORK, using_threads
from sgc_sparse._catlas.recipe import PARTITION_NAMES, Recipe
from sgc_sparse._cli.help_pages import Command, argument
from sgc_sparse._growth import CONFIDENCE

PATH = click.Path(path_type=Path, readable=False)
DOMSETS = click.Choice(list(_domset.ALGORITHMS))
PARTITIONS = click.Choice(PARTITION_NAMES)

DOMSET_HELP = (
    "The algorithm that picks the dominators, around which the pieces lie. The first four are the "
    "paper's greedy ones, mds and mac are exact, and sgc is that of spacegraphcats."
)
PARTITION_HELP = (
    "The algorithm that gives each node to one of its nearest dominators. weight is the paper's "
    "greedy one, layer, branch and qp are exact, and sgc is that of spacegraphcats."
)

cdbg_dir = argument(
    "cdbg_dir", "The graph's folder, as `prepare` or spacegraphcats wrote it.", type=PATH
)
catlas_dir = argument("catlas_dir", "The folder of a catlas of that graph.", type=PATH)
catlas_name = argument("catlas_dir", "The folder of a catlas of that graph.")
"""As text, for the commands that write it into their results just as it was typed."""
ksize = click.option(
    "-k",
    "--ksize",
    "k",
    type=click.IntRange(MIN_K, MAX_K),
    help="The length of the k-mers. The data usually tell it, and it is checked against them.",
)
own_graph = click.option(
    "--graph",
    type=PATH,
    metavar="CDBG_DIR",
    help="Use this graph of the reads, instead of building one in DIR/graph.",
)
own_ksize = click.option(
    "-k",
    "--ksize",
    "k",
    type=int,
    metavar="K",
    help=f"The length of the k-mers, from {MIN_COMPACTED_K} to {MAX_COMPACTED_K}.  [default: 31]",
)
reads = click.option(
    "--reads",
    multiple=True,
    metavar="FILE...",
    help="FASTA or FASTQ files whose mates are not declared.",
)
paired = click.option(
    "--paired",
    is_flag=True,
    help="Demand that --reads hold pairs, and take any two reads of one name for one.",
)
scaled = click.option(
    "--scaled",
    type=click.FloatRange(1, 2**32 - 1),
    default=1000,
    callback=lambda _, __, value: int(value) if value >= 1 else 1000,
    metavar="N",
    show_default=True,
    help="Estimate containment and similarity from one k-mer in N, as sourmash does.",
)
grow = click.option(
    "--grow", is_flag=True, help="Extend each query as far as the sequence seems to be its own."
)
confidence = click.option(
    "--confidence",
    type=click.FloatRange(0.01, 0.99),
    metavar="P",
    help=f"With --grow: add only nodes that are the query's with this probability. Higher is "
    f"purer, and lower more complete.  [default: {CONFIDENCE}]",
)
samples = click.option(
    "--samples",
    multiple=True,
    metavar="SAMPLE...",
    help="With --grow: use each node's depth in these samples. Each is a read file, FILE,FILE or "
    "NAME=FILE,FILE.",
)


def memory(of_what: str) -> Callable[[Any], Any]:
    kind = click.FloatRange(min=LEAST_COMPACTION_GB)
    return click.option("--memory", type=kind, metavar="GB", help=f"The most memory for {of_what}")


scratch = click.option(
    "--scratch",
    type=PATH,
    metavar="DIR",
    help="The folder for what does not fit that memory.  [default: that of the output]",
)
refine = click.option(
    "--refine",
    is_flag=True,
    help="Lower the congestion, which is how often the dominators overlap, by local search.",
)
seed = click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    default=Recipe.seed,
    metavar="N",
    show_default=True,
    help="The seed that breaks ties between equally good dominators.",
)
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Stop the search of mds, mac, branch, qp and --refine after this long, in all.",
)
output_file = click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    metavar="FILE",
    help="The file to write, or - for standard output.",
)
output_dir = click.option(
    "-o", "--output", type=PATH, required=True, metavar="DIR", help="The folder for the results."
)


def _use_threads(context: click.Context, _: click.Parameter, count: int | None) -> None:
    if count:
        context.with_resource(using_threads(count))


threads = click.Option(
    ["-t", "--threads"],
    type=click.IntRange(min=1),
    metavar="N",
    expose_value=False,
    callback=_use_threads,
    help="The number of threads, which never changes a result.  "
    f"[default: the cores, up to {MOST_BY_DEFAULT}; to compact or complete, {MOST_FOR_LONG_WORK}]",
)


def query(command: Callable[..., None], of_genomes: bool = True) -> Callable[..., None]:
    """Give the command ``queries``: all files that the two options name."""

    @click.option(
        "--query",
        "queries",
        multiple=True,
        metavar="FILE...",
        help="What to look for, as FASTA, FASTQ, GenBank or EMBL files, or folders of them.",
    )
    @click.option(
        "--query-from-file",
        type=PATH,
        metavar="FILE",
        help="A list of further queries, with a path on each line.",
    )
    @wraps(command)
    def with_queries(queries: tuple[str, ...], query_from_file: Path | None, **rest: Any) -> None:
        from sgc_sparse._files.listing import listed_in, with_folders_opened

        if not (queries or query_from_file):
            raise click.UsageError("Missing option '--query' or '--query-from-file'.")
        more = listed_in(query_from_file) if query_from_file else ()
        command(queries=tuple(with_folders_opened([*queries, *more], of_genomes)), **rest)

    return with_queries


genes = partial(query, of_genomes=False)


class ListOptions(Command):
    """Lets a repeatable option take several values at once, as in ``--query a.fa b.fa``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, self.spelled_out(args))

    def spelled_out(self, args: list[str]) -> list[str]:
        """The arguments, with the option repeated before each further value."""
        takes_several = (x for x in self.params if (x.metavar or "").endswith("..."))
        lists = {name for param in takes_several if param.multiple for name in param.opts}
        spelled: list[str] = []
        option = None
        for word in args:
            if word.startswith("-") and word != "-":
                option = name if (name := word.partition("=")[0]) in lists else None
            elif option and spelled[-1] != option:
                spelled.append(option)
            spelled.append(word)
        return spelled


def growth(grow: bool, confidence: float | None, samples: object) -> float | None:
    """The confidence with which to grow, if at all."""
    if samples and not grow:
        raise click.UsageError("--samples needs --grow, as do -1, -2, --interleaved and --single")
    if confidence is not None and not (grow and confidence > 0):
        raise click.UsageError("--confidence needs --grow, and a number from 0.01 to 0.99")
    return (confidence or CONFIDENCE) if grow else None
