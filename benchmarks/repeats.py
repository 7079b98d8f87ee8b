"""What distinct k-mers hide: repeats, sequence that is held too often, and ribosomal genes.

It shares no code with sgc-sparse. The genes of the true genomes are those that pybarrnap finds.
"""

import hashlib
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.alignment import SHORTEST
from benchmarks.processes import run
from benchmarks.score import counted_kmers, records

COPY_CLASSES = {"1": (1, 1), "2 to 3": (2, 3), "more": (4, np.inf)}
GENES = "16S", "23S"
LEAST_COVERED, LEAST_ALIKE = 0.95, 0.99
"""A contig holds a gene if it has this share of it, and is this much like it there."""


class Copies(NamedTuple):
    true: tuple[int, ...]
    held: tuple[int, ...]
    """These two count the distinct true k-mers in each of ``COPY_CLASSES``."""
    surplus: int
    """How many occurrences of k-mers the contigs have beyond those of the genome, or beyond one."""


def copies(contigs: Path, member: Path, has_strains: bool) -> Copies:
    true, true_counts = counted_kmers(records(member)[: 1 if has_strains else None])
    held, counts = counted_kmers([x for x in records(contigs) if len(x) >= SHORTEST])
    _, in_true, in_held = np.intersect1d(true, held, assume_unique=True, return_indices=True)
    allowed = np.ones(len(held), int)
    allowed[in_held] = true_counts[in_true]

    def by_class(some: np.ndarray) -> tuple[int, ...]:
        return tuple(int(((some >= x) & (some <= y)).sum()) for x, y in COPY_CLASSES.values())

    surplus = int(np.maximum(counts - allowed, 0).sum())
    return Copies(by_class(true_counts), by_class(true_counts[in_true]), surplus)


class Genes(NamedTuple):
    own: frozenset[str]
    """Those of ``GENES`` that some contig holds."""
    wrong: int
    """The whole genes that are more like another species', or too unlike any of the bin's."""
    foreign: int
    """The k-mers of other species' genes that the bin's species lacks, so that parts count too."""


class _Match(NamedTuple):
    contig: str
    middle: int
    kind: str
    is_own: bool
    alike: float


def ribosomal_genes(contigs: Path, member: Path, catalog: Path) -> Genes:
    """Judge each place in the contigs that is like a whole gene of the ``catalog``."""
    matches = list(_matches(contigs, catalog, {x for _, x in _genes_of(member)}))
    own, wrong = set(), 0
    while matches:
        first = matches[0]
        here = [
            x for x in matches if x.contig == first.contig and abs(x.middle - first.middle) < 700
        ]
        matches = [x for x in matches if x not in here]
        best = max(here, key=lambda x: (x.alike, x.is_own))
        if best.is_own and best.alike >= LEAST_ALIKE:
            own.add(best.kind)
        else:
            wrong += 1
    of_genes, of_member, held = (counted_kmers(records(x))[0] for x in (catalog, member, contigs))
    foreign = np.setdiff1d(np.intersect1d(of_genes, held, True), of_member, True)
    return Genes(frozenset(own), wrong, len(foreign))


def write_catalog(path: Path, members: list[Path]) -> None:
    """Write the distinct genes of all members."""
    genes = sorted({gene for member in members for gene in _genes_of(member)})
    path.write_bytes(b"".join(b">%b_%d\n%b\n" % (x, i, y) for i, (x, y) in enumerate(genes)))


def _matches(contigs: Path, catalog: Path, own: set[bytes]) -> Iterator[_Match]:
    command = "minimap2", "-c", "-k", "15", "-w", "5", "-P", "-t", "1", contigs, catalog
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    genes = records(catalog)
    for x in map(str.split, lines.splitlines()):
        kind, number = x[0].split("_")
        if int(x[3]) - int(x[2]) >= LEAST_COVERED * int(x[1]):
            middle, alike = (int(x[7]) + int(x[8])) // 2, int(x[9]) / int(x[10])
            yield _Match(x[5], middle, kind, genes[int(number)] in own, alike)


def _genes_of(member: Path) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the bases of each whole gene. What was found in a record is kept for later."""
    for text in records(member):
        found = Path("ribosomal", f"{hashlib.sha256(text).hexdigest()[:16]}.fa")
        if not found.exists():
            found.parent.mkdir(exist_ok=True)
            (genome := found.with_suffix(".genome")).write_bytes(b">genome\n%b\n" % text)
            run("pybarrnap", "-q", "--reject", 0.85, "-o", genome.with_suffix(".draft"), genome)
            genome.with_suffix(".draft").rename(found)
            genome.unlink()
        for record in found.read_bytes().split(b">")[1:]:
            if record[:3].decode() in GENES:
                yield record[:3], b"".join(record.split(b"\n")[1:]).upper()
