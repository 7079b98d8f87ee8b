"""Checking a config's keys against ``config.schema.json``, which describes each of them once.

A wrong value is refused, and so is a key that is nearly one of ours or of spacegraphcats. Any other
unknown key only gets a warning, since other workflows keep their own keys in the same file.
"""

import difflib
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import InputError

SCHEMA = json.loads(Path(__file__).with_name("config.schema.json").read_text())
KEYS: dict[str, dict[str, Any]] = SCHEMA["properties"]
_FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NUMBERS = {"integer": int, "number": float}
_TELLTALES = {
    "dom": "domset_algorithm",
    "partition": "partition_algorithm",
    "balance": "balance_by",
    "algorithm": "domset_algorithm",
}
"""An unknown key is a typo if it holds one of these stems, and its value fits the key beside it."""
_LEAST_LIKENESS = 0.84
"""An unknown key is a typo if it is this much like a known one, by difflib's ratio."""
_LEAST_LIKENESS_AT_SAME_LENGTH = 0.8
"""Less is enough between keys of the same length: one wrong letter in five, or two swapped."""


def rules_of(key: str) -> dict[str, Any]:
    """What the schema says of a key, with the definition that it refers to."""
    definition = KEYS[key].get("$ref", "").rpartition("/")[2]
    return SCHEMA["$defs"].get(definition, {}) | KEYS[key]


def converted(key: str, value: Any) -> Any:
    """A value in its key's own type, where ``--config`` or a quoted number gave it in another."""
    kind = str(rules_of(key).get("type")) if key in KEYS else None
    if kind == "boolean":
        return _FLAG_WORDS.get(str(value).lower(), value)
    if kind in _NUMBERS and isinstance(value, str):
        with suppress(ValueError):
            return _NUMBERS[kind](value)
    if key == "grid" and isinstance(value, dict):
        lists = {x: [converted(x, z) for z in y] for x, y in value.items() if isinstance(y, list)}
        return value | lists
    if key == "experiment" and not isinstance(value, list | dict | None):
        # YAML makes numbers and flags of some words. As in spacegraphcats, false means none.
        return "" if value is False else str(value)
    return value


def fits(key: str, value: Any) -> bool:
    """Whether the schema allows this value under this key."""
    return bool(_validator().is_valid({key: _with_text_keys(value)}))


def check_value(key: str, value: Any, called: str = "") -> None:
    """Refuse a value that the schema does not allow. The message calls the key by ``called``."""
    if fits(key, value) and value == value:  # the schema takes NaN for a number within bounds
        return
    rules = rules_of(key)
    if "enum" in rules:
        advice = f"choose from {', '.join(rules['enum'])}"
    elif rules.get("type") == "integer":
        advice = f"it must be a whole number from {rules['minimum']} to {rules['maximum']}"
    else:
        advice = f"it must be {rules['x-expected']}"
    raise InputError(f"{called or key} is {value!r}; {advice}")


def check_key_names(config: Mapping[str, Any]) -> list[str]:
    """Refuse a key that seems to be a typo, and return a warning for each other unknown key."""
    warnings = []
    for key, value in config.items():
        if key in KEYS or str(key).startswith("_sgc_sparse"):  # those carry our own options
            continue
        meant = _nearest(str(key), value)
        # Other workflows are known to have `sample`, and lists such as `ksizes`.
        is_anothers = key == "sample" or (key == f"{meant}s" and isinstance(value, list))
        if meant and not is_anothers:
            raise InputError(f"there is no key {key}; did you mean {meant}?")
        warnings.append(f"neither sgc-sparse nor spacegraphcats uses the config's key {key}")
    return warnings


def _nearest(key: str, value: Any) -> str | None:
    """The known key that an unknown one seems to be a misspelling of, if any."""
    spelled = key.lower().replace("-", "_").replace(" ", "_")
    for stem, meant in _TELLTALES.items():
        if stem in spelled and value in KEYS[meant]["enum"]:
            return meant
    if spelled == "refine":
        return "domset_refine"
    # No other workflow has keys that begin like this, so they are refused however they go on.
    cutoff = 0 if spelled.startswith(("domset", "partition_alg")) else _LEAST_LIKENESS
    as_long = [x for x in KEYS if len(x) == len(spelled)]
    close = difflib.get_close_matches(spelled, KEYS, 1, cutoff)
    close += difflib.get_close_matches(spelled, as_long, 1, _LEAST_LIKENESS_AT_SAME_LENGTH)
    return next(iter(close), None)


def _with_text_keys(value: Any) -> Any:
    """YAML lets a sample's name be a number, which JSON Schema has no words for."""
    if isinstance(value, dict):
        return {str(key): _with_text_keys(x) for key, x in value.items()}
    return value


@cache
def _validator() -> Any:
    from jsonschema import Draft202012Validator, validators

    # JSON Schema takes 31.0 for a whole number, but a folder would then be named x_k31.0.
    types = Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, x: type(x) is int)
    return validators.extend(Draft202012Validator, type_checker=types)(SCHEMA)
