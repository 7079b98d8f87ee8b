"""Reads from the simulator ART, with the errors of a HiSeq 2500 and no bias in depth."""

import gzip
import shutil
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from isal import igzip

from benchmarks.processes import run


def write_reads(
    mates: list[Path], genomes: Iterable[tuple[Path, float, int]], insert: int, deviation: int
) -> None:
    """Write pairs of 150 bases. Each genome comes with its depth and its seed."""
    with TemporaryDirectory(dir=".") as scratch:
        plain, stem = Path(scratch, "genome.fa"), Path(scratch, "R")
        for path, depth, seed in genomes:
            plain.write_bytes(gzip.decompress(path.read_bytes()))
            run(
                *("art_illumina", "-ss", "HS25", "-i", plain, "-na", "-p", "-l", 150),
                *("-m", insert, "-s", deviation, "-f", depth, "-rs", seed, "-o", stem),
            )
            for mate, target in enumerate(mates, 1):
                with open(f"{stem}{mate}.fq", "rb") as new, igzip.open(target, "ab", 1) as out:
                    shutil.copyfileobj(new, out)
