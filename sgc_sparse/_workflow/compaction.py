"""Running BCALM on reads of any name and compression."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.install import require_bcalm
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import thread_count
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import check_readable, pieces

UNITIGS, LOG = "bcalm.unitigs.fa", "bcalm.log.txt"
_READ_BY_BCALM = b"\x1f\x8b", b">", b"@"


def compact(reads: Sequence[Path], k: int, directory: Path) -> None:
    """Every k-mer is kept, as spacegraphcats keeps them. BCALM's own words go to its log."""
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
        with step(f"compacting with BCALM; its log is {words}"), words.open("wb") as log:
            status = subprocess.run(command, cwd=scratch, stdout=log, stderr=log).returncode
        if status or not (scratch / UNITIGS).exists():
            last = words.read_text(errors="replace").strip().rpartition("\n")[2]
            raise bad_file(words, f"BCALM failed with status {status}, saying: {last[-300:]}")
        (scratch / UNITIGS).rename(draft / UNITIGS)
        shutil.rmtree(scratch)


def _offer(path: Path, target: Path) -> None:
    with path.open("rb") as file:
        is_readable = file.read(2).startswith(_READ_BY_BCALM)
    if is_readable:
        target.symlink_to(path.absolute())
    else:
        with step(f"copying {path} as gzip, for BCALM"):
            write_gzipped([target], ((0, memoryview(piece)) for piece in pieces(path)))
