"""Small made-up communities: their reads in any layout, and their graph without BCALM."""

import gzip
import random
from pathlib import Path
from typing import NamedTuple

from sourmash.minhash import translate_codon
from support import canonical, id_list, kmers, ok, reverse_complement, sequences

K = 31


class Read(NamedTuple):
    name: str
    sequence: str

    def text(self, fastq=True):
        if fastq:  # a line of qualities may begin as a name does
            return f"@{self.name}\n{self.sequence}\n+\n{'@' * len(self.sequence)}\n"
        return f">{self.name}\n{self.sequence}\n"


def random_dna(rng, size):
    return "".join(rng.choices("ACGT", k=size))


def mutated(rng, sequence, rate):
    return "".join(rng.choice("ACGT") if rng.random() < rate else x for x in sequence)


def translated(dna):
    """By sourmash's table."""
    return "".join(translate_codon(dna[at : at + 3]) for at in range(0, len(dna) - 2, 3))


def read_pairs(rng, genome, count, length, errors=0.0):
    starts = rng.choices(range(len(genome) - 3 * length + 1), k=count)
    strands = (rng.choice([str, reverse_complement])(genome[at : at + 3 * length]) for at in starts)
    return [
        [mutated(rng, end[:length], errors) for end in (x, reverse_complement(x))] for x in strands
    ]


def write_reads(path, reads, fastq=True):
    text = "".join(read.text(fastq) for read in reads).encode()
    Path(path).write_bytes(gzip.compress(text) if str(path).endswith(".gz") else text)
    return path


def genome(rng, size, gc):
    return "".join(rng.choices("ACGT", [1 - gc, gc, gc, 1 - gc], k=size))


def sequenced(rng, members, errors=0.004):
    """`members` are (genome, depth) pairs."""
    pairs = (read_pairs(rng, x, round(len(x) * depth / 300), 150, errors) for x, depth in members)
    return [read for some in pairs for pair in some for read in pair]


def compacted(reads, k=K):
    path = write_reads("reads.fa", [Read("r", x) for x in reads], fastq=False)
    ok("compact", path, "-k", k, "-o", "graph.unitigs.fa")
    return Path("graph.unitigs.fa")


def held(cdbg, ids=None, k=K):
    nodes = sequences(cdbg)
    return set().union(
        *(kmers(nodes[v][0], k) for v in (range(len(nodes)) if ids is None else ids))
    )


def share(sequence, found, k=K):
    return len(kmers(sequence, k) & found) / len(kmers(sequence, k))


def write_graph(path, texts, k):
    """A GFA file of the texts' cDBG, compacted in the plainest way."""
    counts = {}
    for text in texts:
        for at in range(len(text) - k + 1):
            word = canonical(text[at : at + k])
            counts[word] = counts.get(word, 0) + 1

    def following(word):
        return [word[1:] + x for x in "ACGT" if canonical(word[1:] + x) in counts]

    def extended(path):
        while len(after := following(path[-1])) == 1 and canonical(after[0]) not in used:
            if len(following(reverse_complement(after[0]))) > 1:
                break
            used.add(canonical(after[0]))
            path.append(after[0])
        return path

    used, unitigs = set(), []
    for word in counts:
        if word not in used:
            used.add(word)
            unitigs.append(extended([reverse_complement(x) for x in extended([word])[::-1]]))
    starts = {reverse_complement(x[-1]): (v, "-") for v, x in enumerate(unitigs)}
    starts |= {x[0]: (v, "+") for v, x in enumerate(unitigs)}
    lines = [f"H\tks:i:{k}"]
    for v, words in enumerate(unitigs):
        depth = sum(counts[canonical(x)] for x in words) / len(words)
        lines.append(f"S\t{v}\t{words[0] + ''.join(x[-1] for x in words[1:])}\tkm:f:{depth:.1f}")
        for sign, end in ("+", words[-1]), ("-", reverse_complement(words[0])):
            targets = (starts[x] for x in following(end) if x in starts)
            lines += [f"L\t{v}\t{sign}\t{w}\t{other}\t{k - 1}M" for w, other in targets]
    Path(path).write_text("\n".join(lines) + "\n")
    return path


class Community:
    """Three genomes, two of them strains, with `cdbg`, `catlas`, and two neighborhoods in `out`."""

    def __init__(self, folder, k):
        rng, self.folder, self.k = random.Random(k), folder, k
        length = 2 * k + 10
        first = random_dna(rng, 40 * length)
        self.genomes = [first, mutated(rng, first, 0.5 / k), random_dna(rng, 40 * length)]
        self.pairs = [
            pair for x in self.genomes for pair in read_pairs(rng, x, 100, length, 0.1 / k)
        ]
        rng.shuffle(self.pairs)
        graph = write_graph(folder / "graph.gfa", [x for pair in self.pairs for x in pair], k)
        self.cdbg, self.catlas = folder / "cdbg", folder / "catlas"
        ok("prepare", graph, self.cdbg)
        ok("catlas", self.cdbg, self.catlas, 1)
        queries = {"a": first[: 8 * length], "b": self.genomes[2][-8 * length :]}
        for name, query in queries.items():
            (folder / name).write_text(f">{name}\n{query}\n")
        paths = (folder / name for name in queries)
        ok("search", self.cdbg, self.catlas, folder / "out", "--query", *paths)
        self.lists = [folder / "out" / f"{name}.cdbg_ids.txt.gz" for name in queries]
        self.nodes = [sequence for (sequence,) in sequences(self.cdbg)]

    def wanted(self, ids):
        return set().union(*(kmers(self.nodes[v], self.k) for v in id_list(ids)))

    def filtered(self, ids, fragments):
        """The reads of the fragments that share a k-mer with the list's nodes."""
        wanted = self.wanted(ids)

        def touches(read):
            return wanted & kmers(read.sequence.upper().replace("U", "T"), self.k)

        return [read for fragment in fragments if any(map(touches, fragment)) for read in fragment]
