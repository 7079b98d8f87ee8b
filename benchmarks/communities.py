"""Simulated communities whose truth is known, most of them with several strains of a species.

communities.py KIND FOLDER SEED GENOME...

    crowd        28 species of 250 kb, with one to three strains each, in three samples
    throng       224 species of 100 kb, likewise
    five         five species of 1.55 Mb, with two strains each, in one sample
    clean        three unrelated genomes of 60 kb
    poly-g       the same, with a tail of G on 3% of the second mates
    small-bins   four genomes of 150 kb, and sixteen of the size of a phage
    hosts        `crowd` in three hosts with strains of their own; the bins are the first host's
    study        as many small samples as SEED says, each with two of six species, and a sheet.csv
    experiment   the species of `crowd` in two groups of four samples, between which six change
                 and six others gain an island

A species is a stretch of a real genome. `throng` takes each genome in eight spellings, by swapping
letters so that base pairs remain pairs: the repeats stay real, and the composition is new. Strains
differ by SNPs, indels and islands. In `crowd` and `throng`, mobile elements tie species together,
only two species in three have a bin, and every third bin holds 8 kb of another species.

    FOLDER/sN_R1.fq.gz, sN_R2.fq.gz   the reads of each sample
    FOLDER/members/SPECIES.fa         its strains, the deepest first
    FOLDER/bins/SPECIES.fa            about 70% of the deepest strain
"""

import gzip
import sys
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.simulate import BASES, FRAGMENT, READ, misread, replicons, write_pairs

CROWDS = {"crowd": (250_000, 1), "throng": (100_000, 8)}
"""The length of a species, and the number of spellings."""
SPELLINGS = np.array(
    [[int(x) for x in row] for row in "0123 1032 3120 2301 0213 1302 3210 2031".split()],  # noqa: SIM905
    np.uint8,
)
FIVE = "h-influenzae", "n-meningitidis", "s-pyogenes", "m-maripaludis", "f-pennivorans"
UNRELATED = {
    "clean": [60_000] * 3,
    "poly-g": [60_000] * 3,
    "small-bins": [150_000] * 4 + [20_000, 30_000, 40_000, 30_000] * 4,
}
"""The lengths of the genomes."""
SPARE = 50_000
"""The bases of a genome that are kept out of its species' ancestor, to make islands from."""
SLOPE = 1.2
CHANGES = 4, 4, 4, 1 / 4, 1 / 4, 1 / 4
"""The factors by which some species differ in the treated samples of `experiment`."""
ISLANDS = 1000, 1000, 1000, 4000, 4000, 4000
"""The lengths of the islands that other species have in the treated samples alone."""
Species = dict[str, list[np.ndarray]]
"""The strains of each species, as numbers 0 to 3."""


