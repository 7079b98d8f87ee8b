"""Cases with one trait of real libraries or cells. Each varies `clean`, in one of these worlds:

plain    four unrelated genomes of 100 kb at depths of 18 to 45, of which d has no bin
thin     the same at 0.4 times the depth
kin      d is a relative of a, and c has a second strain
medium   as plain, with 250 kb of four other genomes
whole    four whole genomes of about 2 Mb, at 0.7 times the depth
"""

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases.genomes import Dna
from benchmarks.cases.scoring import stranded
from benchmarks.cases.world import LETTERS, Case, N, World, join, other_strand

CASES: dict[str, Case] = {}
Pair = tuple[Dna, Dna]


def case(function: Case) -> Case:
    CASES[function.__name__.replace("_", "-")] = function
    return function


def dna(text: str) -> Dna:
    return np.array(["ACGT".index(x) for x in text], np.uint8)


# Nextera's adapters, with made-up indexes, and then the G of a dark cluster.
ADAPTERS = (
    dna(
        "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"
        + "TGACGTCA"
        + "ATCTCGTATGCCGTCTTCTGCTTG"
        + "A" * 8
        + "G" * 250
    ),
    dna(
        "CTGTCTCTTATACACATCTGACGCTGCCGACGA"
        + "CATGGTAC"
        + "GTGTAGATCTCGGTGGTCGCCGTATCATT"
        + "A" * 8
        + "G" * 250
    ),
)


def thin(w: World) -> None:
    w.depths = {x: 0.4 * y for x, y in w.depths.items()}


def kin(w: World) -> None:
    parts = np.split(w.genomes["a"], 50)
    rates = w.rng.choice([0.01, 0.04, 0.08, 0.75], 50, p=[0.1, 0.35, 0.4, 0.15])
    w.genomes["d"], w.depths["d"] = join(*map(w.mutated, parts, rates)), 12
    w.strains["c"] = w.mutated(w.genomes["c"], 0.005)


def medium(w: World) -> None:
    members = (
        "e-coli",
        "f-pennivorans",
        "h-influenzae",
        "m-maripaludis",
        "n-meningitidis",
        "r-thermocellum",
        "s-pyogenes",
    )
    for name, member in zip("abcd", w.rng.permutation(members), strict=False):
        w.genomes[name] = w.source(member)[1_000_000:][:250_000]
    w.bins = {x: w.contigs(w.genomes[x]) for x in w.bins}


def whole(w: World) -> None:
    members = "f-pennivorans", "h-influenzae", "m-maripaludis", "s-pyogenes", "n-meningitidis"
    for name, member in zip("abcd", w.rng.permutation(members), strict=False):
        w.genomes[name] = w.source(member)
    w.bins = {x: w.contigs(w.genomes[x]) for x in w.bins}
    w.depths = {x: 0.7 * y for x, y in w.depths.items()}


WORLDS = {"plain": lambda w: None, "thin": thin, "kin": kin, "medium": medium, "whole": whole}


def cells(w: World) -> Iterator[tuple[str, Dna, float]]:
    for name, genome in w.genomes.items():
        yield name, genome, w.depths[name]
        if name == "c" and name in w.strains:
            yield name, w.strains[name], w.depths[name] / 3


def normal(w: World, mean: float = 350, deviation: float = 40) -> Callable[[int], Dna]:
    return lambda count: w.rng.normal(mean, deviation, count).astype(int)


def skewed(w: World, median: float, spread: float = 0.45) -> Callable[[int], Dna]:
    return lambda count: w.rng.lognormal(np.log(median), spread, count).astype(int).clip(35, 1500)


def sheared(
    w: World, genome: Dna, depth: float, sizes=None, read: int = 150, odds=None, mates: int = 2
) -> list[Dna]:
    """Fragments that give this mean depth, with these odds for each place to be the middle."""
    sizes = sizes or normal(w)
    count = int(len(genome) * depth / mates / np.minimum(sizes(1000), read).mean())
    lengths = sizes(count)
    starts = (
        w.rng.choice(len(genome), count, p=None if odds is None else odds / odds.sum())
        - lengths // 2
    )
    pieces = (
        genome[x : x + y] for x, y in zip(starts, lengths, strict=True) if 0 <= x <= len(genome) - y
    )
    return [other_strand(x) if w.rng.random() < 0.5 else x for x in pieces]


