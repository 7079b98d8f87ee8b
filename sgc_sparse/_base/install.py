"""Finding what the workflow needs, or saying how to get it."""

import shlex
import shutil
import sys
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.shipped import CONF


def original_package() -> Path:
    """The folder of spacegraphcats, found without importing it."""
    spec = find_spec("spacegraphcats")
    if spec is None or spec.origin is None:
        pins = [
            line.split(";")[0].strip() for line in requires("sgc-sparse") or [] if "sgc" in line
        ]
        pip = [sys.executable, "-m", "pip", "install"]
        constraint = ["--build-constraint", str(CONF / "build-constraints.txt")]
        raise InputError(
            "this needs spacegraphcats, the extra [sgc]. With a C++ compiler at hand, run:\n  "
            f"{shlex.join([*pip, 'pip>=25.3'])} && {shlex.join([*pip, *constraint, *pins])}"
        )
    return Path(spec.origin).parent


def require_bcalm() -> None:
    if not shutil.which("bcalm"):
        raise InputError(
            "compacting reads needs BCALM. Run `sudo apt-get install bcalm` or "
            "`conda install -c bioconda bcalm`, or name an existing graph with the key unitigs"
        )
