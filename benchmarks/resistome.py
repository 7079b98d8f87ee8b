"""`resistome`: resistance genes in known places, and the score of what was found of them.

Six stretches of 200 kb, a second strain of one, and a plasmid hold these loci. No bin has a gene.

    alleles     two alleles of one family, at most five bases apart, in two hosts
    shared      one allele in two hosts, in one of them between two copies of an insertion sequence
    cassette    two genes side by side
    diverged    92% like the nearest allele of the database
    plasmid     on a circle of 8 kb that no bin holds
    thin        in a host at depth 7 that has no bin
    minor       only in the lesser of two strains

One host also has 120 bases of a further gene, which are no locus. The generator and the score are
the maintainers', and share no code with sgc-sparse.
"""

import re
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cases.genomes import Dna, Genomes, numbered
from benchmarks.cases.world import LETTERS, World, join
from benchmarks.report import read_table
from benchmarks.score import counted_kmers, records

RESFINDER = Path("/usr/share/resfinder/db")
"""Debian's resfinder-db"""
SIZE, FLANK = 200_000, 5000
DEPTHS = {
    **{"k-pneumoniae": 30, "a-baumannii": 15, "e-faecalis": 20},
    **{"s-aureus": 12, "p-aeruginosa": 25, "c-perfringens": 7},
}
OF_MINOR, OF_PLASMID = 10, 60
_CODE = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_AMINO = dict(zip(product(b"TCAG", repeat=3), _CODE, strict=True))


def fasta(path: Path) -> dict[str, bytes]:
    found = (x.partition(b"\n") for x in (b"\n" + path.read_bytes()).split(b"\n>")[1:])
    return {name.split()[0].decode(): b"".join(text.split()).upper() for name, _, text in found}


def resfinder() -> dict[str, bytes]:
    every = (x for path in sorted(RESFINDER.glob("*.fsa")) for x in fasta(path).items())
    return {name: dna for name, dna in every if re.fullmatch(b"[ACGT]+", dna)}


def protein(dna: bytes) -> str:
    return "".join(map(_AMINO.get, zip(dna[::3], dna[1::3], dna[2::3], strict=False))).rstrip("*")


def text(dna: Dna) -> bytes:
    return LETTERS[dna].tobytes()


def kmers(*texts: bytes) -> np.ndarray:
    return counted_kmers(list(texts))[0]


