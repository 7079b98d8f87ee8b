"""Reading a config, and refusing a wrong one before any work starts."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.limits import (
    MAX_BCALM_K,
    MAX_COMPACTED_K,
    MIN_COMPACTED_K,
)
from sgc_sparse._catlas.recipe import Recipe, check_choice
from sgc_sparse._files.reading import read_text
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._query.layout import output_names
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet, libraries_of, sample_files
from sgc_sparse._workflow import keys
from sgc_sparse._workflow.study import BIN_KEYS, check_bin_keys

Config = Mapping[str, Any]

QUERIES_PER_JOB = 100
"""By default, a longer list of queries or samples is split into several jobs."""
SEARCH_VERSION = 2
"""Raise this when searches, or the reads that are extracted for them, should be made again."""
GROWTH_MODEL = 7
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
    "piece_kmers": "piece_kmers",
}
_OTHER_SOURCES = "input_sequences", "unitigs", "raw_reads"
"""The keys besides ``samples`` that a graph can come from."""
_GRID_KEYS = ("radius", "domset_algorithm", "partition_algorithm", "domset_refine", "balance_by")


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


def check_config(config: dict[str, Any]) -> list[str]:
    """Refuse a wrong config, and return the warnings about one that can be used.

    Numbers and flags that were given as text, as ``--config`` gives them, are converted in place.
    """
    config.update({key: keys.converted(key, value) for key, value in config.items()})
    warnings = keys.check_key_names(config)
    if not config.get("catlas_base"):
        raise InputError("the key catlas_base is missing; it names the output directories")
    if why := _why_samples_are_not_ours(config):
        warnings.append(f"the config's key samples has no effect, since {why}")
    for key in _keys_of_others(config):
        warnings.append(f"the config's key {key} has no effect, since it seems to be another's")
        del config[key]
    if config.get("samples") is not None and config.get("sample_sheet") is not None:
        raise InputError("samples and sample_sheet exclude each other")
    for key, value in config.items():
        if key in keys.KEYS and value is not None and not (key == "samples" and why):
            keys.check_value(key, value)
    if all(config.get(key) is None for key in ("samples", "sample_sheet", *_OTHER_SOURCES)):
        raise InputError(
            "give the reads as input_sequences, samples or sample_sheet, "
            "or an existing graph as unitigs"
        )
    if config.get("per_sample") and any(config.get(key) for key in _OTHER_SOURCES):
        other = next(key for key in _OTHER_SOURCES if config.get(key))
        raise InputError(f"per_sample needs the reads as samples or sample_sheet, and not {other}")
    if bool(config.get("bins_archive")) != bool(config.get("bins_in_archive")):
        raise InputError("bins_archive and bins_in_archive go together")
    if config.get("grow") and config.get("cdbg_only"):
        raise InputError("grow and cdbg_only exclude each other")
    declared_samples(config, "")
    for name, files in sample_entries(config).items():
        check_bin_keys(name, files)
    recipe_of(config)
    _check_grid(config.get("grid") or {})
    return warnings


def _why_samples_are_not_ours(config: Config) -> str:
    """Other workflows have a key ``samples`` too, so it is left to them if the graph has another
    source and the key does not plainly declare reads."""
    if config.get("samples") is None or all(config.get(key) is None for key in _OTHER_SOURCES):
        return ""
    if config.get("input_sequences"):
        return "the reads are given as input_sequences"
    is_ours = keys.fits("samples", config["samples"])
    return "" if is_ours else f"it is not {keys.rules_of('samples')['x-expected']}"


def _keys_of_others(config: Config) -> list[str]:
    """Some of our keys have names that other workflows use too. They are left to those if the
    config has no study, and a sheet is also if the graph has another source."""
    if config.get("input_sequences") and config.get("sample_sheet") is not None:
        return ["sample_sheet", *_keys_of_others({**config, "sample_sheet": None})]
    has_study = config.get("sample_sheet") or any(
        isinstance(x, Mapping) and not x.keys().isdisjoint(BIN_KEYS)
        for x in sample_entries(config).values()
    )
    is_foreign = {
        "genes": isinstance(config.get("genes"), str | list | dict) and not has_study,
        "scaled": isinstance(config.get("scaled"), list | dict),
    }
    return [key for key, is_so in is_foreign.items() if is_so]


def sample_entries(config: Config) -> Config:
    """What stands under the key ``samples``, if that is ours."""
    given = None if _why_samples_are_not_ours(config) else config.get("samples")
    return given if isinstance(given, Mapping) else {}


def declared_samples(config: Config, start: str) -> DeclaredSamples:
    """The libraries under the key ``samples``, with relative paths taken from ``start``."""
    return {
        str(name): libraries_of(name, {x: y for x, y in files.items() if x not in BIN_KEYS}, start)
        for name, files in sample_entries(config).items()
    }


def reads_of(config: Config, start: str) -> ReadSet:
    """All reads of a config, with relative paths taken from ``start``."""
    undeclared = [os.path.join(start, path) for path in config.get("input_sequences") or []]
    libraries, is_paired = (
        ReadSet.of(declared_samples(config, start)).libraries,
        config["paired_reads"],
    )
    return ReadSet(libraries, undeclared, is_paired, is_paired)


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


def scaled_option(config: Config) -> str:
    return f"--scaled={config.get('scaled') or keys.KEYS['scaled']['default']}"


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
    if not (given := config.get("abundance_samples")):
        return sample_files(declared_samples(config, start))
    if isinstance(given, list):
        given = dict(zip(output_names(given), given, strict=True))
    lists = {str(name): x if isinstance(x, list) else [x] for name, x in given.items()}
    return {name: [os.path.join(start, x) for x in files] for name, files in lists.items()}


def _check_grid(grid: Config) -> None:
    for key, values in grid.items():
        check_choice("a key of grid", key, _GRID_KEYS)
        if not (isinstance(values, list) and values):
            raise InputError(f"grid's {key} is {values!r}; it must be a list")
        for value in values:
            keys.check_value(key, value, f"grid's {key}")
