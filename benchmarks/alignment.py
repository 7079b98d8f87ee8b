"""How contiguous and how correct contigs are, by minimap2. It shares no code with sgc-sparse.

A contig *jumps* where it moves by over 1 kb in the true genome, or changes strand. The stretches
between jumps are its *blocks*, and half of the genome lies in blocks that are as long as the
*NGA50* or longer. A jump is a *misjoin* unless another strain of the species goes on there.
"""

import re
import subprocess
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.score import records

SHORTEST, LONGEST_JUMP = 500, 1000
"""Contigs and alignments count from the first length on."""
MARGIN = 200
"""Another strain goes on across a jump if it aligns for this many bases on both sides."""


class Alignment(NamedTuple):
    """A stretch of a contig, and the places in a replicon at which it begins and ends."""

    contig: str
    first: int
    stop: int
    replicon: str
    direction: int
    """1 or -1"""
    begins: int
    ends: int
    circumference: int

    def follows(self, before: "Alignment") -> bool:
        """Whether the two lie as far apart in the circular genome as in the contig."""
        jump = abs(self.direction * (self.begins - before.ends) - (self.first - before.stop))
        is_near = min(jump, abs(self.circumference - jump)) <= LONGEST_JUMP
        return is_near and (self.replicon, self.direction) == (before.replicon, before.direction)


class Contiguity(NamedTuple):
    nga50: int
    misjoins: int


class Block(NamedTuple):
    contig: str
    first: int
    stop: int


def contiguity(contigs: Path, member: Path, has_strains: bool) -> Contiguity:
    """If the member's records are strains, the first of them is the true genome."""
    genomes = [[x] for x in records(member)] if has_strains else [records(member)]
    blocks = _blocks(contigs, genomes[0])
    jumps = [(x, y) for x, y in pairwise(blocks) if x.contig == y.contig]
    elsewhere = [x for genome in genomes[1:] if jumps for x in _blocks(contigs, genome)]
    misjoins = sum(not any(_bridges(x, *jump) for x in elsewhere) for jump in jumps)
    half = sum(map(len, genomes[0])) / 2
    for length in sorted((x.stop - x.first for x in blocks), reverse=True):
        if (half := half - length) <= 0:
            return Contiguity(length, misjoins)
    return Contiguity(0, misjoins)


def _bridges(block: Block, before: Block, after: Block) -> bool:
    left, right = sorted((before.stop, after.first))
    return (
        block.contig == before.contig
        and block.first + MARGIN <= left <= right <= block.stop - MARGIN
    )


def _blocks(contigs: Path, replicons: list[bytes]) -> list[Block]:
    with TemporaryDirectory() as folder:
        genome = Path(folder, "genome.fa")
        genome.write_bytes(b"".join(b">%d\n%b\n" % x for x in enumerate(replicons)))
        command = "minimap2", "-c", "-x", "asm10", "--secondary=no", "-t", "1", genome, contigs
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    alignments = sorted(x for line in lines.splitlines() for x in _without_jumps(line.split("\t")))
    blocks: list[Block] = []
    for _, some in groupby(alignments, lambda x: x.contig):
        before = None
        for x in some:
            first = max(x.first, before.stop if before else 0)
            if x.stop - first < SHORTEST:
                continue
            if before and x.follows(before):
                first = blocks.pop().first
            blocks.append(Block(x.contig, first, x.stop))
            before = x
    return blocks


def _without_jumps(fields: list[str]) -> Iterator[Alignment]:
    """A line of PAF, cut wherever it has a long insertion or deletion."""
    direction = 1 if fields[4] == "+" else -1
    steps = re.findall(r"(\d+)(\D)", next(x for x in fields if x.startswith("cg:Z:"))[5:])
    first = at = int(fields[2])
    begins = place = int(fields[7 if direction > 0 else 8])
    for digits, kind in [*steps[::direction], (str(LONGEST_JUMP + 1), "D")]:
        length = int(digits)
        if is_jump := kind != "M" and length > LONGEST_JUMP:
            yield Alignment(
                fields[0], first, at, fields[5], direction, begins, place, int(fields[6])
            )
        at, place = at + length * (kind != "D"), place + direction * length * (kind != "I")
        if is_jump:
            first, begins = at, place
