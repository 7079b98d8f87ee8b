"""What holds for every command: one message for bad input, prompt Ctrl-C, and a quick start."""

import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn

import click

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.memory import prepare_allocator
from sgc_sparse._base.progress import end_progress, leave_for_the_run, show_progress
from sgc_sparse._cli.help_pages import TaskGroups
from sgc_sparse._files.publishing import abandon


class Commands(TaskGroups):
    """The program as a whole. It turns every expected failure into one message."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if "_" in args[0] and (command := args[0].replace("_", "-")) in self.commands:
            ctx.fail(
                f"{args[0]} is a target, as in `sgc-sparse run CONFIG {args[0]}`. "
                f"Without a config, the command is {command}."
            )
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        show_progress()
        try:
            return super().invoke(ctx)
        except InputError as error:
            leave_for_the_run(f"Error: {error}")
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException(
                "out of memory; docs/limits.md tells what a job needs"
            ) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None
        finally:
            end_progress()


def run_and_exit(commands: click.Group) -> NoReturn:
    """Run the command that the arguments name, and end the process with its status."""
    prepare_allocator()
    _answer_signals()
    gc.set_threshold(200_000)  # importing numba makes many objects and no garbage
    sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # type: ignore[union-attr]
    status = 0
    try:
        commands.main(prog_name="sgc-sparse")
    except SystemExit as stop:
        status = int(stop.code or 0)
    try:
        sys.stdout.flush()
    except OSError as error:
        print(f"Error: standard output cannot be written: {error.strerror}", file=sys.stderr)
        status = 1
    os._exit(status)  # taking numba apart would cost longer than a small command


def _answer_signals() -> None:
    """Exit cleanly on a signal. A thread waits for it, since handlers run only between kernels."""
    receiver, sender = os.pipe()
    os.set_blocking(sender, False)
    signal.set_wakeup_fd(sender)
    for number in signal.SIGINT, signal.SIGTERM:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: None)

    def wait() -> None:
        number = os.read(receiver, 1)[0]
        abandon()
        with suppress(OSError):
            os.write(
                2, b"\x1b[?25h\n" * os.isatty(2) + b"Interrupted; no result is half written.\n"
            )
        os._exit(128 + number)

    threading.Thread(target=wait, daemon=True).start()
