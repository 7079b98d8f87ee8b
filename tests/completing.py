"""Writing the inputs of `complete`, and reading its results."""

import os
import re
from pathlib import Path

import screed
from community import Read, mutated, write_reads
from support import kmers, ok, reverse_complement, snapshot

PAIRS = "-1", "R1.fq.gz", "-2", "R2.fq.gz"
READ, FRAGMENT = 120, 360
FIRST_SEED = int(os.environ.get("SGC_SPARSE_FIRST_SEED", 11))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SGC_SPARSE_SEEDS", 1)))
"""Those of the maintainers' cases."""
_COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")


def write_pairs(rng, members, stem="", insert=FRAGMENT, spread=0):
    """`members` are (name, genome, depth). Each read is named after its genome."""
    pairs = []
    for name, sequence, depth in members:
        for _ in range(len(sequence) * depth // (2 * READ)):
            size = max(round(rng.gauss(insert, spread)), READ) if spread else insert
            at = rng.randrange(len(sequence) - size + 1)
            fragment = rng.choice([str, reverse_complement])(sequence[at : at + size])
            ends = fragment[:READ], reverse_complement(fragment)[:READ]
            pairs.append((name, [mutated(rng, end, 0.003) for end in ends]))
    rng.shuffle(pairs)
    for mate in 0, 1:
        reads = (Read(f"{name}.{i}/{mate + 1}", x[mate]) for i, (name, x) in enumerate(pairs))
        write_reads(f"{stem}R{mate + 1}.fq.gz", reads)


def write_bin(path, contigs):
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    Path(path).write_text("".join(f">{name}\n{x}\n" for name, x in contigs.items()))


def records(path):
    with screed.open(str(path)) as file:
        return {x.name: x.sequence for x in file}


def rows(path):
    header, *lines = (x.split("\t") for x in Path(path).read_text().splitlines())
    return [dict(zip(header, x, strict=True)) for x in lines]


def cut(text, name, size=5000, gap=400):
    return {
        f"{name}{i}": text[at : at + size]
        for i, at in enumerate(range(0, len(text) - size, size + gap))
    }


def completed(bins, *options, reads=PAIRS):
    """Complete some bins into `out`, and return the row of each."""
    for name, contigs in bins.items():
        write_bin(f"bins/{name}.fa", contigs)
    ok("complete", "--bins", "bins", *reads, *options, "-o", "out")
    return {x["bin"]: x for x in rows("out/summary.tsv")}


def held(name):
    return kmers("N".join(records(f"out/bins/{name}.fa").values()), 31)


def is_in(contig, truth):
    return contig in truth or contig.translate(_COMPLEMENT)[::-1] in truth


def is_in_but_for_n(contig, truth):
    strands = contig, contig.translate(_COMPLEMENT)[::-1]
    return any(re.search(x.replace("N", "."), truth) for x in strands)


def holdings(header):
    """The name, the first and last base, and the strand of each given contig in a completed one."""
    return re.findall(r"(\w+):(\d+)-(\d+):([+-])", header)


def results(folder):
    return {
        x: y for x, y in snapshot(folder).items() if x.split("/")[0] not in ("graph", "run.json")
    }
