"""Running BCALM on reads of any name and compression."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.install import require_bcalm
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import thread_count
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import check_readable, pieces, total_size

UNITIGS, LOG = "bcalm.unitigs.fa", "bcalm.log.txt"
_READ_BY_BCALM = b"\x1f\x8b", b">", b"@"
_GLUING = b"UF constructed", b"Done disk partitioning", b"Finding links"
_LINKING_PASSES = 8


def compact(reads: Sequence[Path], k: int, directory: Path) -> None:
    """Write the reads' unitigs and BCALM's log. Every k-mer is kept, as in spacegraphcats."""
    require_bcalm()
    check_readable(reads)
    with publishing(directory) as draft:
        scratch = draft / "scratch"
        scratch.mkdir()
        names = [f"reads{i}" for i in range(len(reads))]  # a space would end a path in its list
        for path, name in zip(reads, names, strict=True):
            _offer(path, scratch / name)
        (scratch / "list").write_text("".join(f"{name}\n" for name in names))
        command = ["bcalm", "-in", "list", "-out", "bcalm", "-kmer-size", str(k)]
        command += ["-abundance-min", "1", "-nb-cores", str(thread_count())]
        words = directory / LOG
        with (
            step(f"compacting with BCALM; its log is {words}", 1) as meter,
            words.open("wb") as log,
        ):
            meter.gauge = partial(_share_done, words)
            status = subprocess.run(command, cwd=scratch, stdout=log, stderr=log).returncode
        if status or not (scratch / UNITIGS).exists():
            last = words.read_text(errors="replace").strip().rpartition("\n")[2]
            raise bad_file(words, f"BCALM failed with status {status}, saying: {last[-300:]}")
        (scratch / UNITIGS).rename(draft / UNITIGS)
        shutil.rmtree(scratch)


def _share_done(log: Path) -> float:
    """A rough share of BCALM's work, from the milestones in its log."""
    try:
        text = log.read_bytes()
    except OSError:
        return 0
    plan = re.search(rb"DSK used (\d+) passes and (\d+) partitions", text)
    if not plan:
        return 0
    compacted = text.count(b"Done with partition") / max(int(plan[1]) * int(plan[2]), 1)
    glued = sum(milestone in text for milestone in _GLUING) / len(_GLUING)
    linked = text.count(b"step 1 pass") / _LINKING_PASSES
    return 0.15 + 0.4 * min(compacted, 1) + 0.25 * glued + 0.19 * min(linked, 1)


def _offer(path: Path, target: Path) -> None:
    with path.open("rb") as file:
        is_readable = file.read(2).startswith(_READ_BY_BCALM)
    if is_readable:
        target.symlink_to(path.absolute())
    else:
        with step(f"copying {path} as gzip, for BCALM", total_size([path]), BYTES) as meter:
            write_gzipped([target], ((0, memoryview(x)) for x in pieces(path, meter=meter)))
