"""Make `gut`: one sample with the size and the long tail of a real metagenome.

gut.py FOLDER GBP SEED GENOME... writes a community, laid out as communities.py describes.

There are 80 species for each Gbp, with log-normal depths from under 0.1 to several hundred, so most
distinct k-mers are errors or belong to rare species. Their genomes are drawn from Markov chains
that are fitted to the given ones. They share operons and mobile elements, some are close relatives,
and some have a second strain. Each species with a depth of 7 has a bin of 70% of its main strain.
"""

import sys
from pathlib import Path

import numpy as np
from isal import igzip

from benchmarks.communities import SPELLINGS, chromosome, contigs, write_fasta
from benchmarks.simulate import BASES, ERROR_RATE, FRAGMENT, READ, start_odds

ORDER, CHAINS, BATCH = 4, 2048, 200_000
SPECIES_PER_GBP, LEAST_BINNED_DEPTH = 80, 7


def transitions(genome: np.ndarray) -> np.ndarray:
    """The cumulative odds of each base after each word of ORDER bases."""
    words = sum(
        genome[i : len(genome) - ORDER + i].astype(np.int32) << 2 * (ORDER - i)
        for i in range(ORDER + 1)
    )
    counts = np.bincount(words, minlength=4 ** (ORDER + 1)).reshape(-1, 4) + 1
    return counts / counts.sum(axis=1, keepdims=True)


def drawn(odds: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
    odds = odds * rng.lognormal(0, 0.08, odds.shape)
    bounds = (odds.cumsum(axis=1) / odds.sum(axis=1, keepdims=True))[:, :3].astype(np.float32)
    word, bases = (
        rng.integers(4**ORDER, size=CHAINS),
        np.empty((length // CHAINS, CHAINS), np.uint8),
    )
    for row in bases:
        row[:] = (rng.random((CHAINS, 1), np.float32) > bounds[word]).sum(axis=1)
        word = (word * 4 + row) % 4**ORDER
    return bases.T.ravel()


def mutated(genome: np.ndarray, rate: float, patch: int, rng: np.random.Generator) -> np.ndarray:
    """With substitutions at this mean rate, which varies from patch to patch."""
    rates = (
        rate
        * rng.gamma(1.5, 1 / 1.5, len(genome) // patch + 1)
        .astype(np.float32)
        .repeat(patch)[: len(genome)]
    )
    changed = rng.random(len(genome), np.float32) < rates
    return np.where(changed, (genome + rng.integers(1, 4, len(genome), np.uint8)) % 4, genome)


def with_copies(
    genome: np.ndarray, piece: np.ndarray, copies: int, rng: np.random.Generator
) -> None:
    for start in rng.integers(len(genome) - len(piece), size=copies):
        genome[start : start + len(piece)] = piece


def records(reads: np.ndarray, first: int, mate: int, rng: np.random.Generator) -> bytes:
    """FASTQ records of one width, with errors that grow more likely along the read."""
    errors = rng.poisson(ERROR_RATE.sum() * len(reads))
    where = (
        rng.integers(len(reads), size=errors),
        rng.choice(READ, errors, p=ERROR_RATE / ERROR_RATE.sum()),
    )
    reads[where] = (reads[where] + rng.integers(1, 4, errors)) % 4
    head = b"@gut.000000000/%d\n" % mate
    text = np.tile(
        np.frombuffer(head + b"A" * READ + b"\n+\n" + b"F" * READ + b"\n", np.uint8),
        (len(reads), 1),
    )
    text[:, 5:14] += (
        np.arange(first, first + len(reads))[:, None] // 10 ** np.arange(8, -1, -1) % 10
    ).astype(np.uint8)
    text[:, len(head) : len(head) + READ] = BASES[reads]
    text[where[0], len(head) + READ + 3 + where[1]] = ord(",")
    return text.tobytes()


def pairs(
    genome: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    start = np.searchsorted(start_odds(genome, 1.3), np.sort(rng.random(count)))
    end = np.minimum(start + rng.normal(FRAGMENT, 40, count).astype(int).clip(READ), len(genome))
    windows = np.lib.stride_tricks.sliding_window_view(genome, READ)
    one, other, flip = (
        windows[start],
        3 - windows[end - READ][:, ::-1],
        rng.random((count, 1)) < 0.5,
    )
    return np.where(flip, other, one), np.where(flip, one, other)


def write_sample(out: Path, gbp: float, seed: int, paths: list[str]) -> None:
    rng = np.random.default_rng(seed)
    out.mkdir(parents=True, exist_ok=True)
    sources = [chromosome(path)[:600_000] for path in paths]
    count = round(SPECIES_PER_GBP * gbp)
    operon = rng.integers(4, size=5000, dtype=np.uint8)
    mobile = [
        rng.integers(4, size=rng.integers(800, 2500), dtype=np.uint8) for _ in range(count // 2)
    ]
    lengths, depths = (
        rng.integers(1_800_000, 4_500_000, count),
        np.exp(1.8 * rng.standard_normal(count).clip(-3, 2.6)),
    )
    depths *= gbp * 1e9 / (lengths * depths).sum()

    earlier, rows, reads = None, ["species,strain,length,depth"], [[], []]
    for number, (length, depth) in enumerate(zip(lengths, depths, strict=True)):
        if earlier is not None and rng.random() < 0.25:
            genome = mutated(earlier, rng.uniform(0.06, 0.15), 1000, rng)
            depth *= length / len(genome)
        else:
            genome = drawn(
                transitions(SPELLINGS[rng.integers(8)][sources[rng.integers(len(sources))]]),
                length,
                rng,
            )
            with_copies(genome, mutated(operon, 0.08, 100, rng), rng.integers(1, 7), rng)
        for element in rng.integers(len(mobile), size=3):
            with_copies(genome, mobile[element], rng.integers(1, 8), rng)
        earlier, strains, shares = genome, [genome], [1.0]
        if rng.random() < 0.4:
            other = rng.uniform(0.1, 0.4)
            strains, shares = (
                [genome, mutated(genome, rng.uniform(0.003, 0.015), 3000, rng)],
                [1 - other, other],
            )
        name = f"sp{number:04}"
        if depth * shares[0] >= LEAST_BINNED_DEPTH:
            write_fasta(out / f"members/{name}.fa", strains)
            write_fasta(out / f"bins/{name}.fa", contigs(genome, rng))
        for i, (strain, share) in enumerate(zip(strains, shares, strict=True)):
            rows.append(f"{name},{i},{len(strain)},{depth * share:.2f}")
            for kept, mates in zip(
                reads, pairs(strain, int(len(strain) * depth * share / READ / 2), rng), strict=True
            ):
                kept.append(
                    mates[:, 0::3] | mates[:, 1::3] << 2 | mates[:, 2::3] << 4
                )  # three bases a byte
    (out / "depths.csv").write_text("\n".join([*rows, ""]))

    order = rng.permutation(sum(map(len, reads[0])))
    for mate in 1, 2:
        packed = np.concatenate(reads.pop(0))
        with igzip.open(out / f"s1_R{mate}.fq.gz", "wb", 1) as file:
            for first in range(0, len(order), BATCH):
                some = packed[order[first : first + BATCH]]
                batch = np.stack([some & 3, some >> 2 & 3, some >> 4], axis=2).reshape(-1, READ)
                file.write(records(batch, first, mate, rng))


if __name__ == "__main__":
    write_sample(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
