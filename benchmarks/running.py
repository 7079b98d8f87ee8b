"""Running `complete` in this process, with other settings than its own."""

import os
import shlex
from collections.abc import Mapping
from contextlib import chdir, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from sgc_sparse._cli import commands
from sgc_sparse._completion import complete


def complete_with(sample: Path, out: Path, overrides: Mapping[str, float]) -> None:
    """Complete the bins of a community or a case. Its graph is kept in its folder."""
    if (sample / "command").exists():
        words = shlex.split((sample / "command").read_text())[1:-2]
    else:
        mates = (
            ("-1", x.name, "-2", x.name.replace("_R1", "_R2"))
            for x in sorted(sample.glob("s*_R1*"))
        )
        words = ["complete", "--bins", "bins", *(word for some in mates for word in some)]
    run, out = complete.complete_bins, out.absolute()

    def with_overrides(job: complete.Job, directory: Path) -> list[dict[str, object]]:
        def changed(x):
            return x._replace(
                **{k: type(getattr(x, k))(v) for k, v in overrides.items() if k in x._fields}
            )

        return run(
            job._replace(model=changed(job.model), settings=changed(job.settings)), directory
        )

    with chdir(sample), open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        has_graph = Path("graph").exists()
        with patch.object(complete, "complete_bins", with_overrides):
            commands.main(
                [*words, *["--graph", "graph"] * has_graph, "-o", str(out)], standalone_mode=False
            )
        if not has_graph and not Path("graph").exists():
            (out / "graph").rename("graph")
