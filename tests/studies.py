"""A small study: samples that share some species, each with a bin of each of its own."""

import os
import random
import signal
from pathlib import Path

from community import genome, mutated
from completing import write_bin, write_pairs
from running import started, wait_until

SAMPLES = int(os.environ.get("SGC_SPARSE_SAMPLES", 3))
"""The size of the studies that are killed."""
ODD_NAMES = ["gut, day 2", "A$1", "#3 {it's}"]


def write_study(count, names=()):
    """Write `sheet.csv`. Even samples have the species a and b, and odd ones b and c.

    The files of samples with given names have odd names too.
    """
    rng, lines = random.Random(count), ["sample,fastq_1,fastq_2,bins"]
    species = {x: genome(rng, 24_000, gc) for x, gc in zip("abc", (0.35, 0.5, 0.65), strict=True)}
    for i in range(count):
        strains = {x: mutated(rng, species[x], 0.002) for x in ("bc" if i % 2 else "ab")}
        name, stem = (
            (f'"{names[i]}"' if "," in names[i] else names[i], f"s$1 '{i}")
            if names
            else [f"s{i}"] * 2
        )
        write_pairs(rng, [(x, y, rng.randint(14, 24)) for x, y in strains.items()], f"{stem}_")
        for number, strain in enumerate(strains.values(), 1):
            contigs = {f"k141_{at}": strain[at : at + 6000] for at in range(0, 24_000, 8000)}
            write_bin(f"{stem}/bin.{number}.fa", contigs)
        lines.append(f"{name},{stem}_R1.fq.gz,{stem}_R2.fq.gz,{stem}")
    Path("sheet.csv").write_text("\n".join([*lines, ""]))


def killed_midway(*options):
    """Start the study of `x.yaml`, and kill it once a sample is done. Return those that are."""
    process, done = started("killed.log", "complete", *options), Path("x_completed")
    wait_until(lambda: any(done.glob("s*/summary.tsv")), process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not (done / "summary.tsv").exists()
    return [x.parent for x in done.glob("s*/summary.tsv")]
