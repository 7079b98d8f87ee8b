"""How often each note and warning of `complete` is true, and how many true cases it finds.

Faults that our samples' bins seldom have are planted in those of `crowd`.
"""

import gzip
import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.inputs import Community, Score
from benchmarks.report import Report
from benchmarks.score import counted_kmers, records

PLANTED_LENGTHS = 2000, 3000, 5000, 10_000
SHORTEST_PART = 2000
_CUT_OFF = re.compile(r"(?m)^>(\S+):(\d+)-(\d+) the contig is a chimera")


class Case(NamedTuple):
    """What is said of a bin, and what is true of it."""

    said: str
    """Its notes and its warnings."""
    is_mixed: bool
    """Whether it has a contig that is mostly another species'."""
    chimeras: set[str]
    """Its contigs that begin or end with 2 kb of another species, and also have 2 kb of its own."""
    named: dict[str, bool]
    """For each contig that was cut as a chimera, whether just the part cut off is foreign."""
    merged: list[bool]
    """For each bin that was merged into it, whether that is its other half."""
    is_split: bool
    is_doubled: bool
    has_overgrown: bool
    """Whether it began under half complete, or gained over 8 points of foreign sequence."""
    has_other_strain: bool
    """Whether the share of it that only other strains have rose by over 1 point."""

    @property
    def is_pure(self) -> bool:
        return not (self.is_mixed or self.chimeras or any(self.named.values()))


def case_of(
    community: Community, row: dict[str, str], removed: Path, before: Score, after: Score
) -> Case:
    """That of the bin with this row of the summary, and this file of what it lost."""
    name, halves = row["bin"], {row["bin"].rstrip("+") + x for x in ("", "+")}
    merged = [x in halves for x in row["merged"].split(", ") if x]
    own = counted_kmers(records(community.members[name]))[0]

    def is_own(text: bytes) -> bool:
        kmers = counted_kmers([text])[0]
        return 2 * np.count_nonzero(own[np.searchsorted(own, kmers) % len(own)] == kmers) >= len(
            kmers
        )

    contigs = dict(zip(_names(community.bins[name]), records(community.bins[name]), strict=True))
    long = {x: y for x, y in contigs.items() if len(y) >= 2 * SHORTEST_PART}
    chimeras = {
        x for x, y in long.items() if is_own(y[:SHORTEST_PART]) != is_own(y[-SHORTEST_PART:])
    }
    named = {
        x: not is_own(contigs[x][int(a) - 1 : int(b)])
        and is_own(contigs[x][: int(a)] + b"N" + contigs[x][int(b) :])
        for x, a, b in _CUT_OFF.findall(removed.read_text())
        if x in contigs
    }
    is_mixed = not all(is_own(y) for x, y in contigs.items() if x not in chimeras)
    others = [(x.of_species - x.of_genome) / x.held for x in (before, after)]
    return Case(
        *(f"{row['note']}; {row['warning']}", is_mixed, chimeras, named, merged),
        # Of two halves that stay apart, only the first counts.
        halves <= community.bins.keys() and (any(merged) or not name.endswith("+")),
        any(x.endswith("again") for x in contigs),
        before.completeness < 50 or after.foreign > before.foreign + 8,
        others[1] > others[0] + 0.01,
    )


def _names(path: Path) -> list[str]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return [line[1:].split()[0] for line in file if line[0] == ">"]


def planted(community: Community, seed: int) -> Community:
    """The community with other bins: by turns with chimeras, split in two, or with contigs twice.

    The second part of a split bin, and its copy of the member, have `+` after their name.
    """
    rng, folder = random.Random(seed), community.folder.with_name(f"{community.name}-planted")
    links = {x.name: x for mates in community.samples for x in mates}
    links |= {f"members/{x.name}": x for x in community.members.values()}
    (folder / "bins").mkdir(parents=True, exist_ok=True)
    for number, (name, path) in enumerate(community.bins.items()):
        contigs = dict(zip(_names(path), records(path), strict=True))
        bins, own = {name: contigs}, [x for x, y in contigs.items() if len(y) >= SHORTEST_PART][:-1]
        if number % 3 == 0:
            unrelated = [y for x, y in community.members.items() if x[0] != name[0]]
            for contig in rng.sample(own, min(4, len(own))):
                genome, length = records(rng.choice(unrelated))[0], rng.choice(PLANTED_LENGTHS)
                parts = [contigs[contig], genome[rng.randrange(len(genome) - length) :][:length]]
                contigs[contig] = b"".join(parts[:: rng.choice([1, -1])])
        elif number % 3 == 1:
            moved = own[1::3] if number % 2 else own[: len(own) // 3]
            bins[f"{name}+"] = {x: contigs.pop(x) for x in moved}
            links[f"members/{name}+.fa"] = community.members[name]
        else:
            contigs |= {f"{x}_again": contigs[x] for x in own[::4]}
        for part, some in bins.items():
            text = b"".join(b">%b\n%b\n" % (x.encode(), y) for x, y in some.items())
            (folder / f"bins/{part}.fa").write_bytes(text)
    (folder / "members").mkdir(exist_ok=True)
    for name, path in links.items():
        if not (folder / name).exists():
            (folder / name).hardlink_to(path)
    return Community(folder.name, folder, community.has_strains)


def rows(
    report: Report, usual: Sequence[Case], with_planted: Sequence[Case]
) -> Iterator[list[str]]:
    cases, pure = [*usual, *with_planted], [x for x in usual if x.is_pure]
    accused = sum("mixed" in x.said or bool(x.named) for x in pure)
    report.at_most(
        f"of {len(pure)} pure bins, % called chimeric or mixed", 100 * accused / len(pure), 1
    )
    merges = [is_true for x in cases for is_true in x.merged]
    splits = [any(x.merged) for x in cases if x.is_split]
    report.at_most("bins that were wrongly merged", merges.count(False), 0, ".0f")
    report.at_least("% of the split genomes that are merged", 100 * np.mean(splits), 85)
    found = [contig in x.named for x in with_planted for contig in x.chimeras]
    report.at_least("% of the planted chimeras that are cut", 100 * np.mean(found), 90)

    named = [is_true for x in cases for is_true in x.named.values()]
    yield row("cut off a chimeric contig", named, [y in x.named for x in cases for y in x.chimeras])
    yield row("merged with", merges, splits)
    for words, truth in (
        ("the bin was mixed", "is_mixed"),
        ("the bin may be mixed", "is_mixed"),
        ("of its sequence twice", "is_doubled"),
        ("it grew to", "has_overgrown"),
        ("another strain runs beside it", "has_other_strain"),
    ):
        pairs = [(words in x.said, getattr(x, truth)) for x in cases]
        yield row(words, [y for x, y in pairs if x], [x for x, y in pairs if y])


def row(words: str, are_true: list[bool], are_found: list[bool]) -> list[str]:
    """Precision and recall, from whether each claim is true, and each true case gets one."""
    return [
        words,
        *(f"{np.mean(x):.0%} of {len(x)}" if x else "none" for x in (are_true, are_found)),
    ]
