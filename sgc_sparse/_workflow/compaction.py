"""The workflow's two ways from reads to a cDBG directory with the built-in compactor."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sgc_sparse._cdbg import UNITIGS
from sgc_sparse._cdbg.prepare import write_cdbg
from sgc_sparse._compaction.compact import Options, unitigs_of, write_unitigs
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.reading import check_readable


def write_unitig_file(reads: Sequence[str], k: int, directory: Path) -> None:
    """Write the unitigs alone. Every k-mer is kept, as in spacegraphcats."""
    check_readable(reads)
    with publishing(directory) as draft:
        write_unitigs(reads, Options(k, 1, None, directory), draft / UNITIGS, as_gzip=False)


def write_graph(
    reads: Sequence[str], directory: Path, k: int, keep_pendants: bool, seed: int, clean: bool
) -> None:
    """Write the whole cDBG directory. The unitigs are handed on as arrays, and never as text."""
    check_readable(reads)
    source = partial(unitigs_of, reads, Options(k, 1, None, directory), directory / UNITIGS)
    write_cdbg(source, directory, k, keep_pendants, seed, clean)
