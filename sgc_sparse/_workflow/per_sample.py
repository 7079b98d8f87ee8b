"""The key ``per_sample``: each sample is one job, which runs the usual workflow on it alone.

So every key and target means for a sample just what it means without ``per_sample``. A job leaves
a *receipt*, which lists the files of the sample's folders. It runs again if one has changed.
"""

import csv
import glob
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import COPIES_VARIABLE, WARNING, log
from sgc_sparse._completion.names import digest_of
from sgc_sparse._files.publishing import publishing, publishing_text
from sgc_sparse._files.spreadsheet import as_written, write_csv
from sgc_sparse._query import layout
from sgc_sparse._reads.libraries import SAMPLE_KEYS
from sgc_sparse._workflow import keys
from sgc_sparse._workflow.config import Config, sample_entries
from sgc_sparse._workflow.jobs import ORDER_KEY

_LONGEST_NAME = 150
_ERROR = "Error: "


def base_of(config: Config, sample: str) -> str:
    """A sample's ``catlas_base``. It ends with the sample's name if Snakemake can take that."""
    is_odd = len(os.fsencode(sample)) > _LONGEST_NAME or not set(sample).isdisjoint("{}/")
    return f"{config['catlas_base']}_" + (f"sample_{digest_of(sample)}" if is_odd else sample)


def configs_of(config: Config) -> dict[str, dict[str, Any]]:
    """The config of each sample alone, by its name."""
    shared = {key: x for key, x in config.items() if key in keys.KEYS and key != "per_sample"}
    return {
        str(name): shared
        | {
            "catlas_base": base_of(config, str(name)),
            "samples": {str(name): {key: files[key] for key in SAMPLE_KEYS if key in files}},
        }
        for name, files in sample_entries(config).items()
    }


def run_sample(config_file: Path, start: Path, receipt: Path) -> None:
    """Run a sample's workflow from the folder ``start``, and pass on its warnings and errors."""
    config = json.loads(config_file.read_bytes())
    (sample,) = config["samples"]
    command = [sys.executable, "-m", "sgc_sparse", "run", str(config_file.absolute())]
    outer = "SNAKEMAKE_PROFILE", COPIES_VARIABLE
    ended = subprocess.run(
        [*command, *config[ORDER_KEY]["arguments"], "--nolock"],
        cwd=start,
        env={name: x for name, x in os.environ.items() if name not in outer},
        capture_output=True,
        errors="replace",
    )
    lines = ended.stderr.splitlines()
    for line in (x for x in lines if x.startswith(WARNING)):
        log.warning("in the sample %s, %s", sample, line.removeprefix(WARNING))
    if ended.returncode:
        errors = [x.removeprefix(_ERROR) for x in lines if x.startswith(_ERROR)]
        cause = "; ".join(errors or lines[-1:] or ["the run was killed"])
        raise InputError(f"in the sample {sample}, {cause}")
    graph = glob.escape(f"{config['catlas_base']}_k{config['ksize']}")
    paths = (x for pattern in (graph, f"{graph}_r[0-9]*") for x in glob.glob(f"{pattern}/*"))
    with publishing_text(receipt) as file:
        json.dump({x: _stamp(x) for x in sorted(paths) if os.path.isfile(x)}, file)
    note, settings = config[ORDER_KEY]["done"]
    Path(note).write_text(settings)


def still_holds(receipt: str) -> bool:
    with suppress(OSError, ValueError):
        return all(_stamp(x) == y for x, y in json.loads(Path(receipt).read_bytes()).items())
    return False


def _stamp(path: str) -> list[int]:
    found = os.stat(path)
    return [found.st_size, int(found.st_mtime)]


def write_tables(directory: Path, searches: Mapping[str, str]) -> None:
    """Write the results of all samples, whose search folders these are, and their containments."""
    rows = [{"sample": x} | row for x, folder in searches.items() for row in _results(folder)]
    samples = list(searches)
    first = "query" if "query" not in samples else "query file"
    queries = [row["query"] for row in rows if row["sample"] == samples[0]]
    table = [{first: query} for query in queries]
    for number, row in enumerate(rows):
        table[number % len(queries)][row["sample"]] = row["containment"]
    with publishing(directory) as draft:
        write_csv(draft / layout.RESULTS, ["sample", *layout.COLUMNS], rows)
        write_csv(draft / layout.CONTAINMENT, [first, *samples], table)


def _results(folder: str) -> Iterator[dict[str, str]]:
    path = Path(folder, layout.RESULTS)
    with path.open(newline="", encoding="utf-8", errors="surrogateescape") as file:
        yield from ({x: as_written(y) for x, y in row.items()} for row in csv.DictReader(file))


def say_which_failed(failed: Sequence[str], count: int, table: str | None) -> None:
    """The last message of a run in which some of so many samples failed."""
    rest = f"; {table} covers the others" if table else ""
    names = ", ".join(failed)
    print(f"{_ERROR}{len(failed)} of {count} samples failed: {names}{rest}", file=sys.stderr)
    sys.stderr.flush()
