"""``InputError``, the exception for input that cannot be used, and the wording of its messages."""

from os import PathLike


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


def bad_file(path: str | PathLike[str], cause: str, line: int | None = None) -> InputError:
    """The error for a fault in a file, worded as ``FILE, line N: CAUSE``."""
    place = "" if line is None else f", line {line}"
    return InputError(f"{path}{place}: {cause}")


def excerpt(text: bytes | str) -> str:
    """A piece of a user's file, short and printable enough for a message."""
    if isinstance(text, bytes):
        text = text[:200].decode(errors="replace")
    return repr(text if len(text) <= 40 else text[:40] + "...")
