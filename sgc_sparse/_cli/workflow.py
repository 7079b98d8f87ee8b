"""The commands that hand over to Snakemake."""

from pathlib import Path

import click

from sgc_sparse._base.shipped import WORKFLOWS
from sgc_sparse._cli import options

_PASS_THROUGH = {"ignore_unknown_options": True}
_snakemake_arguments = click.argument(
    "arguments", nargs=-1, type=click.UNPROCESSED, metavar="[TARGET...] [SNAKEMAKE OPTIONS]"
)


@click.command(context_settings=_PASS_THROUGH)
@click.argument("config")
@click.option(
    "--outdir", type=options.PATH, help="The folder for all output; overrides the config's."
)
@click.option(
    "--force",
    is_flag=True,
    help="Rebuild the target, and replace a catlas that sgc-sparse did not write.",
)
@click.option("--verbose", is_flag=True, help="Print the Snakemake command.")
@click.option(
    "--no-use-conda",
    is_flag=True,
    expose_value=False,
    help="As in spacegraphcats; conda is never needed.",
)
@_snakemake_arguments
def run(
    config: str, outdir: Path | None, force: bool, verbose: bool, arguments: tuple[str, ...]
) -> None:
    """Run a spacegraphcats config with our stages. The default target is search."""
    from sgc_sparse._workflow.launch import launch

    launch(WORKFLOWS / "Snakefile", config, [*arguments, *["--force"] * force], outdir, verbose)


@click.command(context_settings=_PASS_THROUGH)
@click.argument("config")
@options.output_dir
@_snakemake_arguments
def evaluate(config: str, output: Path, arguments: tuple[str, ...]) -> None:
    """Build a grid of catlases from one config, and compare them."""
    from sgc_sparse._workflow.launch import launch

    launch(WORKFLOWS / "evaluate.smk", config, arguments, output)


@click.command()
@click.option(
    "--slurm-profile", is_flag=True, help="Print the folder of the Slurm profile instead."
)
def snakefile(slurm_profile: bool) -> None:
    """Print the path of our Snakefile. Pass it to `spacegraphcats run` as --snakefile."""
    print(WORKFLOWS / ("slurm" if slurm_profile else "Snakefile"))
