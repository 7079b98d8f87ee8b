"""The output folder of ``complete`` or ``context``, which may hold other files.

A hidden list names the files that the command wrote. Only those are ever replaced or removed.
This module loads no numba, so the workflow can use it while it starts.
"""

import glob
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sgc_sparse._base.errors import bad_file
from sgc_sparse._files.publishing import READY, publishing
from sgc_sparse._query.layout import split_endings

GRAPH, GRAPH_SOURCE = "graph", "made-from.json"
"""The folder of the kept graph, and the file in it that identifies its reads."""
GENOMES = "genomes"
"""Only a study has this subfolder."""
BINS, REMOVED, READS, GRAPHS, LOGS = _SUBFOLDERS = "bins", "removed", "reads", "graphs", "logs"
SUMMARY, DROPPED, WARNINGS, REPORT = "summary.tsv", "dropped.tsv", "warnings.tsv", "report.html"
CONTIGS, ADDED, RUN, FOR_MULTIQC = "contigs.tsv", "added.bed", "run.json", "summary_mqc.tsv"
LOCI, CONTEXTS, ALLELES = "loci.tsv", "contexts.fa", "alleles.fa"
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


@contextmanager
def drafts(path: Path, names: Sequence[str], inputs: Sequence[str]) -> Iterator[Drafts]:
    """The drafts for bins of these names, unless their results would replace other files."""
    endings = *split_endings(True), *split_endings(False)
    wanted = {SUMMARY, DROPPED, WARNINGS, REPORT, CONTIGS, ADDED, RUN, FOR_MULTIQC}
    wanted |= {f"{GRAPHS}/{name}{GRAPH_ENDING}" for name in names}
    wanted |= {f"{LOGS}/{name}{LOG_ENDING}" for name in names}
    wanted |= {f"{x}/{name}{BIN_ENDING}" for name in names for x in (BINS, REMOVED)}
    wanted |= {f"{READS}/{name}{ending}" for name in names for ending in endings}
    with replacing(path, _SUBFOLDERS) as top:
        _check_replaced(path, wanted, inputs)
        yield Drafts(top, *(top / x for x in _SUBFOLDERS))
        if not any((top / LOGS).iterdir()):
            (top / LOGS).rmdir()


@contextmanager
def draft_of_loci(path: Path, inputs: Sequence[str]) -> Iterator[Path]:
    """The same for ``context``."""
    with replacing(path, [GRAPHS]) as top:
        graphs = (f"{GRAPHS}/{x.name}" for x in (path / GRAPHS).glob(f"locus_*{GRAPH_ENDING}"))
        _check_replaced(path, {LOCI, CONTEXTS, ALLELES, REPORT, RUN, *graphs}, inputs)
        yield top


def _check_replaced(path: Path, wanted: set[str], inputs: Sequence[str]) -> None:
    """Refuse to replace anything but this command's own earlier results."""
    given, earlier = set(map(os.path.realpath, inputs)), written_in(path)
    if earlier and (LOCI in earlier) != (LOCI in wanted):
        raise bad_file(path, f"holds the results of another command; {_ELSEWHERE}")
    for name in sorted(wanted | earlier):
        if os.path.realpath(path / name) in given:
            raise bad_file(path / name, f"is an input, and would be replaced; {_ELSEWHERE}")
        if name not in earlier and os.path.lexists(path / name):
            cause = "was not written by this command, and would be replaced"
            raise bad_file(path / name, f"{cause}; move it, or {_ELSEWHERE}")


@contextmanager
def replacing(path: Path, subfolders: Sequence[str]) -> Iterator[Path]:
    """A draft. If the block ends well, its files replace all that earlier runs wrote."""
    outdated: list[str] = []
    with publishing(path, outdated, subfolders) as top:
        outdated += map(glob.escape, written_in(path))  # only now has any other run finished
        yield top
        written = sorted(str(x.relative_to(top)) for x in top.rglob("*") if x.is_file())
        (top / _WRITTEN).write_text(json.dumps(written, indent=0))


def written_in(path: Path) -> set[str]:
    """The files that the last run wrote, whether they are still there or not."""
    with suppress(OSError, ValueError, TypeError):
        names = set(json.loads((path / _WRITTEN).read_bytes()))
        return {x for x in names if os.path.dirname(x) in ("", GENOMES, *_SUBFOLDERS)}
    return set()


def is_whole(path: Path) -> bool:
    """Whether a run has finished there, and none of its files was deleted since."""
    written = written_in(path)
    is_there = (os.path.exists(f"{path}/{name}") for name in written)
    return bool(written) and all(is_there) and not (path / READY).exists()


def remove(path: Path) -> None:
    """Remove what was written there, with the graph. Any other files stay, in their folders."""
    if (path / GRAPH / GRAPH_SOURCE).exists():
        shutil.rmtree(path / GRAPH, ignore_errors=True)
    # A study knows its folders by their record of the run, so that goes late, in case of a kill.
    for name in *(written_in(path) - {RUN}), RUN, _WRITTEN:
        (path / name).unlink(missing_ok=True)
    for name in *_SUBFOLDERS, "":
        with suppress(OSError):
            (path / name).rmdir()
