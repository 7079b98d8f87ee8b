"""Reading a config, and refusing a wrong one before any work starts."""

import difflib
import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from sgc_sparse import _domset
from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.limits import (
    MAX_BCALM_K,
    MAX_COMPACTED_K,
    MAX_K,
    MAX_RADIUS,
    MAX_SEED,
    MIN_COMPACTED_K,
    MIN_K,
)
from sgc_sparse._catlas.recipe import BALANCES, PARTITION_NAMES, Recipe, check_choice, check_integer
from sgc_sparse._files.reading import read_text
from sgc_sparse._query.layout import CONFIDENCE, output_names

Config = Mapping[str, Any]

QUERIES_PER_JOB = 100
GROWTH_MODEL = 2
"""Raise this when growth changes so much that results on disk should be made again."""
DEFAULTS: Config = {
    "outdir": "",
    "catlas_base": "",
    "search": [],
    "experiment": "",
    "paired_reads": False,
    "keep_graph_pendants": False,
    "ksize": 31,
    "radius": 1,
}
"""Those of spacegraphcats."""
_RECIPE_FIELDS = {
    "domset_algorithm": "domset",
    "partition_algorithm": "partition",
    "domset_refine": "refine",
    "balance_by": "balance_by",
    "catlas_seed": "seed",
    "solver_time_limit": "time_limit",
}
_FLAGS = (
    "domset_refine",
    "keep_graph_pendants",
    "paired_reads",
    "cdbg_only",
    "kmer_index",
    "clean_graph",
    "grow",
    "multifasta_x_query_is_dna",
)
_NUMBERS = ("ksize", "radius", "cdbg_shuffle_seed", "catlas_seed", "queries_per_job")
# An unknown key with this stem and one of these values was meant for us.
_TELLTALES: dict[str, tuple[str, Sequence[Any]]] = {
    "dom": ("domset_algorithm", list(_domset.ALGORITHMS)),
    "partition": ("partition_algorithm", PARTITION_NAMES),
    "balance": ("balance_by", BALANCES),
    "algorithm": ("domset_algorithm", list(_domset.ALGORITHMS)),
}
_GRID_KEYS = ("radius", "domset_algorithm", "partition_algorithm", "domset_refine", "balance_by")


def _expect(description: str, test: Callable[[Any], bool]) -> Callable[[str, Any], None]:
    def check(key: str, value: Any) -> None:
        if not test(value):
            raise InputError(f"{key} is {value!r}; it must be {description}")

    return check


def _is_name(value: Any) -> bool:
    """Is this a usable name? Snakemake would take braces for wildcards."""
    return isinstance(value, str) and bool(value) and not set(value) & set("{}\n\0")


def _are_samples(value: Any) -> bool:
    if not isinstance(value, dict):
        return isinstance(value, list) and all(map(_is_name, value))
    lists = map(_listed, value.values())
    named = all(_is_name(str(name)) and "/" not in str(name) for name in value)
    return named and all(files and all(map(_is_name, files)) for files in lists)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


_name = _expect("a name or path without braces", _is_name)
_names = _expect(
    "a list of paths without braces, each on a line that begins with '- '",
    lambda value: isinstance(value, list) and all(map(_is_name, value)),
)
_flag = _expect("true or false", lambda value: isinstance(value, bool))
_some_list = _expect("a list", lambda value: isinstance(value, list) and bool(value))
_mapping = _expect(
    "a mapping from name to text",
    lambda value: isinstance(value, dict) and all(map(_is_name, [*value, *value.values()])),
)
_OUR_KEYS: dict[str, Callable[[str, Any], None]] = {
    "domset_algorithm": partial(check_choice, choices=_domset.ALGORITHMS),
    "partition_algorithm": partial(check_choice, choices=PARTITION_NAMES),
    "domset_refine": _flag,
    "balance_by": partial(check_choice, choices=BALANCES),
    "catlas_seed": partial(check_integer, least=0, most=MAX_SEED),
    "solver_time_limit": _expect("a number of seconds", lambda value: type(value) in (int, float)),
    "unitigs": _name,
    "compactor": partial(check_choice, choices=("builtin", "bcalm")),
    "kmer_index": _flag,
    "clean_graph": _flag,
    "grow": _flag,
    "grow_confidence": _expect(
        "a number from 0.01 to 0.99", lambda value: type(value) is float and 0.01 <= value <= 0.99
    ),
    "other_genomes": _names,
    "queries_per_job": partial(check_integer, least=1, most=10**9),
    "abundance_samples": _expect(
        "a list of read files, or a mapping from a name without '/' to one file or a list",
        _are_samples,
    ),
    "grid": _expect("a mapping from key to list", lambda value: isinstance(value, dict)),
    "true_genomes": _mapping,
    "published_results": _name,
    "raw_reads": _expect(
        "a list of two addresses or paths",
        lambda value: isinstance(value, list) and [*map(_is_name, value)] == [True, True],
    ),
    "bins_archive": _name,
    "bins_in_archive": _names,
    "download_checksums": _mapping,
    "trim_memory": _expect(
        "a size such as 20e9",
        lambda value: bool(re.fullmatch(r"\d+(\.\d+)?(e\+?\d\d?)?", str(value))),
    ),
}
_THEIR_KEYS: dict[str, Callable[[str, Any], None]] = {
    "catlas_base": lambda key, value: _name(key, str(value)),
    "input_sequences": _names,
    "search": _names,
    "multifasta_reference": _names,
    "multifasta_x_reference": _names,
    "ksize": partial(check_integer, least=MIN_K, most=MAX_K),
    "radius": partial(check_integer, least=1, most=MAX_RADIUS),
    "cdbg_shuffle_seed": partial(check_integer, least=0, most=MAX_SEED),
}