def insert(genome: np.ndarray, piece: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.insert(genome, rng.integers(len(genome)), piece)


def strain(ancestor: np.ndarray, spare: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Up to 1.2% from its ancestor, unevenly, with two islands of the species' other sequence."""
    patches = rng.gamma(2, 0.5, len(ancestor) // 3000 + 1).repeat(3000)[: len(ancestor)]
    rate = rng.uniform(0.002, 0.012) * patches
    genome, changed = ancestor.copy(), rng.random(len(ancestor)) < rate
    genome[changed] = (genome[changed] + rng.integers(1, 4, changed.sum())) % 4
    genome = genome[rng.random(len(genome)) > rate / 20]
    for start in rng.integers(len(spare) - 6000, size=2):
        genome = insert(genome, spare[start : start + rng.integers(1000, 6000)], rng)
    return genome


def contigs(genome: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """What is left when blocks of 1 to 10 kb are dropped, three in ten."""
    cuts = rng.integers(1000, 10_000, len(genome) // 1000).cumsum()
    kept = (rng.random(len(cuts)) > 0.3)[np.searchsorted(cuts, np.arange(len(genome)))]
    return np.split(genome, np.flatnonzero(np.diff(kept)) + 1)[0 if kept[0] else 1 :: 2]


def write_fasta(path: Path, records: list[np.ndarray]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for i, record in enumerate(records):
            file.write(b">%b_%d\n%b\n" % (path.stem.encode(), i, BASES[record].tobytes()))


def chromosome(path: str) -> np.ndarray:
    return max(replicons(path), key=len)


def crowd_species(kind: str, genomes: dict[str, str], rng: np.random.Generator) -> Species:
    length, spellings = CROWDS[kind]
    mobile = [rng.integers(4, size=size, dtype=np.uint8) for size in (800, 1300, 2500) * spellings]
    species = {}
    for name, path in genomes.items():
        whole = chromosome(path)
        for number, letters in enumerate(SPELLINGS[:spellings]):
            start = rng.integers(len(whole) - length - SPARE)
            ancestor, spare = np.split(letters[whole[start : start + length + SPARE]], [length])
            for element in rng.integers(len(mobile), size=rng.integers(4)):
                ancestor = insert(ancestor, mobile[element], rng)
            strains = [strain(ancestor, spare, rng) for _ in range(rng.choice([1, 2, 2, 3]))]
            species[name + (f"-{number}" if number else "")] = strains
    return species


def five_species(genomes: dict[str, str], rng: np.random.Generator) -> Species:
    parts = {x: np.split(chromosome(genomes[x])[: 1_550_000 + SPARE], [1_550_000]) for x in FIVE}
    return {name: [strain(*parts[name], rng) for _ in range(2)] for name in FIVE}


def write_with_strains(kind: str, folder: Path, seed: int, genomes: dict[str, str]) -> None:
    rng, is_crowd = np.random.default_rng(seed), kind in CROWDS
    species = crowd_species(kind, genomes, rng) if is_crowd else five_species(genomes, rng)
    samples, names, sequenced = 3 if is_crowd else 1, list(species), []
    for number, (name, strains) in enumerate(species.items()):
        write_fasta(folder / f"members/{name}.fa", strains)
        deepest = np.clip(rng.lognormal(np.log(14), 0.5), 6, None)
        for i, genome in enumerate(strains):
            depth = deepest * (rng.uniform(0.15, 0.8) if i else 1)
            sequenced.append((genome, depth * rng.dirichlet([1.5] * samples)))
        if number % 3 or not is_crowd:
            is_mixed = is_crowd and number % 9 in (1, 2)
            stray = [species[names[number - 1]][0][40_000:48_000]] if is_mixed else []
            write_fasta(folder / f"bins/{name}.fa", contigs(strains[0], rng) + stray)
    for sample in range(samples):
        paths = [folder / f"s{sample + 1}_R{mate}.fq.gz" for mate in (1, 2)]
        members = ((genome, depths[sample], SLOPE) for genome, depths in sequenced)
        write_pairs(paths, members, seed * samples + sample)


def write_hosts(kind: str, folder: Path, seed: int, genomes: dict[str, str]) -> None:
    rng = np.random.default_rng(seed)
    species, spare = (
        crowd_species("crowd", genomes, rng),
        rng.integers(4, size=SPARE, dtype=np.uint8),
    )
    for number, (name, strains) in enumerate(species.items()):
        write_fasta(folder / f"members/{name}.fa", strains)
        if number % 3:
            write_fasta(folder / f"bins/{name}.fa", contigs(strains[0], rng))
    for host in range(3):
        members = []
        for strains in species.values():
            deepest = np.clip(rng.lognormal(np.log(14), 0.5), 6, None)
            for i, genome in enumerate(strains):
                depth = deepest * (rng.uniform(0.15, 0.8) if i else 1)
                members.append((strain(genome, spare, rng) if host else genome, depth, SLOPE))
        write_pairs([folder / f"s{host + 1}_R{x}.fq.gz" for x in (1, 2)], members, 3 * seed + host)


def write_study(kind: str, folder: Path, count: int, genomes: dict[str, str]) -> None:
    rng, lines = np.random.default_rng(count), ["sample,r1,r2,bins"]
    species = [np.split(chromosome(x)[:100_000], [SPARE]) for x in list(genomes.values())[:6]]
    for name in (f"s{i}" for i in range(count)):
        strains = [strain(*species[i], rng) for i in rng.choice(len(species), 2, replace=False)]
        for number, genome in enumerate(strains, 1):
            write_fasta(folder / f"{name}/bin.{number}.fa", contigs(genome, rng))
        paths = [folder / f"{name}_R{mate}.fq.gz" for mate in (1, 2)]
        write_pairs(paths, [(x, rng.uniform(14, 24), SLOPE) for x in strains], len(lines))
        lines.append(f"{name},{paths[0].name},{paths[1].name},{name}")
    (folder / "sheet.csv").write_text("\n".join([*lines, ""]))


def write_experiment(kind: str, folder: Path, seed: int, genomes: dict[str, str]) -> None:
    """The samples are control1 to treated4, and changed.txt names the species that differ.

    Each island is a member, and is named there too.
    """
    rng = np.random.default_rng(seed)
    species = crowd_species("crowd", genomes, rng)
    order = rng.permutation(list(species))
    changed, depths, treated = dict(zip(order, CHANGES, strict=False)), {}, dict(species)
    for name, strains in species.items():
        write_fasta(folder / f"members/{name}.fa", strains)
        others = rng.uniform(0.15, 0.8, len(strains) - 1)
        depths[name] = rng.lognormal(np.log(3), 0.5) * np.append(1, others)
    islands = [f"island-{size}-{i}" for i, size in enumerate(ISLANDS)]
    for name, size, host in zip(islands, ISLANDS, order[len(CHANGES) :], strict=False):
        write_fasta(folder / f"members/{name}.fa", [island := rng.integers(4, size=size)])
        treated[host] = [insert(species[host][0], island, rng), *species[host][1:]]
    (folder / "changed.txt").write_text("\n".join([*changed, *islands, ""]))
    for number, (group, replicate) in enumerate(product(("control", "treated"), range(1, 5))):
        members = []
        for name, strains in (treated if group == "treated" else species).items():
            factor = rng.lognormal(0, 0.25) * (changed.get(name, 1) if group == "treated" else 1)
            members += [(x, factor * y, SLOPE) for x, y in zip(strains, depths[name], strict=True)]
        paths = [folder / f"{group}{replicate}_R{mate}.fq.gz" for mate in (1, 2)]
        write_pairs(paths, members, 8 * seed + number)


def write_unrelated(kind: str, folder: Path, seed: int, genomes: dict[str, str]) -> None:
    """Stretches of different genomes, at even depths of 12 to 30."""
    rng, paths, mates = np.random.default_rng(seed), list(genomes.values()), ([], [])
    for number, (source, length) in enumerate(
        zip(rng.permutation(len(paths)), UNRELATED[kind], strict=False)
    ):
        whole = chromosome(paths[source])
        genome = whole[rng.integers(len(whole) - length) :][:length]
        write_fasta(folder / f"members/g{number}.fa", [genome])
        write_fasta(folder / f"bins/g{number}.fa", contigs(genome, rng) or [genome[: length // 2]])
        starts = rng.integers(length - FRAGMENT, size=length * rng.integers(12, 30) // READ // 2)
        fragments = genome[starts[:, None] + np.arange(FRAGMENT)]
        fragments[::2] = 3 - fragments[::2, ::-1]
        mates[0].append(fragments[:, :READ])
        mates[1].append(3 - fragments[:, ::-1][:, :READ])
    for mate, reads in enumerate(map(np.concatenate, mates), 1):
        if kind == "poly-g" and mate == 2:
            ends = np.where(rng.random(len(reads)) < 0.03, rng.integers(40, 110, len(reads)), READ)
            reads[np.arange(READ) >= ends[:, None]] = 2
        misread(reads, 0.002, rng)
        with gzip.open(folder / f"s1_R{mate}.fq.gz", "wb", 1) as file:
            for i, read in enumerate(BASES[reads]):
                file.write(b"@r%d/%d\n%b\n+\n%b\n" % (i, mate, read.tobytes(), b"F" * READ))


if __name__ == "__main__":
    kind, folder, seed, *paths = sys.argv[1:]
    write = write_unrelated if kind in UNRELATED else write_with_strains
    write = {"experiment": write_experiment, "hosts": write_hosts, "study": write_study}.get(
        kind, write
    )
    write(kind, Path(folder), int(seed), {Path(x).name.split(".")[0]: x for x in paths})
