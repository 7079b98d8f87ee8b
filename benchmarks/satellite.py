"""A genome of 400 kb, beside a host's satellite of which its bin holds 2.5 kb.

satellite.py FOLDER COPIES writes bin.fa, R1.fq and R2.fq. Each copy has 171 bases, and 3% of them
differ from the consensus.
"""

import sys
from pathlib import Path

import numpy as np

LETTERS = np.frombuffer(b"ACGT", np.uint8)
READ, DEPTH = 150, 30


def write_sample(folder: Path, copies: int) -> None:
    rng = np.random.default_rng(11)

    def mutated(bases: np.ndarray, rate: float) -> np.ndarray:
        return (bases + (rng.random(bases.shape) < rate) * rng.integers(1, 4, bases.shape)) % 4

    genome = rng.integers(4, size=400_000)
    satellite = mutated(np.tile(rng.integers(4, size=171), copies), 0.03)
    contigs = [genome[at : at + 6000] for at in range(0, len(genome), 8000)] + [satellite[:2500]]
    texts = (LETTERS[x].tobytes() for x in contigs if len(x))
    folder.mkdir(exist_ok=True)
    (folder / "bin.fa").write_bytes(b"".join(b">%d\n%b\n" % x for x in enumerate(texts)))

    mates: tuple[list[np.ndarray], list[np.ndarray]] = [], []
    for source in (genome, satellite) if copies else (genome,):
        starts = rng.integers(len(source) - 600, size=len(source) * DEPTH // (2 * READ))
        stops = starts + rng.normal(350, 40, len(starts)).astype(int)
        mates[0].extend(mutated(source[starts[:, None] + np.arange(READ)], 0.002))
        mates[1].extend(mutated(3 - source[stops[:, None] - np.arange(READ)], 0.002))
    for mate, reads in enumerate(mates, 1):
        with (folder / f"R{mate}.fq").open("wb") as file:
            for i, read in enumerate(reads):
                file.write(b"@%d/%d\n%b\n+\n%b\n" % (i, mate, LETTERS[read].tobytes(), b"F" * READ))


if __name__ == "__main__":
    write_sample(Path(sys.argv[1]), int(sys.argv[2]))
