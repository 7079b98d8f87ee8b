"""The output folder of ``complete``, which may hold other files, and the graph that is kept in it.

A hidden list names the files that ``complete`` wrote. Only those are ever replaced or removed.
"""

import glob
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log
from sgc_sparse._cdbg import UNITIGS
from sgc_sparse._cdbg.directory import DATABASE, GXT, INFO, CdbgDirectory
from sgc_sparse._cdbg.prepare import write_cdbg
from sgc_sparse._compaction.compact import Options, unitigs_of
from sgc_sparse._files.publishing import READY, finish_commit, publishing
from sgc_sparse._query.layout import split_endings

BINS, READS, GRAPH = "bins", "reads", "graph"
SUMMARY, DROPPED, REPORT = "summary.tsv", "dropped.tsv", "report.html"
BIN_ENDING = ".fa"
_WRITTEN, _GRAPH_SOURCE = ".sgc-sparse-written.json", "made-from.json"
_ELSEWHERE = "give another output folder"


class Drafts(NamedTuple):
    """The folders that the new files are written to, until all of them are whole."""

    top: Path
    bins: Path
    reads: Path


class OutputFolder:
    def __init__(self, path: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
        """Refuse a folder in which the results of bins of these names would replace other files."""
        self.path = path
        finish_commit(path)
        endings = *split_endings(True), *split_endings(False)
        self._wanted = {SUMMARY, DROPPED, REPORT}
        self._wanted |= {f"{BINS}/{name}{BIN_ENDING}" for name in names}
        self._wanted |= {f"{READS}/{name}{ending}" for name in names for ending in endings}
        given, earlier = set(map(os.path.realpath, inputs)), self._written()
        for name in sorted(self._wanted | earlier):
            if os.path.realpath(path / name) in given:
                raise bad_file(path / name, f"is an input, and would be replaced; {_ELSEWHERE}")
            if name not in earlier and os.path.lexists(path / name):
                cause = "was not written by this command, and would be replaced"
                raise bad_file(path / name, f"{cause}; move it, or {_ELSEWHERE}")

    def graph_of(self, reads: Sequence[str], options: Options) -> CdbgDirectory:
        """The graph of these reads. It is built unless an earlier run has finished it here."""
        folder = self.path / GRAPH
        files = sorted(
            [os.path.realpath(x), (s := os.stat(x)).st_size, s.st_mtime_ns] for x in reads
        )
        source = json.dumps({"k": options.k, "reads": files}, indent=2) + "\n"
        record, is_unfinished = folder / _GRAPH_SOURCE, (folder / READY).exists()
        there = [(folder / name).exists() for name in (GXT, INFO, DATABASE)]
        if not (record.exists() or is_unfinished) and any(folder.glob("[!.]*")):
            cause = "was not written by this command; if it is these reads' graph, name it"
            raise bad_file(folder, f"{cause} with --graph, and else {_ELSEWHERE}")
        if all(there) and not is_unfinished and record.read_text() == source:
            log.info("keeping the finished graph in %s", folder)
        else:
            unitigs = partial(unitigs_of, reads, options, folder / UNITIGS)
            write_cdbg(
                unitigs, folder, options.k, keep_pendants=True, notes={_GRAPH_SOURCE: source}
            )
        return CdbgDirectory(folder)

    @contextmanager
    def drafts(self) -> Iterator[Drafts]:
        """If the block ends well, its files replace all that earlier runs wrote."""
        outdated = [glob.escape(x) for x in self._written()]
        with publishing(self.path, outdated, [BINS, READS]) as top:
            yield Drafts(top, top / BINS, top / READS)
            files = (x for part in ("", BINS, READS) for x in (top / part).iterdir() if x.is_file())
            written = sorted(str(x.relative_to(top)) for x in files)
            (top / _WRITTEN).write_text(json.dumps(written, indent=0))

    def _written(self) -> set[str]:
        with suppress(OSError, ValueError, TypeError):
            names = set(json.loads((self.path / _WRITTEN).read_bytes()))
            return {x for x in names if os.path.dirname(x) in ("", BINS, READS)}
        return set()
