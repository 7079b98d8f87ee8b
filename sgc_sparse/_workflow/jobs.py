"""What our Snakefiles do while Snakemake reads them."""

import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import InputError
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.record import read_record

STATE = Path(".snakemake", "sgc-sparse")
THREADS = 4
_PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
SGC_SPARSE = f"SGC_SPARSE_THREADS={{threads}} {_PYTHON} -m sgc_sparse "
STEP = SGC_SPARSE + "step "


@contextmanager
def refusals() -> Iterator[None]:
    """Snakemake would bury the message in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


def is_main_process(workflow: Any) -> bool:
    """Cluster jobs and some local ones read the Snakefile again, and must decide nothing."""
    from snakemake.common import Mode

    return bool(workflow.mode == Mode.default)


def use_this_python() -> None:
    """The original's rules call ``python``, which must be the one that has it installed."""
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])


def quote_start_folder(workflow: Any) -> None:
    """Snakemake starts some local jobs with ``cd`` and this folder, which it forgets to quote."""
    if workflow.run_local:
        workflow.workdir_init = shlex.quote(workflow.workdir_init)


def drop_rules(workflow: Any, *names: str) -> None:
    """Free the names of the original's rules. Snakemake has no public way; the tests guard this."""
    for name in names:
        del workflow._rules[name]


def as_argument(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def recipe_arguments(recipe: Recipe) -> list[str]:
    arguments = ["--domset", recipe.domset, "--partition", recipe.partition]
    arguments += ["--balance-by", recipe.balance_by, "--seed", str(recipe.seed)]
    arguments += [] if recipe.time_limit is None else ["--time-limit", str(recipe.time_limit)]
    return arguments + ["--refine"] * recipe.refine


def is_stale(directory: Path, recipe: Recipe, radius: int) -> bool:
    """The catlas's own record decides, so this holds without Snakemake's metadata too."""
    try:
        record = read_record(directory)
    except InputError:
        return True
    return record is None or (record.recipe, record.radius) != (recipe, radius)


def trigger(output: str, fire: bool) -> str:
    """An input file for the rule that makes ``output``, newer than any other if ``fire`` is set."""
    path = STATE / f"rebuild-{output}"
    if fire or not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return str(path)


def memory(base_mb: int, per_input_mb: float) -> Callable[..., int]:
    """A job's megabytes from the size of its first input; more with each retry."""

    def estimate(wildcards: Any, input: Any, attempt: int) -> int:
        path = Path(input[0])
        size = path.stat().st_size / 1e6 if path.exists() else 0
        packing = 5 if path.suffix in (".gz", ".bz2", ".xz") else 1
        return attempt * round(base_mb + per_input_mb * size * packing)

    return estimate


def catlas_memory(recipe: Recipe, radius: int) -> Callable[..., int]:
    if recipe.domset == "sgc":
        return memory(600, 250 + 75 * radius)
    exact = recipe.domset in ("mds", "mac") or recipe.partition == "qp"
    return memory(600, 60 * radius if exact else 8)
