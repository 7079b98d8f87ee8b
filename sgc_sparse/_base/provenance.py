"""The command line that is running, which results record to tell how they were made."""

import sys
from pathlib import Path


def command_line() -> list[str]:
    """The words of our command, or of the Python program that is calling the API."""
    program = Path(sys.argv[0] if sys.argv else "")
    is_ours = program.name == "sgc-sparse" or program.parent.name == "sgc_sparse"
    return ["sgc-sparse", *sys.argv[1:]] if is_ours else list(sys.orig_argv)
