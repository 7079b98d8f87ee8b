"""Running the stages of `complete` in this process, with other settings than its own."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sgc_sparse._base.memory import Allowance
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._cli import commands
from sgc_sparse._completion.bin_files import bins_in_files
from sgc_sparse._completion.checks import read_length
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.grown_bins import GrownBins
from sgc_sparse._completion.outcome import CompletedBin
from sgc_sparse._completion.sample_graph import graph_in
from sgc_sparse._completion.stages import graph_and_mapping, inference
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._reads.libraries import Library, ReadSet
from sgc_sparse._tuning import DEFAULT

Overrides = Mapping[str, float]


def completions(
    sample: Path, overrides: Overrides, variants: Iterable[Overrides]
) -> Iterator[list[CompletedBin]]:
    """The completed bins of a community or a case, under each variant of the settings.

    The ``overrides`` hold for all stages. Only the last two are run again for each variant.
    """
    with chdir(sample):
        inputs = _inputs()
        samples = {
            name: [Library(layout, _paths(files)) for x in some for layout, files in x.items()]
            for name, some in inputs["samples"].items()
        }
        lenders = {name: _paths(files) for name, files in inputs["depths_from"].items()}
        bins, tuning = bins_in_files(["bins"]), DEFAULT.changed(overrides)
        tuning = tuning.for_reads(read_length(ReadSet.of(samples)), len(lenders))
        footprint = Footprint.of(Allowance.of(None), 0, len(samples), tuning)
        source = graph_in(CdbgDirectory(Path("graph")), footprint)
        surveyed, mapped = graph_and_mapping(source, bins, samples, lenders, tuning)
    for variant in variants:
        changed = tuning._replace(model=surveyed.model).changed(variant)
        growth = inference(bins, surveyed._replace(model=changed.model), mapped, changed)
        yield GrownBins(bins, growth, mapped, CONFIDENCE, True, changed.walks).assemble()


def _paths(described: list[dict[str, str]]) -> tuple[str, ...]:
    return tuple(x["path"] for x in described)


def _inputs() -> dict[str, Any]:
    """Those of the sample here. The command runs on it once, and its graph is kept."""
    if not Path("run.json").exists():
        if Path("command").exists():
            words = shlex.split(Path("command").read_text())[1:-2]
        else:
            firsts = sorted(x.name for x in Path().glob("s*_R1*"))
            mates = (("-1", x, "-2", x.replace("_R1", "_R2")) for x in firsts)
            words = ["complete", "--bins", "bins", *(word for some in mates for word in some)]
        with TemporaryDirectory(dir=".") as out, open(os.devnull, "w") as nowhere:
            words += ["--graph", "graph"] * Path("graph").exists()
            with redirect_stdout(nowhere):
                commands.main([*words, "-o", out], standalone_mode=False)
            for name in "graph", "run.json":
                if not Path(name).exists():
                    Path(out, name).rename(name)
    return dict(json.loads(Path("run.json").read_text())["inputs"])