def among(some: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    return ascending.take(np.searchsorted(ascending, some), mode="clip") == some


def _genes(database: dict[str, bytes], hosts: np.ndarray, rng: np.random.Generator) -> list[str]:
    """Two close alleles, and then eight genes that share no k-mer with each other or a host."""
    names = [x for x in rng.permutation(list(database)) if 600 <= len(database[x]) <= 1500]
    codes = {x: np.frombuffer(database[x], np.uint8) for x in names}
    alike = ((x, y) for x in names for y in names if len(codes[x]) == len(codes[y]))
    close = ((x, y) for x, y in alike if 2 <= (codes[x] != codes[y]).sum() <= 5)
    chosen = list(next(x for x in close if not among(kmers(database[x[0]]), hosts).any()))
    for name in names:
        if len(chosen) < 10:
            own, taken = kmers(database[name]), kmers(*map(database.get, chosen))
            chosen += [name] * (not (among(own, taken) | among(own, hosts)).any())
    return chosen


def make(out: Path, seed: int, source: Genomes, database: dict[str, bytes]) -> None:
    w, known, hosts = World(seed, source), kmers(*database.values()), {}
    for name in DEPTHS:
        whole = source(f"crowd/{name}")
        starts = w.rng.permutation(np.arange(0, len(whole) - SIZE, 10_000))
        stretches = (whole[at : at + SIZE] for at in starts)
        hosts[name] = next(x for x in stretches if not among(kmers(text(x)), known).any())
    names = _genes(database, kmers(*map(text, hosts.values())), w.rng)
    genes = [numbered(database[x]) for x in names]
    genes[5] = w.mutated(genes[5], 0.08)
    first, second, shared, left, right, diverged, carried, thin, minor, absent = genes
    spare = source("crowd/f-aurantia")[w.rng.integers(400_000) :]
    element = spare[:1200]
    transposon = join(element, spare[20_000:20_400], shared, spare[21_000:22_500], element)
    inserts = {
        "k-pneumoniae": {60_000: shared, 150_000: element},
        "a-baumannii": {30_000: element, 100_000: transposon, 170_000: element},
        "e-faecalis": {50_000: diverged, 140_000: second},
        "s-aureus": {90_000: join(left, spare[30_000:30_060], right)},
        "p-aeruginosa": {70_000: first, 130_000: absent[300:420]},
        "c-perfringens": {110_000: thin},
    }
    w.genomes, w.bins, w.depths = {}, {}, dict(DEPTHS)
    for name, places in inserts.items():
        parts = np.split(hosts[name], list(places))
        pairs = zip(parts, places.values(), strict=False)
        w.genomes[name] = join(*(x for pair in pairs for x in pair), parts[-1])
        w.bins[name] = [y for x in parts for y in w.contigs(x[300:-300], 0.9, (6000, 30_000))]
    del w.bins["c-perfringens"]
    strain = np.insert(w.mutated(hosts["p-aeruginosa"], 0.007), 170_000, minor)
    w.strains, w.samples["s"] = (
        {"p-aeruginosa": strain},
        w.shotgun() + w.fragments(strain, OF_MINOR),
    )
    w.genomes["plasmid"] = join(spare[70_000:73_500], carried, spare[73_500:77_000])
    w.samples["s"] += w.fragments(w.genomes["plasmid"], OF_PLASMID, circular=True)
    w.write(out, "Each locus of truth.tsv is called once, with its allele, host and flanks.")
    (out / "command").write_text(
        "sgc-sparse context --query genes.fna --bins bins -1 s_R1.fq.gz -2 s_R2.fq.gz -o out\n"
    )
    proteins = {x: y for x, dna in database.items() if "*" not in (y := protein(dna))}
    (out / "genes.fna").write_text("".join(f">{x}\n{y.decode()}\n" for x, y in database.items()))
    (out / "genes.faa").write_text("".join(f">{x}\n{y}\n" for x, y in proteins.items()))
    _write_truth(out, w, names, genes)


def _write_truth(out: Path, w: World, names: list[str], genes: list[Dna]) -> None:
    kinds = "alleles alleles shared cassette cassette diverged plasmid thin minor"
    members = [(x, text(y)) for x, y in (*w.genomes.items(), *w.strains.items())]
    rows = ["kind\tgene\thost\tallele\tcontext\n"]
    for kind, name, gene in zip(kinds.split(), names, map(text, genes), strict=False):
        for host, dna in members:
            if (at := dna.find(gene)) >= 0:
                window = (
                    dna + dna[:30]
                    if host == "plasmid"
                    else dna[at - FLANK : at + len(gene) + FLANK]
                )
                cells = kind, name, host * (host in w.bins), gene.decode(), window.decode()
                rows.append("\t".join(cells) + "\n")
    (out / "truth.tsv").write_text("".join(rows))


class Score(NamedTuple):
    found: int
    """The true loci that have a row whose context is most like theirs."""
    exact: int
    """Those whose context holds the sample's allele without an error."""
    with_host: int
    """Those with the right host, or with none if it has no bin."""
    flanks: float
    """The mean percentage of a locus and its flanks that its context holds."""
    wrong_hosts: int
    false_rows: int
    chimeras: int
    """Contexts with over 200 k-mers that no strain has around their locus."""


def score(sample: Path, result: Path) -> Score:
    truth, contexts = read_table(sample / "truth.tsv", "\t"), fasta(result / "contexts.fa")
    database, members = fasta(sample / "genes.fna"), list(map(records, sample.glob("members/*")))
    windows, best = [kmers(x["context"].encode()) for x in truth], {}
    false = chimeras = wrong = 0
    for row in read_table(result / "loci.tsv", "\t"):
        gene, held = kmers(database[row["gene"]]), kmers(contexts[row["context"]])
        alike = (np.isin(gene, kmers(database[x["gene"]])).mean() > 0.1 for x in truth)
        if not (shares := {i: np.isin(windows[i], held).mean() for i, x in enumerate(alike) if x}):
            false += 1
            continue
        locus = truth[i := max(shares, key=shares.get)]
        middle, allele = locus["context"].encode()[100:131], locus["allele"].encode()
        strains = next(x for x in members if any(middle in y and allele in y for y in x))
        at = next(x.find(middle) for x in strains if allele in x)
        around = kmers(*(x[max(at - 4000, 0) : at + 3 * FLANK + 4000] for x in strains))
        chimeras += (~np.isin(held, around)).sum() > 200
        wrong += row["host"] not in ("", locus["host"])
        false += i in best
        own = shares[i], bool(np.isin(kmers(allele), held).all()), row["host"] == locus["host"]
        best[i] = max(best.get(i, (0,)), own)
    flanks, exact, hosts = np.array([*best.values(), (0, 0, 0)], float).sum(0).tolist()
    share = 100 * flanks / len(truth)
    return Score(len(best), int(exact), int(hosts), share, wrong, false, int(chimeras))
