"""The commands of our rules, and the memory that they ask for."""

import math
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from sgc_sparse._base.threads import MOST_BY_DEFAULT
from sgc_sparse._catlas.recipe import Recipe

THREADS_KEY = "_sgc_sparse_threads"
"""Carries ``--threads`` to the rules, in the copy of the config that cluster jobs read too."""
ORDER_KEY = "_sgc_sparse_order"
"""The config of one sample's run has here its ``arguments``, and what to note when ``done``."""
_MB_PER_THREAD = 100
"""Each thread past the usual number needs about this much for its block of input."""
_PYTHON = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
SGC_SPARSE = f"SGC_SPARSE_THREADS={{threads}} {_PYTHON} -m sgc_sparse "
STEP = SGC_SPARSE + "step "
DRAFT = "DRAFT:"
"""Begins an argument of ``step original`` that names an output in the folder being published."""


def as_argument(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def recipe_arguments(recipe: Recipe) -> list[str]:
    arguments = ["--domset", recipe.domset, "--partition", recipe.partition]
    arguments += ["--balance-by", recipe.balance_by, "--seed", str(recipe.seed)]
    arguments += [] if recipe.time_limit is None else ["--time-limit", str(recipe.time_limit)]
    arguments += ["--piece-kmers", str(recipe.piece_kmers)] if recipe.piece_kmers else []
    return arguments + ["--refine"] * recipe.refine


def memory(
    base_mb: int,
    per_input_mb: float,
    most_mb: float = math.inf,
    per_thread: float = 0,
    of: Sequence[str] = (),
) -> Callable[..., int]:
    """A job's megabytes from the size of its first input and its threads; more with each retry.

    Each thread past the usual number adds a block of input, and ``per_thread`` times that size.
    If ``of`` has files, the first of those counts instead.
    """

    def estimate(wildcards: Any, input: Any, attempt: int, threads: int) -> int:
        path = Path((of or input)[0])
        size = path.stat().st_size / 1e6 if path.exists() else 0
        packing = 5 if path.suffix in (".gz", ".bz2", ".xz", ".zst", ".lz4") else 1
        for_threads = (_MB_PER_THREAD + per_thread * size) * max(threads - MOST_BY_DEFAULT, 0)
        return attempt * round(min(base_mb + per_input_mb * size * packing, most_mb) + for_threads)

    return estimate


def reads_to_graph_memory(reads: Sequence[str]) -> Callable[..., int]:
    return memory(3000, 6, most_mb=64000, of=reads)


def catlas_memory(recipe: Recipe, radius: int) -> Callable[..., int]:
    if recipe.domset == "sgc":
        return memory(600, 250 + 75 * radius)
    exact = recipe.domset in ("mds", "mac") or recipe.partition == "qp"
    return memory(600, (60 * radius if exact else 8) + (12 if recipe.piece_kmers else 0))
