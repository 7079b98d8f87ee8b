"""The output folder of ``complete``, which may hold other files.

A hidden list names the files that ``complete`` wrote. Only those are ever replaced or removed.
"""

import glob
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file
from sgc_sparse._files.publishing import finish_commit, publishing
from sgc_sparse._query.layout import split_endings

GRAPH = "graph"
BINS, REMOVED, READS, GRAPHS, LOGS = _SUBFOLDERS = "bins", "removed", "reads", "graphs", "logs"
SUMMARY, DROPPED, WARNINGS, REPORT = "summary.tsv", "dropped.tsv", "warnings.tsv", "report.html"
CONTIGS, ADDED, RUN, FOR_MULTIQC = "contigs.tsv", "added.bed", "run.json", "summary_mqc.tsv"
BIN_ENDING, GRAPH_ENDING, LOG_ENDING = ".fa", ".gfa", ".log"
_WRITTEN = ".sgc-sparse-written.json"
_ELSEWHERE = "give another output folder"


class Drafts(NamedTuple):
    """The folders that the new files are written to, until all of them are whole."""

    top: Path
    bins: Path
    removed: Path
    reads: Path
    graphs: Path
    logs: Path


class OutputFolder:
    def __init__(self, path: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
        """Refuse a folder in which the results of bins of these names would replace other files."""
        self.path = path
        finish_commit(path)
        endings = *split_endings(True), *split_endings(False)
        self._wanted = {SUMMARY, DROPPED, WARNINGS, REPORT, CONTIGS, ADDED, RUN, FOR_MULTIQC}
        self._wanted |= {f"{GRAPHS}/{name}{GRAPH_ENDING}" for name in names}
        self._wanted |= {f"{LOGS}/{name}{LOG_ENDING}" for name in names}
        self._wanted |= {f"{x}/{name}{BIN_ENDING}" for name in names for x in (BINS, REMOVED)}
        self._wanted |= {f"{READS}/{name}{ending}" for name in names for ending in endings}
        given, earlier = set(map(os.path.realpath, inputs)), self._written()
        for name in sorted(self._wanted | earlier):
            if os.path.realpath(path / name) in given:
                raise bad_file(path / name, f"is an input, and would be replaced; {_ELSEWHERE}")
            if name not in earlier and os.path.lexists(path / name):
                cause = "was not written by this command, and would be replaced"
                raise bad_file(path / name, f"{cause}; move it, or {_ELSEWHERE}")

    @contextmanager
    def drafts(self) -> Iterator[Drafts]:
        """If the block ends well, its files replace all that earlier runs wrote."""
        outdated = [glob.escape(x) for x in self._written()]
        with publishing(self.path, outdated, _SUBFOLDERS) as top:
            yield Drafts(top, *(top / x for x in _SUBFOLDERS))
            files = (
                x for part in ("", *_SUBFOLDERS) for x in (top / part).iterdir() if x.is_file()
            )
            written = sorted(str(x.relative_to(top)) for x in files)
            if not any((top / LOGS).iterdir()):
                (top / LOGS).rmdir()
            (top / _WRITTEN).write_text(json.dumps(written, indent=0))

    def _written(self) -> set[str]:
        with suppress(OSError, ValueError, TypeError):
            names = set(json.loads((self.path / _WRITTEN).read_bytes()))
            return {x for x in names if os.path.dirname(x) in ("", *_SUBFOLDERS)}
        return set()
