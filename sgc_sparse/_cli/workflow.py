"""The commands that hand over to Snakemake."""

import re
from pathlib import Path

import click

from sgc_sparse._base.shipped import WORKFLOWS
from sgc_sparse._base.threads import MOST_BY_DEFAULT
from sgc_sparse._cli import options
from sgc_sparse._cli.help_pages import Command, argument

_config = argument("config", "A YAML or JSON file with the keys of spacegraphcats and with ours.")
_snakemake_arguments = argument(
    "arguments",
    "What to make, such as search, extract_reads or abundance. Any further options, such as -n "
    "for a dry run, go to Snakemake.",
    nargs=-1,
    type=click.UNPROCESSED,
    metavar="[TARGET...] [SNAKEMAKE OPTIONS]",
)
_threads = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"The number of threads for each job; also -t N.  [default: {MOST_BY_DEFAULT}]",
)
_verbose = click.option(
    "--verbose", is_flag=True, help="Show Snakemake's command and all of its output."
)


class Launching(Command):
    """A command that starts Snakemake. ``-t N`` is ours, and a bare ``-t`` its --touch."""

    ignore_unknown_options = True

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled = [
            "--threads"
            if word == "-t" and after.isdecimal()
            else re.sub(r"^-t(?=\d+$)", "--threads=", word)
            for word, after in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, spelled)


def _running(name: str, summary: str, example: str, *targets: str) -> click.Command:
    """A command that runs a config to these targets, and any that the user adds."""

    @click.command(name, cls=Launching, help=summary, examples=[example])
    @_config
    @click.option(
        "--outdir", type=options.PATH, help="The folder for all output, instead of the config's."
    )
    @click.option(
        "--force",
        is_flag=True,
        help="Rebuild the target, and replace a catlas that sgc-sparse did not write.",
    )
    @_threads
    @_verbose
    @click.option(
        "--no-use-conda",
        is_flag=True,
        expose_value=False,
        help="Accepted for spacegraphcats' sake. Conda is never needed.",
    )
    @_snakemake_arguments
    def command(
        config: str,
        outdir: Path | None,
        force: bool,
        threads: int | None,
        verbose: bool,
        arguments: tuple[str, ...],
    ) -> None:
        from sgc_sparse._workflow.launch import launch

        given = [*targets, *arguments, *["--force"] * force]
        launch(WORKFLOWS / "Snakefile", config, given, outdir, threads, verbose)

    return command


run = _running(
    "run",
    "Run the stages of spacegraphcats, from reads to neighborhoods.\n\n"
    "Without a target, it searches with the config's queries. What is up to date is kept, so an "
    "interrupted run goes on where it stopped.",
    "sample.yaml extract_reads --threads 8",
)
search = _running("search", "Search with the queries of a config.", "sample.yaml", "search")
SHORTCUTS = (
    _running("build", "Build the graph and the catlas of a config.", "sample.yaml", "build"),
    _running(
        "check", "Check a config and its first reads, and do no work.", "sample.yaml", "check"
    ),
    _running("showconf", "Print a config with its defaults.", "sample.yaml", "showconf"),
)


@click.command(cls=Launching, examples=["sample.yaml -o grid"])
@_config
@options.output_dir
@_threads
@_verbose
@_snakemake_arguments
def evaluate(
    config: str, output: Path, threads: int | None, verbose: bool, arguments: tuple[str, ...]
) -> None:
    """Build several catlases for a config, and compare them."""
    from sgc_sparse._workflow.launch import launch

    launch(WORKFLOWS / "evaluate.smk", config, arguments, output, threads, verbose)


@click.command(cls=Command, examples=["", "--slurm-profile"])
@click.option(
    "--slurm-profile",
    is_flag=True,
    help="Print the folder of the Slurm profile for the installed Snakemake instead.",
)
def snakefile(slurm_profile: bool) -> None:
    """Print the path of our Snakefile.

    Given as --snakefile, it makes `spacegraphcats run` use our stages.
    """
    from sgc_sparse._workflow.invocation import has_executor_plugins

    profile = "slurm-executor" if has_executor_plugins() else "slurm"
    print(WORKFLOWS / (profile if slurm_profile else "Snakefile"))
