"""Reads as a real library gives them. The generator is the maintainers'.

    inserts      tagmented fragments: skewed, often shorter than two reads, some than one
    slope        growing cells: the origin is up to 2.5 times as deep as the terminus
    gc           depth falls with a fragment's distance from 52% GC
    ripple       depth varies by a quarter from one stretch of 400 bases to the next
    duplicates   a fifth of the pairs are PCR copies, which share their polymerase errors
    chimeras     one pair in a hundred is ligated from two fragments
    motifs       one GGC in forty makes the next base wrong in a fifth of that strand's reads
    trimming     reads are cut for quality; 2% keep their adapter; some end in poly-G

The strengths are within what is reported of Nextera libraries, but were not fitted to any real run.
"""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases.genomes import numbered
from benchmarks.score import records

BASES, READ = np.frombuffer(b"ACGT", np.uint8), 150
ERROR_RATE = 0.0005 + 0.005 * np.linspace(0, 1, READ) ** 3
ADAPTER = np.searchsorted(
    BASES, np.frombuffer(b"CTGTCTCTTATACACATCTCCGAGCCCACGAGAC".ljust(READ, b"G"), np.uint8)
).astype(np.uint8)
ALONG, BATCH, G = np.arange(READ), 50_000, 2
Rng = np.random.Generator


def start_odds(genome: np.ndarray, rng: Rng) -> np.ndarray:
    odds = rng.uniform(1.1, 2.5) ** np.abs(np.linspace(-1, 1, len(genome)))
    total = np.r_[0, np.isin(np.resize(genome, len(genome) + 299), (1, 2)).cumsum()]
    odds *= np.exp(-((((total[300:] - total[:-300]) / 300 - 0.52) / 0.2) ** 2))
    odds *= rng.gamma(16, 1, len(genome) // 400 + 1).repeat(400)[: len(genome)]
    return odds.cumsum() / odds.sum()


def misread(reads: np.ndarray, wrong: np.ndarray, shift: np.ndarray | int) -> np.ndarray:
    return ((reads + wrong * shift) % 4).astype(np.uint8)


def mates(genome: np.ndarray, depth: float, rng: Rng) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of pairs, as an array of 2 x pairs x READ bases, with their fragments' lengths."""
    strands, odds, size = np.stack([genome, 3 - genome[::-1]]), start_odds(genome, rng), len(genome)
    after_ggc = (
        (np.roll(strands, 3, 1) == G)
        & (np.roll(strands, 2, 1) == G)
        & (np.roll(strands, 1, 1) == 1)
    )
    prone = after_ggc & (rng.random(strands.shape) < 1 / 40)
    wanted = int(size * depth / READ / 2 * 0.8)
    for done in range(0, wanted, BATCH):
        count = min(BATCH, wanted - done)
        length = rng.lognormal(np.log(270), 0.42, count).clip(45, 1200)
        start, length = np.searchsorted(odds, rng.random(count)), length.astype(int)
        where = np.stack([start, size - start - length])[..., None] + ALONG
        at = np.arange(2)[:, None, None], where % size
        reads, hot = strands[at], prone[at]
        reads = misread(reads, rng.random(reads.shape, dtype=np.float32) < 2e-4, 2)
        copies = np.r_[np.arange(count), rng.integers(count, size=count // 4) // 2]
        reads, hot, length = reads[:, copies], hot[:, copies], length[copies]
        reads = misread(reads, hot & (rng.random(reads.shape, dtype=np.float32) < 0.2), 1)
        yield np.where(rng.random((1, len(length), 1)) < 0.5, reads[::-1], reads), length


def sequenced(reads: np.ndarray, length: np.ndarray, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """The letters of one mate of each pair, and how many of them are left after trimming."""
    reads = np.where(length[:, None] > ALONG, reads, ADAPTER[(ALONG - length[:, None]).clip(0)])
    reads = misread(
        reads,
        rng.random(reads.shape, dtype=np.float32) < ERROR_RATE,
        rng.integers(1, 4, reads.shape, np.uint8),
    )
    kept, count = length.clip(None, READ), len(length)
    kept = np.where(rng.random(count) < 0.02, READ, kept)
    kept = np.where(rng.random(count) < 0.2, np.minimum(kept, rng.integers(50, READ, count)), kept)
    reads[(rng.random((count, 1)) < 0.003) & (rng.integers(60, READ, (count, 1)) <= ALONG)] = G
    return BASES[reads], kept


def write_reads(files: list[Path], genomes: Iterable[tuple[Path, float]], seed: int) -> None:
    """Write the two files of mates, from these genomes at these depths."""
    rng = np.random.default_rng(seed)
    replicons = ((numbered(x), depth) for path, depth in genomes for x in records(path))
    batches = [x for genome, depth in replicons for x in mates(genome, depth, rng)]
    reads, length = (
        np.concatenate([x for x, _ in batches], 1),
        np.concatenate([x for _, x in batches]),
    )
    order = rng.permutation(len(length))
    with gzip.open(files[0], "wb", 1) as first, gzip.open(files[1], "wb", 1) as second:
        for done in range(0, len(order), BATCH):
            chosen = order[done : done + BATCH]
            pairs, sizes = reads[:, chosen], length[chosen]
            for i in np.flatnonzero(rng.random(len(chosen)) < 0.01):
                cut, other = rng.integers(30, 2 * READ), reads[:, rng.integers(len(order))]
                pairs[0, i, cut:], pairs[1, i], sizes[i] = (
                    other[0, : max(READ - cut, 0)],
                    other[1],
                    2 * READ,
                )
            for mate, file in enumerate((first, second)):
                letters, kept = sequenced(pairs[mate], sizes, rng)
                rows = enumerate(zip(letters, kept.tolist(), strict=True), done)
                file.write(
                    b"".join(
                        b"@rough.%d/%d\n%b\n+\n%b\n" % (i, mate + 1, x[:n].tobytes(), b"F" * n)
                        for i, (x, n) in rows
                    )
                )
