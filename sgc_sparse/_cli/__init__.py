"""The command line. A command parses, calls and prints; it imports its work only when it runs."""

import click

from sgc_sparse._base.version import __version__
from sgc_sparse._cli import (
    annotation,
    completion,
    evaluation,
    graphs,
    options,
    query_steps,
    reads,
    stages,
    workflow,
)
from sgc_sparse._cli.process import Commands, run_and_exit


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sgc-sparse")
def commands() -> None:
    """Find what a genome bin is missing in a metagenome. Start with `sgc-sparse demo`."""


for command in (
    evaluation.demo,
    workflow.run,
    completion.complete,
    stages.compact,
    stages.prepare,
    stages.catlas,
    stages.search,
    reads.extract_reads,
    reads.extract_contigs,
    reads.abundance,
    annotation.annotate,
    stages.verify,
    stages.export,
    evaluation.compare,
    workflow.evaluate,
    *workflow.SHORTCUTS,
    workflow.snakefile,
    graphs.domset,
    graphs.partition,
    query_steps.steps,
):
    commands.add_command(command)
    if not (isinstance(command, workflow.Launching | click.Group) or command is workflow.snakefile):
        command.params.append(options.threads)


def main() -> None:
    run_and_exit(commands)
