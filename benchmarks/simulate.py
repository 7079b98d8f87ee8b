"""Reads from genomes, by fixed seeds. A process of its own, for the reason in generate.py.

simulate.py single FILE ERROR_RATE GENOME:DEPTH...     FASTA, from one strand, at an even depth
simulate.py paired R1 R2 SEED GENOME:DEPTH:SLOPE...    gzipped FASTQ

Paired depth is uneven, as in real samples: it falls by the factor SLOPE from the origin of
replication to the terminus, and with a fragment's distance from 50% GC. Errors grow more likely
along a read.
"""

import gzip
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

READ, FRAGMENT = 150, 350
SINGLES_AT_ONCE, PAIRS_AT_ONCE = 200_000, 100_000
BASES, ALONG = np.frombuffer(b"ACGT", np.uint8), np.arange(READ)
ERROR_RATE = 0.0005 + 0.005 * np.linspace(0, 1, READ) ** 3


def replicons(path: str) -> Iterator[np.ndarray]:
    """Each record, as numbers 0 to 3. An ambiguity code becomes some base."""
    for record in gzip.decompress(Path(path).read_bytes()).split(b">")[1:]:
        letters = np.frombuffer(record.split(b"\n", 1)[1].replace(b"\n", b""), np.uint8)
        yield np.searchsorted(BASES, letters).clip(0, 3).astype(np.uint8)


def misread(reads: np.ndarray, rate: float | np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Change bases in place, and return which."""
    wrong = rng.random(reads.shape, dtype=np.float32) < rate
    reads[wrong] = (reads[wrong] + rng.integers(1, 4, wrong.sum())) % 4
    return wrong


def single(path: str, error_rate: str, *members: str) -> None:
    rng = np.random.default_rng(1)
    with open(path, "wb") as out:
        for source, depth in (member.split(":") for member in members):
            for genome in replicons(source):
                total = int(len(genome) * int(depth) / READ)
                for done in range(0, total, SINGLES_AT_ONCE):
                    starts = rng.integers(0, len(genome) - READ, min(SINGLES_AT_ONCE, total - done))
                    misread(reads := genome[starts[:, None] + ALONG], float(error_rate), rng)
                    out.writelines(b">r\n%b\n" % read.tobytes() for read in BASES[reads])


def start_odds(genome: np.ndarray, slope: float) -> np.ndarray:
    """The cumulative odds that a fragment starts at each position."""
    gc = np.concatenate([[0], np.isin(genome, (1, 2)).cumsum()])
    share = (gc[FRAGMENT:] - gc[:-FRAGMENT]) / FRAGMENT
    from_terminus = np.abs(np.linspace(-1, 1, len(share)))
    odds = (slope**from_terminus * np.exp(-(((share - 0.5) / 0.25) ** 2))).cumsum()
    return odds / odds[-1]


def fastq(reads: np.ndarray, first: int, mate: int, rng: np.random.Generator) -> bytes:
    wrong = misread(reads, ERROR_RATE, rng)
    doubtful = wrong | (rng.random(reads.shape, dtype=np.float32) < 15 * ERROR_RATE)
    qualities = np.where(doubtful, ord(","), ord("F")).astype(np.uint8)
    return b"".join(
        b"@mock.%d/%d\n%b\n+\n%b\n" % (first + i, mate, read.tobytes(), quality.tobytes())
        for i, (read, quality) in enumerate(zip(BASES[reads], qualities, strict=True))
    )


def write_pairs(
    paths: Sequence[str | Path], members: Iterable[tuple[np.ndarray, float, float]], seed: int
) -> None:
    """Write the two files of mates. Each member is a replicon, its depth and its slope."""
    rng, written = np.random.default_rng(seed), 0
    with gzip.open(paths[0], "wb", 3) as first, gzip.open(paths[1], "wb", 3) as second:
        for genome, depth, slope in members:
            odds, pairs = start_odds(genome, slope), int(len(genome) * depth / READ / 2)
            for done in range(0, pairs, PAIRS_AT_ONCE):
                start = np.searchsorted(odds, rng.random(min(PAIRS_AT_ONCE, pairs - done)))
                length = rng.normal(FRAGMENT, 40, len(start)).astype(int).clip(READ)
                end = np.minimum(start + length, len(genome)) - 1
                one, other = genome[start[:, None] + ALONG], 3 - genome[end[:, None] - ALONG]
                flip = rng.random((len(start), 1)) < 0.5
                first.write(fastq(np.where(flip, other, one), written, 1, rng))
                second.write(fastq(np.where(flip, one, other), written, 2, rng))
                written += len(start)


def paired(first_path: str, second_path: str, seed: str, *members: str) -> None:
    described = (
        (genome, float(depth), float(slope))
        for source, depth, slope in (member.split(":") for member in members)
        for genome in replicons(source)
    )
    write_pairs([first_path, second_path], described, int(seed))


if __name__ == "__main__":
    {"single": single, "paired": paired}[sys.argv[1]](*sys.argv[2:])
