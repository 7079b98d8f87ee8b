"""Scoring the completed bins of a case. It shares no code with sgc-sparse.

A result is *sound* if no bin gained a wrong join, over 300 foreign or false k-mers, or over 1,000
held too often, and none ended less complete than it began.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.score import CODES, K, records, words


class Figures(NamedTuple):
    complete: float
    foreign: int
    """K-mers of other organisms."""
    false: int
    """K-mers of no organism."""
    twice: int
    """K-mers beyond the number of their copies in the genome."""
    jumps: int
    """Places where a contig without N skips or repeats over 50 bases, in every strain."""

    def is_sound_after(self, given: "Figures") -> bool:
        gained = np.subtract(self, given)
        return bool(gained[0] > -0.1 and (gained[1:] <= (300, 300, 1000, 0)).all())


def stranded(bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each k-mer's canonical code, or -1 if it has an N, and whether that is of this strand."""
    codes = (bases & 3).astype(np.uint64)
    one, other = words(codes), words(np.uint64(3) - codes[::-1])[::-1]
    unknown = np.r_[0, (bases > 3).cumsum()]
    return np.where(
        unknown[K:] > unknown[:-K], -1, np.minimum(one, other).astype(np.int64)
    ), one < other


def placed(text: bytes) -> tuple[np.ndarray, np.ndarray]:
    return stranded(CODES[np.frombuffer(text.ljust(K, b"N"), np.uint8)])


def pooled(sequences: list[bytes]) -> np.ndarray:
    found = placed(b"N".join(sequences))[0]
    return found[found >= 0]


def colinear_runs(genome: bytes, text: bytes) -> list[tuple[int, int, int, int]]:
    """The runs of single-copy k-mers: their first and last positions, and those diagonals."""
    (its, strands), (held, strand) = placed(genome), placed(text)
    own, first, copies = np.unique(its, return_index=True, return_counts=True)
    index = np.searchsorted(own, held) % len(own)
    at = np.flatnonzero((own[index] == held) & (copies[index] == 1))
    place = first[index[at]]
    diagonal = np.where(strand[at] == strands[place], place, -place) - at
    runs = np.split(np.arange(len(at)), np.flatnonzero(abs(np.diff(diagonal)) > 50) + 1)
    return [(at[x[0]], at[x[-1]], diagonal[x[0]], diagonal[x[-1]]) for x in runs if len(x) > 100]


def jumps_in(strains: list[bytes], text: bytes) -> int:
    runs, size = colinear_runs(strains[0], text), len(strains[0])
    found = [(a, b) for a, b in pairwise(runs) if 50 < (a[3] - b[2]) % size < size - 50]
    others = [x for strain in strains[1:] for x in colinear_runs(strain, text)] if found else []
    return sum(not any(x[0] < a[1] - 20 and x[1] > b[0] + 20 for x in others) for a, b in found)


def figures(folder: Path, path: Path) -> Figures:
    """A bin stands for the member with the first letter of its name."""
    strains, found = records(folder / f"members/{path.stem[0]}.fa"), pooled(records(path))
    own, copies = np.unique(pooled(strains[:1]), return_counts=True)
    is_own, is_real = (
        np.isin(found, pooled(strains)),
        np.isin(found, pooled([y for x in folder.glob("members/*") for y in records(x)])),
    )
    seen = np.bincount(np.searchsorted(own, found[np.isin(found, own)]), minlength=len(own))
    jumps = sum(jumps_in(strains, y) for x in records(path) for y in re.split(rb"N+", x.upper()))
    counts = (is_real & ~is_own).sum(), (~is_real).sum(), np.maximum(seen - copies, 0).sum(), jumps
    return Figures(round(100 * float((seen > 0).mean()), 1), *map(int, counts))
