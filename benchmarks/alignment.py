"""How contiguous and how correct contigs are, by minimap2. It shares no code with sgc-sparse.

A *misjoin* is a place where a contig jumps by over 1 kb in the true genome, or changes strand.
The stretches between misjoins are its *blocks*, and half of the genome lies in blocks that are as
long as the *NGA50* or longer.
"""

import gzip
import re
import subprocess
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

SHORTEST, LONGEST_JUMP = 500, 1000
"""Contigs and alignments count from the first length on."""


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


def contiguity(contigs: Path, member: Path, has_strains: bool) -> Contiguity:
    """If the member's records are strains, the first of them is the true genome."""
    text = gzip.decompress(member.read_bytes()) if member.suffix == ".gz" else member.read_bytes()
    records = text.split(b">")[1:][: 1 if has_strains else None]
    half = sum(len(x.partition(b"\n")[2].replace(b"\n", b"")) for x in records) / 2
    with TemporaryDirectory() as folder:
        (genome := Path(folder, "genome.fa")).write_bytes(b">" + b">".join(records))
        command = "minimap2", "-c", "-x", "asm10", "--secondary=no", "-t", "1", genome, contigs
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    alignments = sorted(x for line in lines.splitlines() for x in _without_jumps(line.split("\t")))
    blocks, misjoins = [], 0
    for _, some in groupby(alignments, lambda x: x.contig):
        before = None
        for x in some:
            added = x.stop - max(x.first, before.stop if before else 0)
            if added < SHORTEST:
                continue
            if before and x.follows(before):
                blocks[-1] += added
            else:
                blocks.append(added)
                misjoins += before is not None
            before = x
    for length in sorted(blocks, reverse=True):
        if (half := half - length) <= 0:
            return Contiguity(length, misjoins)
    return Contiguity(0, misjoins)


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
