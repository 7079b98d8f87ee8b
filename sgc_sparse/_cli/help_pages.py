"""The layout of ``--help``: commands grouped by task, described arguments, and examples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click


class Argument(click.Argument):
    """A positional argument with a description, which click's own arguments cannot have."""

    def __init__(self, *declarations: Any, description: str, **settings: Any) -> None:
        super().__init__(*declarations, **settings)
        self.description = description


def argument(name: str, description: str, **settings: Any) -> Callable[[Any], Any]:
    """The decorator that gives a command a described argument."""
    return click.argument(name, cls=Argument, description=description, **settings)


class Command(click.Command):
    """A command whose help page describes its arguments, and ends with command lines to try."""

    def __init__(self, *arguments: Any, examples: Sequence[str] = (), **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.examples = [f"sgc-sparse {self.name} {example}".strip() for example in examples]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        described = [
            (x.make_metavar(ctx).replace("[", "").replace("]", ""), x.description)
            for x in self.params
            if isinstance(x, Argument)
        ]
        if described:
            with formatter.section("Arguments"):
                formatter.write_dl(described, col_max=20)
        super().format_options(ctx, formatter)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples" if len(self.examples) > 1 else "Example"):
            for example in self.examples:  # never wrapped, so that each can be pasted
                formatter.write(f"  {example}\n")


class TaskGroups(click.Group):
    """A program whose help page lists its commands under the tasks that they serve."""

    tasks: Mapping[str, Sequence[click.Command]] = {}

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(len(str(x.name)) for commands in self.tasks.values() for x in commands)
        for task, commands in self.tasks.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(str(x.name).ljust(width), x.get_short_help_str(100)) for x in commands]
                )
