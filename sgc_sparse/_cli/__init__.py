"""The command line. A command parses, calls and prints; it imports its work only when it runs."""

import click

from sgc_sparse._base.version import __version__
from sgc_sparse._cli import (
    annotation,
    completion,
    context,
    evaluation,
    graphs,
    inspection,
    options,
    query_steps,
    reads,
    stages,
    study_steps,
    workflow,
)
from sgc_sparse._cli.process import Commands, run_and_exit


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sgc-sparse")
def commands() -> None:
    """Search a metagenome's graph as spacegraphcats does, but with sparse and balanced pieces.
    Complete genome bins from it, and place genes in their hosts.

    Start with `sgc-sparse demo`. Each command's --help describes it and gives an example.
    """


commands.tasks = {
    "Everyday commands": [
        evaluation.demo,
        workflow.run,
        completion.complete,
        context.context,
        evaluation.compare,
    ],
    "The stages of `run`, one at a time": [
        stages.compact,
        stages.prepare,
        stages.catlas,
        stages.search,
        reads.extract_reads,
        reads.extract_contigs,
    ],
    "Looking into a graph and its catlas": [
        reads.abundance,
        annotation.annotate,
        inspection.verify,
        inspection.export,
    ],
    "More ways to use a config": [*workflow.SHORTCUTS, workflow.evaluate, workflow.snakefile],
    "The paper's algorithms on any graph": [graphs.domset, graphs.partition],
}
for step in study_steps.STEPS:
    query_steps.steps.add_command(step)
commands.add_command(query_steps.steps)
for command in (x for some in commands.tasks.values() for x in some):
    commands.add_command(command)
    if not (isinstance(command, workflow.Launching) or command is workflow.snakefile):
        command.params.append(options.threads)


def main() -> None:
    run_and_exit(commands)