def library(
    w: World, sizes=None, read: int = 150, share: float = 1, odds=None, mates: int = 2
) -> list[Dna]:
    return [
        x
        for name, genome, depth in cells(w)
        for x in sheared(w, genome, depth * share, sizes, read, odds and odds(name, genome), mates)
    ]


def read_out(w: World, fragments: list[Dna], read: int = 150, rate: float = 0.002) -> list[Pair]:
    return [(w.mutated(x[:read], rate), w.mutated(other_strand(x)[:read], rate)) for x in fragments]


def deliver(w: World, singles: list[Dna] = (), **libraries: list[Pair]) -> None:
    """Make World.write write these very reads. Each library is a sample, unless w.options says
    otherwise."""
    options = " ".join(
        [
            *(f"-1 {x}_R1.fq.gz -2 {x}_R2.fq.gz" for x in libraries),
            *["--single single.fq.gz"] * bool(len(singles)),
        ]
    )
    w.samples, w.options = {x: [] for x in libraries} or {"none": []}, w.options or options

    def fastq(path: Path, name: str, ending: str, reads: list[Dna]) -> None:
        records = (
            b"@%b.%d%b\n%b\n+\n%b\n"
            % (name.encode(), i, ending.encode(), LETTERS[x].tobytes(), b"F" * len(x))
            for i, x in enumerate(reads)
        )
        path.write_bytes(gzip.compress(b"".join(records), 1, mtime=0))

    def write(folder: Path, expected: str) -> None:
        World.write(w, folder, expected)
        for path in folder.glob("none_R?.fq.gz"):
            path.unlink()
        for name, pairs in libraries.items():
            order = w.rng.permutation(len(pairs))
            for mate in 0, 1:
                fastq(
                    folder / f"{name}_R{mate + 1}.fq.gz",
                    name,
                    f"/{mate + 1}",
                    [pairs[i][mate] for i in order],
                )
        if len(singles):
            fastq(
                folder / "single.fq.gz",
                "single",
                "",
                [singles[i] for i in w.rng.permutation(len(singles))],
            )

    w.write = write


def as_assembled(w: World, reads: list[Dna]) -> None:
    """Break the bins' contigs where these reads have no k-mer, as an assembler would, and keep 1.5
    kb and up."""
    gap = np.full(1, N, np.uint8)
    seen = np.sort(stranded(join(*(y for x in reads for y in (x, gap))))[0])
    for name, contigs in w.bins.items():
        w.bins[name] = []
        for contig in contigs:
            codes = stranded(contig)[0]
            is_seen = seen[np.searchsorted(seen, codes) % len(seen)] == codes
            bounds = np.flatnonzero(np.diff(is_seen, prepend=False, append=False)).reshape(-1, 2)
            w.bins[name] += [contig[x : y + 30] for x, y in bounds if y - x >= 1470]


def flat(pairs: list[Pair]) -> list[Dna]:
    return [y for x in pairs for y in x]


def smooth(x: np.ndarray, width: int) -> np.ndarray:
    return np.convolve(np.pad(x, width, "reflect"), np.ones(width) / width, "same")[width:-width]


@case
def clean(w: World) -> None:
    """2x150 reads of 350-base fragments. Every bin becomes over 95% complete."""
    deliver(w, s=read_out(w, library(w)))


def read_through(w: World, kept: float) -> list[Pair]:
    pairs = []
    for x in library(w, skewed(w, 210)):
        mates = x, other_strand(x)
        if w.rng.random() < kept:
            mates = tuple(map(join, mates, ADAPTERS))
        pairs.append(tuple(w.mutated(y[:150], 0.002) for y in mates))
    return pairs


@case
def short_inserts(w: World) -> None:
    """Fragments have a median of 210 bases, and the adapters are all trimmed. As in `clean`."""
    deliver(w, s=read_through(w, 0))


@case
def adapters_left(w: World) -> None:
    """The trimmer missed a tenth of the adapters. As in short-inserts, with no adapter in any
    bin."""
    deliver(w, s=read_through(w, 0.1))


@case
def adapters_raw(w: World) -> None:
    """Nothing was trimmed. As in short-inserts, with no adapter in any bin."""
    deliver(w, s=read_through(w, 1))


