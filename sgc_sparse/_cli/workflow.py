"""The commands that hand over to Snakemake."""

import re
from pathlib import Path

import click

from sgc_sparse._base.shipped import WORKFLOWS
from sgc_sparse._base.threads import MOST_BY_DEFAULT
from sgc_sparse._cli import options

_snakemake_arguments = click.argument(
    "arguments", nargs=-1, type=click.UNPROCESSED, metavar="[TARGET...] [SNAKEMAKE OPTIONS]"
)


_threads = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"For each job; also -t N.  [default: {MOST_BY_DEFAULT}]",
)


class Launching(click.Command):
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


def _running(name: str, summary: str, *targets: str) -> click.Command:
    """A command that runs a config to these targets, and any that the user adds."""

    @click.command(name, cls=Launching, help=summary)
    @click.argument("config")
    @click.option(
        "--outdir", type=options.PATH, help="The folder for all output; overrides the config's."
    )
    @click.option(
        "--force",
        is_flag=True,
        help="Rebuild the target, and replace a catlas that sgc-sparse did not write.",
    )
    @_threads
    @click.option("--verbose", is_flag=True, help="Print the Snakemake command.")
    @click.option(
        "--no-use-conda",
        is_flag=True,
        expose_value=False,
        help="As in spacegraphcats; conda is never needed.",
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


run = _running("run", "Run a config, from reads to results. The default target is search.")
search = _running("search", "Search with the queries of a config.", "search")
SHORTCUTS = (
    _running("build", "Build the graph and the catlas of a config.", "build"),
    _running("check", "Check a config, and do no work.", "check"),
    _running("showconf", "Print a config with its defaults.", "showconf"),
)


@click.command(cls=Launching)
@click.argument("config")
@options.output_dir
@_threads
@_snakemake_arguments
def evaluate(config: str, output: Path, threads: int | None, arguments: tuple[str, ...]) -> None:
    """Build and compare a grid of catlases from a config."""
    from sgc_sparse._workflow.launch import launch

    launch(WORKFLOWS / "evaluate.smk", config, arguments, output, threads)


@click.command()
@click.option(
    "--slurm-profile",
    is_flag=True,
    help="Print the folder of the Slurm profile for the installed Snakemake instead.",
)
def snakefile(slurm_profile: bool) -> None:
    """Print the path of our Snakefile. Pass it to `spacegraphcats run` as --snakefile."""
    from sgc_sparse._workflow.invocation import has_executor_plugins

    profile = "slurm-executor" if has_executor_plugins() else "slurm"
    print(WORKFLOWS / (profile if slurm_profile else "Snakefile"))
