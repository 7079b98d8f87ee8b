"""A small community with a known truth: four unrelated genomes, of which a, b and c have a bin."""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.cases.genomes import UNRELATED, Dna, Genomes

READ, FRAGMENT = 150, 350
LETTERS, N, SIZE = np.frombuffer(b"ACGTNacgt", np.uint8), 4, 100_000


def join(*parts: Dna) -> Dna:
    return np.concatenate(parts).astype(np.uint8)


def other_strand(x: Dna) -> Dna:
    return 3 - x[::-1]


class World:
    def __init__(self, seed: int, source: Genomes) -> None:
        self.source = source
        self.rng = rng = np.random.default_rng(seed)
        self.genomes, self.spare = {}, {}
        self.depths = {"a": 30, "b": 18, "c": 45, "d": 24}
        for name, species in zip("abcd", rng.permutation(UNRELATED), strict=False):
            whole = source(species)
            genome, self.spare[name] = whole[:SIZE].copy(), whole[200_000:]
            for i, at in enumerate(rng.permutation(np.arange(5000, SIZE - 5000, 7000))[:6]):
                repeat = whole[150_000:151_200] if i < 3 else whole[160_000:160_200]
                genome[at : at + len(repeat)] = repeat
            self.genomes[name] = genome
        self.bins = {x: self.contigs(self.genomes[x]) for x in "abc"}
        self.strains: dict[str, Dna] = {}
        self.samples: dict[str, list[Dna]] = {}
        self.options = ""

    def contigs(
        self, genome: Dna, kept: float = 0.78, lengths: tuple[int, int] = (2500, 9000)
    ) -> list[Dna]:
        found, at = [], 0
        while at < len(genome) - lengths[0]:
            stop = at + self.rng.integers(*lengths)
            if self.rng.random() < kept:
                found.append(genome[at:stop])
            at = stop + self.rng.integers(20, 400)
        return found

    def mutated(self, x: Dna, rate: float) -> Dna:
        return (
            (x + (self.rng.random(len(x)) < rate) * self.rng.integers(1, 4, len(x))) % 4
        ).astype(np.uint8)

    def fragments(self, genome: Dna, depth: float, circular: bool = False) -> list[Dna]:
        count, text = int(len(genome) * depth / READ / 2), join(genome, genome[: 1000 * circular])
        starts, lengths = (
            self.rng.integers(len(genome), size=count),
            self.rng.normal(FRAGMENT, 40, count).astype(int),
        )
        pieces = (
            text[at : at + length]
            for at, length in zip(starts, lengths, strict=True)
            if at + length <= len(text)
        )
        return [other_strand(x) if self.rng.random() < 0.5 else x for x in pieces]

    def shotgun(self, circular: bool = False) -> list[Dna]:
        return [
            x
            for name, genome in self.genomes.items()
            for x in self.fragments(genome, self.depths[name], circular)
        ]

    def between_contigs(self, name: str, stretches: list[Dna], short_by: int = 200) -> None:
        """Make a genome of these stretches, with 6 kb between them, and a bin of what lies
        between."""
        unique = np.split(self.spare[name][: 6000 * (len(stretches) + 1)], len(stretches) + 1)
        self.genomes[name] = join(
            *(x for pair in zip(unique, stretches, strict=False) for x in pair), unique[-1]
        )
        self.bins[name] = [x[short_by : len(x) - short_by] for x in unique]

    def write(self, folder: Path, expected: str) -> None:
        members = {
            x: [y, *([self.strains[x]] if x in self.strains else [])]
            for x, y in self.genomes.items()
        }
        for kind, sets in ("members", members), ("bins", self.bins):
            (folder / kind).mkdir(parents=True, exist_ok=True)
            for name, records in sets.items():
                texts = (
                    b">%b_%d\n%b\n" % (name.encode(), i, LETTERS[x].tobytes())
                    for i, x in enumerate(records)
                )
                (folder / kind / f"{name}.fa").write_bytes(b"".join(texts))
        samples = self.samples or {"s": self.shotgun()}
        for name, fragments in samples.items():
            order = self.rng.permutation(len(fragments))
            for mate in 1, 2:
                reads = (
                    (fragments[i] if mate == 1 else other_strand(fragments[i]))[:READ]
                    for i in order
                )
                texts = (LETTERS[self.mutated(x, 0.002)].tobytes() for x in reads)
                records = (
                    b"@%b.%d/%d\n%b\n+\n%b\n" % (name.encode(), i, mate, x, b"F" * len(x))
                    for i, x in enumerate(texts)
                )
                (folder / f"{name}_R{mate}.fq.gz").write_bytes(
                    gzip.compress(b"".join(records), 1, mtime=0)
                )
        options = self.options or " ".join(f"-1 {x}_R1.fq.gz -2 {x}_R2.fq.gz" for x in samples)
        (folder / "command").write_text(f"sgc-sparse complete --bins bins {options} -o out\n")
        (folder / "expected").write_text(" ".join(expected.split()) + "\n")


Case = Callable[[World], None]
"""It gives a world one trait. Its docstring tells the right result."""