@case
def poor_tails(w: World) -> None:
    """2x300 reads without quality trimming: errors rise to 4% at the end of the first
    read and 15% at the end of the second (1.0% and 3.2% on average). As in `clean`."""
    rates = [0.002 + top * np.linspace(0, 1, 300) ** 4 for top in (0.04, 0.15)]
    fragments = library(w, normal(w, 550, 80), 300)
    deliver(
        w,
        s=[
            tuple(
                w.mutated(y[:300], rate[: len(y)])
                for y, rate in zip((x, other_strand(x)), rates, strict=True)
            )
            for x in fragments
        ],
    )


@case
def mda(w: World) -> None:
    """Amplified DNA: depth varies about thirtyfold over some 5 kb, and each genome has 40
    inverted chimeras that were amplified to 5-30% of the depth there. No contig is dropped, and no
    join is wrong."""
    fragments = []
    for _, genome, depth in cells(w):
        noise = smooth(smooth(w.rng.normal(size=len(genome)), 4000), 4000)
        odds = np.exp(0.9 * (noise - noise.mean()) / noise.std())
        fragments += sheared(w, genome, 2 * depth, odds=odds)
        for at in w.rng.integers(6000, len(genome) - 6000, 40):
            to = at + w.rng.integers(-4000, 4000)
            chimera = join(genome[at - 600 : at], other_strand(genome[to - 600 : to]))
            fragments += sheared(
                w, chimera, 2 * depth * odds[at] / odds.mean() * w.rng.uniform(0.05, 0.3)
            )
    pairs = read_out(w, fragments)
    as_assembled(w, flat(pairs))
    deliver(w, s=pairs)


def growing(w: World, ratio: float) -> None:
    pairs = read_out(
        w, library(w, odds=lambda _, genome: ratio ** abs(np.linspace(-1, 1, len(genome))))
    )
    as_assembled(w, flat(pairs))
    deliver(w, s=pairs)


@case
def slope_6(w: World) -> None:
    """Each genome is 6 times as deep at its origin as at its terminus. As in `clean`."""
    growing(w, 6)


def lysogen(w: World, times: float, is_binned: bool) -> None:
    """Genome a gains 15 kb of its own composition between two 40-base att sites. Its free circles
    are so many times as deep."""
    a, phage = w.genomes["a"], w.spare["a"][300_000:315_000]
    w.genomes["a"] = join(a[:50_000], phage, phage[:40], a[50_000:])
    w.bins["a"] = (
        w.contigs(a[:50_000])
        + w.contigs(a[50_000:])
        + [phage[100:7000], phage[7200:-100]] * is_binned
    )
    w.strains["a"] = join(phage, phage[:400])
    deliver(w, s=read_out(w, library(w) + sheared(w, w.strains["a"], times * w.depths["a"])))


@case
def prophage_induced(w: World) -> None:
    """The prophage is 6 times as deep as its host, and not in the bin. It is recovered once, and
    its flanks are not joined to each other."""
    lysogen(w, 5, False)


@case
def prophage_binned(w: World) -> None:
    """The same prophage is in the bin, as two contigs. They stay."""
    lysogen(w, 5, True)


@case
def merged(w: World) -> None:
    """The pairs that overlap are merged and given with --single, beside the rest. As in `clean`."""
    fragments = library(w, skewed(w, 260, 0.3))
    deliver(
        w,
        [w.mutated(x, 0.001) for x in fragments if len(x) < 288],
        s=read_out(w, [x for x in fragments if len(x) >= 288]),
    )


@case
def duplicates(w: World) -> None:
    """A low-input library: 70% of the pairs are PCR copies, in families of uneven size that
    share their polymerase errors. No false sequence is added, and no contig is dropped."""
    molecules = library(w, share=0.3)
    copies = w.rng.geometric(0.3, len(molecules))
    pairs = read_out(
        w,
        [
            y
            for x, count in zip(molecules, copies, strict=True)
            for y in [w.mutated(x, 0.0003)] * count
        ],
    )
    as_assembled(w, flat(pairs))
    deliver(w, s=pairs)


@case
def gc_bias(w: World) -> None:
    """Depth follows the GC content of 200 bases, as with Nextera XT: it falls
    threefold for each 10 points below 45%. All that the reads cover is recovered, and no contig is
    dropped."""

    def odds(_: str, genome: Dna) -> np.ndarray:
        gc = smooth((genome == 1) | (genome == 2), 200)
        return 3 ** (10 * np.minimum(gc - 0.45, 0) + 4 * np.minimum(0.62 - gc, 0))

    pairs = read_out(w, library(w, skewed(w, 300), odds=odds))
    as_assembled(w, flat(pairs))
    deliver(w, s=pairs)