def read_config(path: Path) -> dict[str, Any]:
    """JSON or YAML, with spaces trimmed from keys and values, and empty entries dropped."""
    text = read_text(path).replace("\xa0", " ")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        try:
            content = yaml.safe_load("\n".join(map(str.rstrip, text.split("\n"))))
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", error)
            raise bad_file(
                path, f"not valid YAML or JSON: {cause}", mark and mark.line + 1
            ) from None
    if not isinstance(content, dict):
        raise bad_file(path, "expected lines of the form 'key: value'")
    return _tidied(content)


def _tidied(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key).strip(): _tidied(x) for key, x in value.items() if x is not None}
    if isinstance(value, list):
        return [_tidied(x) for x in value if x is not None]
    return value.strip() if isinstance(value, str) else value


def check_config(config: dict[str, Any]) -> None:
    """Refuse a wrong config, and convert the numbers and flags that ``--config`` passes as text."""
    for key, value in config.items():
        if key in _FLAGS and str(value).lower() in ("true", "false"):
            config[key] = str(value).lower() == "true"
        elif key in _NUMBERS and isinstance(value, str) and value.isdecimal():
            config[key] = int(value)
        elif key == "experiment" and type(value) in (int, float):
            config[key] = str(value)
    if not config.get("catlas_base"):
        raise InputError("the key catlas_base is missing; it names the output directories")
    for key, value in config.items():
        check = _OUR_KEYS.get(key) or _THEIR_KEYS.get(key)
        if check and value is not None:
            check(key, value)
        elif not check and (meant := _near_miss(str(key), value)):
            raise InputError(f"there is no key {key}; did you mean {meant}?")
    if not any(config.get(key) is not None for key in ("input_sequences", "unitigs", "raw_reads")):
        raise InputError("give the reads as input_sequences, or an existing graph as unitigs")
    if bool(config.get("bins_archive")) != bool(config.get("bins_in_archive")):
        raise InputError("bins_archive and bins_in_archive go together")
    if config.get("grow") and config.get("cdbg_only"):
        raise InputError("grow and cdbg_only exclude each other")
    recipe_of(config)
    _check_grid(config.get("grid") or {})


def _near_miss(key: str, value: Any) -> str | None:
    """The key of ours that was meant, if one is close. Other workflows keep theirs here too."""
    spelled = key.lower().replace("-", "_").replace(" ", "_")
    for stem, (meant, values) in _TELLTALES.items():
        if stem in spelled and value in values:
            return meant
    if spelled == "refine":
        return "domset_refine"
    cutoff = 0 if spelled.startswith(("domset", "partition_alg")) else 0.84
    return next(iter(difflib.get_close_matches(spelled, _OUR_KEYS, 1, cutoff)), None)


def recipe_of(config: Config) -> Recipe:
    given = {field: config.get(key) for key, field in _RECIPE_FIELDS.items()}
    return Recipe(**{field: value for field, value in given.items() if value is not None})


def uses_bcalm(config: Config) -> bool:
    return config.get("compactor") == "bcalm" or config["ksize"] > MAX_COMPACTED_K


def check_compactable(config: Config) -> None:
    """Refuse a k that no compactor takes. A graph from elsewhere may have any k."""
    if not MIN_COMPACTED_K <= config["ksize"] <= MAX_BCALM_K:
        raise InputError(
            f"ksize is {config['ksize']}, and reads can be compacted only at a ksize from "
            f"{MIN_COMPACTED_K} to {MAX_BCALM_K}; for another, name a graph with the key unitigs"
        )


def growth_options(config: Config, start: str) -> list[str]:
    """The options of ``search`` for growing, with relative paths taken from ``start``."""
    if not config.get("grow"):
        return []
    samples = growth_samples(config, start).items()
    return [
        "--grow",
        f"--confidence={config.get('grow_confidence') or CONFIDENCE}",
        *(f"--samples={name}={path}" for name, paths in samples for path in paths),
    ]


def growth_settings(config: Config) -> list[str]:
    """What grown results depend on. Those of an earlier model are made again."""
    options = growth_options(config, "")
    return [*options, f"model {GROWTH_MODEL}"] if options else []


def growth_samples(config: Config, start: str) -> dict[str, list[str]]:
    """The samples whose depths help to grow. A single one tells nothing that the graph does not."""
    samples = samples_of(config, start)
    return samples if config.get("grow") and len(samples) > 1 else {}


def samples_of(config: Config, start: str) -> dict[str, list[str]]:
    """Each sample's files by its name, with relative paths taken from the folder ``start``."""
    given = config.get("abundance_samples") or {}
    if isinstance(given, list):
        given = dict(zip(output_names(given), given, strict=True))
    return {str(name): [os.path.join(start, x) for x in _listed(given[name])] for name in given}


def _check_grid(grid: Config) -> None:
    for key, values in grid.items():
        check_choice("a key of grid", key, _GRID_KEYS)
        _some_list(f"grid's {key}", values)
        for value in values:
            (_OUR_KEYS | _THEIR_KEYS)[key](f"grid's {key}", value)
