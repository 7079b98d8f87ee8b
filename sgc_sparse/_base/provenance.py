"""The command line that is running, which results record to tell how they were made."""

import sys
from pathlib import Path


def command_line() -> list[str]:
    """The words of our command as they were given, or the name of the program that calls the API.

    That program's own arguments, such as a notebook's, may hold paths that the user never gave.
    """
    program = Path(sys.argv[0] if sys.argv else "")
    is_ours = program.name == "sgc-sparse" or program.parent.name == "sgc_sparse"
    return ["sgc-sparse", *sys.argv[1:]] if is_ours else [program.name]
