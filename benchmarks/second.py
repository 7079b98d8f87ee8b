"""A second community, for checking what was worked out on `mock`: other members, depths and reads.

Its members are mostly the strains that `mock` uses as references, and the other way round. Its
reads are ART's, with the errors of a HiSeq 2500, and no bias in depth.
"""

import gzip
import shutil
import sys
from pathlib import Path

from benchmarks.bench import GENERATE, Bench

DEPTHS = {
    "genomes/acido": 7,
    "mock/relatives/e-coli": 14,
    "mock/relatives/s-enterica": 7,
    "mock/relatives/h-influenzae": 6,
    "mock/members/h-parainfluenzae": 20,
    "mock/relatives/n-meningitidis": 12,
    "mock/relatives/s-pneumoniae": 24,
    "mock/members/s-mitis": 11,
    "mock/relatives/s-pyogenes": 8,
    "mock/relatives/r-thermocellum": 10,
}
LACKING = 30
"""The percentage of each genome that its bin lacks, in whole contigs."""


def members(bench: Bench) -> dict[str, Path]:
    return {Path(x).name: bench.shared / "data" / f"{x}.fa.gz" for x in DEPTHS}


def queries(bench: Bench) -> dict[str, dict[str, Path]]:
    """The bins and the relatives, each by the name of its true genome."""
    bench.run(sys.executable, GENERATE, "bins", "second_bins", LACKING, *members(bench).values())
    swapped = [Path(x).name for x in DEPTHS if "relatives" in x]
    return {
        "bins": {name: Path(f"second_bins/{name}-{LACKING}.fa") for name in members(bench)},
        "relatives": {
            x: bench.shared / "data" / "mock" / "members" / f"{x}.fa.gz" for x in swapped
        },
    }


def make(bench: Bench) -> None:
    """Write ``second.unitigs.fa``, unless it is there."""
    if Path("second.unitigs.fa").exists():
        return
    scratch = Path("second_reads")
    scratch.mkdir(exist_ok=True)
    for (name, path), depth in zip(members(bench).items(), DEPTHS.values(), strict=True):
        (scratch / "genome.fa").write_bytes(gzip.decompress(path.read_bytes()))
        bench.run(
            *("art_illumina", "-ss", "HS25", "-i", scratch / "genome.fa", "-o", scratch / name),
            *("-p", "-l", 150, "-m", 400, "-s", 50, "-f", depth, "-rs", 1, "-na"),
        )
    reads = ",".join(map(str, sorted(scratch.glob("*.fq"))))
    bench.run(
        *("bcalm", "-in", reads, "-out", scratch / "graph", "-out-tmp", scratch),
        *("-kmer-size", 31, "-abundance-min", 1, "-minimizer-size", 8),
    )
    (scratch / "graph.unitigs.fa").rename("second.unitigs.fa")
    shutil.rmtree(scratch)
