"""Running BCALM, for a k beyond the built-in compactor's, or where a config asks for it.

BCALM misreads some files without a word: it stops early in a truncated one, and breaks reads at
every U. So it never sees the user's files. Our own reader checks them, and hands on their bases.
"""

import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.install import require_bcalm
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import thread_count
from sgc_sparse._cdbg import UNITIGS
from sgc_sparse._files.gzipped import write_gzipped
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import check_readable, total_size
from sgc_sparse._reads.streaming import blocks_in_any_order, without_kmers

LOG = "bcalm.log.txt"
_BCALM_BREAKS_AT = bytes(x if x in b"ACGT\n" else ord("N") for x in range(256))
"""BCALM breaks a read at N alone, and would take any other letter for some base."""
_GLUING = b"UF constructed", b"Done disk partitioning", b"Finding links"
_LINKING_PASSES = 8
"""BCALM finds its links in this many passes."""


def run_bcalm(reads: Sequence[str], k: int, directory: Path) -> None:
    """Write the reads' unitigs and BCALM's log. Every k-mer is kept, as in spacegraphcats."""
    require_bcalm()
    check_readable(reads)
    with publishing(directory) as draft:
        scratch = draft / "scratch"
        scratch.mkdir()
        _copy_bases(reads, k, scratch / "reads.fa.gz")
        command = ["bcalm", "-in", "reads.fa.gz", "-out", "bcalm", "-kmer-size", str(k)]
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


def _copy_bases(reads: Sequence[str], k: int, target: Path) -> None:
    """Write all reads as plain gzipped FASTA, or refuse them if they hold no k-mer."""
    longest, has_kmer, kmer = 0, False, re.compile(b"[ACGT]{%d}" % k)

    def texts() -> Iterator[tuple[int, memoryview]]:
        nonlocal longest, has_kmer
        for block in blocks_in_any_order(reads, meter):
            text = block.dna().text[:-1].tobytes().translate(_BCALM_BREAKS_AT)
            longest = max(longest, int(block.records.length.max()))
            has_kmer = has_kmer or bool(kmer.search(text))
            # The N keeps an empty read from being an empty record.
            yield 0, memoryview(b">r\n" + text.replace(b"\n", b"N\n>r\n") + b"N\n")

    with step("checking the reads for BCALM", total_size(reads), BYTES) as meter:
        write_gzipped([target], texts())
    if not has_kmer:
        raise without_kmers(reads, longest, k)
