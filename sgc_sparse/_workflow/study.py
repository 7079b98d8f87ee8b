"""The samples of a study, and what the job that completes each one's bins is given."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_COMPACTED_K, MIN_COMPACTED_K
from sgc_sparse._completion.names import prefixes_of
from sgc_sparse._completion.study_folder import SKETCHES
from sgc_sparse._files.listing import with_folders_opened
from sgc_sparse._files.reading import check_readable
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._reads.libraries import SAMPLE_KEYS, ReadSet, libraries_of

BIN_KEYS = "bins", "assembly", "bin_table"
"""The keys under which a sample's bins are given, beside those of its reads."""
DEPTH_SAMPLES = 4
"""By default, so many other samples lend their depths to each."""
_LENDERS = "lenders.json"
"""This file lies among the sketches, and names each sample's lenders."""
_BASES_PER_BYTE, _BASES_PER_COMPRESSED_BYTE = 0.5, 2.5
_MB, _MB_PER_THREAD, _MB_PER_GBP = 1500, 50, 1100
"""What a sample's job asks for. The benchmark ``gut`` needs less, but real samples vary."""


def check_bin_keys(name: str, files: Mapping[str, Any]) -> None:
    has_bins, has_assembly, has_table = (key in files for key in BIN_KEYS)
    if has_assembly != has_table or (has_bins and has_table):
        raise InputError(
            f"the sample {name} must have either bins, or an assembly together with a bin_table"
        )


class StudySample(NamedTuple):
    reads: dict[str, list[str]]
    bins: dict[str, Any]
    """These two hold the arguments of ``complete`` that name its reads, and its bins."""
    start: str
    """The folder that those paths start from. The other paths here are whole."""

    @property
    def read_files(self) -> list[str]:
        return ReadSet(libraries_of("", self.reads, self.start)).files

    @property
    def given_read_files(self) -> list[str]:
        return self._replace(start="").read_files

    def bin_files(self) -> list[str]:
        """A folder or pattern without a bin stands for itself, and fails only its sample's job."""
        paths = [os.path.join(self.start, x) for x in self.bins.get("bins") or self.bins.values()]
        try:
            return list(with_folders_opened(paths, note=lambda _: None))
        except InputError:
            return paths


class Study:
    def __init__(self, config: Mapping[str, Any], samples: Mapping[str, Any], start: str) -> None:
        """``samples`` is as under the config's key of that name."""
        self._config, self._start = config, start
        self.folder = f"{config['catlas_base']}_completed"
        self.samples = {str(name): self._sample(files) for name, files in samples.items()}
        self.with_bins = [name for name, x in self.samples.items() if x.bins]
        wanted = config.get("depth_samples")
        self.most_lenders = min(DEPTH_SAMPLES if wanted is None else wanted, len(samples) - 1)
        self.lenders_file = f"{self.folder}/{SKETCHES}/{_LENDERS}"
        self._prefixes = prefixes_of(list(self.samples))
        self._lenders: tuple[int, dict[str, list[str]]] = 0, {}

    def check(self) -> None:
        """Refuse what would fail every job, and any sample that names a missing file."""
        if not self.with_bins:
            raise InputError(
                "this target needs bins, but no sample has the key or column `bins`, or else "
                "`assembly` and `bin_table`"
            )
        if not MIN_COMPACTED_K <= self._config["ksize"] <= MAX_COMPACTED_K:
            bounds = f"from {MIN_COMPACTED_K} to {MAX_COMPACTED_K}"
            raise InputError(f"ksize is {self._config['ksize']}, and completing needs one {bounds}")
        owners: dict[str, str] = {}
        for name, sample in self.samples.items():
            files = (x for x in sample.bin_files() if not os.path.isdir(x) and "*" not in x)
            check_readable([*sample.read_files, *files])
            for path in sample.read_files:
                if (owner := owners.setdefault(os.path.realpath(path), name)) != name:
                    raise InputError(f"{path} is given for both the samples {owner} and {name}")

    def lenders_of(self, name: str) -> list[str]:
        """These are known once the samples have been sketched."""
        if self.most_lenders < 1 or not (path := Path(self.lenders_file)).exists():
            return []
        if (date := path.stat().st_mtime_ns) != self._lenders[0]:
            self._lenders = date, json.loads(path.read_bytes())
        return [x for x in self._lenders[1].get(name, []) if x in self.samples]

    def arguments(self, name: str) -> dict[str, Any]:
        """Those of ``sgc_sparse.complete`` for a sample, with the paths as the user gave them."""
        config, (reads, bins, _) = self._config, self.samples[name]
        return bins | {
            "samples": {name: reads},
            "depths_from": {x: self.samples[x].given_read_files for x in self.lenders_of(name)},
            "prefix": self._prefixes[name],
            "k": config["ksize"],
            "confidence": config.get("grow_confidence") or CONFIDENCE,
            "merge_bins": config.get("merge_bins") is None or bool(config["merge_bins"]),
            "min_bin_size": config.get("min_bin_size"),
            "genes": bool(config.get("genes")),
        }

    def settings(self, arguments: Any, files: list[str]) -> str:
        """What a job's result depends on, spelled so that the project can be moved."""
        return json.dumps([arguments, [os.path.relpath(x, self._start) for x in files]])

    def memory(self, sample_of: Mapping[str, str]) -> Callable[..., int]:
        """The megabytes for a sample's job, from the size of its reads; more with each retry."""

        def estimate(wildcards: Any, attempt: int, threads: int) -> int:
            gbp = sum(map(_bases_in, self.samples[sample_of[wildcards.sample]].read_files)) / 1e9
            return attempt * round(_MB + _MB_PER_THREAD * threads + _MB_PER_GBP * gbp)

        return estimate

    def _sample(self, files: Mapping[str, Any]) -> StudySample:
        lists = {x: y if isinstance(y, list) else [y] for x, y in files.items()}
        bins = {x: lists[x] if x == "bins" else files[x] for x in BIN_KEYS if x in files}
        return StudySample({x: lists[x] for x in SAMPLE_KEYS if x in files}, bins, self._start)


def _bases_in(path: str) -> float:
    is_compressed = Path(path).suffix in (".gz", ".bz2", ".xz", ".zst", ".lz4")
    size = os.path.getsize(path) if os.path.exists(path) else 0
    return size * (_BASES_PER_COMPRESSED_BYTE if is_compressed else _BASES_PER_BYTE)
