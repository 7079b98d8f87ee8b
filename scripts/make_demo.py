#!/usr/bin/env python3
"""Regenerate the demo's data: two strains, their reads and bins, the graph, the original's catlas.

Needs BCALM and the extra [sgc]. Usage: make_demo.py [OUT_DIR]
"""

import gzip
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parent.parent / "sgc_sparse" / "_cli" / "demo" / "data"
GENOME, ISLAND, CONTIG, READ = 24_000, 600, 800, 150
STRAIN_DIVERGENCE, READ_ERRORS, COVERAGE, BIN_COMPLETENESS = 0.012, 0.002, 12, 0.7
PAIRED_COVERAGE, FRAGMENT = {"a": 24, "b": 12}, 350
GENE = slice(14_600, 15_200)


def mutated(sequence: str, rate: float, rng: random.Random) -> str:
    return "".join(
        rng.choice("ACGT".replace(x, "")) if rng.random() < rate else x for x in sequence
    )


def fasta(name: str, sequences: list[str]) -> bytes:
    return "".join(f">{name}{i}\n{x}\n" for i, x in enumerate(sequences)).encode()


def write_community(out: Path) -> None:
    """Each strain has its own point mutations and its own islands. A bin lacks whole contigs."""
    rng, reads = random.Random(1), []
    ancestor = "".join(rng.choices("ACGT", k=GENOME))
    for strain in "ab":
        genome = mutated(ancestor, STRAIN_DIVERGENCE / 2, rng)
        for at in rng.sample(range(GENOME), 3):
            genome = genome[:at] + "".join(rng.choices("ACGT", k=ISLAND)) + genome[at:]
        contigs = [genome[at : at + CONTIG] for at in range(0, len(genome), CONTIG)]
        binned = rng.sample(contigs, round(BIN_COMPLETENESS * len(contigs)))
        (out / f"strain-{strain}.fa").write_bytes(fasta(f"strain-{strain}.", [genome]))
        (out / f"bin-{strain}.fa").write_bytes(fasta(f"bin-{strain}.", binned))
        starts = sorted(rng.choices(range(len(genome) - READ), k=COVERAGE * len(genome) // READ))
        reads += [mutated(genome[at : at + READ], READ_ERRORS, rng) for at in starts]
    (out / "reads.fa.gz").write_bytes(gzip.compress(fasta("read", reads), mtime=0))


def write_gene(out: Path) -> None:
    """A stretch of one strain. The other strain has another allele of it."""
    genome = (out / "strain-a.fa").read_text().split()[1]
    (out / "genes.fa").write_text(f">toyA\n{genome[GENE]}\n")


def write_pairs(out: Path) -> None:
    """The tutorial's sample: the same strains, at different depths, as paired FASTQ."""
    rng, pairs, other_strand = random.Random(2), [], str.maketrans("ACGT", "TGCA")
    for strain, coverage in PAIRED_COVERAGE.items():
        genome = (out / f"strain-{strain}.fa").read_text().split()[1]
        count = coverage * len(genome) // (2 * READ)
        for at in sorted(rng.choices(range(len(genome) - FRAGMENT), k=count)):
            fragment = genome[at : at + FRAGMENT]
            ends = fragment, fragment[::-1].translate(other_strand)
            pairs.append([mutated(end[:READ], READ_ERRORS, rng) for end in ends])
    for mate in 1, 2:
        reads = (f"@pair{i}/{mate}\n{x[mate - 1]}\n+\n{'F' * READ}\n" for i, x in enumerate(pairs))
        text = "".join(reads).encode()
        (out / f"sample_R{mate}.fq.gz").write_bytes(gzip.compress(text, mtime=0))


def write_graph_and_catlas(out: Path, work: Path) -> None:
    def run(*command: object) -> None:
        subprocess.run([*map(str, command)], cwd=work, check=True, capture_output=True)

    def original(module: str, *arguments: object) -> None:
        run(sys.executable, "-m", f"spacegraphcats.{module}", *arguments)

    reads = out / "reads.fa.gz"
    run("bcalm", "-in", reads, "-out", "g", "-kmer-size", 31, "-abundance-min", 1, "-nb-cores", 1)
    original("cdbg.sort_bcalm_unitigs", "g.unitigs.fa", "db", "pickle")
    original("cdbg.bcalm_to_gxt", "db", "pickle", "cdbg.gxt", "contigs")
    original("catlas.catlas", "--no_checkpoint", ".", ".", 1)
    unitigs = (work / "g.unitigs.fa").read_bytes()
    (out / "unitigs.fa.gz").write_bytes(gzip.compress(unitigs, mtime=0))
    for name in "catlas.csv", "first_doms.txt":
        shutil.copyfile(work / name, out / "original_r1" / name)


if __name__ == "__main__":
    destination = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else DATA
    (destination / "original_r1").mkdir(parents=True, exist_ok=True)
    write_community(destination)
    write_pairs(destination)
    write_gene(destination)
    with tempfile.TemporaryDirectory() as scratch:
        write_graph_and_catlas(destination, Path(scratch))
