"""Finding the programs that some jobs need, or saying how to get them."""

import re
import shlex
import shutil
import sys
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_COMPACTED_K
from sgc_sparse._base.shipped import CONF

_LAST_PYTHON_OF_KHMER = (3, 11)


def original_package() -> Path | None:
    """The folder of spacegraphcats, found without importing it."""
    spec = find_spec("spacegraphcats")
    return Path(spec.origin).parent if spec and spec.origin else None


def require_original(what: str) -> None:
    if original_package():
        return
    need = f"spacegraphcats, the extra [sgc], is needed for {what}."
    if sys.version_info[:2] > _LAST_PYTHON_OF_KHMER:
        raise InputError(
            f"{need} It installs on Python 3.11 but not on this Python, "
            f"{sys.version_info.major}.{sys.version_info.minor}, where its khmer does not compile. "
            "Install sgc-sparse[sgc] in a Python 3.11 environment, and run this there"
        )
    pins = [line.split(";")[0].strip() for line in requires("sgc-sparse") or [] if "sgc" in line]
    pip = [sys.executable, "-m", "pip", "install"]
    constraint = ["--build-constraint", str(CONF / "build-constraints.txt")]
    raise InputError(
        f"{need} With a C++ compiler at hand, run:\n  "
        f"{shlex.join([*pip, 'pip>=25.3'])} && {shlex.join([*pip, *constraint, *pins])}"
    )


def require_bcalm() -> None:
    if not shutil.which("bcalm"):
        raise InputError(
            f"BCALM is needed for `compactor: bcalm`, and for a ksize above {MAX_COMPACTED_K}. Run "
            "`sudo apt-get install bcalm` or `conda install -c bioconda bcalm`"
        )


def is_plain(path: Path) -> bool:
    """Whether a path is ASCII, and means the same to a shell whether it is quoted or not."""
    return bool(re.fullmatch(r"[A-Za-z0-9_./+-]+", str(path)))
