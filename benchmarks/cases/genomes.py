"""The genomes that the cases are cut from: real ones, or made-up ones that need no data."""

import zlib
from collections.abc import Callable
from functools import cache

import numpy as np

from benchmarks.score import records
from benchmarks.sources import GENOMES, Sources

Dna = np.ndarray
"""Bases as the numbers 0 to 3."""
Genomes = Callable[[str], Dna]
"""It gives the first replicon of a genome, by its name in ``sources.GENOMES``."""

UNRELATED = sorted(x for x in GENOMES if x.startswith("crowd/") and "epidermidis" not in x)
OPERONS = [
    ("h-influenzae", 657_000, 662_400),
    ("n-meningitidis", 743_200, 748_700),
    ("r-thermocellum", 3_427_500, 3_432_700),
    ("s-pyogenes", 79_200, 84_400),
]
"""Where some genomes have a ribosomal operon."""
_GENE = 1000


def numbered(text: bytes) -> Dna:
    """An ambiguity code becomes some base."""
    letters = np.frombuffer(text.upper(), np.uint8)
    return np.searchsorted(np.frombuffer(b"ACGT", np.uint8), letters).clip(0, 3).astype(np.uint8)


def real(sources: Sources) -> Genomes:
    return cache(lambda name: numbered(records(sources.genome(name))[0]))


@cache
def made_up(name: str) -> Dna:
    """Genes that favor the species' own triplets, each to its own degree, and on either strand."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    operon = next((x[1:] for x in OPERONS if x[0] == name), None)
    size = 600_000 if name in UNRELATED else max(1_300_000, operon[1] if operon else 0)
    triplets = np.array(list(np.ndindex(4, 4, 4)), np.uint8)
    gc, liking = np.isin(triplets, (1, 2)).sum(axis=1), rng.normal(0, 0.7, 64)
    liking += rng.uniform(-0.6, 0.6) * gc
    genes = []
    for _ in range(size // _GENE + 1):
        odds = np.exp(liking + rng.normal(0, 0.2, 64) + rng.normal(0, 0.1) * gc)
        gene = triplets[rng.choice(64, _GENE // 3 + 1, p=odds / odds.sum())].ravel()
        genes.append(gene if rng.random() < 0.5 else 3 - gene[::-1])
    genome = np.concatenate(genes)
    if operon:
        genome[slice(*operon)] = _operon(rng)[: operon[1] - operon[0]]
    return genome


def _operon(rng: np.random.Generator) -> Dna:
    """All species have the same 50 of every 400 bases, and differ in a third of the others."""
    common = np.random.default_rng(0).integers(4, size=6000)
    differs = (rng.random(len(common)) < 1 / 3) & (np.arange(len(common)) % 400 >= 50)
    return (common + differs * rng.integers(1, 4, len(common))) % 4