@case
def two_inserts(w: World) -> None:
    """Two libraries of one sample, of 220 and 650 bases, are in one pair of files. As in
    `clean`."""
    deliver(
        w,
        s=read_out(
            w, library(w, normal(w, 220, 25), share=0.5) + library(w, normal(w, 650, 70), share=0.5)
        ),
    )


@case
def mate_pairs(w: World) -> None:
    """Half the reads are a second library of 3 kb mate pairs that face outward, of
    which a quarter are short ordinary pairs. As in `clean`."""
    jumps = [
        (other_strand(x), other_strand(y))
        for x, y in read_out(w, library(w, normal(w, 3000, 500), share=0.375))
    ]
    deliver(
        w,
        s=read_out(w, library(w, share=0.5)),
        m=jumps + read_out(w, library(w, normal(w, 250, 50), share=0.125)),
    )


@case
def reads_75(w: World) -> None:
    """2x75 reads. As in `clean`."""
    deliver(w, s=read_out(w, library(w, read=75), 75))


@case
def invertons(w: World) -> None:
    """Six stretches of a, of 150 to 4,000 bases between inverted repeats, lie the other way in 40%
    of the cells. Its contigs end at them. Each is recovered once, in either direction, with no
    wrong join."""
    shapes = (150, 19), (250, 25), (400, 40), (900, 15), (1800, 60), (4000, 30)
    spare, stretches = w.spare["a"][200_000:], []
    for i, (length, arm) in enumerate(shapes):
        stretches.append(
            join(spare[6000 * i :][: arm + length], other_strand(spare[6000 * i :][:arm]))
        )
    w.between_contigs("a", [other_strand(x) for x in stretches], 0)
    w.strains["a"] = w.genomes["a"]
    w.between_contigs("a", stretches, 0)
    flipped, w.depths["a"] = sheared(w, w.strains["a"], 0.4 * w.depths["a"]), 0.6 * w.depths["a"]
    deliver(w, s=read_out(w, library(w) + flipped))


def with_plasmid(w: World, copies: float) -> None:
    plasmid = w.spare["a"][300_000:312_000].copy()
    plasmid[5000:6200] = w.genomes["a"][70_000:71_200]
    fragments = library(w) + sheared(w, join(plasmid, plasmid[:350]), copies * w.depths["a"])
    w.bins["a"] += [plasmid[100:4900], plasmid[6300:-100]]
    w.genomes["a"], w.strains["a"] = (
        join(w.genomes["a"], np.full(1, N), plasmid),
        np.roll(plasmid, 3000),
    )
    deliver(w, s=read_out(w, fragments))


@case
def plasmid_copies(w: World) -> None:
    """Bin a holds two contigs of its 12 kb plasmid, which has 8 copies and shares
    1.2 kb with the chromosome. They stay, and are not joined to the chromosome."""
    with_plasmid(w, 8)


def unpolished(w: World, apart: int) -> None:
    for name in w.bins:
        w.bins[name] = []
        for x in w.contigs(w.genomes[name], 0.85, (10_000, 25_000)):
            firsts = np.flatnonzero(np.diff(x, prepend=9))
            runs = np.diff(firsts, append=len(x))
            odds = runs**4.0 * (runs > 2)
            runs[w.rng.choice(len(runs), len(x) // apart, replace=False, p=odds / odds.sum())] -= 1
            w.bins[name].append(np.repeat(x[firsts], runs))
    clean(w)


@case
def indels_1000(w: World) -> None:
    """Nanopore contigs lack one base of a run in every 1,000 bases, and the reads are
    Illumina's. The contigs are joined as in `clean`, and nothing stands twice."""
    unpolished(w, 1000)


@case
def three_binners(w: World) -> None:
    """Three binners' versions of each genome are given together, each with 80% of
    its contigs. Each version ends as complete as in `clean`, and loses no contig."""
    for name in "abc":
        contigs = w.contigs(w.genomes[name], 1)
        for version in "", "2", "3":
            w.bins[name + version] = [x for x in contigs if w.rng.random() < 0.8]
    clean(w)
